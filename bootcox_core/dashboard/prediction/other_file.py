"""A file of other patients: loading it, and matching its columns to the model's."""

from collections.abc import Callable, Sequence
from copy import deepcopy
from dataclasses import dataclass, field, replace
from functools import partial
from typing import Any, TypeVar

import streamlit as st

from bootcox_core.base.errors import DataError
from bootcox_core.base.messages import Question, count, quote, quotes
from bootcox_core.dashboard.components.questions import show_problem
from bootcox_core.dashboard.components.widgets import bound, show_error
from bootcox_core.dashboard.data.loading import take_uploads
from bootcox_core.dashboard.state.dataset import Dataset, Upload
from bootcox_core.dashboard.state.roles import including, outcome_columns
from bootcox_core.dashboard.state.session import Session
from bootcox_core.dashboard.text import escape
from bootcox_core.data import DataChoices, event_values
from bootcox_core.data.columns.cells import fold
from bootcox_core.data.columns.table import at_the_ends
from bootcox_core.data.design.coding import Coding

_KEY = "other-patients"  # in `Session.page_state`
_MOST_LISTED, _MOST_MATCHED, _MOST_UNSEEN = 300, 40, 12
_TIME_FACTORS = {
    1.0: "The model's unit",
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
    categories: dict[str, dict[str, str]] = field(default_factory=dict)

    @property
    def matches(self) -> dict[str, Any]:
        """Keywords of `validate` and `predict`. A copy, which later clicks leave as it is."""
        both = {"columns": self.columns, "categories": self.categories}
        return deepcopy({name: pairs for name, pairs in both.items() if pairs})

    def source(self, name: str) -> str | None:
        """The file's column that stands for the model's."""
        assert isinstance(self.data, Dataset)
        same = (column for column in self.data.names if fold(column) == fold(name))
        return self.columns.get(name) or next(same, None)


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
    session: Session,
    other: OtherFile,
    data: Dataset,
    codings: Sequence[Coding],
    work: Callable[[], Found],
    *,
    outcome: bool,
) -> Found | None:
    """The controls that `work` turns out to need, and its result once they are settled."""
    result, problem, absent, is_asked = None, None, list[str](), False
    try:
        result = work()
    except Question as question:
        absent = list(question.answers) if question.option == "columns" else []
        is_asked, problem = question.option in (*_VALUES, "censored_value"), question
    except DataError as error:
        problem = error  # type: ignore[assignment]
    if 0 < len(absent) <= _MOST_MATCHED:
        st.info(
            escape(f"This file has no {quotes(absent)}. Choose the columns that stand for them.")
        )
        problem = None
    names = [*other.columns, *(absent if problem is None else [])]
    needed = [coding.variable for coding in codings][:_MOST_MATCHED]
    needed += outcome_columns(session.complete.choices) if outcome else []
    is_open = st.toggle(
        "Match other columns" + " and the event’s values" * outcome,
        key=f"match-all-{data.token}",
        help="For a column that has the same name there, and another meaning.",
    )
    with st.container(horizontal=True, vertical_alignment="bottom"):
        for name in sorted({*names, *(needed if is_open else ())}):
            _show_match(other, data, name)
        for coding in codings:
            _show_categories(other, data, coding)
        if outcome:
            _show_outcome(session, other, data, with_values=is_open or is_asked)
    if problem is not None:
        show_error(problem)
        if absent and not other.upload.options.transpose:
            turn = partial(_read, session, other.upload, transpose=True)
            st.button("It has a column for each patient", on_click=turn)
    return result


def _show_categories(other: OtherFile, data: Dataset, coding: Coding) -> None:
    """For each of the file's that the model has not seen."""
    name, source = coding.variable, other.source(coding.variable)
    if coding.takes_numbers or source is None:
        return
    merged = (old for _, olds in coding.recoding.merges for old in olds)
    known = set(map(fold, (*coding.categories, *coding.merged, *merged)))
    levels = data.profile(source, DataChoices(categorical=(source,))).levels
    unseen = [level for level, _ in levels if fold(level) not in known]

    def match(level: str, category: str | None) -> None:
        pairs = other.categories.pop(name, {}) | {level: category}
        if kept := {old: new for old, new in pairs.items() if new is not None}:
            other.categories[name] = kept

    for level in unseen if len(unseen) <= _MOST_UNSEEN else ():
        key = f"category-{data.token}-{f'{name}: {level}'.encode(errors='replace').hex()}"
        state = bound(key, other.categories.get(name, {}).get(level), partial(match, level))
        label = escape(f"Their {quote(level)} in {name} is")
        st.selectbox(label, coding.categories, None, placeholder="Not matched", width=240, **state)


def _show_match(other: OtherFile, data: Dataset, name: str) -> None:
    def match(column: str | None) -> None:
        pairs = (other.columns | {name: column}).items()
        other.columns = {old: new for old, new in pairs if new is not None}
        other.outcome = {key: value for key, value in other.outcome.items() if key not in _VALUES}
        other.categories.pop(name, None)

    chosen = other.source(name)
    key = f"match-{data.token}-{name.encode(errors='replace').hex()}"
    names = including(at_the_ends(data.names, _MOST_LISTED), chosen)
    look: dict[str, Any] = {
        "placeholder": "Choose a column",
        "width": 240,
        "accept_new_options": len(names) < len(data.names),
    }
    st.selectbox(escape(name), names, None, **look, **bound(key, chosen, match))


def _show_outcome(session: Session, other: OtherFile, data: Dataset, *, with_values: bool) -> None:
    def control(name: str, usual: object) -> dict[str, Any]:
        def change(new: object) -> None:
            other.outcome = {k: v for k, v in other.outcome.items() if k != name}
            other.outcome |= {name: new} if new != usual else {}

        return bound(f"{name}-{data.token}", other.outcome.get(name, usual), change)

    factor = control("time_factor", 1.0)
    st.selectbox(
        "Its times are in",
        _TIME_FACTORS,
        format_func=_TIME_FACTORS.__getitem__,
        width=280,
        **factor,
    )
    choices = session.complete.choices
    source = choices.event and other.source(choices.event)
    if not source or not (with_values or other.outcome.keys() & _VALUES):
        return
    answers = [value for value, _ in event_values(data.table, source)]
    for name in _VALUES:
        if name == "event_value" or choices.competing_value:
            st.multiselect(_VALUES[name], answers, width=280, wrap=True, **control(name, []))
