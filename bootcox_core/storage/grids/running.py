"""Running a grid's cells into a folder, on threads or on a cluster."""

from collections.abc import Generator, Iterator, Sequence
from contextlib import closing, contextmanager
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any

import pandas as pd

from bootcox_core.base.errors import DataError
from bootcox_core.base.messages import count
from bootcox_core.base.runner import Progress, Runner
from bootcox_core.simulation.cluster import run_on_cluster
from bootcox_core.simulation.plan import Cell
from bootcox_core.simulation.result import Simulation
from bootcox_core.simulation.study import study_of
from bootcox_core.storage.grids.grid_file import read_grid
from bootcox_core.storage.grids.results import Store, cell_key


def simulate_grid(
    grid: str | Path,
    *,
    out: str | Path | None = None,
    averages: bool = False,
    scheduler: str | None = None,
    threads: int | None = None,
    progress: Progress | None = None,
    **settings: Any,
) -> pd.DataFrame:
    """Every cell's settings beside its `Simulation.coverage`, as one table.

    Args:
        grid: A TOML file, or the name of a preset.
        out: A folder for the finished cells. A later call with the same settings resumes.
        averages: Return `Simulation.averages` instead.
        scheduler: A Dask scheduler's address. None: this computer's threads.
        settings: Keywords of `simulate`, which replace the grid's own values.
    """
    cells = read_grid(grid, settings)
    with store_at(out) as store:
        run_grid(cells, store, Runner(threads, progress), scheduler)
        return pd.concat([store.load(c).rows(averages=averages) for c in cells], ignore_index=True)


@contextmanager
def store_at(folder: str | Path | None) -> Iterator[Store]:
    """Without a folder the cells go to a temporary one, which keeps memory flat all the same."""
    if folder is not None:
        yield Store(Path(folder))
        return
    with TemporaryDirectory(prefix="bootcox-") as temporary:
        yield Store(Path(temporary))


def run_grid(
    cells: Sequence[Cell], store: Store, runner: Runner, scheduler: str | None = None
) -> int:
    """Run and save the cells that the store lacks, and return their number."""
    if scheduler is not None and runner.threads is not None:
        raise DataError(
            "Give the threads option or the scheduler option, not both. A cluster's threads are "
            "set with “dask worker --nthreads”."
        )
    # The keys mix cheap cells with dear ones, so the pace so far predicts the time left.
    left = sorted(store.prepare(cells), key=cell_key)
    if not left:
        return 0
    stage = f"Simulating {count(len(left), 'cell')}"
    if scheduler is None:
        results = _run_on_threads(left, stage, runner)
    else:
        results = run_on_cluster(left, scheduler, stage, runner)
    with closing(results):
        for cell, result in results:
            store.save(cell, result)
    return len(left)


def _run_on_threads(
    cells: Sequence[Cell], stage: str, runner: Runner
) -> Generator[tuple[Cell, Simulation], None, None]:
    total, done = sum(cell.plan.reps for cell in cells), 0
    for cell in cells:
        part = runner.within(stage, done / total, (done + cell.plan.reps) / total)
        yield cell, study_of(cell).run(part)
        done += cell.plan.reps
