"""The selection-adjusted interval: the debiased estimate, given that its term was selected."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace

import numpy as np

from bootcox_core.base.arrays import Floats, Ints
from bootcox_core.base.runner import Runner
from bootcox_core.inference.adjusted.calibration import STAGE, Calibration, calibrate
from bootcox_core.inference.adjusted.conditioning import Statistic, conditioned
from bootcox_core.inference.adjusted.evidence import exact_evidence
from bootcox_core.inference.adjusted.truncated import truncated_chi, truncated_inference
from bootcox_core.inference.adjusted.wide import wide_evidence
from bootcox_core.inference.debiased import MOST_COLUMNS_PER_EVENT, Debiased, inseparable_notes
from bootcox_core.inference.limits import Limits, no_limits
from bootcox_core.inference.wald import VariableTest
from bootcox_core.model.kernels.resample import Hazard
from bootcox_core.model.sample import Sample
from bootcox_core.model.stack import data_sets
from bootcox_core.model.tuning import Selection

# The inflation is itself estimated and varies between samples, so this share of the correction
# counts as error. The share was set by simulation; the term fades as the sample grows.
_DOUBT = 0.4
_WIDE_DOUBT = 0.03  # of the estimate: about how well attenuation and inflation balance in wide.py
LEAST_WIDE_EVENTS = 20
_REMEDY = "Use sample splitting (split), or fewer covariates."
NO_DIRECTION = "The data show no direction once the selection is allowed for, so the estimate is 1."


@dataclass(frozen=True, eq=False)
class Adjusted:
    columns: Ints
    observed: Floats  # the debiased estimate
    error: Floats  # its standard error, before calibration
    gap: Floats  # (columns, 2), the estimates at which the term would not have been selected
    calibration: Calibration
    obstacle: str = ""  # why the method does not apply, if it does not
    overall: tuple[Statistic, ...] = ()  # of the variables with several terms, before calibration
    wide: bool = False  # the form for more terms than events


def wide_obstacle(terms: int, events: int, fitted: float, robust: bool) -> str:
    """Why there is no interval among so many terms. `fitted` counts those in the model."""
    if terms <= MOST_COLUMNS_PER_EVENT * events:
        return ""
    among = f"Among {terms:,} candidate terms, the selection-adjusted interval needs"
    if robust:
        return (
            f"{among} model-based standard errors, and weights, clusters, repeated events and "
            f"Fine–Gray have robust ones. {_REMEDY}"
        )
    if events < LEAST_WIDE_EVENTS:
        return f"{among} {LEAST_WIDE_EVENTS} events, and there are {events}. Use fewer covariates."
    if fitted > MOST_COLUMNS_PER_EVENT * events:
        return (
            f"{among} a model with at most {MOST_COLUMNS_PER_EVENT} terms per event, and this one "
            f"has {fitted:,.0f} for {events:,} events. Choose a stronger penalty, or force fewer "
            "terms."
        )
    return ""


def adjust(
    sample: Sample,
    selection: Selection,
    debiased: Debiased | None,
    censoring: Callable[[], Hazard],
    *,
    seed: int,
    runner: Runner,
) -> Adjusted:
    """`debiased` is needed only where it is exact."""
    columns = selection.columns
    if debiased is None or not debiased.exact:
        return _adjust_wide(sample, selection, runner)
    evidence = exact_evidence(sample, selection, debiased)
    adjusted = _gathered(
        columns,
        conditioned(sample, selection, evidence, debiased.design, runner.within(STAGE, 0.0, 0.3)),
    )
    if not evidence:
        return adjusted
    iterated, rest = bool(debiased.is_far.any()), runner.within(STAGE, 0.3, 1.0)
    calibration = calibrate(
        data_sets(sample)[0], selection, debiased.design, censoring, seed, rest, iterated=iterated
    )
    obstacle = ""
    if not calibration.spread > 0:
        obstacle = (
            "The selection-adjusted interval could not be calibrated: most of its simulated "
            f"samples could not be fitted. {_REMEDY}"
        )
    adjusted = _at_maximum(adjusted, debiased) if iterated else adjusted
    return replace(adjusted, calibration=calibration, obstacle=obstacle)


def _adjust_wide(sample: Sample, selection: Selection, runner: Runner) -> Adjusted:
    design = np.setdiff1d(np.arange(sample.p), selection.redundant[:, 0])
    level = np.array([sample.patients * selection.penalty])
    fitted = sample.penalty.degrees_of_freedom(selection.beta[None], level, sample.n_events)[0]
    obstacle = wide_obstacle(len(design), sample.n_events, fitted, sample.is_robust)
    statistics = []
    if len(selection.columns) and not obstacle:
        evidence = wide_evidence(sample, selection, design, runner.within(STAGE, 0.0, 0.5))
        statistics = conditioned(sample, selection, evidence, None, runner.within(STAGE, 0.5, 1.0))
    return replace(_gathered(selection.columns, statistics), obstacle=obstacle, wide=True)


def _gathered(columns: Ints, statistics: Sequence[Statistic]) -> Adjusted:
    numbers = np.full((len(columns), 4), np.nan)
    for statistic in statistics:
        if statistic.df == 1:
            numbers[np.searchsorted(columns, statistic.column)] = (
                statistic.value,
                statistic.error,
                *statistic.gap,
            )
    overall = tuple(statistic for statistic in statistics if statistic.df > 1)
    return Adjusted(
        columns, numbers[:, 0], numbers[:, 1], numbers[:, 2:], Calibration(), "", overall
    )


def _at_maximum(adjusted: Adjusted, debiased: Debiased) -> Adjusted:
    """With the full model's maximum in place of the one step, wherever that is finite."""
    known = np.isfinite(debiased.maximum)
    observed, error = np.where(
        known, [debiased.maximum, debiased.maximum_error], [adjusted.observed, adjusted.error]
    )
    # A step that overshoots stretches the scale from zero. The other estimates merely move.
    with np.errstate(divide="ignore", invalid="ignore"):
        shrinking = observed / adjusted.observed
    is_stretched = (debiased.is_far & (shrinking > 0) & (shrinking < 1))[:, None]
    gap = np.where(
        is_stretched,
        adjusted.gap * shrinking[:, None],
        adjusted.gap + (observed - adjusted.observed)[:, None],
    )
    return replace(adjusted, observed=observed, error=error, gap=gap)


