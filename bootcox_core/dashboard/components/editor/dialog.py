"""Opening the editor, and what it offers for any variable."""

from collections.abc import Sequence

import numpy as np
import streamlit as st

from bootcox_core.base.errors import DataError
from bootcox_core.base.messages import count
from bootcox_core.dashboard.components.charts import show_picture
from bootcox_core.dashboard.components.column_lists import shortlist
from bootcox_core.dashboard.components.editor.controls import (
    MOST_NAMED,
    show_categories,
    show_number,
)
from bootcox_core.dashboard.components.editor.edits import TYPES, Edits
from bootcox_core.dashboard.components.questions import ask_about_data
from bootcox_core.dashboard.components.widgets import attempt, bound, guarded, show_error
from bootcox_core.dashboard.state.dataset import Dataset
from bootcox_core.dashboard.state.presentation import column_labels
from bootcox_core.dashboard.state.roles import including, outcome_columns
from bootcox_core.dashboard.state.session import Session
from bootcox_core.dashboard.text import escape
from bootcox_core.data.choices import as_text
from bootcox_core.data.overview import Preview
from bootcox_core.figures.builders.variable import MOST_CATEGORIES, counts_picture, variable_picture

_EDITING = "editing"  # in `Session.page_state`: the data's token and the column
_TYPE_LABELS = {"detected": "As detected", "numeric": "Numbers", "categorical": "Categories"}
_OUTER_VALUES = 5


def show_opener(session: Session, data: Dataset, names: Sequence[str]) -> None:
    st.selectbox(
        "Edit a variable",
        shortlist(data, names),
        index=None,
        format_func=column_labels(session),
        placeholder="Choose a column",
        help="Its name, type and unit, a logarithm, groups or a spline, its categories, and the "
        "values that mean missing.",
        **bound(f"edit-{data.token}", None, lambda name: _open(session, data, name)),
    )


def show_open_editor(session: Session, data: Dataset) -> None:
    token, name = session.page_state.get(_EDITING, (None, None))
    if token == data.token and name is not None:
        closing = lambda: _open(session, data, None)  # noqa: E731
        st.dialog(escape(name), width="large", on_dismiss=closing)(_show)(session, data, name)


def _open(session: Session, data: Dataset, name: str | None) -> None:
    session.page_state[_EDITING] = (data.token, name)


def _show(session: Session, data: Dataset, name: str) -> None:
    edits, key = Edits(session, name), f"{data.token}-{name.encode(errors='replace').hex()}"
    controls, picture = st.columns([1, 1], gap="large")
    with guarded():
        preview = data.preview(name, session.choices)
        with controls:
            _show_controls(edits, preview, key)
        with picture:
            _show_preview(session, preview)
    with st.container(horizontal=True):
        if st.button("Done", key="editor-done", type="primary"):
            _open(session, data, None)
            st.rerun()
        st.button(
            "Undo its changes",
            key="editor-undo",
            type="tertiary",
            on_click=attempt,
            args=(_undo, edits),
        )


def _undo(edits: Edits) -> None:
    edits.reset()
    _rename(edits, "")


def _rename(edits: Edits, text: str) -> None:
    session = edits.session
    naming = session.view.naming.renamed(edits.name, "" if text == edits.name else text)
    naming.check_distinct({name: name for name in (session.data.names if session.data else ())})
    session.change(naming=naming)


def _show_controls(edits: Edits, preview: Preview, key: str) -> None:
    is_covariate = edits.name not in outcome_columns(edits.session.choices)
    label, kind = st.columns([3, 2])
    label.text_input(
        "Name in the results",
        disabled=not is_covariate,
        **bound(
            f"label-{key}",
            edits.session.view.naming.labels.get(edits.name, edits.name),
            lambda text: _rename(edits, text),
        ),
    )
    kind.selectbox(
        "Type",
        _TYPE_LABELS,
        format_func=_TYPE_LABELS.__getitem__,
        help="Codes such as 1, 2, 3 are often categories, which can then be merged.",
        **bound(f"kind-{key}", next(filter(edits.is_in, TYPES), "detected"), edits.set_type),
    )
    if is_covariate and preview.marked.kind == "numeric":
        show_number(edits, preview, key)
    if is_covariate and preview.grouped.kind == "categorical":
        show_categories(edits, preview, key)
    if preview.read.kind != "date":
        st.multiselect(
            "Values that mean missing",
            including(_likely_marks(preview), *edits.marks),
            accept_new_options=True,
            placeholder="Such as 99 or Unknown",
            wrap=True,
            **bound(f"marks-{key}", edits.marks, edits.set_marks),
        )
    accepted = edits.is_in("text_as_missing")
    if preview.read.stray is not None or accepted or preview.read.kind == "date":
        st.checkbox(
            "Count unreadable cells as missing",
            **bound(f"text-{key}", accepted, lambda on: edits.put_in("text_as_missing", on)),
        )


def _likely_marks(preview: Preview) -> Sequence[str]:
    """Codes for "unknown" lie at the ends of a number's range."""
    if preview.read.labels:
        return preview.read.labels[:MOST_NAMED]
    values = np.unique(preview.read.values[~preview.read.missing]).tolist()
    return list(map(as_text, [*values[::-1][:_OUTER_VALUES], *values[:_OUTER_VALUES]]))


def _show_preview(session: Session, preview: Preview) -> None:
    with st.container():
        message, session.message = session.message, None
        if isinstance(message, DataError):
            show_error(message)
        if preview.problem is not None:
            ask_about_data(session, preview.problem)
    pictures = {"histogram": variable_picture(preview), "counts": counts_picture(preview)}
    for key, picture in pictures.items():
        if picture is not None:
            show_picture(picture, key, height=260)
    gaps, levels = int(preview.shaped.missing.sum()), len(preview.shaped.labels)
    largest = (
        f" The {MOST_CATEGORIES} largest of {levels:,} categories."
        if levels > MOST_CATEGORIES
        else ""
    )
    st.caption(
        f"All {count(len(preview.read.values), 'row')} of the table; {gaps:,} missing.{largest}"
    )
