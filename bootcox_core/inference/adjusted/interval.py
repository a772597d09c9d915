"""The selection-adjusted interval: the debiased estimate, given that its term was selected."""

from dataclasses import dataclass

import numpy as np

from bootcox_core.base.arrays import Floats, Ints
from bootcox_core.base.runner import Runner
from bootcox_core.inference.adjusted.calibration import STAGE, Calibration, calibrate
from bootcox_core.inference.adjusted.gaps import Quadratic, fixed_gap, retuned_gap
from bootcox_core.inference.adjusted.retuning import prepare_retuning
from bootcox_core.inference.adjusted.truncated import truncated_inference
from bootcox_core.inference.debiased import MOST_COLUMNS_PER_EVENT, Debiased, inseparable_notes
from bootcox_core.inference.limits import Limits, no_limits
from bootcox_core.model.kernels.resample import Hazard
from bootcox_core.model.sample import Sample
from bootcox_core.model.tuning import Selection

# The inflation is itself estimated and varies between samples, so this share of the correction
# counts as error. The share was set by simulation; the term fades as the sample grows.
_DOUBT = 0.4
_REMEDY = "Use sample splitting (split), or fewer covariates."


@dataclass(frozen=True, eq=False)
class Adjusted:
    columns: Ints
    observed: Floats  # the debiased estimate
    error: Floats  # its standard error, before calibration
    gap: Floats  # (columns, 2), the estimates at which the term would not have been selected
    calibration: Calibration
    obstacle: str = ""  # why the method does not apply, if it does not


def adjust(
    sample: Sample,
    selection: Selection,
    debiased: Debiased,
    censoring: Hazard,
    *,
    seed: int,
    runner: Runner,
) -> Adjusted:
    observed, obstacle, calibration = debiased.estimate, "", Calibration()
    gap = np.column_stack((observed, observed))
    if not debiased.exact:
        obstacle = (
            f"The selection-adjusted interval needs at most {MOST_COLUMNS_PER_EVENT} candidate "
            f"terms per event, and there are {len(debiased.design):,} terms for "
            f"{sample.n_events:,} events. {_REMEDY}"
        )
    elif np.isfinite(observed).any():
        calibration = calibrate(
            sample, selection, debiased.design, censoring, seed, runner.within(STAGE, 0.0, 0.7)
        )
        gap = selection_gaps(sample, selection, debiased, runner.within(STAGE, 0.7, 1.0))
        if not calibration.spread > 0:
            obstacle = (
                "The selection-adjusted interval could not be calibrated: most of its simulated "
                f"samples could not be fitted. {_REMEDY}"
            )
    return Adjusted(debiased.columns, observed, debiased.error, gap, calibration, obstacle)


def selection_gaps(
    sample: Sample, selection: Selection, debiased: Debiased, runner: Runner
) -> Floats:
    """(a₋, a₊) for each selected term. A forced term's gap is empty."""
    design, columns, variance = debiased.design, debiased.columns, debiased.error**2
    shifts = np.zeros((len(columns), 2))
    places = np.flatnonzero(~sample.forced[columns] & np.isfinite(variance))
    if selection.penalty > 0 and len(places):
        gradient, information = sample.derivatives(np.arange(sample.p), selection.beta)
        model = Quadratic(
            information[np.ix_(design, design)],
            gradient[design],
            selection.beta[design],
            sample.n * sample.penalty.weights[design],
        )
        own = np.searchsorted(design, columns[places])
        if isinstance(selection.rule, str):
            retuning = prepare_retuning(
                sample, selection, information, columns[places], runner.within(STAGE, 0.0, 0.8)
            )
            deviation = 1 / debiased.error[places]
            shifts[places] = runner.within(STAGE, 0.8, 1.0).map(
                lambda at: retuned_gap(
                    model, own[at], retuning, at, selection.penalties, deviation[at]
                ),
                range(len(places)),
                STAGE,
            )
        else:
            shifts[places] = [fixed_gap(model, at, selection.penalty) for at in own]
    return debiased.estimate[:, None] + variance[:, None] * shifts


def adjusted_limits(adjusted: Adjusted, level: float) -> Limits:
    if adjusted.obstacle:
        return no_limits(adjusted.columns, adjusted.obstacle)
    inflation = adjusted.calibration.inflation
    correction = adjusted.observed * (1 - 1 / inflation)
    deviation = np.hypot(adjusted.calibration.spread * adjusted.error, _DOUBT * correction)
    low, high = adjusted.gap.T / deviation
    with np.errstate(invalid="ignore"):
        *limits, p_value = truncated_inference(adjusted.observed / deviation, low, high, level)
    estimate, lower, upper = (v * deviation / inflation for v in limits)
    notes = inseparable_notes(adjusted.error)
    return Limits(adjusted.columns, estimate, lower, upper, p_value, notes)
