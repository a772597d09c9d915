from dataclasses import replace

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy.stats import norm

from bootcox_core import Settings, simulate
from bootcox_core.analysis.procedure import estimate
from bootcox_core.base.runner import Runner
from bootcox_core.inference.adjusted.interval import selection_gaps
from bootcox_core.inference.adjusted.retuning import prepare_retuning
from bootcox_core.inference.adjusted.truncated import truncated_inference
from bootcox_core.inference.debiased import debias
from bootcox_core.model.tuning import select
from tests.model.samples import draw, sample_from, sample_of


def quadratic_lasso(information, linear, thresholds):
    """Plain coordinate descent, sharing nothing with the kernels."""
    beta = np.zeros(len(linear))
    for _ in range(300):
        for j, threshold in enumerate(thresholds):
            pull = linear[j] - information[j] @ beta + information[j, j] * beta[j]
            beta[j] = np.sign(pull) * max(abs(pull) - threshold, 0) / information[j, j]
    return beta


def fit(sample, rule):
    selection = select(sample, rule)
    debiased = debias(sample, selection, Runner(1))
    return selection, debiased, selection_gaps(sample, selection, debiased, Runner(1))


@pytest.mark.parametrize("seed", range(3))
def test_crossing_an_end_of_the_gap_changes_whether_the_term_is_selected(seed):
    sample = sample_from(*draw(seed, rho=0.7, ties=10), forced=np.arange(6) == 3)
    selection, debiased, gaps = fit(sample, 0.02)
    gradient, information = sample.derivatives(np.arange(6), selection.beta)
    linear, covariance = information @ selection.beta + gradient, np.linalg.inv(information)
    thresholds = np.where(sample.forced, 0, sample.n * 0.02)
    assert len(selection.columns) > 2
    for j, observed, (low, high) in zip(selection.columns, debiased.estimate, gaps, strict=True):
        if sample.forced[j]:
            assert low == high
            continue
        assert not low < observed < high
        selected = []
        for moved in (low - 1e-6, low + 1e-6, high - 1e-6, high + 1e-6):
            shifted = linear + np.eye(6)[j] * (moved - observed) / covariance[j, j]
            assert (covariance @ shifted)[j] == pytest.approx(moved)
            selected.append(quadratic_lasso(information, shifted, thresholds)[j] != 0)
        assert selected == [True, False, False, True]


@pytest.mark.parametrize("rule", ["cv_min", "cv_1se", "aic", "bic"])
@pytest.mark.parametrize("seed", range(4))
def test_no_shift_gives_the_observed_penalty_and_an_estimate_outside_the_gap(rule, seed):
    sample = sample_of(seed, p=10, beta=(0.7, -0.4, 0.2))
    selection, debiased, gaps = fit(sample, rule)
    information = sample.derivatives(np.arange(10), selection.beta)[1]
    retuning = prepare_retuning(sample, selection, information, selection.columns, Runner(1))
    for term, observed in enumerate(debiased.estimate):
        assert retuning.choice(term, np.zeros(1))[0] == selection.chosen
        assert gaps[term, 0] < gaps[term, 1] and not gaps[term, 0] < observed < gaps[term, 1]


@pytest.mark.parametrize("rule", ["cv_min", "aic"])
def test_retuned_gap_predicts_the_whole_procedure_on_shifted_data(rule):
    """Adding martingale residuals to a column moves its estimate; the real rule is then rerun."""
    right = {"retuned": 0, "fixed": 0}
    trials = 0
    for seed in range(60):
        x, time, event = draw(seed, n=400, beta=(0.1,), rho=0, dummies=0, censoring=0)
        sample = sample_from(x, time, event)
        selection, debiased, gaps = fit(sample, rule)
        if not len(selection.columns):
            continue
        fixed = selection_gaps(sample, replace(selection, rule=0.1), debiased, Runner(1))
        term = np.abs(debiased.estimate).argmax()
        column, observed = selection.columns[term], debiased.estimate[term]
        residual = 1 - np.cumsum(1 / np.arange(400, 0, -1))[sample.time.argsort().argsort()]
        for share in (0.15, 0.3, 0.5):
            dense = sample.matrix.dense.copy()
            dense[column] -= share * observed * residual
            shifted = replace(sample, matrix=sample.matrix._replace(dense=dense))
            selected = column in select(shifted, rule).columns
            moved = debias(shifted, select(shifted, "none"), Runner(1)).estimate[column]
            trials += 1
            for name, (low, high) in (("retuned", gaps[term]), ("fixed", fixed[term])):
                right[name] += selected != (low < moved < high)
    assert right["retuned"] > 0.9 * trials > right["fixed"]


