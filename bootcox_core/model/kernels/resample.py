"""Drawing outcomes from a fitted model, by (11) of docs/development/kernels.md."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from bootcox_core.base.arrays import Bools, Floats, Ints
from bootcox_core.model.kernels.jit import inner, kernel

_CELLS_PER_VALUE, _MOST_CELLS = 32, 20_000
_JUST_ABOVE = 1.0 + 1e-15


class Index(NamedTuple):
    """Equally wide cells over each group's sorted values. Most cells hold none."""

    values: Floats
    table: NDArray[np.uint32]  # by group and cell: the first value in that cell or after it
    scales: Floats  # (groups,), cells per unit
    cells: int  # in each group


def index_of(values: Floats, starts: Ints) -> Index:
    """Group g has the values from `starts[g]` to `starts[g + 1]`. They may end with infinity."""
    sizes, grouped = np.diff(starts), values[starts[0] : starts[-1]]
    group, largest = np.repeat(np.arange(len(sizes)), sizes), np.full(len(sizes), 1e-290)
    np.maximum.at(largest, group, np.where(np.isinf(grouped), 0.0, grouped))
    cells = 3 + max(min(_CELLS_PER_VALUE * len(grouped), _MOST_CELLS), len(grouped)) // len(sizes)
    scales = (cells - 2) / largest
    cell = group * cells + np.clip(grouped * scales[group], 0, cells - 1).astype(np.int64)
    table = np.append(starts[0], np.bincount(cell, minlength=cells * len(sizes))).cumsum()
    return Index(values, table.astype(np.uint32), scales, cells)


@inner
def find(index: Index, groups: Ints, targets: Floats) -> NDArray[np.uint32]:
    """For each row, the first place in its group with a value at or above the row's target.

    The rows whose cell holds values bisect it in step. One at a time, each would wait on a branch
    that cannot be predicted.
    """
    (values, table, scales, cells), n = index, targets.size
    places, stops, left = np.empty(n, np.uint32), np.empty(n, np.uint32), np.empty(n, np.uint32)
    count, top = np.uint64(0), cells - 1.0
    for i in range(n):
        within = int(min(max(targets[i] * scales[np.uint64(groups[i])], 0.0), top))
        cell = groups[i] * cells + within
        low, stop = table[np.uint64(cell)], table[np.uint64(cell + 1)]
        places[i], stops[i], left[count] = low, stop, i
        count += np.uint64(low < stop)
    while count:
        before, count = count, np.uint64(0)
        for at in range(before):
            row = left[at]
            low, stop = np.int64(places[row]), np.int64(stops[row])
            middle = (low + stop) >> 1
            # The sign bit of the difference, spread over the word, stands in for a comparison.
            below = np.float64(values[np.uint64(middle)] - targets[row]).view(np.int64) >> 63
            low, stop = low + ((middle + 1 - low) & below), middle + ((stop - middle) & below)
            places[row], stops[row], left[count] = low, stop, row
            count += np.uint64(low < stop)
    return places


class Hazard(NamedTuple):
    """Step cumulative hazards, one per group, end to end from index 1, and each row's own part."""

    time: Floats  # (steps,)
    cumulative: Floats  # (steps,)
    starts: Ints  # (groups + 1,)
    group: Ints  # (n,)
    inverse_risk: Floats  # (n,), 1 / exp(eta), finite
    passed: Floats  # (n,), the cumulative hazard at each row's entry; empty without delayed entry


class World(NamedTuple):
    events: Hazard  # its steps are the buckets of the observed outcome
    censoring: Hazard  # each group ends with an infinite step at its largest observed time
    alone: Bools  # for each of those steps, whether a single event made it
    after_censoring: Floats  # for each censoring step, the next number above its time
    first_missed: Ints  # and the first bucket after it; empty with strata or delayed entry
    entry: Floats  # (n,), where the censoring times count from; empty: from 0
    failing: Index  # of the events' cumulative hazard
    leaving: Index  # of that of censoring
    times: Index  # of the event times, where `first_missed` is empty


