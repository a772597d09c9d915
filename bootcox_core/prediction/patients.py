"""Reading another table's patients as the model's, and saying what does not fit."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import pandas as pd

from bootcox_core.base.arrays import Bools, Floats, Ints
from bootcox_core.base.errors import DataError
from bootcox_core.base.formatting import plain_number
from bootcox_core.base.messages import Question, count, quote, quotes, setting
from bootcox_core.base.notes import Note, Severity, distinct, quoting, warning
from bootcox_core.data.choices import DataChoices, as_text
from bootcox_core.data.columns.cells import fold
from bootcox_core.data.columns.column import Column
from bootcox_core.data.columns.table import CleanTable
from bootcox_core.data.design.coding import Coding
from bootcox_core.data.design.not_applicable import mark_not_applicable
from bootcox_core.data.outcome.filters import apply_filter, is_about
from bootcox_core.prediction.frozen import FrozenModel, Spread

_ROWS_AT_ONCE = 20_000
_FEWEST_TO_COMPARE, _OTHER_SPREAD, _OTHER_MEAN = 10, 4.0, 2.0  # rows, a ratio, and SDs


@dataclass(frozen=True, eq=False)
class Patients:
    table: CleanTable  # with the model's names for its columns
    coded: list[Column]  # as `design.codings`
    strata: Ints  # -1 in a row that gets no prediction, for whatever reason
    filtered: Bools  # the rows that the analysis's filters would keep
    notes: tuple[Note, ...]

    def remarks(self, model: FrozenModel) -> Iterator[tuple[Bools, str]]:
        """Rows, and why they have no prediction or a doubtful one."""
        for coding in model.codings:
            name, column = coding.variable, self.table.column(coding.variable)
            is_lacking = _coded(coding, column, model, []).missing
            is_empty = column.missing & (True if column.stray is None else column.stray.missing)
            fate = "is missing" if coding.fill is None else "is missing, and was filled in"
            yield is_empty, f"{name} {fate}"
            yield is_lacking & ~is_empty, f"{name} has a value that the model cannot use"
            if spread := model.spreads.get(name):
                is_outside = (column.values < spread.low) | (column.values > spread.high)
                span = " to ".join(map(plain_number, spread[:2]))
                yield is_outside & ~is_lacking, f"{name} is outside the analysed range, {span}"
        yield ~self.filtered, "outside the analysis's filters"

    def designs(self, model: FrozenModel) -> Iterator[tuple[Ints, Floats]]:
        """The rows that get a prediction, and their design matrix, a part at a time."""
        usable = np.flatnonzero(self.strata >= 0)
        for start in range(0, len(usable), _ROWS_AT_ONCE):
            rows = usable[start : start + _ROWS_AT_ONCE]
            yield rows, model.design.matrix([column.take(rows) for column in self.coded], len(rows))


def read_patients(
    model: FrozenModel,
    choices: DataChoices,
    frame: pd.DataFrame,
    also: Sequence[str] = (),
) -> Patients:
    """The table must have the model's columns, and those in `also`."""
    codings = model.codings
    require_columns(frame, [*(coding.variable for coding in codings), *also])
    plain = CleanTable(frame, DataChoices())
    types = DataChoices(
        numeric=tuple(coding.variable for coding in codings if coding.takes_numbers),
        categorical=tuple(coding.variable for coding in codings if not coding.takes_numbers),
        text_as_missing=tuple(filter(plain.has, choices.text_as_missing)),
    )
    table = CleanTable(frame, types)
    for text in filter(lambda text: _has_column(table, text), choices.missing_where):
        column, meets = _meeting(table, text, choices)
        what = f"{count(meets.sum(), 'cell')} counted as missing, as in the analysis: {quote(text)}"
        table.blank(column.name, meets, Note("missing_where", f"{quote(column.name)} has {what}."))
    for name, condition in choices.not_applicable:
        if table.has(name) and _has_column(table, condition):
            mark_not_applicable(table, name, condition, choices.date_order)
    notes: list[Note] = []
    coded = [_coded(coding, table.column(coding.variable), model, notes) for coding in codings]
    lacking = np.zeros(table.rows, np.bool_)
    for column in coded:
        lacking |= column.missing
    if lacking.any():
        text = f"Of {count(table.rows, 'row')}, {lacking.sum():,} get no prediction."
        notes.insert(0, warning("no_prediction", text))
    strata = coded.pop().codes if model.strata else np.zeros(table.rows, np.int64)
    filtered = _filtered(table, choices, notes)
    return Patients(table, coded, np.where(lacking, -1, strata), filtered, distinct(notes))


def require_columns(frame: pd.DataFrame, names: Sequence[str]) -> None:
    table = CleanTable(frame, DataChoices())
    if absent := [name for name in names if not table.has(name)]:
        raise Question(
            f"The new table lacks {quotes(absent, 30)}. If it has them under other names, give "
            f"those in {setting('columns')}.",
            "columns",
            answers=absent,
        )


