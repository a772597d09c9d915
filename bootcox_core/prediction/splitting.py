"""Predictions for analysed rows, each by a model that was developed without them."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import replace
from typing import TypeVar

import numpy as np
import pandas as pd

from bootcox_core.analysis.result import AnalysedRows, Analysis
from bootcox_core.base.arrays import Bools, Floats, Ints
from bootcox_core.base.errors import DataError
from bootcox_core.base.messages import count, quote
from bootcox_core.base.notes import Note, warning
from bootcox_core.base.runner import Runner
from bootcox_core.data.choices import DataChoices
from bootcox_core.data.cohort import Cohort
from bootcox_core.data.columns.table import CleanTable
from bootcox_core.data.outcome.filters import apply_filter
from bootcox_core.data.outcome.rows import prepare_outcome
from bootcox_core.model.stack import data_sets
from bootcox_core.model.streams import Stream, generator
from bootcox_core.model.tuning import balanced_folds
from bootcox_core.prediction.fitting import fitted_anew, training_rows
from bootcox_core.prediction.hazards import Predictor
from bootcox_core.prediction.predicting import Predictions

FOLD_IMPUTATIONS = 5
Model = TypeVar("Model")
Develop = Callable[[AnalysedRows, Runner], Model]


def developed_without(
    analysis: Analysis, held: Bools, develop: Develop[Model], runner: Runner
) -> Model:
    """What `develop` makes of the cohort's rows that are not `held`."""
    rows, settings = analysis.require_rows(), analysis.settings
    imputations = min(analysis.choices.imputations, FOLD_IMPUTATIONS)
    choices = replace(analysis.choices, imputations=imputations)
    kept = np.flatnonzero(~held[data_sets(rows.sample)[0].rows])
    imputing = 0.3 if rows.donors else 0.0  # its share of the time
    try:
        training = training_rows(rows, kept, choices, settings, runner.within("", 0.0, imputing))
        return develop(training, runner.within("", imputing, 1.0))
    except DataError as error:
        raise DataError(
            f"The selection cannot be repeated on {count(len(kept), 'row')}. {error}"
        ) from error


def fold_models(
    analysis: Analysis, fold: Ints, develop: Develop[Model], runner: Runner
) -> Iterator[tuple[Bools, Model]]:
    """Each fold's rows, and the model that was developed without them."""
    folds = int(fold.max()) + 1
    for at in range(folds):
        part = runner.within("", at / folds, (at + 1) / folds)
        part.report("", 0.0)
        yield fold == at, developed_without(analysis, fold == at, develop, part)


def as_analysed(analysis: Analysis, score: str, unused: Sequence[str] = ()) -> Develop[Predictor]:
    """Repeats the analysis's tuning and selection. The `unused` variables are no candidates."""

    def develop(rows: AnalysedRows, runner: Runner) -> Predictor:
        if unused:
            penalty = rows.sample.penalty.without(rows.cohort.design.terms_of(unused))
            rows = replace(rows, sample=replace(rows.sample, penalty=penalty))
        return fitted_anew(rows, analysis.settings, score, runner)

    return develop


def fill_rows(
    predictions: Predictions,
    cohort: Cohort,
    wanted: Bools,
    seen: Bools,
    predictor: Predictor,
    times: Floats,
    groups: int,
) -> None:
    """A row gets none if it lacks a value of the model, or has a category that `seen` lacks."""
    design, columns = cohort.design.only(predictor.columns)
    usable = wanted & ~np.isnan(cohort.x[:, columns]).any(axis=1)
    codes = [cohort.variables[c.variable].array.codes for c in design.codings if c.categories]
    for values in (*codes, cohort.response.stratum):
        usable &= np.isin(values, np.unique(values[seen]))
    rows = np.flatnonzero(usable)
    predictions.fill(rows, predictor, cohort.x[rows], cohort.response.stratum[rows], times, groups)


def cross_validated(
    analysis: Analysis, fold: Ints, score: str, times: Floats, groups: int, runner: Runner
) -> tuple[Predictions, list[Note]]:
    cohort, folds = analysis.require_rows().cohort, int(fold.max()) + 1
    predictions, sizes = Predictions.empty(len(fold), times), []
    for held, predictor in fold_models(analysis, fold, as_analysed(analysis, score), runner):
        fill_rows(predictions, cohort, held, ~held, predictor, times, groups)
        sizes.append(len(predictor.event.columns))
    notes = [Note("fold_sizes", f"The folds' models have {size_range(sizes)} terms.")]
    if empty := sizes.count(0):
        text = f"In {empty} of the {folds} folds nothing was selected, so the model is unstable. "
        notes.append(warning("empty_folds", text + "Their patients are in no risk group."))
    return predictions, notes


def size_range(sizes: Sequence[int]) -> str:
    return " to ".join(dict.fromkeys(f"{size:,}" for size in (min(sizes), max(sizes))))


def checked_hold_out(given: object) -> str | float:
    """A condition, or a share."""
    try:
        share = float(str(given))
    except ValueError:
        return str(given)
    if not 0.05 <= share <= 0.95:
        raise DataError(f"The share to hold out must be from 0.05 to 0.95, not {given}.")
    return share


def _drawn(analysis: Analysis, share: float) -> Bools:
    """Evenly from the order in which folds are dealt, so both parts have their share of events."""
    sample = data_sets(analysis.require_rows().sample)[0]
    random = generator(analysis.settings.seed, Stream.VALIDATION)
    place = balanced_folds(sample, len(sample.rows), random)[np.argsort(sample.rows)]
    held = np.floor((place + 1) * share + 0.5) > np.floor(place * share + 0.5)
    if held.all() or not held.any():
        raise DataError("There are too few patients or clusters to hold out that share.")
    return np.asarray(held)


def held_rows(
    analysis: Analysis, condition: str | float, table: pd.DataFrame | None
) -> tuple[Bools, str]:
    """The cohort's rows that meet the condition, and its column. A share has none."""
    cohort = analysis.require_rows().cohort
    places = cohort.variables.index.to_numpy() - 1
    if table is None:
        table, places = cohort.variables, np.arange(len(places))
    elif not _is_analysed(table, analysis, places):
        raise DataError("A part is held out of the table that was analysed, and this is another.")
    if not isinstance(condition, str):
        return _drawn(analysis, condition), ""
    clean = CleanTable(table, DataChoices())
    try:
        everywhere = np.isin(np.arange(clean.rows), places)
        column, meets = apply_filter(clean, condition, everywhere, analysis.choices.date_order)
    except DataError as error:
        advice = " For a column that is no covariate, give the analysed table too."
        raise DataError(f"{error}{advice * (table is cohort.variables)}") from error
    held = meets[places]
    if held.all() or not cohort.event[held].any():
        raise DataError(
            f"{quote(condition)} holds out {held.sum():,} of the {count(len(held), 'row')}, with "
            f"{count(cohort.event[held].sum(), 'event')}. Both parts need events."
        )
    return held, column.name


def _is_analysed(table: pd.DataFrame, analysis: Analysis, places: Ints) -> bool:
    outcome, cohort = prepare_outcome(table, analysis.choices), analysis.require_rows().cohort
    return np.array_equal(outcome.time[np.isin(outcome.rows, places)], cohort.time)
