"""Drawing outcomes from a fitted model, by (11) of docs/development/kernels.md."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from bootcox_core.base.arrays import Bools, Floats, Ints
from bootcox_core.model.kernels.jit import inner, kernel
from bootcox_core.model.kernels.search import Index, find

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
