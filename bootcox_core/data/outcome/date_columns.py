"""Columns of dates as days, with one order of day and month."""

from collections.abc import Sequence
from dataclasses import replace
from itertools import product

import numpy as np

from bootcox_core.base.arrays import Bools, Floats
from bootcox_core.base.errors import DataError
from bootcox_core.base.messages import Question, quote, quotes, setting
from bootcox_core.base.notes import Note, warning
from bootcox_core.data.choices import DATE_ORDERS
from bootcox_core.data.columns.cells import is_unknown
from bootcox_core.data.columns.column import Column, as_categories, per_row
from bootcox_core.data.columns.dates import (
    CENTURY_PIVOT,
    has_short_year,
    number_as_date,
    read_dates,
)
from bootcox_core.data.columns.numerals import read_numerals
from bootcox_core.data.columns.table import CleanTable, stray_note, stray_question

_ORDER_WORDS = {"dmy": "day first", "mdy": "month first"}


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
