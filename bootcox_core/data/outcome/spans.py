"""Columns that mark where the follow-up starts or ends."""

import re
from collections.abc import Iterator, Sequence

import numpy as np

from bootcox_core.base.arrays import Floats
from bootcox_core.data.columns.cells import words
from bootcox_core.data.columns.column import FEW_LEVELS, Column
from bootcox_core.data.columns.summaries import correlation
from bootcox_core.data.columns.table import at_the_ends
from bootcox_core.data.outcome.clues import has_outcome_name
from bootcox_core.data.outcome.endpoints import unit_of_time

_COLUMNS_PAIRED = 100
_FIRST_ROWS = 200
EXPECTED_ABOVE = 15  # rows; none in place of so many has a chance of 3 in 10 million


def find_spans(columns: Sequence[Column], time: Floats) -> Iterator[tuple[Column, Column]]:
    """(start, end) where end − start is the time, in whatever unit."""
    columns = at_the_ends([c for c in columns if c.kind == "numeric"], _COLUMNS_PAIRED)
    if len(columns) < 2 or len(time) < 2 * FEW_LEVELS:
        return
    some = np.unique(np.linspace(0, len(time) - 1, _FIRST_ROWS).astype(np.int64))
    values = np.array([column.values[some] for column in columns])
    for at, first in enumerate(columns[:-1]):
        with np.errstate(invalid="ignore"):
            rough = _correlations(values[at + 1 :] - values[at], time[some])
        for offset in np.flatnonzero(abs(rough) > 0.95):
            second = columns[at + 1 + offset]
            both = np.isfinite(first.values) & np.isfinite(second.values)
            a, b = first.values[both], second.values[both]
            alone = _correlations(np.array([a, b]), time[both])
            apart = correlation(b - a, time[both])
            if both.sum() >= 2 * FEW_LEVELS and abs(apart) > 0.99 and abs(alone).max() < 0.98:
                yield (first, second) if apart > 0 else (second, first)


def is_age_or_year(column: Column) -> bool:
    """Whether a start of follow-up is a covariate in its own right."""
    if re.search(r"\bage|\byear\b", words(column.name)):
        return True
    low, middle, high = np.nanquantile(column.values, [0, 0.5, 1])
    return bool((low >= 10 and middle >= 25 and high <= 110) or 1900 <= low <= high <= 2100)


def lies_within(
    column: Column, time: Floats, ordered_time: Floats, least: int = EXPECTED_ABOVE
) -> bool:
    """Whether the values stay within each row's follow-up, far beyond what chance explains."""
    values = column.values
    if column.kind != "numeric" or np.count_nonzero(values > time) > len(time) / 200:
        return False
    values = values[~column.missing]
    expected = np.searchsorted(ordered_time, values).sum() / len(time)
    above = np.count_nonzero(column.values > time)
    return bool(expected >= least + 20 * above and values.min() >= 0) and (
        len(np.unique(values)) > 3
    )


def is_entry(column: Column, time: Floats) -> bool:
    """For a column that `lies_within` the follow-up. A stay or a relapse often ends with it."""
    is_named = has_entry_name(column.name)
    if column.missing.mean() >= 0.1 or (column.values >= time).mean() > (0.1 if is_named else 0.02):
        return False
    return is_named or not (has_outcome_name(column.name) or unit_of_time(column.values, time))


def has_entry_name(name: str) -> bool:
    return re.search(r"start|entry|enter|begin|^t(ime)? ?[01]$", words(name)) is not None


def find_entries(columns: Sequence[Column], time: Floats) -> list[str]:
    """The columns that can be an entry time, those with a telling name first."""
    ordered = np.sort(time)
    entries = [c.name for c in columns if lies_within(c, time, ordered) and is_entry(c, time)]
    return sorted(entries, key=lambda name: not has_entry_name(name))


def _correlations(rows: Floats, time: Floats) -> Floats:
    """Of each row with the time, where the row has values."""
    filled = np.isfinite(rows)
    counts = np.maximum(filled.sum(axis=1, keepdims=True), 1)
    x, y = (np.where(filled, values, 0.0) for values in (rows, time))
    x, y = ((values - values.sum(axis=1, keepdims=True) / counts) * filled for values in (x, y))
    with np.errstate(invalid="ignore", over="ignore"):
        return np.nan_to_num(
            (x * y).sum(axis=1) / np.sqrt((x * x).sum(axis=1) * (y * y).sum(axis=1))
        )
