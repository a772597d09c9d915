"""Column types, reference categories and rare categories."""

from typing import Any

import pandas as pd
import streamlit as st

from bootcox_core.base.messages import listing, quote, quotes
from bootcox_core.dashboard.dataset import Dataset
from bootcox_core.dashboard.session import Session
from bootcox_core.dashboard.steps.finding import shortlist
from bootcox_core.dashboard.steps.roles import including, without
from bootcox_core.dashboard.tables import show_text_table
from bootcox_core.dashboard.widgets import bound, guarded, show_list
from bootcox_core.data import Cohort, ColumnProfile, DataChoices

_KINDS = {"numeric": "Numbers", "categorical": "Categories", "date": "Dates", "empty": "Empty"}
_DETECTED, _AUTOMATIC = "detected", "Automatic"


def show_columns(session: Session, data: Dataset, cohort: Cohort | None) -> None:
    table, editor = st.columns([5, 2], gap="medium")
    profiles = data.profiles(DataChoices())
    with table, guarded():
        profiles = data.profiles(session.choices)
        references = _references(cohort)
        show_text_table(
            data.remember("columns", session.choices, lambda: _table(profiles, references)),
            height=420,
        )
    with editor:
        key = f"column-{data.token}"
        few_levels = (p.name for p in profiles.values() if 1 < len(p.levels) < 10)
        name = st.session_state.setdefault(key, next(few_levels, data.names[0]))
        name = st.selectbox("Change a column", shortlist(data, data.names, name), key=key)
        _show_editor(session, data, profiles[name], _references(cohort).get(name))
        st.number_input(
            "Merge rare categories: fewer rows than",
            min_value=0,
            step=5,
            help="In every column, categories with fewer rows are merged into one. 0: none are.",
            **bound("merge-rare", session.choices.merge_rare, session.setter("merge_rare")),
        )
    _show_changes(session)


def _show_editor(session: Session, data: Dataset, profile: ColumnProfile, used: str | None) -> None:
    name, choices = profile.name, session.choices
    key, detected = f"{data.token}-{name}", data.profiles(DataChoices())[name].kind
    kind = next((k for k in ("numeric", "categorical") if name in getattr(choices, k)), _DETECTED)
    labels = _KINDS | {_DETECTED: f"As detected ({_KINDS[detected].lower()})"}
    st.selectbox(
        "Type",
        (_DETECTED, "numeric", "categorical"),
        format_func=labels.__getitem__,
        help="Numbers get one hazard ratio per unit. Codes such as 1, 2, 3 are often categories.",
        **bound(f"kind-{key}", kind, lambda new: _set_kind(session, name, new)),
    )
    if profile.kind == "categorical":
        chosen, rows = dict(choices.reference).get(name), dict(profile.levels)
        st.selectbox(
            "Reference category",
            including(rows, chosen),
            index=None,
            format_func=lambda level: f"{level} ({rows[level]:,})" if level in rows else level,
            placeholder=f"{_AUTOMATIC}: {used}" if used else _AUTOMATIC,
            help="The category that the others are compared with.",
            **bound(f"reference-{key}", chosen, lambda new: _set_reference(session, name, new)),
        )
    accepted = name in choices.text_as_missing
    if profile.stray or accepted or profile.kind == "date":

        def accept(wanted: bool) -> None:
            others = without(session.choices.text_as_missing, [name])
            session.change(text_as_missing=others + (name,) * wanted)

        st.checkbox("Count unreadable cells as missing", **bound(f"text-{key}", accepted, accept))


def _set_kind(session: Session, name: str, kind: str) -> None:
    changes: dict[str, Any] = {
        field: without(getattr(session.choices, field), [name]) + (name,) * (field == kind)
        for field in ("numeric", "categorical")
    }
    session.change(**changes)
    _set_reference(session, name, None)


def _set_reference(session: Session, name: str, category: str | None) -> None:
    references = dict(session.choices.reference) | {name: category}
    session.change(reference={key: value for key, value in references.items() if value is not None})


def _show_changes(session: Session) -> None:
    choices = session.choices
    groups = {
        "Read as numbers": choices.numeric,
        "Read as categories": choices.categorical,
        "Unreadable cells count as missing in": choices.text_as_missing,
    }
    lines = [f"{what}: {quotes(names)}." for what, names in groups.items() if names]
    lines += [f"The reference of {quote(n)} is {quote(level)}." for n, level in choices.reference]
    if lines:
        st.markdown("**Your changes**")
        show_list(lines)
        undone = dict.fromkeys(("numeric", "categorical", "text_as_missing", "reference"), ())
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
