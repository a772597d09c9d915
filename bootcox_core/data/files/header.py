"""Finds the column names among titles, comments, group names and units."""

import re
from collections.abc import Sequence
from dataclasses import dataclass

from bootcox_core.base.errors import DataError
from bootcox_core.base.messages import count, numbered, quote, setting
from bootcox_core.base.notes import Note, quoting
from bootcox_core.data.columns.cells import fold, is_missing, is_unknown, tidy
from bootcox_core.data.columns.dates import looks_like_date
from bootcox_core.data.columns.numerals import is_numeral

HEAD_ROWS = 200
_COLUMNS_LOOKED_AT = 150  # at each end of a wide table
_MOST_EXTRA_HEADERS = 6

Row = Sequence[str]


@dataclass(frozen=True)
class Header:
    row: int  # counted from 1; 0 if there is none
    data_start: int  # the number of rows above the first row of data
    rows: tuple[Row, ...]  # the names, then any extra header rows
    has_numbers: bool  # whether some column below holds numbers or dates
    notes: tuple[Note, ...]


def find_header(head: Sequence[Row], asked: int | None, transpose: bool = False) -> Header:
    """A header is told from data by having text where the rows below have numbers."""
    rows = [[tidy(cell) for cell in _ends(row)] for row in head]
    filled = [position for position, row in enumerate(rows) if any(row)]
    if not filled:
        raise DataError("The file holds no data. Check that the export finished.")
    body = [rows[i] for i in filled if i >= (asked or 0)]
    body = [row for row in body if not row[0].startswith("#")] or body
    numeric = _numeric_columns(body[len(body) // 3 :][-60:])
    if asked is None and transpose:  # any row may be text, and none is a row of units
        row = next((i for i in filled if _is_full_row(rows[i], body)), filled[0]) + 1
    elif asked is None:
        row = _best_header(rows, filled, body, numeric)
    elif asked > len(rows) or (asked and not any(rows[asked - 1])):
        raise DataError(f"Row {asked:,} is empty. Change {setting('header_row')}.")
    else:
        row = asked
    start = row or next((i for i in filled if _is_full_row(rows[i], body)), filled[0])
    extra = []
    for position in (
        [i for i in filled if i >= start][:_MOST_EXTRA_HEADERS] if row and not transpose else []
    ):
        if not _is_extra_header(rows[position], rows[position + 1 :], numeric):
            break
        extra.append(position)

    notes = []
    if above := [i for i in filled if i < (row - 1 if row else start)]:
        text = f"Skipped {count(len(above), 'line')} above the table"
        notes.append(_skipped("title", text, head, above))
    if extra:
        text = f"Skipped {count(len(extra), 'extra header row')} below the column names"
        notes.append(_skipped("extra_headers", text, head, extra))
    header_rows = tuple(head[i] for i in [row - 1, *extra]) if row else ()
    return Header(row, extra[-1] + 1 if extra else start, header_rows, bool(numeric), tuple(notes))


def _skipped(code: str, text: str, head: Sequence[Row], positions: Sequence[int]) -> Note:
    lines = numbered("line", (position + 1 for position in positions))
    return quoting(code, f"{text} ({lines})", f": {show(head[positions[0]])}")


def show(row: Row) -> str:
    return quote(", ".join(filter(None, map(tidy, row[:50]))))


def is_value(cell: str) -> bool:
    """Whether a tidy cell is a number or a date."""
    return is_numeral(cell) or (len(cell) > 5 and looks_like_date(cell))


def _ends(row: Row) -> Row:
    if len(row) <= 2 * _COLUMNS_LOOKED_AT:
        return row
    return [*row[:_COLUMNS_LOOKED_AT], *row[-_COLUMNS_LOOKED_AT:]]


def _known(row: Row, columns: Sequence[int]) -> list[str]:
    cells = (row[column] for column in columns if column < len(row))
    return [cell for cell in cells if not is_missing(cell) and not is_unknown(cell)]


def _numeric_columns(rows: Sequence[Row]) -> list[int]:
    numeric = []
    for column in range(max(map(len, rows), default=0)):
        cells = [cell for row in rows for cell in _known(row, [column])]
        if sum(map(is_value, cells)) > len(cells) / 2:
            numeric.append(column)
    return numeric


def _width(row: Row) -> int:
    return sum(map(bool, row))


def _is_full_row(row: Row, body: Sequence[Row]) -> bool:
    usual = sorted(map(_width, body))[len(body) // 2]
    return _width(row) > usual / 2 and not row[0].startswith("#")


def _names_numbers(row: Row, numeric: Sequence[int]) -> bool:
    """Whether the row has names above the numeric columns. Genes may be named by number."""
    cells = _known(row, numeric)
    texts = [cell for cell in cells if not is_value(cell)]
    return len(texts) > len(cells) / 2 or any(not re.search(r"\d", text) for text in texts)


def _recurring(row: Row, below: Sequence[Row], times: int) -> int:
    """How many of the row's words stand in their column this often below, as categories do."""
    others = [other for other in below if other != row]
    return sum(
        sum(column < len(other) and other[column] == cell for other in others) >= times
        for column, cell in enumerate(row)
        if _known(row, [column]) and not is_value(cell)
    )


def _may_be_header(row: Row, below: Sequence[Row], numeric: Sequence[int]) -> bool:
    if not numeric:
        return _recurring(row, below, 2) <= _width(row) / 2
    if not _names_numbers(row, numeric):
        return False
    return not (any(map(is_value, _known(row, numeric))) and _recurring(row, below, 2))


def _best_header(
    rows: Sequence[Row], filled: Sequence[int], body: Sequence[Row], numeric: Sequence[int]
) -> int:
    candidates, data_rows = [], 0
    for position in filled:
        row = rows[position]
        if _may_be_header(row, rows[position + 1 : position + 60], numeric):
            candidates.append(position)
            data_rows = 0
        elif _is_full_row(row, body) and (data_rows := data_rows + 1) == 3:
            break
    breadth = {i: len({fold(cell) for cell in rows[i] if cell}) for i in candidates}
    widest = max(breadth.values(), default=0)
    covers = any(len(_known(rows[i], numeric)) >= max(2, len(numeric)) for i in candidates)
    if not covers and widest <= sorted(map(_width, body))[len(body) // 2] / 2:
        # pandas numbers the columns of a table that has no names.
        first = [cell for cell in rows[filled[0]] if cell]
        is_numbering = len(first) > 2 and first == [str(i) for i in range(len(first))]
        return filled[0] + 1 if is_numbering else 0
    broad = [i for i in candidates if breadth[i] >= 0.75 * widest]
    if numeric:
        # Rows that name most numeric columns beat a row of data with a stray word in it.
        named = [i for i in broad if not any(map(is_value, _known(rows[i], numeric)))]
        broad = named or broad[:1]
    plain = [i for i in broad if not rows[i][0].startswith("#")] or broad[-1:]
    if rows[broad[0]][0] == "#":  # a column of row numbers, not a comment
        return broad[0] + 1
    # Details of the export, set off by a blank line, are not the header of a narrow table.
    gaps = [i for i in range(plain[0], plain[-1]) if numeric and not any(rows[i])]
    return next(i for i in plain if not gaps or i > gaps[-1]) + 1


def _is_extra_header(row: Row, below: Sequence[Row], numeric: Sequence[int]) -> bool:
    if all(re.fullmatch(r":?[-–=_]*:?", cell) for cell in row):
        return True  # a ruled line, or dashes for "no unit"
    cells = _known(row, numeric)
    has_words = bool(
        cells or any(re.fullmatch(r"[(\[].*[)\]]", cell) for cell in _known(row, range(len(row))))
    )
    if not has_words or any(map(is_value, cells)):
        return False
    # A patient's row shares some category with the rows below it.
    return _recurring(row, below, 1) <= _width(row) // 5
