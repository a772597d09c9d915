"""How likely a coincidence is. scipy.stats would add a second to every start."""

import math

import numpy as np

from bootcox_core.base.arrays import Floats


def log_ways(rows: int, chosen: int) -> float:
    """The logarithm of the binomial coefficient."""
    return math.lgamma(rows + 1) - math.lgamma(chosen + 1) - math.lgamma(rows - chosen + 1)


def chance_of_at_least(hits: int, drawn: int, marked: int, rows: int) -> float:
    """That `drawn` random rows hold `hits` or more of the marked ones: Fisher's one-sided P."""
    if hits <= max(0, drawn + marked - rows):
        return 1.0
    first = log_ways(marked, hits) + log_ways(rows - marked, drawn - hits) - log_ways(rows, drawn)
    k = np.arange(hits, min(drawn, marked), dtype=np.float64)
    steps = np.log((marked - k) * (drawn - k) / ((k + 1) * (rows - marked - drawn + k + 1)))
    return float(np.exp(first + np.append(0.0, np.cumsum(steps))).sum())


def holm(p_values: Floats) -> Floats:
    """P-values that allow for all of them having been tested. NaN stays, and does not count."""
    tested = np.count_nonzero(~np.isnan(p_values))
    order, adjusted = np.argsort(p_values)[:tested], np.full(len(p_values), np.nan)
    adjusted[order] = np.maximum.accumulate(p_values[order] * np.arange(tested, 0, -1))
    return np.minimum(adjusted, 1.0)
