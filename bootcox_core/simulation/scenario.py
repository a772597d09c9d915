"""How the data sets of a simulation are made, checked once."""

import math
from collections.abc import Collection
from dataclasses import dataclass
from functools import cached_property
from numbers import Real
from typing import Any

import numpy as np

from bootcox_core.base.arrays import Bools, Floats, Ints
from bootcox_core.base.capacity import MAX_DESIGN_COLUMNS, MAX_ROWS, check_design_shape
from bootcox_core.base.errors import DataError
from bootcox_core.base.options import one_of, whole_number
from bootcox_core.base.typed_numbers import number_words, read_number

PATTERNS = {
    "allones": (),  # as many ones as there are covariates
    "highcontrast": (0.3, 1.0, 0.3, 1.0),
    "realistic": (0.8, 0.7, 0.5, 0.8),
    "sparse": (1.0, 1.0),
}
CUSTOM = "custom"
BASELINE_SHAPES = {"exponential": 1.0, "weibull": 2.0}  # the cumulative hazard is t to this power
CENSORING_TYPES = ("administrative", "random")
# Each design's name in words, and the key of `combinations.FEATURES` that it brings.
DESIGNS = {
    "plain": ("one row per patient", ""),
    "entry": ("delayed entry", "entry"),
    "start_stop": ("start–stop rows", "patient"),
    "weights": ("sampling weights", "weights"),
    "clusters": ("clusters", "cluster"),
    "fine_gray": ("competing risks (Fine–Gray)", "competing"),
    "treatment": ("a forced treatment, x1, which x2 to x6 decide", ""),
}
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
    latent: int = 0  # common causes, which explain half of each covariate's variance
    skewed: int = 0  # covariates that are log-normal
    categorical: int = 0  # covariates that are cut into categories
    categories: int = 4
    rarest: float = 0.0  # the share of the last category; 0: all are equally common
    set_size: int = 0  # rows in each matched set, which is a stratum; 0: no strata
    design: str = "plain"
    cluster_size: int = 4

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
            "latent": whole_number("latent", self.latent, 0, 100),
            "skewed": whole_number("skewed", self.skewed, 0, p),
            "categorical": whole_number("categorical", self.categorical, 0, p),
            "categories": whole_number("categories", self.categories, 2, 50),
            "rarest": _number("rarest", "a share", self.rarest, 0, 0.5),
            "set_size": whole_number("set_size", self.set_size, 0, MAX_ROWS),
            "design": one_of("design", self.design, DESIGNS),
            "cluster_size": whole_number("cluster_size", self.cluster_size, 2, MAX_ROWS),
        }
        for name, value in checked.items():
            object.__setattr__(self, name, value)
        check_design_shape(self.n, self.p + self.categorical * (self.categories - 2))
        if self.design != "plain" and (self.set_size or self.distinct_times):
            raise DataError(
                "Matched sets and rounded times are simulated in the plain design only."
            )
        if self.design == "clusters" and self.n < 5 * self.cluster_size:
            raise DataError("There must be 5 clusters or more. Raise n, or lower cluster_size.")
        if self.design == "treatment" and (self.p < 6 or self.categorical):
            raise DataError("The treatment design needs 6 covariates or more, and no categories.")
        if self.set_size == 1:
            raise DataError("The set_size option must be 2 or more, or 0 for no matched sets.")
        if self.categorical and (self.counts.min() < 1 or self.rarest * self.categories > 1):
            raise DataError(
                "Each category needs a row, and the rarest at most an equal share. Change n, "
                "categories or rarest."
            )
        if self.distinct_times == 1:
            raise DataError(
                "The distinct_times option must be 2 or more, or 0 for no rounding: with one "
                "time, nothing happens before anything else."
            )
        if _predictor_sd(self.effects, self.rho) > _MAX_PREDICTOR_SD:
            raise DataError(
                "These coefficients are together too large to draw survival times from. Choose "
                "smaller coefficients, another pattern or a smaller p."
            )

    @property
    def effects(self) -> Floats:
        """(p,): the standard deviation, with its sign, that each covariate gives the log hazard."""
        if self.pattern == "allones":
            return np.ones(self.p)
        first = self.coefficients or PATTERNS[str(self.pattern)]
        return np.concatenate((first, np.zeros(self.p - len(first))))

    @property
    def terms(self) -> tuple[str, ...]:
        first = np.searchsorted(self.variable, self.variable)
        return tuple(
            f"x{variable + 1}: {at - first[at] + 2}"
            if self.is_categorical[variable]
            else f"x{variable + 1}"
            for at, variable in enumerate(self.variable.tolist())
        )

    def some_columns(self, number: int) -> Ints:
        """Spread evenly from x1, so that active and null covariates are among them."""
        return np.arange(number) * self.p // max(number, 1)

    @cached_property
    def is_categorical(self) -> Bools:
        return np.isin(np.arange(self.p), self.some_columns(self.categorical))

    @cached_property
    def variable(self) -> Ints:
        """Each term's covariate."""
        return np.repeat(np.arange(self.p), np.where(self.is_categorical, self.categories - 1, 1))

    @cached_property
    def counts(self) -> Ints:
        """The rows in each category, which fall in equal steps to the rarest."""
        last = self.rarest or 1 / self.categories
        shares = np.linspace(2 / self.categories - last, last, self.categories)
        return np.diff(np.rint(self.n * np.cumsum(shares)), prepend=0).astype(np.int64)

    @cached_property
    def beta(self) -> Floats:
        """Each term's true log hazard ratio per standard deviation. It rises evenly by category."""
        beta = self.effects[self.variable]
        if self.categorical:
            shares, steps = self.counts / self.n, np.arange(float(self.categories))
            steps = steps / np.sqrt(shares @ steps**2 - (shares @ steps) ** 2)
            per_sd = (steps * np.sqrt(shares * (1 - shares)))[1:]
            beta[self.is_categorical[self.variable]] *= np.tile(per_sd, self.categorical)
        return beta


def parse_coefficients(text: str, *, is_flag: bool = True) -> tuple[float, ...]:
    """`0.5, 0, -1` as typed in a flag or a text box."""
    values = tuple(map(read_number, number_words(text, is_list=is_flag)))
    if not values or any(map(math.isnan, values)):
        raise DataError(f"The coefficients must be numbers, such as 0.5, 0, -1, not “{text}”.")
    return values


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
