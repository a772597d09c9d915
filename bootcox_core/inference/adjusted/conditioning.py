"""For each selected term and variable, the values of its statistic that would have left it out."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace

import numpy as np

from bootcox_core.base.arrays import Floats, Ints, placed
from bootcox_core.base.runner import Runner
from bootcox_core.inference.adjusted.calibration import STAGE
from bootcox_core.inference.adjusted.evidence import Evidence
from bootcox_core.inference.adjusted.gaps import Quadratic, selection_gap
from bootcox_core.inference.adjusted.retuning import Probe, prepare_retuning
from bootcox_core.model.sample import Sample
from bootcox_core.model.tuning import Selection

# Grid points past the chosen penalty that a shift may still reach. A wide path is dearer.
_BEYOND_CHOICE, _BEYOND_CHOICE_WIDE = 30, 12


@dataclass(frozen=True)
class Statistic:
    """A term's estimate, or the χ of a variable with several terms."""

    column: int  # the term, or the variable's first selected one
    df: int
    value: float
    error: float
    gap: tuple[float, float]  # of no width, if nothing would have left it out


def conditioned(
    sample: Sample,
    selection: Selection,
    evidence: Sequence[Evidence],
    design: Ints | None,
    runner: Runner,
) -> list[Statistic]:
    """With the full model's `design`, other terms are solved anew; else they follow linearly."""
    statistics = [pair for part in evidence for pair in _statistics(sample, selection, part)]
    free = [
        at
        for at, (statistic, _) in enumerate(statistics)
        if selection.penalty > 0 and not sample.forced[statistic.column]
    ]
    shifts = np.zeros((len(statistics), 2))
    if probes := [statistics[at][1] for at in free]:
        moved = np.unique(np.concatenate([probe.columns for probe in probes]))
        beyond = _BEYOND_CHOICE_WIDE if design is None else _BEYOND_CHOICE
        retuning = prepare_retuning(
            sample, selection, moved, beyond, runner.within(STAGE, 0.0, 0.7)
        )
        score = retuning.score
        if design is not None:
            whole = np.union1d(selection.columns, np.flatnonzero(sample.penalty.grouped))
            score = Quadratic(sample, selection, np.union1d(design, whole)).score
        rest = runner.within(STAGE, 0.7, 1.0)
        shifts[free] = rest.map(lambda probe: selection_gap(probe, score, retuning), probes, STAGE)
    return [
        replace(
            statistic,
            gap=tuple((statistic.value + statistic.error / probe.deviation * shift).tolist()),
        )
        for (statistic, probe), shift in zip(statistics, shifts, strict=True)
    ]


def _statistics(
    sample: Sample, selection: Selection, variable: Evidence
) -> Iterator[tuple[Statistic, Probe]]:
    penalty, no_gap = sample.penalty, (np.nan, np.nan)

    def probe(columns: Ints, evidence: Floats, deviation: float) -> Probe:
        block = columns
        if penalty.grouped[columns[0]]:
            block = np.flatnonzero(penalty.variable == penalty.variable[columns[0]])
        return Probe(
            block, penalty.by_theta(placed(evidence, columns, block, 0.0), block), deviation
        )

    chosen = np.flatnonzero(np.isin(variable.columns, selection.columns)).tolist()
    for at in chosen:
        column, error = variable.columns[at : at + 1], float(np.sqrt(variable.covariance[at, at]))
        statistic = Statistic(int(column[0]), 1, float(variable.estimate[at]), error, no_gap)
        yield statistic, probe(column, np.ones(1), error / variable.response[at, at])
    if len(variable.columns) > 1 and chosen:
        chi = max(
            float(
                np.sqrt(variable.estimate @ np.linalg.pinv(variable.covariance) @ variable.estimate)
            ),
            1e-9,
        )
        along = np.linalg.pinv(variable.response) @ variable.estimate / chi
        statistic = Statistic(
            int(variable.columns[chosen[0]]), len(variable.columns), chi, 1.0, no_gap
        )
        yield statistic, probe(variable.columns, along, 1.0)
