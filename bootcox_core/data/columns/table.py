"""A user's DataFrame, seen as cleaned columns that are found despite case or padding."""

import difflib
import json
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import replace
from functools import cached_property
from itertools import compress
from typing import TypeVar

import numpy as np
import pandas as pd

from bootcox_core.base.arrays import Bools, Floats
from bootcox_core.base.capacity import check_shape
from bootcox_core.base.errors import DataError
from bootcox_core.base.messages import Question, count, quote, quotes, row_numbers, setting
from bootcox_core.base.notes import Note, quoting, untyped_note
from bootcox_core.data.choices import DataChoices, as_text
from bootcox_core.data.columns.cells import fold, tidy, unique_names
from bootcox_core.data.columns.column import Column, Kind, clean_numbers, clean_series, per_row
from bootcox_core.data.columns.orientation import TRANSPOSE, seems_transposed

WIDE = 200  # columns; among more, chance alone gives many an odd one
_NOTES_KEY, _KINDS_KEY = "bootcox_notes", "bootcox_note_kinds"  # in DataFrame.attrs
_BLOCK_CELLS = 250_000  # stays in the processor's cache

Item = TypeVar("Item")


class CleanTable:
    """Cleans each column when it is first asked for. The DataFrame is never changed."""

    def __init__(self, frame: pd.DataFrame, choices: DataChoices) -> None:
        if not isinstance(frame, pd.DataFrame):
            raise DataError(
                f"The table must be a pandas DataFrame, not a {type(frame).__name__}. "
                "Read a file with read_table first."
            )
        if frame.empty:
            raise DataError("The table has no data. It needs a row for each patient.")
        check_shape(*frame.shape)
        self.rows = len(frame)
        self.names, made_up = unique_names(_name(label) for label in frame.columns)
        self.notes = [*reader_notes(frame), *naming_notes(made_up)]
        self._frame = frame
        self._positions = {name: position for position, name in enumerate(self.names)}
        self._cleaned: dict[str, Column] = {}
        self._wanted: dict[str, Kind] = dict.fromkeys(self.find_all(choices.numeric), "numeric")
        for name in self.find_all(choices.categorical):
            if self._wanted.setdefault(name, "categorical") == "numeric":
                raise DataError(f"{quote(name)} is set as numeric and as categorical. Choose one.")
        self._text_as_missing = set(self.find_all(choices.text_as_missing))

    def has(self, name: str) -> bool:
        return tidy(name) in self._positions or fold(name) in self._by_spelling

    def find(self, name: str) -> str:
        """The table's own name for a column that the user typed."""
        if tidy(name) in self._positions:
            return tidy(name)
        matches = self._by_spelling.get(fold(name), [])
        if len(matches) == 1:
            return matches[0]
        if matches:
            raise DataError(f"{quote(name)} could be {quotes(matches)}. Give the exact name.")
        close = difflib.get_close_matches(fold(name), self._by_spelling, n=1, cutoff=0.7)
        if not close and seems_transposed(self._frame, name):
            raise Question(f"There is no column {quote(name)}. {TRANSPOSE}", "transpose")
        hint = f" Did you mean {quote(self._by_spelling[close[0]][0])}?" if close else ""
        raise DataError(
            f"There is no column {quote(name)}.{hint} The columns are {quotes(self.names, 20)}."
        )

    def find_all(self, names: Iterable[str | None]) -> list[str]:
        return list(dict.fromkeys(self.find(name) for name in names if name is not None))

    def column(self, name: str) -> Column:
        name = self.find(name)
        if name not in self._cleaned:
            series = self._frame.iloc[:, self._positions[name]]
            self._store(clean_series(name, series, self._wanted.get(name)))
        return self._cleaned[name]

    def columns(self, names: Sequence[str]) -> list[Column]:
        """Several columns by their exact names; those of plain numbers are fetched in bulk."""
        plain = [n for n in names if n not in self._cleaned and self._is_plain[self._positions[n]]]
        if len(plain) > self.rows / 100:  # a long table's columns are better not copied
            block = self._frame.iloc[:, [self._positions[name] for name in plain]]
            numbers = np.ascontiguousarray(block.to_numpy(np.float64).T)
            for name, values in zip(plain, numbers, strict=True):
                self._store(clean_numbers(name, values, self._wanted.get(name)))
        return [self._cleaned.get(name) or self.column(name) for name in names]

    def outer_names(self, most: int) -> list[str]:
        return at_the_ends(self.names, most)

    def number_columns(self, most: int) -> list[Column]:
        """The outer columns that need no reading of text."""
        names = [name for name, plain in zip(self.names, self._is_plain, strict=True) if plain]
        return [c for c in self.columns(at_the_ends(names, most)) if c.kind == "numeric"]

    def blank(self, name: str, rows: Bools, note: Note) -> None:
        """From now on, these cells of the column count as missing."""
        column = self.column(name)
        column = replace(column, values=np.where(rows, np.nan, column.values))
        if column.labels:
            used = column.counts() > 0
            labels = tuple(compress(column.labels, used))
            column = replace(
                column,
                values=per_row(np.cumsum(used, dtype=np.float64) - 1, column.codes),
                labels=labels,
            )
        self._cleaned[name] = column.noting(note)

    def put(self, column: Column) -> None:
        """From now on, in place of the one with its name."""
        self._cleaned[column.name] = column

    def accepts_text(self, name: str) -> bool:
        """Whether the user agreed that this column's unreadable cells count as missing."""
        return name in self._text_as_missing

    def _store(self, column: Column) -> None:
        if column.kind == "numeric" and self.accepts_text(column.name):
            column = _without_stray(column)
        self._cleaned[column.name] = column

    @cached_property
    def _is_plain(self) -> list[bool]:
        return [isinstance(d, np.dtype) and d.kind in "iuf" for d in self._frame.dtypes.tolist()]

    @cached_property
    def _by_spelling(self) -> dict[str, list[str]]:
        names: dict[str, list[str]] = {}
        for name in self.names:
            names.setdefault(fold(name), []).append(name)
        return names


