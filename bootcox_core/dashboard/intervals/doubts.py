"""Above the forest plot: the assumptions that the checks doubt, each with its remedy."""

import streamlit as st

from bootcox_core.base.messages import quotes
from bootcox_core.dashboard.components.widgets import attempt
from bootcox_core.dashboard.state.checking import DIAGNOSTICS
from bootcox_core.dashboard.state.presentation import relabeller_of
from bootcox_core.dashboard.state.session import Session
from bootcox_core.dashboard.text import escape, plain_message
from bootcox_core.diagnostics.records import CHECKS, Check, Diagnostics

# While it is being checked, if it is fine, and what is wrong with a flagged variable's effect.
_WORDS = {
    "proportional_hazards": (
        "Checking whether the hazards are proportional…",
        "No clear sign that an effect changes over time.",
        "changes over time",
    ),
    "linearity": (
        "Checking whether the numbers act in a straight line…",
        "No clear sign of a curved effect.",
        "is not a straight line",
    ),
}


def show_doubts(session: Session) -> None:
    """A line for each check, before it is known too, so that the plot stays where it is."""
    if not session.complete.selected:
        return
    known = relabeller_of(session).diagnostics(session.derived.get(DIAGNOSTICS) or Diagnostics(()))
    checks = {check.key: check for check in known}
    is_coming = session.is_early or session.jobs.is_running(DIAGNOSTICS)
    with st.container(gap="xxsmall", key="doubts"):
        for key, (waiting, fine, _) in _WORDS.items():
            check = checks.get(key)
            with st.container(horizontal=True, vertical_alignment="center", wrap=False):
                if check is None:
                    unchecked = f"{CHECKS[key]}: not checked. See the Diagnostics page."
                    st.caption(f":material/more_horiz: {waiting if is_coming else unchecked}")
                elif check.flagged:
                    _show_doubt(session, check)
                elif check.is_computed:
                    st.caption(f":material/check: {fine}")
                else:
                    st.caption(f":material/remove: {CHECKS[key]}: {plain_message(check.verdict)}")


def _show_doubt(session: Session, check: Check) -> None:
    fault = f"The effect of {quotes(check.flagged, 3)} {_WORDS[check.key][2]}."
    st.warning(plain_message(fault), icon=":material/warning:")
    if check.remedies and session.data is not None and not session.stale:
        st.button(
            escape(check.remedies[0].label),
            key=f"doubt-{check.key}",
            icon=":material/build:",
            wrap=True,
            help="This runs the analysis again. Diagnostics has the pictures, and other ways.",
            on_click=attempt,
            args=(session.run_with, check.remedies[0]),
        )
