"""The penalised path: proximal quasi-Newton steps on a working set, then a check of all columns.

With groups, `beta` here is θ of groups.py.
"""

import numpy as np

from bootcox_core.base.arrays import Floats, Ints
from bootcox_core.model.kernels.buckets import Buckets, count_events
from bootcox_core.model.kernels.groups import (
    Shape,
    by_theta,
    cost,
    group_norms,
    solve_penalised,
    to_coefficients,
    violation,
)
from bootcox_core.model.kernels.jit import in_place, inner, kernel, pasted
from bootcox_core.model.kernels.likelihood import (
    Work,
    information,
    log_likelihood,
    new_work,
    score,
)
from bootcox_core.model.kernels.linalg import copy_into, dot, times_vector
from bootcox_core.model.kernels.matrix import Matrix, screened_cross
from bootcox_core.model.kernels.newton import ROUNDING, step_share

SMALL_DESIGN = 120  # up to this many columns, all of them are the working set
REFRESH = 8  # steps on one penalty before the information is formed anew
MAX_STEPS = 120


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


@inner
def _curvature(x: Matrix, shape: Shape, columns: Ints, buckets: Buckets, work: Work) -> Floats:
    matrix = information(x, columns, buckets, work)
    for _ in range(2 if shape.basis.size else 0):
        for a in range(columns.size):
            by_theta(shape, columns, matrix[a])
        for a in range(columns.size):
            for b in range(a):
                matrix[a, b], matrix[b, a] = matrix[b, a], matrix[a, b]
    return matrix


@pasted
def _solve_working_set(
    x: Matrix,
    shape: Shape,
    columns: Ints,
    buckets: Buckets,
    work: Work,
    beta: Floats,
    gradient: Floats,
    curvature: Floats,
    level: float,
    value: float,
    tolerance: float,
) -> float:
    """Update `beta` and `gradient` to the optimum. Return its likelihood, or -inf on failure."""
    size = beta.size
    target, step, change = np.empty(size), np.empty(size), np.empty(size)
    penalty, ridge = _take(shape.weights, columns, level), _take(shape.ridge, columns, level)
    sizes = np.empty(size, np.int64)
    for a in range(size):
        sizes[a] = shape.size[columns[a]]
    for iteration in range(1, MAX_STEPS):
        off = violation(gradient, beta, penalty, ridge, sizes)
        if off <= tolerance:
            return value
        if iteration % REFRESH == 0 or iteration > 2 * REFRESH:
            exact = _curvature(x, shape, columns, buckets, work)
            for a in range(size):
                copy_into(curvature[a], exact[a])
        copy_into(target, beta)
        copy_into(change, gradient)
        solve_penalised(
            curvature, change, target, penalty, ridge, sizes, max(0.1 * tolerance, 1e-3 * off)
        )
        for a in range(size):
            step[a] = target[a] - beta[a]
        least = value - cost(beta, penalty, ridge, sizes) - ROUNDING * (abs(value) + 1.0)
        share = step_share(
            x, columns, to_coefficients(shape, columns, beta), to_coefficients(shape, columns, step)
        )
        while True:
            for a in range(size):
                target[a] = beta[a] + share * step[a]
            value = log_likelihood(
                x, columns, to_coefficients(shape, columns, target), buckets, work
            )
            if value - cost(target, penalty, ridge, sizes) >= least:
                break
            share *= 0.5
            if not share > 1e-15:
                return -np.inf
        copy_into(change, gradient)
        score(x, columns, buckets, work, gradient)
        by_theta(shape, columns, gradient)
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


@inner
def _full_gradient(
    x: Matrix,
    shape: Shape,
    everything: Ints,
    buckets: Buckets,
    work: Work,
    beta: Floats,
    level: float,
    gradient: Floats,
) -> None:
    """Every column's score. It may be rough where a term is sure to stay out down to `level`."""
    score(x, everything[:0] if x.coarse.size else everything, buckets, work, gradient)
    if x.coarse.size:
        limits = np.empty(beta.size)
        for j in range(beta.size):
            limits[j] = level * shape.weights[j] if beta[j] == 0.0 and shape.size[j] == 1 else 0.0
        screened_cross(x, work.scratch, limits, gradient)
    by_theta(shape, everything, gradient)


@kernel
def lasso_path(
    x: Matrix,
    buckets: Buckets,
    shape: Shape,
    levels: Floats,
    start: Floats,
    precision: float,
    known: Floats,
) -> tuple[Floats, Floats]:
    """Maximise ℓ(β) - level·P(β) for each level in turn, each from the last solution.

    That is (8) or (14) of docs/kernels.md.

    `start` is θ, and `known` the information there, by θ; it may be empty, and is used up.
    Returns β (levels, p) and log likelihoods, cut short where a solve fails.
    The optimality conditions hold for every column, to `precision` per event.
    """
    p = start.size
    tolerance = precision * max(count_events(buckets), 1.0)
    everything, beta = np.empty(p, np.int64), np.empty(p)
    for j in range(p):
        everything[j], beta[j] = j, start[j]
    coefficients, values = np.empty((levels.size, p)), np.empty(levels.size)
    work = new_work(buckets)
    value = log_likelihood(x, everything, to_coefficients(shape, everything, beta), buckets, work)
    if value == -np.inf:
        return coefficients[:0], values[:0]
    gradient, screened_to = np.empty(p), np.inf
    columns, curvature = everything[: known.shape[0]], known
    for at in range(levels.size):
        penalty = _take(shape.weights, everything, levels[at])
        ridge = _take(shape.ridge, everything, levels[at])
        for rounds in range(102):
            if levels[at] < screened_to or (rounds and columns.size < p):
                lowest = levels[min(at + 1, levels.size - 1) if rounds else at]
                screened_to = min(lowest, levels[at]) if x.coarse.size else -np.inf
                _full_gradient(x, shape, everything, buckets, work, beta, screened_to, gradient)
            if violation(gradient, beta, penalty, ridge, shape.size) <= tolerance:
                break
            if columns.size < p:
                columns = _working_set(
                    group_norms(beta, shape.size),
                    group_norms(gradient, shape.size),
                    shape.weights,
                    levels[at],
                )
                curvature = _curvature(x, shape, columns, buckets, work)
            part, slope = _take(beta, columns, 1.0), _take(gradient, columns, 1.0)
            if x.coarse.size:
                score(x, columns, buckets, work, slope)
                by_theta(shape, columns, slope)
            value = _solve_working_set(
                x,
                shape,
                columns,
                buckets,
                work,
                part,
                slope,
                curvature,
                levels[at],
                value,
                tolerance,
            )
            if value == -np.inf or rounds == 100:
                return coefficients[:at], values[:at]
            for a in range(columns.size):
                beta[columns[a]], gradient[columns[a]] = part[a], slope[a]
        copy_into(coefficients[at], to_coefficients(shape, everything, beta))
        values[at] = value
    return coefficients, values