def attach_notes(frame: pd.DataFrame, notes: Sequence[Note]) -> None:
    """Two strings, because pandas deep-copies attrs in almost every operation."""
    if notes:
        frame.attrs[_NOTES_KEY] = "\n".join(" ".join(note.text.split()) for note in notes)
        frame.attrs[_KINDS_KEY] = json.dumps([note.kind() for note in notes])


def reader_notes(frame: pd.DataFrame) -> list[Note]:
    texts = str(frame.attrs.get(_NOTES_KEY, "")).splitlines()
    kinds = json.loads(frame.attrs.get(_KINDS_KEY, "[]"))
    if len(kinds) != len(texts):  # a table that BootCox 0.1 read
        return list(map(untyped_note, texts))
    return list(map(Note.of_kind, texts, kinds))


def naming_notes(made_up: Sequence[str]) -> list[Note]:
    text = f"Columns without a name of their own are called {quotes(made_up)}."
    return [Note("names_made_up", text)] if made_up else []


def at_the_ends(items: Sequence[Item], most: int) -> list[Item]:
    """For searches that cost more than a pass per column. Clinical columns stand before or after
    a panel of genes."""
    return list(items) if len(items) <= most else [*items[: most * 3 // 4], *items[-most // 4 :]]


def blocks(columns: Sequence[Column]) -> Iterator[Floats]:
    """The columns' values as the rows of small matrices, to be read but not written."""
    step = max(1, _BLOCK_CELLS // max(1, len(columns[0].values))) if columns else 1
    for start in range(0, len(columns), step):
        values = [column.values for column in columns[start : start + step]]
        yield np.array(values) if len(values) > 1 else values[0][None]


def require_numbers(column: Column, rows: Bools, *, may_be_categories: bool = False) -> None:
    """Ask about any text among the numbers in these rows."""
    if column.stray is None or not (stray := rows & ~column.stray.missing).any():
        return
    cells = [column.stray.labels[code] for code in np.unique(column.stray.codes[stray])]
    otherwise = f", or read it as categories with {setting('categorical')}"
    raise stray_question(
        column.name, "numbers", cells, stray, otherwise if may_be_categories else ""
    )


def require_finite(column: Column, rows: Bools) -> None:
    if (infinite := rows & np.isinf(column.values)).any():
        raise stray_question(column.name, "finite numbers", ["inf"], infinite)


def stray_question(
    name: str, content: str, cells: Sequence[str], rows: Bools, otherwise: str = ""
) -> Question:
    return Question(
        f"{quote(name)} should hold {content}, but has {quotes(cells)} in {row_numbers(rows)}. "
        f"Correct those cells, or count them as missing by naming the column in "
        f"{setting('text_as_missing')}{otherwise}.",
        "text_as_missing",
        name,
        cells[:100],
    )


def stray_note(name: str, cells: Sequence[str], rows: int) -> Note:
    text = f"{quote(name)} has {count(rows, 'cell')} counted as missing"
    return quoting("stray_as_missing", text, f": {quotes(cells)}")


def _without_stray(column: Column) -> Column:
    infinite = np.isinf(column.values)
    cells, rows = ["inf"] if infinite.any() else [], int(infinite.sum())
    if column.stray is not None:
        cells, rows = [*column.stray.labels, *cells], rows + int(column.stray.counts().sum())
    if not rows:
        return column
    cleaned = replace(column, values=np.where(infinite, np.nan, column.values), stray=None)
    return cleaned.noting(stray_note(column.name, cells, rows))


def _name(label: object) -> str:
    if isinstance(label, str):
        return label
    if isinstance(label, tuple):
        return " ".join(map(_name, label))
    return "" if pd.isna(label) else as_text(label)
