"""Starting Streamlit's server, and the slow one-time work in its background."""

import importlib
import re
import sys
import threading
from collections.abc import Callable, Sequence
from contextlib import suppress
from functools import lru_cache

from streamlit.web import cli

from bootcox_core.dashboard.location import app_folder
from bootcox_core.dashboard.state.jobs import cancel_all
from bootcox_core.dashboard.state.owner import new_secret
from bootcox_core.dashboard.state.streamlit_internals import watch_refused_hosts

_OWN_NAMES = ("127.0.0.1", "localhost")
SLOW_LIBRARIES = (
    "sksurv.datasets",
    "plotly.graph_objects",
    "pyarrow.compute",
    "matplotlib.figure",
)
_started = threading.Lock()


def server_flags(address: str, port: int, hosts: Sequence[str]) -> list[str]:
    """They outrank Streamlit's environment variables and files, so the user's cannot undo them."""
    flags = [
        ("server.address", address),
        ("server.port", port),
        ("server.headless", True),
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


def serve(address: str, port: int, hosts: Sequence[str], announce: Callable[[str], None]) -> None:
    """Blocks until it is stopped. `hosts` are further names under which a proxy offers the app.

    `announce` gets the owner's link, shortly before that works.
    """
    link = f"http://{address}:{port}" + ("" if hosts else f"/#key={new_secret()}")
    prepare_in_background()
    watch_refused_hosts(_explain_refusal)
    announce(link)
    try:
        arguments = server_flags(address, port, hosts)
        cli.main(["run", str(app_folder() / "app.py"), *arguments], standalone_mode=False)
    finally:
        cancel_all()


@lru_cache(maxsize=20)  # once for each name, as a refused page tries again and again
def _explain_refusal(host: str) -> None:
    name = re.sub(r"[^\w.-]", "", host.rpartition(":")[0] or host)[:100]
    advice = (
        "The proxy must pass on the Host header, and BootCox needs --allow-host with that name."
        if name in _OWN_NAMES
        else f"If that is your proxy's name, start BootCox with --allow-host {name}"
    )
    print(f"A browser that asked for {name} was refused. {advice}", file=sys.stderr, flush=True)


def prepare_in_background() -> None:
    """Only the first call in a process does anything."""
    if _started.acquire(blocking=False):
        threading.Thread(target=_prepare, name="bootcox-startup", daemon=True).start()


def _prepare() -> None:
    from bootcox_core.analysis.warmup import warm_up

    for library in SLOW_LIBRARIES:
        with suppress(ImportError):  # whatever needs it says so
            importlib.import_module(library)
    warm_up()
