"""The analysed patients, before any model."""

import streamlit as st

from bootcox_core.dashboard.page import page, require_analysis
from bootcox_core.dashboard.steps import cohort
from bootcox_core.dashboard.widgets import guarded, next_step

TABS = {
    "Curves": cohort.show_curves,
    "Baseline table": cohort.show_baseline,
    "Univariable hazard ratios": cohort.show_univariable,
    "Flow of rows": cohort.show_flow,
}

with page("Cohort", "Who was analysed, and how they fared.") as session:
    require_analysis(session)
    contents = cohort.show_options(session)
    tabs = st.tabs(list(TABS), key="cohort-tab", on_change="rerun")
    for tab, show in zip(tabs, TABS.values(), strict=True):
        with tab, guarded():
            if tab.open:
                show(session, contents)
    next_step("Selection", "See which terms the lasso kept.")
