"""Columns that are only known once the outcome is: other endpoints, the cause of death.

A strong predictor is no leak. The data alone convicts a column only if it fixes the outcome
(nearly) exactly, for all rows or for its positive ones. Anything weaker needs a telling name or
telling categories as well.
"""

import math
import re

import numpy as np
import pandas as pd

from bootcox_core.base.arrays import Bools, Floats, Ints
from bootcox_core.base.chance import log_ways
from bootcox_core.data.columns.cells import fold, words
from bootcox_core.data.columns.column import FEW_LEVELS, Column
from bootcox_core.data.columns.summaries import Summary, correlation
from bootcox_core.data.outcome.clues import (
    BASELINE_NAME,
    CERTAIN_NAME,
    ENDING_NAME,
    STATUS_NAME,
    VAGUE_NAME,
    telling_name,
)
from bootcox_core.data.outcome.endpoints import unit_of_time
from bootcox_core.data.outcome.events import ALIVE, DEAD, is_yes

_LATER_STATE = re.compile(
    r"(\d+ ?: ?)?((tumou?r|disease|relapse|recurrence|progression)[ -]?free|recurred.*|progressed)"
)
_BY_CHANCE = 1e-6
_CLEAR_Z = 4.0
_LARGE_GROUP = 120


def leak_reason(column: Column, summary: Summary, time: Floats, event: Bools) -> str | None:
    """Why the column seems to leak the outcome, or None."""
    name = telling_name(column.name)
    if name and CERTAIN_NAME.search(name):
        return "its name says that it is recorded at or after the outcome"
    if summary.missing and _only_filled_for_one_outcome(column.missing, event):
        return "whether it is filled in gives the event away"
    if column.kind == "categorical":
        is_baseline = BASELINE_NAME.search(words(column.name))  # such as a deceased donor
        if not is_baseline and any(map(_is_later_state, column.labels[:50])):
            return "its categories describe the state at follow-up"
        return _groups_leak(column.codes + 1, name, time, event)
    if not name and max(abs(summary.with_time), abs(summary.with_event)) < 0.2:
        return None
    codes, levels = pd.factorize(column.values)
    if len(levels) <= FEW_LEVELS:
        return _groups_leak(codes + 1, name, time, event)
    return _numbers_leak(column.values, summary, name, time, event)


def all_event_category(column: Column, event: Bools) -> str | None:
    """A category in which so many rows, all of them, had the event that it deserves a look."""
    rows, events = _tally(column.codes + 1, event)
    groups = [group for group in _all_event_groups(rows, events) if group]
    return column.labels[groups[0] - 1] if groups else None


def is_nested_event(column: Column, summary: Summary, event: Bools) -> bool:
    """Whether a yes-or-no column is positive only among the events, as death in hospital is."""
    if column.kind == "numeric":
        if (summary.low, summary.high) != (0, 1) or summary.with_event <= 0:
            return False
        positive = column.values > 0
    else:
        meanings = [is_yes(label) for label in column.labels]
        if len(meanings) != 2 or set(meanings) != {True, False}:
            return False
        positive = column.values == meanings.index(True)
    is_nested = event[positive].all() and event.mean() ** positive.sum() < _BY_CHANCE
    return bool(is_nested) and not BASELINE_NAME.search(words(column.name))


def _is_later_state(label: str) -> bool:
    key = fold(label)
    word = key.lstrip("0123456789:=- ")
    return bool(DEAD.match(word) or _LATER_STATE.fullmatch(key)) or (
        ALIVE.match(word) is not None and not word.startswith("living ")  # "Living alone"
    )


def _tally(groups: Ints, event: Bools) -> tuple[Ints, Ints]:
    both = np.bincount(2 * groups + event, minlength=2 * int(groups.max()) + 2).reshape(-1, 2)
    return both.sum(axis=1), both[:, 1]


def _all_event_groups(rows: Ints, events: Ints) -> list[int]:
    chance = (events.sum() / rows.sum()) ** rows
    return np.flatnonzero((events == rows) & (chance < 1e-4)).tolist()


def _is_beyond_chance(rows: int, chosen: int) -> bool:
    """Whether picking just the right `chosen` of `rows` cannot be luck, even among many columns."""
    return log_ways(rows, chosen) > -math.log(_BY_CHANCE**1.5)


