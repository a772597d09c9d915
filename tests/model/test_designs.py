"""Entry, start–stop rows, weights, clusters and Fine–Gray: against R, by hand, and by property."""

from functools import cache

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose

from bootcox_core import analyze
from bootcox_core.inference.resampling import from_cases
from bootcox_core.model.curves import cumulative_incidence
from bootcox_core.model.refit import covariance_of, inverse_information, refit
from bootcox_core.model.response import Response
from bootcox_core.model.risk_sets import RiskSets
from bootcox_core.model.sample import make_sample
from bootcox_core.model.streams import Stream, generator
from bootcox_core.model.tuning import balanced_folds
from tests.model.designs import DESIGNS, ONE, PERIODS, run
from tests.reference.load import FOLDER

NUMBERS = ["estimate", "lower", "upper"]
TIMES = np.array([3.0, 6, 12])


@cache
def r_values():
    return pd.read_csv(FOLDER / "designs.csv").groupby(["case", "quantity"])["value"]


def r_value(case, quantity):
    return r_values().get_group((case, quantity)).to_numpy()


def assert_same(first, second, rtol=1e-7):
    assert first.selected == second.selected and first.selected
    assert_allclose(first.intervals[NUMBERS], second.intervals[NUMBERS], rtol=rtol, atol=1e-9)


@pytest.mark.parametrize("strata", [None, "g"])
@pytest.mark.parametrize("ties", ["efron", "breslow"])
@pytest.mark.parametrize("design", DESIGNS)
def test_the_fit_is_rs(design, ties, strata):
    result = run(design, ties=ties, strata=strata, methods=["wald", "debiased"])
    case = f"{design} {ties} {'strata' if strata else 'plain'}"
    for _, found in result.intervals.groupby("method"):
        assert_allclose(found.estimate, r_value(case, "estimate"), rtol=1e-6)
        errors = (found.upper - found.estimate) / 1.6448536269514722
        assert_allclose(errors, r_value(case, "error"), rtol=1e-6)
    sample, fit, cohort = result.rows.sample, result.estimates.refit, result.rows.cohort
    # Weights are scaled to a mean of 1, which scales the information.
    mean = (
        1
        if cohort.response.weights is None
        else cohort.response.weights.sum() / sample.weights.sum()
    )
    errors = np.sqrt(inverse_information(sample, fit).diagonal() / mean) / sample.scale
    assert_allclose(errors, r_value(case, "model_error"), rtol=1e-6)
    sets = RiskSets(sample, cohort.x[sample.rows] @ (fit.estimate / sample.scale))
    assert_allclose(sets.baseline(TIMES, sample.n_strata).ravel(), r_value(case, "hazard"), 1e-6)
    if sample.is_robust:
        shares = sample.by_unit(sets.score_residuals(sample.columns(fit.columns)))
        dfbeta = shares @ inverse_information(sample, fit)
        assert_allclose(dfbeta.T @ dfbeta, covariance_of(sample, fit), rtol=1e-8)


@pytest.mark.parametrize("design", ["entry", "weights"])
def test_the_lasso_is_glmnets(design):
    fits = [run(design, ties="breslow", tuning=penalty) for penalty in (0.15, 0.08, 0.02)]
    found = [fit.estimates.selection.beta / fit.summary.scale for fit in fits]
    assert_allclose(np.ravel(found), r_value(design, "lasso"), atol=1e-5)
    assert np.count_nonzero(found) not in (0, 9)


def test_fine_gray_is_crrs_and_the_incidence_is_survfits():
    apart = ONE.assign(stop=ONE["stop"] + 0.5 * (ONE["status"] == 0))
    found = run("fine_gray", apart, ties="breslow").intervals
    assert_allclose(found.estimate, r_value("crr", "estimate"), rtol=1e-6)
    response = run("entry", weights="w", competing_value=2).rows.cohort.response
    assert_allclose(cumulative_incidence(response, TIMES), r_value("curve", "incidence"), 1e-9)


def by_hand(x, time, event, **design):
    arrays = {name: np.array(values) for name, values in design.items()}
    response = Response(np.array(time, float), np.array(event, bool), **arrays)
    return make_sample(np.array(x, float)[:, None], response)


