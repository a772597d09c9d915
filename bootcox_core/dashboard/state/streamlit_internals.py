"""All that BootCox needs of Streamlit beyond its public interface.

If a later Streamlit lacks one of these, the app still runs: a reload then starts afresh, memory is
freed later, or only Quit stops it. With BOOTCOX_DEBUG set, as in the tests, that is an error.
"""

import logging
import os
from collections.abc import Callable
from contextlib import AbstractContextManager, nullcontext, suppress
from typing import Any


def _if_still_there() -> AbstractContextManager[None]:
    return (
        nullcontext() if os.environ.get("BOOTCOX_DEBUG") else suppress(ImportError, AttributeError)
    )


def _run_context() -> Any:
    from streamlit.runtime.scriptrunner import get_script_run_ctx

    return get_script_run_ctx()


def _server() -> Any:
    from streamlit import runtime

    return runtime.get_instance() if runtime.exists() else None


def current_connection() -> str | None:
    """Streamlit's name for the connection that the page is running for."""
    with _if_still_there():
        return str(_run_context().session_id)
    return None


def is_connected(connection: str) -> bool:
    with _if_still_there():
        return bool((server := _server()) and server.is_active_session(connection))
    return True  # so that no session is ever dropped while it is in use


def has_connections() -> bool:
    """Whether any tab is open."""
    with _if_still_there():
        from streamlit.runtime import RuntimeState

        return bool(_server().state != RuntimeState.NO_SESSIONS_CONNECTED)
    return True


def close_connection(connection: str) -> None:
    """On the server's own thread. A server that is stopping raises RuntimeError."""
    with _if_still_there(), suppress(RuntimeError):
        server = _server()
        server._get_async_objs().eventloop.call_soon_threadsafe(server.close_session, connection)


def forget_gone_widgets() -> None:
    """Streamlit keeps the callbacks of every widget that it showed, which hold replaced files."""
    with _if_still_there():
        state = _run_context().session_state._state
        widgets = state._new_widget_state
        in_use = widgets.states.keys() | state._old_state.keys()
        for gone in widgets.widget_metadata.keys() - in_use:
            del widgets.widget_metadata[gone]


def is_in_browser(key: str) -> bool:
    """Whether the browser reported this widget's state when it asked for the run."""
    with _if_still_there():
        reported = _run_context().session_state._state._new_widget_state.states
        return any(name.endswith(f"-{key}") for name in reported)
    return True


def watch_refused_hosts(tell: Callable[[str], None]) -> None:
    """Streamlit only logs that it refused a connection, with its Origin and Host headers."""

    def notice(record: logging.LogRecord) -> bool:
        if str(record.msg).startswith("Rejecting WebSocket") and isinstance(record.args, tuple):
            tell(str(record.args[-1]))
        return True

    logging.getLogger("streamlit.web.server.starlette.starlette_websocket").addFilter(notice)
