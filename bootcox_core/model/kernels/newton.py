"""The unpenalised fit, which tells finite coefficients from those that run off to infinity."""

import numpy as np
from numpy.typing import NDArray

from bootcox_core.base.arrays import Floats, Ints
from bootcox_core.model.kernels.buckets import Buckets, count_events, with_slots
from bootcox_core.model.kernels.jit import inner, kernel
from bootcox_core.model.kernels.likelihood import (
    Work,
    information,
    log_likelihood,
    new_work,
    score,
)
from bootcox_core.model.kernels.linalg import (
    cholesky,
    copy_into,
    dot,
    inverse_diagonal,
    solve,
    times_vector,
    zeros,
)
from bootcox_core.model.kernels.matrix import Matrix

# The Newton decrement U'I⁻¹U is the squared distance to the maximum in standard errors.
CONVERGED = 1e-10
FLAT = 1e-8
PIVOT_FLOOR = 1e-10  # per event: below it, a pivot of the information is rounding error
ROUNDING = 1e-11  # relative error allowed when two log likelihoods are compared
MAX_ITERATIONS = 100
MAX_GUIDED = 20


@inner
def largest_effect(x: Matrix, columns: Ints, step: Floats) -> float:
    """The most that one term of `step` changes a log hazard ratio between two rows."""
    largest = 0.0
    for a in range(step.size):
        largest = max(largest, abs(step[a]) * x.span[columns[a]])
    return largest


@inner
def step_share(x: Matrix, columns: Ints, beta: Floats, step: Floats) -> float:
    """How much of a step to try: a leap could land where the information vanishes."""
    return min(
        1.0,
        max(5.0, largest_effect(x, columns, beta)) / max(largest_effect(x, columns, step), 1e-300),
    )


@inner
def _climb(
    x: Matrix,
    columns: Ints,
    beta: Floats,
    step: Floats,
    value: float,
    buckets: Buckets,
    work: Work,
    trial: Floats,
) -> float:
    """Move `beta` along `step`, halving until the likelihood holds. `step` becomes the move."""
    share = step_share(x, columns, beta, step)
    for _ in range(12):
        for a in range(beta.size):
            step[a] *= share
            trial[a] = beta[a] + step[a]
        reached = log_likelihood(x, columns, trial, buckets, work)
        if reached >= value - ROUNDING * (abs(value) + 1.0):
            copy_into(beta, trial)
            return reached
        share = 0.5
    return -np.inf


@inner
def guided_step(guide: Floats, gradient: Floats, step: Floats) -> bool:
    """Fill in the step, and say whether it is still worth taking."""
    times_vector(guide, gradient, step)
    return dot(step, gradient) >= 0.3 * CONVERGED


@inner
def mend_guide(guide: Floats, step: Floats, before: Floats, after: Floats, image: Floats) -> bool:
    """BFGS, from the scores around a step, if they show any curvature. `before` is used up."""
    change = before
    for a in range(step.size):
        change[a] -= after[a]
    curvature = dot(step, change)
    if not curvature > 0.0:
        return False
    times_vector(guide, change, image)
    stretch = 0.5 * (1.0 + dot(change, image) / curvature)
    for a in range(step.size):
        image[a] = (stretch * step[a] - image[a]) / curvature
    for a in range(step.size):
        for b in range(step.size):
            guide[a, b] += step[a] * image[b] + image[a] * step[b]
    return True


@inner
def _approach(
    x: Matrix,
    columns: Ints,
    beta: Floats,
    guide: Floats,
    buckets: Buckets,
    work: Work,
    spare: Floats,
) -> float:
    """Close in on the maximum without forming the information, and return the likelihood.

    `guide`, the inverse information of a similar sample, starts BFGS updates; each costs one score.
    The score at `beta` is left in the first row of `spare`.
    """
    gradient, step, change, image = spare[0], spare[1], spare[2], spare[3]
    value = log_likelihood(x, columns, beta, buckets, work)
    if value == -np.inf:
        return value
    score(x, columns, buckets, work, gradient)
    for _ in range(MAX_GUIDED if guide.size else 0):
        if not guided_step(guide, gradient, step):
            break
        value = _climb(x, columns, beta, step, value, buckets, work, image)
        if value == -np.inf:
            return log_likelihood(x, columns, beta, buckets, work)
        copy_into(change, gradient)
        score(x, columns, buckets, work, gradient)
        if not mend_guide(guide, step, change, gradient, image):
            break
    return value


@inner
def _set_aside_eventless(x: Matrix, columns: Ints, buckets: Buckets, estimate: Floats) -> Buckets:
    """Give each dummy without events its infinite estimate, and take out its rows.

    That is the limit which Newton's method would otherwise crawl towards.
    """
    slot = np.empty(buckets.slot.size, np.uint32)
    for i in range(slot.size):
        slot[i] = buckets.slot[i]
    any_eventless = False
    for a in range(columns.size):
        column = columns[a]
        at, stop = x.starts[column], x.starts[column + 1]
        at_risk = False
        while at < stop and not buckets.slot[x.rows[at]] & 1:
            at_risk |= buckets.slot[x.rows[at]] > 0
            at += 1
        estimate[a] = 0.0
        if x.place[column] < 0 and at == stop:
            any_eventless = True
            estimate[a] = -x.height[column] * np.inf if at_risk else np.nan
            for at in range(x.starts[column], stop):
                slot[x.rows[at]] = 0
    return with_slots(buckets, slot) if any_eventless else buckets


