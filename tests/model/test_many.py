"""Fits that share their passes over the rows equal the single fits, which are tested against R."""

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal

from bootcox_core.model.kernels.elementary import to_exponentials
from bootcox_core.model.kernels.newton import fit_outcomes
from bootcox_core.model.kernels.resample import draw_slots
from bootcox_core.model.kernels.search import index_of
from bootcox_core.model.many import ManyFits
from bootcox_core.model.refit import inverse_information, refit
from bootcox_core.model.response import Response
from bootcox_core.model.sample import make_sample
from bootcox_core.model.streams import Stream, exponentials
from bootcox_core.model.world import Censoring, draw_outcomes, fitted_world

DESIGNS = pytest.mark.parametrize(
    ("ties", "strata", "kinds"),
    [
        ("efron", 1, "dnndd"),
        ("breslow", 3, "ndnd"),
        ("efron", 4, "ddd"),
        ("efron", 1, "n"),
    ],
)


def sample_of(ties, strata, kinds, n=301, share=0.3):
    """A column is a dummy (d) or a number (n). Half of the times are tied."""
    random = np.random.default_rng(len(kinds))
    x = np.column_stack(
        [
            random.permutation(n) < share * n if kind == "d" else random.normal(size=n)
            for kind in kinds
        ]
    ).astype(float)
    time = random.exponential(np.exp(-0.5 * x[:, 0]))
    time[::2] = np.ceil(4 * time[::2]) / 4
    response = Response(time, random.random(n) < 0.7, np.arange(n) % strata)
    return make_sample(x, response, ties=ties)


def world_of(sample):
    fit = refit(sample, np.arange(sample.p))
    return fit, fitted_world(sample, Censoring(), fit.columns, fit.working)


@DESIGNS
def test_derivatives_of_outcomes_with_buckets_of_their_own(ties, strata, kinds):
    sample = sample_of(ties, strata, kinds)
    outcomes = draw_outcomes(world_of(sample)[1], 0, Stream.CALIBRATION, range(11), untied=True)
    drawn, columns = list(map(sample.with_outcome, *outcomes)), np.arange(sample.p)[::-1].copy()
    assert len({len(own.buckets.events) for own in drawn}) > 1
    fits, betas = ManyFits(sample, columns), np.random.default_rng(0).normal(size=(11, sample.p))
    assert fits.shares_informations
    betas[3] *= 60  # too extreme to be computed beside others
    scores, informations = fits.derivatives(betas, [own.buckets for own in drawn])
    for own, beta, score, information in zip(drawn, betas, scores, informations, strict=True):
        expected = own.derivatives(columns, beta)
        assert_allclose(score, expected[0], atol=1e-9)
        assert_allclose(information, expected[1], atol=1e-9)
    for rows in (betas, betas[4:]):
        expected = [sample.score(columns, beta) for beta in rows]
        assert_allclose(fits.scores(rows, sample.buckets), expected, atol=1e-9)


@pytest.mark.slow
@DESIGNS
@pytest.mark.parametrize("share", [0.3, 0.006])
@pytest.mark.parametrize("to_the_end", [True, False])
def test_replicates_equal_single_fits_in_any_batch(ties, strata, kinds, share, to_the_end):
    sample = sample_of(ties, strata, kinds, share=share)
    fit, world = world_of(sample)
    slots = draw_slots(world, exponentials(0, Stream.BOOTSTRAP, range(200), sample.n))
    start, guide = np.where(fit.estimable, fit.estimate, 0.0), inverse_information(sample, fit)
    fits = ManyFits(sample, fit.columns)
    fits.shares_informations = to_the_end
    found = fits.maximise(slots, start, guide)
    alone = fit_outcomes(sample.matrix, fit.columns, sample.buckets, slots, start[None], guide)
    assert np.isinf(alone[0]).any() == (share < 0.1 and "d" in kinds)
    assert_allclose(found[0], alone[0], atol=1e-9)
    assert_allclose(found[1], alone[1], rtol=1e-5)
    order = np.random.default_rng(1).permutation(200)[:77]
    assert_array_equal(fits.maximise(slots[order], start, guide), np.array(found)[:, order])


def test_exponentials_are_the_librarys_logarithms():
    random = np.random.default_rng(0)
    edges = [2.0**-53, 0.5, 0.5**0.5, np.nextafter(0.5**0.5, 0), 1 - 2.0**-53]
    uniforms = np.concatenate((random.random(9999), random.random(999) ** 4 + 1e-15, edges, [0]))
    found = uniforms.copy()
    to_exponentials(found)
    assert_allclose(found, -np.log(np.maximum(uniforms, 2.0**-54)), rtol=1e-15)


@pytest.mark.parametrize("strata", [1, 7])
def test_a_draw_is_the_first_step_that_reaches_it_however_uneven_the_steps(strata):
    world = world_of(sample_of("efron", strata, "nd"))[1]
    hazard, n = world.events, len(world.events.group)
    hazard = hazard._replace(cumulative=hazard.cumulative**6, inverse_risk=np.ones(n))
    draws = exponentials(0, Stream.BOOTSTRAP, range(1), n)
    draws[0, 0] **= 6
    draws[0, 0, ::3] = hazard.cumulative[hazard.starts[hazard.group[::3]] + 2]
    draws[0, 1] = 1e300  # nobody is censored before the end
    world = world._replace(events=hazard, failing=index_of(hazard.cumulative, hazard.starts))
    slots = draw_slots(world, draws)[0]
    for slot, target, group in zip(slots, draws[0, 0], hazard.group, strict=True):
        first, stop = hazard.starts[group : group + 2]
        step = first + np.searchsorted(hazard.cumulative[first:stop], target)
        assert slot == (2 * step + 1 if step < stop else 2 * (stop - 1))
