"""The Cox lasso path: proximal quasi-Newton steps on a working set, then a check of all columns."""

import numpy as np

from bootcox_core.base.arrays import Floats, Ints
from bootcox_core.model.kernels.buckets import Buckets, count_events
from bootcox_core.model.kernels.jit import in_place, inner, kernel, pasted
from bootcox_core.model.kernels.likelihood import (
    Work,
    information,
    log_likelihood,
    new_work,
    score,
)
from bootcox_core.model.kernels.linalg import copy_into, dot, times_vector
from bootcox_core.model.kernels.matrix import Matrix
from bootcox_core.model.kernels.newton import ROUNDING, step_share
from bootcox_core.model.kernels.quadratic import solve_quadratic

SMALL_DESIGN = 120  # up to this many columns, all of them are the working set
REFRESH = 8  # steps on one penalty before the information is formed anew
MAX_STEPS = 120


@in_place
def _violation(gradient: Floats, beta: Floats, penalty: Floats) -> float:
    """The largest departure from the optimality conditions, (9) of docs/kernels.md."""
    largest = 0.0
    for a in range(beta.size):
        if beta[a] == 0.0:
            largest = max(largest, abs(gradient[a]) - penalty[a])
        else:
            largest = max(largest, abs(gradient[a] - (penalty[a] if beta[a] > 0 else -penalty[a])))
    return largest


@in_place
def _cost(beta: Floats, penalty: Floats) -> float:
    total = 0.0
    for a in range(beta.size):
        total += penalty[a] * abs(beta[a])
    return total


@in_place
def _update_curvature(curvature: Floats, step: Floats, change: Floats, image: Floats) -> None:
    """BFGS: the information drifts slowly along the path, so it is mended, not formed anew."""
    times_vector(curvature, step, image)
    seen, assumed = dot(step, change), dot(step, image)
    if assumed > 0.0 and 0.1 * assumed < seen < 10.0 * assumed:
        for a in range(step.size):
            gained, lost = change[a] / seen, image[a] / assumed
            for b in range(step.size):
                curvature[a, b] += gained * change[b] - lost * image[b]


@pasted
def _solve_working_set(
    x: Matrix,
    columns: Ints,
    buckets: Buckets,
    work: Work,
    beta: Floats,
    gradient: Floats,
    curvature: Floats,
    penalty: Floats,
    value: float,
    tolerance: float,
) -> float:
    """Update `beta` and `gradient` to the optimum. Return its likelihood, or -inf on failure."""
    size = beta.size
    target, step, change = np.empty(size), np.empty(size), np.empty(size)
    for iteration in range(1, MAX_STEPS):
        violation = _violation(gradient, beta, penalty)
        if violation <= tolerance:
            return value
        if iteration % REFRESH == 0 or iteration > 2 * REFRESH:
            exact = information(x, columns, buckets, work)
            for a in range(size):
                copy_into(curvature[a], exact[a])
        copy_into(target, beta)
        copy_into(change, gradient)
        solve_quadratic(curvature, change, target, penalty, max(0.1 * tolerance, 1e-3 * violation))
        for a in range(size):
            step[a] = target[a] - beta[a]
        least = value - _cost(beta, penalty) - ROUNDING * (abs(value) + 1.0)
        share = step_share(x, columns, beta, step)
        while True:
            for a in range(size):
                target[a] = beta[a] + share * step[a]
            value = log_likelihood(x, columns, target, buckets, work)
            if value - _cost(target, penalty) >= least:
                break
            share *= 0.5
            if not share > 1e-15:
                return -np.inf
        copy_into(change, gradient)
        score(x, columns, buckets, work, gradient)
        for a in range(size):
            beta[a], step[a], change[a] = target[a], share * step[a], change[a] - gradient[a]
        _update_curvature(curvature, step, change, target)
    return -np.inf


@inner
def _working_set(beta: Floats, gradient: Floats, weights: Floats, level: float) -> Ints:
    """The terms in the model, and a bounded number of those nearest to entering it."""
    active = 0
    for j in range(beta.size):
        active += beta[j] != 0.0 or weights[j] == 0.0
    columns = np.empty(beta.size, np.int64)
    cut = 0.7 * level if beta.size > SMALL_DESIGN else 0.0
    while True:
        size, largest = 0, 0.0
        for j in range(beta.size):
            if beta[j] != 0.0 or weights[j] == 0.0:
                columns[size] = j
                size += 1
            elif abs(gradient[j]) >= cut * weights[j]:
                columns[size] = j
                size += 1
                largest = max(largest, abs(gradient[j]) / weights[j])
        raised = cut + 0.05 * (largest - cut)
        if size <= max(SMALL_DESIGN, active + 40 + active // 2) or raised >= 0.999 * largest:
            return columns[:size]
        cut = raised


@inner
def _take(values: Floats, columns: Ints, factor: float) -> Floats:
    taken = np.empty(columns.size)
    for a in range(columns.size):
        taken[a] = factor * values[columns[a]]
    return taken


@kernel
def lasso_path(
    x: Matrix,
    buckets: Buckets,
    weights: Floats,
    levels: Floats,
    start: Floats,
    precision: float,
) -> tuple[Floats, Floats]:
    """Maximise ℓ(β) - level·Σ weights·|β| for each level in turn, each from the last solution.

    That is (8) of docs/kernels.md.

    Returns the coefficients (levels, p) and log likelihoods, cut short where a solve fails.
    The optimality conditions hold for every column, to `precision` per event.
    """
    p = start.size
    tolerance = precision * max(count_events(buckets), 1.0)
    everything, beta = np.empty(p, np.int64), np.empty(p)
    for j in range(p):
        everything[j], beta[j] = j, start[j]
    coefficients, values = np.empty((levels.size, p)), np.empty(levels.size)
    work = new_work(buckets)
    value = log_likelihood(x, everything, beta, buckets, work)
    if value == -np.inf:
        return coefficients[:0], values[:0]
    gradient = np.empty(p)
    score(x, everything, buckets, work, gradient)
    columns, curvature = everything[:0], np.empty((0, 0))
    for at in range(levels.size):
        penalty = _take(weights, everything, levels[at])
        rounds = 0
        while _violation(gradient, beta, penalty) > tolerance:
            if columns.size < p:
                columns = _working_set(beta, gradient, weights, levels[at])
                curvature = information(x, columns, buckets, work)
            part, slope = _take(beta, columns, 1.0), _take(gradient, columns, 1.0)
            share = _take(penalty, columns, 1.0)
            value = _solve_working_set(
                x, columns, buckets, work, part, slope, curvature, share, value, tolerance
            )
            rounds += 1
            if value == -np.inf or rounds > 100:
                return coefficients[:at], values[:at]
            for a in range(columns.size):
                beta[columns[a]] = part[a]
            if columns.size < p:
                score(x, everything, buckets, work, gradient)
            else:
                gradient = slope
        copy_into(coefficients[at], beta)
        values[at] = value
    return coefficients, values
