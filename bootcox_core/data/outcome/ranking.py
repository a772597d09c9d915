"""The pairs of a time and an event that a table offers, the likeliest first."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from itertools import product
from typing import Any

import numpy as np
import pandas as pd

from bootcox_core.base.arrays import Bools, Floats
from bootcox_core.data.columns.cells import words
from bootcox_core.data.columns.column import Column
from bootcox_core.data.columns.table import CleanTable
from bootcox_core.data.outcome.candidates import (
    EventCandidate,
    TimeCandidate,
    event_candidates,
    searched_columns,
    time_candidates,
)
from bootcox_core.data.outcome.endpoints import find_twins, mismatch
from bootcox_core.data.outcome.spans import lies_within

CLEAR_LEAD = 2.0
MOST_ROWS = 5_000  # that are judged; more would change no rank
_MOST_TIMES, _MOST_EVENTS, _MOST_PAIRS = 40, 40, 24


@dataclass(frozen=True, eq=False)
class Pair:
    time: TimeCandidate
    event: EventCandidate | None  # None: the event is that the time's main column is filled in
    together: float  # the evidence that the two belong to each other

    @property
    def evidence(self) -> float:
        return self.time.evidence + (self.event.evidence if self.event else 0) + self.together

    @property
    def keywords(self) -> dict[str, Any]:
        return self.time.keywords | ({"event": self.event.column.name} if self.event else {})

    def has_time_of(self, other: "Pair") -> bool:
        return is_same_time(self.time.values, other.time.values)

    def has_events_of(self, other: "Pair") -> bool:
        """The same column, the same events, or those of one cause among them."""
        if self.keywords.get("event") == other.keywords.get("event"):
            return True
        ours, theirs = self.happened, other.happened
        is_cause = self.event and self.event.is_directed and self.event.evidence > 4
        return bool(theirs[ours].all() and (is_cause or ours[theirs].all()))

    @property
    def happened(self) -> Bools:
        return self.event.happened if self.event else np.asarray(self.time.marks)


def ranked_pairs(table: CleanTable) -> list[Pair]:
    columns = searched_columns(table)
    times = sorted(time_candidates(table, columns), key=lambda time: -time.evidence)[:_MOST_TIMES]
    events = sorted(event_candidates(columns), key=lambda event: -event.evidence)[:_MOST_EVENTS]
    ranks = {time: pd.Series(time.values).rank(pct=True).to_numpy() for time in times}
    happened = {event: event.happened for event in events}
    pairs = [
        Pair(time, event, together)
        for time, event in product(times, events)
        if event.column.name not in time.keywords.values()
        and (together := _together(time, ranks[time], event, happened[event])) is not None
    ]
    pairs += [Pair(time, None, -1) for time in times if time.marks is not None and time.by_name > 2]
    best = sorted(pairs, key=lambda pair: -pair.evidence)[:_MOST_PAIRS]
    paired = {pair.time for pair in best if pair.event}  # a fallback may be any column that fits
    rivals = [x for x in times if x.evidence > 0 and (x.marks is None or x in paired)][:8]
    flags = [event.column for event in events]
    judged = [replace(x, together=x.together - _doubts(x, rivals, flags)) for x in best]
    return sorted(judged, key=lambda pair: -pair.evidence)


def _together(
    time: TimeCandidate, ranks: Floats, event: EventCandidate, happened: Bools
) -> float | None:
    """None if the two cannot go together."""
    known, timed = ~event.column.missing, ~np.isnan(time.values)
    groups = known & happened, known & ~happened
    if not all(group.any() for group in groups):
        return None
    filled = [timed[group].mean() for group in groups]
    if min(filled) < 0.25 or filled[0] < 0.5:
        return None
    points = -10 * max(filled[1] - filled[0] - 0.05, 0) - (timed[known].mean() < 0.8)
    if time.marks is not None:
        marked = [time.marks[group].mean() for group in groups]
        marked = marked if event.is_directed else sorted(marked, reverse=True)
        if marked[0] < 0.8 or marked[1] > 0.05:
            return None
        points += 3
    # Events tend to come before the times of those who never had one.
    first, second = (ranks[group & timed] for group in groups)
    gap = second.mean() - first.mean()
    gap = gap if event.is_directed else 0.8 * abs(gap)
    z = gap / np.sqrt((1 / len(first) + 1 / len(second)) / 12)
    points += np.clip(z / 2.5, -1.5, 1.5) + 2 * gap * (z > 3)
    return float(points + 2 * are_named_alike(time.end, event.column.name))


def _doubts(pair: Pair, rivals: Sequence[TimeCandidate], flags: Sequence[Column]) -> float:
    """What the table's other times say against it."""
    timed = ~np.isnan(pair.time.values)
    if pair.event is not None:
        timed &= ~pair.event.column.missing
    time, event = pair.time.values[timed], pair.happened[timed]
    has_namesake = any(are_named_alike(x.end, pair.keywords.get("event", "")) for x in rivals)
    rivals = [
        x
        for x in rivals
        if x.ends.isdisjoint(pair.time.ends) and not is_same_time(x.values, pair.time.values)
    ]
    others = [Column(x.end, "numeric", x.values[timed]) for x in rivals]
    name = pair.keywords.get("event", "")
    if mismatch([*others, *(x.take(timed) for x in flags if x.name != name)], time, event):
        return 4  # the event belongs to another time
    if has_namesake and not are_named_alike(pair.time.end, name):
        return 2
    if any(twin.is_explained_by(event, 0.9) for twin in find_twins(others, time)):
        return 0  # an earlier endpoint, with its own event
    for rival, other in zip(rivals, others, strict=True):
        seen = ~other.missing
        inner, outer = time[seen], other.values[seen]
        is_close = seen.mean() > 0.8 and (inner > outer / 2).any()  # so the unit is the same
        is_within = is_close and lies_within(Column("", "numeric", inner), outer, np.sort(outer))
        if is_within and rival.by_name >= min(pair.time.by_name, 1):
            return 3  # such as the time to an operation, or an entry time
    return 0


def is_same_time(first: Floats, second: Floats) -> bool:
    """In whatever unit, and however rounded."""
    both = np.isfinite(first) & np.isfinite(second)
    if both.sum() < max(0.9 * np.isfinite(first).sum(), 0.9 * np.isfinite(second).sum(), 3):
        return False
    coarse, fine = sorted((first[both], second[both]), key=np.sum)
    unit = fine.sum() / max(coarse.sum(), 1e-300)
    rounding = 0.0 if unit < 1.5 else 0.1 if (coarse % 1).any() else 1.0
    return bool((abs(fine / unit - coarse) > rounding + 0.03 * coarse).mean() < 0.03)


def are_named_alike(time: str, event: str) -> bool:
    """As OS_MONTHS and OS_STATUS are."""
    return words(time).split()[:1] == words(event).split()[:1]
