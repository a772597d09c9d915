"""The risk score, its validation, the nomogram, and new patients."""

import streamlit as st

from bootcox_core.dashboard.page import page, require_analysis
from bootcox_core.dashboard.prediction import calculator, options, scores, validating
from bootcox_core.dashboard.widgets import guarded, next_step

TABS = {
    "Validation": validating.show_validation,
    "Score": scores.show_score,
    "Nomogram": scores.show_nomogram,
    "Calculator": calculator.show_calculator,
    "New patients": scores.show_new_patients,
}

with page("Prediction", "A risk score, and how well it does in other patients.") as session:
    require_analysis(session)
    if chosen := options.show_options(session):
        tabs = st.tabs(list(TABS), key="prediction-tab", on_change="rerun")
        for tab, show in zip(tabs, TABS.values(), strict=True):
            with tab, guarded():
                if tab.open:
                    show(session, chosen)
    next_step("Report", "Take the result into a manuscript.")
