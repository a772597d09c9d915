"""The Efron and Breslow log partial likelihood, its score and its information, in linear time.

The numbers in brackets are formulas of docs/kernels.md.
"""

import math
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from bootcox_core.base.arrays import Floats, Ints
from bootcox_core.model.kernels.buckets import Buckets, count_events
from bootcox_core.model.kernels.jit import in_place, inner, kernel, summing
from bootcox_core.model.kernels.linalg import add_gram, padded, zero_matrix
from bootcox_core.model.kernels.matrix import (
    TILE,
    Matrix,
    add_by_slot,
    cross,
    multiply,
    weighted_gram,
)

SMALLEST_RISK = 1e-200  # a risk set this far below the largest risk is beyond double precision
CANCELLATION = 1e-10  # a risk set this small beside what was subtracted keeps only six digits
_OUTRANKING = 100.0  # in eta
ONE = np.uint64(1)  # an unsigned index needs no check for counting from the end
_LN2_HIGH, _LN2_LOW = 0.693147180369123816490, 1.90821492927058770002e-10
_TAYLOR = tuple(1.0 / math.factorial(power) for power in range(13, -1, -1))


class Work(NamedTuple):
    """What `log_likelihood` leaves behind for the score and the information."""

    risk: Floats  # (n,), exp(eta - max eta)
    scratch: Floats  # (n,)
    sums: Floats  # (slots,), risk in each slot
    late: Floats  # (slots,), risk in each entry slot; empty without delayed entry
    hazard: Floats  # (slots,), a row's expected events per unit of its risk: H of (3)
    # (buckets, 4). With f the share of the tied events that Efron takes out of the risk set and
    # q the share of the risk that remains: 1 / total risk, and A, B and C of (7).
    moments: Floats


@inner
def new_work(buckets: Buckets) -> Work:
    n, n_buckets = buckets.slot.size, buckets.events.size
    return Work(
        np.empty(n),
        np.empty(n),
        np.empty(2 * n_buckets),
        np.empty(2 * n_buckets if buckets.entry.size else 0),
        np.empty(2 * n_buckets),
        np.empty((n_buckets, 4)),
    )


@in_place
def _exponentiate(values: Floats, shift: float) -> None:
    """values = exp(min(values - shift, 0)), to the last digit or two.

    Written out because the C library's exp takes one value at a time, and this loop vectorises.
    """
    for i in range(values.size):
        x = min(max(values[i] - shift, -700.0), 0.0)
        twos = np.floor(x * 1.4426950408889634 + 0.5)
        rest = x - twos * _LN2_HIGH - twos * _LN2_LOW
        series = 0.0
        for coefficient in _TAYLOR:
            series = series * rest + coefficient
        values[i] = series * np.int64((np.int32(twos) + 1023) << 52).view(np.float64)


@in_place
def _sum_risk_sets(buckets: Buckets, work: Work) -> float:
    """Fill the hazards and moments, and return the sum of the log denominators (1)."""
    events, starts = buckets.events, buckets.starts
    sums, late, hazard, moments = work.sums, work.late, work.hazard, work.moments
    log_sum, product = 0.0, 1.0  # a logarithm is slow, so denominators are multiplied up first
    hazard[0] = hazard[1] = 0.0
    for stratum in range(starts.size - 1):
        at_risk, least = 0.0, SMALLEST_RISK
        for back in range(starts[stratum + 1] - starts[stratum]):
            k = np.uint64(starts[stratum + 1] - 1 - back)
            censored, failing = k + k, k + k + ONE
            at_risk += sums[censored] + sums[failing]
            if late.size:  # (12)
                at_risk -= late[censored]
                least += CANCELLATION * late[censored]
            tied = events[k]
            if tied > 0.0 and not at_risk > least:
                return np.inf
            reciprocal = 1.0 / at_risk if tied > 0.0 else 0.0
            # Efron's terms reduce to five scalars per time, not a vector per event.
            first = second = min(tied, 1.0)
            first_f = second_f = second_ff = 0.0
            product *= at_risk if tied > 0.0 else 1.0
            for position in range(1, int(tied)):
                if not 1e-90 < product < 1e90:
                    log_sum, product = log_sum + np.log(product), 1.0
                f = position / tied if buckets.efron else 0.0
                remaining = 1.0 - f * sums[failing] * reciprocal
                product *= at_risk * remaining
                ratio = 1.0 / remaining
                first += ratio
                first_f += f * ratio
                second += ratio * ratio
                second_f += f * ratio * ratio
                second_ff += f * f * ratio * ratio
            if not 1e-90 < product < 1e90:
                log_sum, product = log_sum + np.log(product), 1.0
            hazard[censored], hazard[failing] = first * reciprocal, first_f * reciprocal
            moments[k, 0], moments[k, 1] = reciprocal, second
            moments[k, 2], moments[k, 3] = second_f, second_ff
        cumulative = 0.0
        for ahead in range(starts[stratum + 1] - starts[stratum]):
            k = np.uint64(starts[stratum] + ahead)
            censored, failing = k + k, k + k + ONE
            cumulative += hazard[censored]
            hazard[censored], hazard[failing] = cumulative, cumulative - hazard[failing]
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


