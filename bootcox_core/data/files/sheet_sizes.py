"""Measures a workbook before it is loaded.

The loader fills the whole rectangle between a sheet's outermost cells, and copies shared or
repeated text into each cell, so a tiny file can ask for more memory than the machine has.
"""

import re
import subprocess
import sys
import zipfile
from collections.abc import Iterator

from bootcox_core.base.capacity import check_sheet_shape, check_unpacked_size
from bootcox_core.base.errors import DataError
from bootcox_core.data.files.containers import CHUNK_BYTES, SAVE_AS, open_zip

_FILLED_CELL = re.compile(rb'<(?:\w+:)?c\s[^>]*?\br=["\']([A-Za-z]+)(\d+)["\'][^>]*(?<!/)>(?!</)')
_BARE_CELL = re.compile(rb"<(?:\w+:)?c(?:\s(?![^>]*\br=)[^>]*)?>")
_SHARED_TEXT = re.compile(rb"<(?:\w+:)?si\b[^>]*/>|<(?:\w+:)?si\b.*?</(?:\w+:)?si>", re.DOTALL)
_SHARED_USE = re.compile(rb't="s"[^>]*><(?:\w+:)?v>(\d+)<')
_ODS_TAG = re.compile(rb"<table:(table|table-row|(?:covered-)?table-cell)(\s[^>]*)?/?>")
_ODS_REPEAT = re.compile(rb'number-(?:rows|columns)-repeated="(\d+)"')
_TRIAL_LOAD = """
import io, sys
from python_calamine import CalamineError, CalamineWorkbook
if sys.platform == "linux":
    import resource
    hard = resource.getrlimit(resource.RLIMIT_AS)[1]
    resource.setrlimit(resource.RLIMIT_AS, (2**31 if hard < 0 else min(hard, 2**31), hard))
try:
    CalamineWorkbook.from_filelike(io.BytesIO(sys.stdin.buffer.read()))
except CalamineError:
    pass  # harmless, and reported by the real load
"""
DAMAGED = f"The file is damaged, or is not a workbook. {SAVE_AS}"


def check_workbook_size(content: bytes, kind: str) -> None:
    if kind == "xls":
        _try_apart(content)
        return
    with open_zip(content) as archive:
        if kind == "ods":
            _check_ods(archive)
            return
        text_sizes = [
            len(text)
            for name in archive.namelist()
            if name.lower().endswith("sharedstrings.xml")
            for piece in _pieces(archive, name, b"si>")
            for text in _SHARED_TEXT.findall(piece)
        ]
        for name in archive.namelist():
            if re.search(r"worksheets/[^/]+\.xml$", name):
                _check_xlsx_sheet(archive, name, text_sizes)


def _try_apart(content: bytes) -> None:
    """An intact .xls is small, but a damaged one can make the loader abort the whole process."""
    try:
        command = [sys.executable, "-P", "-c", _TRIAL_LOAD]
        subprocess.run(command, input=content, capture_output=True, timeout=60, check=True)
    except subprocess.SubprocessError as error:
        raise DataError(DAMAGED) from error


def _pieces(archive: zipfile.ZipFile, name: str, ending: bytes) -> Iterator[bytes]:
    """A member in pieces that each stop after a closing tag with this ending."""
    closing = re.compile(rb"(?s).*</(?:\w+:)?" + ending)
    rest = b""
    with archive.open(name) as stream:
        while chunk := stream.read(CHUNK_BYTES):
            rest += chunk
            whole = closing.match(rest) if ending in chunk else None
            if whole or len(rest) > 4 * CHUNK_BYTES:
                end = whole.end() if whole else len(rest)
                yield rest[:end]
                rest = rest[end:]
    yield rest


def _check_xlsx_sheet(archive: zipfile.ZipFile, name: str, text_sizes: list[int]) -> None:
    rows = columns = unplaced = text = 0
    has_long_text = max(text_sizes, default=0) > 200
    for piece in _pieces(archive, name, b"row>"):
        if cells := _FILLED_CELL.findall(piece):
            letters, numbers = map(set, zip(*cells, strict=True))
            rows = max(rows, *map(int, numbers))
            columns = max(columns, *map(_column_number, letters))
        else:
            unplaced += len(_BARE_CELL.findall(piece))
        if has_long_text:
            uses = (int(index) for index in _SHARED_USE.findall(piece))
            text += sum(text_sizes[index] for index in uses if index < len(text_sizes))
        check_sheet_shape(rows, columns, unplaced)
        check_unpacked_size(text)


def _column_number(letters: bytes) -> int:
    number = 0
    for letter in letters.upper():
        number = 26 * number + letter - ord("A") + 1
    return number


def _check_ods(archive: zipfile.ZipFile) -> None:
    """All sheets of an OpenDocument file are loaded at once, so their cells add up."""
    row = column = rows = columns = row_repeats = earlier_cells = text = 0
    for piece in _pieces(archive, "content.xml", b"table-row>"):
        for tag in _ODS_TAG.finditer(piece):
            attributes = tag[2] or b""
            repeated = _ODS_REPEAT.search(attributes)
            repeats = int(repeated[1]) if repeated else 1
            if tag[1] == b"table":
                earlier_cells, row, rows, columns = earlier_cells + rows * columns, 0, 0, 0
            elif tag[1] == b"table-row":
                row, row_repeats, column = row + repeats, repeats, 0
            else:
                column += repeats
                if b"value" in attributes:
                    rows, columns = row, max(columns, column)
                    if repeats * row_repeats > 1 and not tag[0].endswith(b"/>"):
                        size = piece.find(b"table-cell>", tag.end()) - tag.end()
                        text += size * repeats * row_repeats
        check_sheet_shape(rows, columns, earlier_cells)
        check_unpacked_size(text)