def likelihood_at_ratio_3(sample):
    return np.exp(sample.log_likelihood(np.arange(1), np.log(3) * sample.scale))


def test_start_stop_by_hand():
    """Patient 0 is treated from time 2, so counts 1 at the first event and 3 at their own."""
    entry, patient = [0.0, 2, 0, 0], [0, 0, 1, 2]
    sample = by_hand([0, 1, 0, 0], [2, 3, 1, 4], [0, 1, 1, 0], entry=entry, patient=patient)
    assert likelihood_at_ratio_3(sample) == pytest.approx(1 / 3 * 3 / 4)
    assert (sample.n, sample.patients) == (4, 3)


def test_weights_by_hand():
    """The tied events have risks 1.5 × 3 and 0.5, and each takes a step of their mean weight, 1."""
    sample = by_hand([1, 0, 0], [1, 1, 2], [1, 1, 0], weights=[3.0, 1, 2])
    assert likelihood_at_ratio_3(sample) == pytest.approx(3**1.5 / (6 * (6 - 5 / 2)))


def test_clusters_by_hand():
    """At β = 0 the means are 1/2 and 1/3. The score residuals are 3/8, −7/72, −25/72, 17/72."""
    sample = by_hand([1, 0, 1, 0], [1, 2, 3, 3], [1, 1, 0, 0], cluster=[0, 0, 1, 1])
    middle = sample.sandwich(np.arange(1), np.zeros(1), np.eye(1)) * sample.scale**2
    assert middle[0, 0] == pytest.approx((3 / 8 - 7 / 72) ** 2 + (-25 / 72 + 17 / 72) ** 2)


def test_fine_gray_by_hand():
    """One of three is censored at 2, so at time 3 the first patient stays with weight 2/3."""
    competing = [True, False, False, False]
    sample = by_hand([1, 0, 0, 1], [1, 2, 3, 4], [0, 0, 1, 0], competing=competing)
    assert likelihood_at_ratio_3(sample) == pytest.approx(1 / (2 / 3 * 3 + 1 + 3))


@pytest.mark.parametrize("options", [{}, {"selection": "group"}, {"weights": "w"}])
def test_cutting_rows_in_two_changes_no_fit_and_no_selection(options):
    table = ONE.assign(x3=ONE["x3"].astype(str) + (ONE["g"] == 1).astype(str))
    cut = table[table["x1"] > 0]
    middle = 0.3 * cut["start"] + 0.7 * cut["stop"]
    parts = [table[table["x1"] <= 0], cut.assign(stop=middle, status=0), cut.assign(start=middle)]
    options |= {"tuning": "cv_min", "methods": ["wald", "debiased", "boot_studentized"]}
    options |= {"resampling": "case", "reference": {"x3": "0False"}}
    whole, periods = (run("start_stop", own, **options) for own in (table, pd.concat(parts)))
    assert periods.n_patients == whole.n_rows < periods.n_rows
    assert periods.penalty == pytest.approx(whole.penalty, rel=1e-9)
    assert_same(periods, whole, 1e-5)


@pytest.mark.slow
@pytest.mark.parametrize("factor", [1e-9, 1e9])
def test_scaling_all_weights_changes_nothing(factor):
    options = {"tuning": "cv_min", "methods": None}
    assert_same(
        run("weights", ONE.assign(w=ONE["w"] * factor), **options), run("weights", **options), 1e-5
    )


@pytest.mark.parametrize("design", ["weights", "fine_gray"])
def test_whole_weights_give_the_estimates_of_repeated_rows(design):
    table = ONE.assign(w=1 + ONE["patient"] % 3)
    options = {"ties": "breslow", "tuning": 0.03, "methods": ["wald", "debiased"]}
    weighted = run(design, table, weights="w", **options)
    repeated = run(design, table.loc[table.index.repeat(table["w"])], weights=None, **options)
    assert_allclose(weighted.intervals.estimate, repeated.intervals.estimate, rtol=1e-7)


