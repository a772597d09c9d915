"""Covariates whose values may not mean what the model takes them to. Each is a question."""

import re
from collections.abc import Iterator, Sequence

import numpy as np
import pandas as pd

from bootcox_core.base.arrays import Bools, Floats, Ints
from bootcox_core.base.messages import quote, setting
from bootcox_core.base.notes import Note, Remedy, warning
from bootcox_core.data.choices import DataChoices
from bootcox_core.data.columns.cells import fold, words
from bootcox_core.data.columns.column import FEW_LEVELS, Column
from bootcox_core.data.columns.table import WIDE, at_the_ends
from bootcox_core.data.outcome.clues import BASELINE_NAME
from bootcox_core.data.outcome.spans import is_age_or_year
from bootcox_core.data.roles import leave_out

LATER = "later_value"
KNOWN_AT_THE_START = "Was every variable known when follow-up began?"
_FEW_CODES, _LEAST_ROWS, _FIRST_ROWS = 8, 50, 200
_LATER_NAME = re.compile(r"\b(response|los|stay|discharge\w*|complications?|readmi\w+|cycles)\b")
_AMOUNT_NAME = re.compile(r"\b(grade|stage|score|ecog|count|number|nodes|years?|[tnm])\b")
_RESPONSES = {"cr", "pr", "sd", "pd"}
_COLUMNS_COMBINED, _ROWS_COMBINED = 24, 1_000


def meaning_doubts(
    columns: Sequence[Column], time: Floats, event: Bools, choices: DataChoices
) -> Iterator[Note]:
    """Of numbers, only those that the user has neither typed nor shaped."""
    decided = set(map(fold, (*choices.numeric, *dict(choices.transform))))
    in_panel = sum(column.kind == "numeric" for column in columns) > WIDE
    for column in at_the_ends(columns, WIDE):
        name = column.name
        if _is_told_later(column):
            text = f"{quote(name)} is usually learnt during follow-up. Was it known at the start?"
            yield warning(LATER, text, leave_out(choices, name)).about(name)
        elif column.kind == "numeric" and not in_panel and fold(name) not in decided:
            yield from _whole_numbers(column, choices)
    for name, partner in _giving_the_time(at_the_ends(columns, _COLUMNS_COMBINED), time, event):
        text = (
            f"{quote(name)}{f', with {quote(partner)},' if partner else ''} gives the time of the "
            "event back, as a value from the end of follow-up would. Was it known at the start?"
        )
        yield warning(LATER, text, leave_out(choices, name)).about(name)


def _is_told_later(column: Column) -> bool:
    spoken = words(column.name)
    is_response = len(_RESPONSES.intersection(map(fold, column.labels[:FEW_LEVELS]))) >= 3
    return bool(is_response or _LATER_NAME.search(spoken)) and not BASELINE_NAME.search(spoken)


def _whole_numbers(column: Column, choices: DataChoices) -> Iterator[Note]:
    name = column.name
    if (column.values[:_FIRST_ROWS] % 1 > 0).any():
        return
    values = column.values[~column.missing]
    levels = np.sort(pd.unique(values))
    if len(values) < _LEAST_ROWS or len(levels) < 3 or (levels % 1 > 0).any():
        return
    amounts = Remedy("They are amounts", {"numeric": [*choices.numeric, name]})
    if _are_record_numbers(levels, len(values)):
        text = (
            f"{quote(name)} has another whole number in nearly every row, evenly spread, as a "
            "record number has."
        )
        yield warning("record_number", text, leave_out(choices, name), amounts).about(name)
    elif _are_codes(levels, values) and not _AMOUNT_NAME.search(words(name)):
        text = (
            f"{quote(name)} has {len(levels)} whole values, which are fitted as an amount. Are "
            f"they codes for categories? If so, name it in {setting('categorical')}."
        )
        codes = Remedy("They are codes", {"categorical": [*choices.categorical, name]})
        yield warning("codes", text, codes, amounts).about(name)


def _are_record_numbers(levels: Floats, rows: int) -> bool:
    """Measurements repeat, and thin out towards their extremes."""
    evenly = np.linspace(levels[0], levels[-1], len(levels))
    is_even = abs(levels - evenly).max() < (0.05 + 1.2 / rows**0.5) * np.ptp(levels)
    return len(levels) >= 0.99 * rows and bool(is_even)


def _are_codes(levels: Floats, values: Floats) -> bool:
    """A few small numbers that do not thin out as counts do, or many with holes between them."""
    if levels[0] < 0 or np.gcd.reduce(levels.astype(np.int64)) > 1:
        return False  # a scale around zero, or doses and scores in steps
    if len(levels) <= _FEW_CODES:
        rows = np.unique(values, return_counts=True)[1]
        is_count = levels[0] == 0 and len(levels) > 3 and rows[-2:].sum() < 0.4 * rows[:2].sum()
        return not is_count and bool(levels[0] <= 1 or np.ptp(levels) >= 2 * len(levels))
    if len(values) < 5 * len(levels):
        return False
    low, high = np.quantile(values, [0.15, 0.85], method="nearest")
    inside = np.count_nonzero((levels >= low) & (levels <= high))
    is_rounded = (values % 5 == 0).mean() > 0.5
    return bool(inside < 0.6 * (high - low + 1)) and not is_rounded


def _giving_the_time(
    columns: Sequence[Column], time: Floats, event: Bools
) -> Iterator[tuple[str, str | None]]:
    """Baseline values say little of when an event comes. Each has one that it needs for that."""
    rows = np.flatnonzero(event)[np.argsort(time[event], kind="stable")]
    rows = rows[:: len(rows) // _ROWS_COMBINED + 1]
    terms = [(x, values) for x in columns for values in _forms(x, rows) if np.ptp(values) > 0]
    if not terms or len(rows) < max(30, 4 * len(terms)) or np.ptp(time[rows]) == 0:
        return
    gram = np.atleast_2d(np.corrcoef([*(values for _, values in terms), time[rows]]))

    def explained(without: Column | None) -> float:
        kept = [at for at, (column, _) in enumerate(terms) if column is not without]
        with_time = gram[kept, -1]
        return float(with_time @ np.linalg.pinv(gram[np.ix_(kept, kept)], 1e-10) @ with_time)

    if explained(None) > 0.9:
        needed = [x for x in columns if x.kind == "numeric" and explained(x) < 0.6]
        for column in [x for x in needed if not is_age_or_year(x)]:
            yield column.name, next((x.name for x in needed if x is not column), None)


def _forms(column: Column, rows: Ints) -> list[Floats]:
    """A number and its logarithm, or the indicator of one of two categories."""
    values = column.values[rows]
    if not np.isfinite(values).all() or len(column.labels) > 2:
        return []
    return [values, np.log(values)] if values.min() > 0 and not column.labels else [values]
