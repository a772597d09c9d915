"""Repeating the selection on resampled data."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from bootcox_core.base.arrays import Bools, Floats, Ints
from bootcox_core.base.errors import DataError
from bootcox_core.base.runner import Runner
from bootcox_core.model.kernels.resample import World
from bootcox_core.model.penalised import penalised_fit, redundant_columns
from bootcox_core.model.sample import Sample
from bootcox_core.model.streams import Stream, generator
from bootcox_core.model.tuning import Selection, select
from bootcox_core.model.world import draw_outcomes

STAGE = "Repeating the selection"
RESAMPLING = ("model", "case")


@dataclass(frozen=True, eq=False)
class Reselection:
    """Failed replicates are counted apart; they are in none of the arrays."""

    resampling: str
    retune: bool
    counts: Ints  # (p,), the replicates that selected each column
    sizes: Ints  # (replicates,), terms selected
    overlap: Floats  # (replicates,), terms shared with the reported model ÷ terms in either
    failed: int


def reselect(
    samples: Sequence[Sample],
    selection: Selection,
    worlds: Sequence[World] | None,
    *,
    retune: bool,
    replicates: int,
    folds: int,
    seed: int,
    runner: Runner,
) -> Reselection:
    """Imputed data sets take turns. Without `worlds` to draw outcomes from, cases are resampled."""

    def select_again(number: int) -> Ints | None:
        random, turn = generator(seed, Stream.STABILITY, number), number % len(samples)
        sample, world = samples[turn], None if worlds is None else worlds[turn]
        if world is None:
            drawn = _cases(sample, random)
        else:
            time, event = draw_outcomes(world, seed, Stream.STABILITY, range(number, number + 1))
            drawn = sample.with_outcome(time[0], event[0])
        if not drawn.n_events:
            return None
        if retune or selection.penalty == 0:
            try:
                fresh = int(random.integers(2**32))
                return select(drawn, selection.rule, folds=folds, seed=fresh).columns
            except DataError:
                return None
        redundant = redundant_columns(drawn) if world is None else selection.redundant
        fit = penalised_fit(drawn, redundant[:, 0])
        start = np.where(fit.penalty.excluded, 0.0, selection.beta)
        solution, _ = fit.solve(np.array([selection.penalty]), start)
        return fit.penalty.selected(solution[0]) if len(solution) else None

    results = runner.map(select_again, range(replicates), STAGE)
    models = [columns for columns in results if columns is not None]
    size = len(selection.beta)
    reported: Bools = np.isin(np.arange(size), selection.columns)
    sizes = np.array([len(columns) for columns in models], np.int64)
    shared = np.array([reported[columns].sum() for columns in models])
    either = sizes + len(selection.columns) - shared
    counts = np.bincount(np.concatenate([selection.columns[:0], *models]), minlength=size)
    overlap = np.where(either > 0, shared / np.maximum(either, 1), 1.0)
    resampling = "case" if worlds is None else "model"
    return Reselection(resampling, retune, counts, sizes, overlap, replicates - len(models))


def _cases(sample: Sample, random: np.random.Generator) -> Sample:
    if sample.response.can_be_simulated:
        return sample.subset(np.sort(random.integers(sample.n, size=sample.n)))
    weights = sample.weights * sample.draw_copies(random)[sample.unit]
    weighted = replace(sample, response=replace(sample.response, weights=weights))
    return weighted.subset(np.flatnonzero(weights))
