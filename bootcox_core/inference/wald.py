"""Wald limits and tests of the refit: of its terms, their combinations, and whole variables."""

from dataclasses import dataclass

import numpy as np

from bootcox_core.base.arrays import Floats, Ints
from bootcox_core.inference.covariance import Covariance
from bootcox_core.inference.limits import Limits, normal_limits
from bootcox_core.model.refit import Refit, covariance_of
from bootcox_core.model.sample import Sample

DIVERGES = (
    "Not estimable: the likelihood keeps rising as the hazard ratio goes to {limit}, as when a "
    "category or its reference has no events."
)
UNDETERMINED = "Not estimable: the data do not determine this term beside the others."


def estimability_notes(fit: Refit) -> tuple[str, ...]:
    return tuple(
        ""
        if np.isfinite(value)
        else UNDETERMINED
        if np.isnan(value)
        else DIVERGES.format(limit="infinity" if value > 0 else "zero")
        for value in fit.estimate
    )


def wald_limits(fit: Refit, level: float) -> Limits:
    notes = estimability_notes(fit)
    return normal_limits(fit.columns, fit.estimate, fit.error, level, notes, fit.df)


def _on_refit(fit: Refit, columns: Ints, weights: Floats) -> tuple[Floats, Floats]:
    """The contrasts, and the estimate. A contrast that needs a term without one is NaN."""
    contrasts = weights @ (columns[:, None] == fit.columns)
    contrasts[(weights[:, ~fit.over(columns).estimable] != 0).any(axis=1)] = np.nan
    return contrasts, np.where(fit.estimable, fit.estimate, 0.0)


def contrast_limits(
    fit: Refit, covariance: Covariance, columns: Ints, weights: Floats, level: float
) -> Limits:
    """For each row of `weights` (sums, columns)."""
    contrasts, estimate = _on_refit(fit, columns, weights)
    df = None if covariance.imputed is None else covariance.df(contrasts)
    each, errors = np.arange(len(weights)), covariance.errors(contrasts)
    limits = normal_limits(each, contrasts @ estimate, errors, level, df=df)
    limits.lower[errors == 0] = limits.upper[errors == 0] = 0.0  # the reference itself
    return limits


def contrast_test(fit: Refit, covariance: Covariance, columns: Ints, weights: Floats) -> float:
    """The p-value for all of the sums being zero."""
    contrasts, estimate = _on_refit(fit, columns, weights)
    return np.nan if np.isnan(contrasts).any() else covariance.p_value(contrasts, estimate)


@dataclass(frozen=True)
class VariableTest:
    column: int  # one of the variable's terms
    df: int
    p_value: float


def wald_tests(
    sample: Sample, fit: Refit, covariance: Covariance | None = None
) -> tuple[VariableTest, ...]:
    """Of the variables with several estimable terms in the refit."""
    variable = np.where(fit.estimable, sample.penalty.variable[fit.columns], -1)
    several = np.flatnonzero(np.bincount(variable + 1)[1:] > 1).tolist()
    if not several:
        return ()
    covariance = covariance or Covariance(covariance_of(sample, fit))
    estimate, each = np.where(fit.estimable, fit.estimate, 0.0), np.eye(len(variable))
    return tuple(
        VariableTest(int(fit.columns[at[0]]), len(at), covariance.p_value(each[at], estimate))
        for at in (np.flatnonzero(variable == number) for number in several)
    )


def false_discovery_adjusted(p_values: Floats) -> Floats:
    """Benjamini and Hochberg's. NaN stays NaN, and is not counted."""
    order = np.argsort(p_values)[: np.count_nonzero(~np.isnan(p_values))]
    scaled = p_values[order] * len(order) / np.arange(1, len(order) + 1)
    adjusted = np.full(len(p_values), np.nan)
    adjusted[order] = np.minimum.accumulate(scaled[::-1])[::-1]
    return adjusted
