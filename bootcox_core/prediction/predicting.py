"""Scores, groups and risks for a table's patients."""

import warnings
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from bootcox_core.analysis.result import Analysis
from bootcox_core.base.arrays import Floats, Ints
from bootcox_core.base.formatting import plain_number
from bootcox_core.base.messages import count
from bootcox_core.base.notes import Note, texts_of, warning, warnings_among
from bootcox_core.base.options import whole_number
from bootcox_core.data.choices import DataChoices
from bootcox_core.data.columns.identifiers import has_identifier_name
from bootcox_core.data.columns.table import CleanTable
from bootcox_core.data.joining.keys import key_columns
from bootcox_core.prediction.frozen import FrozenModel, analysis_in, model_of
from bootcox_core.prediction.hazards import GROUP_NAMES, Predictor, risk_of
from bootcox_core.prediction.patients import Patients, matched, read_patients


@dataclass(frozen=True, eq=False)
class Predictions:
    """For some rows. NaN, or -1, where a row has none."""

    centred: Floats  # the score, less its mean in the rows that made it
    group: Ints
    log_hazards: Floats  # (rows, times)

    @classmethod
    def empty(cls, rows: int, times: Floats) -> "Predictions":
        return cls(np.full(rows, np.nan), np.full(rows, -1), np.full((rows, len(times)), np.nan))

    def fill(
        self, rows: Ints, by: Predictor, x: Floats, strata: Ints, times: Floats, groups: int
    ) -> None:
        score = by.event.score(x)
        self.centred[rows] = score - by.event.centre
        self.group[rows] = by.groups(score, groups) if len(by.event.columns) else -1
        self.log_hazards[rows] = by.log_hazards(x, strata, times)

    def take(self, rows: Ints) -> "Predictions":
        return Predictions(self.centred[rows], self.group[rows], self.log_hazards[rows])


def predict(
    analysis: Any,
    table: pd.DataFrame,
    times: float | Sequence[float] | None = None,
    *,
    score: str = "lasso",
    groups: int = 3,
    columns: Mapping[str, str] | None = None,
    categories: Mapping[str, Mapping[Any, str]] | None = None,
    remarks: bool = False,
) -> pd.DataFrame:
    """Each row's `risk_score`, `risk_group`, and risk by each time, such as `risk_60`.

    A row with a missing value or an unseen category gets NaN. Such rows, and doubts about units,
    raise a Python warning, and stand in the result's `attrs["notes"]`.

    Args:
        analysis: The result of `analyze` or of `open_analysis`. It needs no data.
        table: The patients. Columns are matched by name, despite order and case.
        times: Horizons, in the unit of the analysed follow-up. None: suggested ones.
        score: The coefficients of the "lasso", or of the "refit".
        groups: 2, 3 or 4, cut at quantiles of the analysed patients' scores.
        columns: For a column of the model, its name in `table`: {"age": "Age at diagnosis"}.
        categories: For a column of the model, its categories' matches: {"er": {"pos": "Positive"}}.
        remarks: Add a last column, `note`, on why a row has no prediction or a doubtful one.

    Raises:
        DataError: If the model is empty, a column is absent, or a time is beyond the follow-up.
    """
    predictions, notes = predicted(
        analysis_in(analysis), matched(table, columns, categories), times, score, groups
    )
    if not remarks:
        del predictions["note"]
    for note in warnings_among(notes):
        warnings.warn(note.text, stacklevel=2)
    predictions.attrs["notes"] = texts_of(notes)
    return predictions


def predicted(
    analysis: Analysis,
    table: pd.DataFrame,
    times: Any,
    score: str,
    groups: int,
) -> tuple[pd.DataFrame, list[Note]]:
    model, groups = model_of(analysis), checked_groups(groups)
    predictor, times = model.predictor(score), model.horizons(times, analysis.summary.time_label)
    patients = read_patients(model, analysis.choices, table)
    predictions = predictions_for(patients, model, predictor, times, groups)
    notes = [*patients.notes, *model.inexact(predictor, times)]
    beyond = (times > np.array(model.ends)[patients.strata, None]) & (patients.strata >= 0)[:, None]
    if beyond.any():
        text = f"In {count(beyond.any(axis=1).sum(), 'row')}, a time is beyond the follow-up of "
        notes.append(warning("beyond_stratum", text + "the row's stratum, and gets no risk."))
    risks = np.where(beyond, np.nan, risk_of(predictions.log_hazards))
    remarks = np.full(len(risks), "", object)
    late = beyond.any(axis=1), "a time is beyond the follow-up of its stratum"
    for rows, text in (*patients.remarks(model), late):
        remarks[rows] = [f"{earlier}; {text}" if earlier else text for earlier in remarks[rows]]
    result = {
        "risk_score": predictions.centred + predictor.event.centre,
        "risk_group": pd.Categorical.from_codes(
            predictions.group, GROUP_NAMES[groups], ordered=True
        ),
        **{f"risk_{plain_number(time)}": risk for time, risk in zip(times, risks.T, strict=True)},
        "note": remarks,
    }
    return pd.DataFrame(result, table.index), notes


def checked_groups(groups: int) -> int:
    return whole_number("groups", groups, min(GROUP_NAMES), max(GROUP_NAMES))


def predictions_for(
    patients: Patients, model: FrozenModel, predictor: Predictor, times: Floats, groups: int
) -> Predictions:
    predictions = Predictions.empty(patients.table.rows, times)
    for rows, x in patients.designs(model):
        predictions.fill(rows, predictor, x, patients.strata[rows], times, groups)
    return predictions


def with_identifier(
    predictions: pd.DataFrame, table: pd.DataFrame, choices: DataChoices
) -> pd.DataFrame:
    """For a file: each row's number, and the table's identifier if it has one."""
    clean = CleanTable(table, DataChoices())
    table = table.set_axis(clean.names, axis=1, copy=False)
    likely = [x for x in key_columns(table) if has_identifier_name(x) or table[x].dtype.kind == "O"]
    likely.sort(key=lambda name: not has_identifier_name(name))
    names = clean.find_all(
        [choices.id_column] if clean.has(choices.id_column or "") else likely[:1]
    )
    result = pd.concat([table[names], predictions], axis=1)
    result.insert(0, "row", range(1, len(table) + 1), allow_duplicates=True)
    return result
