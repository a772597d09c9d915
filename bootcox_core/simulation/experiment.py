"""Studies side by side, with results that fill in as the repetitions finish."""

import time
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import pandas as pd

from bootcox_core.analysis.settings import tuning_label
from bootcox_core.base import formatting
from bootcox_core.base.errors import DataError
from bootcox_core.base.runner import Runner
from bootcox_core.base.version import __version__
from bootcox_core.simulation.plan import Cell, Plan
from bootcox_core.simulation.repetition import STAGE, Repetition, repeat
from bootcox_core.simulation.result import Simulation
from bootcox_core.simulation.study import Study, study_of

FACTOR_LABELS = {
    "n": "Patients (n)",
    "p": "Covariates (p)",
    "rho": "Correlation (rho)",
    "censoring": "Share censored",
    "pattern": "Pattern",
    "tuning": "Tuning rule",
}
_ROUND_SECONDS = 0.25


@dataclass(frozen=True, eq=False)
class Arm:
    label: str  # its value of the factor that varies
    study: Study
    cell: Cell | None = None  # None for data like the user's


@dataclass(frozen=True, eq=False)
class Experiment:
    """Its arms share their methods, level and number of repetitions."""

    arms: tuple[Arm, ...]
    factor: str | None = None  # a key of FACTOR_LABELS

    @property
    def plan(self) -> Plan:
        return self.arms[0].study.plan


@dataclass(frozen=True, eq=False)
class Findings:
    """An experiment's results so far, one for each arm."""

    experiment: Experiment
    results: tuple[Simulation, ...]

    @property
    def done(self) -> int:
        return len(self.results[0].repetitions)

    def average(self, arm: int, method: str, kind: str) -> pd.Series:
        """A row of `Simulation.averages`, all NaN if the arm has no term of that kind."""
        table = self.results[arm].averages
        rows = table[(table.method == method) & (table.term == kind)]
        return rows.iloc[0] if len(rows) else pd.Series(float("nan"), table.columns)

    def table(self) -> pd.DataFrame:
        """Every figure, each on a line with all the settings that it came from."""
        tables = []
        for arm, result in zip(self.experiment.arms, self.results, strict=True):
            settings = (arm.cell.options if arm.cell else result.plan.options) | {"reps": self.done}
            settings |= {"assumptions": " ".join(result.assumptions), "bootcox": __version__}
            figures = pd.concat((result.averages, result.coverage))
            for name in [name for name in settings if name not in (*figures, "methods")]:
                value = settings[name]
                figures[name] = " ".join(map(str, value)) if isinstance(value, tuple) else value
            tables.append(figures)
        return pd.concat(tables, ignore_index=True)


def experiment_of(
    options: Mapping[str, Any], factor: str | None = None, values: Sequence[Any] = ()
) -> Experiment:
    """One arm with these options, or one for each of a factor's values."""
    if factor is None:
        cell = Cell.of(**options)
        return Experiment((Arm("", study_of(cell), cell),))
    if not values:
        raise DataError(f"Choose at least one value to compare for “{FACTOR_LABELS[factor]}”.")
    cells = {value_label(factor, v): Cell.of(**{**options, factor: v}) for v in values}
    return Experiment(tuple(Arm(name, study_of(c), c) for name, c in cells.items()), factor)


def value_label(factor: str, value: Any) -> str:
    if factor == "tuning":
        return "Cross-validation" if value == "cv_min" else tuning_label(value)
    return formatting.percent(value) if factor == "censoring" else str(value)


def run_live(experiment: Experiment, runner: Runner) -> Iterator[Findings]:
    """The findings after each round of repetitions. The last equal those of `simulate`."""
    arms, reps = experiment.arms, experiment.plan.reps
    kept: list[list[Repetition]] = [[] for _ in arms]
    done, size = 0, runner.workers
    while done < reps:
        numbers, started = range(done, min(done + size, reps)), time.monotonic()
        step = len(numbers) / (reps * len(arms))
        for at, (arm, repetitions) in enumerate(zip(arms, kept, strict=True)):
            part = runner.within(STAGE, done / reps + at * step, done / reps + (at + 1) * step)
            repetitions += repeat(arm.study.sampler, arm.study.plan, numbers, part)
        done = numbers.stop
        size *= 2 if time.monotonic() - started < _ROUND_SECONDS else 1
        results = (
            arm.study.result(tuple(repetitions))
            for arm, repetitions in zip(arms, kept, strict=True)
        )
        yield Findings(experiment, tuple(results))
