"""Validating the risk score on patients who did not make it."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from bootcox_core.analysis.result import identity
from bootcox_core.base.errors import DataError
from bootcox_core.base.formatting import plain_number
from bootcox_core.base.messages import count
from bootcox_core.base.notes import Note, distinct, warning
from bootcox_core.base.runner import Progress, Runner
from bootcox_core.data.choices import DataChoices, as_text
from bootcox_core.description.curves import Curves, curves_of, parts_of, with_test
from bootcox_core.prediction import splitting
from bootcox_core.prediction.frozen import analysis_in, model_of
from bootcox_core.prediction.hazards import GROUP_NAMES
from bootcox_core.prediction.measures import Judged
from bootcox_core.prediction.reference import contrasts, reference_for
from bootcox_core.prediction.results import CROSS, EXTERNAL, HELD_OUT, WIDENING, Validation
from bootcox_core.prediction.trials import (
    Task,
    Trial,
    cross_validation,
    event_free,
    external,
    held_out,
)

STAGE = "Validating"
MOST_TIMES = 6
_ENOUGH_EVENTS = 100  # Collins, Ogundimu and Altman, Stat Med 2016
_ENOUGH_REMAINING = 10
_FOR_A_TABLE = (
    "columns",
    "categories",
    "time",
    "event",
    "event_value",
    "competing_value",
    "time_factor",
)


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
    names = versus if isinstance(versus, Iterable) and not isinstance(versus, str) else [versus]
    if versus := [as_text(column) for column in names if column is not None]:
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
        trial = external(task, model, table, keywords, is_suggested=times is None)
    elif hold_out is not None:
        analysed = getattr(opened, "table", None) if table is None else table
        trial = held_out(task, hold_out, analysed, runner.within("", 0.0, 0.9))
    else:
        trial = cross_validation(task, runner.within("", 0.0, 0.9))
    runner.report("", 0.9)
    return concluded(trial, kind, _storable(keywords), runner.within("", 0.9, 1.0))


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
        if (remaining := event_free(validated.response, time)) < _ENOUGH_REMAINING:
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
