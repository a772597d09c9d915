"""Slow one-time work, done in the background while the user picks a file."""

import importlib
import threading
from contextlib import suppress

_SLOW_LIBRARIES = (
    "sksurv.datasets",
    "lifelines",
    "plotly.graph_objects",
    "pyarrow.compute",
    "matplotlib.figure",
)
_started = threading.Lock()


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
