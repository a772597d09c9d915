"""Whether the times agree that the rows called events are the events."""

import numpy as np

from bootcox_core.base.arrays import Bools, Floats
from bootcox_core.base.chance import chance_of_at_least

_LEAST_ROWS = 10


def looks_censored(time: Floats, marked: Bools) -> bool:
    """Whether the marked rows hold the longest follow-up and nearly no early times.

    That is how survivors look when a study ends; events thin out with time instead.
    """
    timed = np.isfinite(time)
    time, marked = time[timed], marked[timed]
    rows = len(time)
    if rows < 3 * _LEAST_ROWS:
        return False
    ordered = np.sort(time)
    late = marked[time >= ordered[-max(rows // 10, _LEAST_ROWS)]].mean()
    for share in (20, 10, 5):
        early = marked[time <= ordered[max(rows // share, _LEAST_ROWS) - 1]]
        chance = chance_of_at_least(int((~early).sum()), len(early), int((~marked).sum()), rows)
        if late >= 0.65 and early.mean() <= 0.25 * late and chance < 1e-4:
            return True
    return False
