"""Sums over who is at risk when, with delayed entry or competing events.

This is formula (12) of docs/development/kernels.md.

`spare` holds two numbers per bucket. With `exactly`, delayed entry goes through a binary tree over
the buckets, which is slower and subtracts nothing.
"""

import numpy as np

from bootcox_core.base.arrays import Floats
from bootcox_core.model.kernels.buckets import Buckets
from bootcox_core.model.kernels.jit import inner, kernel
from bootcox_core.model.kernels.linalg import clear, copy_into

CANCELLATION = 1e-6  # a risk set this small beside what was subtracted keeps only ten digits


@kernel
def sum_at_risk(
    buckets: Buckets, values: Floats, totals: Floats, spare: Floats, exactly: bool
) -> bool:
    """Fill in each bucket's sum of the rows' `values`. If they are risks: is it accurate?"""
    slot, first, stay, starts = buckets.slot, buckets.first, buckets.stay, buckets.starts
    clear(totals)
    clear(spare)
    if exactly:
        _through_tree(buckets, values, spare, exactly)
        for node in range(2, spare.size):
            spare[node] += spare[node >> 1]
        for leaf in range(totals.size):
            totals[leaf] = spare[totals.size + leaf]
        return True
    for i in range(slot.size):
        totals[slot[i] >> 1] += values[i]
    for i in range(first.size):
        spare[first[i]] += values[i] if slot[i] else 0.0
    for i in range(stay.size):
        spare[slot[i] >> 1] += values[i] * stay[i]
    accurate = True
    for stratum in range(starts.size - 1):
        at_risk = subtracted = staying = 0.0
        for back in range(starts[stratum + 1] - starts[stratum]):
            k = np.uint64(starts[stratum + 1] - 1 - back)
            at_risk += totals[k]
            totals[k] = at_risk
            if first.size:
                accurate &= at_risk > CANCELLATION * subtracted or buckets.events[k] == 0.0
                at_risk, subtracted = at_risk - spare[k], subtracted + spare[k]
        for ahead in range(starts[stratum + 1] - starts[stratum] if stay.size else 0):
            k = np.uint64(starts[stratum] + ahead)
            totals[k] += buckets.uncensored[k] * staying
            staying += spare[k]
    return accurate


@kernel
def sum_while_at_risk(
    buckets: Buckets, steps: Floats, totals: Floats, spare: Floats, exactly: bool
) -> None:
    """Fill in each row's sum of the buckets' `steps`: the transpose of `sum_at_risk`."""
    slot, first, stay, starts = buckets.slot, buckets.first, buckets.stay, buckets.starts
    through, other = spare[: steps.size], spare[steps.size :]
    if exactly:
        copy_into(other, steps)
        for node in range(steps.size - 1, 0, -1):
            spare[node] = spare[2 * node] + spare[2 * node + 1]
        clear(totals)
        _through_tree(buckets, totals, spare, not exactly)  # a literal would compile it again
        return
    through[0] = other[0] = 0.0
    for stratum in range(starts.size - 1):
        passed = to_come = 0.0
        for ahead in range(starts[stratum + 1] - starts[stratum]):
            k = np.uint64(starts[stratum] + ahead)
            other[k], passed = passed, passed + steps[k]
            through[k] = passed
        for back in range(starts[stratum + 1] - starts[stratum] if stay.size else 0):
            k = np.uint64(starts[stratum + 1] - 1 - back)
            other[k], to_come = to_come, to_come + buckets.uncensored[k] * steps[k]
    for i in range(slot.size):
        totals[i] = through[slot[i] >> 1]
    for i in range(first.size):
        totals[i] -= other[first[i]] if slot[i] else 0.0
    for i in range(stay.size):
        totals[i] += stay[i] * other[slot[i] >> 1]


@inner
def _through_tree(buckets: Buckets, rows: Floats, tree: Floats, into_tree: bool) -> None:
    """Add each row to the few nodes that cover its buckets, or those nodes to the row."""
    for i in range(buckets.first.size):
        low = buckets.events.size + np.int64(buckets.first[i])
        high = buckets.events.size + np.int64(buckets.slot[i] >> 1) + 1
        while low < high:
            if low & 1 or high & 1:
                node = low if low & 1 else high - 1
                low, high = (low + 1, high) if low & 1 else (low, high - 1)
                if into_tree:
                    tree[node] += rows[i]
                else:
                    rows[i] += tree[node]
            else:
                low, high = low >> 1, high >> 1
