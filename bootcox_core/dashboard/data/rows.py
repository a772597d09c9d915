"""Which rows are analysed: filters, repeated rows and missing values."""

from collections.abc import Callable
from functools import partial
from typing import Any

import pandas as pd
import streamlit as st

from bootcox_core.base.capacity import MAX_IMPUTATIONS
from bootcox_core.base.errors import DataError
from bootcox_core.dashboard.components.column_lists import shortlist
from bootcox_core.dashboard.components.tables import show_text_table
from bootcox_core.dashboard.components.widgets import attempt, bound, guarded
from bootcox_core.dashboard.state.dataset import Dataset
from bootcox_core.dashboard.state.roles import assign, without
from bootcox_core.dashboard.state.session import Session
from bootcox_core.dashboard.text import escape
from bootcox_core.data import ColumnProfile, DataChoices, build_filter, missing_costs
from bootcox_core.data.overview import missing_ways_out

Control = Callable[[str, Any], dict[str, Any]]  # from a key and a first value to a widget's state
_AMONG = {"=": "is one of", "!=": "is none of"}
_COMPARED = {
    ">=": "is at least",
    ">": "is above",
    "<=": "is at most",
    "<": "is below",
    "=": "is",
    "!=": "is not",
}
_WORDS = {
    "filters": ("Keeping rows where", "Keep only rows where", "Add the filter"),
    "missing_where": ("Counting as missing:", "Count a value as missing where", "Add the rule"),
}
_MISSING_RULES = {
    "complete": ("Leave the row out", "Complete cases: the usual choice."),
    "category": ("Make “Missing” a category", "A missing number still costs its row."),
    "median": (
        "Make it a category, and fill numbers with the median",
        "The intervals ignore that the values are guesses.",
    ),
    "multiple": (
        "Use multiple imputation",
        "The intervals allow for it. It assumes that values are missing at "
        "random, given the other columns and the outcome.",
    ),
}


def show_filters_and_repeats(session: Session, data: Dataset) -> None:
    _show_filters(session, data)
    st.divider()
    _show_repeats(session, data)


def _show_filters(session: Session, data: Dataset) -> None:
    _show_conditions(session, data, "filters", "filter")
    drop = session.choices.drop_invalid_times
    st.checkbox(
        "Leave out rows with an impossible time",
        help="Negative, infinite, or not after the entry time.",
        **bound("drop-invalid-times", drop, session.setter("drop_invalid_times")),
    )


def _show_conditions(session: Session, data: Dataset, option: str, kind: str) -> None:
    conditions, (doing, asking, adding) = getattr(session.choices, option), _WORDS[option]
    for at, text in enumerate(conditions):
        with st.container(horizontal=True, vertical_alignment="center"):
            st.text(f"{doing} {text}")
            remove = {option: without(conditions, [text])}
            st.button("Remove", key=f"un{kind}-{at}", on_click=session.change, kwargs=remove)
    with st.container(horizontal=True, vertical_alignment="bottom"), guarded():
        text = ask_condition(session, data, kind, asking, f"{data.token}-{len(conditions)}")
        if text is not None and st.button(adding, disabled=not text, key=f"add-{kind}"):
            attempt(session.change, **{option: (*conditions, text)})
            st.rerun()


def _unbound(key: str, usual: object) -> dict[str, Any]:
    return {"key": key}


def ask_condition(
    session: Session, data: Dataset, kind: str, label: str, key: str, control: Control = _unbound
) -> str | None:
    """None without a column, and empty without a value."""
    state = control(f"{kind}-column-{key}", None)
    names = shortlist(data, data.names, st.session_state.get(state["key"]))
    name = st.selectbox(label, names, None, placeholder="Choose a column", width=280, **state)
    if name is None:
        return None
    sign, value = _condition(data.profile(name, session.choices), kind, f"{key}-{name}", control)
    return "" if value in (None, [], "") else build_filter(name, sign, value)


def _condition(profile: ColumnProfile, kind: str, key: str, control: Control) -> tuple[str, Any]:
    signs = _AMONG if profile.kind == "categorical" else _COMPARED
    state = control(f"{kind}-sign-{key}", next(iter(signs)))
    sign = st.selectbox("Condition", signs, format_func=signs.__getitem__, width=140, **state)
    usual = {"categorical": [], "date": ""}.get(profile.kind)
    common: dict[str, Any] = control(f"{kind}-value-{key}", usual) | {"width": 300}
    if profile.kind == "categorical":
        levels = [level for level, _ in profile.levels]
        partial_list = profile.distinct > len(levels)
        return sign, st.multiselect(
            "Values", levels, accept_new_options=partial_list, wrap=True, **common
        )
    if profile.kind == "date":
        return sign, st.text_input("Date", placeholder="2020-01-31", **common)
    span = "" if profile.low is None else f"{profile.low:.6g} to {profile.high:.6g}"
    return sign, st.number_input("Value", value=None, format="%g", placeholder=span, **common)


def _show_repeats(session: Session, data: Dataset) -> None:
    choices = session.choices
    st.checkbox(
        "Keep one row for each patient",
        help="Keeps each patient's row with the longest follow-up. Without a column that "
        "identifies patients, it keeps one of each set of identical rows.",
        **bound("deduplicate", choices.deduplicate, session.setter("deduplicate")),
    )
    st.selectbox(
        "Column that identifies patients",
        shortlist(data, data.names, choices.id_column),
        index=None,
        placeholder="Detect it",
        width=280,
        **bound(f"id-column-{data.token}", choices.id_column, session.setter("id_column")),
    )


def show_missing(session: Session, data: Dataset) -> None:
    choices, (rule, cost) = session.choices, st.columns(2, gap="medium")
    try:
        ways = data.remember("ways out", choices, lambda: missing_ways_out(data.table, choices))
    except DataError:
        ways = []
    keeps = {
        x.remedy.changes.get("missing"): f"**Keeps {x.rows:,} rows and {x.events:,} events.** "
        for x in ways
    }
    rule.radio(
        "When a covariate is missing",
        _MISSING_RULES,
        format_func=lambda name: _MISSING_RULES[name][0],
        captions=[keeps.get(name, "") + caption for name, (_, caption) in _MISSING_RULES.items()],
        **bound("missing", session.choices.missing, session.setter("missing")),
    )
    if session.choices.missing == "multiple":
        number = bound("imputations", session.choices.imputations, session.setter("imputations"))
        rule.number_input("Imputations", 2, MAX_IMPUTATIONS, step=5, width=160, **number)
    with cost:
        _show_costs(data, choices)
        for way in (way for way in ways if "missing" not in way.remedy.changes):
            leave = partial(attempt, assign, session, **way.remedy.changes)
            st.button(escape(way.counted.label), key="leave-out", wrap=True, on_click=leave)
    _show_conditions(session, data, "missing_where", "blank")


def _show_costs(data: Dataset, choices: DataChoices) -> None:
    try:
        costs = data.remember("costs", choices, lambda: missing_costs(data.table, choices))
    except DataError:
        st.caption("What each column costs in rows shows once the outcome is settled.")
        return
    if not costs:
        st.success("No covariate in use has a missing value.", icon=":material/check:")
        return
    headings = ["Column", "Rows missing", "Rows regained without it"]
    show_text_table(
        pd.DataFrame([(c.column, c.missing, c.only) for c in costs], columns=headings), 300
    )
    st.caption("Among the covariates in use and the rows with an outcome, for complete cases.")
