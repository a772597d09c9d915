"""The columns as they were understood, the way into their editor, and rare categories."""

import pandas as pd
import streamlit as st

from bootcox_core.base.messages import listing, quote, quotes
from bootcox_core.dashboard.components.editor.dialog import show_opener
from bootcox_core.dashboard.components.tables import show_text_table
from bootcox_core.dashboard.components.widgets import bound, guarded, show_list
from bootcox_core.dashboard.model.shaping import shaping_lines
from bootcox_core.dashboard.state.dataset import Dataset
from bootcox_core.dashboard.state.session import Session
from bootcox_core.data import Cohort, ColumnProfile

_KINDS = {"numeric": "Numbers", "categorical": "Categories", "date": "Dates", "empty": "Empty"}


def show_columns(session: Session, data: Dataset, cohort: Cohort | None) -> None:
    table, editor = st.columns([5, 2], gap="medium")
    with table, guarded():
        profiles = data.profiles(session.choices)
        references = _references(cohort)
        show_text_table(
            data.remember("columns", session.choices, lambda: _table(profiles, references)),
            height=420,
        )
    with editor:
        show_opener(session, data, data.names)
        st.number_input(
            "Merge rare categories: fewer rows than",
            min_value=0,
            step=5,
            help="In every column, categories with fewer rows are merged into one. 0: none are.",
            **bound("merge-rare", session.choices.merge_rare, session.setter("merge_rare")),
        )
    _show_changes(session)


def _show_changes(session: Session) -> None:
    choices = session.choices
    groups = {
        "Read as numbers": choices.numeric,
        "Read as categories": choices.categorical,
        "Unreadable cells count as missing in": choices.text_as_missing,
    }
    lines = [f"{what}: {quotes(names)}." for what, names in groups.items() if names]
    lines += [f"The reference of {quote(n)} is {quote(level)}." for n, level in choices.reference]
    if lines := lines + shaping_lines(choices):
        st.markdown("**Your changes**")
        show_list(lines)
        options = ("numeric", "categorical", "text_as_missing", "reference", "transform", "recode")
        undone = dict.fromkeys(options, ())
        st.button("Undo these", key="undo-columns", on_click=session.change, kwargs=undone)


def _references(cohort: Cohort | None) -> dict[str, str]:
    terms = cohort.terms if cohort else ()
    return {term.variable: term.reference for term in terms if term.reference is not None}


def _table(profiles: dict[str, ColumnProfile], references: dict[str, str]) -> pd.DataFrame:
    rows = [
        (p.name, _KINDS[p.kind], p.missing, references.get(p.name, ""), _values(p))
        for p in profiles.values()
    ]
    return pd.DataFrame(rows, columns=["Column", "Type", "Missing", "Reference", "Values"])


def _values(profile: ColumnProfile) -> str:
    if profile.kind == "categorical":
        levels = [level for level, _ in profile.levels]
        if profile.distinct > len(levels):
            return f"{profile.distinct:,} different, such as {levels[0]}"
        return listing(levels, 4)
    stray = f"; text: {quotes(profile.stray, 3)}" if profile.stray else ""
    if profile.low is None or profile.high is None:
        return stray.removeprefix("; ")
    return f"{profile.low:.6g} to {profile.high:.6g}{stray}"
