"""Many fits, a batch at a time: their derivatives, at given coefficients or at their maxima."""

import numpy as np
from numpy.typing import NDArray

from bootcox_core.base.arrays import Bools, Floats, Ints
from bootcox_core.model.kernels.batch import (
    Batch,
    fill_informations,
    fill_scores,
    new_batch,
    take_outcomes,
)
from bootcox_core.model.kernels.buckets import Buckets
from bootcox_core.model.kernels.jit import inner, kernel
from bootcox_core.model.kernels.lanes import LANES
from bootcox_core.model.kernels.linalg import copy_into
from bootcox_core.model.kernels.matrix import Matrix
from bootcox_core.model.kernels.newton import MAX_GUIDED, guided_step, mend_guide, step_share
from bootcox_core.model.kernels.rows import Rows


@inner
def _approach(
    x: Matrix,
    columns: Ints,
    rows: Rows,
    like: Buckets,
    betas: Floats,
    guide: Floats,
    batch: Batch,
    scores: Floats,
    room: tuple[Floats, Floats, Bools],
) -> None:
    """As in newton.py, but no step is tested: whoever takes the result checks that it converged."""
    guides, spare, going = room
    for lane in range(LANES):
        going[lane] = guide.size > 0
        for a in range(guide.shape[0]):
            copy_into(guides[lane, a], guide[a])
            is_eventless = batch.observed[LANES * rows.place[a] + lane] == 0.0
            going[lane] &= x.place[columns[a]] >= 0 or not is_eventless
    for iteration in range(MAX_GUIDED + 1):
        fill_scores(rows, like, betas, batch, scores)
        moved = False
        for lane in range(LANES if iteration < MAX_GUIDED else 0):
            lane_guide, score = guides[lane], scores[lane]
            step, before, image = spare[lane, 0], spare[lane, 1], spare[lane, 2]
            if going[lane] and iteration:
                going[lane] = mend_guide(lane_guide, step, before, score, image)
            going[lane] = going[lane] and guided_step(lane_guide, score, step)
            if going[lane]:
                share, moved = step_share(x, columns, betas[lane], step), True
                for a in range(columns.size):
                    step[a], before[a] = share * step[a], score[a]
                    betas[lane, a] += step[a]
        if not moved:
            break


@kernel
def evaluate_together(
    x: Matrix,
    columns: Ints,
    rows: Rows,
    like: Buckets,
    slots: NDArray[np.uint32],
    starts: Floats,
    guide: Floats,
    order: int,
) -> tuple[Floats, Floats, Floats]:
    """For each row of `starts`: coefficients, the score there and, at order 2, the information.

    `slots` has an outcome on the buckets of `like` for each fit, or one for all. With a `guide`,
    the inverse information of a similar sample, each fit first closes in on its maximum.
    """
    count, size = starts.shape
    whole = (count + LANES - 1) // LANES * LANES  # spare lanes repeat the last fit
    betas, scores = np.empty((whole, size)), np.empty((whole, size))
    informations = np.empty((count if order == 2 else 0, size, size))
    batch, which = new_batch(rows, like), np.empty(LANES, np.int64)
    room = (
        np.empty((LANES, guide.shape[0], size)),
        np.empty((LANES, 3, size)),
        np.empty(LANES, np.bool_),
    )
    for first in range(0, count, LANES):
        for lane in range(LANES):
            copy_into(betas[first + lane], starts[min(first + lane, count - 1)])
            which[lane] = min(first + lane, slots.shape[0] - 1)
        if first == 0 or slots.shape[0] > 1:
            take_outcomes(rows, like, slots, which, batch)
        _approach(x, columns, rows, like, betas[first:], guide, batch, scores[first:], room)
        if order == 2:
            fill_informations(rows, like, batch, informations[first:])
    return betas[:count], scores[:count], informations
