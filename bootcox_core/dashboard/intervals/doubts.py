"""Above the forest plot: the assumptions that the checks doubt, each with its remedy."""

import streamlit as st

from bootcox_core.base.messages import quotes
from bootcox_core.dashboard.components.widgets import attempt
from bootcox_core.dashboard.state.checking import DIAGNOSTICS
from bootcox_core.dashboard.state.presentation import relabeller_of
from bootcox_core.dashboard.state.session import Session
from bootcox_core.dashboard.text import escape, plain_message

_FAULTS = {
    "proportional_hazards": "changes over time",
    "linearity": "is not a straight line",
}


def show_doubts(session: Session) -> None:
    if (diagnostics := session.derived.get(DIAGNOSTICS)) is None:
        return
    for check in relabeller_of(session).diagnostics(diagnostics):
        if check.key not in _FAULTS or not check.flagged:
            continue
        text, button = st.columns([5, 2], vertical_alignment="center")
        fault = f"The effect of {quotes(check.flagged, 5)} {_FAULTS[check.key]}."
        text.warning(plain_message(fault), icon=":material/warning:")
        if check.remedies and session.data is not None and not session.stale:
            button.button(
                escape(check.remedies[0].label),
                key=f"doubt-{check.key}",
                icon=":material/build:",
                wrap=True,
                help="This runs the analysis again. Diagnostics has the pictures, and other ways.",
                on_click=attempt,
                args=(session.run_with, check.remedies[0]),
            )
