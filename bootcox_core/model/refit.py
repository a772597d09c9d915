"""The unpenalised Cox fit on a set of columns."""

from dataclasses import dataclass, replace

import numpy as np

from bootcox_core.base.arrays import Bools, Floats, Ints, placed
from bootcox_core.model.kernels.linalg import inverse
from bootcox_core.model.kernels.newton import fit_outcomes
from bootcox_core.model.sample import Sample

NO_GUIDE = np.empty((0, 0))


@dataclass(frozen=True, eq=False)
class Refit:
    columns: Ints  # the columns fitted, in design order
    estimate: Floats  # ±inf where the coefficient diverges, NaN where it is undetermined
    error: Floats  # NaN unless the estimate is finite
    working: Floats  # finite throughout: a diverging term is far enough out to act as its limit
    aliased: Ints  # columns asked for and left out, because the others determine them
    log_likelihood: float
    df: Floats | None = None  # of the errors, after multiple imputation

    @property
    def estimable(self) -> Bools:
        return np.isfinite(self.estimate)

    def over(self, columns: Ints) -> "Refit":
        """The fit with an entry for each of `columns`; undetermined where it has none."""
        estimate, error, working = (
            placed(values, self.columns, columns, absent)
            for values, absent in ((self.estimate, np.nan), (self.error, np.nan), (self.working, 0))
        )
        df = None if self.df is None else placed(self.df, self.columns, columns)
        return Refit(columns, estimate, error, working, self.aliased, self.log_likelihood, df)


def independent_columns(sample: Sample, ranked: Ints) -> Bools:
    """Those that the earlier ones and the strata do not determine: every method's rule."""
    _, information = sample.derivatives(ranked, np.zeros(len(ranked)))
    return np.asarray(np.diag(sample.factor(information)) > 0)


def refit(sample: Sample, columns: Ints, start: Floats | None = None) -> Refit:
    """Fit `columns`. Among aliased ones, forced columns stay first, then earlier ones.

    A `start` (p,) near the estimate saves steps.
    """
    ranked = columns[np.argsort(~sample.forced[columns], kind="stable")]
    independent = independent_columns(sample, ranked)
    columns = np.sort(ranked[independent])
    beta, buckets = np.zeros(len(columns)) if start is None else start[columns], sample.buckets
    for _ in range(2):  # again, for the information at the solution and not a step before it
        fitted = fit_outcomes(
            sample.matrix, columns, buckets, buckets.slot[None], beta[None], NO_GUIDE
        )
        estimate, error, beta, value = (result[0] for result in fitted)
        if not np.isfinite(estimate).all():
            break
    beta = working_values(sample, columns, estimate, beta)
    fit = Refit(columns, estimate, error, beta, np.sort(ranked[~independent]), float(value))
    return replace(fit, error=robust_errors(sample, fit)) if sample.is_robust else fit


def working_values(sample: Sample, columns: Ints, estimate: Floats, last: Floats) -> Floats:
    """The kernel takes an event-free category's rows out and leaves its coefficient at zero."""
    set_aside, beta = np.isinf(estimate) & (last == 0), last.copy()
    beta[set_aside] = np.sign(estimate[set_aside]) * 40 / sample.matrix.span[columns[set_aside]]
    return beta


def inverse_information(sample: Sample, fit: Refit) -> Floats:
    """Zero for the terms without a finite estimate."""
    kept = np.ix_(fit.estimable, fit.estimable)
    _, information = sample.derivatives(fit.columns, fit.working)
    covariance = np.zeros_like(information)
    covariance[kept] = inverse(sample.factor(information[kept]))
    return covariance


def covariance_of(sample: Sample, fit: Refit) -> Floats:
    """The robust one where the design needs it. Zero for the terms without a finite estimate."""
    return sample.sandwich(fit.columns, fit.working, inverse_information(sample, fit))


def robust_errors(sample: Sample, fit: Refit) -> Floats:
    variance = covariance_of(sample, fit).diagonal()
    return np.asarray(np.sqrt(np.where(fit.estimable & (variance > 0), variance, np.nan)))
