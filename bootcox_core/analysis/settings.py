"""The statistical settings of an analysis, checked once."""

import math
from collections.abc import Collection
from dataclasses import asdict, dataclass
from numbers import Integral, Real
from typing import Any

from bootcox_core.analysis.methods import DEFAULT_METHODS, METHODS
from bootcox_core.base.errors import DataError
from bootcox_core.base.limits import MAX_BOOT
from bootcox_core.model.tuning import RULES
from bootcox_core.model.world import CENSORING_MODELS

MIN_BOOT = 10
TIES = ("efron", "breslow")
TUNING_LABELS = {
    "cv_min": "Cross-validation, least deviance",
    "cv_1se": "Cross-validation, one standard error",
    "aic": "AIC",
    "bic": "BIC",
    "none": "No selection",
}
CENSORING_LABELS = {
    "km": "Kaplan–Meier, the same for everyone",
    "stratified": "Kaplan–Meier within the levels of a column",
    "cox": "Cox model on covariates",
}


@dataclass(frozen=True, kw_only=True)
class Settings:
    """Each field is a keyword of `analyze` and a flag."""

    tuning: str | float = "cv_min"
    ties: str = "efron"
    folds: int = 10
    censoring_model: str = "km"
    n_boot: int = 900
    level: float = 0.90
    seed: int = 0
    methods: tuple[str, ...] = DEFAULT_METHODS

    def __post_init__(self) -> None:
        checked = {
            "tuning": _tuning(self.tuning),
            "ties": one_of("ties", self.ties, TIES),
            "folds": whole_number("folds", self.folds, 3, 100),
            "censoring_model": one_of("censoring_model", self.censoring_model, CENSORING_MODELS),
            "n_boot": whole_number("n_boot", self.n_boot, MIN_BOOT, MAX_BOOT),
            "level": _level(self.level),
            "seed": whole_number("seed", self.seed, 0, 2**63 - 1),
            "methods": _methods(self.methods),
        }
        for name, value in checked.items():
            object.__setattr__(self, name, value)

    def to_dict(self) -> dict[str, Any]:
        """Every field, as JSON-ready keyword arguments."""
        return asdict(self) | {"methods": list(self.methods)}


def tuning_label(tuning: str | float) -> str:
    return TUNING_LABELS[tuning] if isinstance(tuning, str) else f"Fixed penalty λ = {tuning:g}"


def one_of(option: str, value: object, allowed: Collection[str]) -> str:
    name = value.strip().lower() if isinstance(value, str) else None
    if name is None or name not in allowed:
        raise DataError(f"The {option} option must be one of {', '.join(allowed)}, not “{value}”.")
    return name


def whole_number(option: str, value: Any, least: int, most: int) -> int:
    if (
        isinstance(value, bool)
        or not isinstance(value, Integral)
        or not least <= int(value) <= most
    ):
        raise DataError(
            f"The {option} option must be a whole number from {least:,} to {most:,}, not “{value}”."
        )
    return int(value)


def _tuning(value: Any) -> str | float:
    if isinstance(value, str) and value.strip().lower() in RULES:
        return value.strip().lower()
    try:
        penalty = math.nan if isinstance(value, bool) else float(value)
    except (TypeError, ValueError):
        penalty = math.nan
    if not 0 <= penalty < math.inf:
        raise DataError(
            f"The tuning option must be one of {', '.join(RULES)}, or a penalty of 0 or more, "
            f"not “{value}”."
        )
    return penalty


def _level(value: Any) -> float:
    if not isinstance(value, Real) or not 0.5 <= float(value) <= 0.9999:
        raise DataError(
            f"The level option must be from 0.5 to 0.9999, such as 0.95 for 95%, not “{value}”."
        )
    return float(value)


def _methods(value: Any) -> tuple[str, ...]:
    if value is None:
        return DEFAULT_METHODS
    names = value if isinstance(value, Collection) and not isinstance(value, str) else [value]
    if not len(names):
        raise DataError(f"The methods option needs at least one of {', '.join(METHODS)}.")
    return tuple(dict.fromkeys(one_of("methods", name, METHODS) for name in names))
