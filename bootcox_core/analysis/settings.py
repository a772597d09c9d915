"""The statistical settings of an analysis, checked once."""

import math
from collections.abc import Collection
from dataclasses import asdict, dataclass, replace
from numbers import Real
from typing import Any

from bootcox_core.analysis.methods import DEFAULT_METHODS, METHODS, simulates
from bootcox_core.base.arrays import Bools, Ints
from bootcox_core.base.capacity import MAX_BOOT
from bootcox_core.base.errors import DataError
from bootcox_core.base.formatting import percent
from bootcox_core.base.options import Work, among, between, check_options, one_of, option
from bootcox_core.inference.bootstrap import BOOTSTRAP_METHODS, SCHEMES
from bootcox_core.model.penalties import SELECTIONS, Penalty
from bootcox_core.model.response import Response
from bootcox_core.model.tuning import CROSS_VALIDATED, RULES
from bootcox_core.model.world import CENSORING_MODELS

MIN_BOOT = 10
MAX_SEED = 2**63 - 1
TIES = ("efron", "breslow")
TUNING_LABELS = {
    "cv_min": "Cross-validation, least deviance",
    "cv_1se": "Cross-validation, one standard error",
    "aic": "AIC",
    "bic": "BIC",
    "none": "No selection",
}
SELECTION_NAMES = {"lasso": "lasso", "group": "group lasso", "elastic_net": "elastic net"}
MODEL_LABELS = {"cox": "Cox", "fine_gray": "Fine–Gray"}
CENSORING_LABELS = {
    "km": "Kaplan–Meier, the same for everyone",
    "stratified": "Kaplan–Meier within the levels of a column",
    "cox": "Cox model on covariates",
}


def _tuning(name: str, value: Any) -> str | float:
    if isinstance(value, str) and value.strip().lower() in RULES:
        return value.strip().lower()
    try:
        penalty = math.nan if isinstance(value, bool) else float(value)
    except (TypeError, ValueError):
        penalty = math.nan
    if not 0 <= penalty < math.inf:
        raise DataError(
            f"The {name} option must be one of {', '.join(RULES)}, or a penalty of 0 or more, "
            f"not “{value}”."
        )
    return penalty


def _level(name: str, value: Any) -> float:
    if not isinstance(value, Real) or not 0.5 <= float(value) <= 0.9999:
        raise DataError(
            f"The {name} option must be from 0.5 to 0.9999, such as 0.95 for 95%, not “{value}”."
        )
    return float(value)


def _l1_ratio(name: str, value: Any) -> float:
    if isinstance(value, bool) or not isinstance(value, Real) or not 0.01 <= float(value) <= 1:
        raise DataError(f"The {name} option must be from 0.01 to 1, not “{value}”.")
    return float(value)


def _methods(name: str, value: Any) -> tuple[str, ...]:
    if value is None:
        return DEFAULT_METHODS
    names = value if isinstance(value, Collection) and not isinstance(value, str) else [value]
    if not len(names):
        raise DataError(f"The {name} option needs at least one of {', '.join(METHODS)}.")
    return tuple(dict.fromkeys(one_of(name, method, METHODS) for method in names))


@dataclass(frozen=True, kw_only=True)
class Settings:
    """Each field is a keyword of `analyze` and a flag."""

    tuning: str | float = option(
        "cv_min", "Tuning rule", _tuning, Work.SELECTION, lambda s: tuning_label(s.tuning)
    )
    ties: str = option(
        "efron", "Tied times", among(TIES), Work.SAMPLE, lambda s: s.ties.capitalize()
    )
    folds: int = option(
        10,
        "Folds",
        between(3, 100),
        Work.SELECTION,
        lambda s: s.folds if s.tuning in CROSS_VALIDATED else None,
    )
    censoring_model: str = option(
        "km",
        "Censoring model",
        among(CENSORING_MODELS),
        Work.SIMULATIONS,
        lambda s: CENSORING_LABELS[s.censoring_model] if simulates(s.methods) else None,
    )
    # Earlier draws stay valid: the bootstrap continues them, or cuts them short.
    n_boot: int = option(
        900,
        "Bootstrap replicates",
        between(MIN_BOOT, MAX_BOOT),
        Work.NOTHING,
        lambda s: s.n_boot if set(s.methods) & set(BOOTSTRAP_METHODS) else None,
    )
    level: float = option(
        0.90, "Confidence level", _level, Work.NOTHING, lambda s: percent(s.level)
    )
    seed: int = option(0, "Seed", between(0, MAX_SEED), Work.SELECTION)
    methods: tuple[str, ...] = option(
        DEFAULT_METHODS,
        "Interval methods",
        _methods,
        Work.NOTHING,
        lambda s: [METHODS[method].label for method in s.methods],
    )

    selection: str = option(
        "lasso",
        "Selection",
        among(SELECTIONS),
        Work.SAMPLE,
        lambda s: SELECTION_NAMES[s.selection].capitalize(),
    )
    l1_ratio: float = option(
        0.5,
        "Lasso's share of the penalty",
        _l1_ratio,
        Work.SAMPLE,
        lambda s: s.l1_ratio if s.selection == "elastic_net" else None,
    )
    resampling: str = option(
        "auto",
        "Resampling",
        among(("auto", *SCHEMES)),
        Work.SIMULATIONS,
        lambda s: s.resampling.capitalize() if set(s.methods) & set(BOOTSTRAP_METHODS) else None,
    )
    model: str = option(
        "cox", "Model", among(MODEL_LABELS), Work.SAMPLE, lambda s: MODEL_LABELS[s.model]
    )

    def __post_init__(self) -> None:
        check_options(self)

    def modelled(self, response: Response) -> Response:
        """What the model makes of a cohort's response: Cox's censors the competing events."""
        return response if self.model == "fine_gray" else replace(response, competing=None)

    def features(self, response: Response) -> set[str]:
        """The keys of `combinations.FEATURES` that these settings make of a cohort's response."""
        used = {
            "competing": self.model == "fine_gray",
            "model_resampling": self.resampling == "model",
            "censoring_model": self.censoring_model != "km",
            "elastic_net": self.selection == "elastic_net",
        }
        return {*self.modelled(response).arrays, *(name for name in used if used[name])}

    def penalty_on(self, forced: Bools, variable: Ints) -> Penalty:
        return Penalty.forcing(forced, variable, self.selection, self.l1_ratio)

    def to_dict(self) -> dict[str, Any]:
        """Every field, as JSON-ready keyword arguments."""
        return asdict(self) | {"methods": list(self.methods)}


def tuning_label(tuning: str | float) -> str:
    return TUNING_LABELS[tuning] if isinstance(tuning, str) else f"Fixed penalty λ = {tuning:g}"


def short_tuning_label(tuning: str | float) -> str:
    if not isinstance(tuning, str):
        return f"λ = {tuning:g}"
    return {"cv_min": "Cross-validation", "cv_1se": "Strict cross-validation"}.get(
        tuning, TUNING_LABELS[tuning]
    )
