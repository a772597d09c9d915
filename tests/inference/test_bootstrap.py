import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal

from bootcox_core.base.runner import Runner
from bootcox_core.inference.bootstrap import (
    BOOTSTRAP_METHODS,
    Draws,
    bootstrap,
    bootstrap_limits,
    quantiles,
)
from bootcox_core.model.refit import Refit, refit
from bootcox_core.model.streams import Stream
from bootcox_core.model.world import Censoring, censoring_hazard, draw_outcomes, make_world
from tests.model.samples import draw, sample_from
from tests.reference.load import CASES, r_sample, r_table, r_value


def run(sample, columns, n_boot, censoring=None, **options):
    fit = refit(sample, np.array(columns))
    hazard = censoring_hazard(sample, censoring or Censoring(), fit.columns)
    world = make_world(sample, fit.columns, fit.working, hazard)
    draws = bootstrap(
        sample, fit, lambda: hazard, n_boot=n_boot, seed=0, runner=Runner(), **options
    )
    return fit, world, draws


@pytest.mark.slow
@pytest.mark.parametrize("case", CASES)
@pytest.mark.parametrize("model", ["km", "stratified"])
def test_limits_match_an_independent_r_loop(case, model):
    sample = r_sample(case)
    censoring = Censoring(model, r_table(case)["stratum"].to_numpy())
    fit, _, draws = run(sample, [0, 2, 5], 10_000, censoring)
    for method in BOOTSTRAP_METHODS:
        limits = bootstrap_limits(method, fit, draws, 0.9)
        expected = r_value(case, f"{model}_{method}").reshape(2, 3) * sample.scale[fit.columns]
        # A 5% quantile of 10,000 normal draws has an error of 0.021 SD, and a difference of two
        # has 0.030. Allow four of those; for the limits from a standard deviation, 0.0165 each.
        bound = 4 * (0.0165 if method == "boot_wald" else 0.030) * draws.estimates.std(axis=0)
        assert (np.abs([limits.lower, limits.upper] - expected) < bound).all()


@pytest.mark.parametrize("strata", [1, 3])
@pytest.mark.parametrize("ties", [0, 4])
@pytest.mark.parametrize("model", ["km", "cox"])
def test_each_replicate_equals_a_fresh_fit_of_its_outcome(strata, ties, model):
    x, time, event = draw(1, n=90, ties=ties)
    x[:, 3] = np.isin(np.arange(90), np.flatnonzero(event)[:1]) | (np.arange(90) % 40 == 1)
    sample = sample_from(x, time, event, strata=np.arange(90) % strata)
    fit, world, draws = run(sample, range(6), 60, Censoring(model))
    outcomes = zip(*draw_outcomes(world, 0, Stream.BOOTSTRAP, range(60)), strict=True)
    for buckets, estimate, error in zip(outcomes, draws.estimates, draws.errors, strict=True):
        fresh = refit(sample.with_outcome(*buckets), fit.columns)
        assert np.isnan(estimate[fresh.aliased]).all()
        assert_allclose(estimate[fresh.columns], fresh.estimate, atol=1e-7)
        assert_allclose(error[fresh.columns], fresh.error, rtol=2e-5)


def test_raising_b_keeps_the_earlier_draws():
    sample = r_sample("tied")
    few, many = run(sample, [0, 2], 30)[2], run(sample, [0, 2], 700)[2]
    assert_array_equal(many.estimates[:30], few.estimates)
    assert_array_equal(run(sample, [0, 2], 700, earlier=few)[2].estimates, many.estimates)


def test_rare_category_is_infinite_in_some_replicates_and_the_rest_are_kept():
    x, time, event = draw(3)
    rare = np.zeros(len(x))
    rare[[np.flatnonzero(event)[0], *np.argsort(time * ~event)[-3:]]] = 1
    sample = sample_from(np.column_stack([x[:, 0], rare]), time, event)
    fit, world, draws = run(sample, [0, 1], 400)
    times, events = draw_outcomes(world, 0, Stream.BOOTSTRAP, range(400))
    inside = rare[sample.rows] == 1
    # An event after everyone outside the category has left says nothing about it.
    eventless = ~(events & (times <= times[:, ~inside].max(axis=1)[:, None]))[:, inside].any(axis=1)
    assert_array_equal(draws.estimates[:, 1] == -np.inf, eventless)
    assert np.isfinite(draws.estimates[:, 0]).all()
    infinite = eventless.sum()
    assert bootstrap_limits("boot_percentile", fit, draws, 0.9).lower[1] == -np.inf
    for method in ("boot_wald", "boot_studentized"):
        limits = bootstrap_limits(method, fit, draws, 0.9)
        assert np.isfinite(limits.lower).all()
        assert limits.notes[0] == "" and f"Infinite in {infinite} of 400" in limits.notes[1]


def test_limits_by_hand():
    one = np.ones(1)
    fit = Refit(np.arange(1), 2 * one, one / 2, 2 * one, np.arange(0), 0.0)
    draws = Draws(np.array([[1.0], [2], [3], [4], [8]]), np.array([[1.0], [1], [1], [1], [2]]))
    expected = {
        "boot_percentile": (2, 4),
        "boot_wald": (2 - 0.67448975 * 7.3**0.5, 2 + 0.67448975 * 7.3**0.5),
        "boot_studentized": (1, 2),
    }
    for method, pair in expected.items():
        limits = bootstrap_limits(method, fit, draws, 0.5)
        assert (limits.lower[0], limits.upper[0]) == pytest.approx(pair)


def test_quantiles_match_numpy_skip_failures_and_keep_infinities():
    values = np.random.default_rng(0).normal(size=(41, 3))
    values[:7, 1] = np.nan
    assert_allclose(quantiles(values, (0.05, 0.9)), np.nanquantile(values, (0.05, 0.9), axis=0))
    edges = np.array([[-np.inf], [1], [2], [3], [np.inf]])
    assert list(quantiles(edges, (0.1, 0.25, 0.75, 0.9))[:, 0]) == [-np.inf, 1, 3, np.inf]
