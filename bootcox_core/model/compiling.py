"""Compiling the default analysis's kernels, in other processes that fill numba's cache.

Numba compiles on one core and holds the GIL, so the work is cut into two parts of similar length.
`run.py` starts this module while most packages are still being installed, so it may import only
those named in `COMPILER_PACKAGES` there.
"""

import gc
import os
import subprocess
import sys
from contextlib import suppress
from pathlib import Path

import numpy as np
from filelock import FileLock

from bootcox_core.model.folds import fold_fits
from bootcox_core.model.kernels.buckets import with_slots
from bootcox_core.model.kernels.cache import CACHE_FOLDER, SHIPPED_FOLDER
from bootcox_core.model.kernels.groups import solve_penalised
from bootcox_core.model.kernels.linalg import inverse
from bootcox_core.model.kernels.newton import fit_outcomes, last_steps
from bootcox_core.model.kernels.resample import draw_slots
from bootcox_core.model.kernels.shifts import Fits, answer_shifts, follow_terms
from bootcox_core.model.many import ManyFits
from bootcox_core.model.penalised import penalised_fit
from bootcox_core.model.refit import NO_GUIDE
from bootcox_core.model.response import Response
from bootcox_core.model.sample import Sample, make_sample
from bootcox_core.model.streams import Stream, exponentials
from bootcox_core.model.world import Censoring, draw_outcomes, fitted_world


def small_sample() -> Sample:
    random = np.random.default_rng(0)
    x = random.normal(size=(40, 3))
    return make_sample(x, Response(random.exponential(np.exp(-2 * x[:, 0])), np.arange(40) % 4 > 0))


def _compile_lasso(sample: Sample) -> None:
    columns, beta = np.arange(sample.p), np.zeros(sample.p)
    problem = penalised_fit(sample, columns[:0])
    problem.grid()
    folds = fold_fits(problem, np.arange(sample.n) % 10)
    folds.solve(range(1), np.ones(1), beta[None], np.eye(sample.p))
    folds.swept_scores(0, beta[None])
    solve_penalised(np.eye(sample.p), beta, beta, beta, beta, np.ones_like(columns), 1.0)


def _compile_intervals(sample: Sample) -> None:
    if hasattr(os, "nice"):
        os.nice(3)  # the lasso takes longer, so it goes first when cores are short
    columns, beta = np.arange(sample.p), np.zeros(sample.p)
    sample.log_likelihood(columns, beta)
    buckets = with_slots(sample.buckets, sample.buckets.slot)
    fit_outcomes(sample.matrix, columns, buckets, buckets.slot[None], beta[None], NO_GUIDE)
    world = fitted_world(sample, Censoring(), columns, beta)
    draw_outcomes(world, 0, Stream.BOOTSTRAP, range(1))
    slots = draw_slots(world, exponentials(0, Stream.BOOTSTRAP, range(1), sample.n))
    scores, informations = ManyFits(sample, columns).derivatives(beta[None], [sample.buckets])
    last_steps(sample.matrix, columns, slots, beta[None], scores, informations)
    rows, sizes = np.ones((1, sample.p)), np.ones_like(columns)
    follow_terms(informations[0], beta, 0.0, rows > 0, rows, columns, sizes)
    inverse(sample.factor(informations[0]))
    fits = Fits._make([*np.ones((6, sample.p, 1, 1)), np.ones(1)])
    answer_shifts(fits, columns, beta, False, beta)


PARTS = {"lasso": _compile_lasso, "intervals": _compile_intervals}


def is_compiled() -> bool:
    if CACHE_FOLDER is None:
        return False
    return SHIPPED_FOLDER is not None or all((CACHE_FOLDER / name).exists() for name in PARTS)


def compile_apart() -> None:
    """Returns when the cache is filled. What is missing then is compiled when it is first used."""
    if CACHE_FOLDER is None or is_compiled():
        return
    command, package_parent = [sys.executable, "-m", __spec__.name], Path(__file__).parents[2]
    with suppress(OSError):
        processes = [
            subprocess.Popen([*command, name], cwd=package_parent, stderr=subprocess.DEVNULL)
            for name in PARTS
        ]
        for process in processes:
            process.wait()


def _compile_part(name: str, folder: Path) -> None:
    """If another process is at this part already, wait for it rather than do its work again."""
    with FileLock(folder / f"{name}.lock"):
        if not (folder / name).exists():
            gc.disable()  # compiling makes millions of objects, and this process ends right after
            PARTS[name](small_sample())
            (folder / name).touch()


if __name__ == "__main__":
    if len(sys.argv) > 1 and CACHE_FOLDER is not None:
        _compile_part(sys.argv[1], CACHE_FOLDER)
    else:
        compile_apart()
