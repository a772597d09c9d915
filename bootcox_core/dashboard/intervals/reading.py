"""Under the forest plot: which interval to report and why, and where the methods disagree."""

import pandas as pd
import streamlit as st

from bootcox_core.analysis.advice import disagreements
from bootcox_core.analysis.methods import METHODS
from bootcox_core.analysis.result import Analysis
from bootcox_core.base import formatting
from bootcox_core.base.messages import count
from bootcox_core.dashboard.components.tables import show_text_table
from bootcox_core.dashboard.state.session import Session
from bootcox_core.dashboard.text import escape, plain_message
from bootcox_core.report.text.advice import recommendation
from bootcox_core.report.text.intervals import (
    ADJUSTED_ESTIMATE,
    SCREENING_CAVEAT,
    SELECTION_CAVEAT,
    WORDING,
)


def show_advice(session: Session) -> None:
    analysis = session.complete
    advice = recommendation(analysis)
    st.markdown(
        f"**Which interval to report: {METHODS[advice.method].label}.** "
        f"{plain_message(advice.reason)}"
    )
    if analysis.penalty > 0:
        estimate = f"{ADJUSTED_ESTIMATE} " if advice.method == "adjusted" else ""
        st.caption(f"{estimate}{SELECTION_CAVEAT} {SCREENING_CAVEAT}")
    for name in analysis.settings.methods:
        st.markdown(f"**{METHODS[name].label}.** {escape(WORDING[name].target)}")


def show_disagreements(analysis: Analysis) -> None:
    if len(analysis.settings.methods) < 2:
        st.caption("Only one method is shown.")
        return
    differing, level = disagreements(analysis), formatting.percent(analysis.settings.level)
    if not differing:
        st.markdown(f"Nowhere: at {level}, the methods shown agree on which intervals include 1.")
        return
    st.markdown(
        f"For {count(len(differing), 'term')}, whether the {level} interval includes a hazard "
        "ratio of 1 depends on the method. Treat such a finding as uncertain."
    )
    sides = {"Above 1": "above", "Includes 1": "includes_one", "Below 1": "below"}
    table = {"Term": [entry.term for entry in differing]}
    for heading, side in sides.items():
        cells = [", ".join(METHODS[m].label for m in getattr(entry, side)) for entry in differing]
        table |= {heading: cells} if any(cells) else {}
    show_text_table(pd.DataFrame(table), 340)
