"""A file of other patients: loading it, and matching its columns to the model's."""

from collections.abc import Callable
from dataclasses import dataclass, field, replace
from functools import partial
from typing import Any, TypeVar

import streamlit as st

from bootcox_core.base.errors import DataError
from bootcox_core.base.messages import Question, count, quotes
from bootcox_core.dashboard.components.questions import show_problem
from bootcox_core.dashboard.components.widgets import bound, show_error
from bootcox_core.dashboard.data.loading import take_uploads
from bootcox_core.dashboard.state.dataset import Dataset, Upload
from bootcox_core.dashboard.state.roles import including
from bootcox_core.dashboard.state.session import Session
from bootcox_core.dashboard.text import escape
from bootcox_core.data import event_values
from bootcox_core.data.columns.table import at_the_ends

_KEY = "other-patients"  # in `Session.page_state`
_MOST_LISTED, _MOST_MATCHED = 300, 40
_TIME_FACTORS = {
    1.0: "In the model's unit",
    1 / 30.4375: "Days, and the model's months",
    1 / 365.25: "Days, and the model's years",
    30.4375: "Months, and the model's days",
    1 / 12: "Months, and the model's years",
    365.25: "Years, and the model's days",
    12.0: "Years, and the model's months",
}
_VALUES = {"event_value": "Its values for the event", "competing_value": "For a competing event"}
Found = TypeVar("Found")


@dataclass
class OtherFile:
    upload: Upload
    data: Dataset | DataError
    columns: dict[str, str] = field(default_factory=dict)
    outcome: dict[str, Any] = field(default_factory=dict)  # keywords of `validate`
    asked: dict[str, tuple[str, ...]] = field(
        default_factory=dict
    )  # the answers to offer for those


def show_other_file(session: Session, purpose: str) -> tuple[OtherFile, Dataset] | None:
    other: OtherFile | None = session.page_state.get(_KEY)
    if other is None:
        st.caption(f"{purpose} Columns are matched by name, and you can match the rest.")
        take_uploads("other", "Their file", lambda files: _read(session, files[0]))
        return None
    data = other.data
    with st.container(horizontal=True, vertical_alignment="center"):
        size = f": {count(len(data.table), 'row')}." if isinstance(data, Dataset) else ""
        st.markdown(f"**{escape(other.upload.name)}**{size}", width="content")
        st.button(
            "Remove this file", type="tertiary", on_click=session.page_state.pop, args=(_KEY, None)
        )
        if isinstance(data, Dataset) and data.reading and len(data.reading.sheets) > 1:
            reread = lambda new: _read(session, other.upload, sheet=new)  # noqa: E731
            sheet = bound(f"sheet-{data.token}", data.reading.detected.sheet, reread)
            st.selectbox("Sheet", data.reading.sheets, width=200, **sheet)
    if isinstance(data, DataError):
        show_problem(data, partial(_read, session, other.upload))
        return None
    return other, data


def _read(session: Session, upload: Upload, **reading: Any) -> None:
    upload = replace(upload, options=replace(upload.options, **reading))
    try:
        session.page_state[_KEY] = OtherFile(upload, Dataset.from_upload(upload))
    except DataError as error:
        session.page_state[_KEY] = OtherFile(upload, error.with_traceback(None))


def show_matching(
    session: Session, other: OtherFile, data: Dataset, work: Callable[[], Found], *, outcome: bool
) -> Found | None:
    """The controls that `work` turns out to need, and its result once they are settled."""
    result, problem, absent = None, None, list[str]()
    try:
        result = work()
    except Question as question:
        if question.option == "columns":
            absent = list(question.answers)
        elif question.option in (*_VALUES, "censored_value"):
            other.asked = dict.fromkeys(_VALUES, _event_values(question, data, other))
        problem = question
    except DataError as error:
        problem = error  # type: ignore[assignment]
    if 0 < len(absent) <= _MOST_MATCHED:
        st.info(
            escape(f"This file has no {quotes(absent)}. Choose the columns that stand for them.")
        )
        problem = None
    with st.container(horizontal=True, vertical_alignment="bottom"):
        for name in sorted({*other.columns, *(absent if problem is None else [])}):
            _show_match(other, data, name)
        if outcome:
            _show_outcome(session, other, data)
    if problem is not None:
        show_error(problem)
        if absent and not other.upload.options.transpose:
            turn = partial(_read, session, other.upload, transpose=True)
            st.button("It has a column for each patient", on_click=turn)
    return result


def _event_values(question: Question, data: Dataset, other: OtherFile) -> tuple[str, ...]:
    column = str(question.column)
    return tuple(value for value, _ in event_values(data.table, other.columns.get(column, column)))


def _show_match(other: OtherFile, data: Dataset, name: str) -> None:
    def match(column: str | None) -> None:
        pairs = (other.columns | {name: column}).items()
        other.columns, other.asked = {old: new for old, new in pairs if new is not None}, {}
        other.outcome = {key: value for key, value in other.outcome.items() if key not in _VALUES}

    chosen = other.columns.get(name)
    key = f"match-{data.token}-{name.encode(errors='replace').hex()}"
    names = including(at_the_ends(data.names, _MOST_LISTED), chosen)
    look: dict[str, Any] = {
        "placeholder": "Choose a column",
        "width": 240,
        "accept_new_options": len(names) < len(data.names),
    }
    st.selectbox(escape(name), names, None, **look, **bound(key, chosen, match))


def _show_outcome(session: Session, other: OtherFile, data: Dataset) -> None:
    def control(name: str, usual: object) -> dict[str, Any]:
        def change(new: object) -> None:
            other.outcome = {k: v for k, v in other.outcome.items() if k != name}
            other.outcome |= {name: new} if new != usual else {}

        return bound(f"{name}-{data.token}", other.outcome.get(name, usual), change)

    factor = control("time_factor", 1.0)
    st.selectbox(
        "Time factor: its times are",
        _TIME_FACTORS,
        format_func=_TIME_FACTORS.__getitem__,
        width=280,
        **factor,
    )
    for name, answers in other.asked.items():
        if name == "event_value" or session.complete.choices.competing_value:
            st.multiselect(_VALUES[name], answers, width=280, wrap=True, **control(name, []))
