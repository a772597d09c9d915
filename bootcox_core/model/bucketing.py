"""From a response to the kernels' buckets, for each design."""

import numpy as np

from bootcox_core.base.arrays import Bools, Floats, Ints
from bootcox_core.model.curves import kaplan_meier
from bootcox_core.model.kernels.buckets import Buckets, sort_into_buckets, with_slots
from bootcox_core.model.response import Response
from bootcox_core.model.units import has_tiny_strata


def bucketed(response: Response, efron: bool) -> Buckets:
    buckets = _sorted(response, response.event, efron)
    if response.entry is not None:
        buckets = _entering(buckets, response, response.entry)
    if response.competing is not None:
        buckets = _staying(buckets, response, response.competing)
    if response.weights is not None:
        buckets = with_slots(buckets._replace(weight=response.weights), buckets.slot)
    return buckets


def bucket_times(buckets: Buckets, response: Response) -> Floats:
    """Zero for a bucket without events."""
    time = np.zeros(len(buckets.events))
    time[buckets.slot[response.event] >> 1] = response.time[response.event]
    return time


def _sorted(response: Response, opens_bucket: Bools, efron: bool) -> Buckets:
    time, strata = response.time, response.stratum
    count, events = int(strata.max()) + 1, np.flatnonzero(opens_bucket)
    events = events[np.argsort(time[events])]
    if count > 1:
        events = events[np.argsort(strata[events], kind="stable")]
    return sort_into_buckets(time, opens_bucket, strata, count, events, efron)


def _entering(buckets: Buckets, response: Response, entry: Floats) -> Buckets:
    """The buckets with each row at risk only after its entry."""
    strata, moments = response.stratum, np.unique(response.time[response.event])

    def keys(times: Floats) -> Ints:
        return strata * (len(moments) + 1) + np.searchsorted(moments, times, side="right")

    event_keys = np.unique(keys(response.time)[response.event])
    first = np.searchsorted(event_keys, keys(entry), "right") + 1
    slot = buckets.slot * (buckets.slot >> 1 >= first)
    return buckets._replace(slot=slot, first=first.astype(np.uint32))


def _staying(buckets: Buckets, response: Response, competing: Bools) -> Buckets:
    """The buckets with a row still at risk after its competing event: formula (12)."""
    # One that comes before its stratum's first event needs a bucket to start from.
    early = competing & (buckets.slot == 0)
    buckets = _sorted(response, response.event | early, buckets.efron)
    buckets = with_slots(buckets, buckets.slot - early)
    before, uncensored = _uncensored_before(response), np.zeros(len(buckets.events))
    uncensored[buckets.slot[response.event] >> 1] = before[response.event]
    return buckets._replace(stay=competing / before, uncensored=uncensored)


def _uncensored_before(response: Response) -> Floats:
    """G just before each row's time: its stratum's own, unless strata are too small for one."""
    groups = response.stratum * (not has_tiny_strata(response))
    order, values = np.argsort(groups, kind="stable"), np.empty(len(response))
    for rows in np.split(order, np.flatnonzero(np.diff(groups[order])) + 1):
        stratum_response = response.take(rows)
        values[rows] = kaplan_meier(
            stratum_response.time,
            stratum_response.censored,
            stratum_response.time,
            before=True,
            others_first=True,
            weights=stratum_response.weights,
        )
    return values