def test_fine_gray_without_competing_events_is_cox_with_robust_errors():
    table, options = ONE.assign(status=ONE["status"] % 2), {"tuning": "aic", "methods": None}
    found = run("fine_gray", table, **options)
    assert_same(found, run("weights", table.assign(w=1), **options))
    assert "No row has a competing event" in found.warnings[0]


@pytest.mark.slow
@pytest.mark.parametrize("design", DESIGNS)
def test_order_labels_threads_units_and_sign_change_nothing(design):
    table, options = (
        DESIGNS[design][0],
        {"tuning": "cv_min", "methods": ["adjusted", "boot_wald", "split"]},
    )
    other = table.sample(frac=1, random_state=0).assign(
        patient=lambda t: 1000 - t["patient"], centre=lambda t: (-t["centre"]).map("c{}".format)
    )
    first = run(design, threads=2, **options)
    assert_same(run(design, other, threads=1, **options), first, 1e-9)
    flipped = run(design, table.assign(x1=-10 * table["x1"]), **options).intervals
    own = first.intervals["term"] == "x1"
    assert_allclose(-10 * flipped["upper"][own], first.intervals["lower"][own], rtol=1e-4)


def test_folds_keep_clusters_and_patients_whole():
    for design, column in (("all", "centre"), ("start_stop", "patient")):
        sample = run(design).rows.sample
        folds = pd.Series(balanced_folds(sample, 5, generator(0, Stream.FOLDS)))
        assert (folds.groupby(PERIODS[column].to_numpy()[sample.rows]).nunique() == 1).all()
        assert np.ptp(np.bincount(folds, sample.event)) <= 4


def test_a_case_replicate_is_the_fit_of_the_drawn_clusters():
    result = run("all", ties="breslow")
    sample, fit = result.rows.sample, result.estimates.refit
    copies = sample.draw_copies(generator(0, Stream.BOOTSTRAP, 0)).astype(int)
    drawn = pd.concat(
        PERIODS.iloc[sample.rows[sample.unit == unit]].assign(
            centre=at, patient=lambda t, at=at: t["patient"] + 1000 * at
        )
        for at, unit in enumerate(np.repeat(np.arange(len(copies)), copies))
    )
    again = run("all", drawn, ties="breslow")
    expected = np.array([again.estimates.refit.estimate, again.estimates.refit.error])
    found = np.vstack(from_cases(sample, fit, 0)(range(1)))
    assert_allclose(found / sample.scale, expected / again.summary.scale, rtol=1e-4)


@pytest.mark.parametrize("lead", [20, 60, 300])
def test_late_entrants_of_far_higher_risk_cancel_nothing(lead):
    """Two eras share no risk set, so moving a covariate in the second changes no fit."""
    later = ONE.assign(start=ONE["start"] + 1000, stop=ONE["stop"] + 1000, patient=-ONE["patient"])
    expected = run("entry", pd.concat([ONE, later]), weights="w").intervals
    shift = lead / expected["estimate"].iloc[0]
    moved = run("entry", pd.concat([ONE, later.assign(x1=later["x1"] + shift)]), weights="w")
    assert_allclose(moved.intervals[NUMBERS], expected[NUMBERS], rtol=1e-6)
    sample = moved.rows.sample
    fit = refit(sample, np.arange(3))
    sets = RiskSets(sample, sample.predictor(fit.columns, fit.working))
    assert_allclose(sets.score_residuals(sample.columns(fit.columns)).sum(axis=0), 0, atol=1e-5)


def test_an_event_free_category_is_not_estimable_and_spares_the_others():
    table = ONE.assign(x3=((ONE["status"] != 1) & (ONE["g"] == 1)).astype(int))
    found = analyze(
        table,
        time="stop",
        event="status",
        event_value=1,
        covariates=["x1", "x3"],
        tuning="none",
        cluster="centre",
        n_boot=50,
    ).intervals
    without = run("clusters", table[table["x3"] == 0], covariates="x1").intervals
    assert found[found["term"] == "x3"]["lower"].isna().all()
    assert_allclose(found[NUMBERS].iloc[0], without[NUMBERS].iloc[0], rtol=1e-6)
