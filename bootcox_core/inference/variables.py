"""One test for each selected variable."""

from dataclasses import dataclass

import numpy as np

from bootcox_core.base.arrays import Floats
from bootcox_core.inference.covariance import Covariance
from bootcox_core.model.refit import Refit, covariance_of
from bootcox_core.model.sample import Sample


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
