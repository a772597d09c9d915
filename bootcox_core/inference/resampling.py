"""The three ways to draw a bootstrap replicate of the refit."""

from collections.abc import Callable
from dataclasses import replace

import numpy as np

from bootcox_core.base.arrays import Floats
from bootcox_core.base.runner import chunks
from bootcox_core.model.kernels.newton import fit_outcomes
from bootcox_core.model.kernels.resample import Hazard, draw_slots
from bootcox_core.model.many import ManyFits
from bootcox_core.model.refit import (
    NO_GUIDE,
    Refit,
    inverse_information,
    robust_errors,
    working_values,
)
from bootcox_core.model.risk_sets import RiskSets
from bootcox_core.model.sample import Sample
from bootcox_core.model.streams import Stream, exponentials, generator
from bootcox_core.model.world import make_world

# From the replicates' numbers to their estimates and standard errors, each (replicates, columns).
Replicate = Callable[[range], tuple[Floats, Floats]]


def from_model(sample: Sample, fit: Refit, censoring: Hazard, seed: int) -> Replicate:
    """New outcomes for the same rows, from the fitted model."""
    world = make_world(sample, fit.columns, fit.working, censoring)
    start = np.where(fit.estimable, fit.estimate, 0.0)
    guide, fits = _guide(sample, fit), ManyFits(sample, fit.columns)

    def replicate(numbers: range) -> tuple[Floats, Floats]:
        slots = np.empty((len(numbers), sample.n), np.uint32)
        for part in chunks(len(numbers), sample.n):  # a few at a time stay in the cache
            drawn = exponentials(seed, Stream.BOOTSTRAP, numbers[part.start : part.stop], sample.n)
            slots[part.start : part.stop] = draw_slots(world, drawn)
        return fits.maximise(slots, start, guide)

    return replicate


def from_cases(sample: Sample, fit: Refit, seed: int) -> Replicate:
    """Whole units, with replacement. A unit that is drawn twice weighs twice."""
    start, guide = np.where(fit.estimable, fit.estimate, 0.0), _guide(sample, fit)

    def refitted(number: int) -> tuple[Floats, Floats]:
        resampled = sample.with_copies(
            sample.draw_copies(generator(seed, Stream.BOOTSTRAP, number))
        )
        slots = resampled.buckets.slot[None]
        fitted = fit_outcomes(
            resampled.matrix, fit.columns, resampled.buckets, slots, start[None], guide
        )
        estimate, error, last, _ = (result[0] for result in fitted)
        if sample.is_robust:
            working = working_values(resampled, fit.columns, estimate, last)
            error = robust_errors(resampled, replace(fit, estimate=estimate, working=working))
        return estimate, error

    def replicate(numbers: range) -> tuple[Floats, Floats]:
        estimates, errors = np.array([refitted(number) for number in numbers]).swapaxes(0, 1)
        return estimates, errors

    return replicate


def from_multipliers(sample: Sample, fit: Refit, seed: int) -> Replicate:
    """One step from the estimate, with a normal multiplier on each unit's score residuals."""
    sets = RiskSets(sample, sample.predictor(fit.columns, fit.working))
    scores = sample.by_unit(sets.score_residuals(sample.columns(fit.columns)))
    influence = np.einsum("ij,jk->ik", scores, inverse_information(sample, fit))

    def replicate(numbers: range) -> tuple[Floats, Floats]:
        draws = [
            generator(seed, Stream.BOOTSTRAP, number).standard_normal(len(scores))
            for number in numbers
        ]
        steps = np.array([np.einsum("i,ij->j", draw, influence) for draw in draws])
        return fit.estimate + steps, np.tile(fit.error, (len(numbers), 1))

    return replicate


def _guide(sample: Sample, fit: Refit) -> Floats:
    """Every replicate's information is close to the original one, which guides its iterations."""
    return inverse_information(sample, fit) if fit.estimable.any() else NO_GUIDE
