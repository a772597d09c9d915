"""The kernels of the default analysis, in two halves that each compile in a process of its own."""

import gc
import os
import sys

import numpy as np

from bootcox_core.model.kernels.buckets import with_slots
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


def _give_way() -> None:
    """The lasso takes longest to compile, so it gets a core to itself."""
    if hasattr(os, "nice"):
        os.nice(3)


def _compile_replicates(sample: Sample) -> None:
    _give_way()
    columns, beta = np.arange(sample.p), np.zeros(sample.p)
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


def _compile_fits(sample: Sample) -> None:
    """After the likelihood the process forks, if it can, so both users of that have it already."""
    columns, beta = np.arange(sample.p), np.zeros(sample.p)
    sample.log_likelihood(columns, beta)
    child = os.fork() if hasattr(os, "fork") else None
    if not child:
        _give_way()
        like = with_slots(sample.buckets, sample.buckets.slot)
        fit_outcomes(sample.matrix, columns, like, like.slot[None], beta[None], NO_GUIDE)
    if child != 0:
        penalised_fit(sample, columns[:0]).grid()
        solve_penalised(np.eye(sample.p), beta, beta, beta, beta, np.ones_like(columns), 1.0)
    if child:
        os.waitpid(child, 0)


HALVES = {"replicates": _compile_replicates, "fits": _compile_fits}

if __name__ == "__main__":
    gc.disable()  # compiling makes millions of objects, and this process ends right after
    HALVES[sys.argv[1]](small_sample())
    os._exit(0)
