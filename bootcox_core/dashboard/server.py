"""Starting Streamlit's server, and the slow one-time work in its background."""

import importlib
import threading
from collections.abc import Sequence
from contextlib import suppress

from streamlit.web import cli

from bootcox_core.dashboard.location import app_folder
from bootcox_core.dashboard.state.jobs import cancel_all

_OWN_NAMES = ("127.0.0.1", "localhost")
_SLOW_LIBRARIES = (
    "sksurv.datasets",
    "lifelines",
    "plotly.graph_objects",
    "pyarrow.compute",
    "matplotlib.figure",
)
_started = threading.Lock()


def server_flags(address: str, port: int, hosts: Sequence[str], *, open_browser: bool) -> list[str]:
    """They outrank Streamlit's environment variables and files, so the user's cannot undo them."""
    flags = [
        ("server.address", address),
        ("server.port", port),
        ("server.headless", not open_browser),
        # No other site's page may use the app through the user's browser, under any name.
        ("server.enableCORS", True),
        ("server.corsAllowedOrigins", f"http://{address}:{port}"),
        ("server.enableXsrfProtection", True),
        *(("server.allowedHosts", host) for host in (*_OWN_NAMES, *hosts)),
        ("browser.gatherUsageStats", False),
        ("global.developmentMode", False),
        ("logger.hideWelcomeMessage", True),
    ]
    return [f"--{name}={value}" for name, value in flags]


def serve(address: str, port: int, hosts: Sequence[str], *, open_browser: bool) -> None:
    """Blocks until Ctrl+C. `hosts` are further names under which a proxy offers the app."""
    arguments = server_flags(address, port, hosts, open_browser=open_browser)
    prepare_in_background()
    print(
        f"BootCox is at http://{address}:{port}\nKeep this window open. Ctrl+C stops it.",
        flush=True,
    )
    try:
        cli.main(["run", str(app_folder() / "app.py"), *arguments], standalone_mode=False)
    finally:
        cancel_all()


def prepare_in_background() -> None:
    """Only the first call in a process does anything."""
    if _started.acquire(blocking=False):
        threading.Thread(target=_prepare, name="bootcox-startup", daemon=True).start()


def _prepare() -> None:
    from bootcox_core.analysis.warmup import warm_up

    for library in _SLOW_LIBRARIES:
        with suppress(ImportError):  # whatever needs it says so
            importlib.import_module(library)
    warm_up()
