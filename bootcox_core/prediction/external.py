"""Another cohort's outcome, read as the analysis read its own."""

import math
from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass, replace
from numbers import Real
from typing import Any

import numpy as np
import pandas as pd

from bootcox_core.base.arrays import Ints
from bootcox_core.base.errors import DataError
from bootcox_core.base.messages import quote, setting
from bootcox_core.base.notes import Note, Severity, warning
from bootcox_core.base.options import Work, deciding
from bootcox_core.data.choices import DataChoices
from bootcox_core.data.columns.column import as_categories
from bootcox_core.data.columns.table import CleanTable
from bootcox_core.data.outcome.rows import describe_dropped, find_outcome
from bootcox_core.data.roles import columns_by_role, columns_with
from bootcox_core.data.screening.review import coding_doubts
from bootcox_core.model.response import Response
from bootcox_core.prediction.frozen import FrozenModel
from bootcox_core.prediction.patients import Patients, matched, read_patients

_OTHER_UNIT = 3.5  # a ratio of follow-up times; a month has 4.3 weeks
_OPTIONAL = {"weights": "weights", "cluster": "clusters", "id_column": "identifiers"}


@dataclass(frozen=True, eq=False)
class OtherCohort:
    patients: Patients
    rows: Ints  # of the table: those with an outcome, within the analysis's filters
    response: Response
    notes: tuple[Note, ...]


def read_cohort(
    model: FrozenModel, choices: DataChoices, table: pd.DataFrame, keywords: Mapping[str, Any]
) -> OtherCohort:
    """`keywords` are those of `validate`."""
    factor = keywords.get("time_factor", 1.0)
    if isinstance(factor, bool) or not isinstance(factor, Real) or not 0 < float(factor) < math.inf:
        raise DataError(f"The time_factor option must be a positive number, not “{factor}”.")
    outcome_choices = _outcome_choices(choices, keywords, float(factor))
    needed = columns_with(columns_by_role(_without(outcome_choices, _OPTIONAL)), "outcome")
    table = matched(table, keywords.get("columns"), keywords.get("categories"))
    patients = read_patients(model, choices, table, [*needed, *keywords.get("versus", ())])
    absent = [
        name
        for name in _OPTIONAL
        if (x := getattr(outcome_choices, name)) and not patients.table.has(x)
    ]
    notes = [
        warning(
            "design_absent",
            f"{quote(getattr(outcome_choices, x))} is absent, so no {_OPTIONAL[x]} are used.",
        )
        for x in absent
    ]
    outcome_choices = _with_present_values(_without(outcome_choices, absent), patients.table)
    outcome = find_outcome(patients.table, outcome_choices)
    if outcome.flow.dropped:
        notes.append(Note("rows_left_out", f"Left out: {describe_dropped(outcome.flow.dropped)}."))
    # Their remedies would change the analysis, and not this validation.
    notes += (
        replace(x, remedies=())
        for x in (*outcome.notes, *coding_doubts(outcome.whole, outcome_choices))
    )
    kept = patients.filtered[outcome.rows]
    rows, response = outcome.rows[kept], outcome.response.take(kept)
    if factor != 1:  # without the rounding error, which would move a time across a horizon
        response = replace(response, time=(response.time * float(factor)).round(10))
    notes += _unit_doubts(response, model)
    if model.strata is not None:
        response = replace(response, strata=patients.strata[rows])
    return OtherCohort(patients, rows, response, (*patients.notes, *notes))


def _without(choices: DataChoices, roles: Iterable[str]) -> DataChoices:
    nothing: dict[str, Any] = dict.fromkeys(roles)
    return replace(choices, **nothing)


def _outcome_choices(
    choices: DataChoices, keywords: Mapping[str, Any], factor: float
) -> DataChoices:
    changes: dict[str, Any] = {"filters": (), "missing_where": ()}
    for name in ("follow_up_limit", "landmark"):  # in the other cohort's unit
        if (time := getattr(choices, name)) is not None:
            changes[name] = time / factor
    if "time" in keywords:
        changes |= dict.fromkeys(("start_date", "end_date", "time_fallback"))
    if "event_value" in keywords:
        changes |= dict.fromkeys(("censored_value", "excluded_value"), ())
    given = ("time", "event", "event_value", "competing_value")
    changes |= {name: keywords[name] for name in given if name in keywords}
    if "competing_value" in keywords and not choices.competing_value:
        raise DataError("The model has no competing event, so competing_value does not apply.")
    return DataChoices(**deciding(choices, Work.OUTCOME) | changes)


def _with_present_values(choices: DataChoices, table: CleanTable) -> DataChoices:
    """Another cohort may lack a value that was censored or left out."""
    if choices.event is None:
        return choices
    column = as_categories(table.column(choices.event))
    present: dict[str, Any] = {
        name: tuple(x for x in getattr(choices, name) if column.find_label(x) is not None)
        for name in ("censored_value", "excluded_value")
    }
    return replace(choices, **present)


def _unit_doubts(response: Response, model: FrozenModel) -> Iterator[Note]:
    typical = float(np.quantile(response.time, 0.75)) if len(response) else model.typical_time
    if not model.typical_time / _OTHER_UNIT <= typical <= model.typical_time * _OTHER_UNIT:
        yield Note(
            "other_time_unit",
            f"The time seems to be in another unit: a quarter of these patients "
            f"are followed beyond {typical:.4g}, against {model.typical_time:.4g} in the analysis. "
            f"Convert it with {setting('time_factor')}.",
            Severity.SERIOUS,
        )
