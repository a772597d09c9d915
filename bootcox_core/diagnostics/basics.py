"""Small statistics that several checks share."""

import numpy as np

from bootcox_core.base.arrays import Bools, Floats
from bootcox_core.base.formatting import p_value

_GRID_POINTS = 120


def holm(p_values: Floats) -> Floats:
    """P-values that allow for all of them having been tested. NaN stays, and does not count."""
    tested = np.count_nonzero(~np.isnan(p_values))
    order, adjusted = np.argsort(p_values)[:tested], np.full(len(p_values), np.nan)
    adjusted[order] = np.maximum.accumulate(p_values[order] * np.arange(tested, 0, -1))
    return np.minimum(adjusted, 1.0)


def p_phrase(value: float) -> str:
    return "p < 0.001" if value < 0.001 else f"p = {p_value(value)}"


def kaplan_meier(time: Floats, event: Bools, at: Floats, *, before: bool = False) -> Floats:
    """The curve at the given times, or just before them.

    Simulated curves are needed by the hundred, for which the libraries' fitters are too slow.
    """
    moments, events = np.unique(time[event], return_counts=True)
    at_risk = len(time) - np.searchsorted(np.sort(time), moments)
    curve = np.append(1.0, np.cumprod(1 - events / at_risk))
    return curve[np.searchsorted(moments, at, side="left" if before else "right")]


def time_grid(time: Floats) -> Floats:
    """Even steps over the part of follow-up in which curves still rest on several rows."""
    return np.linspace(0.0, np.quantile(time, 0.975) or time.max() or 1.0, _GRID_POINTS)
