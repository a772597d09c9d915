"""The loaded table on the Data page: what it is, and how many of its rows will be analysed."""

import pandas as pd
import streamlit as st

from bootcox_core.base.errors import DataError
from bootcox_core.base.messages import count
from bootcox_core.base.notes import texts_of
from bootcox_core.dashboard.components.editor.dialog import show_opener
from bootcox_core.dashboard.components.questions import ask_about_data
from bootcox_core.dashboard.components.tables import show_table
from bootcox_core.dashboard.components.widgets import show_list, show_warnings
from bootcox_core.dashboard.data.loading import show_read_options, show_sheet_picker
from bootcox_core.dashboard.state.dataset import Dataset
from bootcox_core.dashboard.state.session import Session
from bootcox_core.dashboard.text import escape
from bootcox_core.data import Cohort, Question
from bootcox_core.data.columns.table import reader_notes

_PREVIEW_ROWS, _PREVIEW_COLUMNS = 100, 100
_OUTCOME_QUESTIONS = (
    "time",
    "event",
    "event_value",
    "censored_value",
    "time_fallback",
    "transpose",
)


def show_heading(session: Session, data: Dataset) -> None:
    st.subheader(escape(data.name), anchor=False)
    rows, columns = data.table.shape
    facts = [f"{count(rows, 'row')} and {count(columns, 'column')}."]
    if data.reading is not None:
        facts.append(f"Read as: {data.reading.format}.")
    if data.upload is not None and data.upload.dictionary_name:
        facts.append(f"Dictionary: {data.upload.dictionary_name}.")
    st.caption(escape(" ".join([*facts, data.description])))
    show_sheet_picker(session, data)


def cohort_or_problem(session: Session, data: Dataset) -> Cohort | None:
    """Questions about the outcome wait for the Model page."""
    try:
        with st.spinner("Checking the data…"):
            return data.cohort(session.choices)
    except DataError as error:
        if isinstance(error, Question) and error.option in _OUTCOME_QUESTIONS:
            st.info(
                "The rows are counted once the outcome is chosen, on the Model page.",
                icon=":material/info:",
            )
        else:
            ask_about_data(session, error)
        return None


def show_row_flow(cohort: Cohort) -> None:
    flow = cohort.flow
    with st.container(horizontal=True, vertical_alignment="center", gap="medium", key="row-flow"):
        st.metric("Rows read", f"{flow.read:,}", width="content")
        st.metric("Left out", f"{flow.read - flow.analysed:,}", width="content")
        st.metric("To be analysed", f"{flow.analysed:,}", width="content")
        lines = [f"{count(rows, 'row')}: {escape(reason)}" for reason, rows in flow.dropped]
        st.caption("  \n".join(lines))
    show_warnings(note for note in cohort.notes if note.code == "repeated_rows")


def show_preview(session: Session, data: Dataset) -> None:
    preview = data.remember("preview", None, lambda: _preview(data))
    show_table(preview, height=min(320, 35 * len(preview) + 40))
    if preview.shape != data.table.shape:
        columns = (
            f" and {preview.shape[1]} columns" if preview.shape[1] < data.table.shape[1] else ""
        )
        st.caption(f"The first {len(preview)} rows{columns}.")
    with st.container(width=340):
        show_opener(session, data, data.names)


def show_reading(session: Session, data: Dataset) -> None:
    if data.upload is None or data.reading is None:
        joined = "To read a file in another way, undo the join under “Second table”."
        st.caption(joined if data.parts else "This table did not come from a file.")
        show_list(texts_of(reader_notes(data.table)))
        return
    st.caption("BootCox detected these from the file's content. Change any that is wrong.")
    show_read_options(session, data.upload, data.reading.detected, data.token)
    show_list(texts_of(data.reading.notes) or ["Nothing in the file was skipped or changed."])


def _preview(data: Dataset) -> pd.DataFrame:
    head = data.table.iloc[:_PREVIEW_ROWS, :_PREVIEW_COLUMNS]
    # Arrow refuses columns that mix numbers and text.
    columns = {
        name: cells if pd.api.types.is_numeric_dtype(cells) else cells.astype("string")
        for name, (_, cells) in zip(data.names, head.items(), strict=False)
    }
    return pd.DataFrame(columns)
