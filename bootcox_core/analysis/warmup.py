"""Getting the kernels ready before the first analysis needs them."""

import threading

from bootcox_core.analysis.methods import METHODS
from bootcox_core.analysis.procedure import estimate
from bootcox_core.analysis.settings import Settings
from bootcox_core.base.runner import Runner
from bootcox_core.model.compiling import compile_apart, small_sample

STAGE = "Compiling (once after installing)"
_lock = threading.Lock()
_done = threading.Event()


def is_warm() -> bool:
    return _done.is_set()


def warm_up() -> None:
    """Run a tiny analysis. Its kernels compile on a new install, and load from disk after that."""
    with _lock:
        if not _done.is_set():
            compile_apart()
            estimate(small_sample(), Settings(n_boot=10, methods=tuple(METHODS)), Runner(1))
            _done.set()
