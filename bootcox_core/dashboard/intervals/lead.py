"""Above the forest plot: what it shows, in a few sentences, and its controls."""

import streamlit as st

from bootcox_core.analysis.advice import disagreements, method_to_report
from bootcox_core.analysis.methods import METHODS
from bootcox_core.analysis.notes import natural_units
from bootcox_core.analysis.settings import short_tuning_label
from bootcox_core.base import formatting
from bootcox_core.base.messages import count, listing, quotes
from bootcox_core.base.notes import Remedy
from bootcox_core.dashboard.components.progress import show_rest_of_run
from bootcox_core.dashboard.components.widgets import (
    attempt,
    bound,
)
from bootcox_core.dashboard.state.presentation import named, relabeller_of
from bootcox_core.dashboard.state.result import offered_methods
from bootcox_core.dashboard.state.session import Session
from bootcox_core.dashboard.text import escape
from bootcox_core.figures.style import look_of
from bootcox_core.storage.studies.outline import FIRST_METHODS, SCALES

_LEVELS = (0.8, 0.9, 0.95, 0.99)
_MOST_NAMES, _MOST_LETTERS = 3, 90  # so that the lead keeps to two lines


def show_lead(session: Session) -> None:
    with st.container(key="lead"):
        if session.complete.selected:
            st.markdown(" ".join((_selected(session), _to_report(session), _differing(session))))


def _selected(session: Session) -> str:
    analysis = session.complete
    if not analysis.penalty:
        return f"The model has {count(len(analysis.selected), 'term')}, with no selection."
    terms = f"{len(analysis.selected):,} of {count(len(analysis.terms), 'term')}"
    return f"**{short_tuning_label(analysis.settings.tuning)}** selected **{terms}**."


def _to_report(session: Session) -> str:
    method = method_to_report(session.complete)
    label = METHODS[method].label
    text = f"Report the **{label[0].lower()}{label[1:]}** interval ({look_of(method).glyph}\ufe0e)."
    if session.is_early or session.complete.estimates.has(method):
        return text
    return f"{text} It was not computed in this analysis: run it again on the Model page."


def _differing(session: Session) -> str:
    analysis = named(session, session.shown)
    if session.is_early or len(analysis.settings.methods) < 2:
        return ""
    level = formatting.percent(analysis.settings.level)
    if not (terms := [entry.term for entry in disagreements(analysis)]):
        return f"At {level}, the methods shown agree on which intervals include 1."
    lists = (quotes(terms, most) for most in range(_MOST_NAMES, 0, -1))
    names = next((x for x in lists if len(x) <= _MOST_LETTERS), count(len(terms), "term"))
    return f"The methods disagree on whether the {level} interval includes 1 for {escape(names)}."


def show_controls(session: Session) -> None:
    with st.container(horizontal=True, vertical_alignment="center", key="view-controls"):
        with st.popover("Scale, level and methods", icon=":material/tune:"):
            _show_view(session)
        if session.is_early:
            show_rest_of_run(session)
        else:
            _offer_units(session)


def _show_view(session: Session) -> None:
    view, analysis = session.view, session.complete
    offered = offered_methods(analysis) if session.is_early else analysis.settings.methods
    shown = [x for x in offered if x in (*view.methods, *session.shown.settings.methods)]
    ratio = "SHR" if analysis.settings.model == "fine_gray" else "Hazard ratio"
    st.segmented_control(
        "Scale",
        SCALES,
        format_func=lambda scale: SCALES[scale].replace("Hazard ratio", ratio),
        required=True,
        help="Per standard deviation (SD), variables in different units can be compared.",
        **bound("scale", view.scale, session.setter("scale")),
    )
    st.segmented_control(
        "Confidence level",
        sorted({*_LEVELS, view.level}),
        format_func=formatting.percent,
        required=True,
        **bound("level", view.level, session.setter("level")),
    )
    st.pills(
        "Methods",
        offered,
        selection_mode="multi",
        format_func=lambda method: METHODS[method].label,
        help="The interval to report is always shown.",
        wrap=True,
        width=520,
        **bound("methods", shown, lambda new: session.change(methods=new or shown)),
    )
    st.toggle(
        "All methods",
        **bound(
            "all-methods",
            len(shown) == len(offered),
            lambda on: session.change(methods=offered if on else FIRST_METHODS),
        ),
    )


def _offer_units(session: Session) -> None:
    analysis = session.complete
    units = natural_units(analysis.summary, analysis.estimates)
    if not units or session.data is None or session.stale or session.view.per_sd:
        return
    name = relabeller_of(session).name
    steps = [f"{name(variable)} {unit}" for variable, unit in units.items()]
    label = f"Show {listing(steps) if len(steps) <= _MOST_NAMES else 'numbers in larger units'}"
    remedy = Remedy(label, {"transform": dict(analysis.choices.transform) | units})
    st.button(
        escape(label),
        "natural-units",
        icon=":material/straighten:",
        help="One unit is a small step, so its ratio is close to 1. Only the scale changes.",
        on_click=attempt,
        args=(session.run_with, remedy),
    )
