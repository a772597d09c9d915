"""The penalised fit at one level, on some of the columns: proximal quasi-Newton steps.

With groups, `beta` here is θ of groups.py.
"""

from typing import NamedTuple

import numpy as np

from bootcox_core.base.arrays import Floats, Ints
from bootcox_core.model.kernels.buckets import Buckets
from bootcox_core.model.kernels.groups import (
    Shape,
    by_theta,
    cost,
    solve_penalised,
    to_coefficients,
    violation,
)
from bootcox_core.model.kernels.jit import inner
from bootcox_core.model.kernels.likelihood import Work, information, log_likelihood, score
from bootcox_core.model.kernels.linalg import copy_into, dot, times_vector
from bootcox_core.model.kernels.matrix import Matrix
from bootcox_core.model.kernels.newton import ROUNDING, step_share
from bootcox_core.model.kernels.quadratic import move

REFRESH = 8  # steps on one penalty before the information is formed anew
MAX_STEPS = 120


class WorkingSet(NamedTuple):
    columns: Ints  # whole groups
    sizes: Ints  # as in `Shape`
    curvature: Floats
    spare: Floats  # (9, columns)


@inner
def new_working_set(shape: Shape, columns: Ints) -> WorkingSet:
    """Its curvature is still to be filled in."""
    size, sizes = columns.size, np.empty(columns.size, np.int64)
    for a in range(size):
        sizes[a] = shape.size[columns[a]]
    return WorkingSet(columns, sizes, np.empty((size, size)), np.empty((9, size)))


@inner
def form_curvature(
    x: Matrix, shape: Shape, working_set: WorkingSet, buckets: Buckets, work: Work
) -> None:
    columns, matrix = working_set.columns, information(x, working_set.columns, buckets, work)
    for _ in range(2 if shape.basis.size else 0):
        for a in range(columns.size):
            by_theta(shape, columns, matrix[a])
        for a in range(columns.size):
            for b in range(a):
                matrix[a, b], matrix[b, a] = matrix[b, a], matrix[a, b]
    for a in range(columns.size):
        copy_into(working_set.curvature[a], matrix[a])


@inner
def update_curvature(curvature: Floats, step: Floats, change: Floats, image: Floats) -> None:
    """BFGS: the information drifts slowly along the path, so it is mended, not formed anew."""
    times_vector(curvature, step, image)
    seen, assumed = dot(step, change), dot(step, image)
    if assumed > 0.0 and 0.1 * assumed < seen < 10.0 * assumed:
        for a in range(step.size):
            gained, lost = change[a] / seen, image[a] / assumed
            for b in range(step.size):
                curvature[a, b] += gained * change[b] - lost * image[b]


@inner
def solve_working_set(
    x: Matrix,
    shape: Shape,
    working_set: WorkingSet,
    buckets: Buckets,
    work: Work,
    whole: tuple[Floats, Floats, Floats],
    level: float,
    value: float,
    tolerance: float,
) -> float:
    """Move to the optimum, and return its likelihood, or -inf on failure.

    `whole` holds, for all columns, `beta` and its gradient, which are updated, and a likely step.
    """
    (columns, sizes, curvature, spare), size = working_set, working_set.columns.size
    beta, gradient, penalty, ridge = spare[0], spare[1], spare[2], spare[3]
    target, step, change, plain, plain_step = spare[4], spare[5], spare[6], spare[7], spare[8]
    for a in range(size):
        j = columns[a]
        beta[a], gradient[a], step[a] = whole[0][j], whole[1][j], whole[2][j]
        penalty[a], ridge[a] = level * shape.weights[j], level * shape.ridge[j]
    if x.coarse.size:  # the gradient was rough
        score(x, columns, buckets, work, gradient)
        by_theta(shape, columns, gradient)
    for iteration in range(1, MAX_STEPS):
        off = violation(gradient, beta, penalty, ridge, sizes)
        if off <= tolerance:
            for a in range(size):
                whole[0][columns[a]], whole[1][columns[a]] = beta[a], gradient[a]
            return value
        if iteration % REFRESH == 0 or iteration > 2 * REFRESH:
            form_curvature(x, shape, working_set, buckets, work)
        copy_into(target, beta)
        copy_into(change, gradient)
        for a in range(size if iteration == 1 else 0):
            if beta[a] != 0.0 and step[a] != 0.0:
                move(curvature, change, target, a, beta[a] + step[a])
        solve_penalised(
            curvature, change, target, penalty, ridge, sizes, max(0.1 * tolerance, 1e-3 * off)
        )
        for a in range(size):
            step[a] = target[a] - beta[a]
        least = value - cost(beta, penalty, ridge, sizes) - ROUNDING * (abs(value) + 1.0)
        to_coefficients(shape, columns, beta, plain)
        to_coefficients(shape, columns, step, plain_step)
        share = step_share(x, columns, plain, plain_step)
        while True:
            for a in range(size):
                target[a] = beta[a] + share * step[a]
            to_coefficients(shape, columns, target, plain)
            value = log_likelihood(x, columns, plain, buckets, work)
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
        update_curvature(curvature, step, change, target)
    return -np.inf
