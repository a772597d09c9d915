"""Risk-set summaries of a fitted model: the baseline hazard and Schoenfeld residuals."""

import numpy as np

from bootcox_core.base.arrays import Floats, Ints
from bootcox_core.model.kernels.buckets import Buckets
from bootcox_core.model.kernels.resample import Hazard
from bootcox_core.model.sample import Sample


def sum_at_risk(by_bucket: Floats, buckets: Buckets) -> Floats:
    """Sum each bucket's values with those of the later buckets of its stratum."""
    totals = np.ones_like(by_bucket)
    for start, stop in zip(buckets.starts[:-1], buckets.starts[1:], strict=True):
        totals[start:stop] = np.cumsum(by_bucket[start:stop][::-1], axis=0)[::-1]
    return totals


def relative_risk(eta: Floats) -> Floats:
    return np.asarray(np.exp(np.clip(eta, -600.0, 600.0)))


def breslow_hazard(sample: Sample, eta: Floats) -> Hazard:
    """Each stratum's Breslow cumulative hazard at eta = 0, under either tie rule."""
    buckets, risk = sample.buckets, relative_risk(eta)
    bucket = buckets.slot >> 1
    by_bucket = np.bincount(bucket, risk, len(buckets.events)).astype(np.float64)
    cumulative = buckets.events / sum_at_risk(by_bucket, buckets)
    for start, stop in zip(buckets.starts[:-1], buckets.starts[1:], strict=True):
        np.cumsum(cumulative[start:stop], out=cumulative[start:stop])
    time = np.zeros(len(cumulative))
    time[bucket[sample.event]] = sample.time[sample.event]
    return Hazard(time, cumulative, buckets.starts, sample.strata, 1.0 / risk)


def schoenfeld_residuals(sample: Sample, columns: Ints, eta: Floats) -> Floats:
    """(events, columns) in the sample's row order: each event's values less its risk-set mean."""
    from scipy.sparse import csr_array

    buckets, risk = sample.buckets, relative_risk(eta)
    n_buckets = len(buckets.events)
    by_slot = csr_array(
        (risk, (buckets.slot, np.arange(sample.n))), shape=(2 * n_buckets, sample.n)
    )
    total = by_slot.sum(axis=1)
    # Under Efron's rule tied events share the average of their progressively thinned means.
    tied = buckets.events.astype(np.int64)
    owner = np.repeat(np.arange(n_buckets), tied)
    thinning = (np.arange(len(owner)) - (np.cumsum(tied) - tied)[owner]) / tied[owner]
    thinning *= buckets.efron
    remaining = (
        sum_at_risk(total[::2] + total[1::2], buckets)[owner] - thinning * total[1::2][owner]
    )
    share = 1.0 / (remaining * tied[owner])
    whole = np.bincount(owner, share, n_buckets)[:, None]
    thinned = np.bincount(owner, thinning * share, n_buckets)[:, None]
    residuals = np.empty((sample.n_events, len(columns)))
    width = max(1, 1_000_000 // sample.n)
    for start in range(0, len(columns), width):
        values = sample.columns(columns[start : start + width])
        sums = by_slot @ values
        means = whole * sum_at_risk(sums[::2] + sums[1::2], buckets) - thinned * sums[1::2]
        residuals[:, start : start + width] = (
            values[sample.event] - means[buckets.slot[sample.event] >> 1]
        )
    return residuals
