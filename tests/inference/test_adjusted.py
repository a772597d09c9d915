from collections import Counter
from dataclasses import replace

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy.linalg import eigh
from scipy.stats import norm

from bootcox_core import analyze, simulate
from bootcox_core.base.runner import Runner
from bootcox_core.inference.adjusted.calibration import Calibration
from bootcox_core.inference.adjusted.conditioning import conditioned
from bootcox_core.inference.adjusted.evidence import exact_evidence
from bootcox_core.inference.adjusted.interval import Adjusted, adjusted_limits
from bootcox_core.inference.adjusted.retuning import Probe, prepare_retuning
from bootcox_core.inference.adjusted.truncated import truncated_chi, truncated_inference
from bootcox_core.inference.debiased import debias
from bootcox_core.model.tuning import select
from tests.model.samples import draw, sample_from, sample_of, table_of


def quadratic_lasso(information, linear, thresholds):
    """Plain coordinate descent, sharing nothing with the kernels."""
    beta = np.zeros(len(linear))
    for _ in range(300):
        for j, threshold in enumerate(thresholds):
            pull = linear[j] - information[j] @ beta + information[j, j] * beta[j]
            beta[j] = np.sign(pull) * max(abs(pull) - threshold, 0) / information[j, j]
    return beta


def statistics(sample, selection, debiased):
    evidence = exact_evidence(sample, selection, debiased)
    return conditioned(sample, selection, evidence, debiased.design, Runner(1))


def selection_gaps(sample, selection, debiased):
    return np.array([own.gap for own in statistics(sample, selection, debiased) if own.df == 1])


def fit(sample, rule):
    selection = select(sample, rule)
    debiased = debias(sample, selection, Runner(1))
    return selection, debiased, selection_gaps(sample, selection, debiased)


@pytest.mark.slow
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


@pytest.mark.slow
@pytest.mark.parametrize("rule", ["cv_min", "cv_1se", "aic", "bic"])
@pytest.mark.parametrize("seed", range(4))
def test_no_shift_gives_the_observed_penalty_and_an_estimate_outside_the_gap(rule, seed):
    sample = sample_of(seed, p=10, beta=(0.7, -0.4, 0.2))
    selection, debiased, gaps = fit(sample, rule)
    retuning = prepare_retuning(sample, selection, selection.columns, 30, Runner(1))
    for term, observed in enumerate(debiased.estimate):
        probe = Probe(selection.columns[term : term + 1], np.ones(1), 1.0)
        assert retuning.choice(probe, np.zeros(1))[0] == selection.chosen
        assert gaps[term, 0] < gaps[term, 1] and not gaps[term, 0] < observed < gaps[term, 1]


@pytest.mark.slow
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
        fixed = selection_gaps(sample, replace(selection, rule=0.1), debiased)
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


def quadratic_group_lasso(information, linear, gram, groups, levels, ridge):
    """Proximal gradient steps in the norm of `gram`, sharing nothing with the kernels."""
    beta, step = np.zeros(len(linear)), 1 / (eigh(information, gram)[0].max() + ridge)
    for _ in range(400):
        beta += step * (np.linalg.solve(gram, linear - information @ beta) - ridge * beta)
        for own, level in zip(groups, levels, strict=True):
            norm = np.sqrt(beta[own] @ gram[np.ix_(own, own)] @ beta[own])
            beta[own] *= max(1 - step * level / max(norm, 1e-300), 0)
    return beta


@pytest.mark.slow
@pytest.mark.parametrize("selection", ["group", "elastic_net", "lasso"])
@pytest.mark.parametrize("seed", range(2))
def test_brute_force_confirms_the_gaps_of_terms_and_of_whole_variables(seed, selection):
    variable, data = np.array([0, 0, 0, 1, 2, 2]), draw(seed, beta=(0.3, -0.2, 0, 0.3), rho=0.5)
    sample = sample_from(*data, variable=variable, selection=selection, l1_ratio=0.4)
    chosen, debiased, _ = fit(sample, 0.05)
    gradient, information = sample.derivatives(np.arange(6), chosen.beta)
    linear, covariance = information @ chosen.beta + gradient, np.linalg.inv(information)
    owner, x = variable if selection == "group" else np.arange(6), sample.columns(np.arange(6))
    gram = x.T @ x / sample.n * (owner[:, None] == owner)
    groups, share = [np.flatnonzero(owner == own) for own in set(owner)], sample.penalty.l1_ratio
    levels = [sample.n * 0.05 * share * np.sqrt(len(own)) for own in groups]
    tried = Counter()
    for own in statistics(sample, chosen, debiased):
        block = np.flatnonzero(variable == variable[own.column]) if own.df > 1 else [own.column]
        estimate = (covariance @ linear)[block]
        direction = np.linalg.solve(covariance[np.ix_(block, block)], estimate) / own.value
        low, high = own.gap
        trials = {low - 1e-4: True, low + 1e-4: False, high - 1e-4: False, high + 1e-4: True}
        if low == high:
            trials = dict.fromkeys(own.value + own.error * np.arange(-6, 7, 2), True)
        for moved, is_selected in trials.items():
            shifted = linear.copy()
            shifted[block] += (moved - own.value) * direction
            ridge = sample.n * 0.05 * (1 - share)
            beta = quadratic_group_lasso(information, shifted, gram, groups, levels, ridge)
            assert beta[block].any() == is_selected
        tried[own.df > 1] += low < high
    assert tried[True] and tried[False]


