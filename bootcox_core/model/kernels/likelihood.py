"""The Efron and Breslow log partial likelihood, its score and its information, in linear time.

The numbers in brackets are formulas of docs/development/kernels.md.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from bootcox_core.base.arrays import Bools, Floats, Ints
from bootcox_core.model.kernels.at_risk import sum_at_risk, sum_while_at_risk
from bootcox_core.model.kernels.buckets import Buckets, count_events
from bootcox_core.model.kernels.elementary import exponentiate
from bootcox_core.model.kernels.jit import inner, kernel, summing
from bootcox_core.model.kernels.linalg import add_gram, clear, padded, zero_matrix
from bootcox_core.model.kernels.matrix import (
    MOST_BUNDLES,
    PATTERNS,
    TILE,
    Matrix,
    add_by_slot,
    cross,
    multiply,
    weigh_column,
    weighted_gram,
)

SMALLEST_RISK = 1e-200  # a risk set this far below the largest risk is beyond double precision
_OUTRANKING = 100.0  # in eta
ONE = np.uint64(1)  # an unsigned index needs no check for counting from the end


class Work(NamedTuple):
    """What `log_likelihood` leaves behind for the score and the information."""

    risk: Floats  # (n,), weight × exp(eta - max eta)
    scratch: Floats  # (n,)
    table: Floats  # for bundles.py
    sums: Floats  # (slots,), risk in each slot
    steps: Floats  # (slots,), each bucket's step of H, then what its own events lose of that
    hazard: Floats  # (slots,), a row's expected events per unit of its risk: H of (3)
    # (buckets, 4). With f the share of the tied events that Efron takes out of the risk set and
    # q the share of the risk that remains: 1 / total risk, and A, B and C of (7).
    moments: Floats
    # For at_risk.py.
    totals: Floats  # (buckets,)
    spare: Floats  # (slots,)
    exactly: Bools  # (1,)


@inner
def new_work(buckets: Buckets) -> Work:
    n, n_buckets = buckets.slot.size, buckets.events.size
    return Work(
        np.empty(n),
        np.empty(n),
        np.empty(MOST_BUNDLES * PATTERNS),
        np.empty(2 * n_buckets),
        np.empty(2 * n_buckets),
        np.empty(2 * n_buckets),
        np.empty((n_buckets, 4)),
        np.empty(n_buckets),
        np.empty(2 * n_buckets),
        np.empty(1, np.bool_),
    )


@inner
def _is_nested(buckets: Buckets) -> bool:
    """Whether each risk set lies within the one before it, so that one running sum gives all."""
    return not (buckets.first.size or buckets.stay.size)


@inner
def _sum_risk_sets(buckets: Buckets, work: Work) -> float:
    """Fill the hazards and moments, and return the sum of the log denominators (1)."""
    events, starts = buckets.events, buckets.starts
    sums, steps, hazard, moments = work.sums, work.steps, work.hazard, work.moments
    nested, mean = _is_nested(buckets), buckets.mean_weight
    log_sum, product = 0.0, 1.0  # a logarithm is slow, so denominators are multiplied up first
    hazard[0] = hazard[1] = steps[0] = steps[1] = 0.0
    for stratum in range(starts.size - 1):
        at_risk = 0.0
        for back in range(starts[stratum + 1] - starts[stratum]):
            k = np.uint64(starts[stratum + 1] - 1 - back)
            censored, failing = k + k, k + k + ONE
            at_risk = at_risk + (sums[censored] + sums[failing]) if nested else work.totals[k]
            tied, weight, before = events[k], mean[k] if mean.size else 1.0, log_sum
            if tied > 0.0 and not at_risk > SMALLEST_RISK:
                return np.inf
            reciprocal = 1.0 / at_risk if tied > 0.0 else 0.0
            # Efron's terms reduce to five scalars per time, not a vector per event.
            first = second = min(tied, 1.0)
            first_f = second_f = second_ff = 0.0
            product *= at_risk if tied > 0.0 else 1.0
            if tied > 1.0:
                each, failing_share = buckets.efron / tied, sums[failing] * reciprocal
                for position in range(1, int(tied)):
                    if not 1e-90 < product < 1e90:
                        log_sum, product = log_sum + np.log(product), 1.0
                    f = position * each
                    remaining = 1.0 - f * failing_share
                    product *= at_risk * remaining
                    ratio = 1.0 / remaining
                    first += ratio
                    first_f += f * ratio
                    second += ratio * ratio
                    second_f += f * ratio * ratio
                    second_ff += f * f * ratio * ratio
            if mean.size or not 1e-90 < product < 1e90:
                log_sum, product = before + weight * (log_sum - before + np.log(product)), 1.0
            steps[censored] = weight * first * reciprocal
            steps[failing] = weight * first_f * reciprocal
            moments[k, 0], moments[k, 1] = reciprocal, weight * second
            moments[k, 2], moments[k, 3] = weight * second_f, weight * second_ff
        cumulative = 0.0
        for ahead in range(starts[stratum + 1] - starts[stratum]):
            k = np.uint64(starts[stratum] + ahead)
            censored, failing = k + k, k + k + ONE
            cumulative += steps[censored]
            hazard[censored], hazard[failing] = cumulative, cumulative - steps[failing]
    return log_sum + np.log(product)


@summing
def _largest_and_event_sum(eta: Floats, slot: NDArray[np.uint32]) -> tuple[float, float]:
    """An upper bound on the eta of rows at risk, at most 1 above it, and the events' sum of eta.

    A maximum of whole numbers vectorises; one of floats does not.
    """
    largest, total = -(2**30), 0.0
    for i in range(eta.size):
        whole = int(np.int32(min(max(eta[i], -1e9), 1e9) + 1e9)) - 1_000_000_000
        largest = max(largest, whole if slot[i] else -(2**30))
        total += eta[i] if slot[i] & 1 else 0.0
    return largest + 1.0, total


@inner
def log_likelihood(x: Matrix, columns: Ints, beta: Floats, buckets: Buckets, work: Work) -> float:
    """Formula (2); minus infinity where the risks are too far apart to compute."""
    risk = work.risk
    multiply(x, columns, beta, risk, work.table)
    value = _from_predictor(buckets, work)
    if value == -np.inf:
        multiply(x, columns, beta, risk, work.table)
        if _close_gap(risk, buckets.slot):
            return _from_predictor(buckets, work)
    return value


@inner
def _close_gap(eta: Floats, slot: NDArray[np.uint32]) -> bool:
    """Move the rows that far outrank all others down, to where they still do, if there are any.

    That changes no digit of a likelihood near its maximum, and brings the others back into range.
    """
    cut = _largest_and_event_sum(eta, slot)[0] - 2 * _OUTRANKING
    upper, lower = np.inf, -np.inf
    for i in range(eta.size):
        if slot[i] and eta[i] >= cut:
            upper = min(upper, eta[i])
        elif slot[i]:
            lower = max(lower, eta[i])
    excess = upper - lower - _OUTRANKING
    if not 0.0 < excess < np.inf:
        return False
    for i in range(eta.size):
        eta[i] -= excess if eta[i] >= cut else 0.0
    return True


@inner
def _from_predictor(buckets: Buckets, work: Work) -> float:
    """With eta in `work.risk`."""
    slot, weight = buckets.slot, buckets.weight
    risk, sums, exactly = work.risk, work.sums, work.exactly
    largest, event_sum = _largest_and_event_sum(risk, slot)
    for i in range(weight.size):
        event_sum += (weight[i] - 1.0) * risk[i] if slot[i] & 1 else 0.0
    exponentiate(risk, largest)
    for i in range(weight.size):
        risk[i] *= weight[i]
    clear(sums)
    for i in range(risk.size):
        sums[slot[i]] += risk[i]
    exactly[0] = False
    while not _is_nested(buckets):
        if sum_at_risk(buckets, risk, work.totals, work.spare, exactly[0]):
            break
        exactly[0] = True
    return event_sum - count_events(buckets) * largest - _sum_risk_sets(buckets, work)


@inner
def expect_events(buckets: Buckets, work: Work) -> None:
    """Put e of (3) into `work.scratch`."""
    slot, risk, steps, expected = buckets.slot, work.risk, work.steps, work.scratch
    if _is_nested(buckets):
        for i in range(risk.size):
            expected[i] = risk[i] * work.hazard[slot[i]]
        return
    for k in range(work.totals.size):
        work.totals[k] = steps[2 * k]
    sum_while_at_risk(buckets, work.totals, expected, work.spare, work.exactly[0])
    for i in range(risk.size):
        expected[i] = risk[i] * (expected[i] - (slot[i] & 1) * steps[slot[i]])


@inner
def score(x: Matrix, columns: Ints, buckets: Buckets, work: Work, gradient: Floats) -> None:
    """Fill in the score (4) at the coefficients last given to `log_likelihood`."""
    slot, weight, residual = buckets.slot, buckets.weight, work.scratch
    if _is_nested(buckets) and not weight.size:  # the usual case, in one pass
        risk, hazard = work.risk, work.hazard
        for i in range(slot.size):
            residual[i] = (slot[i] & 1) - risk[i] * hazard[slot[i]]
    else:
        expect_events(buckets, work)
        for i in range(slot.size):
            residual[i] = (slot[i] & 1) * (weight[i] if weight.size else 1.0) - residual[i]
    cross(x, columns, residual, gradient, work.table)


@inner
def _risk_set_factors(x: Matrix, columns: Ints, buckets: Buckets, work: Work) -> Floats:
    """V such that V V' sums the outer products of the risk-set means over all events: (7).

    A bucket gives one column of V, and a second one when Efron's rule splits tied events.
    """
    starts, moments, n_buckets = buckets.starts, work.moments, buckets.events.size
    loading, split = zero_matrix(3, n_buckets), np.empty(n_buckets, np.int64)
    splits = 0
    for bucket in range(1, n_buckets):
        reciprocal, second, second_f = moments[bucket, 0], moments[bucket, 1], moments[bucket, 2]
        if second > 0.0:
            loading[0, bucket] = np.sqrt(second) * reciprocal
        if second_f > 0.0:
            loading[1, bucket] = second_f / second * loading[0, bucket]
            rest = max(moments[bucket, 3] - second_f * second_f / second, 0.0)
            loading[2, splits], split[splits] = np.sqrt(rest) * reciprocal, bucket
            splits += 1
    factors = zero_matrix(padded(columns.size), n_buckets + splits)
    sums, nested = np.empty(2 * n_buckets), _is_nested(buckets)
    for a in range(columns.size):
        if not nested:
            weigh_column(x, columns[a], work.risk, work.scratch)
            sum_at_risk(buckets, work.scratch, work.totals, work.spare, work.exactly[0])
        clear(sums)
        add_by_slot(x, columns[a], work.risk, buckets.slot, sums)
        for stratum in range(starts.size - 1):
            at_risk = 0.0
            for back in range(starts[stratum + 1] - starts[stratum]):
                k = np.uint64(starts[stratum + 1] - 1 - back)
                censored, failing = sums[k + k], sums[k + k + ONE]
                at_risk = at_risk + (censored + failing) if nested else work.totals[k]
                factors[a, k] = loading[0, k] * at_risk - loading[1, k] * failing
        for at in range(splits):
            factors[a, n_buckets + at] = loading[2, at] * sums[2 * split[at] + 1]
    return factors


@inner
def information(x: Matrix, columns: Ints, buckets: Buckets, work: Work) -> Floats:
    """The observed information (6) at the coefficients last given to `log_likelihood`."""
    expect_events(buckets, work)
    result = weighted_gram(x, columns, work.scratch)
    factors = _risk_set_factors(x, columns, buckets, work)
    means = zero_matrix(factors.shape[0], factors.shape[0])
    for start in range(0, factors.shape[1], TILE):
        add_gram(factors, start, min(start + TILE, factors.shape[1]), means)
    for a in range(columns.size):
        for b in range(a + 1):
            result[a, b] = result[b, a] = result[a, b] - means[a, b]
    return result


@kernel
def evaluate(
    x: Matrix, columns: Ints, betas: Floats, buckets: Buckets, order: int
) -> tuple[Floats, Floats, Floats]:
    """The log likelihood at each row of `betas`, with `order` derivatives.

    The information (order 2) is that of the last row.
    """
    work = new_work(buckets)
    values = np.empty(betas.shape[0])
    scores = zero_matrix(betas.shape[0], columns.size if order else 0)
    for at in range(values.size):
        values[at] = log_likelihood(x, columns, betas[at], buckets, work)
        if order and values[at] > -np.inf:
            score(x, columns, buckets, work, scores[at])
    if order < 2:
        return values, scores, np.empty((0, 0))
    if values[-1] == -np.inf:
        return values, scores, zero_matrix(columns.size, columns.size)
    return values, scores, information(x, columns, buckets, work)
