"""The outcome on the Model page: time, event, live counts and the curve."""

from functools import partial

import streamlit as st

from bootcox_core.base.errors import DataError
from bootcox_core.base.messages import counts_in_place, quotes
from bootcox_core.base.options import Work, deciding
from bootcox_core.dashboard.components.charts import show_picture
from bootcox_core.dashboard.components.column_lists import column_box
from bootcox_core.dashboard.components.questions import DATE_ORDER_NAMES, ask_about_data
from bootcox_core.dashboard.components.widgets import bound
from bootcox_core.dashboard.model.design import show_design
from bootcox_core.dashboard.state.dataset import Dataset
from bootcox_core.dashboard.state.roles import assign, including, without
from bootcox_core.dashboard.state.session import Session
from bootcox_core.dashboard.text import escape
from bootcox_core.data import Cohort, DataChoices, Outcome, Question, event_values, prepare_outcome
from bootcox_core.data.choices import TIME_UNITS
from bootcox_core.data.outcome.rows import describe_dropped
from bootcox_core.data.preparation import time_label
from bootcox_core.figures.builders.curves import outcome_picture
from bootcox_core.report.text.outcome import outcome_sentence

_FORMS = {"column": "A column of times", "dates": "Two dates"}


def show_outcome(session: Session, data: Dataset) -> Outcome | None:
    """The controls, and the outcome if they settle it."""
    outcome, problem = None, None
    choices = DataChoices(**deciding(session.choices, Work.OUTCOME))
    try:
        outcome = data.remember("outcome", choices, lambda: prepare_outcome(data.table, choices))
    except DataError as error:
        problem = error
    asked = problem.option if isinstance(problem, Question) else None
    has_dates = _form_of_time(session, data) == "dates"
    first, second, *rest = st.columns(2 if has_dates else 3)
    with first:
        if has_dates:
            column_box(session, data, "start_date", "Start date", "Such as the diagnosis.")
        else:
            column_box(session, data, "time", "Time", "From the start to the event or censoring.")
    if has_dates:
        with second:
            column_box(session, data, "end_date", "End date", "Of the event, or the last contact.")
    event, values = st.columns(2) if has_dates else (second, rest[0])
    with event:
        column_box(session, data, "event", "Event column", "Says whether the event happened.")
    if choices.event is not None and asked != "event_value":
        is_two_valued = len(_event_values(session, data)) <= 2
        with values if is_two_valued else st.container():
            _show_event_values(session, data, outcome)
    is_called_for = has_dates or bool(choices.time_fallback) or asked == "time"
    with st.expander("Dates, units and the endpoint's name", is_called_for):
        _show_time_options(session, data)
        if outcome is not None:
            _show_wording(session)
    show_design(session, data, outcome)
    if asked in ("time", "event"):
        st.info("Choose the follow-up time and the event column.", icon=":material/info:")
    elif problem is not None:
        ask_about_data(session, problem)
    elif outcome is not None:
        _show_censored(outcome)
    return outcome


def show_curve(session: Session, data: Dataset, outcome: Outcome, cohort: Cohort | None) -> None:
    """Of the analysed rows; until the covariates are settled, of all that have an outcome."""
    rows = cohort or outcome
    label, endpoint = time_label(outcome, session.choices), session.choices.endpoint
    with st.spinner("Drawing the curve…"):
        draw = partial(outcome_picture, rows.response, label, session.view.level, endpoint)
        picture = data.remember("curve", (session.choices, session.view.level), draw)
        words = partial(outcome_sentence, rows, session.choices)
        sentence = data.remember("sentence", (session.choices, cohort is None), words)
    st.container(key="outcome-sentence").info(escape(sentence), icon=":material/groups:")
    show_picture(picture, "kaplan-meier", height=130)
    if dropped := rows.flow.dropped:
        st.caption(escape(f"Left out: {describe_dropped(dropped)}."))


def _form_of_time(session: Session, data: Dataset) -> str:
    choices = session.choices
    form = "dates" if choices.start_date or choices.end_date else "column" if choices.time else None
    return form or st.session_state.get(f"time-form-{data.token}") or "column"


