"""From cells to a table, whichever way round the file is."""

from collections.abc import Sequence

import numpy as np
import pandas as pd
import pyarrow as pa

from bootcox_core.base.capacity import check_shape
from bootcox_core.base.errors import DataError
from bootcox_core.base.messages import quotes
from bootcox_core.base.notes import Note
from bootcox_core.data.columns.cells import is_missing, tidy, unique_names
from bootcox_core.data.columns.table import WIDE, naming_notes
from bootcox_core.data.files.conversion import plain_numbers, to_frame, with_codes_blanked
from bootcox_core.data.files.dictionary import Dictionary
from bootcox_core.data.files.grid import NO_ROWS, Cells, is_empty, name_columns, without_extra_rows
from bootcox_core.data.files.header import Header, Row, is_value
from bootcox_core.data.files.options import ReadOptions

_MOST_DESCRIPTIONS = 6


def transposed_frame(
    head: Sequence[Row], columns: Sequence[Cells], decimal: str | None, separator: str | None
) -> tuple[pd.DataFrame, str, list[Note]]:
    """As `to_frame`, with a column for each row, named by its first cell. `head` is the header."""
    above = [[*row, *[""] * len(columns)][: len(columns)] for row in head]
    used = [at for at, c in enumerate(columns) if not is_empty(c) or any(r[at] for r in above)]
    if len(used) < 2:
        raise DataError(NO_ROWS)
    check_shape(len(used) - 1, len(above) + len(columns[0]))
    notes = [Note("transposed", "The table is transposed: each column of the file is a row.")]
    if above and (skipped := _descriptions(columns, used)):
        used = [at for at in used if at not in skipped]
        text = f"Skipped as text about the file's rows: {quotes(above[0][at] for at in skipped)}."
        notes.append(Note("descriptions", text))
    above, columns = [[row[at] for at in used] for row in above], [columns[at] for at in used]
    labels = [*(row[0] for row in above), *(cell or "" for cell in columns[0].to_pylist())]
    numbers = _matrix(columns[1:], decimal) if len(labels) > WIDE and all(labels[1:]) else None
    rows = _rows(above, columns if numbers is None else [column[:0] for column in columns])
    if numbers is None:
        labels = [row[0].as_py() or "" for row in rows]
    names, made_up = unique_names(labels)
    cells = {name: pa.chunked_array([row[1:]]) for name, row in zip(names, rows, strict=False)}
    table, mark, number_notes = to_frame(cells, decimal, separator)
    if numbers is not None:
        block = pd.DataFrame(numbers.T, columns=names[len(rows) :], copy=False)
        table = pd.concat([table, block], axis=1, copy=False)
        number_notes += with_codes_blanked(table)
    return (
        table,
        mark,
        [*notes, *naming_notes([n for n in made_up if n != names[0]]), *number_notes],
    )


def _descriptions(columns: Sequence[Cells], used: Sequence[int]) -> list[int]:
    """The columns of text between the rows' names and a matrix of numbers."""

    def share_of_numbers(column: Cells) -> float:
        cells = [tidy(cell or "") for cell in column[:WIDE].to_pylist()]
        values = [is_value(cell) for cell in cells if not is_missing(cell)]
        return sum(values) / len(values) if values else 1.0

    if len(columns[0]) <= WIDE or share_of_numbers(columns[used[-1]]) < 0.9:
        return []
    return [at for at in used[1:-1][:_MOST_DESCRIPTIONS] if share_of_numbers(columns[at]) < 0.5]


def _matrix(columns: Sequence[Cells], decimal: str | None) -> np.ndarray | None:
    """The fast path: (rows, columns), if every cell is a plain number with a point at most."""
    numbers = np.empty((len(columns), len(columns[0])))
    for target, cells in zip(numbers, columns, strict=True):
        values = plain_numbers(cells, decimal)
        if values is None or "," in values[1]:
            return None
        target[:] = values[0]
    return np.ascontiguousarray(numbers.T)


def _rows(above: Sequence[Row], columns: Sequence[Cells]) -> list[pa.Array]:
    """Those that are not empty."""
    pieces = [
        [pa.array([row[at] for row in above], pa.string()), *column.chunks]
        for at, column in enumerate(columns)
    ]
    cells = pa.chunked_array([chunk for column in pieces for chunk in column]).combine_chunks()
    height = len(above) + len(columns[0])
    rows = (cells.take(np.arange(len(columns)) * height + row) for row in range(height))
    return [row for row in rows if not is_empty(row)]


def arranged(
    columns: list[Cells],
    header: Header,
    options: ReadOptions,
    separator: str | None = None,
    dictionary: Dictionary | None = None,
) -> tuple[pd.DataFrame, str, list[Note]]:
    """The table, its decimal mark, and notes. Empties `columns` to save memory."""
    if options.transpose:
        return transposed_frame(header.rows, columns, options.decimal, separator)
    kept, row_notes = without_extra_rows(columns, header)
    check_shape(len(kept[0]), len(kept))
    named, name_notes = name_columns(kept, header, dictionary)
    columns.clear()
    del kept
    table, decimal, number_notes = to_frame(named, options.decimal, separator)
    return table, decimal, [*row_notes, *name_notes, *number_notes]
