"""Compiling the kernels before the first analysis needs them."""

import contextlib
import subprocess
import sys
import threading
from pathlib import Path

from bootcox_core.analysis.methods import METHODS
from bootcox_core.analysis.procedure import estimate
from bootcox_core.analysis.settings import Settings
from bootcox_core.base.runner import Runner, available_cores
from bootcox_core.model import compiling
from bootcox_core.model.kernels.cache import CACHE_FOLDER

STAGE = "Compiling (once after installing)"
_COMPLETE = CACHE_FOLDER and CACHE_FOLDER / "complete"
_lock = threading.Lock()
_done = threading.Event()


def is_warm() -> bool:
    return _done.is_set()


def is_compiled() -> bool:
    return _COMPLETE is not None and _COMPLETE.exists()


def warm_up() -> None:
    """Run every kernel once. They compile on a new install, and load from disk after that."""
    with _lock:
        if _done.is_set():
            return
        if _COMPLETE and not is_compiled() and available_cores() > 1:
            _compile_apart()
        settings = Settings(n_boot=10, methods=tuple(METHODS))
        estimate(compiling.small_sample(), settings, Runner(1))
        if _COMPLETE:
            with contextlib.suppress(OSError):
                _COMPLETE.touch()
        _done.set()


def _compile_apart() -> None:
    """Numba compiles on one core and holds the GIL, so two other processes fill its cache.

    Whatever they fail to compile, this process compiles when it needs it.
    """
    package_parent = Path(__file__).parents[2]
    command = [sys.executable, "-m", compiling.__name__]
    with contextlib.suppress(OSError):
        children = [
            subprocess.Popen([*command, half], cwd=package_parent, stderr=subprocess.DEVNULL)
            for half in compiling.HALVES
        ]
        for child in children:
            child.wait()
