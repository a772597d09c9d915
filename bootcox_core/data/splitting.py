"""A cohort's rows cut at the ends of its periods, as R's `survSplit` cuts them."""

from dataclasses import replace

import numpy as np

from bootcox_core.data.cohort import Cohort
from bootcox_core.data.design.periods import periods_between

_BEFORE_ZERO = -1e-100  # an entry, so that an event at the time 0 has its risk set


def in_periods(cohort: Cohort) -> Cohort:
    """Start–stop rows, on which each period's terms are zero in the other periods."""
    periods = [period for each in cohort.design.periods.values() for period in each]
    if not periods:
        return cohort
    spans = periods_between(sorted({period.start for period in periods} - {0.0}))
    members = [np.flatnonzero(span.at_risk(cohort.response)) for span in spans]
    rows, sizes = np.concatenate(members), list(map(len, members))
    start, stop = np.repeat([(span.start, span.stop) for span in spans], sizes, axis=0).T
    ends_here = np.concatenate(
        [span.holds(cohort.time[part]) for span, part in zip(spans, members, strict=True)]
    )
    split = cohort.take(rows)
    whole = split.response
    if whole.entry is not None:
        entry = np.where(start > 0, np.maximum(whole.entry, start), whole.entry)
    else:
        entry = np.where((start > 0) | cohort.time.all(), start, _BEFORE_ZERO)
    response = replace(
        whole,
        time=np.minimum(whole.time, stop),
        event=whole.event & ends_here,
        entry=entry,
        competing=None if whole.competing is None else whole.competing & ends_here,
        patient=rows if whole.patient is None else whole.patient,
    )
    for period in periods:
        split.x[np.ix_(np.flatnonzero(~period.holds(response.time)), np.array(period.terms))] = 0.0
    return replace(split, response=response)
