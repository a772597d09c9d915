import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy.optimize import minimize

from bootcox_core.base.runner import Runner
from bootcox_core.inference.debiased import debias, inverse_row
from bootcox_core.model.refit import refit
from bootcox_core.model.tuning import select
from tests.model.samples import draw, sample_from, sample_of
from tests.reference.load import CASES, r_sample, r_value


@pytest.mark.parametrize("case", CASES)
def test_exact_inverse_matches_r(case):
    sample = r_sample(case, "breslow")
    found = debias(sample, select(sample, r_value(case, "debiased_penalty")[0]), Runner())
    scale = sample.scale[found.columns]
    assert found.exact and 0 < len(found.columns) < 8
    assert_allclose(found.estimate / scale, r_value(case, "debiased")[found.columns], atol=1e-6)
    assert_allclose(found.error / scale, r_value(case, "debiased_errors")[found.columns], 1e-5)


def test_without_a_penalty_it_is_the_refit():
    sample = r_sample("tied", layout="strata")
    found, fit = debias(sample, select(sample, "none"), Runner()), refit(sample, np.arange(8))
    assert_allclose([found.estimate, found.error], [fit.estimate, fit.error], atol=1e-8)


def test_an_unselected_aliased_column_goes_first():
    x, time, event = draw(1)
    sample = sample_from(np.column_stack([x[:, 0] + x[:, 1], x]), time, event)
    selection = select(sample, 0.05)
    found = debias(sample, selection, Runner())
    assert {1, 2} <= set(selection.columns) and list(found.aliased) == [0]
    plain = sample_from(x, time, event)
    assert_allclose(found.estimate, debias(plain, select(plain, 0.05), Runner()).estimate, 1e-6)


def test_row_solves_the_constrained_problem():
    root = np.random.default_rng(2).normal(size=(25, 40)) / 5
    sigma, unit, slack = root.T @ root, np.eye(40)[3], 0.25
    bounds = [
        {"type": "ineq", "fun": lambda m, sign=sign: slack + sign * (sigma @ m - unit)}
        for sign in (1, -1)
    ]
    peer = minimize(lambda m: m @ sigma @ m, unit, constraints=bounds, tol=1e-12)
    row = inverse_row(root, 3, slack, np.zeros(40))
    assert np.abs(sigma @ row - unit).max() <= slack + 1e-6
    assert row @ sigma @ row == pytest.approx(peer.fun, rel=1e-5)
    assert inverse_row(root, 3, 0.001, row) is None


def test_more_columns_than_rows_undoes_some_shrinkage():
    sample = sample_of(3, n=120, p=300, beta=(1, -1), dummies=0)
    selection = select(sample, "cv_min")
    found = debias(sample, selection, Runner())
    assert not found.exact and list(found.columns[:2]) == [0, 1]
    assert (np.abs(found.estimate) > np.abs(selection.beta[found.columns])).all()
    assert (found.error > 0).all()
