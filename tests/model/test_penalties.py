from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose

from bootcox_core import analyze, diagnose, open_analysis, stability
from bootcox_core.analysis.methods import METHODS
from bootcox_core.model.penalties import Penalty
from bootcox_core.model.tuning import select
from bootcox_core.report.contents import gather
from bootcox_core.storage.analyses.saving import saved_bytes
from tests.model.samples import draw, literal_derivatives, sample_from, sample_of, table_of
from tests.reference.load import FOLDER, r_sample


def test_a_penalised_column_is_a_candidate_whatever_its_factor():
    sample, factor = sample_of(3), np.array([0.5, 3, 0.9, 2, 1.5, 0.7])
    sample = replace(sample, penalty=replace(sample.penalty, factor=factor))
    selection = select(sample, "aic")
    assert not selection.path[0].any() and selection.path[1].any()
    score = literal_derivatives(sample, selection.beta)[1] / sample.n
    bound, active = selection.penalty * factor, selection.beta != 0
    assert_allclose(np.abs(score[active]), bound[active], atol=1e-9)
    assert (np.abs(score) <= bound + 1e-9).all()


def test_an_excluded_column_stays_out_even_if_forced():
    sample = sample_of(3)
    penalty = Penalty.forcing(np.isin(np.arange(6), [0, 3])).excluding([0])
    assert list(select(replace(sample, penalty=penalty), 5.0).columns) == [3]


GROUPS = np.array([0, 0, 0, 1, 2, 2, 3, 3])
OUTCOME = {"time": "time", "event": "event"}


def with_factors(seed, n=300, **options):
    random, table = np.random.default_rng(seed), table_of(seed, n=n, **options)
    stage = pd.cut(table.pop("x1"), [-9, -0.5, 0.3, 1.2, 9], labels=list("abcd")).astype(str)
    sites = random.choice(list("pqrst"), n, p=[0.4, 0.3, 0.2, 0.07, 0.03])
    return table.assign(stage=stage, site=sites, ward=np.resize(list("uvw"), n))


@pytest.mark.parametrize("row", pd.read_csv(FOLDER / "adelie.csv").to_numpy().tolist())
def test_the_group_lasso_is_adelies(row):
    ties, penalty, *expected = row
    sample = r_sample("tied", ties, variable=GROUPS, selection="group")
    assert_allclose(select(sample, penalty).beta, expected, atol=1e-6)


@pytest.mark.parametrize("row", pd.read_csv(FOLDER / "elastic_net.csv").to_numpy().tolist())
def test_the_elastic_net_is_glmnets(row):
    ratio, penalty, *expected = row
    sample = r_sample("tied", "breslow", selection="elastic_net", l1_ratio=ratio)
    assert_allclose(select(sample, penalty).beta, expected * sample.scale, atol=1e-5)


@pytest.mark.slow
@pytest.mark.parametrize(("n", "p", "rule"), [(150, 8, "cv_min"), (80, 200, "aic"), (60, 8, 1e-3)])
def test_the_group_lasso_meets_its_optimality_conditions(n, p, rule):
    variable = np.arange(p) // 4 * 2 + (np.arange(p) % 4 == 3)
    data = draw(2, n=n, p=p, rho=0.8, dummies=4, ties=5)
    sample = sample_from(*data, variable=variable, selection="group", forced=variable == 1)
    found = select(sample, rule)
    score, x = literal_derivatives(sample, found.beta)[1] / n, sample.columns(np.arange(p))
    for own in (variable == number for number in np.unique(variable)):
        gram, beta = x[:, own].T @ x[:, own] / n, found.beta[own]
        level = found.penalty * np.sqrt(own.sum()) * (not sample.forced[own].any())
        if beta.any():
            assert_allclose(
                score[own], level * gram @ beta / np.sqrt(beta @ gram @ beta), atol=1e-8
            )
        else:
            assert score[own] @ np.linalg.solve(gram, score[own]) <= level**2 + 1e-10
    assert 1 < len(found.columns) < sample.n


@pytest.mark.parametrize("tuning", ["cv_min", "cv_1se", "aic", "bic", 0.05])
def test_no_reference_category_changes_the_group_selection(tuning):
    table, options = with_factors(1, ties=4), {"selection": "group", "methods": "wald"}
    table["late"] = np.where(table["stage"] == "d", "yes", np.where(table["x2"] > 0, "no", "other"))
    first, second = (
        analyze(table, **OUTCOME, **options, tuning=tuning, reference=own)
        for own in (None, {"stage": "d", "site": "t", "ward": "w", "late": "yes"})
    )
    assert list(first.variable_tests["variable"]) == list(second.variable_tests["variable"])
    assert first.penalty == pytest.approx(second.penalty, rel=1e-9)
    assert sum(term.startswith("stage") for term in first.selected) == 3


@pytest.mark.slow
@pytest.mark.parametrize(
    "options", [{"selection": "group"}, {"selection": "elastic_net", "l1_ratio": 1}]
)
def test_on_single_columns_or_without_a_ridge_it_is_the_lasso(options):
    found, lasso = (analyze(table_of(1), **OUTCOME, n_boot=20, **own) for own in (options, {}))
    pd.testing.assert_frame_equal(found.intervals, lasso.intervals)


@pytest.mark.slow
@pytest.mark.parametrize("p", [6, 150])
@pytest.mark.parametrize("selection", ["lasso", "group", "elastic_net"])
def test_every_method_and_check_runs_alike_in_any_row_order_and_is_saved(selection, p):
    table = with_factors(2, n=150, p=p)
    options = OUTCOME | {
        "selection": selection,
        "methods": list(METHODS),
        "n_boot": 30,
        "forced": "x3",
    }
    result = analyze(table, threads=2, **options)
    again = analyze(table.sample(frac=1, random_state=0), threads=1, **options)
    opened = open_analysis(saved_bytes(gather(result), None))
    assert not opened.warnings and set(result.intervals["method"]) == set(METHODS)
    for other in (again, opened.analysis):
        pd.testing.assert_frame_equal(other.intervals, result.intervals, check_exact=True)
        pd.testing.assert_frame_equal(other.variable_tests, result.variable_tests, check_exact=True)
    assert result.variable_tests.set_index("variable").loc["stage", "df"] == 3
    assert result.variable_tests["p_value"].between(0, 1).all()
    assert stability(result, resampling="case", replicates=10).table["selected_share"].max() == 1
    assert diagnose(result, checks="prediction").checks[0].status != "not_computed"


@pytest.mark.parametrize("rule", ["aic", "bic"])
def test_among_more_terms_than_events_a_criterion_cannot_run_to_a_perfect_fit(rule):
    table = table_of(1, n=60, p=600, beta=[0.5] * 30, rho=0.6)
    result = analyze(table, **OUTCOME, tuning=rule, methods="wald")
    assert len(result.selected) <= result.n_events / 2
    assert any("bound decided" in text for text in result.warnings)
    assert not analyze(table.iloc[:, -12:], **OUTCOME, tuning=rule).estimates.selection.bounded