def adjusted_limits(adjusted: Adjusted, level: float) -> Limits:
    if adjusted.obstacle:
        return no_limits(adjusted.columns, adjusted.obstacle)
    inflation = adjusted.calibration.inflation
    correction = adjusted.observed * (1 - 1 / inflation)
    doubt = _WIDE_DOUBT * adjusted.observed if adjusted.wide else _DOUBT * correction
    deviation = np.hypot(adjusted.calibration.spread * adjusted.error, doubt)
    low, high = adjusted.gap.T / deviation
    with np.errstate(invalid="ignore"):
        *limits, p_value = truncated_inference(adjusted.observed / deviation, low, high, level)
    estimate, lower, upper = (v * deviation / inflation for v in limits)
    # An off-centre gap can put a barely selected term's estimate on the other side. Its far end is
    # too rough to claim an effect there, so such an interval also reaches back to what was seen.
    crossed, seen = estimate * adjusted.observed < 0, adjusted.observed / inflation
    lower = np.where(crossed & (lower > 0), seen, lower)
    upper = np.where(crossed & (upper < 0), seen, upper)
    p_value = np.where(crossed, 1.0, p_value)
    notes = tuple(np.where(crossed, NO_DIRECTION, inseparable_notes(adjusted.error)).tolist())
    return Limits(adjusted.columns, np.where(crossed, 0.0, estimate), lower, upper, p_value, notes)


def adjusted_tests(adjusted: Adjusted) -> tuple[VariableTest, ...]:
    """Of the variables with several terms."""
    spread = adjusted.calibration.spread
    return tuple(
        VariableTest(
            statistic.column,
            statistic.df,
            truncated_chi(*np.array([statistic.value, *statistic.gap]) / spread, df=statistic.df),
        )
        for statistic in adjusted.overall
    )
