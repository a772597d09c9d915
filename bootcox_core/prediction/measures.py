"""Judging predictions by what happened: each measure with its standard error, and the curves."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
import pandas as pd

from bootcox_core.base.arrays import Bools, Floats, Ints
from bootcox_core.model.curves import (
    cumulative_incidence,
    events_first,
    incidence_errors,
    kaplan_meier,
)
from bootcox_core.model.refit import refit
from bootcox_core.model.response import Response
from bootcox_core.model.sample import make_sample
from bootcox_core.prediction.hazards import risk_of
from bootcox_core.prediction.predicting import Predictions

FALSE_ALARMS = np.linspace(0, 1, 101)  # at which a ROC curve is given
_EVENTS_PER_POINT, _FEWEST_POINTS, _MOST_POINTS = 15, 3, 10  # of a calibration plot
_THRESHOLDS = 40


def concordance(
    response: Response, risk: Floats, fold: Ints, *, with_influence: bool = True
) -> tuple[float, Floats]:
    """Over the pairs within folds; NaN without one. The rows' influence is half of the work.

    After a competing event, a patient stays free of the event for good (Wolbers and others).
    """
    time, weight = response.time, response.weight
    if response.competing is not None:
        time = np.where(response.competing, np.inf, time)
    when, net, pairs = events_first(time, response.event), np.zeros(len(time)), np.zeros(len(time))
    for rows in (np.flatnonzero(fold == at) for at in np.flatnonzero(np.bincount(fold))):
        rank, event = np.unique(risk[rows], return_inverse=True)[1], response.event[rows]
        # A row meets those that outlast it if it has the event, and the events that it outlasts.
        roles = ((1, event, weight[rows]), (-1, 1, weight[rows] * event))
        for sign, takes_part, others in roles[: 1 + with_influence]:
            later = sign * when[rows]
            lower, higher = (
                _later_and_lower(later, ranks, others) for ranks in (rank, rank.max() - rank)
            )
            net[rows] += takes_part * sign * (lower - higher)
            pairs[rows] += takes_part * _later(later, others)
    if not (total := (weight * pairs).sum()):
        return np.nan, net
    somers = (weight * net).sum() / total
    influence = weight * (net - somers * pairs) / total if with_influence else np.empty(0)
    return float(somers + 1) / 2, influence


def _later(when: Floats, weights: Floats) -> Floats:
    place = np.unique(when, return_inverse=True)[1]
    return np.asarray(weights.sum() - np.cumsum(np.bincount(place, weights))[place])


def _later_and_lower(when: Floats, rank: Ints, weights: Floats) -> Floats:
    """For each row, the weight of the rows with a later time and a lower rank.

    Two ranks first differ in one bit. So for each bit, rows that agree above it are compared.
    """
    order, totals = np.lexsort((rank, when)), np.zeros(len(rank))
    for bit in reversed(range(int(rank.max()).bit_length())):
        above, is_high = rank[order] >> (bit + 1), (rank[order] >> bit) & 1
        lows = np.cumsum(weights[order] * (1 - is_high))
        last = np.cumsum(np.bincount(above))[above] - 1
        totals[order] += is_high * (lows[last] - lows)
        order = order[np.argsort(2 * above + is_high, kind="stable")]
    return totals


@dataclass(frozen=True, eq=False)
class Roc:
    area: float
    influence: Floats
    sensitivity: Floats


class Horizon:
    """A row whose status is known stands in for those censored before it. The shares sum to 1.

    Events come first at a tied time, so a row that is censored at the horizon is free of the event.
    """

    def __init__(self, response: Response, time: float) -> None:
        self.response, censored, at = response, response.censored, response.time
        self.is_case, is_known = (at <= time) & response.event, ~((at < time) & censored)
        until = np.minimum(at, time)
        staying = kaplan_meier(
            at, censored, until, before=True, others_first=True, weights=response.weights
        )
        followed = np.where(is_known, staying, np.inf)
        self._weight = response.weight / response.weight.sum()
        self.share = self._weight / followed
        self._left = ~is_known
        self._place = np.unique(events_first(at, ~censored), return_inverse=True)[1]

    def mean(self, values: Floats | Bools) -> tuple[float, Floats]:
        """And each row's influence on it."""
        mean = float((self.share * values).sum())
        return mean, self.influence(self.share * (values - mean))

    def influence(self, parts: Floats) -> Floats:
        """Of a sum of parts that are proportional to `share`, through the censoring curve too."""
        place, weight = self._place, self._weight

        def beyond(values: Floats) -> Floats:
            return np.append(np.cumsum(np.bincount(place, values)[::-1])[-2::-1], 0.0)

        staying, leaving = beyond(weight), np.bincount(place, weight * self._left)
        passed_on = beyond(parts) / np.where(staying > 0, staying, np.inf)
        expected = np.cumsum(passed_on * leaving / np.where(leaving > 0, staying + leaving, 1.0))
        return np.asarray(parts + weight * (self._left * passed_on[place] - expected[place]))

    def brier(self, risk: Floats) -> tuple[float, Floats]:
        return self.mean((self.is_case - risk) ** 2)

    def net_benefit(self, risk: Floats, threshold: float) -> tuple[float, Floats]:
        harm = threshold / (1 - threshold)
        return self.mean((risk >= threshold) * np.where(self.is_case, 1.0, -harm))

    def roc(self, risk: Floats, fold: Ints) -> Roc:
        """The folds' curves, averaged by their pairs. NaN without a pair."""
        area, pairs = 0.0, 0
        parts, sensitivity = np.zeros(len(risk)), np.zeros(len(FALSE_ALARMS))
        for at in np.flatnonzero(np.bincount(fold)):
            rows = np.flatnonzero((fold == at) & (self.share > 0))
            is_case, share = self.is_case[rows], self.share[rows]
            if not (own_pairs := int(is_case.sum()) * int((~is_case).sum())):
                continue
            share = share / np.where(is_case, share[is_case].sum(), share[~is_case].sum())
            rank = np.unique(-risk[rows], return_inverse=True)[1]
            cases, others = (np.bincount(rank, share * counted) for counted in (is_case, ~is_case))
            hits, alarms = np.cumsum(cases), np.cumsum(others)
            beaten = np.where(is_case, 1 - (alarms - others / 2)[rank], (hits - cases / 2)[rank])
            concordant = (share * beaten)[is_case].sum()
            parts[rows] = own_pairs * share * (beaten - concordant)
            sensitivity += own_pairs * np.interp(FALSE_ALARMS, [0, *alarms], [0, *hits])
            area, pairs = area + own_pairs * concordant, pairs + own_pairs
        total = pairs or np.nan
        return Roc(area / total, self.influence(parts) / total, sensitivity / total)