def matched(
    frame: pd.DataFrame,
    columns: Mapping[str, str] | None = None,
    categories: Mapping[str, Mapping[Any, str]] | None = None,
) -> pd.DataFrame:
    """With the model's names for its columns, and for their categories."""
    frame = _renamed(frame, columns or {})
    if not categories:
        return frame
    if not isinstance(categories, Mapping) or not all(
        isinstance(pairs, Mapping) for pairs in categories.values()
    ):
        raise DataError("The categories option needs dicts, as in {'er': {'pos': 'Positive'}}.")
    table = CleanTable(frame, DataChoices(categorical=tuple(categories)))
    frame = frame.set_axis(table.names, axis=1, copy=False)
    for name, pairs in categories.items():
        column, new = table.column(name), {fold(as_text(x)): as_text(y) for x, y in pairs.items()}
        labels = [new.get(fold(label), label) for label in column.labels]
        frame[column.name] = np.array([*labels, None], object)[column.codes]
    return frame


def _renamed(frame: pd.DataFrame, columns: Mapping[str, str]) -> pd.DataFrame:
    if not isinstance(columns, Mapping):
        raise DataError("The columns option needs a dict, as in {'age': 'Age at diagnosis'}.")
    table = CleanTable(frame, DataChoices())
    if not columns:
        return frame
    frame = frame.set_axis(table.names, axis=1, copy=False)
    given = {str(name): frame[table.find(str(source))] for name, source in columns.items()}
    taken = set(map(fold, given))
    others = frame.loc[:, [fold(name) not in taken for name in table.names]]
    return pd.concat([others, pd.DataFrame(given)], axis=1, copy=False)


def _has_column(table: CleanTable, condition: str) -> bool:
    return any(is_about(condition, name) for name in table.names if fold(name) in fold(condition))


def _meeting(table: CleanTable, text: str, choices: DataChoices) -> tuple[Column, Bools]:
    nowhere = np.zeros(table.rows, np.bool_)
    return apply_filter(table, text, nowhere, choices.date_order, elsewhere=True)


def _filtered(table: CleanTable, choices: DataChoices, notes: list[Note]) -> Bools:
    kept = np.ones(table.rows, np.bool_)
    for text in choices.filters:
        if not _has_column(table, text):
            said = f"The model is for patients with {quote(text)}, which this table does not show."
            notes.append(warning("filter_unchecked", said))
        elif not (meets := _meeting(table, text, choices)[1]).all():
            said = f"The model is for patients with {quote(text)}; {count((~meets).sum(), 'row')} "
            notes.append(warning("outside_filter", said + "cannot be counted among them."))
            kept &= meets
    return kept


def _coded(coding: Coding, column: Column, model: FrozenModel, notes: list[Note]) -> Column:
    """NaN where the model cannot use the cell. Each such cell is counted in `notes`."""
    name = quote(coding.variable)
    notes += column.notes
    unread = np.isinf(column.values)
    if column.stray is not None:
        unread |= ~column.stray.missing
    gaps = column.missing & ~unread
    column = replace(column, values=np.where(unread, np.nan, column.values), stray=None)
    grouped = coding.recoding.apply(column)
    coded = coding.apply(grouped)
    unusable = unread | (~gaps & np.isnan(coding.rescaled(coded.values)))
    if gaps.any():
        fate = "is missing" if coding.fill is None else "is filled in, as in the analysis,"
        notes.append(warning("missing_cells", f"{name} {fate} in {count(gaps.sum(), 'row')}."))
    if unusable.any():
        cells = (
            [grouped.labels[at] for at in np.unique(grouped.codes[unusable & ~unread])]
            if grouped.labels
            else []
        )
        what = "a category that the model has not seen" if cells else "no usable number"
        text = f"{name} has {what} in {count(unusable.sum(), 'row')}"
        note = quoting("unusable_cells", text, f": {quotes(cells)}" if cells else "")
        notes.append(replace(note, severity=Severity.WARNING))
    if spread := model.spreads.get(coding.variable):
        notes += _range_doubts(name, column.values[~column.missing], spread)
    return replace(coded, values=np.where(unusable, np.nan, coded.values))


def _range_doubts(name: str, values: Floats, spread: Spread) -> Iterator[Note]:
    if len(values) >= _FEWEST_TO_COMPARE:
        mean, sd = values.mean(), values.std()
        is_shifted = abs(mean - spread.mean) > _OTHER_MEAN * spread.sd
        if is_shifted or (sd and not 1 / _OTHER_SPREAD < sd / spread.sd < _OTHER_SPREAD):
            yield warning(
                "other_scale",
                f"{name} seems to be on another scale: its mean is {mean:.3g} (SD {sd:.3g}) here, "
                f"and was {spread.mean:.3g} (SD {spread.sd:.3g}) in the analysis. Check its unit.",
            )
    if outside := int(((values < spread.low) | (values > spread.high)).sum()):
        yield warning(
            "outside_range",
            f"{name} is outside the analysed range, {plain_number(spread.low)} to "
            f"{plain_number(spread.high)}, in {count(outside, 'row')}. Its risks are guesses.",
        )
