"""Harrell's concordance, and each row's influence on it, without visiting every pair."""

import numpy as np

from bootcox_core.base.arrays import Floats, Ints
from bootcox_core.model.curves import events_first
from bootcox_core.model.response import Response


def concordance(response: Response, risk: Floats, fold: Ints) -> tuple[float, Floats]:
    """Over the pairs within folds; NaN without one.

    After a competing event, a patient stays free of the event for good (Wolbers and others).
    """
    time, weight = response.time, response.weight
    if response.competing is not None:
        time = np.where(response.competing, np.inf, time)
    when, net, pairs = events_first(time, response.event), np.zeros(len(time)), np.zeros(len(time))
    for rows in (np.flatnonzero(fold == at) for at in np.unique(fold)):
        rank, event = np.unique(risk[rows], return_inverse=True)[1], response.event[rows]
        # A row meets those that outlast it if it has the event, and the events that it outlasts.
        roles = ((1, event, weight[rows]), (-1, 1, weight[rows] * event))
        for sign, takes_part, others in roles:
            later = sign * when[rows]
            lower, higher = (
                _later_and_lower(later, ranks, others) for ranks in (rank, rank.max() - rank)
            )
            net[rows] += takes_part * sign * (lower - higher)
            pairs[rows] += takes_part * _later(later, others)
    if not (total := (weight * pairs).sum()):
        return np.nan, net
    somers = (weight * net).sum() / total
    return float(somers + 1) / 2, weight * (net - somers * pairs) / total


def _later(when: Floats, weights: Floats) -> Floats:
    place = np.unique(when, return_inverse=True)[1]
    return np.asarray(weights.sum() - np.cumsum(np.bincount(place, weights))[place])


def _later_and_lower(when: Floats, rank: Ints, weights: Floats) -> Floats:
    """For each row, the weight of the rows with a later time and a lower rank.

    Two ranks first differ in one bit. So for each bit, rows that agree above it are compared.
    """
    order, totals = np.lexsort((rank, when)), np.zeros(len(rank))
    for bit in reversed(range(int(rank.max()).bit_length())):
        above, is_high = rank[order] >> (bit + 1), (rank[order] >> bit) & 1
        lows = np.cumsum(weights[order] * (1 - is_high))
        last = np.cumsum(np.bincount(above))[above] - 1
        totals[order] += is_high * (lows[last] - lows)
        order = order[np.argsort(2 * above + is_high, kind="stable")]
    return totals
