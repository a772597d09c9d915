"""Excel and OpenDocument workbooks."""

import datetime
import io
from collections.abc import Iterator
from itertools import islice

import pyarrow as pa
from python_calamine import (
    CalamineError,
    CalamineSheet,
    CalamineWorkbook,
    PasswordError,
    SheetTypeEnum,
    SheetVisibleEnum,
)

from bootcox_core.base.capacity import check_sheet_shape
from bootcox_core.base.errors import DataError
from bootcox_core.base.messages import Question, count, quote, quotes, setting
from bootcox_core.base.notes import Note
from bootcox_core.data.columns.cells import fold
from bootcox_core.data.columns.numerals import plain_numeral
from bootcox_core.data.files.grid import NO_ROWS
from bootcox_core.data.files.header import HEAD_ROWS, Row, find_header
from bootcox_core.data.files.options import Parsed, ReadOptions
from bootcox_core.data.files.sheet_sizes import DAMAGED, check_workbook_size
from bootcox_core.data.files.transposing import arranged

_FORMATS = {"xlsx": "Excel workbook", "xls": "Excel 97 workbook", "ods": "OpenDocument spreadsheet"}
_CELLS_AT_ONCE = 1_000_000


def read_workbook(content: bytes, kind: str, options: ReadOptions) -> Parsed:
    check_workbook_size(content, kind)
    try:
        workbook = CalamineWorkbook.from_filelike(io.BytesIO(content))
        sheets = [s for s in workbook.sheets_metadata if s.typ == SheetTypeEnum.WorkSheet]
        names = [sheet.name for sheet in sheets]
        if options.sheet is None:
            shown = [s.name for s in sheets if s.visible == SheetVisibleEnum.Visible]
            sheet = _first_table(workbook, shown or names)
        else:
            sheet = workbook.get_sheet_by_name(_find_sheet(names, options.sheet))
    except PasswordError as error:
        raise DataError(
            "The workbook is protected by a password. Save a copy without it."
        ) from error
    except CalamineError as error:
        raise DataError(DAMAGED) from error
    except BaseException as error:
        if type(error).__name__ != "PanicException":  # Rust's; it cannot be imported
            raise
        raise DataError(DAMAGED) from error

    check_sheet_shape(sheet.height, sheet.width)
    head = list(islice(_rows(sheet), HEAD_ROWS + (options.header_row or 0)))
    if not head:
        raise Question(
            f"The sheet {quote(sheet.name)} is empty. Choose another with {setting('sheet')}.",
            "sheet",
            answers=names,
        )
    header = find_header(head, options.header_row, options.transpose)
    merged = _merged_down(sheet, header.data_start)
    body, chunks = islice(_filled_down(_rows(sheet), merged), header.data_start, None), []
    while rows := list(islice(body, max(1, _CELLS_AT_ONCE // len(head[0])))):
        chunks.append([pa.array(cells, pa.string()) for cells in zip(*rows, strict=True)])
    if not chunks:
        raise DataError(NO_ROWS)
    columns = [pa.chunked_array(pieces) for pieces in zip(*chunks, strict=True)]
    table, decimal, table_notes = arranged(columns, header, options)
    notes = [*header.notes, *table_notes]
    if merged:
        text = f"Filled down {count(len(merged), 'cell')} merged over several rows."
        notes.append(Note("merged_cells", text))
    if len(names) > 1:
        notes.insert(
            0, Note("sheet", f"Read the sheet {quote(sheet.name)}, out of {quotes(names)}.")
        )
    detected = ReadOptions(
        sheet=sheet.name, decimal=decimal, header_row=header.row, transpose=options.transpose
    )
    return Parsed(table, _FORMATS[kind], detected, tuple(notes), tuple(names))


def _find_sheet(names: list[str], asked: str | int) -> str:
    if isinstance(asked, str):
        for name in sorted(names, key=lambda name: name != asked):
            if fold(name) == fold(asked):
                return name
    if str(asked).isdecimal() and 1 <= int(asked) <= len(names):
        return names[int(asked) - 1]
    raise Question(
        f"The workbook has no sheet {quote(str(asked))}. Its sheets, numbered from 1, are "
        f"{quotes(names, 20)}. Choose one with {setting('sheet')}.",
        "sheet",
        answers=names,
    )


def _first_table(workbook: CalamineWorkbook, names: list[str]) -> CalamineSheet:
    """The first sheet with a header over several rows of numbers, else the nearest to that."""
    best, best_score = None, (False, 0)
    for name in names:
        sheet = workbook.get_sheet_by_name(name)
        head = list(islice(_rows(sheet), HEAD_ROWS))
        if not any(cell.strip() for row in head for cell in row):
            continue
        header = find_header(head, None)
        rows = sum(sum(map(bool, row)) > 1 for row in head[header.data_start :])
        score = (header.has_numbers and bool(header.row) and sheet.width > 1, rows)
        if score[0] and rows >= 10:
            return sheet
        if best is None or score > best_score:
            best, best_score = sheet, score
    if best is None:
        raise DataError("The workbook holds no data. Check that it was saved with its table.")
    return best


def _rows(sheet: CalamineSheet) -> Iterator[Row]:
    """The cells as text, from the sheet's first row on."""
    if sheet.start is None:
        return
    for row in sheet.iter_rows():
        yield [cell if type(cell) is str else _as_text(cell) for cell in row]


def _merged_down(sheet: CalamineSheet, data_start: int) -> list[tuple[int, int, int]]:
    """The first row, last row and column of the data's cells that are merged within a column."""
    margin = sheet.start[1] if sheet.start else 0  # `iter_rows` leaves out empty first columns
    return [
        (first, last, column - margin)
        for (first, column), (last, last_column) in sheet.merged_cell_ranges or []
        if data_start <= first < last and margin <= column == last_column < margin + sheet.width
    ]


def _filled_down(rows: Iterator[Row], merged: list[tuple[int, int, int]]) -> Iterator[Row]:
    starting: dict[int, list[tuple[int, int]]] = {}
    for first, last, column in merged:
        starting.setdefault(first, []).append((last, column))
    open_cells: dict[int, tuple[int, str]] = {}  # by column: the last row, and the text
    for number, row in enumerate(rows):
        open_cells = {at: cell for at, cell in open_cells.items() if cell[0] >= number}
        open_cells |= {column: (last, row[column]) for last, column in starting.get(number, [])}
        if open_cells:
            row = [open_cells[at][1] if at in open_cells else text for at, text in enumerate(row)]
        yield row


def _as_text(cell: object) -> str:
    if isinstance(cell, float):
        return plain_numeral(cell)
    if isinstance(cell, datetime.timedelta):
        return plain_numeral(cell / datetime.timedelta(days=1))
    return str(cell)
