"""Repeating the selection, to see how much of it is chance."""

from dataclasses import replace

import numpy as np
import streamlit as st

from bootcox_core.analysis.result import Analysis
from bootcox_core.analysis.stability import MAX_REPLICATES, MIN_REPLICATES, Stability, stability
from bootcox_core.dashboard.components.charts import show_picture
from bootcox_core.dashboard.components.progress import show_job
from bootcox_core.dashboard.components.widgets import download_result, show_out_of_date
from bootcox_core.dashboard.state.presentation import relabeller_of
from bootcox_core.dashboard.state.session import Session
from bootcox_core.dashboard.text import escape
from bootcox_core.figures.builders.selection import (
    frequency_picture,
    overlap_picture,
    sizes_picture,
)
from bootcox_core.report.writers.spreadsheet import safe_csv

NAME = "stability"  # of the job, and of its result in `Session.derived`
_RESAMPLING = {"model": "Simulated from the model", "case": "Patients drawn with replacement"}
_PENALTY = {False: "Kept fixed", True: "Tuned anew each time (slower)"}


def show_stability(session: Session, analysis: Analysis) -> None:
    if analysis.penalty == 0:
        return
    st.subheader("How stable is the selection?", anchor=False)
    st.caption("Repeat it on resampled data, and count how often each term is chosen.")
    wanted = None
    with st.container():
        if analysis.rows is None:
            st.caption("Repeating it needs the data, and this analysis was saved without them.")
        else:
            wanted = _show_controls(session, analysis)
        running = show_job(session, NAME)
    if not running and NAME in session.derived:
        result = session.derived[NAME]
        if wanted not in (None, (result.resampling, result.retune, result.replicates)):
            show_out_of_date("The figures below were made with other choices than those above.")
        _show_result(
            replace(result, table=relabeller_of(session).table(result.table)),
            len(analysis.selected),
        )


def _show_controls(session: Session, analysis: Analysis) -> tuple[str, bool, int]:
    with st.container(horizontal=True, vertical_alignment="bottom"):
        resampling = st.selectbox(
            "Resampled data",
            _RESAMPLING if analysis.require_rows().sample.response.can_be_simulated else ["case"],
            format_func=_RESAMPLING.__getitem__,
            help="Simulation treats every selected term as real. Drawing patients does not.",
            key="stability-resampling",
            persist_state="session",
            width=280,
        )
        retune = st.selectbox(
            "Penalty",
            _PENALTY,
            format_func=_PENALTY.__getitem__,
            key="stability-retune",
            persist_state="session",
            width=260,
        )
        replicates = st.number_input(
            "Replicates",
            MIN_REPLICATES,
            MAX_REPLICATES,
            200,
            step=50,
            key="stability-replicates",
            persist_state="session",
            width=140,
        )
        if st.button("Check stability", "check-stability", disabled=session.jobs.is_running(NAME)):
            session.derive(
                NAME,
                "Stability",
                lambda job: stability(
                    analysis,
                    resampling=resampling,
                    retune=retune,
                    replicates=replicates,
                    progress=job.report,
                ),
            )
            st.rerun()
    return resampling, retune, replicates


def _show_result(stability: Stability, reported: int) -> None:
    table = stability.table
    shaky = int((table["in_model"] & (table["selected_share"] < 0.8)).sum())
    low, middle, high = np.quantile(stability.sizes, [0.05, 0.5, 0.95], method="nearest")
    st.markdown(
        f"**{reported - shaky} of the {reported} selected terms** came back in at least 80% of "
        f"{len(stability.sizes):,} replicates ({_RESAMPLING[stability.resampling].lower()}; λ "
        f"{'tuned anew' if stability.retune else 'fixed'}). A typical replicate selected {middle} "
        f"terms, and nine in ten from {low} to {high}. The mean overlap with the reported model "
        f"is {stability.overlap.mean():.0%}."
    )
    st.caption(escape(" ".join(stability.notes)))
    frequencies, others = st.columns([3, 2], gap="large")
    with frequencies:
        show_picture(frequency_picture(table), "frequencies")
    with others:
        show_picture(sizes_picture(stability.sizes, reported), "model-sizes", height=230)
        show_picture(overlap_picture(stability.overlap), "overlap", height=230)
        download_result("Every term's frequency (CSV)", "stability.csv", lambda: safe_csv(table))
