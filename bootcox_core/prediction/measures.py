"""Judging predictions by what happened: each measure with its standard error, and the curves."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
import pandas as pd

from bootcox_core.base.arrays import Bools, Floats, Ints
from bootcox_core.model.curves import cumulative_incidence, incidence_errors
from bootcox_core.model.refit import refit
from bootcox_core.model.response import Response
from bootcox_core.model.sample import make_sample
from bootcox_core.prediction.concordance import concordance
from bootcox_core.prediction.hazards import risk_of
from bootcox_core.prediction.horizon import FALSE_ALARMS, Horizon, Roc
from bootcox_core.prediction.predicting import Predictions

_EVENTS_PER_POINT, _FEWEST_POINTS, _MOST_POINTS = 15, 3, 10  # of a calibration plot
_THRESHOLDS = 40


@dataclass(frozen=True, eq=False)
class Judged:
    """Rows with their outcomes and predictions."""

    response: Response
    modelled: Response  # as `Settings.modelled` has it
    predictions: Predictions
    fold: Ints
    times: Floats

    @cached_property
    def by_time(self) -> list[tuple[float, Horizon, Floats]]:
        pairs = zip(self.times.tolist(), self.predictions.log_hazards.T, strict=True)
        return [(time, Horizon(self.response, time), log_hazard) for time, log_hazard in pairs]

    def metrics(self) -> pd.DataFrame:
        """metric, time, estimate and error."""
        spread = self.response.spread
        # The last time's risk ranks as the score does, and counts strata and competing events in.
        value, influence = concordance(
            self.response, self.predictions.log_hazards[:, -1], self.fold
        )
        (slope,), (error,) = self._log_ratios(self.predictions.centred[:, None])
        rows = [
            ("concordance", np.nan, value, spread(influence)),
            ("calibration_slope", np.nan, slope, error),
        ]
        for time, horizon, log_hazard in self.by_time:
            measures = _at_horizon(horizon, horizon.roc(log_hazard, self.fold), risk_of(log_hazard))
            rows += [
                (name, time, value, spread(on_measure))
                for name, (value, on_measure) in measures.items()
            ]
        return pd.DataFrame(rows, columns=["metric", "time", "estimate", "error"])

    def roc_curves(self, curve: str) -> Iterator[pd.DataFrame]:
        for time, horizon, log_hazard in self.by_time:
            yield _points(curve, time, FALSE_ALARMS, horizon.roc(log_hazard, self.fold).sensitivity)

    def calibration_curves(self) -> Iterator[pd.DataFrame]:
        """Observed against mean predicted risk, in groups of equal size."""
        for time, horizon, log_hazard in self.by_time:
            risk, at = risk_of(log_hazard), np.array([time])
            size = np.clip(horizon.is_case.sum() // _EVENTS_PER_POINT, _FEWEST_POINTS, _MOST_POINTS)
            group = np.searchsorted(np.quantile(risk, np.arange(1, size) / size), risk)
            points = []
            for rows in (group == number for number in np.unique(group)):
                in_group = self.response.take(rows)
                if in_group.time.max() >= time or not in_group.censored[in_group.time.argmax()]:
                    observed = (
                        cumulative_incidence(in_group, at)[0],
                        incidence_errors(in_group, at)[0],
                    )
                    points.append((np.average(risk[rows], weights=in_group.weights), *observed))
            yield _points("calibration", time, *np.reshape(points, (-1, 3)).T)

    def decision_curves(self) -> Iterator[pd.DataFrame]:
        for time, horizon, log_hazard in self.by_time:
            risk, observed = risk_of(log_hazard), horizon.mean(horizon.is_case)[0]
            highest = min(max(np.quantile(risk, 0.97), 1.5 * observed), 0.95)
            thresholds = np.linspace(0, highest, _THRESHOLDS + 1)
            benefits = (horizon.net_benefit(risk, threshold) for threshold in thresholds)
            values = [(value, self.response.spread(influence)) for value, influence in benefits]
            yield _points("decision", time, thresholds, *np.transpose(values))
            yield _points("treat_all", time, thresholds, (observed - thresholds) / (1 - thresholds))

    def group_ratios(self, groups: list[Bools]) -> tuple[Floats, Floats]:
        """Each group's log hazard ratio against the first, and its standard error."""
        if len(groups) < 2:
            return np.zeros(len(groups)), np.full(len(groups), np.nan)
        rows = np.any(groups, axis=0)
        estimate, error = self._log_ratios(np.array(groups[1:], np.float64).T, rows)
        return np.append(0.0, estimate), np.append(np.nan, error)

    def _log_ratios(self, x: Floats, rows: Bools | slice = slice(None)) -> tuple[Floats, Floats]:
        response, columns = self.modelled.take(np.arange(len(x))[rows]), np.arange(x.shape[1])
        if not response.n_events:
            return np.full(len(columns), np.nan), np.full(len(columns), np.nan)
        strata = np.unique(response.stratum, return_inverse=True)[1]
        sample = make_sample(x[rows], replace(response, strata=strata))
        fit, scale = refit(sample, columns).over(columns), np.where(sample.scale, sample.scale, 1)
        return np.where(fit.estimable, fit.estimate, np.nan) / scale, fit.error / scale


def _at_horizon(horizon: Horizon, roc: Roc, risk: Floats) -> dict[str, tuple[float, Floats]]:
    """Each measure, and the rows' influence on it."""
    observed, on_observed = horizon.mean(horizon.is_case)
    share = horizon.response.weight / horizon.response.weight.sum()
    expected = float((share * risk).sum()) or np.nan
    ratio = observed / expected
    brier, on_brier = horizon.brier(risk)
    null, on_null = horizon.brier(np.full(len(risk), observed))
    left = brier / (null or np.nan)
    return {
        "auc": (roc.area, roc.influence),
        "brier": (brier, on_brier),
        "brier_null": (null, on_null),
        "scaled_brier": (1 - left, (on_brier - left * on_null) / (null or np.nan)),
        "observed_expected": (ratio, (on_observed - ratio * share * (risk - expected)) / expected),
    }


def _points(
    curve: str, time: float, x: Floats, y: Floats, error: Floats | float = 0.0
) -> pd.DataFrame:
    return pd.DataFrame({"x": x, "y": y, "error": error}).assign(curve=curve, time=time)