@inner
def _mark_unbounded(matrix: Floats, factor: Floats, variance: Floats) -> None:
    """A lost pivot is a flat direction: every term that takes part has unbounded variance."""
    for a in range(variance.size):
        if factor[a, a] == 0.0:
            variance[a] = np.inf
            partners = solve(factor, matrix[a])
            for b in range(variance.size):
                if abs(partners[b]) > 1e-5:
                    variance[b] = np.inf


@inner
def _is_last(x: Matrix, columns: Ints, step: Floats, decrement: float) -> bool:
    return decrement < CONVERGED and largest_effect(x, columns, step) < 1e-3


@inner
def _fit(
    x: Matrix,
    columns: Ints,
    buckets: Buckets,
    beta: Floats,
    guide: Floats,
    estimate: Floats,
    error: Floats,
) -> float:
    """Maximise the likelihood from `beta`, and return its value.

    `beta` ends at the last, finite iterate. `estimate` is ±inf for a term that diverges and NaN
    for one that cannot be determined; `error` is then NaN. `guide` may be empty.
    """
    size = columns.size
    buckets = _set_aside_eventless(x, columns, buckets, estimate)
    floor = PIVOT_FLOOR * count_events(buckets)
    work = new_work(buckets)
    updated = np.empty(guide.shape)
    for a in range(guide.shape[0]):
        for b in range(size):
            updated[a, b] = guide[a, b] if estimate[a] == 0.0 and estimate[b] == 0.0 else 0.0
    spare = np.empty((4, size))
    gradient, trial = spare[0], spare[1]
    value = _approach(x, columns, beta, updated, buckets, work, spare)
    first = previous = variance = zeros(size)
    settled = False
    for iteration in range(MAX_ITERATIONS if value > -np.inf else 0):
        if iteration:
            score(x, columns, buckets, work, gradient)
        matrix = information(x, columns, buckets, work)
        factor = cholesky(matrix, floor)
        step = solve(factor, gradient)
        decrement = dot(step, gradient)
        previous, variance = variance, inverse_diagonal(factor)
        _mark_unbounded(matrix, factor, variance)
        if iteration == 0:
            first = variance
        if _is_last(x, columns, step, decrement):
            previous, settled = variance, True
        elif decrement < FLAT and iteration > 0:
            # On the way to infinity the likelihood flattens while a variance grows e-fold a step.
            for a in range(size):
                settled |= variance[a] > 1.5 * previous[a]
        if settled:
            for a in range(size):
                beta[a] += step[a]
            break
        reached = _climb(x, columns, beta, step, value, buckets, work, trial)
        if reached == -np.inf:
            break
        value = reached
    for a in range(size):
        error[a] = np.nan
        if estimate[a] != 0.0:
            continue
        if not settled:  # the risks outran double precision, as under complete separation
            estimate[a] = beta[a] * np.inf if variance[a] > 100.0 * first[a] else np.nan
        elif first[a] == np.inf:
            estimate[a] = np.nan
        elif variance[a] == np.inf or variance[a] > 1.5 * previous[a]:
            estimate[a] = beta[a] * np.inf
        else:
            estimate[a], error[a] = beta[a], np.sqrt(variance[a])
    return value


@kernel
def fit_outcomes(
    x: Matrix,
    columns: Ints,
    like: Buckets,
    slots: NDArray[np.uint32],
    starts: Floats,
    guide: Floats,
) -> tuple[Floats, Floats, Floats, Floats]:
    """Fit each row of `slots`, an outcome on the buckets of `like`, as `_fit` describes.

    `starts` has a row for each, or one for all.
    Returns the estimates, standard errors, last iterates and log likelihoods.
    """
    shape = (slots.shape[0], columns.size)
    estimates, errors, betas = np.empty(shape), np.empty(shape), np.empty(shape)
    values = np.empty(slots.shape[0])
    for r in range(values.size):
        copy_into(betas[r], starts[r % starts.shape[0]])
        buckets = with_slots(like, slots[r])
        values[r] = _fit(x, columns, buckets, betas[r], guide, estimates[r], errors[r])
    return estimates, errors, betas, values


@kernel
def last_steps(
    x: Matrix,
    columns: Ints,
    slots: NDArray[np.uint32],
    betas: Floats,
    scores: Floats,
    informations: Floats,
) -> tuple[Floats, Floats]:
    """Estimates and standard errors where one Newton step ends a fit. Elsewhere errors are NaN."""
    estimates, errors = np.empty(betas.shape), np.empty(betas.shape)
    for r in range(betas.shape[0]):
        events = 0
        for i in range(slots.shape[1]):
            events += slots[r, i] & 1
        factor = cholesky(informations[r], PIVOT_FLOOR * events)
        step, variance = solve(factor, scores[r]), inverse_diagonal(factor)
        ends = _is_last(x, columns, step, dot(step, scores[r]))
        for a in range(columns.size):
            ends &= factor[a, a] > 0.0
        for a in range(columns.size):
            estimates[r, a] = betas[r, a] + step[a]
            errors[r, a] = np.sqrt(variance[a]) if ends else np.nan
    return estimates, errors
