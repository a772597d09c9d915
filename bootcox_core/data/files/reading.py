"""The one reader behind the app, the library and the command line."""

import hashlib
import os
from dataclasses import dataclass
from pathlib import Path
from typing import BinaryIO

import pandas as pd

from bootcox_core.base.capacity import BYTES_PER_MB, MAX_FILE_MB, check_file_size
from bootcox_core.base.errors import DataError
from bootcox_core.base.messages import quote_path
from bootcox_core.base.notes import Note
from bootcox_core.data.columns.table import attach_notes
from bootcox_core.data.files.options import Parsed, ReadOptions

Readable = str | os.PathLike[str] | bytes | BinaryIO


@dataclass(frozen=True, eq=False)
class Reading:
    """A table, and how it was read."""

    table: pd.DataFrame
    name: str
    format: str  # in words, such as "Excel workbook"
    detected: ReadOptions  # as used; None where an option does not apply to the format
    sheets: tuple[str, ...]
    notes: tuple[Note, ...]
    digest: str  # SHA-256 of the file's bytes


def read_table(
    source: Readable,
    *,
    sheet: str | int | None = None,
    encoding: str | None = None,
    separator: str | None = None,
    decimal: str | None = None,
    header_row: int | None = None,
    dictionary: Readable | None = None,
    transpose: bool = False,
) -> pd.DataFrame:
    """Read delimited text, a workbook, or an SPSS, Stata, SAS or Parquet file.

    The format and every option left at None are detected from the content. What was skipped or
    guessed travels with the DataFrame and appears in the notes of an analysis.

    Args:
        source: A path, the file's bytes, or a file opened in binary mode.
        sheet: A workbook's sheet, by name or by number from 1.
        encoding: A text encoding, such as "cp1252".
        separator: One character, or comma, semicolon, tab, pipe or space.
        decimal: "." or ",".
        header_row: The row of column names, counted from 1. 0: there is none.
        dictionary: A SEER*Stat `.dic` file. By default, the one beside a path.
        transpose: The file has a column for each patient, and the variables' names in its first.

    Raises:
        DataError: If the file cannot be read, is ambiguous, or is past a limit.
    """
    options = ReadOptions(
        sheet=sheet,
        encoding=encoding,
        separator=separator,
        decimal=decimal,
        header_row=header_row,
        transpose=transpose,
    )
    return read_source(source, options, dictionary).table


def read_source(source: Readable, options: ReadOptions, dictionary: Readable | None) -> Reading:
    """Reads the source once, so it may be a pipe."""
    content, name = load_bytes(source), ""
    if isinstance(source, str | os.PathLike):
        name = Path(source).name
        dictionary = dictionary or find_dictionary(Path(source))
    return read_file(content, name, options, None if dictionary is None else load_bytes(dictionary))


def read_file(
    content: bytes, name: str, options: ReadOptions | None = None, dictionary: bytes | None = None
) -> Reading:
    """Read a file's bytes. `name` only labels the result: the content decides the format."""
    check_file_size(len(content))
    parsed = _parse(content, options or ReadOptions(), dictionary)
    attach_notes(parsed.table, parsed.notes)
    digest = hashlib.sha256(content).hexdigest()
    return Reading(
        parsed.table, name, parsed.format, parsed.detected, parsed.sheets, parsed.notes, digest
    )


def find_dictionary(path: Path) -> Path | None:
    """The SEER*Stat dictionary beside an export: export.dic for export.txt or export.txt.gz."""
    from bootcox_core.data.files.dictionary import is_dictionary

    path = path.expanduser()
    for stem in (path.stem, Path(path.stem).stem):
        for suffix in (".dic", ".DIC"):
            beside = path.parent / (stem + suffix)
            if beside != path and beside.is_file() and is_dictionary(load_bytes(beside)):
                return beside
    return None


def load_bytes(source: Readable) -> bytes:
    if isinstance(source, bytes | bytearray | memoryview):
        return bytes(source)
    if isinstance(source, str | os.PathLike):
        try:
            path = Path(source).expanduser()
            check_file_size(path.stat().st_size)
            return path.read_bytes()
        except DataError:
            raise
        except (OSError, ValueError) as error:
            cause = getattr(error, "strerror", None) or "not a valid path"
            raise DataError(
                f"Cannot open {quote_path(source)}: {cause}. Check its name and folder."
            ) from error
    if not hasattr(source, "read"):
        raise DataError(f"Give a path, bytes or an open file, not a {type(source).__name__}.")
    stream = getattr(source, "buffer", source)
    pieces, size = [], 0
    while size <= MAX_FILE_MB * BYTES_PER_MB and (piece := stream.read(16 * BYTES_PER_MB)):
        pieces.append(piece.encode() if isinstance(piece, str) else piece)
        size += len(piece)
    check_file_size(size)
    return b"".join(pieces)


def _parse(content: bytes, options: ReadOptions, dictionary: bytes | None) -> Parsed:
    # The readers load Arrow's compute kernels, which a table built in pandas never needs.
    from bootcox_core.data.files import containers, delimited, statistical, workbooks
    from bootcox_core.data.files.dictionary import is_dictionary, read_dictionary

    kind = containers.sniff(content)
    if containers.is_packed(kind):
        content, packed_dictionary = containers.unpack(content, kind)
        kind, dictionary = containers.sniff(content), dictionary or packed_dictionary
        if containers.is_packed(kind):
            raise DataError("The file is an archive inside an archive. Unpack it first.")
    if not content:
        raise DataError("The file is empty. Check that the export finished.")
    if kind in statistical.FORMATS:
        return statistical.read_statistical(content, kind, options)
    if kind != "text":
        return workbooks.read_workbook(content, kind, options)
    if is_dictionary(content):
        raise DataError(
            "This is a SEER*Stat dictionary, which holds only the column names. "
            "Load the data file that was exported with it as well."
        )
    return delimited.read_delimited(
        content, options, None if dictionary is None else read_dictionary(dictionary)
    )
