"""The tabs with the score's formula, its nomogram, and each patient's predictions."""

from functools import partial
from typing import Any

import numpy as np
import pandas as pd
import streamlit as st

from bootcox_core.analysis.result import Analysis
from bootcox_core.base.errors import DataError
from bootcox_core.base.notes import Note, Remedy, Severity
from bootcox_core.dashboard.components.charts import show_drawing
from bootcox_core.dashboard.components.tables import show_printed, show_table
from bootcox_core.dashboard.components.widgets import (
    attempt,
    download_result,
    show_list,
    show_warnings,
)
from bootcox_core.dashboard.prediction.options import Options
from bootcox_core.dashboard.prediction.other_file import show_matching, show_other_file
from bootcox_core.dashboard.state.dataset import Dataset
from bootcox_core.dashboard.state.presentation import relabeller_of
from bootcox_core.dashboard.state.session import Session
from bootcox_core.dashboard.text import escape, plain_message
from bootcox_core.prediction.nomogram import TWO_SCORES, nomogram
from bootcox_core.prediction.patients import matched
from bootcox_core.prediction.predicting import predicted, with_identifier
from bootcox_core.report.tables.scores import nomogram_caption, score_tables, survival_names
from bootcox_core.report.writers.spreadsheet import safe_csv

_PREVIEW_ROWS = 100
_PATIENT_LEVEL = "It has a row for each patient, so it is never part of a report."


def show_score(session: Session, chosen: Options) -> None:
    tables = score_tables(session.complete, session.view.naming, **chosen.keywords)
    for column, table in zip(st.columns(2, gap="large"), tables, strict=False):
        with column:
            show_printed(table)
    if (data := session.analysed_data) is not None:
        make = partial(_predictions, session.complete, chosen, data)
        download_result(
            "Each patient's score, group and risks (CSV)",
            "predictions.csv",
            lambda: safe_csv(make()[0]),
        )
        st.caption(f"{_PATIENT_LEVEL} These patients made the score, so it flatters them.")


def show_nomogram(session: Session, chosen: Options) -> None:
    from bootcox_core.figures.print.nomogram import nomogram_file

    predictor = chosen.model.predictor(chosen.score)
    try:
        scales = nomogram(
            chosen.model,
            predictor,
            chosen.times,
            session.view.naming.labels,
            survival_names(session.complete, chosen.times),
        )
    except DataError as error:
        st.info(plain_message(relabeller_of(session).text(str(error))), icon=":material/info:")
        if str(error) == TWO_SCORES and session.data is not None:
            remedy = Remedy("Use the Fine–Gray model", {"model": "fine_gray"})
            st.button(remedy.label, on_click=attempt, args=(session.run_with, remedy))
        return
    show_warnings(chosen.model.inexact(predictor, np.array(chosen.times)))
    draw = partial(nomogram_file, scales)
    show_drawing(session.remember(repr(scales), partial(draw, "svg")), "nomogram", 950)
    st.caption(escape(nomogram_caption(session.complete)))
    with st.container(horizontal=True, gap="xsmall"):
        for format in ("pdf", "svg", "png"):
            download_result(format.upper(), f"nomogram.{format}", partial(draw, format))


def show_new_patients(session: Session, chosen: Options) -> None:
    loaded = show_other_file(session, "Get a score, a risk group and risks for other patients.")
    if loaded is None:
        return
    other, data = loaded
    work = partial(_predictions, session.complete, chosen, data, other.matches)
    key = (chosen.model, repr((chosen.keywords, other.matches)))
    result = show_matching(
        session,
        other,
        data,
        chosen.model.codings,
        lambda: data.remember("risks", key, work),
        outcome=False,
    )
    if result is None:
        return
    predictions, notes = result
    show_warnings(notes)
    download_result(
        "Their scores, groups and risks (CSV)", "predictions.csv", lambda: safe_csv(predictions)
    )
    st.caption(
        _PATIENT_LEVEL
        + (f" Here are the first {_PREVIEW_ROWS}." if len(predictions) > _PREVIEW_ROWS else "")
    )
    show_table(predictions.head(_PREVIEW_ROWS).round(4))
    show_list(note.text for note in notes if note.severity is Severity.RECORD)


def _predictions(
    analysis: Analysis, chosen: Options, data: Dataset, matches: dict[str, Any] | None = None
) -> tuple[pd.DataFrame, list[Note]]:
    predictions, notes = predicted(
        analysis, matched(data.table, **matches or {}), **chosen.keywords
    )
    return with_identifier(predictions, data.table, analysis.choices), notes
