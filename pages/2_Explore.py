"""The patients and how they fared, before any model."""

from collections.abc import Callable

import streamlit as st

from bootcox_core.dashboard.components import column_lists
from bootcox_core.dashboard.components.masking import show_masking
from bootcox_core.dashboard.components.page import page, require_data
from bootcox_core.dashboard.components.widgets import guarded, show_open_tab
from bootcox_core.dashboard.explore import controls, criteria, saved, tabs, univariable

TABS: dict[str, Callable[..., None]] = {
    "Curves": tabs.show_curves,
    "Baseline table": tabs.show_baseline,
    "Variables": tabs.show_variables,
    "Flow diagram": tabs.show_flow,
    "Univariable hazard ratios": univariable.show_univariable,
}

with page("Explore", "Who the patients are, and how they fared. No model is needed.") as session:
    if session.data is None and session.analysis is not None:
        saved.show_saved(session)
    else:
        data = require_data(session)
        column_lists.show_column_search(data)
        side, main = st.columns([2, 7], gap="medium")
        with side:
            with guarded():
                controls.show_lens(session, data)
            criteria.show_criteria(session, data)
            show_masking(session)
        with main:
            if look := tabs.look_or_problem(session, data):
                tabs.show_heading(session, look)
                show_open_tab(TABS, "explore-tab", session, look)