@in_place
def log_likelihood(x: Matrix, columns: Ints, beta: Floats, buckets: Buckets, work: Work) -> float:
    """Formula (2); minus infinity where the risks are too far apart to compute."""
    risk = work.risk
    multiply(x, columns, beta, risk)
    value = _from_predictor(buckets, work)
    if value == -np.inf:
        multiply(x, columns, beta, risk)
        if _close_gap(risk, buckets.slot):
            return _from_predictor(buckets, work)
    return value


@in_place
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


@in_place
def _from_predictor(buckets: Buckets, work: Work) -> float:
    """With eta in `work.risk`."""
    slot, risk, sums = buckets.slot, work.risk, work.sums
    largest, event_sum = _largest_and_event_sum(risk, slot)
    _exponentiate(risk, largest)
    for at in range(work.late.size):
        work.late[at] = 0.0
    for i in range(buckets.entry.size):
        risk[i] *= slot[i] > 0
        work.late[buckets.entry[i]] += risk[i]
    for at in range(sums.size):
        sums[at] = 0.0
    for i in range(risk.size):
        sums[slot[i]] += risk[i]
    return event_sum - count_events(buckets) * largest - _sum_risk_sets(buckets, work)


@in_place
def score(x: Matrix, columns: Ints, buckets: Buckets, work: Work, gradient: Floats) -> None:
    """Fill in the score (4) at the coefficients last given to `log_likelihood`."""
    slot, risk, hazard, residual = buckets.slot, work.risk, work.hazard, work.scratch
    for i in range(risk.size):
        residual[i] = (slot[i] & 1) - risk[i] * hazard[slot[i]]
    for i in range(buckets.entry.size):
        residual[i] += risk[i] * hazard[buckets.entry[i]]
    cross(x, columns, residual, gradient)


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
    sums = np.empty(2 * n_buckets)
    for a in range(columns.size):
        for at in range(sums.size):
            sums[at] = 0.0
        if buckets.entry.size:
            add_by_slot(x, columns[a], work.risk, buckets.entry, sums)
            for at in range(sums.size):
                sums[at] = -sums[at]
        add_by_slot(x, columns[a], work.risk, buckets.slot, sums)
        for stratum in range(starts.size - 1):
            at_risk = 0.0
            for back in range(starts[stratum + 1] - starts[stratum]):
                k = np.uint64(starts[stratum + 1] - 1 - back)
                censored, failing = sums[k + k], sums[k + k + ONE]
                at_risk += censored + failing
                factors[a, k] = loading[0, k] * at_risk - loading[1, k] * failing
        for at in range(splits):
            factors[a, n_buckets + at] = loading[2, at] * sums[2 * split[at] + 1]
    return factors


@inner
def information(x: Matrix, columns: Ints, buckets: Buckets, work: Work) -> Floats:
    """The observed information (6) at the coefficients last given to `log_likelihood`."""
    slot, risk, hazard, expected = buckets.slot, work.risk, work.hazard, work.scratch
    for i in range(risk.size):
        expected[i] = risk[i] * hazard[slot[i]]
    for i in range(buckets.entry.size):
        expected[i] = risk[i] * max(hazard[slot[i]] - hazard[buckets.entry[i]], 0.0)
    result = weighted_gram(x, columns, expected)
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
