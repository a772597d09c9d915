"""What in a table could be the follow-up or the event, each with the evidence for it.

Evidence is in points, which add up. Two points are a clear lead. A column's values can rule it out,
and its name can only raise or lower it among those that the values allow.
"""

from collections.abc import Iterator, Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from itertools import permutations, product

import numpy as np
import pandas as pd

from bootcox_core.base.arrays import Bools, Floats
from bootcox_core.base.errors import DataError
from bootcox_core.data.columns.cells import fold, words
from bootcox_core.data.columns.column import FEW_LEVELS, Column, as_categories
from bootcox_core.data.columns.dates import counts_calendar_days
from bootcox_core.data.columns.identifiers import is_identifier
from bootcox_core.data.columns.table import WIDE, CleanTable, at_the_ends
from bootcox_core.data.outcome.clues import DEATH, EVENT, LAST, START, TIME, name_score
from bootcox_core.data.outcome.events import (
    ALIVE,
    DEAD,
    is_vital_status_code,
    is_yes,
    means_event,
    usual_coding,
)
from bootcox_core.data.outcome.spans import has_entry_name
from bootcox_core.data.outcome.times import date_columns

MOST_CODES = 6  # different values; a time with so few may be a stage or a grade
_MOST_DATES = 12


@dataclass(frozen=True, eq=False)
class TimeCandidate:
    keywords: dict[str, str]  # of `analyze`
    values: Floats
    by_name: float
    by_values: float
    marks: Bools | None = None  # with a fallback: the rows whose main column is filled in

    @property
    def evidence(self) -> float:
        return self.by_name + self.by_values

    @property
    def end(self) -> str:
        return self.keywords.get("time") or self.keywords["end_date"]

    @property
    def ends(self) -> set[str]:
        return {self.end, self.keywords.get("time_fallback", self.end)}


@dataclass(frozen=True, eq=False)
class EventCandidate:
    column: Column  # as categories
    values: tuple[str, ...]  # those that most likely mean the event
    is_directed: bool  # False: it may be the other way round
    evidence: float

    @property
    def happened(self) -> Bools:
        return np.isin(self.column.values, list(map(self.column.labels.index, self.values)))


def searched_columns(table: CleanTable) -> list[Column]:
    """In a wide table: those near its ends, and those with a telling name."""
    outer = set(table.outer_names(WIDE))
    return table.columns(
        [x for x in table.names if x in outer or max(name_score(x, TIME), name_score(x, EVENT)) > 1]
    )


def event_candidates(columns: Sequence[Column]) -> Iterator[EventCandidate]:
    for column in columns:
        if column.kind == "date" or not 1 < _levels(column.values) <= FEW_LEVELS:
            continue
        column = as_categories(column)
        labels = column.labels
        keys = [fold(label).lstrip("0123456789: ") for label in labels]
        evidence: float = name_score(column.name, EVENT) or 4 * bool(DEAD.match(words(column.name)))
        evidence += 4 * (any(map(DEAD.match, keys)) and any(map(ALIVE.match, keys)))
        evidence += 3 * ("censored" in keys) + (len(labels) == 2) - (len(labels) > 4)
        coding = usual_coding(column.name, labels)
        if coding and coding.event:
            is_directed = not is_vital_status_code(column.name, labels)
            yield EventCandidate(column, coding.event, is_directed, evidence)
            continue
        evidence -= (coding is None) / 2
        if worded := [x for x in labels if means_event(x) or is_yes(x)]:
            yield EventCandidate(column, tuple(worded), False, evidence)
        elif len(labels) > 2 and evidence > 0:  # the times tell which of them comes early
            events = (x for x in labels if means_event(x) is None and x != "0")
            yield from (EventCandidate(column, (x,), True, evidence) for x in events)
        else:
            events = (x for x in reversed(labels) if means_event(x) is None)
            yield EventCandidate(column, (next(events, labels[-1]),), False, evidence)


