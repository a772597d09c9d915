"""The refit's effects that no single term shows: a spline's curve, subgroups, changes."""

from dataclasses import dataclass

import numpy as np

from bootcox_core.analysis.estimates import Estimates
from bootcox_core.analysis.summary import CohortSummary
from bootcox_core.base.arrays import Floats, Ints
from bootcox_core.data.design.interactions import Interaction
from bootcox_core.data.design.splines import Spline
from bootcox_core.inference.covariance import Covariance
from bootcox_core.inference.limits import Limits
from bootcox_core.inference.wald import contrast_limits, contrast_test
from bootcox_core.model.refit import Refit

_POINTS = 101


@dataclass(frozen=True, eq=False)
class Curve:
    spline: Spline
    values: Floats
    limits: Limits  # log hazard ratios against the reference, pointwise
    p_nonlinear: float


def curve_of(
    spline: Spline, fit: Refit, covariance: Covariance, columns: Ints, scale: Floats, level: float
) -> Curve:
    """`columns` are the spline's, and `scale` their standard deviations."""
    low, high = spline.span
    values = np.union1d(np.linspace(low, high, _POINTS), [spline.reference, *spline.points])
    weights = spline.basis(values) * (values != spline.reference)[:, None] / scale
    limits = contrast_limits(fit, covariance, columns, weights, level)
    return Curve(
        spline, values, limits, contrast_test(fit, covariance, columns, spline.bends() / scale)
    )


def spline_curves(summary: CohortSummary, estimates: Estimates, level: float) -> dict[str, Curve]:
    """Of the selected splines whose terms all have an estimate."""
    curves = {}
    for name, spline in summary.shapes.splines.items():
        columns = np.flatnonzero([term.variable == name for term in summary.terms])
        if estimates.covariance is not None and estimates.refit.over(columns).estimable.all():
            scale = summary.scale[columns]
            curves[name] = curve_of(
                spline, estimates.refit, estimates.covariance, columns, scale, level
            )
    return curves


def subgroup_limits(
    interaction: Interaction, summary: CohortSummary, estimates: Estimates, level: float
) -> Limits:
    """Log hazard ratios, in the order of its subgroups."""
    assert estimates.covariance is not None
    sums = [{subgroup.term: 1.0, **dict(subgroup.products)} for subgroup in interaction.subgroups]
    columns = np.unique([column for summed in sums for column in summed])
    weights = np.array([[summed.get(column, 0.0) for column in columns] for summed in sums])
    weights /= summary.scale[columns]
    return contrast_limits(estimates.refit, estimates.covariance, columns, weights, level)


def change_tests(summary: CohortSummary, estimates: Estimates) -> dict[str, float]:
    """For each variable with periods, the p-value for its effect being the same in all."""
    p_values = {}
    for name, periods in summary.shapes.periods.items():
        assert estimates.covariance is not None
        columns, size = np.concatenate([period.terms for period in periods]), len(periods[0].terms)
        per_unit = np.diag(1 / summary.scale[columns])
        steps = per_unit[size:] - per_unit[:-size]
        steps /= abs(steps).max(axis=1, keepdims=True)
        p_values[name] = contrast_test(estimates.refit, estimates.covariance, columns, steps)
    return p_values


def missing_information(estimates: Estimates) -> Floats:
    """Its fraction, for each term of the refit. Zero without imputation."""
    size = len(estimates.refit.columns)
    if estimates.covariance is None or estimates.covariance.imputed is None:
        return np.zeros(size)
    return estimates.covariance.missing_information(np.eye(size))
