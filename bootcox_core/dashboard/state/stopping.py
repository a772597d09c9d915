"""Stopping a server that has no terminal: on Quit, or once nothing is left to do or to lose."""

import signal
import threading
import time
from collections.abc import Callable

from bootcox_core.dashboard.state.keeper import KEEPER
from bootcox_core.dashboard.state.session import Session
from bootcox_core.dashboard.state.streamlit_internals import has_connections
from bootcox_core.desktop import running

# A minute in all. Looks are counted, so that the time in which the computer slept is not.
LOOKS, _SECONDS_BETWEEN = 30, 2
_FAREWELL_SECONDS = 2  # for the page to say that BootCox has stopped
_KEEPING_SECONDS = 60
_stopping = threading.Event()


def is_stopping() -> bool:
    return _stopping.is_set()


def stop() -> None:
    """As Ctrl+C would, in a moment. A start from now on gets a new server."""
    _stopping.set()
    running.withdraw_link()
    threading.Timer(_FAREWELL_SECONDS, signal.raise_signal, [signal.SIGTERM]).start()


def unsaved(sessions: list[Session]) -> list[Session]:
    """Those whose work would be lost, after keeping all that is to be kept."""
    for session in sessions:
        session.keep()
    return [x for x in sessions if not x.autosave.wait(_KEEPING_SECONDS) or x.is_unsaved]


def stop_when_idle(pause: Callable[[float], None] = time.sleep) -> None:
    idle_looks, taken = 0, running.link_taken_at()
    while idle_looks < LOOKS:
        pause(_SECONDS_BETWEEN)
        before, taken = taken, running.link_taken_at()
        idle_looks = 0 if taken != before or _is_needed() else idle_looks + 1
    stop()


def _is_needed() -> bool:
    sessions = KEEPER.sessions()
    return has_connections() or any(x.is_busy for x in sessions) or bool(unsaved(sessions))
