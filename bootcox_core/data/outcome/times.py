"""Follow-up time: from one column or from two dates, with a fallback for the last contact."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from itertools import product

import numpy as np
import pandas as pd

from bootcox_core.base.arrays import Bools, Floats
from bootcox_core.base.errors import DataError
from bootcox_core.base.messages import Question, count, quote, quotes, row_numbers, setting
from bootcox_core.base.notes import Note, warning
from bootcox_core.data.choices import DATE_ORDERS, DataChoices
from bootcox_core.data.columns.cells import is_unknown
from bootcox_core.data.columns.column import Column, as_categories, per_row
from bootcox_core.data.columns.dates import (
    CENTURY_PIVOT,
    has_short_year,
    number_as_date,
    read_dates,
)
from bootcox_core.data.columns.numerals import read_numerals
from bootcox_core.data.columns.table import CleanTable, require_numbers, stray_note, stray_question
from bootcox_core.data.outcome.structure import codes_of

_ORDER_WORDS = {"dmy": "day first", "mdy": "month first"}
_ROUNDING = 1.5e-8  # relative; the tolerance of `timefix` in R's survival package


def date_columns(
    table: CleanTable, names: Sequence[str], rows: Bools, order: str | None
) -> list[Column]:
    """The columns as days since 1970. One column's 31/01 settles another's 01/02."""
    columns = [as_categories(table.column(name)) for name in names]
    readings = [{o: read_dates(c.labels, o) for o in DATE_ORDERS} for c in columns]
    proven = [_proven_orders(reading) for reading in readings]
    shared = set().union(*proven)
    for column, evident in zip(columns, proven, strict=True):
        if len(evident) > 1 and not order:
            mixed = "some dates with the day first and others with the month first"
            raise _order_question(column.name, mixed)
    dated = []
    for column, reading, evident in zip(columns, readings, proven, strict=True):
        differ = ~np.isnan(reading["dmy"] + reading["mdy"]) & (reading["dmy"] != reading["mdy"])
        possible = {order} if order else evident or shared
        if len(possible) != 1 and differ.any():
            example = column.labels[differ.argmax()]
            unclear = f"dates such as {example}, with the day first (dmy) or the month (mdy)"
            raise _order_question(column.name, unclear)
        chosen = min(possible, default="dmy")
        if differ.any():
            column = column.noting(
                Note("date_order", f"{quote(column.name)} is read {_ORDER_WORDS[chosen]}.")
            )
        dated.append(_as_days(table, column, reading[chosen], rows))
    dated[0] = dated[0].noting(*_mixed_scales(dated))
    # A clock time in one column only would make a same-day event negative.
    if not all((column.values % 1 > 0).any() for column in dated):
        return [replace(column, values=np.floor(column.values)) for column in dated]
    return dated


def _mixed_scales(columns: Sequence[Column]) -> list[Note]:
    """Stata and SAS count days from 1960, so their numbers are 60 years off as serials."""
    serial = [c for c in columns if any(note.code == "serial_dates" for note in c.notes)]
    written = [c for c in columns if c not in serial and not c.missing.all()]
    for numbers, dates in product([c for c in serial if not c.missing.all()], written):
        if np.nanmedian(dates.values) - np.nanmedian(numbers.values) > 50 * 365:
            text = (
                f"The numbers in {quote(numbers.name)}, read as spreadsheet dates, lie decades "
                f"before the dates in {quote(dates.name)}. If they count days from 1960, as in "
                "Stata and SAS, export them as dates."
            )
            return [warning("mixed_dates", text)]
    return []


def _proven_orders(reading: dict[str, Floats]) -> set[str]:
    day_first, month_first = ~np.isnan(reading["dmy"]), ~np.isnan(reading["mdy"])
    proofs = {"dmy": day_first & ~month_first, "mdy": month_first & ~day_first}
    return {order for order, proof in proofs.items() if proof.any()}


def _order_question(name: str, problem: str) -> Question:
    message = f"{quote(name)} has {problem}. Say which with {setting('date_order')}."
    return Question(message, "date_order", name, DATE_ORDERS)


def _as_days(table: CleanTable, column: Column, days: Floats, rows: Bools) -> Column:
    name, notes = column.name, list(column.notes)
    serials = np.array([number_as_date(x) for x in read_numerals(column.labels).with_point])
    if not np.isnan(serials).all():
        notes.append(
            Note(
                "serial_dates",
                f"Numbers in {quote(name)} are read as spreadsheet dates or as YYYYMMDD.",
            )
        )
        days = np.where(np.isnan(days), serials, days)
    if any(has_short_year(label) for label in column.labels):
        notes.append(
            Note(
                "short_years",
                f"Two-digit years in {quote(name)} are read as 19{CENTURY_PIVOT} to "
                f"20{CENTURY_PIVOT - 1}.",
            )
        )
    unread = [i for i in np.flatnonzero(np.isnan(days)) if not is_unknown(column.labels[i])]
    if unread and np.isnan(days).all():
        raise DataError(
            f"{quote(name)} holds {quotes(column.labels[:3])}, not full dates such as "
            "2020-01-31. Choose a column of dates, or give the follow-up as a time column."
        )
    stray = rows & np.isin(column.values, unread)
    if stray.any():
        cells = [column.labels[code] for code in np.unique(column.codes[stray])]
        if not table.accepts_text(name):
            raise stray_question(name, "dates", cells, stray)
        notes.append(stray_note(name, cells, int(stray.sum())))
    return Column(name, "numeric", per_row(days, column.codes), notes=tuple(notes))


@dataclass(frozen=True, eq=False)
class FollowUp:
    time: Floats  # for each row of the table; NaN is missing
    entry: Floats | None
    from_fallback: Bools  # the rows whose main column is empty
    label: str
    source: str  # the name of the main column: the time or the end date
    fallback: str
    notes: tuple[Note, ...]
    start: Floats | None = None  # with two dates: the day from which each row's time counts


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
        if entry == names[:1] and choices.id_column:  # each row is a period, from date to date
            patient = codes_of(table.column(choices.id_column))
            start = pd.Series(start).groupby(patient).transform("min").to_numpy()
            columns, label = columns[:-1], f"Days since the first {names[0]}"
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
    first_day = None if choices.start_date is None else start
    return FollowUp(time, entered, from_fallback, label, *sources, tuple(notes), first_day)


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
    position, values = pd.factorize(times, sort=True)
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
