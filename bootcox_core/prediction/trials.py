"""The three kinds of validation: who is judged, and by which model's predictions."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import pandas as pd

from bootcox_core.analysis.result import Analysis
from bootcox_core.base.arrays import Bools, Floats, Ints
from bootcox_core.base.errors import DataError
from bootcox_core.base.formatting import plain_number
from bootcox_core.base.messages import count, quote
from bootcox_core.base.notes import Note, Severity, warnings_among
from bootcox_core.base.options import one_of
from bootcox_core.base.runner import Runner
from bootcox_core.description.describing import Description, described_in
from bootcox_core.description.grouping import Groups
from bootcox_core.model.response import Response
from bootcox_core.model.stack import data_sets
from bootcox_core.model.streams import Stream, generator
from bootcox_core.model.tuning import balanced_folds
from bootcox_core.prediction import splitting
from bootcox_core.prediction.external import read_cohort
from bootcox_core.prediction.frozen import EMPTY, FrozenModel, model_of
from bootcox_core.prediction.hazards import SCORES, Predictor
from bootcox_core.prediction.measures import Judged
from bootcox_core.prediction.patients import matched, read_patients
from bootcox_core.prediction.predicting import Predictions, checked_groups, predictions_for
from bootcox_core.prediction.reference import REFIT, Reference
from bootcox_core.prediction.results import FOLDS


@dataclass(frozen=True, eq=False)
class Task:
    analysis: Analysis
    times: Floats
    score: str
    groups: int
    reference: Reference | None = None

    def __post_init__(self) -> None:
        object.__setattr__(self, "score", one_of("score", self.score, SCORES))
        object.__setattr__(self, "groups", checked_groups(self.groups))

    def judged(
        self,
        response: Response,
        predictions: Predictions,
        fold: Ints | None = None,
        other: Predictions | None = None,
    ) -> Judged:
        """The rows that have a prediction, in an order that the table's does not change."""
        rows = np.flatnonzero(~np.isnan(predictions.log_hazards[:, 0]))
        if not response.event[rows].any():
            raise DataError(
                f"No event is left among the {count(len(rows), 'row')} with a prediction."
            )
        fold = np.zeros(len(response), np.int64) if fold is None else fold
        keys = (predictions.centred, fold, *reversed(response.arrays.values()))
        rows = rows[np.lexsort([key[rows] for key in keys])]
        response = response.take(rows)
        modelled = self.analysis.settings.modelled(response)
        return Judged(
            response,
            modelled,
            predictions.take(rows),
            fold[rows],
            self.times,
            other and other.take(rows),
        )

    def referred(self, parts: Sequence[Bools], runner: Runner) -> Predictions | None:
        if self.reference is None:
            return None
        return self.reference.without(parts, self.times, runner.within("", 1, 1))

    def on_cohort(self, predictor: Predictor, rows: Any, seen: Any) -> Predictions:
        cohort = self.analysis.require_rows().cohort
        predictions = Predictions.empty(len(cohort.x), self.times)
        splitting.fill_rows(predictions, cohort, rows, seen, predictor, self.times, self.groups)
        return predictions

    def apparent(self) -> Judged | None:
        """The model on its own rows, if those are at hand."""
        if self.analysis.rows is None:
            return None
        cohort, model = self.analysis.rows.cohort, model_of(self.analysis)
        names = {term.name: at for at, term in enumerate(cohort.terms)}
        x = cohort.x[:, [names[term.name] for term in model.design.terms]]
        predictions = Predictions.empty(len(x), self.times)
        rows = np.flatnonzero(~np.isnan(x).any(axis=1))
        predictor, strata = model.predictor(self.score), cohort.response.stratum[rows]
        predictions.fill(rows, predictor, x[rows], strata, self.times, self.groups)
        return self.judged(cohort.response, predictions)


@dataclass(frozen=True, eq=False)
class Trial:
    task: Task
    validated: Judged
    apparent: Judged | None
    notes: Sequence[Note]
    sets: Description | None = None


def cross_validation(task: Task, runner: Runner) -> Trial:
    analysis = task.analysis
    rows = analysis.require_rows()
    sample, response = data_sets(rows.sample)[0], rows.cohort.response
    _require_follow_up(task, response)
    if sample.n_events < 2 * FOLDS:
        raise DataError(
            f"Cross-validation needs at least {2 * FOLDS} events, and there are "
            f"{sample.n_events}. Do not use this model to predict."
        )
    random = generator(analysis.settings.seed, Stream.VALIDATION)
    fold = balanced_folds(sample, FOLDS, random)[np.argsort(sample.rows)]
    predictions, notes = splitting.cross_validated(
        analysis, fold, task.score, task.times, task.groups, runner
    )
    other = task.referred([fold == at for at in range(FOLDS)], runner)
    validated = task.judged(response, predictions, fold, other)
    notes += _unpredicted(len(response), validated)
    return Trial(task, validated, task.apparent() if analysis.selected else None, notes)


