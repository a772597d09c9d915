"""The test suite's sitecustomize: it closes two gaps between Wine 8 and Windows."""

import _winapi
import time
from collections.abc import Callable

_TICK = 1 / 64  # seconds


def _coarse(clock: Callable[[], float]) -> Callable[[], float]:
    return lambda: clock() // _TICK * _TICK


# Windows' clocks move in ticks, and Dask waits for ever to see two equal readings.
time.time, time.monotonic = _coarse(time.time), _coarse(time.monotonic)
# Wine lacks this call. Without it, shutil.copy2 copies in Python.
vars(_winapi).pop("CopyFile2")
