"""The forest plot, and all that helps to read it."""

import streamlit as st

from bootcox_core.dashboard.components.page import analysis_so_far, page
from bootcox_core.dashboard.components.widgets import guarded, next_step, show_list
from bootcox_core.dashboard.intervals import doubts, effects, forest, lead, numbers, reading
from bootcox_core.dashboard.state.presentation import named, relabeller_of

with page("Intervals") as session, analysis_so_far(session):
    lead.show_lead(session)
    doubts.show_doubts(session)
    lead.show_controls(session)
    with st.container():
        analysis = forest.applicable(session)
        drawn = forest.show_intervals(session, analysis)
        forest.show_fit_warnings(session)
        if drawn:
            effects.show_effects(session)

    imputed = session.complete.summary.imputed is not None
    table, advice, differing, tests, draws, *further, notes = st.tabs(
        [
            "Table",
            "Which interval to report",
            "Where the methods disagree",
            "Whole variables",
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
    with advice:
        if drawn:
            reading.show_advice(session)
    with differing:
        if drawn:
            reading.show_disagreements(named(session, analysis))
    with tests, guarded():
        if tests.open:
            numbers.show_variable_tests(session)
    with draws, guarded():
        if draws.open:  # a hidden figure would slow every change of level or scale
            numbers.show_draws(session)
    if imputed:
        with further[-1], guarded():
            effects.show_imputation(session)
    with notes:
        show_list(map(relabeller_of(session).text, session.complete.notes))
    next_step("Report", "Take the result into a manuscript.")
