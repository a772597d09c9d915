"""Multiple imputation: pooling against mice, the mean likelihood, and its properties."""

from functools import cache, partial

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose
from pandas.testing import assert_frame_equal

from bootcox_core import Cancelled, DataError, analyze, diagnose, simulate_like, stability
from bootcox_core.analysis.pipeline import analyze_cohort
from bootcox_core.analysis.settings import Settings
from bootcox_core.base.runner import Runner
from bootcox_core.data.imputation import STAGE
from bootcox_core.inference.pooling import pooled_refit
from bootcox_core.inference.wald import wald_limits, wald_tests
from bootcox_core.model.curves import nelson_aalen
from bootcox_core.model.penalties import Penalty
from bootcox_core.model.response import Response
from bootcox_core.model.stack import make_stack
from bootcox_core.report.text.advice import COVERAGE, recommendation
from tests.benchmarks.imputation_coverage import FIGURES, incomplete_table
from tests.model.designs import run as run_design
from tests.reference.load import r_table, r_value

TABLE = incomplete_table(3, numbers=4, factors=2)
from_mice = partial(r_value, "pool", file="shaping_values")


def run(table=TABLE, **options):
    usual = {"time": "time", "event": "event", "missing": "multiple", "imputations": 4}
    return analyze(table, **usual | {"n_boot": 40} | options)


@cache
def usual():
    return run()


def test_pooling_matches_mice_on_the_same_data_sets():
    table = r_table("shaping")
    designs = [
        np.column_stack((own["age"], table["bmi"], pd.get_dummies(own["grade"]).iloc[:, 1:]))
        for _, own in r_table("imputed").groupby(".imp")
    ]
    response = Response(table["time"].to_numpy(float), table["event"].to_numpy(bool))
    penalty = Penalty.forcing(np.zeros(5, bool), np.array([0, 1, 2, 2, 2]))
    stack = make_stack(designs, response, np.arange(len(table)), "efron", penalty)
    fit, covariance = pooled_refit(stack, np.arange(5), Runner())
    limits = wald_limits(fit, 0.9)
    found = {
        "estimate": fit.estimate / stack.scale,
        "t": (fit.error / stack.scale) ** 2,
        "df": fit.df,
        "fmi": covariance.missing_information(np.eye(5)),
        "lower": limits.lower / stack.scale,
        "p": limits.p_value,
        "grade": wald_tests(stack, fit, covariance)[0].p_value,
    }
    for quantity, values in found.items():
        assert_allclose(values, from_mice(quantity), rtol=1e-6, err_msg=quantity)


@pytest.mark.slow
@pytest.mark.parametrize(
    ("design", "strata"), [("entry", None), ("entry", "g"), ("fine_gray", None), ("fine_gray", "g")]
)
def test_the_lasso_is_that_of_the_mean_likelihood(design, strata):
    options = {"missing": "multiple", "imputations": 3, "missing_where": ["x1 > 0.8", "x2 < -1"]}
    result = run_design(design, tuning=0.03, strata=strata, **options)
    stack, beta, columns = result.rows.sample, result.estimates.selection.beta, np.arange(3)
    score = np.mean([own.score(columns, beta) for own in stack.each], axis=0) / result.n_rows
    assert beta.any() and (abs(score) <= 0.03 + 1e-8).all()
    assert_allclose(score[beta != 0], 0.03 * np.sign(beta[beta != 0]), rtol=1e-6)


def test_the_cumulative_hazard_by_hand():
    time, event = np.array([2.0, 3, 3, 5]), np.array([True, True, False, True])
    assert_allclose(nelson_aalen(Response(time, event)), np.cumsum([1 / 4, 1 / 3, 0, 1]))
    late = Response(time, event, entry=np.array([0.0, 0, 2, 3]))
    assert_allclose(nelson_aalen(late), [1 / 2, 1, 1 / 2, 1])


def test_a_patient_has_one_fold_and_only_gaps_are_filled():
    rows = usual().rows
    for slot in usual().estimates.selection.folds.problems.slots(range(1, 11)):
        held_out = (slot == 0).reshape(4, -1)
        assert (held_out == held_out[0]).all() and held_out.any()
    first, second = (rows.data_set(k).cohort.variables for k in (0, 1))
    seen = rows.cohort.variables.notna()
    assert usual().n_rows == len(TABLE) and first.notna().all(axis=None)
    assert_frame_equal(first.where(seen), rows.cohort.variables)
    assert not first.equals(second)


def test_the_outcome_and_the_strata_are_never_imputed():
    gappy = TABLE.assign(time=TABLE["time"].mask(TABLE.index < 5))
    result = run(gappy, strata="f2", methods="wald")
    assert result.n_rows == gappy[["time", "f2"]].notna().all(axis=1).sum()
    assert set(result.summary.imputed["variable"]) == {"x2", "x3", "x4", "f1"}


