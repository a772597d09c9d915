"""Sums over the risk sets of a fitted model, in time and memory linear in the rows."""

import itertools

import numpy as np
from scipy.sparse import csr_array

from bootcox_core.base.arrays import Floats
from bootcox_core.model.hazards import relative_risk, sum_at_risk
from bootcox_core.model.sample import Sample

_BLOCK_ROWS = 20_000


class RiskSets:
    """One risk set per event, in bucket order. Efron's rule thins the sets of tied events."""

    def __init__(self, sample: Sample, eta: Floats) -> None:
        self.sample, self.risk = sample, relative_risk(eta)
        buckets = sample.buckets
        tied = buckets.events.astype(np.int64)
        self.bucket = (buckets.slot >> 1).astype(np.int64)
        self.event_rows = np.flatnonzero(sample.event)
        self.event_rows = self.event_rows[np.argsort(self.bucket[self.event_rows], kind="stable")]
        self._owner = self.bucket[self.event_rows]
        place = np.arange(sample.n_events) - np.searchsorted(self._owner, self._owner)
        self._thinning = (buckets.efron * place / tied[self._owner])[:, None]
        self._by_slot = csr_array(
            (self.risk, (buckets.slot, np.arange(sample.n))), shape=(2 * len(tied), sample.n)
        )
        self._to_bucket = csr_array(
            (np.ones(sample.n_events), (self._owner, np.arange(sample.n_events))),
            shape=(len(tied), sample.n_events),
        )
        self._totals = self._sums(np.ones((sample.n, 1)))

    def _sums(self, x: Floats) -> Floats:
        sums = self._by_slot @ x
        at_risk = sum_at_risk(sums[::2] + sums[1::2], self.sample.buckets)
        return np.asarray(at_risk[self._owner] - self._thinning * sums[1::2][self._owner])

    def means(self, x: Floats) -> Floats:
        """Each risk set's mean (events, columns) of `x` (n, columns)."""
        return self._sums(x) / self._totals

    def _accumulated(self, steps: Floats) -> Floats:
        """Running totals (buckets, columns) within each stratum of `steps` (events, columns)."""
        totals, starts = self._to_bucket @ steps, self.sample.buckets.starts
        for start, stop in itertools.pairwise(starts):
            np.cumsum(totals[start:stop], axis=0, out=totals[start:stop])
        return np.asarray(totals)

    def expected(self, values: Floats) -> Floats:
        """For each row, the integral (n, columns) of `values` (events, columns) over its hazard."""
        steps = values / self._totals
        integral = self._accumulated(steps)[self.bucket]
        integral[self.event_rows] -= (self._to_bucket @ (self._thinning * steps))[self._owner]
        return np.asarray(integral * self.risk[:, None])

    def information(self, x: Floats, means: Floats, weights: Floats) -> Floats:
        """The sum over events of weight × the covariance of `x` in the risk set."""
        return _gram(x, self.expected(weights[:, None])[:, 0]) - _gram(means, weights)

    def score_residuals(self, x: Floats) -> Floats:
        """Each row's share (n, columns) of the score."""
        means = self.means(x)
        residuals = self.expected(means) - x * self.expected(np.ones((len(means), 1)))
        tied = self.sample.buckets.events[self._owner, None]
        centre = (self._to_bucket @ means)[self._owner] / tied
        residuals[self.event_rows] += x[self.event_rows] - centre
        return residuals

    def baseline(self, times: Floats, n_strata: int) -> Floats:
        """The cumulative hazard (strata, times) at eta = 0; zero for a stratum with no events."""
        cumulative = self._accumulated(1 / self._totals)[:, 0]
        bucket_time = np.zeros(len(cumulative))
        bucket_time[self._owner] = self.sample.time[self.event_rows]
        hazard, starts = np.zeros((n_strata, len(times))), self.sample.buckets.starts
        for row, start, stop in zip(hazard, starts[:-1], starts[1:], strict=False):
            passed = np.searchsorted(bucket_time[start:stop], times, side="right")
            row[:] = np.append(0.0, cumulative[start:stop])[passed]
        return hazard


def _gram(x: Floats, weights: Floats) -> Floats:
    total = np.zeros((x.shape[1], x.shape[1]))
    for start in range(0, len(x), _BLOCK_ROWS):
        block = x[start : start + _BLOCK_ROWS]
        total += block.T @ (block * weights[start : start + _BLOCK_ROWS, None])
    return total
