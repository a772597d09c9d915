"""The shortcuts equal the plain forms, which are tested against R."""

from dataclasses import replace

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal

from bootcox_core.base.runner import Runner
from bootcox_core.model import folds
from bootcox_core.model.bucketing import bucketed
from bootcox_core.model.kernels.resample import draw_slots
from bootcox_core.model.many import ManyFits
from bootcox_core.model.penalised import penalised_fit
from bootcox_core.model.refit import inverse_information, refit
from bootcox_core.model.response import Response
from bootcox_core.model.row_wise import by_row
from bootcox_core.model.streams import Stream, exponentials
from bootcox_core.model.tuning import select
from bootcox_core.model.world import Censoring, fitted_world
from tests.model.samples import draw, sample_from

N = 2400


def registry(ties="efron", strata=1, months=12, repeating=True, order=None, **penalty):
    """A coarse number, a factor of four categories and two more dummies: rows repeat."""
    random = np.random.default_rng(3)
    age = random.integers(5, size=N) + (0 if repeating else random.random(N))
    factor = random.integers(4, size=N)[:, None] == np.arange(1, 4)
    x = np.column_stack((age, factor, random.random((N, 2)) < (0.05, 0.7))).astype(float)
    time = random.exponential(np.exp(-x @ [0.3, 0.5, 0, -0.1, 0.8, 0]))
    time, event = np.ceil(months * time) if months else time, random.random(N) < 0.6
    stratum, rows = random.integers(strata, size=N), order or slice(None)
    return sample_from(x[rows], time[rows], event[rows], ties=ties, strata=stratum[rows], **penalty)


DESIGNS = pytest.mark.parametrize(
    "design",
    [
        {},
        {"ties": "breslow", "strata": 3},
        {"months": 0, "repeating": False, "strata": 2},
        {"selection": "group", "variable": np.array([0, 1, 1, 1, 2, 3])},
        {"selection": "elastic_net", "l1_ratio": 0.5, "forced": np.arange(6) == 5},
    ],
    ids=["efron", "strata", "untied", "group", "net"],
)


def fits_of(sample):
    return folds.fold_fits(penalised_fit(sample, np.arange(0)), np.arange(N) % 10)


@DESIGNS
def test_swept_paths_are_the_plain_ones(design, monkeypatch):
    sample = registry(**design)
    assert folds.can_be_swept(sample)
    with monkeypatch.context() as patch:
        patch.delattr(folds, "lasso_paths")  # so that no fit is left to the plain form
        swept = select(sample, "cv_min")
    monkeypatch.setattr(folds, "can_be_swept", lambda _: False)
    plain = select(sample, "cv_min")
    assert swept.chosen == plain.chosen > 0
    assert_allclose(swept.beta, plain.beta, atol=1e-9)
    assert_allclose(swept.path, plain.path, atol=1e-6)
    assert_allclose(swept.criterion, plain.criterion, atol=1e-3)
    assert_allclose(swept.folds.coefficients, plain.folds.coefficients, atol=1e-6)


@DESIGNS
def test_swept_scores_are_the_plain_ones(design):
    sample, betas = registry(**design), np.random.default_rng(0).normal(size=(11, 6))
    fits = fits_of(sample)
    for fit, size in ((0, 1), (4, 1), (4, 60)):  # the last is too extreme to be swept
        own = replace(sample, buckets=fits.buckets(fit))
        expected = [own.score(np.arange(6), size * beta) for beta in betas]
        assert_allclose(fits.swept_scores(fit, size * betas), expected, atol=1e-8)


def test_a_fit_that_the_sweeps_lose_is_solved_alone():
    fits, penalties = fits_of(registry()), np.geomspace(0.1, 0.01, 5)
    starts = np.zeros((4, 6))
    expected = replace(fits, rows=None).solve(range(4), penalties, starts, np.empty((0, 0)))
    no_curvature = np.zeros((6, 6))  # from which no step is taken
    for part, plain in zip(
        fits.solve(range(4), penalties, starts, no_curvature), expected, strict=True
    ):
        assert_array_equal(part, plain)


def test_swept_selection_depends_on_neither_threads_nor_row_order():
    one = select(registry(), "cv_min", runner=Runner(1))
    other = select(registry(order=slice(None, None, -1)), "cv_min", runner=Runner(3))
    assert_allclose(one.criterion, other.criterion, rtol=1e-12)
    assert_array_equal(one.criterion, select(registry(), "cv_min", runner=Runner(3)).criterion)


@pytest.mark.parametrize("repeating", [True, False])
def test_only_equal_rows_form_a_run(repeating):
    sample = registry(repeating=repeating)
    rows, x = by_row(sample.matrix, np.arange(6)), sample.columns(np.arange(6))
    assert sorted(rows.order) == list(range(N))
    assert len(rows.dense) < N / 5 if repeating else len(rows.dense) == N
    assert_array_equal(x[rows.order], x[rows.order[rows.runs[:-1]]].repeat(np.diff(rows.runs), 0))


def test_runs_change_no_replicate():
    sample, columns = registry(strata=2), np.arange(6)
    fit = refit(sample, columns)
    world = fitted_world(sample, Censoring(), columns, fit.working)
    slots = draw_slots(world, exponentials(0, Stream.BOOTSTRAP, range(9), N))
    fits = ManyFits(sample, columns)
    assert fits.shares_informations
    together = fits.maximise(slots, fit.estimate, inverse_information(sample, fit))
    alone = fits.maximise(slots, fit.estimate, np.empty((0, 0)))
    assert_allclose(together, alone, rtol=1e-6, atol=1e-9)


@pytest.mark.parametrize("seed", range(4))
def test_a_row_is_in_the_bucket_of_the_last_event_time_that_it_reaches(seed):
    random = np.random.default_rng(seed)
    time = np.round(random.lognormal(0, 3, 300), seed)  # skewed, with zeros and ties
    event, stratum = random.random(300) < 0.3, random.integers(5, size=300)
    event[stratum == seed] = False
    buckets = bucketed(Response(time, event, stratum), True)
    moments = sorted(set(zip(stratum[event], time[event], strict=True)))
    for row, slot in enumerate(buckets.slot):
        reached = [k for k, (s, t) in enumerate(moments, 1) if s == stratum[row] and t <= time[row]]
        assert slot == (2 * reached[-1] + event[row] if reached else 0)


@pytest.mark.parametrize("seed", range(6))
def test_small_samples_with_a_rare_category_choose_the_same_penalty(seed, monkeypatch):
    x, time, event = draw(seed, n=50, ties=2 * (seed % 2))
    x[:, -1] = np.arange(50) < 2  # some folds have no event in it, or no row
    sample = sample_from(x, time, event)
    assert folds.can_be_swept(sample)
    swept = select(sample, "cv_min")
    monkeypatch.setattr(folds, "can_be_swept", lambda _: False)
    plain = select(sample, "cv_min")
    assert swept.chosen == plain.chosen
    assert_allclose(swept.criterion, plain.criterion, rtol=1e-4)
