"""The score and the information of several fits in each pass over the rows.

A fit has its own coefficients and outcome, in its own lane; the lanes never touch. The formulas are
those of likelihood.py, for nested risk sets without weights. Extreme risks give a score of NaN.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from bootcox_core.base.arrays import Floats, Ints
from bootcox_core.model.kernels.buckets import Buckets
from bootcox_core.model.kernels.elementary import lanes_exp
from bootcox_core.model.kernels.jit import inner
from bootcox_core.model.kernels.lanes import LANES, gather, larger, load, root, smaller, store
from bootcox_core.model.kernels.linalg import aligned_zeros, clear, zero_matrix, zeros
from bootcox_core.model.kernels.rows import (
    ONE,
    Rows,
    add_rows_by_place,
    cross_rows,
    gram_of_rows,
    multiply_row,
)

_SHIFT = 64.0  # taken from every eta; a risk of 1 or more then means one that is too large
_LEAST_RISK = 1e-120
_FACTORS = 33  # of the information, gathered before their products are formed
_TILE = 128  # runs, whose lanes stay in the fastest cache from one step to the next


class Batch(NamedTuple):
    """Each array is flat, with the lanes of a row, a slot, a bucket or a column side by side."""

    places: NDArray[np.uint32]  # by row: where its slot stands in `sums` and `hazard`
    risk: Floats  # by run
    sums: Floats  # by slot, as in `Work`
    hazard: Floats
    events: Floats  # by bucket
    most_tied: Ints  # one by bucket: the most events that Efron's rule splits there in any lane
    moments: Floats  # four by bucket, as in `Work`
    observed: Floats  # by column: X'δ
    spare: Floats  # by column
    faults: Floats  # 0, or NaN where the risks are out of range


@inner
def new_batch(rows: Rows, like: Buckets) -> Batch:
    n, slots = LANES * rows.order.size, LANES * 2 * like.events.size
    size = LANES * (rows.place.size + 1)
    return Batch(
        np.empty(n, np.uint32),
        aligned_zeros(LANES * rows.dense.shape[0]),
        aligned_zeros(slots),
        aligned_zeros(slots),
        aligned_zeros(slots // 2),
        np.empty(like.events.size, np.int64),
        aligned_zeros(slots * 2),
        aligned_zeros(size),
        aligned_zeros(size),
        np.empty(LANES),
    )


@inner
def _sum_by_slot(rows: Rows, batch: Batch, first: int, last: int) -> None:
    """Add the risks of these runs."""
    runs, places, risk, sums = rows.runs, batch.places, batch.risk, batch.sums
    for run in range(np.uint64(first), np.uint64(last)):
        for i in range(np.uint64(runs[run]), np.uint64(runs[run + ONE])):
            for lane in range(LANES):
                sums[places[np.uint64(LANES * i + lane)]] += risk[np.uint64(LANES * run + lane)]


@inner
def take_outcomes(
    rows: Rows, like: Buckets, slots: NDArray[np.uint32], which: Ints, batch: Batch
) -> None:
    order, places, risk, count = rows.order, batch.places, batch.risk, rows.dense.shape[0]
    for i in range(np.uint64(order.size)):
        for lane in range(LANES):
            slot = slots[np.uint64(which[lane]), order[i]]
            places[np.uint64(LANES * i + lane)] = LANES * slot + lane
    for at in range(risk.size):
        risk[at] = 1.0
    clear(batch.sums)
    _sum_by_slot(rows, batch, 0 * count, count)
    for place in range(batch.hazard.size):  # for now δ, so that the product below is X'δ
        batch.hazard[place] = place // LANES & 1
    for k in range(like.events.size):
        store(batch.events, k, load(batch.sums, 2 * k + 1))
        batch.most_tied[k] = 1
        for lane in range(LANES if like.efron else 0):
            batch.most_tied[k] = max(batch.most_tied[k], int(batch.events[LANES * k + lane]))
    clear(batch.observed)
    cross_rows(rows, risk, places, batch.hazard, batch.observed)


@inner
def _sum_risks(rows: Rows, betas: Floats, batch: Batch) -> None:
    weights, risk = batch.spare, batch.risk
    for lane in range(LANES):
        for a in range(rows.place.size):
            weights[LANES * rows.place[a] + lane] = betas[lane, a] * rows.height[a]
    clear(batch.sums)
    dense, dummies, starts = rows.dense, rows.dummies, rows.starts
    for first in range(0, dense.shape[0], _TILE):
        last = min(first + _TILE, dense.shape[0])
        for run in range(np.uint64(first), np.uint64(last)):
            eta = multiply_row(dense, dummies, starts, run, weights)
            store(risk, run, lanes_exp(eta - _SHIFT))
        _sum_by_slot(rows, batch, first, last)


@inner
def _fill_hazard(like: Buckets, batch: Batch) -> None:
    """Fill in H of (3), the moments and the faults."""
    starts, sums, hazard, events = like.starts, batch.sums, batch.hazard, batch.events
    moments, zero = batch.moments, 0.0 * load(events, 0)
    least, most = zero + 1.0, zero
    for stratum in range(starts.size - 1):
        at_risk = zero
        for k in range(starts[stratum + 1] - 1, starts[stratum] - 1, -1):
            failing, tied = load(sums, 2 * k + 1), load(events, k)
            at_risk, some = at_risk + (load(sums, 2 * k) + failing), smaller(tied, 1.0)
            least, most = smaller(least, at_risk + (1.0 - some)), larger(most, at_risk)
            reciprocal = some / larger(at_risk, _LEAST_RISK)
            first = second = some if like.efron else tied
            first_f = second_f = second_ff = zero
            failing_share = failing * reciprocal
            for position in range(1, batch.most_tied[k]):
                counts = smaller(larger(tied - float(position), 0.0), 1.0)
                unit = counts / larger(tied - float(position) * failing_share, 0.5)
                ratio, f_ratio = tied * unit, float(position) * unit  # 1 / q and f / q
                first, first_f = first + ratio, first_f + f_ratio
                second, second_f = second + ratio * ratio, second_f + f_ratio * ratio
                second_ff = second_ff + f_ratio * f_ratio
            store(moments, 4 * k, reciprocal)
            store(moments, 4 * k + 1, second)
            store(moments, 4 * k + 2, second_f)
            store(moments, 4 * k + 3, second_ff)
            store(hazard, 2 * k, first * reciprocal)
            store(hazard, 2 * k + 1, first_f * reciprocal)
        cumulative = zero
        for k in range(starts[stratum], starts[stratum + 1]):
            cumulative = cumulative + load(hazard, 2 * k)
            store(hazard, 2 * k, cumulative)
            store(hazard, 2 * k + 1, cumulative - load(hazard, 2 * k + 1))
    store(hazard, 1, zero)
    store(batch.faults, 0, smaller(least - _LEAST_RISK, 1.0 - most))
    for lane in range(LANES):
        batch.faults[lane] = 0.0 if batch.faults[lane] > 0.0 else np.nan


@inner
def fill_scores(rows: Rows, like: Buckets, betas: Floats, batch: Batch, scores: Floats) -> None:
    """`betas` and `scores` are (lanes, columns)."""
    _sum_risks(rows, betas, batch)
    _fill_hazard(like, batch)
    clear(batch.spare)
    cross_rows(rows, batch.risk, batch.places, batch.hazard, batch.spare)
    for lane in range(LANES):
        for a in range(rows.place.size):
            at = LANES * rows.place[a] + lane
            residual = batch.observed[at] - batch.spare[at]
            scores[lane, a] = residual * rows.height[a] + batch.faults[lane]


@inner
def _subtract_products(factors: Floats, count: int, gram: Floats) -> None:
    """Take the products of the first `count` factors from the triangle, two by two of its cells."""
    for a in range(0, factors.shape[0], 2):
        upper, lower = a * (a + 1) >> 1, (a + 1) * (a + 2) >> 1
        for b in range(0, a + 1, 2):
            s00, s01 = load(gram, upper + b), load(gram, upper + b + 1)
            s10, s11 = load(gram, lower + b), load(gram, lower + b + 1)
            for k in range(count):
                a0, a1 = load(factors[a], k), load(factors[a + 1], k)
                b0, b1 = load(factors[b], k), load(factors[b + 1], k)
                s00, s01, s10, s11 = s00 - a0 * b0, s01 - a0 * b1, s10 - a1 * b0, s11 - a1 * b1
            store(gram, upper + b, s00)
            if b < a:
                store(gram, upper + b + 1, s01)
            store(gram, lower + b, s10)
            store(gram, lower + b + 1, s11)


@inner
def _subtract_means(rows: Rows, like: Buckets, batch: Batch, gram: Floats) -> None:
    """The second term of (6), through v and w of (7)."""
    size, moments, starts = rows.place.size, batch.moments, like.starts
    sums = zeros(batch.sums.size * size)  # for each place, a sum of each column
    add_rows_by_place(rows, batch.risk, batch.places, sums)
    across = np.empty(LANES, np.uint32)
    for lane in range(LANES):  # from a sum of lane 0 to the same of each lane
        across[lane] = lane * size
    factors = zero_matrix(size + size % 2, LANES * _FACTORS)
    at_risk, count = np.empty(LANES * size), 0 * size  # a literal would compile twice
    for stratum in range(starts.size - 1):
        clear(at_risk)
        for k in range(starts[stratum + 1] - 1, starts[stratum] - 1, -1):
            reciprocal, second = load(moments, 4 * k), load(moments, 4 * k + 1)
            share = load(moments, 4 * k + 2) / larger(second, 1.0)
            rest = larger(load(moments, 4 * k + 3) - share * load(moments, 4 * k + 2), 0.0)
            v, w = root(second) * reciprocal, root(rest) * reciprocal
            for a in range(size):
                censored = gather(across, 0, sums[LANES * 2 * k * size + a :])
                failing = gather(across, 0, sums[LANES * (2 * k + 1) * size + a :])
                store(at_risk, a, load(at_risk, a) + (censored + failing))
                store(factors[a], count, v * (load(at_risk, a) - share * failing))
                store(factors[a], count + 1, w * failing)
            count += 2 if batch.most_tied[k] > 1 else 1
            if count + 2 > _FACTORS:
                _subtract_products(factors, count, gram)
                count = 0
    _subtract_products(factors, count, gram)


@inner
def fill_informations(rows: Rows, like: Buckets, batch: Batch, informations: Floats) -> None:
    """Those of the first lanes, at the coefficients last given to `fill_scores`."""
    size, place, height = rows.place.size, rows.place, rows.height
    gram = aligned_zeros(LANES * (size + 1) * (size + 2) // 2)
    gram_of_rows(rows, batch.risk, batch.places, batch.hazard, gram)
    _subtract_means(rows, like, batch, gram)
    for lane in range(min(LANES, informations.shape[0])):
        for a in range(size):
            for b in range(size):
                high, low = max(place[a], place[b]), min(place[a], place[b])
                cell = gram[np.uint64(LANES * ((high * (high + 1) >> 1) + low) + lane)]
                informations[lane, a, b] = cell * (height[a] * height[b])
