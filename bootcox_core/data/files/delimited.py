"""Text files with commas, semicolons, tabs or pipes between their cells."""

import csv
import io
import re
from collections.abc import Mapping, Sequence
from dataclasses import replace

import pyarrow as pa
import pyarrow.compute as pc
from pyarrow import csv as arrow_csv

from bootcox_core.base.capacity import check_shape
from bootcox_core.base.errors import DataError
from bootcox_core.base.messages import count, numbered, setting
from bootcox_core.base.notes import Note, Severity, quoting, warning
from bootcox_core.data.columns.cells import MISSING_MARKS, tidy
from bootcox_core.data.columns.identifiers import has_identifier_name
from bootcox_core.data.files.containers import count_lines
from bootcox_core.data.files.dictionary import Dictionary, with_labels
from bootcox_core.data.files.encodings import to_utf8
from bootcox_core.data.files.grid import NO_ROWS, Cells
from bootcox_core.data.files.header import HEAD_ROWS, Header, Row, find_header, is_value, show
from bootcox_core.data.files.options import Parsed, ReadOptions
from bootcox_core.data.files.separators import (
    find_separator,
    first_lines,
    lines_of,
    records,
    usual_width,
)
from bootcox_core.data.files.transposing import arranged

_FEW_SHORT_ROWS = 2
_SPARE_LINES = 1000  # titles, blank lines and footnotes do not count towards the limits


def read_delimited(content: bytes, options: ReadOptions, dictionary: Dictionary | None) -> Parsed:
    text, encoding, notes = to_utf8(content, options.encoding)
    lines = first_lines(text, HEAD_ROWS + (options.header_row or 0))
    if not any(line.strip() for line in lines):
        raise DataError("The file holds no data. Check that the export finished.")
    separator = options.separator or find_separator(
        lines, dictionary.separator if dictionary else None
    )
    head, lines_read = zip(*records(lines, separator), strict=True)
    check_shape(1, usual_width(head))
    header = find_header(head, options.header_row, options.transpose)
    lines_above = lines_read[header.data_start - 1] if header.data_start else 0
    start = sum(map(len, lines[:lines_above]))
    header, width = _fit_width(
        header, head[header.data_start :], text[start : start + 1], separator
    )
    check_shape(count_lines(text) - _SPARE_LINES, width)

    is_padded = separator == " " or any(f'{separator} "'.encode() in line for line in lines)
    regular = None if is_padded else _read_regular(text, start, separator, width)
    columns, row_notes = regular or _read_irregular(text, start, separator, width, lines_above)
    if text.find(b'"', start) >= 0:
        _refuse_swallowed_rows(columns, separator)
    if not text.endswith((b"\n", b"\r")) and _ends_inside_a_word(text, columns[-1]):
        last = [column[-1].as_py() or "" for column in columns]
        row_notes += _short_notes({sum(1 for _ in lines_of(text)): last})
        columns = [column[:-1] for column in columns]
    del regular
    table, decimal, table_notes = arranged(columns, header, options, separator, dictionary)
    detected = ReadOptions(
        encoding=encoding,
        separator=separator,
        decimal=decimal,
        header_row=header.row,
        transpose=options.transpose,
    )
    notes += [*header.notes, *row_notes, *table_notes]
    if dictionary is not None:
        notes += with_labels(table, dictionary)
    return Parsed(table, "Delimited text", detected, tuple(notes))


