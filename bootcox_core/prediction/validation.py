"""Validating the risk score on patients who did not make it."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import pandas as pd

from bootcox_core.analysis.result import Analysis, identity
from bootcox_core.base.arrays import Bools, Floats, Ints
from bootcox_core.base.errors import DataError
from bootcox_core.base.formatting import plain_number
from bootcox_core.base.messages import count, quote
from bootcox_core.base.notes import Note, Severity, distinct, warning, warnings_among
from bootcox_core.base.options import one_of
from bootcox_core.base.runner import Progress, Runner
from bootcox_core.data.choices import DataChoices, as_text
from bootcox_core.description.curves import Curves, curves_of, parts_of, with_test
from bootcox_core.description.describing import Description, described_in
from bootcox_core.description.grouping import Groups
from bootcox_core.model.response import Response
from bootcox_core.model.stack import data_sets
from bootcox_core.model.streams import Stream, generator
from bootcox_core.model.tuning import balanced_folds
from bootcox_core.prediction import splitting
from bootcox_core.prediction.external import read_cohort
from bootcox_core.prediction.frozen import EMPTY, FrozenModel, analysis_in, model_of
from bootcox_core.prediction.hazards import GROUP_NAMES, SCORES, Predictor
from bootcox_core.prediction.measures import Judged
from bootcox_core.prediction.patients import matched, read_patients
from bootcox_core.prediction.predicting import Predictions, checked_groups, predictions_for
from bootcox_core.prediction.reference import REFIT, Reference, contrasts, reference_for
from bootcox_core.prediction.results import CROSS, EXTERNAL, FOLDS, HELD_OUT, WIDENING, Validation

STAGE = "Validating"
MOST_TIMES = 6
_ENOUGH_EVENTS = 100  # Collins, Ogundimu and Altman, Stat Med 2016
_ENOUGH_REMAINING = 10
_FOR_A_TABLE: tuple[str, ...] = ("columns", "categories", "time", "event", "event_value")
_FOR_A_TABLE += ("competing_value", "time_factor")


def validate(
    analysis: Any,
    table: pd.DataFrame | None = None,
    times: float | Sequence[float] | None = None,
    *,
    hold_out: str | float | None = None,
    versus: str | Sequence[str] | None = None,
    name: str | None = None,
    score: str = "lasso",
    groups: int = 3,
    columns: Mapping[str, str] | None = None,
    categories: Mapping[str, Mapping[Any, str]] | None = None,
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
        hold_out: A condition such as "year >= 2015", or a share such as 0.3 that is drawn at
            random. The model is developed anew on the other rows, and judged on these.
        versus: The columns of an unpenalised reference model. `.differences` compares the two.
        name: Its title in a report, such as the hospital's name.
        score, groups, columns, categories: As in `predict`.
        time, event, event_value, competing_value: The other cohort's, where they differ.
        time_factor: What turns its times into the model's unit: 12 for years to months.
        threads: None: every core. The result does not depend on it.
        progress: Called with a stage's name and its share done. Raise `Cancelled` in it to stop.

    Raises:
        DataError: If the model is empty, a column is absent, or a time is beyond the follow-up.
    """
    given = locals()
    keywords = {x: given[x] for x in ("hold_out", "name", *_FOR_A_TABLE) if given[x] is not None}
    if versus := [versus] if isinstance(versus, str) else list(map(str, versus or ())):
        keywords["versus"] = versus
    if hold_out is not None:
        keywords["hold_out"] = hold_out = splitting.checked_hold_out(hold_out)
    opened, analysis = analysis, analysis_in(analysis)
    kind = HELD_OUT if hold_out is not None else CROSS if table is None else EXTERNAL
    if kind != EXTERNAL and (stray := [x for x in _FOR_A_TABLE if x in keywords]):
        raise DataError(f"The {stray[0]} option describes another cohort. Give its table.")
    model = model_of(analysis)
    task = Task(analysis, model.horizons(times, analysis.summary.time_label), score, groups)
    model.predictor(score)
    if len(task.times) > MOST_TIMES:
        raise DataError(f"Validate at {MOST_TIMES} times at most, not at {len(task.times)}.")
    runner = Runner(threads, progress).within(STAGE, 0.0, 1.0)
    if versus:
        saved = getattr(opened, "validation", None) or ()
        reference = reference_for(analysis, versus, saved, runner.within("", 0.0, 0.0))
        task = replace(task, reference=reference)
    if kind == EXTERNAL:
        trial = _external(task, model, table, keywords, is_suggested=times is None)
    elif hold_out is not None:
        analysed = getattr(opened, "table", None) if table is None else table
        trial = _held_out(task, hold_out, analysed, runner.within("", 0.0, 0.9))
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


def _held_out(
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
    if "categories" in storable:
        storable["categories"] = {
            str(name): {as_text(old): as_text(new) for old, new in pairs.items()}
            for name, pairs in storable["categories"].items()
        }
    storable |= {name: str(storable[name]) for name in storable.keys() & {"name"}}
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
    points, differences = pd.concat([*first, *second], ignore_index=True), None
    events, notes = validated.response.n_events, list(trial.notes)
    if task.reference is not None:
        differences, points, doubts = _against_reference(validated, points)
        notes += (*task.reference.notes, *doubts)
    for table in (measures, points, curves.groups, differences):
        if table is not None and kind == CROSS:
            table["error"] *= WIDENING
    if measures.query("metric == 'calibration_slope'")["estimate"].isna().any():
        text = "The calibration slope has no estimate: the score is the same for all, or it puts "
        notes.append(warning("no_slope", text + "these few events in perfect order."))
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
        reference=task.reference.model if task.reference else None,
        contrasts=differences,
        sets=trial.sets,
    )


def _against_reference(
    validated: Judged, points: pd.DataFrame
) -> tuple[pd.DataFrame, pd.DataFrame, list[Note]]:
    """The contrasts, the points with the reference's curves, and any note."""
    score, reference = validated.pair()
    if not score.response.n_events:
        raise DataError("The reference predicts for no patient with the event. Check its columns.")
    curves = (
        *reference.roc_curves("reference_roc"),
        *reference.calibration_curves("reference_calibration"),
        *reference.benefit_curves("reference_decision", points),
    )
    lacking = len(validated.response) - len(score.response)
    text = (
        f"The reference has no prediction for {count(lacking, 'patient')}. The differences compare "
        "both models without them, but the score's own curves count them."
    )
    notes = [warning("unpaired", text)] if lacking else []
    return contrasts(score, reference), pd.concat([points, *curves], ignore_index=True), notes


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
