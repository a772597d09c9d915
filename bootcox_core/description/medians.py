"""Median times, with their limits."""

from collections.abc import Iterable, Iterator

import numpy as np

from bootcox_core.base.arrays import Floats
from bootcox_core.description.curves import risk_limits, risks_at
from bootcox_core.model.curves import cumulative_incidence, kaplan_meier
from bootcox_core.model.response import Response

_TOLERANCE = 1e-8
_MOST_ERRORS = 400  # a robust error costs a pass over the rows, so further ones are interpolated


def time_reaching(share: float, times: Floats, risks: Floats) -> float:
    """As in R: where the curve is flat at that share, the middle. NaN: it is not reached."""
    reached, passed = times[risks > share - _TOLERANCE], times[risks > share + _TOLERANCE]
    if not len(reached):
        return np.nan
    return float((reached[0] + passed[0]) / 2 if len(passed) else reached[0])


def follow_up_quartiles(response: Response) -> list[float]:
    """By the reverse Kaplan–Meier method."""
    whole = response.by_patient()
    times = np.unique(whole.followed)
    ended = 1 - kaplan_meier(whole.followed, whole.censored, times)
    return [time_reaching(share, times, ended) for share in (0.25, 0.5, 0.75)]


def medians(response: Response, levels: Iterable[float]) -> Iterator[tuple[float, ...]]:
    """For each level: it, the median, and where the curve's band crosses a half."""
    times = np.unique(response.time[response.event])
    risk, error = cumulative_incidence(response, times), np.zeros(len(times))
    if len(times):
        is_costly = response.is_robust or response.entry is not None
        known = times[:: (len(times) // _MOST_ERRORS + 1) if is_costly else 1]
        error = np.interp(times, known, risks_at(response, known)[1])
    median, has_band = time_reaching(0.5, times, risk), risk < 1 - _TOLERANCE
    for level in levels:
        lower, upper = risk_limits(risk[has_band], error[has_band], level)
        yield level, median, *(time_reaching(0.5, times[has_band], x) for x in (upper, lower))
