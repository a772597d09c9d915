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
    time: Floats, event: Bools, strata: Ints, n_strata: int, order: Ints, efron: bool
) -> Buckets:
    """Bucket the rows, given the `order` that sorts their times."""
    n = time.size
    seen = np.empty(n_strata, np.int64)
    latest = np.empty(n_strata)
    for stratum in range(n_strata):
        seen[stratum], latest[stratum] = 0, -np.inf
    rank = np.empty(n, np.int64)
    first = 0
    for at in range(n):
        row = order[at]
        if event[row] and time[row] > latest[strata[row]]:
            latest[strata[row]] = time[row]
            seen[strata[row]] += 1
        # Tied rows are ranked together, so one censored at an event time is still at risk.
        if at == n - 1 or time[order[at + 1]] > time[row]:
            for tied in range(first, at + 1):
                rank[order[tied]] = seen[strata[order[tied]]]
            first = at + 1
    starts = np.empty(n_strata + 1, np.int64)
    starts[0] = 1
    for stratum in range(n_strata):
        starts[stratum + 1] = starts[stratum] + seen[stratum]
    slot = np.empty(n, np.uint32)
    for row in range(n):
        slot[row] = 2 * (starts[strata[row]] + rank[row] - 1) + event[row] if rank[row] else 0
    none = np.empty(0)
    like = Buckets(slot, none, starts, efron, np.empty(0, np.uint32), none, none, none, none)
    return with_slots(like, slot)
