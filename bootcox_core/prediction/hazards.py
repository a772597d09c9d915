"""From a design matrix to scores and risks."""

from collections.abc import Collection
from dataclasses import dataclass, replace

import numpy as np

from bootcox_core.base.arrays import Floats, Ints

SCORES = {"lasso": "Lasso", "refit": "Refit"}
GROUP_NAMES = {
    2: ("Low", "High"),
    3: ("Low", "Intermediate", "High"),
    4: ("Lowest", "Low", "High", "Highest"),
}
SHARES = np.array([0.001, *np.arange(1, 12) / 12, 0.999])  # they hold halves, thirds and quarters
_MOST_STEPS = 1_000  # of a cumulative incidence; merging more errs by the square of a step
_CELLS_AT_ONCE = 1_000_000
_TINY = 1e-300


@dataclass(frozen=True, eq=False)
class Cause:
    """The model of one kind of event."""

    columns: Ints
    beta: Floats  # per unit of each term
    means: Floats  # of the terms, in the rows that it was fitted to
    # For each stratum, the times at which the cumulative hazard at the means rises, and its values.
    steps: tuple[tuple[Floats, Floats], ...]

    @property
    def centre(self) -> float:
        return float((self.means * self.beta).sum())

    def score(self, x: Floats) -> Floats:
        return np.asarray(np.einsum("ij,j->i", x[:, self.columns], self.beta))

    def baseline(self, stratum: int, times: Floats) -> Floats:
        moments, hazard = self.steps[stratum]
        return np.append(0.0, hazard)[np.searchsorted(moments, times, "right")]

    def on(self, grid: Floats, without: Collection[int] = ()) -> "Cause":
        """With each rise put off to the next of these times, and none in the strata `without`."""
        hazards = (self.baseline(at, grid) * (at not in without) for at in range(len(self.steps)))
        rises = [(hazard, np.diff(hazard, prepend=0.0) > 0) for hazard in hazards]
        return replace(self, steps=tuple((grid[at], hazard[at]) for hazard, at in rises))

    def within(self, kept: Ints) -> "Cause":
        """For a design that has only these columns."""
        return replace(self, columns=np.searchsorted(kept, self.columns))


@dataclass(frozen=True, eq=False)
class Predictor:
    event: Cause
    competing: Cause | None  # only beside a cause-specific model
    quantiles: Floats  # of the score, at `SHARES`

    @property
    def causes(self) -> list[Cause]:
        return [self.event] if self.competing is None else [self.event, self.competing]

    @property
    def columns(self) -> Ints:
        return np.unique(np.concatenate([cause.columns for cause in self.causes]))

    def cuts(self, groups: int) -> Floats:
        return self.quantiles[12 // groups : 12 : 12 // groups]

    def groups(self, score: Floats, groups: int) -> Ints:
        """From 0; -1 without a score. A score at a cut-off, up to rounding, is in the lower."""
        group = np.searchsorted(self.cuts(groups) + 1e-9, score)
        return np.where(np.isnan(score), -1, group)

    def log_hazards(self, x: Floats, strata: Ints, times: Floats) -> Floats:
        """log(−log(1 − risk)) as (rows, times), which keeps extreme risks apart."""
        hazards = np.full((len(x), len(times)), np.nan)
        eta = [cause.score(x) - cause.centre for cause in self.causes]
        for stratum in np.unique(strata[strata >= 0]).tolist():
            rows = strata == stratum
            if self.competing is None:
                baseline = np.maximum(self.event.baseline(stratum, times), _TINY)
                hazards[rows] = eta[0][rows, None] + np.log(baseline)
            else:
                risk = self._incidence([values[rows] for values in eta], stratum, times)
                hazards[rows] = np.log(-np.log1p(-np.clip(risk, _TINY, 1 - 1e-16)))
        return hazards

    def _incidence(self, eta: list[Floats], stratum: int, times: Floats) -> Floats:
        """Within a step, the two kinds of event share those who leave by their hazards."""
        moments = np.unique(np.concatenate([cause.steps[stratum][0] for cause in self.causes]))
        moments = np.union1d(moments[:: len(moments) // _MOST_STEPS + 1], times)
        moments = moments[moments <= times.max()]
        steps = [np.diff(cause.baseline(stratum, moments), prepend=0.0) for cause in self.causes]
        incidence, size = np.empty((len(eta[0]), len(times))), _CELLS_AT_ONCE // len(moments) + 1
        for start in range(0, len(incidence), size):
            event, other = (
                np.exp(np.minimum(values[start : start + size, None], 300.0)) * step
                for values, step in zip(eta, steps, strict=True)
            )
            left = np.diff(-np.expm1(-np.cumsum(event + other, axis=1)), prepend=0.0)
            risk = np.cumsum(left * event / np.maximum(event + other, _TINY), axis=1)
            incidence[start : start + size] = risk[:, np.searchsorted(moments, times)]
        return incidence


def risk_of(log_hazard: Floats) -> Floats:
    return np.asarray(-np.expm1(-np.exp(np.minimum(log_hazard, 50.0))))
