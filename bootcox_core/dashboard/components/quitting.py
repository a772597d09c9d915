"""Quit, for a BootCox that was started by a double click."""

from pathlib import Path

import streamlit as st

from bootcox_core.base.messages import quotes
from bootcox_core.dashboard.state import stopping
from bootcox_core.dashboard.state.keeper import KEEPER
from bootcox_core.dashboard.state.session import Pending, Session
from bootcox_core.desktop import running

_FAREWELL = f"<script>{Path(__file__).with_suffix('.js').read_text('utf-8')}</script>"


def show_quit(session: Session) -> None:
    if running.is_this_process() and session.shelf is not None:
        icon = ":material/power_settings_new:"
        st.button("Quit", "quit", type="tertiary", icon=icon, on_click=_quit, args=(session,))


def end_page_if_stopping() -> None:
    if stopping.is_stopping():
        st.html(_FAREWELL, unsafe_allow_javascript=True)
        st.stop()


def _quit(session: Session) -> None:
    sessions, losses = KEEPER.sessions(), []
    unsaved = stopping.unsaved(sessions)
    if session in unsaved:
        losses.append("This study is not saved: to keep it, press Save in the sidebar first.")
    if others := [x.snapshot().title or "a saved study" for x in unsaved if x is not session]:
        losses.append(
            f"Work on {quotes(others)} in another tab is not saved. If you "
            "closed that tab, start BootCox again to get it back."
        )
    if any(x.is_busy for x in sessions):
        losses.append("A computation is still running, and would be cancelled.")
    if losses:
        answers = {"quit-anyway": ("Quit anyway", stopping.stop)}
        session.pending = Pending("Quit BootCox?", " ".join(losses), answers)
    else:
        stopping.stop()
