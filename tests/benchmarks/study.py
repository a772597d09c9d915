"""Ten analyses of 500,000 rows: their memory, and what keeping them adds to a click.

`python -m tests.benchmarks.study [ROWS]`. A click is a change of the confidence level, with the
run of the Compare page that follows it.
"""

import sys
import tempfile
import time
from pathlib import Path

import numpy as np
import psutil

from bootcox_core import EXAMPLES
from bootcox_core.dashboard.state import analyses
from bootcox_core.dashboard.state.dataset import Dataset
from bootcox_core.dashboard.state.jobs import release_memory
from bootcox_core.dashboard.state.session import Session
from bootcox_core.data import synthetic_registry
from bootcox_core.storage.studies.shelf import Shelf
from tests.dashboard.driving import open_page, rerun


def resident_gb():
    release_memory()
    return psutil.Process().memory_info().rss / 2**30


def click_seconds(app, session, keeping):
    session.shelf.want(keeping)
    start = time.perf_counter()
    session.change(level=0.9 if session.view.level == 0.95 else 0.95)
    rerun(app)
    seconds = time.perf_counter() - start
    session.autosave.wait(600)
    return seconds


def main(rows, folder):
    session = Session()
    session.shelf = Shelf(Path(folder))
    session.shelf.want(True)
    session.load(
        Dataset("Synthetic registry", synthetic_registry(rows)), EXAMPLES["registry"].choices
    )
    # Few folds and few draws are quick, and the rows that an analysis holds are the same.
    session.change(n_boot=10, tuning="cv_1se", folds=3)
    table, resident = session.data.table, []
    for number in range(10):
        if number:
            analyses.duplicate(session)
            session.change(exclude=table.columns[-1 - number : -number])
        assert session.run().wait(3600)
        session.collect()
        session.keep()
        assert session.autosave.wait(600) and not session.autosave.problem
        resident.append(resident_gb())
    results = [result for each in session.results.values() for result in each]
    tables = {id(result.data.table) for result in results}
    with_rows = sum(result.analysis.rows is not None for result in results)
    print(f"{len(tables)} table in memory; {with_rows} of {len(results)} results hold their rows")
    print(f"one analysis: {resident[0]:.2f} GB; ten: {resident[-1] / resident[0]:.2f} times that")
    files = list(session.shelf.folder.rglob("*"))
    kept = {path.stem for path in files if path.suffix == ".parquet"}
    print(f"{len(kept)} table kept; {sum(x.stat().st_size for x in files) / 2**20:.0f} MB on disk")

    app = open_page("Compare", session)
    pairs = [[click_seconds(app, session, keeping) for keeping in (False, True)] for _ in range(15)]
    without, keeping = np.median(pairs, axis=0)
    print(f"a click: {without:.3f} s without keeping, and {keeping - without:+.3f} s with it")
    return (
        len(tables) == len(kept) == 1
        and resident[-1] < 1.5 * resident[0]
        and keeping - without < 0.1
    )


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as folder:
        sys.exit(not main(int(sys.argv[1]) if sys.argv[1:] else 500_000, folder))