def held_out(
    task: Task, condition: str | float, table: pd.DataFrame | None, runner: Runner
) -> Trial:
    analysis = task.analysis
    cohort = analysis.require_rows().cohort
    held, column = splitting.held_rows(analysis, condition, table)
    for rows in (held, ~held):
        _require_follow_up(task, cohort.response.take(rows))
    unused = [c.variable for c in cohort.design.codings if c.variable == column and c.categories]
    develop = splitting.as_analysed(analysis, task.score, unused)
    predictor = splitting.developed_without(analysis, held, develop, runner)
    if not len(predictor.event.columns):
        raise DataError(f"Without the rows that are held out: {EMPTY}")
    validated, apparent = (
        task.judged(cohort.response, task.on_cohort(predictor, rows, ~held), None, other)
        for rows, other in ((held, task.referred([held], runner)), (~held, None))
    )
    text = (
        f"The model was developed anew on the other {count((~held).sum(), 'row')}"
        f"{f', without {quote(column)}' if unused else ''}, and has "
        f"{count(len(predictor.event.columns), 'term')}."
    )
    notes = [Note("held_out", text), *_unpredicted(int(held.sum()), validated)]
    if not isinstance(condition, str):
        text = "Cross-validation is more precise than a random split, as it judges every patient."
        notes.append(Note("random_split", text))
    sets = Groups(["Development", "Validation"], held.astype(np.int64))
    return Trial(task, validated, apparent, notes, described_in(analysis, "set", sets, task.times))


def external(
    task: Task, model: FrozenModel, table: Any, keywords: Mapping[str, Any], is_suggested: bool
) -> Trial:
    other = read_cohort(model, task.analysis.choices, table, keywords)
    rows, response = other.rows, other.response
    try:
        known = response.take(other.patients.strata[rows] >= 0)
        if not known.n_events:
            raise DataError(
                f"No event is left among the {count(len(known), 'row')} with a prediction."
            )
        if is_suggested and (within := task.times[task.times < known.time.max()]).size:
            task = replace(task, times=within)
        _require_follow_up(task, known)
    except DataError as error:
        doubts = (note.text for note in warnings_among(other.notes))
        raise DataError(" ".join([str(error), *doubts])) from error
    predictor = model.predictor(task.score)
    predictions = predictions_for(other.patients, model, predictor, task.times, task.groups)
    notes, referred = list(other.notes), None
    if task.reference is not None:
        plain, matches = task.reference.model, (keywords.get(x) for x in ("columns", "categories"))
        patients = read_patients(plain, task.analysis.choices, matched(table, *matches))
        referred = predictions_for(patients, plain, plain.predictor(REFIT), task.times, 2).take(
            rows
        )
        notes += (note for note in patients.notes if note.code != "no_prediction")
    notes += model.inexact(predictor, task.times)
    judged = task.judged(response, predictions.take(rows), None, referred)
    return Trial(task, judged, task.apparent(), notes)


def event_free(response: Response, time: float) -> int:
    """The patients who are seen to reach this time without an event of either kind."""
    return int(((response.time > time) | ((response.time == time) & response.censored)).sum())


def _require_follow_up(task: Task, response: Response) -> None:
    first, last, labels = task.times[0], task.times[-1], task.analysis.summary.strata_labels
    if not event_free(response, last):
        raise DataError(
            f"A horizon of {plain_number(last)} is not within these patients' follow-up, which "
            f"ends at {response.time.max():.6g}. Choose an earlier time."
        )
    if not (response.time[response.event] <= first).any():
        raise DataError(
            f"None of these patients has the event by {plain_number(first)}. Choose a later time."
        )
    for stratum in np.unique(response.stratum).tolist() if labels else ():
        if last > (end := model_of(task.analysis).ends[stratum]):
            raise DataError(
                f"A horizon of {plain_number(last)} is beyond the follow-up of the stratum "
                f"{quote(labels[stratum])}, which ends at {end:.6g}. Choose an earlier time."
            )


def _unpredicted(rows: int, validated: Judged) -> Iterator[Note]:
    if lacking := rows - len(validated.response):
        yield Note(
            "no_prediction",
            f"Of {count(rows, 'row')}, {lacking:,} lack a value of their model, or have a category "
            "that it has not seen. They get no prediction, and are not judged.",
            Severity.WARNING if lacking > rows / 20 else Severity.RECORD,
        )
