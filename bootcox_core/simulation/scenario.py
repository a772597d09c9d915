"""How the data sets of a simulation are made, checked once."""

import math
from collections.abc import Collection
from dataclasses import dataclass
from numbers import Real
from typing import Any

import numpy as np

from bootcox_core.base.arrays import Floats
from bootcox_core.base.errors import DataError
from bootcox_core.base.limits import MAX_DESIGN_COLUMNS, MAX_ROWS, check_design_shape
from bootcox_core.base.options import one_of, whole_number

PATTERNS = {
    "allones": (),  # as many ones as there are covariates
    "highcontrast": (0.3, 1.0, 0.3, 1.0),
    "realistic": (0.8, 0.7, 0.5, 0.8),
    "sparse": (1.0, 1.0),
}
CUSTOM = "custom"
BASELINE_SHAPES = {"exponential": 1.0, "weibull": 2.0}  # the cumulative hazard is t to this power
CENSORING_TYPES = ("administrative", "random")
MIN_ROWS = 10
MAX_CENSORING = 0.95
MAX_CORRELATION = 0.99
MAX_COEFFICIENT = 10.0
_MAX_PREDICTOR_SD = 50.0  # beyond it, survival times overflow


@dataclass(frozen=True, kw_only=True)
class Scenario:
    """Each field is a keyword of `simulate`, a flag, and a key of a grid file."""

    n: int = 100
    p: int = 10
    rho: float = 0.0
    pattern: str | None = None  # None: "realistic", or "custom" if there are coefficients
    coefficients: tuple[float, ...] | None = None  # the first ones; the rest are zero
    baseline: str = "weibull"
    censoring: float = 0.1
    censoring_type: str = "administrative"
    dichotomised: int = 0
    distinct_times: int = 0  # 0: times are not rounded

    def __post_init__(self) -> None:
        p = whole_number("p", self.p, 1, MAX_DESIGN_COLUMNS)
        coefficients = _coefficients(self.coefficients, p)
        checked = {
            "n": whole_number("n", self.n, MIN_ROWS, MAX_ROWS),
            "p": p,
            "rho": _number("rho", "a correlation", self.rho, -MAX_CORRELATION, MAX_CORRELATION),
            "pattern": _pattern(self.pattern, coefficients, p),
            "coefficients": coefficients,
            "baseline": one_of("baseline", self.baseline, BASELINE_SHAPES),
            "censoring": _number("censoring", "a share", self.censoring, 0, MAX_CENSORING),
            "censoring_type": one_of("censoring_type", self.censoring_type, CENSORING_TYPES),
            "dichotomised": whole_number("dichotomised", self.dichotomised, 0, p),
            "distinct_times": whole_number("distinct_times", self.distinct_times, 0, MAX_ROWS),
        }
        for name, value in checked.items():
            object.__setattr__(self, name, value)
        check_design_shape(self.n, self.p)
        if self.distinct_times == 1:
            raise DataError(
                "The distinct_times option must be 2 or more, or 0 for no rounding: with one "
                "time, nothing happens before anything else."
            )
        if _predictor_sd(self.beta, self.rho) > _MAX_PREDICTOR_SD:
            raise DataError(
                "These coefficients are together too large to draw survival times from. Choose "
                "smaller coefficients, another pattern or a smaller p."
            )

    @property
    def beta(self) -> Floats:
        """The true log hazard ratios per standard deviation (p,)."""
        if self.pattern == "allones":
            return np.ones(self.p)
        first = self.coefficients or PATTERNS[str(self.pattern)]
        return np.concatenate((first, np.zeros(self.p - len(first))))

    @property
    def terms(self) -> tuple[str, ...]:
        return tuple(f"x{number}" for number in range(1, self.p + 1))


def parse_coefficients(text: str) -> tuple[float, ...]:
    """`0.5, 0, -1` as typed in a flag or a text box."""
    try:
        return tuple(float(part) for part in text.replace("−", "-").split(","))
    except ValueError:
        raise DataError(
            "The coefficients option must be numbers with decimal points, separated by commas, "
            f"such as 0.5, 0, -1, not “{text}”."
        ) from None


def _number(option: str, kind: str, value: Any, least: float, most: float) -> float:
    if isinstance(value, bool) or not isinstance(value, Real) or not least <= float(value) <= most:
        raise DataError(
            f"The {option} option must be {kind} from {least:g} to {most:g}, not “{value}”."
        )
    return float(value) + 0.0  # -0.0 and 0.0 are one scenario


def _coefficients(values: Any, p: int) -> tuple[float, ...] | None:
    if values is None:
        return None
    if isinstance(values, str):
        values = parse_coefficients(values)
    if not isinstance(values, Collection) or not len(values):
        raise DataError(
            f"The coefficients option must be a list of numbers, such as [0.5, 0], not “{values}”."
        )
    if len(values) > p:
        raise DataError(
            f"The coefficients option has {len(values):,} values, but p is {p:,}. Give fewer "
            "coefficients, or raise p."
        )
    bounds = (-MAX_COEFFICIENT, MAX_COEFFICIENT)
    return tuple(_number("coefficients", "numbers", value, *bounds) for value in values)


def _pattern(value: Any, coefficients: tuple[float, ...] | None, p: int) -> str:
    if coefficients is not None:
        if value not in (None, CUSTOM):
            raise DataError("Give the pattern option or the coefficients option, not both.")
        return CUSTOM
    if value == CUSTOM:
        raise DataError("The custom pattern needs the coefficients option.")
    name = one_of("pattern", "realistic" if value is None else value, PATTERNS)
    if len(PATTERNS[name]) > p:
        raise DataError(
            f"The {name} pattern has {len(PATTERNS[name])} coefficients, but p is {p}. Raise p, "
            "or choose another pattern."
        )
    return name


def _predictor_sd(beta: Floats, rho: float) -> float:
    variance = earlier = 0.0
    for value in np.trim_zeros(beta, "b").tolist():
        variance += value * (value + 2 * earlier)
        earlier = rho * (earlier + value)
    return math.sqrt(max(variance, 0.0))