@inner
def _find_steps(hazard: Hazard, index: Index, exponentials: Floats) -> NDArray[np.uint32]:
    """For each row, the step at which its cumulative hazard reaches its exponential draw."""
    targets, inverse_risk = np.empty(exponentials.size), hazard.inverse_risk
    for i in range(targets.size):
        targets[i] = exponentials[i] * inverse_risk[i]
    for i in range(hazard.passed.size):  # (13), and above the entry whatever the rounding
        targets[i] = max(targets[i] + hazard.passed[i], hazard.passed[i] * _JUST_ABOVE)
    return find(index, hazard.group, targets)


@inner
def _end_of_follow_up(entry: float, followed: float) -> float:
    """Rounded up, so that a row censored at an event time is at risk then."""
    return (entry + followed) * (1.0 + 1e-11)


@kernel
def draw_times(world: World, exponentials: Floats, untied: bool) -> tuple[Floats, Bools]:
    """Observed times and events (replicates, n) from exponentials (replicates, 2, n).

    With `untied`, the hazard rises linearly towards each step that a single event made. Draws are
    then tied where the data are, and nowhere else.
    """
    replicates, n = exponentials.shape[0], exponentials.shape[2]
    time, event = np.empty((replicates, n)), np.empty((replicates, n), np.bool_)
    hazard = world.events
    for r in range(replicates):
        failure = _find_steps(hazard, world.failing, exponentials[r, 0])
        censoring = _find_steps(world.censoring, world.leaving, exponentials[r, 1])
        for i in range(n):
            step, stratum, moment = failure[i], hazard.group[i], np.inf
            if step < hazard.starts[stratum + 1]:
                moment = hazard.time[step]
                if untied and world.alone[step]:
                    later = step > hazard.starts[stratum]
                    before = hazard.cumulative[step - 1] if later else 0.0
                    gap = moment - hazard.time[step - 1] if later else moment or 1.0
                    left = hazard.cumulative[step] - exponentials[r, 0, i] * hazard.inverse_risk[i]
                    if world.entry.size:
                        gap, left = min(gap, moment - world.entry[i]), left - hazard.passed[i]
                    moment -= gap * left / (hazard.cumulative[step] - before)
            end = world.censoring.time[censoring[i]]
            if world.entry.size:
                moment = max(moment, world.entry[i] * _JUST_ABOVE)
                end = _end_of_follow_up(world.entry[i], end)
            time[r, i], event[r, i] = min(moment, end), moment <= end
    return time, event


@kernel
def draw_slots(world: World, exponentials: Floats) -> NDArray[np.uint32]:
    """The outcomes of `draw_times` as slots (replicates, n) of the observed outcome's buckets.

    They lie on the observed event times, so they need no sort.
    """
    slots = np.empty((exponentials.shape[0], exponentials.shape[2]), np.uint32)
    starts, strata, known = world.events.starts, world.events.group, world.first_missed
    for r in range(slots.shape[0]):
        failure = _find_steps(world.events, world.failing, exponentials[r, 0])
        censoring = _find_steps(world.censoring, world.leaving, exponentials[r, 1])
        if known.size:
            reached = censoring
            for i in range(strata.size):
                reached[i] = known[censoring[i]]
        else:
            ends = np.empty(strata.size)
            for i in range(strata.size):
                ends[i] = world.after_censoring[censoring[i]]
            for i in range(world.entry.size):
                end = _end_of_follow_up(world.entry[i], world.censoring.time[censoring[i]])
                ends[i] = np.nextafter(end, np.inf)
            reached = find(world.times, strata, ends)
        for i in range(strata.size):
            last = np.int64(reached[i]) - 1
            slot = 2 * min(failure[i], last) + (failure[i] <= last)
            slots[r, i] = slot * (last >= starts[np.uint64(strata[i])])
        for i in range(world.entry.size):
            slots[r, i] *= world.events.time[slots[r, i] >> 1] > world.entry[i]
    return slots
