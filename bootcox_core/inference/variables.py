"""One test for each selected variable."""

from dataclasses import dataclass

import numpy as np
from scipy.special import chdtrc

from bootcox_core.base.arrays import Floats, Ints
from bootcox_core.model.refit import Refit, covariance_of
from bootcox_core.model.sample import Sample


@dataclass(frozen=True)
class VariableTest:
    column: int  # one of the variable's terms
    df: int
    p_value: float


def wald_tests(sample: Sample, fit: Refit) -> tuple[VariableTest, ...]:
    """Of the variables with several estimable terms in the refit."""
    variable = np.where(fit.estimable, sample.penalty.variable[fit.columns], -1)
    several = np.flatnonzero(np.bincount(variable + 1)[1:] > 1).tolist()
    covariance, tests = covariance_of(sample, fit) if several else np.empty((0, 0)), []
    for own in several:
        at: Ints = np.flatnonzero(variable == own)
        square = fit.estimate[at] @ np.linalg.pinv(covariance[np.ix_(at, at)]) @ fit.estimate[at]
        tests.append(VariableTest(int(fit.columns[at[0]]), len(at), float(chdtrc(len(at), square))))
    return tuple(tests)


def false_discovery_adjusted(p_values: Floats) -> Floats:
    """Benjamini and Hochberg's. NaN stays NaN, and is not counted."""
    order = np.argsort(p_values)[: np.count_nonzero(~np.isnan(p_values))]
    scaled = p_values[order] * len(order) / np.arange(1, len(order) + 1)
    adjusted = np.full(len(p_values), np.nan)
    adjusted[order] = np.minimum.accumulate(scaled[::-1])[::-1]
    return adjusted
