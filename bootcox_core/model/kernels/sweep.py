"""The likelihood and the score of several fits to one outcome, in one pass over the rows.

The rows stand latest first, so the sums over those at risk are running sums: (21) of
docs/development/kernels.md. A fit has its own lane, its own coefficients, and may leave out one
part of the rows. For nested risk sets without weights. Extreme risks give a likelihood of NaN.
"""

from typing import Any, NamedTuple

import numpy as np

from bootcox_core.base.arrays import Floats, Ints
from bootcox_core.model.kernels.buckets import Buckets
from bootcox_core.model.kernels.elementary import lanes_exp
from bootcox_core.model.kernels.jit import inner, kernel, per_row
from bootcox_core.model.kernels.lanes import LANES, larger, load, smaller, store
from bootcox_core.model.kernels.linalg import aligned_zeros, clear, copy_into
from bootcox_core.model.kernels.rows import ONE, Indices, Rows, add_row, multiply_row

_FACTORS = 16  # denominators that are multiplied up before a logarithm is taken
_LEAST_RISK, _MOST_RISK = 1e-18, 1e18  # of a risk set, so that such a product stays in range


class ByTime(NamedTuple):
    rows: Rows  # by falling slot
    ends: Ints  # (slots,), where each slot's runs end
    part: Indices  # (n,), in the order of `rows`: each row's fold, from 1


class Sweep(NamedTuple):
    """Each array is flat, with the lanes of a part, a column or a quantity side by side."""

    kept: Floats  # by part: 1 where the lane's fit has those rows, else 0
    betas: Floats  # by column
    at_risk: Floats  # by column: S of (5)
    failing: Floats  # T of (5)
    scores: Floats
    values: Floats  # the log likelihood of the fit's own rows, then that of all rows
    products: Floats  # of denominators that those have yet to be charged


@inner
def new_sweep(data: ByTime, left_out: Ints) -> Sweep:
    """`left_out` has a part for each fit; 0 for none. Spare lanes take the fits' in turn."""
    parts, size = 1, LANES * data.rows.place.size
    for part in data.part:
        parts = max(parts, part + 1)
    kept = aligned_zeros(LANES * parts)
    for at in range(kept.size):
        kept[at] = at // LANES != left_out[at % LANES % left_out.size]
    both = 2 * LANES + 0 * size  # a literal would compile `zeros` twice
    return Sweep(
        kept,
        aligned_zeros(size),
        aligned_zeros(size),
        aligned_zeros(size),
        aligned_zeros(size),
        aligned_zeros(both),
        aligned_zeros(both),
    )


@per_row
def _counts(runs: Indices, run: Any, part: Indices, kept: Floats) -> tuple[Any, float]:
    """How many of the run's rows each lane's fit has, and how many there are."""
    first, last = np.uint64(runs[run]), np.uint64(runs[run + ONE])
    count = load(kept, part[first])
    for i in range(first + ONE, last):
        count = count + load(kept, part[i])
    return count, float(last - first)


@inner
def _take_logarithms(sweep: Sweep) -> None:
    for at in range(2 * LANES):
        sweep.values[at] -= np.log(sweep.products[at])
        sweep.products[at] = 1.0


@inner
def fill_sweep(data: ByTime, like: Buckets, betas: Floats, sweep: Sweep, scores: Floats) -> None:
    """`betas` and `scores` are (lanes, columns). The likelihoods are left in `sweep.values`."""
    (rows, ends, part), (kept, weights, at_risk, failing, totals, values, products) = data, sweep
    (_, runs, dense, dummies, lists, place, height), starts = rows, like.starts
    for lane in range(LANES):
        for a in range(place.size):
            weights[LANES * place[a] + lane] = betas[lane, a] * height[a]
        values[lane] = values[LANES + lane] = 0.0
        products[lane] = products[LANES + lane] = 1.0
    clear(totals)
    zero, efron = 0.0 * load(kept, 0), 1.0 if like.efron else 0.0
    least, most, factors, first = zero + 1.0, zero, 0, np.uint64(0)
    for stratum in range(starts.size - 2, -1, -1):
        clear(at_risk)
        risk = all_risk = zero  # R of (1): of the fit's own rows, and of all rows
        for k in range(starts[stratum + 1] - 1, starts[stratum] - 1, -1):
            middle, last = np.uint64(ends[2 * k + 1]), np.uint64(ends[2 * k])
            tied = lost = all_lost = gained = all_gained = zero  # d and F of (1), and Σδη of (2)
            for run in range(first, middle):
                count, all_count = _counts(runs, run, part, kept)
                eta = multiply_row(dense, dummies, lists, run, weights)
                each = lanes_exp(eta)
                tied, lost, all_lost = (
                    tied + count,
                    lost + each * count,
                    all_lost + each * all_count,
                )
                gained, all_gained = gained + eta * count, all_gained + eta * all_count
                add_row(dense, dummies, lists, run, each * count, failing)
                add_row(dense, dummies, lists, run, count, totals)
            for run in range(middle, last):
                count, all_count = _counts(runs, run, part, kept)
                each = lanes_exp(multiply_row(dense, dummies, lists, run, weights))
                risk, all_risk = risk + each * count, all_risk + each * all_count
                add_row(dense, dummies, lists, run, each * count, at_risk)
            risk, all_risk, all_tied = (
                risk + lost,
                all_risk + all_lost,
                float(runs[middle] - runs[first]),
            )
            least = smaller(least, risk + (1.0 - smaller(tied, 1.0)))
            most = larger(most, all_risk)
            store(values, 0, load(values, 0) + gained)
            store(values, 1, load(values, 1) + all_gained)
            step = own_step = zero  # the sums of 1 / D and of f / D in (3)
            each, all_each = efron / larger(tied, 1.0), efron / max(all_tied, 1.0)
            for position in range(int(all_tied)):
                counts, f = (
                    smaller(larger(tied - float(position), 0.0), 1.0),
                    each * float(position),
                )
                denominator = counts * (risk - f * lost) + (1.0 - counts)
                ratio = counts / denominator
                step, own_step = step + ratio, own_step + f * ratio
                store(products, 0, load(products, 0) * denominator)
                store(products, 1, load(products, 1) * (all_risk - position * all_each * all_lost))
                factors += 1
                if factors % _FACTORS == 0:
                    _take_logarithms(sweep)
            for a in range(place.size):
                events = load(failing, a)
                everyone = load(at_risk, a) + events
                store(totals, a, load(totals, a) - step * everyone + own_step * events)
                store(at_risk, a, everyone)
                store(failing, a, zero)
            first = last
    _take_logarithms(sweep)
    store(products, 0, smaller(least - _LEAST_RISK, _MOST_RISK - most))
    for lane in range(LANES):
        fault = 0.0 if products[lane] > 0.0 else np.nan
        values[lane] += fault
        for a in range(place.size):
            scores[lane, a] = totals[LANES * place[a] + lane] * height[a] + fault


@kernel
def swept_scores(data: ByTime, like: Buckets, betas: Floats, left_out: int) -> Floats:
    """The score at each row of `betas`, without the rows of one part."""
    count, size = betas.shape
    lanes, parts = np.empty((LANES, size)), np.empty(1, np.int64)
    parts[0] = left_out
    scores, sweep = np.empty((count + LANES, size)), new_sweep(data, parts)
    for first in range(0, count, LANES):
        for lane in range(LANES):
            copy_into(lanes[lane], betas[min(first + lane, count - 1)])
        fill_sweep(data, like, lanes, sweep, scores[first:])
    return scores[:count]
