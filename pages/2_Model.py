"""Choose the outcome, the covariates and the tuning rule, and run."""

import streamlit as st

from bootcox_core.dashboard.components import column_lists
from bootcox_core.dashboard.components.editor.dialog import show_open_editor
from bootcox_core.dashboard.components.page import page, require_data
from bootcox_core.dashboard.components.widgets import guarded, show_folded
from bootcox_core.dashboard.data import loading
from bootcox_core.dashboard.model import candidates, covariates, outcome, running
from bootcox_core.data import Cohort

with page("Model") as session:
    data = require_data(session)
    before_running = st.container()
    column_lists.show_column_search(data)
    with st.container(), guarded():
        if candidates.is_outcome_open(session.choices):
            candidates.show_candidates(session, data)
    controls, curve = st.columns([6, 5], gap="large")
    with controls:
        st.subheader("Outcome", anchor=False)
        chosen = outcome.show_outcome(session, data)
    prepared = running.settled_cohort(session, data) if chosen else None
    cohort = prepared if isinstance(prepared, Cohort) else None

    with before_running:
        loading.offer_transposing(session, data)
    running.show_review(session, cohort)
    with st.container():
        if chosen and prepared:
            st.subheader("Variables", anchor=False)
            with guarded():
                covariates.show_covariates(session, data, cohort)
            running.show_cohort_notes(session, prepared)
    with st.expander("Other tuning rules", session.settings.tuning not in running.USUAL_RULES):
        running.show_tuning(session, cohort)
    running.foresee_obstacle(session, cohort)
    show_folded("Advanced", running.show_advanced, session, data, chosen)
    running.show_run(session, chosen, cohort)
    show_open_editor(session, data)

    if chosen:  # last, so that nothing waits for the curve
        with curve, guarded():
            outcome.show_curve(session, data, chosen, cohort)
