"""From the text cells under a header to a table: names, and rows that are not data."""

import re
from collections.abc import Sequence
from typing import TypeAlias

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from bootcox_core.base.arrays import Ints
from bootcox_core.base.errors import DataError
from bootcox_core.base.messages import count, quotes, setting
from bootcox_core.base.notes import Note, quoting
from bootcox_core.data.columns.cells import fold, is_missing, tidy, unique_names
from bootcox_core.data.columns.table import naming_notes
from bootcox_core.data.files.dictionary import Dictionary
from bootcox_core.data.files.header import Header, Row, is_value, show

Cells: TypeAlias = pa.ChunkedArray  # of strings; null is missing

_TOTAL = re.compile(
    r"(grand |sub)?totals?\b.*|(sum|summe|gesamt|mean|average|median|count|sd|min|max):?"
)
_TAIL_ROWS = 30
_LEAST_NAMES = 3
NO_ROWS = "The file has column names but no rows of data. Check that the export finished."


def without_extra_rows(columns: list[Cells], header: Header) -> tuple[list[Cells], list[Note]]:
    """Drops blank rows, repeats of the header, totals and footnotes."""
    keep = np.ones(len(columns[0]), dtype=bool)
    notes = []
    if len(blank := _rows_like(columns, [])):
        keep[blank] = False
        notes.append(blank_note(len(blank)))
    matches = [_repeats(columns, names) for names in header.rows[:1]]
    matches += [_rows_like(columns, units).tolist() for units in header.rows[1:]]
    repeats = [row for rows in matches for row in rows if keep[row]]
    if repeats:
        keep[repeats] = False
        notes.append(
            Note(
                "repeated_header",
                f"Skipped {count(len(repeats), 'repeat')} of the header among the data.",
            )
        )
    footer = []
    for row in np.flatnonzero(keep)[:0:-1][:_TAIL_ROWS].tolist():
        cells = [tidy(column[row].as_py() or "") for column in columns]
        if not _is_footer(cells, columns):
            break
        keep[row] = False
        footer.append(cells)
    if footer:
        text = f"Skipped {count(len(footer), 'line')} below the table, at the end of the file"
        notes.append(quoting("footer", text, f": {show(footer[-1])}"))
    if not keep.any():
        raise DataError(NO_ROWS)
    last = int(np.flatnonzero(keep)[-1]) + 1
    if keep[:last].all():
        return [column[:last] for column in columns] if last < len(keep) else columns, notes
    mask = pa.array(keep)
    for position, column in enumerate(columns):
        columns[position] = column.filter(mask)  # in place, to hold one copy at a time
    return columns, notes


def blank_note(rows: int) -> Note:
    return Note("blank_rows", f"Skipped {count(rows, 'blank row')}.")


def name_columns(
    columns: list[Cells], header: Header, dictionary: Dictionary | None
) -> tuple[dict[str, Cells], list[Note]]:
    given, notes = _given_names(len(columns), header, dictionary)
    # Margins and trailing separators make columns with neither a name nor a value.
    used = [bool(tidy(name)) or not is_empty(c) for name, c in zip(given, columns, strict=True)]
    first, last = used.index(True), len(used) - used[::-1].index(True)
    names, made_up = unique_names(given[first:last])
    named = dict(zip(names, columns[first:last], strict=True))
    return named, notes + (naming_notes(made_up) if any(given) else [])


def _given_names(
    width: int, header: Header, dictionary: Dictionary | None
) -> tuple[list[str], list[Note]]:
    if header.rows:
        names = [*header.rows[0], *[""] * width][:width]
        names[0] = re.sub(r"^#\s*(?=[^\W\d])(?!of )", "", names[0])
        known = dictionary and [fold(name) for name in dictionary.names]
        if known and known != [fold(name) for name in names if name]:
            return names, [
                Note(
                    "dictionary_disagrees",
                    "The file's header and its dictionary disagree; the header is used.",
                )
            ]
        return names, []
    if dictionary is None:
        return [""] * width, [
            Note(
                "no_header",
                "The file has no header, so its columns are numbered. For a SEER*Stat export, add "
                "its .dic file; if the names are there, give their row in "
                f"{setting('header_row')}.",
            )
        ]
    if len(dictionary.names) != width:
        raise DataError(
            f"The dictionary names {count(len(dictionary.names), 'variable')} "
            f"({quotes(dictionary.names, 3)}), but the file has {count(width, 'column')}. "
            "Use the .dic file that was written with this export."
        )
    return list(dictionary.names), [
        Note("dictionary_names", "The column names come from the SEER*Stat dictionary.")
    ]


def is_empty(column: Cells) -> bool:
    if len(column) and tidy(column[-1].as_py() or ""):
        return False
    return not any(tidy(cell or "") for cell in pc.unique(column).to_pylist())


def _repeats(columns: Sequence[Cells], names: Row) -> list[int]:
    """The rows that repeat a header row, but for a few of its cells, as after joining two files."""
    named = [at for at, name in enumerate(names[: len(columns)]) if not is_missing(tidy(name))]
    words = [at for at in named if not is_value(tidy(names[at]))]
    if len(words) < _LEAST_NAMES:
        return _rows_like(columns, names).tolist()
    # Most names match, so one of the first few does.
    rows = {row for at in words[:3] for row in _rows_like([columns[at]], [names[at]]).tolist()}
    return [row for row in rows if _is_header(columns, row, names, words)]


def _is_header(columns: Sequence[Cells], row: int, names: Row, words: Sequence[int]) -> bool:
    cells = [fold(columns[at][row].as_py() or "") for at in words[:50]]
    same = sum(cell == fold(names[at]) for cell, at in zip(cells, words, strict=False))
    return same > len(cells) / 2 and not any(map(is_value, cells))


def _rows_like(columns: Sequence[Cells], cells: Row) -> Ints:
    """The rows that hold just these cells. Each column is only read where the others matched."""
    rows = None
    for position, column in enumerate(columns):
        wanted = tidy(cells[position]) if position < len(cells) else ""
        trimmed = pc.utf8_trim(column if rows is None else column.take(rows), " \t\ufeff\u00a0\x1a")
        same = pc.equal(pc.utf8_lower(trimmed), wanted.lower()).fill_null(is_missing(wanted))
        matches = np.flatnonzero(same.to_numpy(zero_copy_only=False))
        rows = matches if rows is None else rows[matches]
        if not len(rows):
            break
    return np.empty(0, np.int64) if rows is None else rows


def _is_footer(cells: Row, columns: Sequence[Cells]) -> bool:
    filled = [position for position, cell in enumerate(cells) if cell]
    texts = [position for position in filled if not is_value(cells[position])]
    if not texts:
        return False
    text, column = cells[texts[0]], columns[texts[0]]
    is_total = _TOTAL.fullmatch(text.casefold()) is not None
    is_short = texts[0] == filled[0] and len(filled) <= min(2, len(cells) / 2)
    is_prose = " " in text or not (text[0].isalnum() and text[-1].isalnum())
    if not is_total and not (is_short and is_prose):
        return False
    # A category, such as a "Total" gastrectomy, stands in other rows too.
    others = [tidy(cell) for cell in column[:-1][:1000].to_pylist() if cell]
    if is_total and len(filled) == len(cells) and (texts[0] != filled[0] or " " in text):
        return False
    is_category = len(set(others)) <= len(others) / 2 and not all(map(is_value, others))
    if is_total and is_category and len(texts) > 1:
        return False
    return pc.sum(pc.equal(pc.utf8_trim_whitespace(column), text)).as_py() <= 1
