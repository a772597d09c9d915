"""Running tasks on threads, with progress and cancellation."""

import os
from collections.abc import Callable, Sequence
from concurrent.futures import ThreadPoolExecutor, wait
from dataclasses import dataclass
from typing import TypeVar

from bootcox_core.base.errors import DataError

Task = TypeVar("Task")
Result = TypeVar("Result")

# Called in the caller's thread with a stage's name and its share done. Raise Cancelled to stop.
Progress = Callable[[str, float], None]
_LONGEST_SILENCE = 0.5  # seconds without a report, in which a Cancel would go unnoticed


def available_cores() -> int:
    if hasattr(os, "sched_getaffinity"):
        return len(os.sched_getaffinity(0))
    return os.cpu_count() or 1


@dataclass(frozen=True)
class Runner:
    """Where work runs and who hears of it. Neither changes a result."""

    threads: int | None = None  # None: every core
    progress: Progress | None = None

    def __post_init__(self) -> None:
        if self.threads is not None and not (isinstance(self.threads, int) and self.threads >= 1):
            raise DataError(f"threads must be a whole number from 1, not {self.threads!r}.")

    @property
    def workers(self) -> int:
        return self.threads or available_cores()

    def report(self, stage: str, done: float) -> None:
        if self.progress is not None:
            self.progress(stage, done)

    def within(self, stage: str, start: float, stop: float) -> "Runner":
        """A runner whose progress shows as the part of `stage` from `start` to `stop`."""
        return Runner(
            self.threads, lambda _, done: self.report(stage, start + done * (stop - start))
        )

    def map(
        self, function: Callable[[Task], Result], tasks: Sequence[Task], stage: str
    ) -> list[Result]:
        """Results in the order of `tasks`. After an error or a cancellation, no task starts."""
        self.report(stage, 0.0)
        workers, results = min(self.workers, len(tasks)), []
        if workers <= 1:
            for task in tasks:
                results.append(function(task))
                self.report(stage, len(results) / len(tasks))
            return results
        pool = ThreadPoolExecutor(workers, thread_name_prefix="bootcox")
        try:
            for future in [pool.submit(function, task) for task in tasks]:
                while not future.done() and wait([future], _LONGEST_SILENCE).not_done:
                    self.report(stage, len(results) / len(tasks))
                results.append(future.result())
                self.report(stage, len(results) / len(tasks))
        finally:
            pool.shutdown(wait=False, cancel_futures=True)  # those under way end unheard
        return results


def chunks(count: int, rows: int, budget: int = 100_000, multiple: int = 1) -> list[range]:
    """Split `count` replicates of `rows` rows each into tasks of about `budget` rows."""
    size = multiple * max(1, budget // (rows * multiple))
    return [range(start, min(start + size, count)) for start in range(0, count, size)]
