"""Synthetic tables that strain the intervals. Hazard ratios and 90% limits are R's `coxph`."""

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose
from scipy.stats import false_discovery_control

from bootcox_core import analyze, diagnose, read_table
from tests.data.test_cases import FOLDER
from tests.model.samples import table_of
from tests.model.test_penalties import with_factors
from tests.report.cases import journal_table


def run(file, table=None, **options):
    table = read_table(FOLDER / f"{file}.csv") if table is None else table
    return analyze(table, time="time", event="status", **options)


def ratios(result, term, method):
    found = result.intervals.set_index(["term", "method"]).loc[(term, method)]
    return np.exp(found[["estimate", "lower", "upper"]].to_numpy(float))


@pytest.mark.parametrize(
    ("file", "expected"), [("fractions", [0.51, 0.39, 0.67]), ("eventless", [0.25, 0.17, 0.37])]
)
def test_an_ill_determined_term_does_not_spoil_the_others(file, expected):
    assert_allclose(ratios(run(file), "treated", "adjusted"), expected, atol=0.02)


def test_every_method_takes_the_same_column_as_aliased():
    found = run("fractions_6dp", tuning="none").intervals.set_index(["term", "method"])["estimate"]
    assert found["frac_c"].isna().all()
    assert_allclose(found["frac_a"], found["frac_a", "wald"], rtol=0.05)


def test_an_estimate_does_not_cross_1():
    result = run("near_copy")
    estimate, lower, upper = ratios(result, "age_exact", "adjusted")
    assert estimate == 1 and lower < 1.10 < upper
    assert "no direction" in " ".join(result.intervals["note"])


def test_a_step_that_overshoots_is_flagged_and_adjusted_starts_from_the_maximum():
    result = run("rare_strong", tuning="cv_1se")
    assert ratios(result, "mutation", "debiased")[0] == pytest.approx(69, abs=1)
    assert "“mutation” is far from" in result.warnings[0]
    estimate, lower, upper = ratios(result, "mutation", "adjusted")
    assert 4.6 < estimate < 8.2 and lower < 8.1 < upper < 15


@pytest.mark.parametrize("age", [9999, 99999])
def test_one_extreme_value_leaves_the_fit_estimable(age):
    result = run("", read_table(FOLDER / "extreme.csv").replace({9999: age}), tuning="none")
    for method in ("wald", "debiased"):
        found = [ratios(result, term, method)[0] for term in ("treated", "age")]
        assert_allclose(found, [0.282, 1.070], atol=6e-4)


@pytest.mark.slow
def test_matched_pairs_are_resampled_whole():
    auto, case, wild, model = (
        run("pairs", strata="pair", resampling=own) for own in ("auto", "case", "wild", "model")
    )
    pd.testing.assert_frame_equal(auto.intervals, case.intervals)
    for result in (auto, wild):
        assert_allclose(ratios(result, "treated", "boot_studentized")[1:], [0.41, 0.81], atol=0.04)
    assert any("case resampling), because" in note for note in auto.notes) and not auto.warnings
    assert "unreliable" in model.warnings[0]
    statuses = {check.key: check.status for check in diagnose(auto)}
    assert statuses["bootstrap_world"] == "not_computed" != statuses["monte_carlo"]


@pytest.mark.parametrize("resampling", ["case", "wild"])
def test_rows_are_resampled_to_the_robust_standard_error(resampling):
    from lifelines import CoxPHFitter

    table, options = table_of(1, n=400, p=3), {"tuning": "none", "resampling": resampling}
    result, shorter = (
        analyze(own, time="time", event="event", methods="boot_wald", **options, **more)
        for own, more in ((table, {}), (table[::-1], {"n_boot": 50, "threads": 1}))
    )
    robust = CoxPHFitter().fit(table, "time", "event", robust=True).standard_errors_
    assert_allclose(result.bootstrap_draws().std(), robust, rtol=0.1)
    pd.testing.assert_frame_equal(shorter.bootstrap_draws(), result.bootstrap_draws()[:50])


def test_a_variables_wald_test_is_that_of_lifelines():
    from lifelines import CoxPHFitter
    from scipy.stats import chi2

    table = with_factors(1, p=10)
    result = analyze(table, time="time", event="event", tuning="none", methods="wald")
    fit = CoxPHFitter().fit(pd.get_dummies(table, drop_first=True), "time", "event")
    own = [name for name in fit.params_.index if name.startswith("site")]
    square = fit.params_[own] @ np.linalg.solve(
        fit.variance_matrix_.loc[own, own], fit.params_[own]
    )
    tests = result.variable_table().set_index("variable")
    assert tests.loc["site", ["method", "df"]].tolist() == ["wald", 4]
    assert tests.at["site", "p_value"] == pytest.approx(chi2.sf(square, 4), rel=1e-3)
    assert tests.at["x3", "p_value"] == pytest.approx(fit.summary.at["x3", "p"], rel=1e-3)
    assert_allclose(tests["fdr_p_value"], false_discovery_control(tests["p_value"]))
    printed = journal_table(result).query("Variable == 'site'")
    assert [bool(cell) for cell in printed["Overall P"]] == [True, False, False, False, False]
    assert printed["FDR P"].iloc[0]
