"""Compiling the kernels before the first analysis needs them."""

import contextlib
import gc
import os
import subprocess
import sys
import threading
from pathlib import Path

import numpy as np

from bootcox_core.analysis.methods import METHODS
from bootcox_core.analysis.procedure import estimate
from bootcox_core.analysis.settings import Settings
from bootcox_core.base.runner import Runner, available_cores
from bootcox_core.model.kernels.cache import CACHE_FOLDER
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
        estimate(_small_sample(), Settings(n_boot=10, methods=tuple(METHODS)), Runner(1))
        if _COMPLETE:
            with contextlib.suppress(OSError):
                _COMPLETE.touch()
        _done.set()


def _compile_apart() -> None:
    """Numba compiles on one core and holds the GIL, so two other processes fill its cache.

    Whatever they fail to compile, this process compiles when it needs it.
    """
    package_parent = Path(__file__).parents[2]
    command = [sys.executable, "-m", __name__]
    with contextlib.suppress(OSError):
        children = [
            subprocess.Popen([*command, half], cwd=package_parent, stderr=subprocess.DEVNULL)
            for half in _HALVES
        ]
        for child in children:
            child.wait()


def _small_sample() -> Sample:
    random = np.random.default_rng(0)
    x = random.normal(size=(40, 3))
    return make_sample(x, Response(random.exponential(np.exp(-2 * x[:, 0])), np.arange(40) % 4 > 0))


def _compile_replicates(sample: Sample) -> None:
    columns, beta = np.arange(sample.p), np.zeros(sample.p)
    world = fitted_world(sample, Censoring(), columns, beta)
    draw_outcomes(world, 0, Stream.BOOTSTRAP, range(1))
    slots = draw_slots(world, exponentials(0, Stream.BOOTSTRAP, range(1), sample.n))
    scores, informations = ManyFits(sample, columns).derivatives(beta[None], [sample.buckets])
    last_steps(sample.matrix, columns, slots, beta[None], scores, informations)
    rows, sizes = np.ones((1, sample.p)), np.ones_like(columns)
    follow_terms(informations[0], beta, 0.0, rows > 0, rows, columns, sizes)
    solve_penalised(sample.factor(informations[0]), beta, beta, beta, beta, sizes, 1.0)
    inverse(informations[0])
    fits = Fits._make([*np.ones((6, sample.p, 1, 1)), np.ones(1)])
    answer_shifts(fits, columns, beta, False, beta)


def _compile_fits(sample: Sample) -> None:
    """After the likelihood the process forks, if it can, so both users of that have it already."""
    columns, beta = np.arange(sample.p), np.zeros(sample.p)
    sample.log_likelihood(columns, beta)
    child = os.fork() if hasattr(os, "fork") else None
    if not child:
        fit_outcomes(
            sample.matrix, columns, sample.buckets, sample.buckets.slot[None], beta[None], NO_GUIDE
        )
    if child != 0:
        penalised_fit(sample, columns[:0]).grid()
    if child:
        os.waitpid(child, 0)


_HALVES = {"replicates": _compile_replicates, "fits": _compile_fits}

if __name__ == "__main__":
    gc.disable()  # compiling makes millions of objects, and this process ends right after
    _HALVES[sys.argv[1]](_small_sample())
    os._exit(0)
