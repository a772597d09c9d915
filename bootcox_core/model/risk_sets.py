"""Sums over the risk sets of a fitted model, in time and memory linear in the rows.

The numbers in brackets are formulas of docs/kernels.md.
"""

from functools import cached_property
from itertools import pairwise
from typing import Any

import numpy as np

from bootcox_core.base.arrays import Floats, Ints
from bootcox_core.model.kernels.resample import Hazard
from bootcox_core.model.sample import Sample

_BLOCK_ROWS = 20_000
_BLOCK_CELLS = 1_000_000


def relative_risk(eta: Floats) -> Floats:
    return np.asarray(np.exp(np.clip(eta, -600.0, 600.0)))


class RiskSets:
    """One risk set per event, in bucket order. Efron's rule thins the sets of tied events."""

    def __init__(self, sample: Sample, eta: Floats) -> None:
        self.sample, self.risk = sample, relative_risk(eta)
        self._buckets = sample.buckets
        self._bucket = (sample.buckets.slot >> 1).astype(np.int64)  # each row's
        # The last bucket that each row misses. One that is never at risk stays in bucket 0.
        self._missed = np.minimum(
            sample.buckets.entry >> 1, self._bucket[: len(sample.buckets.entry)]
        )

    @cached_property
    def event_rows(self) -> Ints:
        """The row of each risk set's event."""
        rows = np.flatnonzero(self.sample.event)
        return rows[np.argsort(self._bucket[rows], kind="stable")]

    def means(self, x: Floats) -> Floats:
        """Each risk set's mean (events, columns) of `x` (n, columns): (5)."""
        return self._sums(x) / self._denominators

    def expected(self, values: Floats) -> Floats:
        """For each row, the integral (n, columns) of `values` (events, columns) over its hazard.

        With values of 1, these are the expected events of (3).
        """
        steps = values / self._denominators
        totals = self._running_totals(self._by_bucket @ steps)
        integral = totals[self._bucket]
        if len(self._missed):
            integral -= totals[self._missed]
        integral[self.event_rows] -= (self._by_bucket @ (self._thinning * steps))[self._owner]
        return np.asarray(integral * self.risk[:, None])

    def information(self, x: Floats, means: Floats, weights: Floats) -> Floats:
        """The sum over events of weight × the covariance of `x` in the risk set: (6)."""
        return _gram(x, self.expected(weights[:, None])[:, 0]) - _gram(means, weights)

    @cached_property
    def martingale_residuals(self) -> Floats:
        return np.asarray(self.sample.event - self._expected_events[:, 0])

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

    def score_residuals(self, x: Floats) -> Floats:
        """Each row's share (n, columns) of the score, as R's `residuals(fit, "score")`."""
        means = self.means(x)
        residuals = self.expected(means) - x * self._expected_events
        residuals[self.sample.event] += self._less_mean(x, means)
        return residuals

    def baseline(self, times: Floats, n_strata: int) -> Floats:
        """The cumulative hazard (strata, times) at eta = 0; zero for a stratum with no events."""
        cumulative = self._running_totals(self._by_bucket @ (1 / self._denominators))[:, 0]
        hazard = np.zeros((n_strata, len(times)))
        for row, (start, stop) in zip(hazard, pairwise(self._buckets.starts), strict=False):
            passed = np.searchsorted(self._bucket_time[start:stop], times, side="right")
            row[:] = np.append(0.0, cumulative[start:stop])[passed]
        return hazard

    def breslow_hazard(self) -> Hazard:
        """Each stratum's cumulative hazard at eta = 0 without thinning, to draw from: (10)."""
        events, starts = self._buckets.events, self._buckets.starts
        risk = np.bincount(self._bucket, self.risk, len(events)).astype(np.float64)
        risk -= np.bincount(self._missed, self.risk[: len(self._missed)], len(events))
        cumulative = self._running_totals(events / self._at_risk(risk))
        passed = cumulative[self._buckets.entry >> 1]
        return Hazard(
            self._bucket_time, cumulative, starts, self.sample.strata, 1.0 / self.risk, passed
        )

    @cached_property
    def _owner(self) -> Ints:
        """Each risk set's bucket."""
        return self._bucket[self.event_rows]

    @cached_property
    def _thinning(self) -> Floats:
        """f of (1), as a column."""
        place = np.arange(len(self._owner)) - np.searchsorted(self._owner, self._owner)
        return (self._buckets.efron * place / self._buckets.events[self._owner])[:, None]

    @cached_property
    def _bucket_time(self) -> Floats:
        time, event = np.zeros(len(self._buckets.events)), self.sample.event
        time[self._bucket[event]] = self.sample.time[event]
        return time

    @cached_property
    def _by_slot(self) -> Any:
        slots = 2 * len(self._buckets.events)
        summing = _summing(self.risk, self._buckets.slot, slots)
        if len(self._missed):  # (12)
            return summing - _summing(self.risk, 2 * self._missed, slots)
        return summing

    @cached_property
    def _by_bucket(self) -> Any:
        return _summing(np.ones(len(self._owner)), self._owner, len(self._buckets.events))

    @cached_property
    def _denominators(self) -> Floats:
        return self._sums(np.ones((self.sample.n, 1)))

    def _sums(self, x: Floats) -> Floats:
        """Each risk set's sum of risk × `x`: (1)."""
        sums = self._by_slot @ x
        censored, failing = sums[::2], sums[1::2]
        at_risk = self._at_risk(censored + failing)
        return np.asarray(at_risk[self._owner] - self._thinning * failing[self._owner])

    def _less_mean(self, x: Floats, means: Floats) -> Floats:
        """The events' values in row order, less the average of their time's risk-set means."""
        bucket = self._bucket[self.sample.event]
        centre = (self._by_bucket @ means)[bucket] / self._buckets.events[bucket, None]
        return np.asarray(x[self.sample.event] - centre)

    def _at_risk(self, by_bucket: Floats) -> Floats:
        """Each bucket's values with those of the later buckets of its stratum."""
        totals = np.ones_like(by_bucket)
        for start, stop in pairwise(self._buckets.starts):
            totals[start:stop] = np.cumsum(by_bucket[start:stop][::-1], axis=0)[::-1]
        return totals

    def _running_totals(self, by_bucket: Floats) -> Floats:
        """In place, each bucket's values with those of the earlier buckets of its stratum."""
        for start, stop in pairwise(self._buckets.starts):
            np.cumsum(by_bucket[start:stop], axis=0, out=by_bucket[start:stop])
        return by_bucket


def _summing(weights: Floats, group: np.ndarray, groups: int) -> Any:
    """The matrix that sums weighted rows by group."""
    from scipy.sparse import csr_array  # slow to import, and a plain analysis does without

    return csr_array((weights, (group, np.arange(len(group)))), shape=(groups, len(group)))


def _gram(x: Floats, weights: Floats) -> Floats:
    total = np.zeros((x.shape[1], x.shape[1]))
    for start in range(0, len(x), _BLOCK_ROWS):
        block = x[start : start + _BLOCK_ROWS]
        total += block.T @ (block * weights[start : start + _BLOCK_ROWS, None])
    return total
