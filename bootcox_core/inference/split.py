"""Sample splitting: select on one half, and take Wald intervals from the other."""

from dataclasses import dataclass, replace

import numpy as np

from bootcox_core.base.arrays import Floats, Ints
from bootcox_core.base.errors import DataError
from bootcox_core.base.runner import Runner
from bootcox_core.inference.limits import Limits, normal_limits
from bootcox_core.inference.wald import estimability_notes
from bootcox_core.model.refit import refit
from bootcox_core.model.sample import Sample
from bootcox_core.model.streams import Stream, generator
from bootcox_core.model.tuning import balanced_folds, select

STAGE = "Splitting the sample"


@dataclass(frozen=True, eq=False)
class Split:
    columns: Ints  # selected on the first half
    estimate: Floats  # from the second half
    error: Floats
    notes: tuple[str, ...]
    obstacle: str = ""  # why the method does not apply, if it does not


def no_split(obstacle: str) -> Split:
    return Split(np.empty(0, np.int64), np.empty(0), np.empty(0), (), obstacle)


def split_sample(
    sample: Sample, rule: str | float, *, folds: int, seed: int, runner: Runner
) -> Split:
    if sample.n_events < 4:
        return no_split("There are too few events to split the sample.")
    half = balanced_folds(sample, 2, generator(seed, Stream.SPLIT))
    try:
        first = sample.subset(np.flatnonzero(half == 0))
        selection = select(first, rule, folds=folds, seed=seed, runner=runner.within(STAGE, 0, 1))
    except DataError as error:
        return no_split(f"Selection fails on half of the rows. {error}")
    columns = selection.columns
    fit = refit(replace(sample, buckets=sample.buckets_of(half == 1)), columns).over(columns)
    return Split(columns, fit.estimate, fit.error, estimability_notes(fit))


def split_limits(split: Split, level: float) -> Limits:
    return normal_limits(split.columns, split.estimate, split.error, level, split.notes)
