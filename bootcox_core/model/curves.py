"""Product-limit curves of events and of censoring.

Simulations need them by the hundred, for which the libraries' fitters are too slow.
"""

from collections.abc import Iterator

import numpy as np

from bootcox_core.base.arrays import Bools, Floats, Ints
from bootcox_core.model.response import Response


def product_limit(
    time: Floats,
    event: Bools,
    risk: Floats | None = None,
    *,
    others_first: bool = False,
    entry: Floats | None = None,
    weights: Floats | None = None,
) -> tuple[Floats, Floats]:
    """The times at which the curve falls, and minus its logarithm from each on.

    Without `risk` it is Kaplan–Meier's. With `others_first`, the rows without the event have left
    when it happens at their own time, as deaths have when censoring is the event.
    """
    weights = np.ones(len(time)) if weights is None else weights
    risk = weights if risk is None else weights * risk
    moments, position = np.unique(time, return_inverse=True)
    count, leaving = np.bincount(position, weights * event), np.bincount(position, risk * event)
    staying = np.append(np.cumsum(np.bincount(position, risk)[::-1])[-2::-1], 0.0)
    if not others_first:
        staying += np.bincount(position, risk * ~event)
    if entry is not None:
        entered = np.bincount(np.searchsorted(moments, entry, "right"), risk, len(moments) + 1)
        staying = np.maximum(staying - (risk.sum() - np.cumsum(entered))[:-1], 0.0)
    falls = np.flatnonzero(count)
    # Breslow's step would be too small when many leave at once, as at the end of a study.
    with np.errstate(divide="ignore"):
        steps = np.log1p(leaving[falls] / staying[falls]) * count[falls] / leaving[falls]
    return moments[falls], np.cumsum(steps)


def kaplan_meier(
    time: Floats,
    event: Bools,
    at: Floats,
    *,
    before: bool = False,
    others_first: bool = False,
    entry: Floats | None = None,
    weights: Floats | None = None,
) -> Floats:
    """The curve at the given times, or just before them."""
    moments, cumulative = product_limit(
        time, event, others_first=others_first, entry=entry, weights=weights
    )
    curve = np.append(1.0, np.exp(-cumulative))
    return curve[np.searchsorted(moments, at, side="left" if before else "right")]


def nelson_aalen(response: Response) -> Floats:
    """The cumulative hazard that each row went through while it was at risk."""
    moments, events = np.unique(response.time[response.event], return_counts=True)
    entry = np.full(len(response), -np.inf) if response.entry is None else response.entry
    entered, left = (np.searchsorted(np.sort(ends), moments) for ends in (entry, response.time))
    hazard = np.append(0.0, np.cumsum(events / (entered - left)))
    last, first = (hazard[np.searchsorted(moments, t, "right")] for t in (response.time, entry))
    return np.asarray(last - first)


def cumulative_incidence(response: Response, at: Floats) -> Floats:
    """Aalen and Johansen's share with the event by these times. `competing` is not censored."""
    time, event, weights = response.time, response.event, response.weight
    ended = ~response.censored
    moments, cumulative = product_limit(time, ended, entry=response.entry, weights=weights)
    position = np.searchsorted(moments, time[ended])
    event_share = np.bincount(position, (weights * event)[ended]) / np.bincount(
        position, weights[ended]
    )
    steps = event_share * np.diff(-np.expm1(-cumulative), prepend=0.0)
    return np.append(0.0, np.cumsum(steps))[np.searchsorted(moments, at, side="right")]


def incidence_errors(response: Response, at: Floats) -> Floats:
    """The standard errors of `cumulative_incidence`, by the infinitesimal jackknife.

    For independent, equal rows with one kind of event, they are Greenwood's.
    """
    return np.array([response.spread(each) for _, each in incidence_influences(response, at)])


def incidence_influences(
    response: Response, at: Floats, *, as_area: bool = False
) -> Iterator[tuple[float, Floats]]:
    """For each time, the incidence and how it changes with the logarithm of each row's weight.

    With `as_area`, the same of the area under it up to that time: the mean time that is lost.
    """
    time, ended, weights = response.time, ~response.censored, response.weight
    entry = np.full(len(time), -np.inf) if response.entry is None else response.entry
    moments = np.unique(time[ended])
    first, last = (np.searchsorted(moments, ends, "right") for ends in (entry, time))

    def total(places: Ints, values: Floats) -> Floats:
        return np.asarray(np.bincount(places, values, len(moments) + 1), np.float64)

    # From here on, position 0 is the start, and position k the kth moment.
    at_risk = np.append(1.0, np.cumsum(total(first, weights) - total(last, weights))[:-1])
    of_event, overall = (total(last, weights * kind) / at_risk for kind in (response.event, ended))
    before = np.append(1.0, np.cumprod(1 - overall)[:-1])
    risk = np.cumsum(before * of_event)
    per_survivor = 1 / (at_risk * np.where(overall < 1 - 1e-12, 1 - overall, np.inf))
    edges = np.concatenate(([0.0], moments, [np.inf]))
    for end, stop in zip(at, np.searchsorted(moments, at, "right"), strict=True):
        # The value is a weighted sum of the curve's steps. These are its tails from each step on.
        if as_area:
            widths = np.diff(np.minimum(edges, end))
            mass, value = (np.cumsum(x[::-1])[::-1] for x in (widths, widths * risk))
        else:
            mass = 1.0 * (np.arange(len(risk)) <= stop)
            value = mass * risk[stop]
        gain, loss = mass * before / at_risk, (value - mass * risk) * per_survivor
        expected = np.cumsum(gain * of_event - loss * overall)
        jumps = response.event * gain[last] - ended * loss[last]
        yield float(value[0]), weights * (jumps - expected[last] + expected[first])


def events_first(time: Floats, event: Bools) -> Floats:
    """Times as ranks, in which an event comes just before a censoring at the same time."""
    return np.asarray(2.0 * np.unique(time, return_inverse=True)[1] + 2 - event)


def left_early(time: Floats, event: Bools, groups: Ints) -> Bools:
    """The censorings that covariates can explain.

    At its group's last time everyone leaves, whatever their covariates. Counting that tie would
    pull a censoring model's coefficients towards zero.
    """
    last = np.zeros(groups.max() + 1)
    np.maximum.at(last, groups, time)
    return np.asarray(~event & (time < last[groups]))
