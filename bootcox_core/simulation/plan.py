"""How each simulated data set is analysed, and how often."""

from collections.abc import Collection
from dataclasses import asdict, dataclass, replace
from difflib import get_close_matches
from typing import Any

from bootcox_core.analysis.methods import DEFAULT_METHODS, METHODS
from bootcox_core.analysis.settings import Settings
from bootcox_core.base.combinations import require_compatible
from bootcox_core.base.errors import DataError
from bootcox_core.base.options import one_of, options_of, whole_number
from bootcox_core.simulation.scenario import DESIGNS, Scenario

ORACLE = "oracle"
METHOD_LABELS = {ORACLE: "Oracle"} | {name: method.label for name, method in METHODS.items()}
MAX_REPS = 1_000_000


_FIRST_SETTINGS = Settings(n_boot=500)
_OWN = ("reps", "methods", "level")
# A scenario's design decides the model, and it has no columns for a censoring model. Data like the
# user's bring their own.
_SHARED = tuple(
    name for name in options_of(Settings) if name not in (*_OWN, "censoring_model", "model")
)


@dataclass(frozen=True)
class Plan:
    """Make it with `of`."""

    settings: Settings  # with a repetition's own seed, `analyze` would repeat it under these
    reps: int
    methods: tuple[str, ...]  # those of the settings, and perhaps the oracle
    level: tuple[float, ...]  # every level comes from the same fits

    @staticmethod
    def of(
        settings: Settings = _FIRST_SETTINGS,
        /,
        *,
        reps: Any = 900,
        methods: Any = None,
        level: Any = 0.90,
        **changes: Any,
    ) -> "Plan":
        """Each keyword is one of `simulate`, a flag, and a key of a grid file."""
        settings = replace(settings, **changes)
        names = (ORACLE, *DEFAULT_METHODS) if methods is None else _several("methods", methods)
        reps = whole_number("reps", reps, 1, MAX_REPS)
        methods = tuple(dict.fromkeys(one_of("methods", name, METHOD_LABELS) for name in names))
        levels = tuple(dict.fromkeys(Settings(level=x).level for x in _several("level", level)))
        fitted = tuple(method for method in methods if method != ORACLE) or ("wald",)
        return Plan(replace(settings, level=levels[0], methods=fitted), reps, methods, levels)

    @property
    def options(self) -> dict[str, Any]:
        shared = {name: getattr(self.settings, name) for name in _SHARED}
        return shared | {name: getattr(self, name) for name in _OWN}


@dataclass(frozen=True)
class Cell:
    """One simulation in full. Its numbers depend on nothing else."""

    scenario: Scenario
    plan: Plan

    def __post_init__(self) -> None:
        resampling = f"{self.plan.settings.resampling}_resampling"
        require_compatible({DESIGNS[self.scenario.design][1], resampling})

    @staticmethod
    def of(**options: Any) -> "Cell":
        for name in options:
            if name not in OPTIONS:
                close = get_close_matches(name, OPTIONS, 1)
                hint = f"Did you mean {close[0]}?" if close else f"They are {', '.join(OPTIONS)}."
                raise DataError(f"“{name}” is not one of the simulation's settings. {hint}")
        data = {name: options.pop(name) for name in Scenario.__annotations__ if name in options}
        return Cell(Scenario(**data), Plan.of(**options))

    @property
    def options(self) -> dict[str, Any]:
        """Every setting, as keywords of `Cell.of`."""
        return asdict(self.scenario) | self.plan.options


OPTIONS = (*Scenario.__annotations__, *_SHARED, *_OWN)


def _several(option: str, value: Any) -> list[Any]:
    values = (
        list(value) if isinstance(value, Collection) and not isinstance(value, str) else [value]
    )
    if not values:
        raise DataError(f"The {option} option needs at least one value.")
    return values
