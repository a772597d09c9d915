"""Axes of hazard ratios: a range that one wild interval cannot ruin, and round ticks."""

import math
from collections.abc import Iterable, Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd

from bootcox_core.base import formatting

_MOST_TICKS = 9
_USUAL_REACH, _FURTHEST_REACH = math.log(100), math.log(1e4)
_MANTISSAS = ((1, 1.5, 2, 3, 5, 7), (1, 2, 5), (1, 3), (1,))


@dataclass(frozen=True)
class Axis:
    """Its ends are log hazard ratios."""

    low: float
    high: float
    title: str
    as_ratio: bool = True  # it is labelled with hazard ratios, and not their logarithms

    def clip(self, value: float) -> float:
        return value if math.isnan(value) else min(max(value, self.low), self.high)


def forest_axis(table: pd.DataFrame, marked: Iterable[float], as_ratio: bool, title: str) -> Axis:
    """`table` has each interval's `term`, `estimate`, `lower` and `upper`."""
    return Axis(*_range(table, [0.0, *marked]), title, as_ratio)


def ratio_ticks(low: float, high: float) -> tuple[list[float], Sequence[str]]:
    """For a logarithmic axis between these two ratios."""
    ticks, labels = axis_ticks(math.log(low) - 0.01, math.log(high) + 0.01, True)
    return [math.exp(tick) for tick in ticks], labels


def axis_ticks(
    low: float, high: float, as_ratio: bool
) -> tuple[tuple[float, ...], tuple[str, ...]]:
    """Positions on the log scale between `low` and `high`, and their labels."""
    if not as_ratio:
        values = _even_steps(low, high)
        return tuple(values), tuple(f"{value:.10g}".replace("-", "−") for value in values)
    least, most = math.exp(low), math.exp(high)
    values = _even_steps(least, most)
    if most / least > 3.5:
        powers = range(math.floor(math.log10(least)), math.ceil(math.log10(most)) + 1)
        for mantissas in _MANTISSAS:
            rounded = (mantissa * 10.0**power for power in powers for mantissa in mantissas)
            values = [value for value in rounded if least <= value <= most]
            if len(values) <= _MOST_TICKS:
                break
        else:
            stride = math.ceil(len(values) / (_MOST_TICKS - 1))
            values = [value for value in values if round(math.log10(value)) % stride == 0]
    return tuple(map(math.log, values)), tuple(f"{value:.10g}" for value in values)


def _range(table: pd.DataFrame, marked: list[float]) -> tuple[float, float]:
    """Each term's typical interval, and any other limit that lies not far beyond them."""
    values = table[["estimate", "lower", "upper"]].astype(float)
    values = values.where(np.isfinite(values))
    typical = values.groupby(table["term"].to_numpy()).median()
    sizes = np.sort(typical["estimate"].dropna().abs())
    middle = sizes[(len(sizes) - 1) // 2] if len(sizes) else 0.0
    reach = min(max(_USUAL_REACH, 2 * middle), _FURTHEST_REACH)
    core = np.append(typical.to_numpy(), marked)
    core = core[np.abs(core) <= reach]
    slack = 0.35 * np.ptp(core)
    shown = np.append(values.to_numpy(), core)
    shown = shown[(shown >= core.min() - slack) & (shown <= core.max() + slack)]
    margin = 0.06 * np.ptp(shown) or 0.7
    return float(shown.min() - margin), float(shown.max() + margin)


def _even_steps(low: float, high: float) -> list[float]:
    rough = max((high - low) / (_MOST_TICKS - 1), 1e-9)
    power = 10.0 ** math.floor(math.log10(rough))
    step = next(power * factor for factor in (1, 2, 5, 10) if power * factor >= rough)
    return [index * step for index in range(math.ceil(low / step), math.floor(high / step) + 1)]


def scale_name(ratio: str, *, per_sd: bool, as_ratio: bool) -> str:
    measure = ratio.capitalize() if as_ratio else f"Log {ratio}"
    return f"{measure} per standard deviation" if per_sd else measure


def axis_title(ratio: str, level: float, *, per_sd: bool, as_ratio: bool) -> str:
    scale = scale_name(ratio, per_sd=per_sd, as_ratio=as_ratio)
    return f"{scale} ({formatting.percent(level)} interval)"
