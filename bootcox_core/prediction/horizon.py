"""What is known of each patient at one time, and the measures that weigh it for censoring."""

from dataclasses import dataclass

import numpy as np

from bootcox_core.base.arrays import Bools, Floats, Ints
from bootcox_core.model.curves import events_first, kaplan_meier
from bootcox_core.model.response import Response

FALSE_ALARMS = np.linspace(0, 1, 101)  # at which a ROC curve is given


@dataclass(frozen=True, eq=False)
class Roc:
    area: float
    influence: Floats
    sensitivity: Floats


class Horizon:
    """A row whose status is known stands in for those censored before it. The shares sum to 1."""

    def __init__(self, response: Response, time: float) -> None:
        self.response, censored = response, response.censored
        passed = response.time <= time
        self.is_case, is_known = passed & response.event, ~(passed & censored)
        until, at = np.minimum(response.time, time), response.time
        before, after = (
            kaplan_meier(at, censored, until, before=x, others_first=True, weights=response.weights)
            for x in (True, False)
        )
        followed = np.where(is_known, np.where(passed, before, after), np.inf)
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
        for at in np.unique(fold):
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
