"""Giving a reloaded tab its session back."""

import re
import threading
import time
from functools import cache
from pathlib import Path

import streamlit as st

from bootcox_core.dashboard.components.widgets import SESSION_KEY, current_session
from bootcox_core.dashboard.state.keeper import Keeper
from bootcox_core.dashboard.state.streamlit_internals import (
    close_connection,
    current_connection,
    is_connected,
)

_SCRIPT = Path(__file__).with_suffix(".js").read_text("utf-8")
_CLAIMED = "tab-claimed"
_SWEEP_SECONDS = 5


_keeper = Keeper(is_connected, close_connection)


def reclaim_session() -> None:
    """The browser answers a moment after the first page, which then runs again."""
    if st.session_state.get(_CLAIMED):
        return
    ask = st.components.v2.component("bootcox_tab", js=_SCRIPT)
    secret = ask(key="tab-secret", on_secret_change=lambda: None).get("secret")
    connection = current_connection()
    if connection and isinstance(secret, str) and re.fullmatch("[0-9a-f]{64}", secret):
        st.session_state[SESSION_KEY] = _keeper.claim(secret, connection, current_session())
        st.session_state[_CLAIMED] = True
        _start_sweeping()


@cache
def _start_sweeping() -> None:
    def sweep() -> None:
        while True:
            time.sleep(_SWEEP_SECONDS)
            _keeper.sweep()

    threading.Thread(target=sweep, name="bootcox-keeper", daemon=True).start()