def test_the_truncated_chi_is_that_of_a_simulation():
    chi = np.sqrt(np.random.default_rng(0).chisquare(3, 400_000))
    seen = chi[(chi < 0.7) | (chi > 2)]
    assert truncated_chi(2.6, 0.7, 2, df=3) == pytest.approx((seen > 2.6).mean(), abs=0.004)
    assert truncated_chi(2.6, 2.6, 2.6, df=3) == pytest.approx((chi > 2.6).mean(), abs=0.002)
    assert 0 < truncated_chi(60, -60, 59.9, df=3) < 0.01


@pytest.mark.slow
def test_among_more_terms_than_events_it_covers_where_wald_does_not():
    found = simulate(n=80, p=200, reps=60, methods=["wald", "adjusted"]).averages
    assert (found.query("method == 'wald'").coverage < 0.75).all()
    for row in found.query("method == 'adjusted'").itertuples():
        assert row.coverage == pytest.approx(0.9, abs=3 * row.coverage_se)
        assert row.reps_not_applicable == row.n_no_interval == 0


def test_the_wide_form_ignores_units_signs_and_the_order_of_columns():
    table, options = (
        table_of(3, n=90, p=150),
        {"time": "time", "event": "event", "methods": "adjusted"},
    )
    plain = analyze(table, **options).intervals.set_index("term")
    other = analyze(table.assign(x1=-1e3 * table["x1"]).iloc[:, ::-1], **options).intervals
    other = other.set_index("term").loc[plain.index]
    other.loc["x1", ["lower", "upper"]] = -1e3 * other.loc["x1", ["upper", "lower"]].to_numpy()
    assert_allclose(other[["lower", "upper"]], plain[["lower", "upper"]], atol=2e-3)


@pytest.mark.parametrize(
    ("n", "tuning", "reason"), [(24, "aic", "20 events"), (60, 0.01, "stronger")]
)
def test_it_declines_few_events_and_a_saturated_model_and_split_takes_its_place(n, tuning, reason):
    table = table_of(1, n=n, p=150, beta=(1.5,))
    result = analyze(table, time="time", event="event", tuning=tuning, n_boot=10)
    assert reason in result.estimates.obstacle("adjusted") and "split" in result.settings.methods
    assert result.intervals.query("method == 'adjusted'")["lower"].isna().all()
    assert set(result.variable_tests["method"]) == {"wald"}


@pytest.mark.slow
def test_it_covers_selected_noise_where_wald_does_not():
    found = simulate(coefficients=[0], tuning="aic", reps=250, methods=["wald", "adjusted"])
    coverage = found.averages.set_index("method")
    assert coverage.at["wald", "coverage"] < 0.5
    error = coverage.at["adjusted", "coverage_se"]
    assert coverage.at["adjusted", "coverage"] == pytest.approx(0.9, abs=3 * error)


@pytest.mark.slow
def test_under_cross_validation_selected_noise_is_covered_where_wald_fails():
    """Without signal, λ follows the very term that it lets in: the hardest case."""
    options = {"coefficients": [0], "tuning": "cv_min", "methods": ["wald", "adjusted"]}
    found = simulate(n=100, p=10, reps=400, **options).averages.set_index("method")
    adjusted = found.loc["adjusted"]
    assert adjusted.n_selected > 250 and adjusted.reps_not_applicable == 0
    # docs/evidence/which-interval.md measures 0.870 in this scenario.
    assert adjusted.coverage == pytest.approx(0.870, abs=3 * adjusted.coverage_se)
    assert found.coverage["wald"] < 0.5


@pytest.mark.parametrize("sign", [1, -1])
def test_a_lopsided_gap_never_shows_an_effect_against_the_data(sign):
    observed, gap = sign * np.array([-0.28]), np.sort(sign * np.array([[-0.279, 1.03]]))
    found = adjusted_limits(
        Adjusted(np.arange(1), observed, np.array([0.15]), gap, Calibration()), 0.9
    )
    assert (found.estimate[0], found.p_value[0]) == (0, 1) and found.lower[0] < 0 < found.upper[0]
