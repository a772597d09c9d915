"""Named background jobs. They belong to a session, so they outlive a page switch."""

import ctypes
import gc
import logging
import sys
import threading
import time
import weakref
from collections.abc import Callable, Iterable
from typing import Any

from bootcox_core.analysis.warmup import is_warm, warm_up
from bootcox_core.base.errors import Cancelled, DataError
from bootcox_core.base.runner import Runner

WARMING = "Getting ready (a minute or two on the first run after installing, a moment after that)"

_log = logging.getLogger(__name__)
_everywhere: "weakref.WeakSet[Job]" = weakref.WeakSet()


class Job:
    """Runs `work(job)` on a thread. The work must not call Streamlit or touch the session.

    It reports through `job.runner` or `job.report`, which raise `Cancelled` after a Cancel, and
    may set `job.partial` to whatever it has so far.
    """

    def __init__(self, label: str, work: Callable[["Job"], Any]) -> None:
        self.label = label
        self.stage, self.share = "Starting", 0.0
        self.partial: Any = None
        self.result: Any = None
        self.error: Exception | None = None
        self.started = self._stage_started = time.monotonic()
        self._cancelled, self._ended = threading.Event(), threading.Event()
        _everywhere.add(self)
        threading.Thread(target=self._run, args=(work,), name="bootcox-job", daemon=True).start()

    @property
    def runner(self) -> Runner:
        return Runner(None, self.report)

    @property
    def cancelled(self) -> bool:
        return self._cancelled.is_set()

    @property
    def running(self) -> bool:
        """False at once after a Cancel, though the thread stops only at its next report."""
        return not (self._ended.is_set() or self.cancelled)

    @property
    def succeeded(self) -> bool:
        return self._ended.is_set() and not self.cancelled and self.error is None

    @property
    def seconds_left(self) -> float | None:
        """In the current stage, once there is enough to go by."""
        spent, share = time.monotonic() - self._stage_started, self.share
        return spent * (1 - share) / share if spent > 2 and share > 0.005 else None

    def report(self, stage: str, done: float) -> None:
        if self.cancelled:
            raise Cancelled
        if stage != self.stage:
            self._stage_started = time.monotonic()
        self.stage, self.share = stage, min(max(done, 0.0), 1.0)

    def cancel(self) -> None:
        if not self._ended.is_set():
            self._cancelled.set()

    def wait(self, seconds: float | None = None) -> bool:
        """Whether the thread ended in time."""
        return self._ended.wait(seconds)

    def _run(self, work: Callable[["Job"], Any]) -> None:
        try:
            if not is_warm():
                self.report(WARMING, 0.0)
                warm_up()
            self.report("Starting", 0.0)
            self.result = work(self)
        except Cancelled:
            self._cancelled.set()
        except Exception as error:
            if not isinstance(error, DataError):
                _log.exception("%s failed", self.label)
            self.error = error.with_traceback(None)  # the frames would keep the data alive
        finally:
            self._ended.set()


class Jobs:
    """One session's jobs. The last job of each name stays, with its error if it failed."""

    def __init__(self) -> None:
        self._jobs: dict[str, Job] = {}
        self._on_done: dict[str, Callable[[Any], None]] = {}
        weakref.finalize(self, _cancel_each, self._jobs)  # nobody waits for a closed tab's work

    def start(
        self,
        name: str,
        label: str,
        work: Callable[[Job], Any],
        on_done: Callable[[Any], None] | None = None,
    ) -> Job:
        """Replaces any job of that name. `on_done(result)` runs at the top of the next page."""
        self.discard(name)
        release_memory()
        if on_done is not None:
            self._on_done[name] = on_done
        job = self._jobs[name] = Job(label, work)
        return job

    def get(self, name: str) -> Job | None:
        return self._jobs.get(name)

    def is_running(self, name: str) -> bool:
        """True until the result has been handed over."""
        job = self.get(name)
        return job is not None and (job.running or (job.succeeded and name in self._on_done))

    def running(self) -> dict[str, Job]:
        return {name: job for name, job in list(self._jobs.items()) if self.is_running(name)}

    def discard(self, name: str) -> None:
        self._on_done.pop(name, None)
        if job := self._jobs.pop(name, None):
            job.cancel()

    def hand_over(self, names: Iterable[str], to: "Jobs") -> None:
        """They run on, and the other collects their results."""
        for name in [name for name in names if name in self._jobs]:
            to._jobs[name] = self._jobs.pop(name)
            if on_done := self._on_done.pop(name, None):
                to._on_done[name] = on_done

    def cancel(self) -> None:
        _cancel_each(self._jobs)

    def clear(self) -> None:
        for name in list(self._jobs):
            self.discard(name)

    def collect(self) -> None:
        """Hand over the results of the jobs that have finished."""
        for name, job in list(self._jobs.items()):
            if job.succeeded and (on_done := self._on_done.pop(name, None)):
                result, job.result = job.result, None  # or the job would keep its rows alive
                on_done(result)


def cancel_all() -> None:
    """Every session's jobs, so that the server can stop at once."""
    for job in list(_everywhere):
        job.cancel()


def _cancel_each(jobs: dict[str, Job]) -> None:
    for job in list(jobs.values()):
        job.cancel()


def release_memory() -> None:
    """Free what earlier page runs left behind, and return it to the system.

    Those runs hold old tables and results in reference cycles, which Python collects only rarely,
    and glibc keeps each thread's freed memory for that thread.
    """
    gc.collect()
    if sys.platform == "linux" and (trim := getattr(ctypes.CDLL(None), "malloc_trim", None)):
        trim(0)
