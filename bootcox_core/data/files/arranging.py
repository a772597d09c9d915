"""From the cells of a text file or a sheet to a table, whichever way round the file is."""

import pandas as pd

from bootcox_core.base.capacity import check_shape
from bootcox_core.base.notes import Note
from bootcox_core.data.files.conversion import to_frame
from bootcox_core.data.files.dictionary import Dictionary
from bootcox_core.data.files.grid import Cells, name_columns, without_extra_rows
from bootcox_core.data.files.header import Header
from bootcox_core.data.files.options import ReadOptions
from bootcox_core.data.files.transposing import transposed_frame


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
