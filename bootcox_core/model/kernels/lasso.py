"""The penalised path: at each level, a fit on a working set, then a check of all columns.

With groups, `beta` here is θ of groups.py.
"""

import numpy as np
from numpy.typing import NDArray

from bootcox_core.base.arrays import Bools, Floats, Ints
from bootcox_core.model.kernels.buckets import Buckets, count_events, with_slots
from bootcox_core.model.kernels.groups import (
    Shape,
    by_theta,
    group_norms,
    to_coefficients,
    violation,
)
from bootcox_core.model.kernels.jit import inner, kernel
from bootcox_core.model.kernels.likelihood import Work, log_likelihood, new_work, score
from bootcox_core.model.kernels.linalg import clear, copy_into
from bootcox_core.model.kernels.matrix import Matrix, screened_cross
from bootcox_core.model.kernels.working_set import (
    form_curvature,
    new_working_set,
    solve_working_set,
)

SMALL_DESIGN = 120  # up to this many columns, all of them are the working set
_MAX_ROUNDS = 100  # working sets at one level


@inner
def _promising(beta: Floats, gradient: Floats, weights: Floats, level: float) -> Ints:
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


@inner
def _extrapolate(levels: Floats, path: Floats, at: int, step: Floats) -> None:
    """The likely step to level `at`, as the path is nearly straight."""
    clear(step)
    if at > 1 and levels[at - 2] > levels[at - 1]:
        share = min((levels[at - 1] - levels[at]) / (levels[at - 2] - levels[at - 1]), 1.0)
        for j in range(step.size):
            step[j] = share * (path[at - 1, j] - path[at - 2, j])


@inner
def _path(
    x: Matrix,
    buckets: Buckets,
    shape: Shape,
    levels: Floats,
    start: Floats,
    precision: float,
    known: Floats,
    coefficients: Floats,
    values: Floats,
) -> int:
    """Fill in β and the log likelihood at each level, and return how many were solved."""
    p = start.size
    tolerance = precision * max(count_events(buckets), 1.0)
    everything, beta, gradient = np.empty(p, np.int64), np.empty(p), np.empty(p)
    penalty, ridge, guess = np.empty(p), np.empty(p), np.empty(p)
    for j in range(p):
        everything[j], beta[j] = j, start[j]
    work, working_set = new_work(buckets), new_working_set(shape, everything[: known.shape[0]])
    for a in range(known.shape[0]):
        copy_into(working_set.curvature[a], known[a])
    to_coefficients(shape, everything, beta, guess)
    value, screened_to = log_likelihood(x, everything, guess, buckets, work), np.inf
    if value == -np.inf:
        return 0
    for at in range(levels.size):
        level = levels[at]
        for j in range(p):
            penalty[j], ridge[j] = level * shape.weights[j], level * shape.ridge[j]
        _extrapolate(levels, coefficients, 0 if shape.basis.size else at, guess)
        for rounds in range(_MAX_ROUNDS + 1):
            if level < screened_to or (rounds and working_set.columns.size < p):
                following = levels[min(at + 1, levels.size - 1)] if rounds else level
                screened_to = min(following, level) if x.coarse.size else -np.inf
                _full_gradient(x, shape, everything, buckets, work, beta, screened_to, gradient)
            if violation(gradient, beta, penalty, ridge, shape.size) <= tolerance:
                break
            if working_set.columns.size < p:
                norms, pulls = group_norms(beta, shape.size), group_norms(gradient, shape.size)
                working_set = new_working_set(shape, _promising(norms, pulls, shape.weights, level))
                form_curvature(x, shape, working_set, buckets, work)
            whole = (beta, gradient, guess)
            value = solve_working_set(
                x, shape, working_set, buckets, work, whole, level, value, tolerance
            )
            if value == -np.inf or rounds == _MAX_ROUNDS:
                return at
            clear(guess)
        to_coefficients(shape, everything, beta, coefficients[at])
        values[at] = value
    return levels.size


@kernel
def lasso_paths(
    x: Matrix,
    like: Buckets,
    slots: NDArray[np.uint32],
    shapes: Shape,
    levels: Floats,
    starts: Floats,
    precision: float,
    known: Floats,
    scored: Bools,
) -> tuple[Floats, Floats, Floats]:
    """Maximise ℓ(β) - level·P(β), (8) or (14), for each level in turn, each from the last solution.

    Each problem has a row of `slots`, of `levels`, of `starts`, which are θ, and of the weights and
    ridge of `shapes`. `known` is the information at the start, by θ; it may be empty.

    Returns β (problems, levels, p), its log likelihood and, for `scored` problems, that of `like`;
    all cut short where a solve fails. The optimality conditions hold for every column, to
    `precision` per event.
    """
    (count, solved), p = levels.shape, starts.shape[1]
    paths, values = np.empty((count, solved, p)), np.empty((count, solved))
    overall, work, everything = np.empty((count, solved)), new_work(like), np.empty(p, np.int64)
    for j in range(p):
        everything[j] = j
    for f in range(count):
        shape = Shape(shapes.weights[f], shapes.ridge[f], shapes.size, shapes.basis)
        buckets, remaining = with_slots(like, slots[f]), levels[f, :solved]
        solved = _path(
            x, buckets, shape, remaining, starts[f], precision, known, paths[f], values[f]
        )
        for at in range(solved if scored[f] else 0):
            overall[f, at] = log_likelihood(x, everything, paths[f, at], like, work)
    return paths[:, :solved], values[:, :solved], overall[:, :solved]
