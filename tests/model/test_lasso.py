import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from sksurv.linear_model import CoxnetSurvivalAnalysis
from sksurv.util import Surv

from bootcox_core import DataError
from bootcox_core.model.tuning import balanced_folds, select
from tests.model.samples import draw, literal_derivatives, sample_from, sample_of
from tests.reference.load import CASES, r_sample, r_table, r_value


def full_path(sample, selection):
    path = np.zeros((len(selection.penalties), sample.p))
    path[:, selection.path_columns] = selection.path
    return path


def assert_optimal(sample, beta, penalty, tolerance):
    gradient = literal_derivatives(sample, beta)[1] / sample.n
    bound = np.where(sample.forced, 0.0, penalty)
    active = beta != 0
    assert_allclose(gradient[active], (bound * np.sign(beta))[active], atol=tolerance)
    assert (np.abs(gradient) <= bound + tolerance).all()


@pytest.mark.parametrize("case", CASES)
def test_breslow_path_and_cross_validation_match_glmnet(case):
    sample = r_sample(case, "breslow")
    folds = r_table(case)["fold"].to_numpy()[sample.rows]
    selection = select(sample, "cv_min", folds=folds)
    assert selection.penalties[0] == pytest.approx(r_value(case, "lambda_max")[0], rel=1e-8)
    path, expected = full_path(sample, selection), r_value(case, "path").reshape(100, 8)
    assert_array_equal(path[1:] != 0, expected[1:] != 0)
    assert_allclose(path / sample.scale, expected, atol=1e-5)
    assert_allclose(selection.criterion / sample.n_events, r_value(case, "cv_mean"), 1e-6)
    assert_allclose(selection.criterion_error / sample.n_events, r_value(case, "cv_error"), 1e-4)
    choices = [selection.penalty, select(sample, "cv_1se", folds=folds).penalty]
    assert_allclose(choices, r_value(case, "cv_choices"), rtol=1e-8)


@pytest.mark.parametrize("case", CASES)
def test_forced_covariate_matches_glmnet(case):
    sample = r_sample(case, "breslow", forced=np.arange(8) == 1)
    beta = select(sample, 0.05).beta / sample.scale
    assert_allclose(beta, r_value(case, "forced_x2_at_0.05"), atol=1e-5)


def test_breslow_path_matches_coxnet():
    sample = r_sample("untied", "breslow")
    selection = select(sample, "aic")
    peer = CoxnetSurvivalAnalysis(l1_ratio=1.0, alphas=selection.penalties[:25], tol=1e-14)
    peer.fit(sample.columns(np.arange(8)), Surv.from_arrays(sample.event, sample.time))
    assert_allclose(full_path(sample, selection)[:25], peer.coef_.T, atol=1e-4)


@pytest.mark.parametrize(
    "options",
    [
        {"ties": 0},
        {"ties": 3},
        {"p": 12, "rho": 0.999},
        {"n": 30, "p": 20},
        {"n": 40, "p": 200, "dummies": 50, "ties": 8},
    ],
)
def test_efron_path_meets_the_optimality_conditions(options):
    x, time, event = draw(11, **options)
    strata = np.arange(len(time)) % 2
    sample = sample_from(x, time, event, strata=strata, forced=np.arange(x.shape[1]) == 2)
    # Among more terms than events, BIC's path ends early.
    selection = select(sample, "bic" if sample.p < sample.n else 0.02)
    path = full_path(sample, selection)
    assert len(path) > 50
    assert list(np.flatnonzero(path[0])) == [2] and np.count_nonzero(path[1]) > 1
    for at in range(0, len(path), 11):
        assert_optimal(sample, path[at], selection.penalties[at], 2e-7)
    assert_optimal(sample, selection.beta, selection.penalty, 1e-9)


def test_aliased_design_is_solved_and_twins_are_named():
    x, time, event = draw(12)
    extra = [x[:, 0] + x[:, 1], 1 - x[:, 5], 1e6 * x[:, 0] + 3, np.full(len(x), 0.1)]
    sample = sample_from(np.column_stack([x, *extra]), time, event)
    selection = select(sample, 1e-4)
    assert selection.redundant.tolist() == [[7, 5], [8, 0], [9, -1]]
    assert len(selection.columns) == 6
    assert_optimal(sample, selection.beta, 1e-4, 1e-9)


@pytest.mark.slow
@pytest.mark.parametrize("rule", ["aic", "bic"])
def test_information_criteria_use_the_penalised_fit(rule):
    sample = sample_of(13, ties=5)
    selection = select(sample, rule)
    price = 2 if rule == "aic" else np.log(sample.event.sum())
    expected = [
        price * np.count_nonzero(beta) - 2 * literal_derivatives(sample, beta)[0]
        for beta in full_path(sample, selection)
    ]
    assert_allclose(selection.criterion, expected, atol=1e-4)
    assert selection.chosen == np.argmin(expected)


def test_large_penalty_selects_nothing_and_none_selects_everything():
    sample = sample_of(14)
    assert not len(select(sample, 5.0).columns)
    assert list(select(sample, "none").columns) == list(range(6))


def test_choice_at_the_end_of_the_path_is_flagged():
    assert select(sample_of(15, p=2, dummies=0), "aic").at_path_end
    assert not select(sample_of(15, p=12), "bic").at_path_end


def test_folds_are_balanced_on_the_event_and_keep_copies_together():
    sample, random = sample_of(16), np.random.default_rng(0)
    folds = balanced_folds(sample, 10, random)
    assert np.ptp(np.bincount(folds)) <= 1 and np.ptp(np.bincount(folds[sample.event])) <= 1
    doubled = sample.subset(np.repeat(np.arange(sample.n), 2))
    folds = balanced_folds(doubled, 10, random)
    assert_array_equal(folds[::2], folds[1::2])


def test_impossible_rules_are_refused_not_swapped():
    x, time, _ = draw(17)
    sample = sample_from(x, time, np.arange(len(x)) < 5)
    with pytest.raises(DataError, match="only 5 events"):
        select(sample, "cv_min")
    with pytest.raises(DataError, match="6 terms from 5 events"):
        select(sample, "none")
