"""The scale, level and methods of the exports. The Intervals page shares their values."""

from functools import partial

import streamlit as st

from bootcox_core.analysis.methods import METHODS
from bootcox_core.base import formatting
from bootcox_core.dashboard.components.widgets import bound
from bootcox_core.dashboard.state.presentation import presentation_of
from bootcox_core.dashboard.state.session import Session

_UNITS = {"ratio": "Per unit", "ratio_sd": "Per SD"}


def show_controls(session: Session) -> None:
    view, presentation = session.view, presentation_of(session)
    with st.container(horizontal=True, vertical_alignment="bottom", gap="medium"):
        unit = bound("report-unit", "ratio_sd" if view.per_sd else "ratio", session.setter("scale"))
        st.segmented_control(
            "Hazard ratios", _UNITS, format_func=_UNITS.__getitem__, required=True, **unit
        )
        levels = sorted({0.9, 0.95, 0.99, view.level})
        level = bound("report-level", view.level, session.setter("level"))
        st.segmented_control(
            "Confidence level", levels, format_func=formatting.percent, required=True, **level
        )
        alone = bound(
            "univariable", presentation.univariable, partial(setattr, presentation, "univariable")
        )
        st.toggle("Univariable column", **alone)


def choose_methods(session: Session) -> None:
    complete, shown = session.complete, session.shown.settings.methods
    chosen = bound("report-methods", list(shown), lambda new: session.change(methods=new or shown))
    labels = {method: METHODS[method].label for method in complete.settings.methods}
    st.pills(
        "Methods to compare",
        labels,
        selection_mode="multi",
        format_func=labels.__getitem__,
        wrap=True,
        label_visibility="collapsed",
        **chosen,
    )