def _fit_width(
    header: Header, body: Sequence[Row], start: bytes, separator: str
) -> tuple[Header, int]:
    """The number of columns, and the header to go with it. `start` is how the data begins."""
    rows = [row for row in body if any(row)]
    if not rows:
        raise DataError(NO_ROWS)
    width = usual_width(rows)
    if not header.rows:
        return header, width
    names = header.rows[0]
    usual = [row for row in rows if len(row) == width]
    if width > len(names) and not any(cell.strip() for row in usual for cell in row[len(names) :]):
        return header, width
    # R writes row names without a name above them. Between commas, only its quotation marks
    # rule out a decimal comma, which also adds a cell to every row.
    if width == len(names) + 1 and _are_row_names(rows, names[0]):
        text = "The first column has no name above it, and is taken to hold row names."
        note = Note("row_names", text)
        if separator == "," and start != b'"':
            check = (
                " Check that each column is under its own name: a decimal comma shifts them too."
            )
            note = warning("row_names", text + check)
        shifted = tuple(["Row name", *row] for row in header.rows)
        return replace(header, rows=shifted, notes=(*header.notes, note)), width
    while len(names) > width and not names[-1].strip():
        names = names[:-1]
    return header, len(names)


def _are_row_names(rows: Sequence[Row], first_name: str) -> bool:
    cells = [row[0] for row in rows]
    is_numbering = cells == [str(number + 1) for number in range(len(cells))]
    are_names = len(set(cells)) == len(cells) and not any(map(is_value, cells))
    return (is_numbering or are_names) and not has_identifier_name(first_name)


def _arrow_columns(
    text: pa.Buffer, separator: str, width: int, short_rows: list[str]
) -> list[Cells]:
    def on_invalid(row: arrow_csv.InvalidRow) -> str:
        if not tidy(row.text.replace(separator, "").replace("\x1a", "")):
            return "skip"
        short_rows.append(row.text)
        is_plain = row.actual_columns < width and "\n" not in row.text and "\r" not in row.text
        return "skip" if is_plain and len(short_rows) <= _FEW_SHORT_ROWS else "error"

    names = [str(position) for position in range(width)]
    table = arrow_csv.read_csv(
        pa.BufferReader(text),
        # One thread: the callback is Python, and rows must be reported in order.
        arrow_csv.ReadOptions(
            column_names=names, use_threads=False, block_size=min(max(2**22, width * 2**14), 2**28)
        ),
        arrow_csv.ParseOptions(
            delimiter=separator, newlines_in_values=True, invalid_row_handler=on_invalid
        ),
        arrow_csv.ConvertOptions(
            check_utf8=False,
            column_types=dict.fromkeys(names, pa.string()),
            null_values=list(MISSING_MARKS),
            strings_can_be_null=True,
        ),
    )
    return table.columns


def _read_regular(
    text: bytes, start: int, separator: str, width: int
) -> tuple[list[Cells], list[Note]] | None:
    """The fast path, for files in which all rows but one or two have every cell."""
    short_rows: list[str] = []
    try:
        columns = _arrow_columns(pa.py_buffer(text)[start:], separator, width, short_rows)
    except pa.ArrowInvalid:
        return None
    return columns, _short_notes(_find_lines(text, start, short_rows, separator))


def _find_lines(text: bytes, start: int, lines: Sequence[str], separator: str) -> dict[int, Row]:
    """The cells of these whole lines, by line number. Arrow's own count leaves blank lines out."""
    by_number: dict[int, Row] = {}
    for line in lines:
        whole = re.compile(rb"(?<![^\r\n])%s(?![^\r\n])" % re.escape(line.encode()))
        match = whole.search(text, start)
        start = match.end() if match else start
        by_number[max(text.count(b"\n", 0, start), text.count(b"\r", 0, start)) + 1] = line.split(
            separator
        )
    return by_number


