"""The Home page: what BootCox does, and one click to a result."""

import streamlit as st

from bootcox_core.dashboard.components.widgets import go_to
from bootcox_core.dashboard.state.dataset import Dataset
from bootcox_core.dashboard.state.session import Session
from bootcox_core.data import EXAMPLES

_FIRST_EXAMPLE = "gbsg2"
_STEPS = {
    "1. Bring survival data": (
        "A spreadsheet, a text file, an SPSS, Stata or SAS file, or a SEER\\*Stat export, with "
        "a row for each patient or period."
    ),
    "2. Let the lasso select": (
        "The Cox lasso keeps the covariates that predict the outcome, and sets the others aside."
    ),
    "3. Compare the intervals": (
        "The usual intervals are too confident after a selection. A forest plot sets them "
        "beside better ones."
    ),
}


def show_steps() -> None:
    for column, (title, text) in zip(st.columns(3, border=True), _STEPS.items(), strict=True):
        column.markdown(f"**{title}**\n\n{text}")


def show_start(session: Session) -> None:
    with st.container(horizontal=True):
        if st.button("Run an example", type="primary", icon=":material/play_arrow:", key="example"):
            with st.spinner("Loading the example…"):
                session.offer_example(Dataset.from_example(_FIRST_EXAMPLE), run=True)
            go_to("Intervals")
        if st.button("Use my own data", icon=":material/upload:", key="own-data"):
            go_to("Data")
    has_work = session.data is not None or session.analysis is not None
    st.caption(
        f"The example: {EXAMPLES[_FIRST_EXAMPLE].description}"
        + (" It replaces the data and results that are open now." if has_work else "")
    )


def show_small_print() -> None:
    st.divider()
    st.caption(
        "Your data stays on the computer that runs BootCox, in memory and for this tab alone. It "
        "outlasts a reload, but not closing the tab: save an analysis on the Report page.\n\n"
        "The bootstrap is that of Schemet, Groll and Friedrich-Welz, *Model-based bootstrap "
        "inference for Cox models after Lasso selection*."
    )
