"""Wald intervals for sums of a refit's terms: a spline's curve, or an effect in a subgroup."""

import numpy as np

from bootcox_core.base.arrays import Floats, Ints
from bootcox_core.inference.covariance import Covariance
from bootcox_core.inference.limits import Limits, normal_limits
from bootcox_core.model.refit import Refit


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
