"""1:1 matching on the propensity's logit: the nearest, without replacement, within a caliper."""

import numpy as np

from bootcox_core.base.arrays import Bools, Floats, Ints

CALIPER = 0.2  # standard deviations of the logit


def matched_pairs(logit: Floats, treated: Bools, width: float, turns: Floats) -> Ints:
    """Each row's pair, or -1. The treated choose in turn, from the highest logit down.

    `turns` orders the patients who have the same logit. It must not depend on their outcomes.
    """
    order = np.lexsort((turns, logit))
    controls, choosers = order[~treated[order]], order[treated[order]][::-1]
    # Places 0 and len + 1 are walls, which are never near enough.
    values = [-np.inf, *logit[controls].tolist(), np.inf]
    below, above = list(range(len(values))), list(range(len(values)))
    pair, starts = np.full(len(logit), -1), np.searchsorted(logit[controls], logit[choosers])
    for number, (row, own, start) in enumerate(
        zip(choosers.tolist(), logit[choosers].tolist(), starts.tolist(), strict=True)
    ):
        low, high = _free(below, start), _free(above, start + 1)
        nearest = low if own - values[low] < values[high] - own else high
        if abs(own - values[nearest]) <= width:
            pair[row] = pair[controls[nearest - 1]] = number
            below[nearest], above[nearest] = nearest - 1, nearest + 1
    return pair


def _free(links: list[int], place: int) -> int:
    """The first free place along the links, which are shortened on the way."""
    while links[place] != place:
        links[place] = links[links[place]]
        place = links[place]
    return place
