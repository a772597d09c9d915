"""Follow-up time: from one column or from two dates, with a fallback for the last contact."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from bootcox_core.base.arrays import Bools, Floats
from bootcox_core.base.errors import DataError
from bootcox_core.base.messages import Question, count, quote, quotes, row_numbers, setting
from bootcox_core.base.notes import Note
from bootcox_core.data.choices import DataChoices
from bootcox_core.data.columns.cells import is_unknown
from bootcox_core.data.columns.column import Column, per_row
from bootcox_core.data.columns.numerals import read_numerals
from bootcox_core.data.columns.table import CleanTable, require_numbers
from bootcox_core.data.outcome.date_columns import date_columns

_ROUNDING = 1.5e-8  # relative; the tolerance of `timefix` in R's survival package


@dataclass(frozen=True, eq=False)
class FollowUp:
    time: Floats  # for each row of the table; NaN is missing
    entry: Floats | None
    from_fallback: Bools  # the rows whose main column is empty
    label: str
    source: str  # the name of the main column: the time or the end date
    fallback: str
    notes: tuple[Note, ...]


def follow_up(table: CleanTable, choices: DataChoices, rows: Bools) -> FollowUp:
    """The times, checked in the marked rows."""
    fallback = table.find_all([choices.time_fallback])
    entry = table.find_all([choices.entry])
    if choices.start_date is None and choices.end_date is None:
        if choices.time is None:
            raise Question(
                f"Choose the follow-up time with {setting('time')}, or two dates with "
                f"{setting('start_date')} and {setting('end_date')}.",
                "time",
                answers=table.names,
            )
        names = [choices.time, *fallback, *entry]
        columns = [_durations(table.column(name), rows) for name in names]
        ends, start, label = columns, np.zeros(table.rows), columns[0].name
    elif choices.time is not None:
        raise DataError("Give the follow-up as a time column or as two dates, not as both.")
    elif choices.start_date is None or choices.end_date is None:
        raise DataError(f"Two dates need {setting('start_date')} and {setting('end_date')}.")
    else:
        names = [table.find(choices.start_date), table.find(choices.end_date), *fallback, *entry]
        columns = date_columns(table, names, rows, choices.date_order)
        ends, start, label = columns[1:], columns[0].values, f"Days since {names[0]}"
    if len({column.name for column in columns}) < len(columns):
        raise DataError("The follow-up uses one column twice. Choose a different one for each.")

    time = np.where(ends[0].missing, ends[len(fallback)].values, ends[0].values) - start
    entered = ends[-1].values - start if entry else None
    from_fallback = ends[0].missing & bool(fallback)
    notes = [note for column in columns for note in column.notes]
    if fallback:
        used = count((rows & from_fallback & ~np.isnan(time)).sum(), "row")
        notes.append(
            Note(
                "time_fallback",
                f"{quote(fallback[0])} stands in for {quote(ends[0].name)} in {used}.",
            )
        )
    if choices.start_date is not None:
        time = time.round(8)  # equal spans must tie, whatever the rounding of the clock times
        entered = None if entered is None else entered.round(8)
    sources = ends[0].name, ends[len(fallback)].name
    return FollowUp(time, entered, from_fallback, label, *sources, tuple(notes))


def invalid_times(
    times: FollowUp, rows: Bools, choices: DataChoices
) -> Iterator[tuple[str, Bools]]:
    """Each fault with its rows, if the user agreed to leave those out; otherwise a question."""
    faults = {"infinite": np.isinf(times.time), "negative": times.time < 0}
    if times.entry is not None:
        faults[f"not after a valid entry time in {quote(str(choices.entry))}"] = (
            (times.time <= times.entry) | np.isinf(times.entry) | (times.entry < 0)
        )
    for fault, bad in faults.items():
        if not (bad := bad & rows).any():
            continue
        if choices.drop_invalid_times:
            yield f"the follow-up time is {fault}", bad
            continue
        used = {times.source: ~times.from_fallback, times.fallback: times.from_fallback}
        names = [name for name, used_rows in used.items() if (bad & used_rows).any()] or [
            times.source
        ]
        is_reversed = fault == "negative" and choices.start_date is not None
        raise Question(
            f"The follow-up time ({quotes(names)}) is {fault} in {row_numbers(bad)}"
            f"{': the end date is before the start date' if is_reversed else ''}. Correct those "
            f"rows, or leave them out with {setting('drop_invalid_times')}.",
            "drop_invalid_times",
            names[0],
        )


def with_near_ties_joined(times: Floats) -> Floats:
    """Times that differ by rounding error alone take the least of their values."""
    values, position = np.unique(times, return_inverse=True)
    gaps = np.diff(values) / np.maximum(values[1:], 1e-4 * np.median(values))
    close = gaps <= _ROUNDING
    # Among many thousand exact times a few lie as close by chance, and far more nearly so.
    if close.sum() <= 0.01 * (gaps <= 1000 * _ROUNDING).sum():
        close = gaps <= 1e-13
    first = np.append(True, ~close)
    return np.asarray(values[first][np.cumsum(first) - 1][position])


def _durations(column: Column, rows: Bools) -> Column:
    if column.kind == "date":
        raise DataError(
            f"{quote(column.name)} holds dates, not follow-up times. Give two dates with "
            f"{setting('start_date')} and {setting('end_date')}."
        )
    if column.kind == "categorical":
        numerals = read_numerals(column.labels)
        texts = [
            label
            for label, is_number in zip(column.labels, numerals.is_number, strict=True)
            if not is_number and not is_unknown(label)
        ]
        if texts:
            raise DataError(
                f"The time column {quote(column.name)} holds text, such as {quotes(texts[:3])}. "
                f"Choose a column of numbers, or name this one in {setting('numeric')}."
            )
        numbers = per_row(numerals.values(numerals.mark), column.codes)
        return Column(column.name, "numeric", numbers, notes=column.notes)
    require_numbers(column, rows)
    return column
