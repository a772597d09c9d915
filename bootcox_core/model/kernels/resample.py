"""Drawing outcomes from a fitted model, by (11) of docs/kernels.md."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from bootcox_core.base.arrays import Bools, Floats, Ints
from bootcox_core.model.kernels.jit import in_place, inner, kernel

_CELLS = 3  # per value, in the table that starts a search
_JUST_ABOVE = 1.0 + 1e-15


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


@in_place
def _cell(value: float, scale: float, cells: int) -> int:
    return int(min(max(value * scale, 0.0), cells - 1.0))


class _Index(NamedTuple):
    """Equally wide cells over each group's sorted values, so that a search starts near its end."""

    values: Floats
    table: Ints  # by cell, the first value in it or after it
    firsts: Ints  # (groups + 1,), each group's first cell
    scales: Floats  # cells per unit


@inner
def _index_of(values: Floats, starts: Ints) -> _Index:
    table = np.empty(_CELLS * starts[-1] + 2 * starts.size, np.int64)
    scales, firsts = np.empty(starts.size), np.empty(starts.size, np.int64)
    for own in range(starts.size):
        firsts[own] = _CELLS * starts[own] + 2 * own
    for own in range(starts.size - 1):
        largest, filled, cells = 1e-300, firsts[own], firsts[own + 1] - firsts[own] - 1
        for at in range(starts[own], starts[own + 1]):
            largest = max(largest, values[at] if values[at] < np.inf else 0.0)
        scales[own] = max(cells - 2.0, 1.0) / largest
        for at in range(starts[own], starts[own + 1] + 1):
            cell = _cell(values[at], scales[own], cells) if at < starts[own + 1] else cells
            while filled <= firsts[own] + cell:
                table[filled] = at
                filled += 1
    return _Index(values, table, firsts, scales)


@inner
def _count_below(index: _Index, group: Ints, targets: Floats) -> Ints:
    """For each row, the first place in its group with a value at or above the row's target.

    All rows bisect their cells in step. One at a time, each would wait on a branch that cannot be
    predicted.
    """
    values, table, firsts, scales = index
    found, stops = np.empty(group.size, np.int64), np.empty(group.size, np.int64)
    widest, stride = 0, 1
    for i in range(group.size):
        first, next_first = firsts[np.uint64(group[i])], firsts[np.uint64(group[i] + 1)]
        cell = first + _cell(targets[i], scales[np.uint64(group[i])], next_first - first - 1)
        found[i], stops[i] = table[np.uint64(cell)], table[np.uint64(cell + 1)]
        widest = max(widest, stops[i] - found[i])
    while 2 * stride <= widest:
        stride *= 2
    while stride:
        for i in range(group.size):
            probe = min(found[i] + stride, stops[i])
            # The sign bit of the difference, spread over the word, stands in for a comparison.
            below = np.float64(values[np.uint64(probe - 1)] - targets[i]).view(np.int64) >> 63
            found[i] += (probe - found[i]) & below
        stride //= 2
    return found


@inner
def _find_steps(hazard: Hazard, index: _Index, exponentials: Floats) -> Ints:
    """For each row, the step at which its cumulative hazard reaches its exponential draw."""
    targets, inverse_risk = np.empty(exponentials.size), hazard.inverse_risk
    for i in range(targets.size):
        targets[i] = exponentials[i] * inverse_risk[i]
    for i in range(hazard.passed.size):  # (13), and above the entry whatever the rounding
        targets[i] = max(targets[i] + hazard.passed[i], hazard.passed[i] * _JUST_ABOVE)
    return _count_below(index, hazard.group, targets)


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
    failing = _index_of(world.events.cumulative, world.events.starts)
    leaving = _index_of(world.censoring.cumulative, world.censoring.starts)
    for r in range(replicates):
        failure = _find_steps(hazard, failing, exponentials[r, 0])
        censoring = _find_steps(world.censoring, leaving, exponentials[r, 1])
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
    failing = _index_of(world.events.cumulative, world.events.starts)
    leaving = _index_of(world.censoring.cumulative, world.censoring.starts)
    times = _index_of(world.events.time, starts)
    for r in range(slots.shape[0]):
        failure = _find_steps(world.events, failing, exponentials[r, 0])
        censoring = _find_steps(world.censoring, leaving, exponentials[r, 1])
        if known.size:
            reached = censoring
            for i in range(strata.size):
                reached[i] = known[np.uint64(censoring[i])]
        else:
            ends = np.empty(strata.size)
            for i in range(strata.size):
                ends[i] = world.after_censoring[censoring[i]]
            for i in range(world.entry.size):
                end = _end_of_follow_up(world.entry[i], world.censoring.time[censoring[i]])
                ends[i] = np.nextafter(end, np.inf)
            reached = _count_below(times, strata, ends)
        for i in range(strata.size):
            last = reached[i] - 1
            slot = 2 * min(failure[i], last) + (failure[i] <= last)
            slots[r, i] = slot * (last >= starts[np.uint64(strata[i])])
        for i in range(world.entry.size):
            slots[r, i] *= world.events.time[slots[r, i] >> 1] > world.entry[i]
    return slots
