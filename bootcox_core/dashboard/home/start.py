"""The Home page: what BootCox does, and one click to a result."""

import streamlit as st

from bootcox_core.dashboard.components.widgets import go_to
from bootcox_core.dashboard.state.dataset import Dataset
from bootcox_core.dashboard.state.owner import has_owner
from bootcox_core.dashboard.state.session import Session
from bootcox_core.dashboard.state.tables import offer_example
from bootcox_core.data import EXAMPLES

_FIRST_EXAMPLE = "genes"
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
    others = {x.title: key for key, x in EXAMPLES.items() if key != _FIRST_EXAMPLE}
    with st.container(horizontal=True):
        if st.button("Run an example", type="primary", icon=":material/play_arrow:", key="example"):
            _run(session, _FIRST_EXAMPLE)
        if st.button("Use my own data", icon=":material/upload:", key="own-data"):
            go_to("Data")
        if title := st.menu_button("Other examples", list(others), key="other-examples"):
            _run(session, others[title])
    st.caption(
        f"The example is real data. {EXAMPLES[_FIRST_EXAMPLE].description} Several genes look "
        "significant only until the selection is allowed for."
    )


def _run(session: Session, example: str) -> None:
    with st.spinner("Loading the example…"):
        offer_example(session, Dataset.from_example(example), run=True)
    go_to("Intervals")


def show_small_print(session: Session) -> None:
    st.divider()
    if session.is_keeping:
        where = "Your data stays on this computer."
    elif session.shelf is not None:
        where = (
            "Your data stays on this computer, in memory and until BootCox stops. To have your "
            "work after that, press Save in the sidebar."
        )
    else:
        where = (
            "Your data stays on the computer that runs BootCox, in memory and for this tab alone. "
            "It outlasts a reload, but not closing the tab: press Save in the sidebar."
        )
    if session.shelf is None and has_owner():
        where += " Kept studies show only through the link with which BootCox opens."
    st.caption(
        f"{where}\n\n"
        "The bootstrap is that of Schemet, Groll and Friedrich-Welz, *Model-based bootstrap "
        "inference for Cox models after Lasso selection*."
    )
