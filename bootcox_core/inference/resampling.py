"""The three ways to draw a bootstrap replicate of the refit."""

from collections.abc import Callable

import numpy as np

from bootcox_core.base.arrays import Floats, Ints
from bootcox_core.model.kernels.newton import fit_outcomes
from bootcox_core.model.kernels.resample import Hazard, draw_slots
from bootcox_core.model.refit import NO_GUIDE, Refit, covariance_of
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
    # Every replicate's information is close to the original one, which guides its iterations.
    guide = covariance_of(sample, fit) if fit.estimable.any() else NO_GUIDE

    def replicate(numbers: range) -> tuple[Floats, Floats]:
        slots = draw_slots(world, exponentials(seed, Stream.BOOTSTRAP, numbers, sample.n))
        return fit_outcomes(sample.matrix, fit.columns, sample.buckets, slots, start, guide)[:2]

    return replicate


def from_cases(sample: Sample, fit: Refit, seed: int) -> Replicate:
    """Whole units, with replacement. A small stratum that is drawn twice becomes two."""
    unit = _units(sample)
    order, sizes = np.argsort(unit, kind="stable"), np.bincount(unit)
    start, x = np.where(fit.estimable, fit.estimate, 0.0), sample.columns(fit.columns)
    firsts, columns = np.cumsum(sizes) - sizes, np.arange(len(fit.columns))

    def refitted(number: int) -> Floats:
        drawn = np.sort(
            generator(seed, Stream.BOOTSTRAP, number).integers(len(sizes), size=len(sizes))
        )
        copy = np.repeat(np.arange(len(drawn)), sizes[drawn])
        rows = order[firsts[drawn][copy] + np.arange(len(copy)) - np.searchsorted(copy, copy)]
        own = sample.resampled(x, rows, copy if sample.has_tiny_strata else sample.strata[rows])
        found = fit_outcomes(
            own.matrix, columns, own.buckets, own.buckets.slot[None], start * own.scale, NO_GUIDE
        )
        return np.asarray(np.vstack(found[:2]) / np.where(own.scale > 0, own.scale, np.nan))

    def replicate(numbers: range) -> tuple[Floats, Floats]:
        estimates, errors = np.array([refitted(number) for number in numbers]).swapaxes(0, 1)
        return estimates, errors

    return replicate


def from_multipliers(sample: Sample, fit: Refit, seed: int) -> Replicate:
    """One step from the estimate, with a normal multiplier on each unit's score residuals."""
    sets, unit = RiskSets(sample, sample.predictor(fit.columns, fit.working)), _units(sample)
    scores = np.zeros((unit.max() + 1, len(fit.columns)))
    np.add.at(scores, unit, sets.score_residuals(sample.columns(fit.columns)))
    influence = np.einsum("ij,jk->ik", scores, covariance_of(sample, fit))

    def replicate(numbers: range) -> tuple[Floats, Floats]:
        draws = [
            generator(seed, Stream.BOOTSTRAP, own).standard_normal(len(scores)) for own in numbers
        ]
        steps = np.array([np.einsum("i,ij->j", own, influence) for own in draws])
        return fit.estimate + steps, np.tile(fit.error, (len(numbers), 1))

    return replicate


def _units(sample: Sample) -> Ints:
    """Each row's independent unit, from 0."""
    return (
        np.unique(sample.strata, return_inverse=True)[1]
        if sample.has_tiny_strata
        else np.arange(sample.n)
    )
