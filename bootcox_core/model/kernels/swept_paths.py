"""The penalised paths of several folds at once: each sweep of the rows serves all their steps.

The steps are those of working_set.py, from one information that each fit mends for itself. No step
is tested. A solution counts once it meets the optimality conditions, as it does in lasso.py.
"""

import numpy as np

from bootcox_core.base.arrays import Floats, Ints
from bootcox_core.model.kernels.buckets import Buckets
from bootcox_core.model.kernels.groups import (
    Shape,
    by_theta,
    solve_penalised,
    to_coefficients,
    violation,
)
from bootcox_core.model.kernels.jit import inner, kernel
from bootcox_core.model.kernels.lanes import LANES
from bootcox_core.model.kernels.linalg import copy_into, zero_matrix
from bootcox_core.model.kernels.matrix import Matrix
from bootcox_core.model.kernels.newton import step_share
from bootcox_core.model.kernels.sweep import ByTime, fill_sweep, new_sweep
from bootcox_core.model.kernels.working_set import update_curvature

_MOST_STEPS = 25  # at one level


@inner
def _violation(shape: Shape, level: float, gradient: Floats, theta: Floats, room: Floats) -> float:
    """It leaves the level's penalty and ridge in the first two rows of `room`."""
    for j in range(theta.size):
        room[0, j], room[1, j] = level * shape.weights[j], level * shape.ridge[j]
    return violation(gradient, theta, room[0], room[1], shape.size)


@kernel
def swept_paths(
    x: Matrix,
    data: ByTime,
    like: Buckets,
    left_out: Ints,
    shapes: Shape,
    levels: Floats,
    thetas: Floats,
    curvatures: Floats,
    tolerances: Floats,
) -> tuple[Floats, Floats, Floats]:
    """As `lasso_paths`, for at most `LANES` fits that each leave out a part of the rows.

    `thetas` and `curvatures` hold each fit's start and about its information there. Both are used
    up. A fit's likelihoods are NaN from the level on at which it failed.
    """
    (count, length), p = levels.shape, thetas.shape[1]
    paths, values = np.empty((count, length, p)), np.empty((2, count, length))
    betas, scores = zero_matrix(LANES + 0 * p, p), np.empty((LANES, p))
    steps, befores, room = zero_matrix(count, p), np.empty((count, p)), np.empty((4, p))
    at, tries, everything = (
        np.empty(count, np.int64),
        np.empty(count, np.int64),
        np.empty(p, np.int64),
    )
    for j in range(p):
        everything[j] = j
    for f in range(count):
        at[f] = tries[f] = 0
        shape = Shape(shapes.weights[f], shapes.ridge[f], shapes.size, shapes.basis)
        to_coefficients(shape, everything, thetas[f], betas[f])
        for k in range(length):
            values[0, f, k] = values[1, f, k] = np.nan
    sweep, going = new_sweep(data, left_out), True
    while going:
        fill_sweep(data, like, betas, sweep, scores)
        going = False
        for f in range(count):
            if at[f] == length or tries[f] > _MOST_STEPS or np.isnan(sweep.values[f]):
                continue
            shape = Shape(shapes.weights[f], shapes.ridge[f], shapes.size, shapes.basis)
            theta, gradient, step, change = thetas[f], scores[f], steps[f], befores[f]
            by_theta(shape, everything, gradient)
            if tries[f]:
                for j in range(p):
                    change[j] -= gradient[j]
                update_curvature(curvatures[f], step, change, room[2])
            off = _violation(shape, levels[f, at[f]], gradient, theta, room)
            while off <= tolerances[f]:
                copy_into(paths[f, at[f]], betas[f])
                values[0, f, at[f]], values[1, f, at[f]] = sweep.values[f], sweep.values[LANES + f]
                at[f], tries[f] = at[f] + 1, 0
                if at[f] == length:
                    break
                off = _violation(shape, levels[f, at[f]], gradient, theta, room)
            if at[f] == length:
                continue
            target, precision = room[2], max(0.1 * tolerances[f], 1e-3 * off)
            copy_into(change, gradient)
            copy_into(target, theta)
            solve_penalised(
                curvatures[f], gradient, target, room[0], room[1], shape.size, precision
            )
            for j in range(p):
                step[j] = target[j] - theta[j]
            to_coefficients(shape, everything, step, room[3])
            share = step_share(x, everything, betas[f], room[3])
            for j in range(p):
                step[j] *= share
                theta[j] = target[j] if share == 1.0 else theta[j] + step[j]
            to_coefficients(shape, everything, theta, betas[f])
            tries[f], going = tries[f] + 1, True
    return paths, values[0], values[1]
