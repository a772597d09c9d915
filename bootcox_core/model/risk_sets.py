"""Sums over the risk sets of a fitted model, in time and memory linear in the rows.

The numbers in brackets are formulas of docs/development/kernels.md.
"""

from collections.abc import Callable
from functools import cached_property
from itertools import pairwise

import numpy as np

from bootcox_core.base.arrays import Floats, Ints
from bootcox_core.model.bucketing import bucket_times
from bootcox_core.model.kernels.at_risk import sum_at_risk, sum_while_at_risk
from bootcox_core.model.kernels.resample import Hazard
from bootcox_core.model.sample import Sample

_BLOCK_ROWS = 20_000
_BLOCK_CELLS = 1_000_000


def relative_risk(eta: Floats) -> Floats:
    return np.asarray(np.exp(np.clip(eta, -600.0, 600.0)))


class RiskSets:
    """One risk set per event, in bucket order. Efron's rule thins the sets of tied events."""

    def __init__(self, sample: Sample, eta: Floats) -> None:
        self.sample, self.risk = sample, sample.weights * relative_risk(eta)
        self._buckets = sample.buckets
        self._bucket = (sample.buckets.slot >> 1).astype(np.int64)  # each row's
        self._count, self._exactly = len(sample.buckets.events), False
        self._totals, spare = np.empty(self._count), np.empty(2 * self._count)
        while not sum_at_risk(self._buckets, self.risk, self._totals, spare, self._exactly):
            self._exactly = True

    @cached_property
    def event_rows(self) -> Ints:
        """The row of each risk set's event."""
        rows = np.flatnonzero(self.sample.event)
        return rows[np.argsort(self._bucket[rows], kind="stable")]

    def means(self, x: Floats) -> Floats:
        """Each risk set's mean (events, columns) of `x` (n, columns): (5)."""
        return _by_column(self._sums, x, len(self._owner)) / self._denominators[:, None]

    def expected(self, values: Floats) -> Floats:
        """For each row, the integral (n, columns) of `values` (events, columns) over its hazard.

        With values of 1, these are the expected events of (3).
        """
        return _by_column(self._integral, values, self.sample.n)

    def information(self, x: Floats, means: Floats, factors: Floats) -> Floats:
        """The sum over events of a factor × the covariance of `x` in the risk set: (6)."""
        return _gram(x, self._integral(factors)) - _gram(means, self._weights * factors)

    @cached_property
    def martingale_residuals(self) -> Floats:
        return np.asarray(self.sample.event * self.sample.weights - self._expected_events[:, 0])

    def times_curvature(self, x: Floats) -> Floats:
        """Wx (n, columns), where W is minus the second derivative of ℓ by eta."""
        return np.asarray(x * self._expected_events - self.expected(self.means(x)))

    @cached_property
    def _expected_events(self) -> Floats:
        return self.expected(np.ones((len(self.event_rows), 1)))

    def schoenfeld_residuals(self, columns: Ints) -> Floats:
        """(events, columns) in the sample's row order: each event's values less the mean."""
        sample = self.sample
        residuals = np.empty((sample.n_events, len(columns)))
        width = max(1, _BLOCK_CELLS // sample.n)
        for start in range(0, len(columns), width):
            x = sample.columns(columns[start : start + width])
            residuals[:, start : start + width] = self._less_mean(x, self.means(x))
        return residuals

    def score_residuals(self, x: Floats, factors: Floats | None = None) -> Floats:
        """Each row's share (n, columns) of the score, as R's weighted `residuals(fit, "score")`.

        With `factors` (events,), one value for each time, those of `x` times that factor.
        """
        event, means = self.sample.event, self.means(x)
        factors = np.ones(len(means)) if factors is None else factors
        event_weight = self.sample.weights * event
        event_weight[self.event_rows] *= factors
        residuals = self.expected(means * factors[:, None]) - x * self._integral(factors)[:, None]
        residuals[event] += event_weight[event, None] * self._less_mean(x, means)
        return residuals

    def baseline(self, times: Floats, n_strata: int) -> Floats:
        """The cumulative hazard (strata, times) at eta = 0; zero for a stratum with no events."""
        steps = self._by_bucket(self._weights / self._denominators)
        moments = bucket_times(self._buckets, self.sample.response)
        hazard = np.zeros((n_strata, len(times)))
        for row, (start, stop) in zip(hazard, pairwise(self._buckets.starts), strict=False):
            passed = np.searchsorted(moments[start:stop], times, side="right")
            row[:] = np.append(0.0, np.cumsum(steps[start:stop]))[passed]
        return hazard

    def breslow_hazard(self) -> Hazard:
        """Each stratum's cumulative hazard at eta = 0 without thinning, to draw from: (10)."""
        buckets, strata = self._buckets, self.sample.strata
        cumulative = buckets.events / np.where(buckets.events > 0, self._totals, 1.0)
        for start, stop in pairwise(buckets.starts):
            np.cumsum(cumulative[start:stop], out=cumulative[start:stop])
        is_late = buckets.first > buckets.starts[strata[: len(buckets.first)]]
        passed = cumulative[buckets.first - 1] * is_late
        moments = bucket_times(buckets, self.sample.response)
        return Hazard(moments, cumulative, buckets.starts, strata, 1.0 / self.risk, passed)

    @cached_property
    def _owner(self) -> Ints:
        """Each risk set's bucket."""
        return self._bucket[self.event_rows]

    @cached_property
    def _thinning(self) -> Floats:
        """f of (1)."""
        place = np.arange(len(self._owner)) - np.searchsorted(self._owner, self._owner)
        return np.asarray(self._buckets.efron * place / self._buckets.events[self._owner])

    @cached_property
    def _weights(self) -> Floats:
        """Each risk set's: the mean weight of its time's events."""
        return self._time_means(self.sample.weights[self.event_rows])

    @cached_property
    def _denominators(self) -> Floats:
        return self._sums(np.ones(self.sample.n))

    def _by_bucket(self, values: Floats) -> Floats:
        return np.bincount(self._owner, values, self._count).astype(np.float64, copy=False)

    def _time_means(self, values: Floats) -> Floats:
        return np.asarray(self._by_bucket(values)[self._owner] / self._buckets.events[self._owner])

    def _sums(self, column: Floats) -> Floats:
        """Each risk set's sum of risk × `column`: (1)."""
        values, totals = self.risk * column, np.empty(self._count)
        sum_at_risk(self._buckets, values, totals, np.empty(2 * self._count), self._exactly)
        failing = self._by_bucket(values[self.event_rows])
        return np.asarray(totals[self._owner] - self._thinning * failing[self._owner])

    def _integral(self, values: Floats) -> Floats:
        steps, totals = self._weights * values / self._denominators, np.empty(self.sample.n)
        spare = np.empty(2 * self._count)
        sum_while_at_risk(self._buckets, self._by_bucket(steps), totals, spare, self._exactly)
        totals[self.event_rows] -= self._by_bucket(self._thinning * steps)[self._owner]
        return np.asarray(totals * self.risk)

    def _less_mean(self, x: Floats, means: Floats) -> Floats:
        """The events' values in row order, less the average of their time's risk-set means."""
        centres = _by_column(self._time_means, means, len(means))[np.argsort(self.event_rows)]
        return np.asarray(x[self.sample.event] - centres)


def _by_column(function: Callable[[Floats], Floats], x: Floats, length: int) -> Floats:
    sums = np.empty((x.shape[1], length))
    for row, column in zip(sums, x.T, strict=True):
        row[:] = function(column)
    return sums.T


def _gram(x: Floats, weights: Floats) -> Floats:
    total = np.zeros((x.shape[1], x.shape[1]))
    for start in range(0, len(x), _BLOCK_ROWS):
        block = x[start : start + _BLOCK_ROWS]
        total += block.T @ (block * weights[start : start + _BLOCK_ROWS, None])
    return total
