"""Inference for the mean of a normal that is seen only outside a gap."""

import numpy as np
from scipy.special import chdtr, chdtrc, log_ndtr

from bootcox_core.base.arrays import Floats


def log_outer_tail(observed: Floats, mean: Floats, low: Floats, high: Floats) -> Floats:
    """log P(X > observed | X outside (low, high)) for unit variance and observed >= high."""
    return log_ndtr(mean - observed) - np.logaddexp(log_ndtr(low - mean), log_ndtr(mean - high))


def truncated_inference(
    observed: Floats, low: Floats, high: Floats, level: float
) -> tuple[Floats, Floats, Floats, Floats]:
    """Median-unbiased estimate, limits and two-sided p-value, all in standard deviations.

    A gap with `low == high` is no truncation.
    """
    # Mirror the observations below their gap, so that one tail formula serves.
    side = np.where(observed >= (low + high) / 2, 1.0, -1.0)
    observed, (low, high) = side * observed, np.sort([side * low, side * high], axis=0)
    high = np.minimum(high, observed)
    target = np.log([[0.5], [(1 - level) / 2], [(1 + level) / 2]])
    below, above = np.tile(low - 10, (3, 1)), np.tile(observed + 10, (3, 1))
    # The tail rises with the mean. Bisection cannot be thrown off where it is nearly flat.
    for _ in range(50):
        middle = (below + above) / 2
        too_small = log_outer_tail(observed, middle, low, high) < target
        below, above = np.where(too_small, middle, below), np.where(too_small, above, middle)
    estimate, first, second = side * (below + above) / 2
    tail = log_outer_tail(observed, np.zeros_like(observed), low, high)
    # Beyond the gap's far side the other tail can be the smaller one.
    p_value = 2 * np.minimum(np.exp(tail), -np.expm1(np.minimum(tail, 0.0)))
    return estimate, np.minimum(first, second), np.maximum(first, second), p_value


def truncated_chi(observed: float, low: float, high: float, *, df: int) -> float:
    """P(χ ≥ observed | χ outside (low, high)), for a gap that ends at or below `observed`."""
    low, high = np.clip([low, high], 0.0, observed)
    tail, outside = chdtrc(df, observed**2), chdtr(df, low**2) + chdtrc(df, high**2)
    # Where both tails underflow, their ratio is that of the densities.
    return float(tail / outside if outside > 1e-300 else np.exp((high**2 - observed**2) / 2))
