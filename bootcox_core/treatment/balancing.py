"""Weights that make the arms alike, and errors that allow for their having been estimated.

The steps are those of "A treatment's effect" in docs/reference/methods.md.
"""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
from scipy.special import expit

from bootcox_core.base.arrays import Bools, Floats, Ints
from bootcox_core.base.errors import DataError
from bootcox_core.base.messages import count
from bootcox_core.model.curves import cumulative_incidence, incidence_influences
from bootcox_core.model.refit import inverse_information, refit
from bootcox_core.model.response import Response
from bootcox_core.model.risk_sets import RiskSets
from bootcox_core.model.sample import make_sample
from bootcox_core.treatment.arms import TREATMENT
from bootcox_core.treatment.matching import CALIPER, matched_pairs
from bootcox_core.treatment.propensity import CERTAIN, independent, logits

FEWEST = 10  # pairs, or effective patients in an arm


@dataclass(frozen=True, eq=False)
class Balancing:
    """An influence (n, estimates) is an estimate's change by the logarithm of each row's weight."""

    treated: Bools
    response: Response
    x: Floats  # the propensity model's columns, with its constant
    logit: Floats
    weights: Floats  # zero for a patient who plays no part
    steering: Floats  # the change of the weights' logarithm by the logit
    pair: Ints | None = None

    @property
    def propensity(self) -> Floats:
        return np.asarray(expit(self.logit))

    def arm(self, is_treated: bool) -> Bools:
        return (self.treated == is_treated) & (self.weights > 0)

    def effective_size(self, is_treated: bool) -> float:
        weights = self.weights[self.arm(is_treated)]
        return float(weights.sum() ** 2 / (weights**2).sum()) if len(weights) else 0.0

    def weighted(self, rows: Bools) -> Response:
        return replace(self.response, weights=self.weights).take(rows)

    def log_ratio(self, ties: str, fine_gray: bool) -> tuple[float, Floats]:
        """The weighted model's log hazard ratio, and its influence. Infinite or NaN without one."""
        rows, influence = np.flatnonzero(self.weights), np.zeros((len(self.weights), 1))
        response = replace(self.weighted(self.weights > 0), cluster=None)
        response = response if fine_gray else replace(response, competing=None)
        sample = make_sample(self.treated[rows, None].astype(np.float64), response, ties=ties)
        fit = refit(sample, TREATMENT)
        if not fit.over(TREATMENT).estimable.all():
            return np.nan, influence
        sets = RiskSets(sample, sample.predictor(TREATMENT, fit.working))
        residuals = sets.score_residuals(sample.columns(TREATMENT))
        influence[rows[sample.rows]] = residuals * inverse_information(sample, fit) / sample.scale
        return float(fit.estimate[0] / sample.scale[0]), influence

    def risks(
        self, is_treated: bool, times: Floats, *, as_area: bool = False
    ) -> tuple[Floats, Floats]:
        """An arm's cumulative incidence, or the area under it, and the influence."""
        rows, influence = self.arm(is_treated), np.zeros((len(self.weights), len(times)), order="F")
        values = np.empty(len(times))
        for at, pair in enumerate(
            incidence_influences(self.weighted(rows), times, as_area=as_area)
        ):
            values[at], influence[rows, at] = pair
        return values, influence

    def curve(self, is_treated: bool, times: Floats) -> Floats:
        return cumulative_incidence(self.weighted(self.arm(is_treated)), times)

    def with_refit(self, influence: Floats) -> Floats:
        """A patient also moves the propensity model, and so everyone's weight.

        Dividing by one less the leverage makes up for the fit's lying too near to each patient.
        """
        if self.pair is not None:
            return influence
        pull = self._inverse @ (self.x.T @ (self.steering[:, None] * influence))
        through_model = (self.treated - self.propensity)[:, None] * (self.x @ pull)
        return np.asarray((influence + through_model) / (1 - self._leverage[:, None]))

    @cached_property
    def _variance(self) -> Floats:
        return np.where(abs(self.logit) < CERTAIN, self.propensity * (1 - self.propensity), 0.0)

    @cached_property
    def _inverse(self) -> Floats:
        information = self.x.T @ (self._variance[:, None] * self.x)
        return np.asarray(np.linalg.pinv(information, 1e-10, hermitian=True), np.float64)

    @cached_property
    def _leverage(self) -> Floats:
        return np.minimum(self._variance * ((self.x @ self._inverse) * self.x).sum(axis=1), 0.9)


def covariance_of(influence: Floats, *groupings: Ints | None) -> Floats:
    """Rows in one group of either grouping are dependent: a cluster, or a matched pair."""

    def within(groups: Ints) -> Floats:
        sums = np.array([np.bincount(groups, column) for column in influence.T])
        return np.asarray(sums @ sums.T)

    given = [np.unique(x, return_inverse=True)[1] for x in groupings if x is not None]
    if len(given) < 2:
        return within(given[0]) if given else influence.T @ influence
    both = np.unique(given[0] * len(influence) + given[1], return_inverse=True)[1]
    two_way, by_cluster = within(given[0]) + within(given[1]) - within(both), within(given[0])
    return two_way if (two_way.diagonal() > 0).all() else by_cluster


def balanced(
    method: str, confounders: Floats, treated: Bools, response: Response, turns: Floats
) -> Balancing:
    """Raises DataError if the arms cannot be made alike."""
    x = independent(confounders)
    logit = logits(x, treated)
    chance, is_open = expit(logit), abs(logit) < CERTAIN
    if abs(treated - chance).sum() < 1:  # the fit is wrong about less than one patient
        raise DataError(
            "The confounders tell the two arms apart completely (separation), so no patient has a "
            "counterpart. Leave out any that merely restates the treatment, or name fewer."
        )
    pair, steering = None, np.zeros(len(x))
    if method == "overlap":
        weights, steering = abs(treated - chance) * is_open, ~treated - chance
    elif method == "iptw":
        _require_overlap(is_open)
        share = treated.mean()
        weights = np.where(treated, share / chance, (1 - share) / (1 - chance))
        steering = chance - treated
    else:
        pair, width = np.full(len(x), -1), CALIPER * float(logit[is_open].std(ddof=1))
        pair[is_open] = matched_pairs(logit[is_open], treated[is_open], width, turns[is_open])
        weights = 1.0 * (pair >= 0)
    design = np.column_stack((np.ones(len(x)), x))
    balancing = Balancing(treated, response, design, logit, weights, steering, pair)
    _require_enough(balancing)
    return balancing


def _require_overlap(is_open: Bools) -> None:
    if not is_open.all():
        raise DataError(
            f"There is no overlap for {count((~is_open).sum(), 'patient')}: nobody like them is in "
            "the other arm, so inverse weights cannot stand for them. Use overlap weights."
        )


def _require_enough(balancing: Balancing) -> None:
    least = min(map(balancing.effective_size, (False, True)))
    if least < FEWEST and balancing.pair is not None:
        raise DataError(
            f"Too few matches: {count(round(least), 'pair')} could be formed, and {FEWEST} are "
            "needed. Try overlap weights, which use every patient who has a counterpart."
        )
    if least < FEWEST:
        raise DataError(
            f"There is too little overlap: after weighting, an arm is worth {least:.1f} patients, "
            f"and {FEWEST} are needed. These data cannot compare the arms."
        )
