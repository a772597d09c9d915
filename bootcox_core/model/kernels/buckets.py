"""Survival times as bucket numbers, so that a likelihood needs no sort.

Each distinct event time of each stratum is a bucket, numbered from 1 in time order, stratum after
stratum. A row belongs to the last bucket at which it is at risk. Bucket 0 holds the rows that are
never at risk; moving a row there is how folds and subsets leave it out.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from bootcox_core.base.arrays import Bools, Floats, Ints
from bootcox_core.model.kernels.jit import kernel, summing
from bootcox_core.model.kernels.linalg import zeros
from bootcox_core.model.kernels.search import find, index_of


class Buckets(NamedTuple):
    slot: NDArray[np.uint32]  # (n,), twice the row's bucket, plus 1 for an event
    events: Floats  # (buckets,), events in each bucket
    starts: Ints  # (strata + 1,), each stratum's first bucket
    efron: bool
    # The rest is empty unless the design has it.
    first: NDArray[np.uint32]  # (n,), with delayed entry: a row's first bucket at risk
    weight: Floats  # (n,), positive for the rows that are ever at risk
    mean_weight: Floats  # (buckets,), of the bucket's events
    # Fine and Gray's: after its own bucket, a row stays at risk with weight stay × uncensored.
    stay: Floats  # (n,), zero without a competing event
    uncensored: Floats  # (buckets,)


@kernel
def with_slots(like: Buckets, slot: NDArray[np.uint32]) -> Buckets:
    """Another outcome on the same buckets."""
    events, weight = zeros(like.starts[-1]), like.weight
    mean = zeros(events.size if weight.size else 0)
    for i in range(slot.size):
        events[slot[i] >> 1] += slot[i] & 1
    for i in range(weight.size):
        if slot[i] & 1:
            mean[slot[i] >> 1] += weight[i] / events[slot[i] >> 1]
    starts, efron, first = like.starts, like.efron, like.first
    return Buckets(slot, events, starts, efron, first, weight, mean, like.stay, like.uncensored)


@summing
def count_events(buckets: Buckets) -> float:
    """Each by its weight."""
    total, mean = 0.0, buckets.mean_weight
    for bucket in range(buckets.events.size):
        total += buckets.events[bucket] * (mean[bucket] if mean.size else 1.0)
    return total


@kernel
def sort_into_buckets(
    time: Floats, event: Bools, strata: Ints, n_strata: int, events: Ints, efron: bool
) -> Buckets:
    """Bucket the rows, given those with an event in order of stratum and then of time."""
    moments, starts, count = np.empty(events.size + 2), np.empty(n_strata + 1, np.int64), 1
    moments[0], starts[0], stratum = 0.0, 1, 0
    for row in events:
        while stratum < strata[row]:
            stratum += 1
            starts[stratum] = count
        if count == starts[stratum] or time[row] > moments[count - 1]:
            moments[count], count = time[row], count + 1
    for later in range(stratum + 1, n_strata + 1):
        starts[later] = count
    moments[count] = np.inf
    slot = find(index_of(moments, starts), strata, time)
    for row in range(slot.size):
        # A row that is censored at an event time is still at risk then.
        place, first, stop = np.int64(slot[row]), starts[strata[row]], starts[strata[row] + 1]
        bucket = place - 1 + ((place < stop) & (moments[place] == time[row]))
        slot[row] = (2 * bucket + event[row]) * (bucket >= first)
    none = np.empty(0)
    like = Buckets(slot, none, starts, efron, np.empty(0, np.uint32), none, none, none, none)
    return with_slots(like, slot)
