"""Small statistics that several checks share."""

import numpy as np

from bootcox_core.base.arrays import Floats

_GRID_POINTS = 120


def holm(p_values: Floats) -> Floats:
    """P-values that allow for all of them having been tested. NaN stays, and does not count."""
    tested = np.count_nonzero(~np.isnan(p_values))
    order, adjusted = np.argsort(p_values)[:tested], np.full(len(p_values), np.nan)
    adjusted[order] = np.maximum.accumulate(p_values[order] * np.arange(tested, 0, -1))
    return np.minimum(adjusted, 1.0)


def time_grid(time: Floats) -> Floats:
    """Even steps over the part of follow-up in which curves still rest on several rows."""
    return np.linspace(0.0, np.quantile(time, 0.975) or time.max() or 1.0, _GRID_POINTS)
