"""Giving a reloaded tab its session back, and its owner's browser the kept studies."""

import re
import threading
import time
from functools import cache
from pathlib import Path

import streamlit as st

from bootcox_core.dashboard.components.widgets import SESSION_KEY, current_session
from bootcox_core.dashboard.state.keeper import KEEPER
from bootcox_core.dashboard.state.owner import shelf_for
from bootcox_core.dashboard.state.streamlit_internals import current_connection
from bootcox_core.desktop import running

_SCRIPT = "".join(
    Path(__file__).with_name(name).read_text("utf-8") for name in ("reloading.js", "quitting.js")
)
_CLAIMED = "tab-claimed"
_SWEEP_SECONDS = 5


def reclaim_session() -> None:
    """The browser answers a moment after the first page, which then runs again."""
    if st.session_state.get(_CLAIMED):
        return
    ask = st.components.v2.component("bootcox_tab", js=_SCRIPT)
    answer = ask(key="tab-secret", on_secrets_change=lambda: None).get("secrets")
    secrets = re.fullmatch("([0-9a-f]{64}) ([0-9a-f]*)", answer if isinstance(answer, str) else "")
    if secrets and (connection := current_connection()):
        shelf, fresh = shelf_for(secrets[2]), current_session()
        has_purpose = fresh.data is not None or running.FILE_PARAMETER in st.query_params
        take_over = shelf is not None and not has_purpose
        session = KEEPER.claim(secrets[1], connection, fresh, take_over=take_over)
        session.shelf = shelf
        st.session_state[SESSION_KEY] = session
        st.session_state[_CLAIMED] = True
        _start_sweeping()


@cache
def _start_sweeping() -> None:
    def sweep() -> None:
        while True:
            time.sleep(_SWEEP_SECONDS)
            KEEPER.sweep()

    threading.Thread(target=sweep, name="bootcox-keeper", daemon=True).start()
