"""An ambiguity in the data, as a question with a button for each answer."""

from collections.abc import Callable
from functools import partial
from typing import Any

import streamlit as st

from bootcox_core.base.errors import DataError
from bootcox_core.base.messages import quote, without_setting
from bootcox_core.dashboard.components.widgets import attempt, show_error
from bootcox_core.dashboard.state.roles import assign, outcome_columns
from bootcox_core.dashboard.state.session import Session
from bootcox_core.dashboard.text import escape, plain_message
from bootcox_core.data import DataChoices, Question
from bootcox_core.data.columns.cells import fold
from bootcox_core.data.files.options import SEPARATORS
from bootcox_core.data.roles import leaving_out

SEPARATOR_NAMES = {mark: name.capitalize() for name, mark in SEPARATORS.items()}
DECIMAL_NAMES = {".": "Point: 1.5", ",": "Comma: 1,5"}
DATE_ORDER_NAMES = {"dmy": "Day first: 31/01/2024", "mdy": "Month first: 01/31/2024"}
_ANSWER_NAMES = {
    "separator": SEPARATOR_NAMES,
    "decimal": DECIMAL_NAMES,
    "date_order": DATE_ORDER_NAMES,
    "repeats": {
        "first": "Use the first, or the primary tumour",
        "mean": "Average their numbers",
        "drop": "Leave those patients out",
        "keep": "Keep all their rows",
    },
}
_PROMPTS = {
    "sheet": "Which sheet holds the data?",
    "encoding": "Which encoding does the file use?",
    "separator": "What separates the cells?",
    "decimal": "Which mark stands before the decimals?",
    "date_order": "Does the day or the month come first?",
    "event_value": "Which value of {} means that the event happened?",
    "censored_value": "What do the other values of {} mean?",
    "time_fallback": "Which column holds the last contact?",
    "drop_invalid_times": "What should happen to the rows with an impossible time?",
    "text_as_missing": "What should happen to the unreadable cells in {}?",
    "transform": "Should 1 be added to {} before the logarithm?",
    "left_on": "Which column of the first table identifies patients?",
    "right_on": "Which column of the second table identifies patients?",
    "repeats": "What should happen to patients with several rows?",
}

_MOST_BUTTONS = 8
Answers = dict[str, dict[str, Any]]  # a button's label, and the options that it sets


def show_problem(
    error: DataError, apply: Callable[..., object], choices: DataChoices | None = None
) -> None:
    """A question if an answer would settle it, else the message. `apply` takes the options."""
    if not isinstance(error, Question) or error.option not in _PROMPTS:
        show_error(error)
        return
    answers = _answers(error, choices or DataChoices())
    prompt = _PROMPTS[error.option].format(quote(error.column or ""))
    key = f"answer-{error.option}"
    with st.container(border=True):
        st.warning(
            f"**{escape(prompt)}**  \n{plain_message(_facts(error))}", icon=":material/help:"
        )
        if len(answers) > _MOST_BUTTONS:
            st.selectbox(
                escape(prompt),
                list(answers),
                index=None,
                key=key,
                label_visibility="collapsed",
                on_change=lambda: attempt(apply, **answers.get(st.session_state[key], {})),
            )
            return
        with st.container(horizontal=True):
            for at, (label, changes) in enumerate(answers.items()):
                click = {"on_click": attempt, "args": (apply,), "kwargs": changes}
                st.button(escape(label), key=f"{key}-{at}", wrap=True, **click)  # type: ignore[arg-type]


def ask_about_data(session: Session, error: DataError) -> None:
    show_problem(error, partial(assign, session), session.choices)


def _facts(question: Question) -> str:
    facts = without_setting(str(question))
    if question.option == "event_value" and len(question.answers) > 2:
        return f"{facts} Pick one now; you can then add others, or leave some out."
    return facts


def _answers(question: Question, choices: DataChoices) -> Answers:
    option, column, values = question.option, question.column, question.answers
    if option == "text_as_missing":
        answers: Answers = {"Count them as missing": {option: (*choices.text_as_missing, column)}}
        if column not in outcome_columns(choices):
            answers["Read the column as categories"] = {
                "categorical": (*choices.categorical, column),
                "numeric": tuple(name for name in choices.numeric if name != column),
            }
            if not any(str(column) in filter_text for filter_text in choices.filters):
                answers["Leave the column out"] = leaving_out(choices, str(column))
        return answers
    if option == "transform":
        others = {name: text for name, text in choices.transform if fold(name) != fold(str(column))}
        return {
            f"Use {values[0]}": {option: others | {column: values[0]}},
            "Keep it as it is": {option: others},
        }
    if option == "drop_invalid_times":
        return {"Leave those rows out": {option: True}}
    if option == "censored_value":
        return {
            "They are censored": {option: (*choices.censored_value, *values)},
            "They are events": {"event_value": (*choices.event_value, *values)},
            "Leave their rows out": {"excluded_value": (*choices.excluded_value, *values)},
        }
    names = _ANSWER_NAMES.get(option, {})
    return {names.get(value, value): {option: value} for value in values}