def _show_time_options(session: Session, data: Dataset) -> None:
    def switch(_: str) -> None:
        assign(session, time=None, start_date=None, end_date=None, time_fallback=None)

    form = _form_of_time(session, data)
    st.segmented_control(
        "Follow-up is given as",
        _FORMS,
        format_func=_FORMS.__getitem__,
        required=True,
        **bound(f"time-form-{data.token}", form, switch),
    )
    first, second = st.columns(2)
    with first:
        label = f"Where the {'end date' if form == 'dates' else 'time'} is empty, use"
        why = "For a file in which only deaths have one. Most files need nothing here."
        column_box(session, data, "time_fallback", label, why, needed=False)
    if form == "dates":
        second.selectbox(
            "Date order",
            DATE_ORDER_NAMES,
            index=None,
            format_func=DATE_ORDER_NAMES.__getitem__,
            placeholder="Detect it",
            **bound("date-order", session.choices.date_order, session.setter("date_order")),
        )


def _event_values(session: Session, data: Dataset) -> dict[str, int]:
    """And the rows that have each."""
    column = str(session.choices.event)
    return dict(data.remember("event values", column, lambda: event_values(data.table, column)))


def _show_event_values(session: Session, data: Dataset, outcome: Outcome | None) -> None:
    choices, column = session.choices, str(session.choices.event)
    rows = _event_values(session, data)
    event = outcome.coding.event if outcome else choices.event_value
    excluded = outcome.coding.excluded if outcome else choices.excluded_value
    values, key = including(rows, *event, *excluded), f"{data.token}-{column}"

    def counted(value: str) -> str:
        return counts_in_place(f"{value} ({rows.get(value, 0):,})")

    def set_values(events: list[str], left_out: list[str]) -> None:
        # Naming the censored values too overrides the rule that leaves out an "Unknown".
        censored = without(values, [*events, *left_out]) if events and len(values) > 2 else ()
        freed = () if choices.competing_column else [*events, *left_out]
        competing = without(choices.competing_value, freed)
        meanings = {"event_value": events, "excluded_value": left_out, "censored_value": censored}
        assign(session, competing_value=competing, **meanings)

    def set_events(new: list[str]) -> None:
        set_values(new, list(without(excluded, new)))

    def set_excluded(new: list[str]) -> None:
        set_values(list(without(event, new)), new)

    if len(values) <= 2 and len(event) <= 1 and not excluded:
        chosen = bound(f"event-value-{key}", next(iter(event), None), lambda v: set_events([v]))
        st.radio("Event value", values, None, lambda value: escape(counted(value)), **chosen)
        return
    st.multiselect(
        "Event values",
        values,
        format_func=counted,
        wrap=True,
        help="A value that is not here, competing or left out counts as censored.",
        **bound(f"event-values-{key}", list(event), set_events),
    )
    st.multiselect(
        "Excluded values",
        values,
        format_func=counted,
        wrap=True,
        placeholder="None",
        help="Rows with these values are left out.",
        **bound(f"excluded-values-{key}", list(excluded), set_excluded),
    )


def _show_wording(session: Session) -> None:
    choices, (name, unit) = session.choices, st.columns(2)
    name.text_input(
        "Name of the endpoint",
        placeholder="Such as Overall survival",
        **bound("endpoint", choices.endpoint or "", session.setter("endpoint")),
    )
    unit.selectbox(
        "Unit of time",
        ("days",) if choices.start_date else TIME_UNITS,
        index=None,
        format_func=str.capitalize,
        placeholder="Not known",
        **bound("time-unit", choices.time_unit, session.setter("time_unit")),
    )


def _show_censored(outcome: Outcome) -> None:
    coding, response = outcome.coding, outcome.response
    if len(coding.event + coding.censored + coding.excluded) > 2 and response.competing is None:
        st.caption(
            escape(
                f"Censored: {quotes(outcome.coding.censored) or 'none'}. If these include other "
                "kinds of event, the hazard ratios are cause-specific."
            )
        )