def _read_irregular(
    text: bytes, start: int, separator: str, width: int, lines_above: int
) -> tuple[list[Cells], list[Note]]:
    """Rewrites the rows with equally many cells, or says which one cannot be placed."""
    short = full = ends_empty = 0
    for row, _ in records(lines_of(text, start), separator):
        short += 1 < len(row) < width
        full += len(row) >= width
        ends_empty += len(row) >= width and not row[width - 1].strip()
    # Some programs leave out a row's empty last cells; then no full row ends in an empty one.
    pads = short > _FEW_SHORT_ROWS and (not ends_empty or short > full / 10)
    rewritten = io.StringIO()
    writer = csv.writer(rewritten)
    skipped: dict[int, Row] = {}
    overlong: tuple[Row, int] | None = None
    for row, line in records(lines_of(text, start), separator):
        if not any(map(tidy, row)):
            continue
        _refuse_swallowed(row, separator, width)
        if any(cell.strip() for cell in row[width:]):
            overlong = overlong or (row, line)
            if any(is_value(cell.strip()) for cell in row):
                raise _overlong(*overlong, width, lines_above)
            skipped[lines_above + line] = row  # a footnote, if no data follows
        elif len(row) < width and (not pads or len(row) == 1 or row[0].startswith("#")):
            skipped[lines_above + line] = row
        elif overlong:
            raise _overlong(*overlong, width, lines_above)
        else:
            writer.writerow([*row[:width], *[""] * (width - len(row))])
    if not rewritten.tell():
        raise DataError(NO_ROWS)
    notes = _short_notes(skipped)
    if pads:
        notes.append(
            Note(
                "short_rows_padded",
                f"The last cells are absent in {count(short, 'row')}, and count as missing.",
            )
        )
    return _arrow_columns(pa.py_buffer(rewritten.getvalue().encode()), ",", width, []), notes


def _ends_inside_a_word(text: bytes, last_column: Cells) -> bool:
    """Whether the file stops part of the way through a category, as in "Dea"."""
    cell = last_column[-1].as_py() if len(last_column) else None
    if not cell or is_value(tidy(cell)) or not text.endswith(cell.encode()):
        return False
    others = last_column[:-1]
    longer = pc.sum(pc.starts_with(others, cell)).as_py() or 0
    is_numeral_stage = re.search(r"\b[IVX]+$|\d$", cell) is not None  # "I" is no cut-off "II"
    return longer > 1 and not is_numeral_stage and not pc.any(pc.equal(others, cell)).as_py()


def _short_notes(rows: Mapping[int, Row]) -> list[Note]:
    """`rows` are by line number. One with a number or a date in it may be a patient's."""
    if not rows:
        return []
    skipped = count(len(rows), "cut-off row or remark", "cut-off rows or remarks")
    text = f"Skipped {skipped} ({numbered('line', rows)})"
    is_data = any(is_value(tidy(cell)) for row in rows.values() for cell in row[:50])
    after = ". Check that the export finished." if is_data else "."
    note = quoting("short_rows_skipped", text, f": {show(rows[min(rows)])}", after)
    return [replace(note, severity=Severity.WARNING) if is_data else note]


def _overlong(row: Row, line: int, width: int, lines_above: int) -> DataError:
    return DataError(
        f"Line {lines_above + line:,} has {len(row):,} cells, but the table has "
        f"{count(width, 'column')}: {show(row)}. Put quotation marks around cells that contain "
        f"the separator, or check {setting('separator')} and {setting('header_row')}."
    )


def _refuse_swallowed_rows(columns: Sequence[Cells], separator: str) -> None:
    for column in columns:
        buffers = (chunk.buffers()[2] for chunk in column.chunks)
        if any(b"\n" in (raw := b.to_pybytes()) or b"\r" in raw for b in buffers if b):
            spanning = column.filter(pc.match_substring_regex(column, r"[\r\n]"))
            _refuse_swallowed(spanning.to_pylist(), separator, len(columns))


def _refuse_swallowed(cells: Row, separator: str, width: int) -> None:
    """An unclosed quotation mark turns the rows after it into one cell."""
    for cell in cells:
        lines = cell.splitlines()
        if len(lines) > 1 and cell.count(separator) >= width - 1:
            counts = [line.count(separator) for line in lines]
            if width - 1 in counts[1:] or counts[0] + counts[-1] == width - 1:
                raise DataError(
                    f"A quotation mark before {show(lines[:1])} is never closed, so the rows "
                    "after it run together. Remove or close it."
                )
