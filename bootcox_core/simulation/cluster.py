"""Running cells on a Dask cluster. Workers only compute; this process writes the results."""

import threading
from collections import defaultdict
from collections.abc import Callable, Generator, Iterator, Sequence
from concurrent.futures import CancelledError
from contextlib import contextmanager
from itertools import islice
from typing import Any

from bootcox_core.base.errors import DataError
from bootcox_core.base.runner import Runner
from bootcox_core.base.version import __version__
from bootcox_core.simulation.plan import Cell
from bootcox_core.simulation.repetition import Repetition, repeat
from bootcox_core.simulation.result import Simulation
from bootcox_core.simulation.study import study_of

WAITING = "Waiting for a Dask worker"
CONNECT_SECONDS = 10
REPS_PER_TASK = 50
_RESUME = "Cells already written to the results folder are kept."
_SAME_VERSION = f"Install BootCox {__version__} for the scheduler and every worker."


def run_on_cluster(
    cells: Sequence[Cell], address: str, stage: str, runner: Runner
) -> Generator[tuple[Cell, Simulation], None, None]:
    """Each cell as it finishes. Dask reruns the tasks of a worker that dies."""
    tasks = (
        (cell, range(start, min(start + REPS_PER_TASK, cell.plan.reps)))
        for cell in cells
        for start in range(0, cell.plan.reps, REPS_PER_TASK)
    )
    total, done = sum(cell.plan.reps for cell in cells), 0
    unfinished: dict[Cell, list[Repetition]] = defaultdict(list)
    with _client(address) as client:

        def report(has_workers: bool) -> None:
            runner.report(stage if has_workers else WAITING, done / total)

        for cell, repetitions in _results(client, tasks, report):
            done += len(repetitions)
            unfinished[cell] += repetitions
            if len(unfinished[cell]) == cell.plan.reps:
                ordered = sorted(unfinished.pop(cell), key=lambda repetition: repetition.number)
                yield cell, study_of(cell).result(ordered)


def run_task(cell: Cell, numbers: range, version: str) -> tuple[Cell, list[Repetition]]:
    if version != __version__:
        raise DataError(
            f"A Dask worker has BootCox {__version__}, and this is {version}. Install the same "
            "version everywhere."
        )
    return cell, repeat(study_of(cell).sampler, cell.plan, numbers, Runner(1))


def _results(
    client: Any, tasks: Iterator[tuple[Cell, range]], report: Callable[[bool], None]
) -> Iterator[tuple[Cell, list[Repetition]]]:
    """Only a few tasks for each thread are submitted, so memory is flat whatever the grid."""
    running: set[Any] = set()
    news = threading.Event()
    while True:
        threads = sum(client.nthreads().values())
        report(threads > 0)
        for task in islice(tasks, max(0, 4 * max(threads, 1) - len(running))):
            future = client.submit(run_task, *task, __version__, pure=False)
            future.add_done_callback(lambda _: news.set())
            running.add(future)
        if not running:
            return
        news.wait(1)
        news.clear()
        finished = [future for future in running if future.done()]
        running.difference_update(finished)
        yield from client.gather(finished)


@contextmanager
def _client(address: str) -> Iterator[Any]:
    try:
        from distributed import Client, KilledWorker
    except ImportError:
        raise DataError(
            "The scheduler option needs Dask, which is in the cluster extra. Install it from "
            'BootCox\'s folder with: pip install ".[cluster]"'
        ) from None
    try:
        if not address.strip():  # Dask would start a cluster of its own
            raise ValueError
        client = Client(address, timeout=CONNECT_SECONDS, set_as_default=False)
    except (OSError, ValueError, TypeError, RuntimeError):
        raise DataError(
            f"No Dask scheduler answers at “{address}”. Start one with “dask scheduler”, and give "
            "the address that it prints, such as tcp://127.0.0.1:8786."
        ) from None
    try:
        yield client
    except KilledWorker:
        raise DataError(
            f"Dask workers died several times on one task. Give them more memory. {_RESUME}"
        ) from None
    except (OSError, CancelledError):
        raise DataError(
            f"The Dask scheduler at “{address}” was lost. Start it and run again. {_RESUME}"
        ) from None
    except (ImportError, RuntimeError) as error:
        reason = str(error).strip().partition("\n")[0]
        raise DataError(f"The Dask cluster cannot run a task: {reason} {_SAME_VERSION}") from error
    finally:
        client.close(timeout=CONNECT_SECONDS)
