"""The refit, the bootstrap and the debiased estimate, pooled over imputed data sets."""

from collections.abc import Callable, Sequence
from dataclasses import replace

import numpy as np

from bootcox_core.base.arrays import Floats, Ints, placed
from bootcox_core.base.runner import Runner
from bootcox_core.inference import bootstrap, debiased
from bootcox_core.inference.bootstrap import Draws
from bootcox_core.inference.covariance import Covariance, pooled
from bootcox_core.inference.debiased import Debiased
from bootcox_core.model.kernels.resample import Hazard
from bootcox_core.model.refit import Refit, covariance_of, refit
from bootcox_core.model.sample import Sample
from bootcox_core.model.stack import Stack
from bootcox_core.model.streams import Stream, generator
from bootcox_core.model.tuning import Selection

STAGE = "Pooling the imputations"


def pooled_refit(stack: Stack, columns: Ints, runner: Runner) -> tuple[Refit, Covariance]:
    """Its columns are those that every data set can tell apart."""
    fits = runner.map(lambda sample: refit(sample, columns), stack.each, STAGE)
    aliased = np.unique(np.concatenate([fit.aliased for fit in fits]))
    if any(len(fit.aliased) < len(aliased) for fit in fits):
        fit, covariance = pooled_refit(stack, np.setdiff1d(columns, aliased), runner)
        return replace(fit, aliased=np.union1d(fit.aliased, aliased)), covariance
    estimate, covariance = pooled(
        [fit.estimate for fit in fits], list(map(covariance_of, stack.each, fits)), stack.n_events
    )
    error, df = _errors(estimate, covariance)
    working = np.mean([fit.working for fit in fits], axis=0)
    value = float(np.mean([fit.log_likelihood for fit in fits]))
    return Refit(fits[0].columns, estimate, error, working, aliased, value, df), covariance


def pooled_step(stack: Stack, selection: Selection, design: Ints) -> tuple[Floats, Covariance]:
    """Each data set's debiasing step from the one lasso solution."""
    steps = [debiased.one_step(sample, selection.beta, design) for sample in stack.each]
    estimates = [
        np.where(variance.diagonal() > 0, estimate, np.nan) for estimate, variance, _ in steps
    ]
    return pooled(estimates, [variance for _, variance, _ in steps], stack.n_events)


def pooled_debias(stack: Stack, selection: Selection, runner: Runner) -> Debiased:
    pooled = debiased.debias(stack, selection, runner)
    estimate, covariance = pooled_step(stack, selection, pooled.design)
    values = [estimate, *_errors(estimate, covariance)]
    estimate, error, df = (placed(value, pooled.design, pooled.columns) for value in values)
    pooled = replace(pooled, estimate=estimate, error=error, df=df)
    if not len(pooled.maximum):
        return pooled
    fit = pooled_refit(stack, pooled.design, runner)[0].over(pooled.columns)
    maximum = np.where(fit.estimable, fit.estimate, np.nan)
    return replace(pooled, maximum=maximum, maximum_error=fit.error)


def _errors(estimate: Floats, covariance: Covariance) -> tuple[Floats, Floats]:
    """The standard errors, and their degrees of freedom."""
    each = np.eye(len(estimate))
    return np.where(np.isfinite(estimate), covariance.errors(each), np.nan), covariance.df(each)


def pooled_bootstrap(
    stack: Stack,
    fit: Refit,
    censoring: Callable[[Sample], Hazard],
    *,
    scheme: str,
    n_boot: int,
    seed: int,
    runner: Runner,
) -> Draws:
    """The data sets take turns, each with its own refit, so the draws vary between them too."""
    count = len(stack.each)

    def draw(number: int) -> tuple[Refit, Draws]:
        sample = stack.each[number]
        refitted = refit(sample, fit.columns).over(fit.columns)
        return refitted, bootstrap.bootstrap(
            sample,
            refitted,
            lambda: censoring(sample),
            scheme=scheme,
            n_boot=-(-n_boot // count),
            seed=int(generator(seed, Stream.IMPUTATION, number, 1).integers(2**62)),
            runner=Runner(1),
        )

    fits, parts = zip(*runner.map(draw, range(count), bootstrap.STAGE), strict=True)
    with np.errstate(invalid="ignore"):
        offsets = np.where(fit.estimable, [each.estimate - fit.estimate for each in fits], 0.0)
    # The offsets' variance is (1 - 1/m) B, and Rubin's rules ask for (1 + 1/m) B.
    further = (np.sqrt((count + 1) / (count - 1)) - 1) * offsets
    # A studentized draw is divided by an error that holds that variance too.
    widening = fit.error / np.sqrt(np.mean([fit.error**2 for fit in fits], axis=0))
    estimates = _in_turn(
        [part.estimates + shift for part, shift in zip(parts, further, strict=True)]
    )
    errors = _in_turn([part.errors for part in parts]) * widening
    return replace(parts[0], estimates=estimates, errors=errors).first(n_boot)


def _in_turn(parts: Sequence[Floats]) -> Floats:
    return np.stack(parts, axis=1).reshape(len(parts) * len(parts[0]), parts[0].shape[1])