@dataclass(frozen=True, eq=False)
class Judged:
    """Rows with their outcomes and predictions."""

    response: Response
    modelled: Response  # as `Settings.modelled` has it
    predictions: Predictions
    fold: Ints
    times: Floats
    reference: Predictions | None = None  # another model's, which may lack some rows

    def pair(self) -> tuple["Judged", "Judged"]:
        """The score and the reference, in the rows that both predict."""
        assert self.reference is not None
        rows = np.flatnonzero(~np.isnan(self.reference.log_hazards[:, 0]))
        response, modelled = self.response.take(rows), self.modelled.take(rows)
        score = Judged(response, modelled, self.predictions.take(rows), self.fold[rows], self.times)
        return score, replace(score, predictions=self.reference.take(rows))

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

    def calibration_curves(self, curve: str = "calibration") -> Iterator[pd.DataFrame]:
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
            yield _points(curve, time, *np.reshape(points, (-1, 3)).T)

    def decision_curves(self) -> Iterator[pd.DataFrame]:
        for time, horizon, log_hazard in self.by_time:
            risk, observed = risk_of(log_hazard), horizon.mean(horizon.is_case)[0]
            highest = min(max(np.quantile(risk, 0.97), 1.5 * observed), 0.95)
            thresholds = np.linspace(0, highest, _THRESHOLDS + 1)
            benefits = (horizon.net_benefit(risk, threshold) for threshold in thresholds)
            values = [(value, self.response.spread(influence)) for value, influence in benefits]
            yield _points("decision", time, thresholds, *np.transpose(values))
            yield _points("treat_all", time, thresholds, (observed - thresholds) / (1 - thresholds))

    def benefit_curves(self, curve: str, beside: pd.DataFrame) -> Iterator[pd.DataFrame]:
        """Without errors, at the thresholds of another model's decision curves."""
        for time, horizon, log_hazard in self.by_time:
            thresholds = beside["x"][(beside["curve"] == "decision") & (beside["time"] == time)]
            risk = risk_of(log_hazard)
            benefits = [horizon.net_benefit(risk, threshold)[0] for threshold in thresholds]
            yield _points(curve, time, thresholds.to_numpy(), np.array(benefits))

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