def test_limits_invert_the_truncated_normal():
    observed, low, high = (
        np.array([1.7, -2.5, 3]),
        np.array([-1.5, -2, -0.2]),
        np.array([1.5, 1, 2]),
    )

    def below(mean):
        cdf = norm(mean).cdf
        gap = cdf(high) - cdf(low)
        return (cdf(observed) - gap * (observed > high)) / (1 - gap)

    middle, lower, upper, p_value = truncated_inference(observed, low, high, 0.9)
    for mean, share in ((middle, 0.5), (lower, 0.95), (upper, 0.05)):
        assert_allclose(below(mean), share, atol=1e-9)
    assert_allclose(p_value, 2 * np.minimum(below(0), 1 - below(0)), atol=1e-12)


def test_extremes_stay_sound():
    observed = np.array([30.0, -30, 2 + 1e-12, 30 + 1e-12, 1])
    high = np.array([2.0, 2, 2, 30, 1])
    low = np.array([-2.0, -2, -2, -30, 1])
    middle, lower, upper, p_value = truncated_inference(observed, low, high, 0.9)
    far_or_forced = [0, 1, 4]
    assert_allclose(middle[far_or_forced], observed[far_or_forced], atol=1e-9)
    assert_allclose((upper - lower)[far_or_forced], 2 * norm.ppf(0.95), atol=1e-9)
    assert p_value[0] == pytest.approx(norm.sf(30) / norm.sf(2), rel=1e-9)
    # A term on the very edge carries no evidence of an effect.
    assert_allclose(middle[2:4], 0, atol=1e-6)
    assert_allclose(p_value[2:4], 1, atol=1e-6)
    assert (lower[2:4] < 0).all() and (upper[2:4] > 0).all()


def test_too_many_terms_per_event_points_to_split():
    found = estimate(sample_of(1, n=60, p=50, beta=(1.5,)), Settings(n_boot=10), Runner())
    limits = found.limits("adjusted", 0.9)
    assert len(limits.columns) and np.isnan(limits.lower).all()
    assert "50 terms" in found.adjusted.obstacle and "split" in found.adjusted.obstacle


def test_it_covers_selected_noise_where_wald_does_not():
    found = simulate(coefficients=[0], tuning="aic", reps=250, methods=["wald", "adjusted"])
    coverage = found.averages.set_index("method")
    assert coverage.at["wald", "coverage"] < 0.5
    error = coverage.at["adjusted", "coverage_se"]
    assert coverage.at["adjusted", "coverage"] == pytest.approx(0.9, abs=3 * error)


def test_under_cross_validation_selected_noise_is_covered_where_wald_fails():
    """Without signal, λ follows the very term that it lets in: the hardest case."""
    options = {"coefficients": [0], "tuning": "cv_min", "methods": ["wald", "adjusted"]}
    found = simulate(n=100, p=10, reps=400, **options).averages.set_index("method")
    adjusted = found.loc["adjusted"]
    assert adjusted.n_selected > 250 and adjusted.reps_not_applicable == 0
    # docs/which-interval.md measures 0.861 in this scenario.
    assert adjusted.coverage == pytest.approx(0.861, abs=3 * adjusted.coverage_se)
    assert found.coverage["wald"] < 0.5
