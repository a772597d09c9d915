"""Quit, for a BootCox that was started by a double click. quitting.js is the browser's part."""

import streamlit as st

from bootcox_core.base.messages import quotes
from bootcox_core.dashboard.state import stopping
from bootcox_core.dashboard.state.keeper import KEEPER
from bootcox_core.dashboard.state.session import Session
from bootcox_core.dashboard.text import escape
from bootcox_core.desktop import running

_ICON = ":material/power_settings_new:"
_FAREWELL = '<script>new BroadcastChannel("bootcox-stopping").postMessage("")</script>'


def show_quit(session: Session) -> None:
    if not running.is_this_process() or session.shelf is None:
        return
    with st.container(key="quit-corner"):
        is_pressed = st.button("Quit", "quit", type="tertiary", icon=_ICON)
    if is_pressed and (losses := _losses(session)):
        _ask(losses)
    elif is_pressed:
        _quit()


def end_page_if_stopping() -> None:
    if stopping.is_stopping():
        st.html(_FAREWELL, unsafe_allow_javascript=True)
        st.stop()


def _losses(session: Session) -> list[str]:
    sessions, losses = KEEPER.sessions(), []
    unsaved = stopping.unsaved(sessions)
    if session in unsaved:
        losses.append("This study is not saved. To keep it, press Save in the sidebar first.")
    if others := [x.snapshot().title or "a saved study" for x in unsaved if x is not session]:
        losses.append(
            f"Work on {quotes(others)} in another tab is not saved. If you closed that tab, "
            "start BootCox again to get it back."
        )
    if any(x.is_busy for x in sessions):
        losses.append("A computation is still running, and would be cancelled.")
    return losses


@st.dialog("Quit BootCox?")
def _ask(losses: list[str]) -> None:
    st.markdown("\n\n".join(map(escape, losses)))
    with st.container(horizontal=True):
        if st.button("Cancel", "stay", type="primary"):
            st.rerun()
        if st.button("Quit anyway", "quit-anyway"):
            _quit()


def _quit() -> None:
    stopping.stop()
    st.rerun()