def test_without_missing_cells_the_result_is_the_ordinary_one():
    whole = TABLE.dropna()
    imputed, ordinary = run(whole), run(whole, missing="complete")
    assert_frame_equal(imputed.interval_table(), ordinary.interval_table(), check_exact=True)
    assert imputed.notes == ordinary.notes and not imputed.missing_information.any()


@pytest.mark.slow
def test_neither_threads_nor_row_order_nor_units_decide_but_the_seed_does():
    expected = usual().intervals
    assert_frame_equal(run(threads=1).intervals, expected, check_exact=True)
    assert_frame_equal(run(TABLE.sample(frac=1, random_state=0)).intervals, expected, rtol=1e-6)
    scaled = run(transform={"x2": "per 10"}).interval_table(per_sd=True)
    assert_frame_equal(scaled, usual().interval_table(per_sd=True), rtol=1e-6)
    settings, before = Settings(seed=1, n_boot=40), usual()
    again = analyze_cohort(before.rows.cohort, before.choices, settings, Runner(), before)
    assert_frame_equal(again.intervals, run(seed=1).intervals, check_exact=True)
    assert not again.summary.imputed.equals(before.summary.imputed)


@pytest.mark.slow
def test_it_removes_the_bias_of_complete_cases_and_every_method_carries_its_variance():
    table = incomplete_table(4, n=4000, numbers=4)
    options = {"tuning": "none", "reference": {"f1": "A"}, "covariates": table.columns[:-2]}
    result = run(table, imputations=20, n_boot=600, **options)
    wald = result.intervals.query("method == 'wald'").set_index("term")
    complete = run(table, missing="complete", methods="wald", **options).intervals.set_index("term")
    assert complete["upper"]["x1"] < 0.3
    for term, truth in {"x1": 0.5, "x2": -0.4, "f1: C": 0.8}.items():
        assert abs(wald["estimate"][term] - truth) < wald.eval("upper - lower")[term]
    assert result.missing_information["x2"] > 0.2
    widths = result.intervals.query("term == 'x2'").eval("upper - lower")
    assert_allclose(widths, widths.iloc[0], rtol=0.1)


def test_imputed_values_keep_an_interaction():
    random = np.random.default_rng(0)
    x, arm = random.normal(size=3000), random.choice(["A", "B"], 3000)
    failure, end = random.exponential(np.exp(-x * np.where(arm == "A", -0.5, 0.5))), 1.5
    table = pd.DataFrame({"x": np.where(random.random(3000) < 0.4, np.nan, x), "arm": arm})
    table = table.assign(time=np.minimum(failure, end), event=failure <= end)
    found = run(table, interactions="x*arm", methods="wald").subgroup_effects
    assert_allclose(found["estimate"], [-0.5, 0.5], atol=0.1)


def test_the_review_offers_it_only_where_it_can_run():
    def offered(table, **options):
        notes = run(table, missing="complete", methods="wald", tuning="aic", **options).typed_notes
        return any(r.changes == {"missing": "multiple"} for x in notes for r in x.remedies)

    table = TABLE[["x1", "x2", "time", "event"]]
    assert offered(table)
    assert not offered(table.assign(x2=table["x1"].shift(5)))
    assert not offered(table.assign(w=1 + table.index % 2), weights="w")


def test_a_table_too_wide_to_impute_is_refused():
    genes = pd.DataFrame(np.random.default_rng(0).normal(size=(len(TABLE), 200))).add_prefix("g")
    with pytest.raises(DataError, match="too wide to impute: it has 208 candidate terms"):
        run(TABLE.join(genes))


def test_it_reports_progress_and_can_be_cancelled():
    def stop(stage, done):
        if stage == STAGE and 0 < done < 1:
            raise Cancelled

    with pytest.raises(Cancelled):
        run(progress=stop)


@pytest.mark.slow
def test_further_checks_say_how_they_treat_it():
    checks = {check.key: check for check in diagnose(usual())}
    assert "with multiple imputation" in checks.pop("prediction").verdict
    assert "not_computed" not in {check.status for check in checks.values()}
    assert "first of the imputed" in checks["proportional_hazards"].method
    for resampling in ("model", "case"):
        found = stability(usual(), replicates=12, resampling=resampling)
        assert found.table.set_index("term")["selected_share"]["x1"] > 0.9
    with pytest.raises(DataError, match="with multiple imputation"):
        simulate_like(usual())
    assert "with multiple imputation" in run(methods="split").estimates.obstacle("split")


def test_the_advice_quotes_the_measured_coverage():
    rows = pd.read_csv(FIGURES, keep_default_na=False).query("missing == 'multiple'")
    percents = (100 * rows.groupby(["method", "term"])["coverage"].agg(["min", "max"])).round()
    keys = [("adjusted", "active"), ("adjusted", "null"), ("wald", "null")]
    assert [tuple(percents.loc[key]) for key in keys] == list(COVERAGE["imputed"][1:])
    assert COVERAGE["imputed"].scenarios in recommendation(usual()).reason
