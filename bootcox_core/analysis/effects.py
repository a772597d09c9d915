"""The refit's effects that no single term shows: a spline's curve, and those in subgroups."""

from dataclasses import dataclass

import numpy as np

from bootcox_core.analysis.estimates import Estimates
from bootcox_core.analysis.summary import CohortSummary
from bootcox_core.base.arrays import Floats, Ints
from bootcox_core.data.design.interactions import Interaction
from bootcox_core.data.design.splines import Spline
from bootcox_core.inference.contrasts import contrast_limits, contrast_test
from bootcox_core.inference.covariance import Covariance
from bootcox_core.inference.limits import Limits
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


def spline_curves(summary: CohortSummary, found: Estimates, level: float) -> dict[str, Curve]:
    """Of the selected splines whose terms all have an estimate."""
    curves = {}
    for name, spline in summary.shapes.splines.items():
        own = np.flatnonzero([term.variable == name for term in summary.terms])
        if found.covariance is not None and found.refit.over(own).estimable.all():
            scale = summary.scale[own]
            curves[name] = curve_of(spline, found.refit, found.covariance, own, scale, level)
    return curves


def subgroup_limits(
    interaction: Interaction, summary: CohortSummary, found: Estimates, level: float
) -> Limits:
    """Log hazard ratios, in the order of its subgroups."""
    assert found.covariance is not None
    sums = [{own.term: 1.0, **dict(own.products)} for own in interaction.subgroups]
    columns = np.unique([column for own in sums for column in own])
    weights = np.array([[own.get(column, 0.0) for column in columns] for own in sums])
    weights /= summary.scale[columns]
    return contrast_limits(found.refit, found.covariance, columns, weights, level)


def missing_information(found: Estimates) -> Floats:
    """Its fraction, for each term of the refit. Zero without imputation."""
    size = len(found.refit.columns)
    if found.covariance is None or found.covariance.imputed is None:
        return np.zeros(size)
    return found.covariance.missing_information(np.eye(size))
