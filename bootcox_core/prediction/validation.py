"""Validating the risk score on patients who did not make it."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import pandas as pd

from bootcox_core.analysis.result import Analysis, identity
from bootcox_core.base.arrays import Floats, Ints
from bootcox_core.base.errors import DataError
from bootcox_core.base.formatting import plain_number
from bootcox_core.base.messages import count, quote
from bootcox_core.base.notes import Note, Severity, distinct, warning, warnings_among
from bootcox_core.base.options import one_of
from bootcox_core.base.runner import Progress, Runner
from bootcox_core.data.choices import DataChoices
from bootcox_core.description.curves import Curves, curves_of, parts_of, with_test
from bootcox_core.model.response import Response
from bootcox_core.model.stack import data_sets
from bootcox_core.model.streams import Stream, generator
from bootcox_core.model.tuning import balanced_folds
from bootcox_core.prediction import splitting
from bootcox_core.prediction.external import read_cohort
from bootcox_core.prediction.frozen import EMPTY, FrozenModel, analysis_in, model_of
from bootcox_core.prediction.hazards import GROUP_NAMES, SCORES, Predictor
from bootcox_core.prediction.measures import Judged
from bootcox_core.prediction.predicting import Predictions, checked_groups, predictions_for
from bootcox_core.prediction.results import CROSS, EXTERNAL, FOLDS, HELD_OUT, WIDENING, Validation

STAGE = "Validating"
MOST_TIMES = 6
_ENOUGH_EVENTS = 100  # Collins, Ogundimu and Altman, Stat Med 2016
_ENOUGH_REMAINING = 10
_FOR_A_TABLE = ("columns", "time", "event", "event_value", "competing_value", "time_factor")


def validate(
    analysis: Any,
    table: pd.DataFrame | None = None,
    times: float | Sequence[float] | None = None,
    *,
    hold_out: str | None = None,
    score: str = "lasso",
    groups: int = 3,
    columns: Mapping[str, str] | None = None,
    time: str | None = None,
    event: str | None = None,
    event_value: Any = None,
    competing_value: Any = None,
    time_factor: float | None = None,
    threads: int | None = None,
    progress: Progress | None = None,
) -> Validation:
    """Judge the risk score on patients who did not make it. `.metrics` has the figures.

    Args:
        analysis: The result of `analyze` or of `open_analysis`.
        table: Another cohort; the analysis then needs no data. None: cross-validation, with the
            selection repeated. With `hold_out`, the table that was analysed.
        times: Horizons, in the unit of the analysed follow-up. None: suggested ones.
        hold_out: A condition such as "year >= 2015". The model is developed anew on the other
            rows, and judged on these.
        score, groups, columns: As in `predict`.
        time, event, event_value, competing_value: The other cohort's, where they differ.
        time_factor: What turns its times into the model's unit: 12 for years to months.
        threads: None: every core. The result does not depend on it.
        progress: Called with a stage's name and its share done. Raise `Cancelled` in it to stop.

    Raises:
        DataError: If the model is empty, a column is absent, or a time is beyond the follow-up.
    """
    given = locals()
    keywords = {
        name: given[name] for name in ("hold_out", *_FOR_A_TABLE) if given[name] is not None
    }
    opened, analysis = analysis, analysis_in(analysis)
    kind = HELD_OUT if hold_out is not None else CROSS if table is None else EXTERNAL
    if kind != EXTERNAL and (stray := [name for name in _FOR_A_TABLE if name in keywords]):
        raise DataError(f"The {stray[0]} option describes another cohort. Give its table.")
    model = model_of(analysis)
    task = Task(analysis, model.horizons(times, analysis.summary.time_label), score, groups)
    model.predictor(score)
    if len(task.times) > MOST_TIMES:
        raise DataError(f"Validate at {MOST_TIMES} times at most, not at {len(task.times)}.")
    runner = Runner(threads, progress).within(STAGE, 0.0, 1.0)
    if kind == EXTERNAL:
        trial = _external(task, model, table, keywords, is_suggested=times is None)
    elif kind == HELD_OUT:
        analysed = getattr(opened, "table", None) if table is None else table
        trial = _held_out(task, str(hold_out), analysed, runner.within("", 0.0, 0.9))
    else:
        trial = cross_validation(task, runner.within("", 0.0, 0.9))
    runner.report("", 0.9)
    return concluded(trial, kind, _storable(keywords), runner.within("", 0.9, 1.0))


@dataclass(frozen=True, eq=False)
class Task:
    analysis: Analysis
    times: Floats
    score: str
    groups: int

    def __post_init__(self) -> None:
        object.__setattr__(self, "score", one_of("score", self.score, SCORES))
        object.__setattr__(self, "groups", checked_groups(self.groups))

    def judged(
        self, response: Response, predictions: Predictions, fold: Ints | None = None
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
        return Judged(response, modelled, predictions.take(rows), fold[rows], self.times)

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
    validated = task.judged(response, predictions, fold)
    notes += _unpredicted(len(response), validated)
    return Trial(task, validated, task.apparent() if analysis.selected else None, notes)


def _held_out(task: Task, condition: str, table: pd.DataFrame | None, runner: Runner) -> Trial:
    analysis = task.analysis
    cohort = analysis.require_rows().cohort
    held, column = splitting.held_rows(analysis, condition, table)
    for rows in (held, ~held):
        _require_follow_up(task, cohort.response.take(rows))
    unused = [c.variable for c in cohort.design.codings if c.variable == column and c.categories]
    develop = splitting.as_analysed(analysis, task.score, unused)
    predictor = splitting.developed_without(analysis, held, develop, runner)
    if not len(predictor.event.columns):
        raise DataError(f"Without the rows with {quote(condition)}: {EMPTY}")
    validated, apparent = (
        task.judged(cohort.response, task.on_cohort(predictor, rows, ~held))
        for rows in (held, ~held)
    )
    text = (
        f"The model was developed anew on the other {count((~held).sum(), 'row')}"
        f"{f', without {quote(column)}' if unused else ''}, and has "
        f"{count(len(predictor.event.columns), 'term')}."
    )
    notes = [Note("held_out", text), *_unpredicted(int(held.sum()), validated)]
    return Trial(task, validated, apparent, notes)


def _external(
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
    return Trial(task, task.judged(response, predictions.take(rows)), task.apparent(), other.notes)


def _remaining(response: Response, time: float) -> int:
    """The patients who are seen to reach this time without an event of either kind."""
    return int(((response.time > time) | ((response.time == time) & response.censored)).sum())


def _require_follow_up(task: Task, response: Response) -> None:
    first, last, labels = task.times[0], task.times[-1], task.analysis.summary.strata_labels
    if not _remaining(response, last):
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


def _storable(keywords: Mapping[str, Any]) -> dict[str, Any]:
    outcome = {name: value for name, value in keywords.items() if hasattr(DataChoices, name)}
    storable = dict(keywords) | DataChoices(**outcome).to_dict()
    if "columns" in storable:
        storable["columns"] = {
            str(name): str(column) for name, column in storable["columns"].items()
        }
    return storable | {name: float(storable[name]) for name in storable.keys() & {"time_factor"}}


def concluded(trial: Trial, kind: str, keywords: Mapping[str, Any], runner: Runner) -> Validation:
    task, validated, apparent = trial.task, trial.validated, trial.apparent
    work: list[Any] = [
        validated.metrics,
        apparent.metrics if apparent else lambda: {"estimate": np.nan},
        lambda: [*validated.roc_curves("roc"), *validated.calibration_curves()],
        lambda: [
            *validated.decision_curves(),
            *(apparent.roc_curves("apparent") if apparent else ()),
        ],
        lambda: _by_group(trial, tested=kind != CROSS),
    ]
    measures, in_sample, first, second, curves = runner.map(lambda part: part(), work, "")
    points = pd.concat([*first, *second], ignore_index=True)
    for table in (measures, points, curves.groups):
        table["error"] *= WIDENING if kind == CROSS else 1.0
    events, notes = validated.response.n_events, list(trial.notes)
    if events < _ENOUGH_EVENTS:
        text = f"With {count(events, 'event')} the figures are rough; {_ENOUGH_EVENTS} are advised."
        notes.append(warning("few_validation_events", text))
    for time in task.times.tolist():
        if (remaining := _remaining(validated.response, time)) < _ENOUGH_REMAINING:
            text = (
                f"Only {count(remaining, 'patient')} reached {plain_number(time)} without an event "
                "or censoring, so the figures for that time are unreliable. Choose an earlier one."
            )
            notes.append(warning("few_at_horizon", text))
    options = {"times": task.times.tolist(), "score": task.score, "groups": task.groups}
    return Validation(
        kind=kind,
        keywords=options | dict(keywords),
        level=task.analysis.settings.level,
        fit=identity(task.analysis),
        n_rows=len(validated.response),
        n_events=events,
        measures=measures.assign(apparent=in_sample["estimate"]),
        points=points,
        curves=curves,
        typed_notes=distinct(notes),
    )


def _by_group(trial: Trial, *, tested: bool) -> Curves:
    """Cross-validated groups get no test: each patient helped to make the others' scores."""
    judged, names = trial.validated, GROUP_NAMES[trial.task.groups]
    members = {name: judged.predictions.group == at for at, name in enumerate(names)}
    members = {name: rows for name, rows in members.items() if rows.any()}
    members = members or {"All": np.ones(len(judged.response), np.bool_)}
    parts = parts_of(judged.response, members)
    curves = curves_of(parts, trial.task.analysis.summary.time_label)
    estimate, error = judged.group_ratios(list(members.values()))
    curves = replace(curves, groups=curves.groups.assign(estimate=estimate, error=error))
    return with_test(curves, parts) if tested else curves
