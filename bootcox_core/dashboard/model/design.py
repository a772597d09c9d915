"""The study's design on the Model page: its window of time, competing events, entry and more.

A control stands beside the outcome once it is set or the data suggest it, and else under a heading.
"""

from collections.abc import Callable
from typing import Any

import streamlit as st

from bootcox_core.analysis.notes import MODEL_MEANINGS
from bootcox_core.base.combinations import conflict
from bootcox_core.dashboard.components.column_lists import column_box
from bootcox_core.dashboard.components.widgets import attempt, bound, show_folded
from bootcox_core.dashboard.state.dataset import Dataset
from bootcox_core.dashboard.state.roles import assign, including, without
from bootcox_core.dashboard.state.session import Session
from bootcox_core.dashboard.text import escape
from bootcox_core.data import Outcome, event_values
from bootcox_core.data.outcome.competing import CAUSE_SPECIFIC

_MODELS = {"cox": "Cause-specific Cox", "fine_gray": "Fine–Gray"}
_COLUMNS = {
    "entry": ("Entry or start time", "When each row came under observation, on the time's scale."),
    "id_column": ("Patient identifier", "Joins start–stop rows into one patient's follow-up."),
    "weights": ("Sampling weights", "As from a survey or a propensity score; not counts."),
    "cluster": ("Clusters", "Such as hospitals or families, whose rows are not independent."),
}
_WINDOW = {
    "follow_up_limit": ("Limit of follow-up", "Later times are censored here. Nobody is dropped."),
    "landmark": ("Landmark", "Keeps those still at risk then, and counts time from there."),
}
_MOST_VALUES = 200


def show_design(session: Session, data: Dataset, outcome: Outcome | None) -> None:
    choices, notes = session.choices, {note.code: note for note in outcome.notes} if outcome else {}
    competes = bool(choices.competing_value or choices.competing_column)
    if CAUSE_SPECIFIC in notes and (remedies := notes[CAUSE_SPECIFIC].remedies):
        click: dict[str, Any] = {"args": (assign, session), "kwargs": dict(remedies[0].changes)}
        st.button(escape(remedies[0].label), key="combine-deaths", on_click=attempt, **click)
    is_open = {name: getattr(choices, name) is not None for name in _COLUMNS}
    is_open["id_column"] = is_open["entry"]
    is_open["cluster"] |= "repeated_rows" in notes
    has_third_value = CAUSE_SPECIFIC in notes and not notes[CAUSE_SPECIFIC].remedies
    if competes or has_third_value:
        _show_competing(session, data, outcome)
    _show_columns(session, data, [name for name in _COLUMNS if is_open[name]])
    has_window = choices.follow_up_limit is not None or choices.landmark is not None
    if has_window:
        _show_window(session)
    closed = [name for name in _COLUMNS if not is_open[name] and name != "id_column"]

    def show_closed() -> None:
        if not has_window:
            _show_window(session)
        _show_columns(session, data, closed)
        if not competes:
            _competing_column(session, data)

    if closed or not competes or not has_window:
        show_folded("Time limits, late entry, weights, clusters, competing events", show_closed)


def _show_window(session: Session) -> None:
    unit = f" ({session.choices.time_unit})" if session.choices.time_unit else ""
    for place, (name, (label, meaning)) in zip(st.columns(2), _WINDOW.items(), strict=True):
        place.number_input(
            label + unit,
            min_value=0.0,
            value=None,
            step=1.0,
            format="%g",
            placeholder="None",
            help=meaning,
            **bound(name, getattr(session.choices, name), session.setter(name)),
        )


def _show_columns(session: Session, data: Dataset, names: list[str]) -> None:
    for first in range(0, len(names), 2):
        for place, name in zip(st.columns(2), names[first : first + 2], strict=False):
            with place:
                column_box(session, data, name, *_COLUMNS[name], needed=False)


def _competing_column(session: Session, data: Dataset) -> None:
    meaning = "Where another column than the event's says who had the competing event."
    column_box(
        session, data, "competing_column", "Column of a competing event", meaning, needed=False
    )


def _show_competing(session: Session, data: Dataset, outcome: Outcome | None) -> None:
    choices = session.choices
    column = str(choices.competing_column or choices.event)
    rows = dict(data.remember("competing values", column, lambda: event_values(data.table, column)))
    taken = () if choices.competing_column or not outcome else outcome.coding.event
    left, right = st.columns(2)
    left.multiselect(
        "Competing events",
        including(without(list(rows)[:_MOST_VALUES], taken), *choices.competing_value),
        format_func=lambda value: f"{value} ({rows.get(value, 0):,})",
        wrap=True,
        placeholder="None",
        help="After one of these the event can no longer happen, as after death of another cause.",
        **bound(
            f"competing-{data.token}-{column}", list(choices.competing_value), _setter(session)
        ),
    )
    with right:
        if choices.competing_column:
            _competing_column(session, data)
    if not choices.competing_value:
        return
    reason = conflict("competing", outcome.response.arrays) if outcome else ""
    st.radio(
        "Model",
        _MODELS,
        format_func=_MODELS.__getitem__,
        horizontal=True,
        disabled=bool(reason) and session.settings.model == "cox",
        **bound("model", session.settings.model, session.setter("model")),
    )
    st.caption(reason or " ".join(MODEL_MEANINGS.values()))


def _setter(session: Session) -> Callable[[list[str]], None]:
    def set_values(values: list[str]) -> None:
        choices = session.choices
        # A value that stops competing is censored again.
        freed = () if choices.competing_column else choices.competing_value
        censored = (*choices.censored_value, *freed) if choices.censored_value else ()
        excluded = without(choices.excluded_value, () if choices.competing_column else values)
        assign(session, competing_value=values, censored_value=censored, excluded_value=excluded)

    return set_values
