"""The middle of the robust covariance: (18) and (19) of docs/development/kernels.md."""

import numpy as np

from bootcox_core.base.arrays import Floats, Ints
from bootcox_core.model.kernels.at_risk import sum_at_risk, sum_while_at_risk
from bootcox_core.model.kernels.buckets import Buckets
from bootcox_core.model.kernels.jit import kernel
from bootcox_core.model.kernels.likelihood import expect_events, log_likelihood, new_work
from bootcox_core.model.kernels.linalg import add_gram, clear, padded, zero_matrix, zeros
from bootcox_core.model.kernels.matrix import TILE, Matrix, add_by_slot, weigh_column


@kernel
def score_variance(
    x: Matrix, columns: Ints, beta: Floats, buckets: Buckets, unit: Ints, copies: Floats
) -> Floats:
    """The sum over units of uu' / copies, where u sums the score residuals of a unit's rows."""
    work, size = new_work(buckets), columns.size
    if log_likelihood(x, columns, beta, buckets, work) == -np.inf:
        return zero_matrix(size, size)
    slot, weight, risk, moments = buckets.slot, buckets.weight, work.risk, work.moments
    expect_events(buckets, work)
    observed, martingale = np.empty(slot.size), work.scratch
    for i in range(slot.size):
        observed[i] = (slot[i] & 1) * (weight[i] if weight.size else 1.0)
        martingale[i] = observed[i] - martingale[i]
    values, accrued = np.empty(slot.size), np.empty(slot.size)
    sums, totals, exactly = work.sums, work.totals, work.exactly[0]
    drift, thinned, mean = zeros(totals.size), zeros(2 * totals.size), zeros(2 * totals.size)
    scores = zero_matrix(padded(size), copies.size)
    for a in range(size):
        weigh_column(x, columns[a], risk, values)
        sum_at_risk(buckets, values, totals, work.spare, exactly)
        clear(sums)
        add_by_slot(x, columns[a], risk, slot, sums)
        for k in range(1, totals.size):
            if buckets.events[k] > 0.0:
                reciprocal, failing = moments[k, 0], 2 * k + 1
                whole, of_failing = totals[k] * reciprocal, sums[failing] * reciprocal
                drift[k] = (whole * moments[k, 1] - of_failing * moments[k, 2]) * reciprocal
                thinned[failing] = (whole * moments[k, 2] - of_failing * moments[k, 3]) * reciprocal
                events = buckets.events[k] * (buckets.mean_weight[k] if weight.size else 1.0)
                mean[failing] = totals[k] * work.steps[2 * k] - sums[failing] * work.steps[failing]
                mean[failing] /= events
        sum_while_at_risk(buckets, drift, accrued, work.spare, exactly)
        weigh_column(x, columns[a], martingale, values)
        for i in range(slot.size):
            centres = observed[i] * mean[slot[i]] - risk[i] * (accrued[i] - thinned[slot[i]])
            scores[a, np.uint64(unit[i])] += values[i] - centres
    roots = np.empty(copies.size)
    for at in range(copies.size):
        roots[at] = 1.0 / np.sqrt(max(copies[at], 1.0))
    for a in range(size):
        for at in range(copies.size):
            scores[a, at] *= roots[at]
    gram, result = zero_matrix(padded(size), padded(size)), np.empty((size, size))
    for start in range(0, copies.size, TILE):
        add_gram(scores, start, min(start + TILE, copies.size), gram)
    for a in range(size):
        for b in range(a + 1):
            result[a, b] = result[b, a] = gram[a, b]
    return result