def _only_filled_for_one_outcome(missing: Bools, event: Bools) -> bool:
    share, filled = event.mean(), event[~missing]
    chance = share ** len(filled) if filled.all() else (1 - share) ** len(filled)
    return bool((filled.all() or not filled.any()) and chance < _BY_CHANCE)


def _groups_leak(groups: Ints, name: str, time: Floats, event: Bools) -> str | None:
    rows, events = _tally(groups, event)
    total, total_events, used = len(event), int(events.sum()), rows > 0
    minority = min(total_events, total - total_events)
    misfits = np.minimum(events, rows - events).sum()
    is_coarse = used.sum() <= total / 4
    if is_coarse and misfits <= 0.02 * minority and _is_beyond_chance(total, minority):
        return "it gives the event away"
    if name and ENDING_NAME.search(name):
        return "its name says that it is another endpoint"
    all_event = _all_event_groups(rows, events)
    elsewhere = total_events - rows[all_event].sum()
    is_nearly_all = elsewhere <= 0.1 * min(total_events, total - rows[all_event].sum())
    if all_event and is_nearly_all and _is_beyond_chance(total, minority):
        return "it gives the event away"
    for group in all_event:
        if name and (STATUS_NAME.fullmatch(name) or VAGUE_NAME.search(name)):
            return "it is a status that only patients with the event have"
        inside = groups == group
        later = time[event & ~inside]
        is_first = len(later) and time[inside].max() < later.min()
        if is_first and _is_cut_from_time(name, total, int(rows[group])):
            return "it marks exactly the earliest events"
    is_binary = used[1:].sum() == 2 and _is_cut_from_time(name, rows[1:].sum(), rows[-1])
    if is_binary and _splits(time[groups > 0], groups[groups > 0] == groups.max()):
        return "it is the follow-up time, cut in two"
    if name and VAGUE_NAME.search(name) and minority:
        expected = rows[used] * total_events / total
        chi_square = ((events[used] - expected) ** 2 / expected).sum() / (1 - total_events / total)
        if chi_square > _CLEAR_Z**2 + 2 * used.sum():
            return "its name and its values suggest another endpoint"
    return None


def _is_cut_from_time(name: str, rows: int, marked: int) -> bool:
    """Whether a clean split by time means a leak: a strong predictor gives one in small groups."""
    is_large = min(marked, rows - marked) >= _LARGE_GROUP
    return is_large or (bool(name) and _is_beyond_chance(rows, marked))


def _splits(values: Floats, marked: Bools) -> bool:
    """Whether one threshold on the values separates the marked rows from the others."""
    if not _is_beyond_chance(len(values), int(marked.sum())):
        return False
    inside, outside = values.compress(marked), values.compress(~marked)
    return bool(inside.max() < outside.min() or outside.max() < inside.min())


def _numbers_leak(
    values: Floats, summary: Summary, name: str, time: Floats, event: Bools
) -> str | None:
    filled = np.isfinite(values)
    values, time, event = values[filled], time[filled], event[filled]
    if _splits(values, event):
        return "it gives the event away"
    if abs(summary.with_time) > 0.5 and _follows_time(values, time, event):
        return "it is the follow-up time in another form"
    if summary.with_time > 0.2 and unit_of_time(values, time):
        return "it often equals the follow-up time, as another endpoint's time does"
    is_named = name and (ENDING_NAME.search(name) or VAGUE_NAME.search(name))
    if is_named and summary.with_time > max(0.4, _CLEAR_Z / math.sqrt(len(values))):
        return "its name and its values suggest another endpoint"
    return None


def _follows_time(values: Floats, time: Floats, event: Bools) -> bool:
    # The year of diagnosis can all but fix a censoring time, but not the time of an event.
    if event.sum() < FEW_LEVELS:
        return len(time) >= FEW_LEVELS and abs(correlation(values, time)) > 0.9999
    ranks = pd.DataFrame({"value": values[event], "time": time[event]}).rank().to_numpy()
    least = 0.99 if event.sum() >= 2 * FEW_LEVELS else 0.9999
    return abs(correlation(*ranks.T)) > least
