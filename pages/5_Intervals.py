"""The forest plot, and all that helps to read it."""

import streamlit as st

from bootcox_core.dashboard.components.page import page, require_analysis
from bootcox_core.dashboard.components.widgets import guarded, next_step, show_list
from bootcox_core.dashboard.intervals import doubts, effects, forest, numbers
from bootcox_core.dashboard.state.presentation import named, relabeller_of

with page("Intervals") as session:
    require_analysis(session)
    forest.show_lead(session)
    with st.container():
        doubts.show_doubts(session)
    forest.show_view_controls(session)
    with st.container():
        analysis = forest.applicable(session)
        drawn = forest.show_intervals(session, analysis)
        forest.show_fit_warnings(session)
        if drawn:
            forest.show_advice(session, analysis)
            effects.show_effects(session)
            forest.show_disagreements(named(session, analysis))

    imputed = session.complete.summary.imputed is not None
    table, tests, methods, draws, *further, notes = st.tabs(
        [
            "Table",
            "Whole variables",
            "What each method estimates",
            "Bootstrap distribution",
            *(["Imputed values"] if imputed else []),
            "Notes",
        ],
        key="details",
        on_change="rerun",
    )
    with table, guarded():
        if drawn:
            numbers.show_interval_table(session, analysis)
    with tests, guarded():
        if tests.open:
            numbers.show_variable_tests(named(session, session.complete))
    with methods:
        forest.show_methods(session.complete)
    with draws, guarded():
        if draws.open:  # a hidden figure would slow every change of level or scale
            numbers.show_draws(session)
    if imputed:
        with further[-1], guarded():
            effects.show_imputation(session)
    with notes:
        show_list(map(relabeller_of(session).text, session.complete.notes))
    next_step("Diagnostics", "Check whether the result can be trusted.")