def time_candidates(table: CleanTable, columns: Sequence[Column]) -> Iterator[TimeCandidate]:
    spans = [column for column in columns if may_be_a_time(column)]
    named = {column.name: name_score(column.name, TIME) for column in spans}
    entries = [column for column in spans if has_entry_name(column.name)]
    for column in spans:
        candidate = _candidate({"time": column.name}, column.values, named[column.name])
        for entry in (x for x in entries if (x.values < column.values).mean() > 0.9):
            since = _candidate({}, column.values - entry.values, 0)  # as with age for a time scale
            candidate = replace(candidate, by_values=max(candidate.by_values, since.by_values))
        yield candidate
    for death, last in _with_fallbacks(spans):
        # "Days to death" says more than its words' points do.
        by_name = max(named[death.name], named[last.name]) + min(_ending(death, last), 2)
        keywords = {"time": death.name, "time_fallback": last.name}
        yield _candidate(keywords, _else(death, last), by_name, ~death.missing)
    yield from _between_dates(table, columns)


def may_be_a_time(column: Column) -> bool:
    return (
        column.kind == "numeric"
        and _levels(column.values) > 2
        and (column.values < 0).mean() < 0.1
        and not counts_calendar_days(column.values)
        and (name_score(column.name, TIME) > 0 or not is_identifier(column, among_many=False))
    )


def looks_like_a_code(values: Floats) -> bool:
    levels = pd.unique(values[~np.isnan(values)])
    return len(levels) <= min(MOST_CODES, len(values) / 5) and not (levels % 1).any()


def _candidate(
    keywords: dict[str, str], values: Floats, by_name: float, marks: Bools | None = None
) -> TimeCandidate:
    """Follow-up starts near zero, as some events come early. Ages and weights do not."""
    seen = values[np.isfinite(values)]
    low, middle, high = np.quantile(seen, [0.05, 0.5, 1]) if len(seen) else (0, 0, 0)
    by_values = 1 if low < 0.4 * middle else 0 if low < 0.6 * middle else -3
    is_heaped = middle <= high / 200  # as a delay is, or a cost
    by_values -= 5 * looks_like_a_code(values) + 2 * (high <= 1) + 3 * is_heaped
    by_values -= _levels(seen) < min(2 * FEW_LEVELS, len(seen) / 5)  # as a score is
    return TimeCandidate(keywords, values, by_name, by_values, marks)


def _with_fallbacks(columns: Sequence[Column]) -> Iterator[tuple[Column, Column]]:
    """The time of an event, and a last contact that fills its gaps and is never later."""
    gappy = [column for column in columns if 0.02 < column.missing.mean() < 1]
    for death, last in product(at_the_ends(gappy, 40), at_the_ends(columns, 60)):
        fills = (~last.missing[death.missing]).mean() > 0.25
        if fills and (last.values > death.values)[~death.missing].mean() < 0.05:
            yield death, last


def _between_dates(table: CleanTable, columns: Sequence[Column]) -> Iterator[TimeCandidate]:
    names = sorted((x.name for x in columns if x.kind == "date"), key=lambda x: -_telling(x))
    dates = [days for name in names[:_MOST_DATES] if (days := as_days(table, name))]
    fallbacks = list(_with_fallbacks(dates))
    for start, end in permutations(dates, 2):
        lasts = [last for death, last in fallbacks if death is end and last is not start]
        for last in [None, *lasts]:
            time = (end.values if last is None else _else(end, last)) - start.values
            if start.missing.mean() > 0.5 or (time < 0).sum() > 0.1 * (time >= 0).sum():
                continue
            keywords = {"start_date": start.name, "end_date": end.name}
            by_name = 2 * min(name_score(start.name, START), 2) + 2 * _ending(end, last or end)
            if last is not None:
                keywords["time_fallback"] = last.name
            yield _candidate(
                keywords, time, by_name / 2 + 1, None if last is None else ~end.missing
            )


def as_days(table: CleanTable, name: str) -> Column | None:
    """Where the order of day and month is in doubt, the real reading asks."""
    for order in (None, "dmy"):
        with suppress(DataError):
            return date_columns(table, [name], np.zeros(table.rows, np.bool_), order)[0]
    return None


def _telling(name: str) -> int:
    return sum(name_score(name, clues) for clues in (START, DEATH, LAST))


def _ending(death: Column, last: Column) -> int:
    return name_score(death.name, DEATH) + name_score(last.name, LAST)


def _else(first: Column, second: Column) -> Floats:
    return np.where(first.missing, second.values, first.values)


def _levels(values: Floats) -> int:
    return int(np.count_nonzero(~np.isnan(pd.unique(values))))
