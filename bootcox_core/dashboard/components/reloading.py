"""Giving a reloaded tab its session back."""

import re
import threading
import time
from contextlib import suppress
from functools import cache
from pathlib import Path

import streamlit as st
from streamlit import runtime
from streamlit.runtime.scriptrunner import get_script_run_ctx

from bootcox_core.dashboard.components.widgets import SESSION_KEY, current_session
from bootcox_core.dashboard.state.keeper import Keeper

_SCRIPT = Path(__file__).with_suffix(".js").read_text("utf-8")
_CLAIMED = "tab-claimed"
_SWEEP_SECONDS = 5


def _is_connected(tab: str) -> bool:
    return runtime.exists() and runtime.get_instance().is_active_session(tab)


def _close(tab: str) -> None:
    """On the server's own thread. If Streamlit's insides change, the tab times out instead."""
    with suppress(AttributeError, RuntimeError):
        server = runtime.get_instance()
        server._get_async_objs().eventloop.call_soon_threadsafe(server.close_session, tab)


_keeper = Keeper(_is_connected, _close)


def reclaim_session() -> None:
    """The browser answers a moment after the first page, which then runs again."""
    if st.session_state.get(_CLAIMED):
        return
    ask = st.components.v2.component("bootcox_tab", js=_SCRIPT)
    secret = ask(key="tab-secret", on_secret_change=lambda: None).get("secret")
    context = get_script_run_ctx()
    if context and isinstance(secret, str) and re.fullmatch("[0-9a-f]{64}", secret):
        st.session_state[SESSION_KEY] = _keeper.claim(secret, context.session_id, current_session())
        st.session_state[_CLAIMED] = True
        _start_sweeping()


@cache
def _start_sweeping() -> None:
    def sweep() -> None:
        while True:
            time.sleep(_SWEEP_SECONDS)
            _keeper.sweep()

    threading.Thread(target=sweep, name="bootcox-keeper", daemon=True).start()
