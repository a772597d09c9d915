"""The same work, done by R, lifelines and scikit-survival."""

import subprocess
import tempfile
import time
from pathlib import Path

import numpy as np
import pandas as pd
from threadpoolctl import threadpool_limits

from bootcox_core.base.runner import Runner
from bootcox_core.model.streams import Stream, generator
from bootcox_core.model.tuning import balanced_folds
from tests.benchmarks.measure import best_seconds, peak_gb


def folds_of(sample, seed=0):
    """The folds that BootCox uses, in the order of the rows that the sample was made from."""
    folds = np.empty(sample.n, np.int64)
    folds[sample.rows] = balanced_folds(sample, 10, generator(seed, Stream.FOLDS))
    return folds


def lean_r(task, **arrays):
    with tempfile.TemporaryDirectory() as folder:
        for name, values in arrays.items():
            np.asarray(values, np.float64).tofile(Path(folder) / name)
        subprocess.run(["Rscript", Path(__file__).with_name("lean.R"), folder, task], check=True)
        return {p.name[4:]: np.fromfile(p).squeeze() for p in Path(folder).glob("out_*")}


def information_products(x):
    """Seconds for one X'X per replicate, in BLAS on every core, and nothing else."""
    with threadpool_limits(1):
        return best_seconds(lambda: Runner().map(lambda _: x.T @ x, range(900), ""), 3)


def lifelines_refit(x, times, event):
    """Seconds for one fit that is warm-started near its estimate, and the coefficients."""
    from lifelines import CoxPHFitter

    table = pd.DataFrame(x).assign(time=times, event=event)
    beta = CoxPHFitter().fit(table, "time", "event").params_.to_numpy()
    start = time.perf_counter()
    for _ in range(3):
        CoxPHFitter().fit(table, "time", "event", initial_point=0.9 * beta * x.std(axis=0))
    return (time.perf_counter() - start) / 3, beta


def sksurv_refit(x, times, event):
    from sksurv.linear_model import CoxPHSurvivalAnalysis
    from sksurv.util import Surv

    start = time.perf_counter()
    model = CoxPHSurvivalAnalysis(ties="efron").fit(x, Surv.from_arrays(event, times))
    return time.perf_counter() - start, model.coef_


def coxnet_paths(x, times, event, folds, grid):
    """Seconds for the path on all rows and on each fold, that path, and the peak memory.

    Scoring the folds is not counted, which favours Coxnet.
    """
    from sksurv.linear_model import CoxnetSurvivalAnalysis
    from sksurv.util import Surv

    outcome = Surv.from_arrays(event, times)
    x = (x - x.mean(axis=0)) / x.std(axis=0)
    start = time.perf_counter()
    for fold in range(10, -1, -1):
        model = CoxnetSurvivalAnalysis(l1_ratio=1.0, alphas=grid, copy_X=False)
        model.fit(x[folds != fold], outcome[folds != fold])
        if fold == 10:
            path = model.coef_.T
    return time.perf_counter() - start, path, peak_gb()


def adelie_paths(python, x, times, event, folds, grid):
    """Seconds for the path on all rows and on each fold, and that path."""
    x = (x - x.mean(axis=0)) / x.std(axis=0)
    with tempfile.TemporaryDirectory() as folder:
        file = Path(folder) / "data.npz"
        np.savez(file, x=x, times=times, event=event * 1.0, folds=folds, grid=grid)
        subprocess.run([python, Path(__file__).with_name("adelie_paths.py"), file], check=True)
        with np.load(file) as found:
            return float(found["seconds"]), found["path"]
