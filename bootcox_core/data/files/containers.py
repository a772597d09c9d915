"""What kind of file some bytes are, and unpacking compressed ones within the limits."""

import bz2
import gzip
import io
import lzma
import re
import zipfile
import zlib
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import IO, Any

from bootcox_core.base.capacity import check_shape, check_unpacked_size
from bootcox_core.base.errors import DataError
from bootcox_core.base.messages import quotes

CHUNK_BYTES = 2**22
_SAS_MAGIC = bytes(12) + bytes.fromhex("c2ea8160b31411cfbd92080009c7318c181f1011")
_SIGNATURES = {
    "gzip": rb"\x1f\x8b",
    "bzip2": rb"BZh\d1AY&SY",
    "xz": rb"\xfd7zXZ\x00",
    "zip": rb"PK(\x03\x04|\x05\x06)",
    "xls": rb"\xd0\xcf\x11\xe0",
    "sav": rb"\$FL[23]",
    "dta": rb"<stata_dta>|[\x68-\x73][\x01\x02]\x01",
    "sas7bdat": re.escape(_SAS_MAGIC),
    "xpt": rb"HEADER RECORD\*{7}LIB",
    "parquet": rb"PAR1[\x00-\x1f]",
}
_NOT_TABLES = {
    "a PDF document": rb"%PDF-",
    "an image": rb"\x89PNG|\xff\xd8\xff|GIF8[79]a",
    "an R data file": rb"RD[XA][23]\n|X\n\x00\x00\x00",
    "a web page or XML": rb"(?i)(\xef\xbb\xbf)?\s*<(\?xml|!doctype|html|table[ >])",
    "JSON": rb'(\xef\xbb\xbf)?\s*(\[\s*)?\{\s*"',
    "a rich text document": rb"\{\\rtf",
    "a 7-Zip or RAR archive": rb"7z\xbc\xaf|Rar!\x1a",
    "a database": rb"SQLite format|\x00\x01\x00\x00Standard (Jet|ACE)",
}
_OPENERS: dict[str, Callable[[IO[bytes]], Any]] = {
    "gzip": gzip.open,
    "bzip2": bz2.open,
    "xz": lzma.open,
}
SAVE_AS = "Save the table as CSV or as an Excel workbook (.xlsx), and load that."
LONGEST_LINE = 2 * CHUNK_BYTES
NO_LINE_ENDS = f"The file has a line longer than the limit of {LONGEST_LINE >> 20} MB. {SAVE_AS}"


def sniff(content: bytes) -> str:
    """The format, from the content alone: a key of the signatures, "xlsx", "ods" or "text"."""
    head = content[:512]
    for what, signature in _NOT_TABLES.items():
        if re.match(signature, head):
            raise DataError(f"The file is {what}, which BootCox cannot read. {SAVE_AS}")
    kind = next((kind for kind, mark in _SIGNATURES.items() if re.match(mark, head)), "text")
    if kind != "zip":
        return kind
    with open_zip(content) as archive:
        names = set(archive.namelist())
    if "xl/workbook.xml" in names:
        return "xlsx"
    if {"content.xml", "mimetype"} <= names:
        return "ods"
    if "[Content_Types].xml" in names:
        raise DataError(f"The file is an Office document that BootCox cannot read. {SAVE_AS}")
    return kind


@contextmanager
def open_zip(content: bytes) -> Iterator[zipfile.ZipFile]:
    with _reporting_damage(), zipfile.ZipFile(io.BytesIO(content)) as archive:
        check_unpacked_size(sum(member.file_size for member in archive.infolist()))
        if any(member.flag_bits & 1 for member in archive.infolist()):
            raise DataError("The archive is protected by a password. Unpack it first.")
        yield archive


def unpack(content: bytes, kind: str) -> tuple[bytes, bytes | None]:
    """The file inside a compressed one, and the SEER*Stat dictionary if it holds one too."""
    if kind != "zip":
        with _reporting_damage():
            return _read_within_limits(lambda: _OPENERS[kind](io.BytesIO(content))), None
    with open_zip(content) as archive:
        names = [n for n in archive.namelist() if not re.search(r"/$|(^|/)(\.|__MACOSX)", n)]
        dictionaries = [name for name in names if name.lower().endswith(".dic")]
        tables = [name for name in names if name not in dictionaries]
        if len(tables) != 1:
            raise DataError(
                f"The archive holds {quotes(tables) or 'no table'}. "
                "Unpack it, and load the one file that has your table."
            )
        table = _read_within_limits(lambda: archive.open(tables[0]))
        return table, archive.read(dictionaries[0]) if len(dictionaries) == 1 else None


def is_packed(kind: str) -> bool:
    return kind == "zip" or kind in _OPENERS


def _read_within_limits(open_stream: Callable[[], IO[bytes]]) -> bytes:
    """Measures before it keeps anything, so that a refusal costs no memory."""
    size = lines = 0
    is_text = None
    with open_stream() as stream:
        while chunk := stream.read(CHUNK_BYTES):
            is_text = sniff_text(chunk) if is_text is None else is_text
            size, lines = size + len(chunk), lines + (count_lines(chunk) if is_text else 0)
            check_unpacked_size(size)
            if is_text and size > (lines + 1) * LONGEST_LINE:
                raise DataError(NO_LINE_ENDS)
            check_shape(lines - 1000, 1)  # give or take titles and footnotes
    with open_stream() as stream:
        return stream.read(size)


def sniff_text(head: bytes) -> bool:
    return not any(re.match(mark, head) for mark in _SIGNATURES.values())


def count_lines(text: bytes) -> int:
    return text.count(b"\n" if b"\n" in text else b"\r")


@contextmanager
def _reporting_damage() -> Iterator[None]:
    try:
        yield
    except DataError:
        raise
    except (
        OSError,
        EOFError,
        ValueError,
        RuntimeError,
        zlib.error,
        lzma.LZMAError,
        zipfile.BadZipFile,
    ) as error:
        raise DataError(
            "The file is damaged or incomplete, so it cannot be unpacked. "
            "Save or download it again."
        ) from error
