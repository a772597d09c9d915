"""How each simulated data set is analysed, and how often."""

from collections.abc import Collection
from dataclasses import asdict, dataclass
from difflib import get_close_matches
from typing import Any

from bootcox_core.analysis.methods import DEFAULT_METHODS, METHODS
from bootcox_core.analysis.settings import Settings, one_of, whole_number
from bootcox_core.base.errors import DataError
from bootcox_core.simulation.scenario import Scenario

ORACLE = "oracle"
METHOD_LABELS = {ORACLE: "Oracle"} | {name: method.label for name, method in METHODS.items()}
MAX_REPS = 1_000_000


@dataclass(frozen=True, kw_only=True)
class Plan:
    """Each field is a keyword of `simulate`, a flag, and a key of a grid file."""

    tuning: str | float = "cv_min"
    ties: str = "efron"
    folds: int = 10
    reps: int = 900
    n_boot: int = 500
    seed: int = 0
    methods: tuple[str, ...] = (ORACLE, *DEFAULT_METHODS)
    level: tuple[float, ...] = (0.90,)  # every level comes from the same fits

    def __post_init__(self) -> None:
        shared = {name: getattr(self, name) for name in ("tuning", "ties", "folds", "n_boot")}
        settings = Settings(**shared, seed=self.seed)
        methods = Plan.methods if self.methods is None else _several("methods", self.methods)
        levels = _several("level", self.level)
        checked = {name: getattr(settings, name) for name in (*shared, "seed")} | {
            "reps": whole_number("reps", self.reps, 1, MAX_REPS),
            "methods": tuple(dict.fromkeys(one_of("methods", m, METHOD_LABELS) for m in methods)),
            "level": tuple(dict.fromkeys(Settings(level=level).level for level in levels)),
        }
        for name, value in checked.items():
            object.__setattr__(self, name, value)

    def settings(self, seed: int) -> Settings:
        """The settings with which `analyze` would repeat one repetition."""
        return Settings(
            tuning=self.tuning,
            ties=self.ties,
            folds=self.folds,
            n_boot=self.n_boot,
            level=self.level[0],
            seed=seed,
            methods=tuple(method for method in self.methods if method != ORACLE) or ("wald",),
        )


@dataclass(frozen=True)
class Cell:
    """One simulation in full. Its numbers depend on nothing else."""

    scenario: Scenario
    plan: Plan

    @staticmethod
    def of(**options: Any) -> "Cell":
        for name in options:
            if name not in OPTIONS:
                close = get_close_matches(name, OPTIONS, 1)
                hint = f"Did you mean {close[0]}?" if close else f"They are {', '.join(OPTIONS)}."
                raise DataError(f"“{name}” is not one of the simulation's settings. {hint}")
        data = {name: options.pop(name) for name in Scenario.__annotations__ if name in options}
        return Cell(Scenario(**data), Plan(**options))

    @property
    def options(self) -> dict[str, Any]:
        """Every setting, as keywords of `Cell.of`."""
        return asdict(self.scenario) | asdict(self.plan)


OPTIONS = (*Scenario.__annotations__, *Plan.__annotations__)


def _several(option: str, value: Any) -> list[Any]:
    values = (
        list(value) if isinstance(value, Collection) and not isinstance(value, str) else [value]
    )
    if not values:
        raise DataError(f"The {option} option needs at least one value.")
    return values
