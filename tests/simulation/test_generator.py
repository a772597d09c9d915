import numpy as np
import pytest
from scipy import stats

from bootcox_core.simulation.generator import generate
from bootcox_core.simulation.scenario import Scenario


def draw(**options):
    return generate(Scenario(**{"n": 40_000, "p": 5} | options), 0, 0)


@pytest.mark.parametrize("rho", [0, 0.1, 0.8, -0.5])
def test_covariates_are_standardised_with_the_autoregressive_correlation(rho):
    x = draw(rho=rho).x
    np.testing.assert_allclose(x.mean(axis=0), 0, atol=1e-12)
    np.testing.assert_allclose(x.std(axis=0), 1)
    wanted = float(rho) ** np.abs(np.subtract.outer(range(5), range(5)))
    np.testing.assert_allclose(np.corrcoef(x.T), wanted, atol=4 / np.sqrt(len(x)))


@pytest.mark.parametrize(("baseline", "power"), [("exponential", 1), ("weibull", 2)])
def test_the_true_cumulative_hazard_at_the_event_is_standard_exponential(baseline, power):
    data = draw(baseline=baseline, censoring=0)
    risk = np.exp(data.x @ [0.8, 0.7, 0.5, 0.8, 0])
    assert data.response.event.all()
    assert stats.kstest(data.response.time**power * risk, "expon").pvalue > 0.001
    assert stats.kstest(data.response.time ** (3 - power) * risk, "expon").pvalue < 1e-9


@pytest.mark.parametrize("share", [0.1, 0.3, 0.9])
def test_administrative_censoring_cuts_off_exactly_its_share(share):
    data = draw(n=100, censoring=share)
    assert np.count_nonzero(~data.response.event) == round(100 * share)
    assert set(data.response.time[~data.response.event]) == {data.response.time.max()}


@pytest.mark.parametrize("share", [0.1, 0.7, 0.95])
def test_random_censoring_has_its_share_and_leaves_the_hazard_alone(share):
    data = draw(censoring=share, censoring_type="random")
    error = np.sqrt(share * (1 - share) / len(data.response.time))
    assert np.mean(~data.response.event) == pytest.approx(share, abs=4 * error)
    assert len(set(data.response.time[~data.response.event])) == np.count_nonzero(
        ~data.response.event
    )
    expected = np.sum(data.response.time**2 * np.exp(data.x @ [0.8, 0.7, 0.5, 0.8, 0]))
    assert data.response.event.sum() == pytest.approx(expected, abs=4 * np.sqrt(expected))


def test_dichotomised_covariates_are_spread_over_the_columns():
    x = draw(n=50, p=10, dichotomised=5).x
    assert [len(set(column)) for column in x.T] == [2, 50] * 5
    np.testing.assert_allclose(np.abs(x[:, ::2]), 1)


@pytest.mark.parametrize("kind", ["administrative", "random"])
def test_rounding_leaves_so_many_times_with_equal_numbers_of_events(kind):
    data = draw(n=1000, distinct_times=8, censoring=0.6, censoring_type=kind)
    assert len(set(data.response.time)) == 8
    assert np.ptp(np.unique(data.response.time[data.response.event], return_counts=True)[1]) <= 1


def test_seed_repetition_and_scenario_each_change_the_data():
    keys = [(Scenario(), 0, 0), (Scenario(), 1, 0), (Scenario(), 0, 1), (Scenario(rho=0.1), 0, 0)]
    assert len({generate(*key).x[0, 0] for key in keys}) == 4
    same_truth = Scenario(coefficients=[0.8, 0.7, 0.5, 0.8, 0])
    np.testing.assert_array_equal(
        generate(same_truth, 0, 0).response.time, generate(*keys[0]).response.time
    )


def test_factors_have_their_shares_and_the_effect_that_was_asked_for():
    scenario = Scenario(n=400, p=3, categorical=1, rarest=0.05, coefficients=(0.6, 0.3), set_size=2)
    data = generate(scenario, 0, 0)
    assert scenario.terms == ("x1: 2", "x1: 3", "x1: 4", "x2", "x3")
    assert (data.x[:, 2] > 0).sum() == 20 and np.bincount(data.response.strata).max() == 2
    assert (data.x[:, :3] @ scenario.beta[:3]).std() == pytest.approx(0.6)


def test_latent_causes_explain_half_and_skewed_columns_are_skewed():
    x = generate(Scenario(n=3000, p=100, latent=2), 0, 0).x
    assert np.linalg.eigvalsh(np.corrcoef(x.T))[-2:].sum() == pytest.approx(51, abs=2)
    skewness = (generate(Scenario(n=3000, p=4, skewed=2), 0, 0).x ** 3).mean(axis=0)
    assert (skewness > 1).tolist() == [True, False, True, False]
