"""Data like mine: coverage with the user's own covariates and censoring."""

import streamlit as st

from bootcox_core.base.combinations import conflict
from bootcox_core.base.messages import count
from bootcox_core.dashboard.components.page import require_analysis
from bootcox_core.dashboard.components.widgets import link_to, show_out_of_date
from bootcox_core.dashboard.simulation_lab.controls import (
    CHANGED_SINCE,
    effort_controls,
    run_button,
)
from bootcox_core.dashboard.simulation_lab.results import (
    offer_ratios,
    offer_results,
    show_live,
    show_notes,
    show_views,
)
from bootcox_core.dashboard.simulation_lab.state import MINE, Remembered, remembered, start
from bootcox_core.dashboard.state.presentation import named
from bootcox_core.dashboard.state.session import Session
from bootcox_core.simulation.experiment import Arm, Experiment
from bootcox_core.simulation.plan import Plan
from bootcox_core.simulation.study import ASSUMES_THE_FIT, study_like

_RUN_WITH = "options of the simulation"  # in `Session.derived`


def show_mine(session: Session) -> None:
    st.markdown(
        "How far can each interval be trusted on data like yours? This keeps your covariates and "
        "censoring, draws new outcomes, and repeats the whole analysis each time, tuning included."
    )
    analysis = require_analysis(session)
    if analysis.rows is None:
        st.info("This needs the data, but the analysis was opened without it. Load the file first.")
        link_to("Data", "Go to Data")
        return
    if reason := conflict("like_mine", analysis.rows.features):
        st.info(reason)
        return
    memory = remembered("lab-mine-controls")
    controls, results = st.columns([3, 7], gap="medium")
    with controls:
        run_button(lambda: _run(session, memory))
        st.warning(ASSUMES_THE_FIT)
        st.caption(
            f"Your data: {count(analysis.n_rows, 'row')}, {count(analysis.n_events, 'event')}, and "
            f"{len(analysis.selected):,} of {count(len(analysis.terms), 'term')} selected. Those "
            "are the real effects here, and the others are noise."
        )
        with st.expander("Methods and effort"):
            effort_controls(memory, 200)
    with results:
        if session.jobs.get(MINE) and session.derived.get(_RUN_WITH) != memory.values:
            show_out_of_date(CHANGED_SINCE)
        findings = show_live(session, MINE, lambda so_far: show_views(so_far, MINE))
        if findings is not None:
            with st.container(horizontal=True, vertical_alignment="center"):
                offer_results(findings)
                offer_ratios()
            show_notes(findings)
        elif session.jobs.get(MINE) is None:
            st.info("Press Run. Results fill in as the data sets finish, and Cancel keeps them.")


def _run(session: Session, memory: Remembered) -> None:
    analysis, options = named(session, session.shown), dict(memory.values)
    Plan.of(**options)  # refused before the last results are lost
    session.derived[_RUN_WITH] = options
    start(
        session,
        MINE,
        lambda: Experiment((Arm("", study_like(analysis, **options)),)),
        remembered(MINE).values.get("view", "Coverage"),
    )
