"""Above the forest plot: the assumptions that the checks doubt, each with its remedy."""

import streamlit as st

from bootcox_core.base.messages import quotes
from bootcox_core.dashboard.components.widgets import attempt
from bootcox_core.dashboard.state.checking import DIAGNOSTICS
from bootcox_core.dashboard.state.presentation import relabeller_of
from bootcox_core.dashboard.state.session import Session
from bootcox_core.dashboard.text import escape, plain_message

_FAULTS = {
    "proportional_hazards": "changes over time, so one hazard ratio is only an average",
    "linearity": "is not a straight line, so one hazard ratio misstates it",
}


def show_doubts(session: Session) -> None:
    if (diagnostics := session.derived.get(DIAGNOSTICS)) is None:
        return
    for check in relabeller_of(session).diagnostics(diagnostics):
        if check.key not in _FAULTS or not check.flagged:
            continue
        text, buttons = st.columns([3, 2], vertical_alignment="center")
        fault = f"The effect of {quotes(check.flagged, 5)} {_FAULTS[check.key]}."
        text.warning(plain_message(f"{fault} Diagnostics shows how."), icon=":material/warning:")
        # The other remedies for a change over time take the hazard ratio away.
        remedies = check.remedies[:1] if check.key == "proportional_hazards" else check.remedies
        with buttons, st.container(horizontal=True, vertical_alignment="center", gap="xsmall"):
            for at, remedy in enumerate(remedies if session.data and not session.stale else ()):
                st.button(
                    escape(remedy.label),
                    key=f"doubt-{check.key}-{at}",
                    icon=":material/build:",
                    wrap=True,
                    on_click=attempt,
                    args=(session.run_with, remedy),
                )
