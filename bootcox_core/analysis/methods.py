"""The interval methods: for each, the stage that it needs and how its limits follow from that."""

from collections.abc import Callable, Iterable
from dataclasses import dataclass
from typing import Any

from bootcox_core.inference.adjusted.interval import adjusted_limits
from bootcox_core.inference.bootstrap import bootstrap_limits
from bootcox_core.inference.debiased import debiased_limits
from bootcox_core.inference.limits import Limits
from bootcox_core.inference.split import split_limits
from bootcox_core.inference.wald import wald_limits
from bootcox_core.model.refit import Refit

# The stages: computations after the selection and the refit. `procedure.py` runs them.
DRAWS, DEBIASED, ADJUSTED, SPLIT = "draws", "debiased", "adjusted", "split"
SIMULATING_STAGES = (DRAWS, ADJUSTED)  # they draw outcomes, so the censoring model matters


@dataclass(frozen=True, kw_only=True)
class Method:
    label: str
    stage: str | None  # its key in `Estimates.stages` and in a save. None: the refit is enough
    limits: Callable[[Any, Refit, float], Limits]  # of its stage's result, the refit and the level
    obstacle: Callable[[Any], str] = lambda result: ""  # why it does not apply to these data
    ignores_selection: bool = False
    full_model: bool = False  # it targets the model with every candidate; its result has `error`
    selects_anew: bool = False  # it has a selected set of its own


def _bootstrap(name: str, label: str) -> Method:
    return Method(
        label=label,
        stage=DRAWS,
        limits=lambda draws, fit, level: bootstrap_limits(name, fit, draws, level),
        ignores_selection=True,
    )


METHODS = {
    "wald": Method(
        label="Naive Wald",
        stage=None,
        limits=lambda _, fit, level: wald_limits(fit, level),
        ignores_selection=True,
    ),
    "boot_percentile": _bootstrap("boot_percentile", "Bootstrap percentile"),
    "boot_wald": _bootstrap("boot_wald", "Bootstrap Wald"),
    "boot_studentized": _bootstrap("boot_studentized", "Bootstrap studentized"),
    "debiased": Method(
        label="Debiased lasso",
        stage=DEBIASED,
        limits=lambda debiased, _, level: debiased_limits(debiased, level),
        ignores_selection=True,
        full_model=True,
    ),
    "adjusted": Method(
        label="Selection-adjusted",
        stage=ADJUSTED,
        limits=lambda adjusted, _, level: adjusted_limits(adjusted, level),
        obstacle=lambda adjusted: adjusted.obstacle,
        full_model=True,
    ),
    "split": Method(
        label="Sample splitting",
        stage=SPLIT,
        limits=lambda split, _, level: split_limits(split, level),
        obstacle=lambda split: split.obstacle,
        selects_anew=True,
    ),
}
FULL_MODEL_METHODS = tuple(name for name, method in METHODS.items() if method.full_model)
PAPER_METHODS = ("wald", "boot_percentile", "boot_wald", "boot_studentized", "debiased")
DEFAULT_METHODS = (*PAPER_METHODS, "adjusted")


def simulates(methods: Iterable[str]) -> bool:
    return any(METHODS[method].stage in SIMULATING_STAGES for method in methods)
