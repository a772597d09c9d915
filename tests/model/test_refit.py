import numpy as np
import pytest
from lifelines import CoxPHFitter
from numpy.testing import assert_allclose
from scipy.optimize import linprog
from sksurv.linear_model import CoxPHSurvivalAnalysis
from sksurv.util import Surv

from bootcox_core.model.refit import refit
from bootcox_core.model.risk_sets import RiskSets
from tests.model.samples import draw, sample_from
from tests.reference.load import CASES, COLUMNS, r_sample, r_table, r_value


def fit_all(x, time, event, **options):
    sample = sample_from(np.column_stack([x]).astype(float), time, event, **options)
    fit = refit(sample, np.arange(sample.p))
    scale = sample.scale[fit.columns]
    return fit, fit.estimate / scale, fit.error / scale


@pytest.mark.parametrize(("ties", "expected"), [("breslow", 1.475285), ("efron", 1.676857)])
def test_case_worked_by_hand(ties, expected):
    """From the validation vignette of R's survival package (Therneau), rows shuffled."""
    _, estimate, _ = fit_all([0, 1, 1, 0, 1, 0], [9, 1, 1, 6, 6, 8], [1, 1, 0, 1, 1, 0], ties=ties)
    assert estimate[0] == pytest.approx(expected, abs=1e-6)


@pytest.mark.parametrize("case", CASES)
@pytest.mark.parametrize("ties", ["efron", "breslow"])
@pytest.mark.parametrize("layout", ["plain", "strata"])
def test_matches_coxph(case, ties, layout):
    sample = r_sample(case, ties, layout)
    fit = refit(sample, np.arange(8))
    eta = sample.predictor(fit.columns, fit.estimate)
    residuals = RiskSets(sample, eta).schoenfeld_residuals(fit.columns) * sample.scale
    for quantity, found in {
        "coefficients": fit.estimate / sample.scale,
        "errors": fit.error / sample.scale,
        "loglik": fit.log_likelihood,
        "hazard": RiskSets(sample, eta).breslow_hazard().cumulative[1:],
        "schoenfeld_squares": (residuals**2).sum(axis=0),
    }.items():
        assert_allclose(found, r_value(case, f"{ties}_{layout}_{quantity}"), rtol=1e-8, atol=1e-8)


@pytest.mark.parametrize("case", CASES)
def test_matches_lifelines_and_scikit_survival(case):
    table = r_table(case)
    data = table[COLUMNS], table["time"], table["event"]
    efron = CoxPHFitter().fit(table[[*COLUMNS, "time", "event"]], "time", "event")
    _, estimate, error = fit_all(*data)
    assert_allclose(estimate, efron.params_, atol=1e-4)
    assert_allclose(error, efron.standard_errors_, atol=1e-4)
    breslow = CoxPHSurvivalAnalysis().fit(data[0], Surv.from_arrays(data[2] == 1, data[1]))
    assert_allclose(fit_all(*data, ties="breslow")[1], breslow.coef_, atol=1e-6)


@pytest.mark.parametrize("n", [80, 20_000])
def test_category_without_events_leaves_the_others_at_their_limit(n):
    x, time, event = draw(4, n=n)
    rare = ~event & (np.arange(n) % 4 == 0)
    _, estimate, error = fit_all(np.column_stack([x, rare]), time, event)
    _, expected, expected_error = fit_all(x[~rare], time[~rare], event[~rare])
    assert estimate[-1] == -np.inf and np.isnan(error[-1])
    assert_allclose(estimate[:-1], expected, atol=1e-7)
    assert_allclose(error[:-1], expected_error, rtol=1e-6)


@pytest.mark.parametrize("n", [80, 20_000])
def test_reference_without_events_sends_its_dummies_to_infinity(n):
    x, time, event = draw(5, n=n)
    level = np.where(~event & (np.arange(n) % 4 == 0), 0, 1 + np.arange(n) % 3)
    dummies = level[:, None] == [1, 2, 3]
    _, estimate, _ = fit_all(np.column_stack([x, dummies]), time, event)
    rest = level > 0
    _, expected, _ = fit_all(np.column_stack([x, dummies[:, 1:]])[rest], time[rest], event[rest])
    assert (estimate[6:] == np.inf).all()
    assert_allclose(estimate[:6], expected[:6], atol=1e-5)


def test_category_that_fails_before_everyone_else_diverges():
    x, time, event = draw(6)
    first = event & (time <= np.sort(time[event])[3])
    _, estimate, _ = fit_all(np.column_stack([x, first]), time, event)
    assert estimate[-1] == np.inf and np.isfinite(estimate[:-1]).all()


def test_covariate_that_orders_the_times_gives_no_finite_estimate():
    x, time, event = draw(7)
    _, estimate, _ = fit_all(np.column_stack([x[:, 0], time]), time, event)
    assert estimate[1] == -np.inf and not np.isfinite(estimate[0])


def has_no_maximum(x, time, event):
    """By linear programming: some direction ranks every event at the top of its risk set."""
    gaps = np.vstack([x[i] - x[time >= time[i]] for i in np.flatnonzero(event)])
    return (
        -linprog(-gaps.sum(axis=0), A_ub=-gaps, b_ub=np.zeros(len(gaps)), bounds=(-1, 1)).fun > 1e-6
    )


@pytest.mark.slow
def test_divergence_is_found_exactly_where_there_is_no_maximum():
    diverged = 0
    for seed in range(150):
        x, time, event = draw(seed, n=14, p=5, beta=(1.5, -1, 1), dummies=seed % 4)
        fit, _, _ = fit_all(x, time, event)
        diverged += not fit.estimable.all()
        assert fit.estimable.all() != has_no_maximum(x[:, fit.columns], time, event), seed
    assert 15 < diverged < 135


def test_aliased_column_is_named_and_a_forced_one_stays():
    x, time, event = draw(8)
    wider = np.column_stack([x, x[:, 0] - 2 * x[:, 1]])
    fit, estimate, _ = fit_all(wider, time, event)
    assert list(fit.aliased) == [6]
    assert_allclose(estimate, fit_all(x, time, event)[1], atol=1e-9)
    assert list(fit_all(wider, time, event, forced=np.arange(7) == 6)[0].aliased) == [1]


def test_column_constant_within_strata_is_aliased():
    x, time, event = draw(9)
    fit, _, _ = fit_all(x, time, event, strata=x[:, 5].astype(int))
    assert list(fit.aliased) == [5]
