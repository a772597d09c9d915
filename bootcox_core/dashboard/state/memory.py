"""Giving back the memory of earlier work."""

import ctypes
import gc
import sys
from contextlib import suppress
from typing import Any

from streamlit.runtime.scriptrunner import get_script_run_ctx


def release_memory() -> None:
    """Free what earlier page runs left behind, and return it to the system.

    Those runs hold old tables and results in reference cycles, which Python collects only rarely,
    and glibc keeps each thread's freed memory for that thread.
    """
    gc.collect()
    if sys.platform == "linux" and (trim := getattr(ctypes.CDLL(None), "malloc_trim", None)):
        trim(0)


def forget_gone_widgets() -> None:
    """Streamlit keeps the callbacks of every widget it ever showed, and they hold replaced files.

    It has no public way to drop them, so this does nothing if its insides change.
    """
    with suppress(AttributeError):
        context: Any = get_script_run_ctx()
        state = context.session_state._state
        widgets = state._new_widget_state
        for gone in (
            widgets.widget_metadata.keys() - widgets.states.keys() - state._old_state.keys()
        ):
            del widgets.widget_metadata[gone]
