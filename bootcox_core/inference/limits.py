"""What every interval method returns."""

from dataclasses import dataclass
from statistics import NormalDist

import numpy as np
from scipy.special import ndtr, stdtr, stdtrit

from bootcox_core.base.arrays import Floats, Ints


@dataclass(frozen=True, eq=False)
class Limits:
    """One method's intervals per standard deviation. Where they are NaN, the note says why."""

    columns: Ints
    estimate: Floats
    lower: Floats
    upper: Floats
    p_value: Floats  # two-sided; NaN for the methods that define none
    notes: tuple[str, ...]


def normal_quantile(level: float) -> float:
    return NormalDist().inv_cdf(0.5 + level / 2)


def normal_limits(
    columns: Ints,
    estimate: Floats,
    error: Floats,
    level: float,
    notes: tuple[str, ...] = (),
    df: Floats | None = None,
) -> Limits:
    """With `df`, from Student's distribution."""
    estimate = np.where(np.isfinite(estimate), estimate, np.nan)
    margin = (normal_quantile(level) if df is None else stdtrit(df, 0.5 + level / 2)) * error
    with np.errstate(divide="ignore", invalid="ignore"):
        pivot = -np.abs(estimate / error)
    p_value = 2 * (ndtr(pivot) if df is None else stdtr(df, pivot))
    notes = notes or ("",) * len(columns)
    return Limits(columns, estimate, estimate - margin, estimate + margin, p_value, notes)


def no_limits(columns: Ints, reason: str) -> Limits:
    nothing = np.full(len(columns), np.nan)
    return Limits(columns, nothing, nothing, nothing, nothing, (reason,) * len(columns))
