"""The review before a run: what needs a decision, each with its remedy as a button."""

import streamlit as st

from bootcox_core.base.notes import Note, Severity, warnings_among
from bootcox_core.dashboard.components.widgets import attempt
from bootcox_core.dashboard.state.presentation import in_new_names
from bootcox_core.dashboard.state.roles import assign
from bootcox_core.dashboard.state.session import Session
from bootcox_core.dashboard.text import escape, plain_message, without_setting
from bootcox_core.data import Cohort
from bootcox_core.data.outcome.events import OPEN_CODING


def open_points(session: Session, cohort: Cohort | None) -> list[Note]:
    notes = warnings_among(cohort.notes if cohort else ())
    return [note for note in notes if note.text not in session.accepted]


def needs_an_answer(session: Session, cohort: Cohort | None) -> bool:
    return any(note.code == OPEN_CODING for note in open_points(session, cohort))


def show_review(session: Session, cohort: Cohort | None) -> None:
    if not (points := open_points(session, cohort)):
        return
    with st.container(key="review"):
        st.subheader("Before you run", anchor=False)
        for at, note in enumerate(points):
            text, buttons = st.columns([3, 2], vertical_alignment="center")
            icon = "priority_high" if note.severity is Severity.SERIOUS else "warning"
            shown = without_setting(note.text) if note.remedies else note.text
            text.warning(plain_message(in_new_names(session, shown)), icon=f":material/{icon}:")
            with buttons, st.container(horizontal=True, vertical_alignment="center", gap="xsmall"):
                _show_remedies(session, note, f"remedy-{note.code}-{at}")


def _show_remedies(session: Session, note: Note, key: str) -> None:
    for at, remedy in enumerate(note.remedies):
        st.button(
            escape(in_new_names(session, remedy.label)),
            key=f"{key}-{at}",
            wrap=True,
            on_click=attempt,
            args=(assign, session),
            kwargs=dict(remedy.changes),
        )
    if note.code != OPEN_CODING:
        st.button(
            "Go on as it is",
            key=f"{key}-accept",
            type="tertiary",
            help="The warning stays in the notes and the report.",
            on_click=session.accepted.add,
            args=(note.text,),
        )
