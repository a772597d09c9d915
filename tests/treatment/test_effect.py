"""A treatment's effect: against R, by hand, and what bad input is told."""

from dataclasses import replace
from functools import cache

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose

from bootcox_core import DataError, analyze, treatment_effect
from bootcox_core.treatment.balancing import balanced
from bootcox_core.treatment.matching import matched_pairs
from bootcox_core.treatment.results import e_value
from tests.benchmarks import treatment_coverage
from tests.benchmarks.paper_study import DOCS
from tests.reference.load import r_table, r_value

TABLE = r_table("treatment")
OPTIONS = {"time": "time", "event": "cause", "event_value": 1, "methods": "wald"}
CONFOUNDERS, METHODS = ["age", "size", "grade"], ["overlap", "iptw", "matching"]


def fitted(table=TABLE, **options):
    return analyze(table, **OPTIONS | {"covariates": [*CONFOUNDERS, "drug"]} | options)


@cache
def effect_of(method, competing=None):
    result = fitted(competing_value=competing)
    return treatment_effect(result, "drug", method, [24, 60], "site", CONFOUNDERS)


def in_r(case, quantity):
    return r_value(case, quantity, "treatment_values")


def measure(effect, name, column="estimate"):
    return effect.measures.query("measure == @name")[column]


@pytest.mark.parametrize("method", METHODS)
def test_it_matches_glm_matchit_coxph_and_survfit(method):
    effect, competing = effect_of(method), effect_of(method, 2)
    weights = effect.patients["weight"]
    pairs = {
        ("all", "propensity"): effect.patients["propensity"][:20],
        ("all", "crude"): measure(effect, "log_hr_crude"),
        ("all", "adjusted"): measure(effect, "log_hr_adjusted"),
        (method, "weights"): weights.index[weights > 0] if method == "matching" else weights[:20],
        (method, "balance"): effect.balance.query("term == 'age'")["after"],
        (method, "ratio"): measure(effect, "log_hr_balanced"),
        (method, "risk"): measure(effect, "risk_difference"),
        (method, "rmst"): measure(effect, "rmst_difference"),
        (method, "incidence"): measure(competing, "risk_difference"),
        (method, "time lost"): -measure(competing, "rmst_difference"),
    }
    for key, ours in pairs.items():
        assert_allclose(ours, in_r(*key), rtol=0, atol=1e-7, err_msg=str(key))
    steps = effect.curves.steps.query("time <= 60").groupby("group")["risk"].last()
    assert steps[1] - steps[0] == pytest.approx(in_r(method, "risk")[1], abs=1e-7)


def test_pairs_are_clusters_and_subgroups_are_balanced_apart_as_in_r():
    error = measure(effect_of("matching"), "log_hr_balanced", "error")
    assert_allclose(error, in_r("matching", "error"), rtol=1e-7)
    groups = effect_of("overlap").subgroups
    assert_allclose(groups["estimate"], in_r("overlap", "subgroups"), atol=1e-7)
    assert (groups["patients"].sum(), groups["events"].sum()) == (360, (TABLE["cause"] == 1).sum())


def test_a_tiny_case_worked_by_hand():
    # The well: 10 of 40 are treated. The sick: 30 of 40. Overlap weights make each half of an arm.
    cells = {
        ("well", 1): (10, 1),
        ("well", 0): (30, 6),
        ("sick", 1): (30, 12),
        ("sick", 0): (10, 6),
    }
    rows = [
        (state, drug, 1 if at < deaths else 3, int(at < deaths))
        for (state, drug), (patients, deaths) in cells.items()
        for at in range(patients)
    ]
    table = pd.DataFrame(rows, columns=["state", "drug", "time", "cause"])
    result = analyze(table, covariates=["state", "drug"], tuning="none", **OPTIONS)
    effect = treatment_effect(result, "drug", times=3)
    difference = (0.1 + 0.4) / 2 - (0.2 + 0.6) / 2
    assert measure(effect, "risk_difference").item() == pytest.approx(difference)
    assert measure(effect, "rmst_difference").item() == pytest.approx(-2 * difference)
    assert abs(effect.balance["before"].item()) == pytest.approx(0.5 / np.sqrt(0.25 * 0.75))
    assert e_value(np.log(0.5), is_common=False) == pytest.approx(2 + np.sqrt(2))
    logit, treated = np.array([0.0, 0.1, 0.25, 0.3, 2.0, 0.9]), np.array([0, 1, 0, 1, 1, 0]) == 1
    assert matched_pairs(logit, treated, 0.2, np.zeros(6)).tolist() == [2, 2, 1, 1, -1, -1]


@pytest.mark.parametrize("method", ["overlap", "iptw"])
def test_the_errors_are_those_of_a_jackknife_that_refits_the_propensity(method):
    rows = fitted().rows
    x, treated = rows.cohort.x[:, :-1], TABLE["drug"].to_numpy() == 1

    def estimates(kept):
        both = balanced(method, x[kept], treated[kept], rows.cohort.response.take(kept), None)
        risks = [
            both.risks(arm, np.array([60.0]), as_area=area)[0][0]
            for area in (0, 1)
            for arm in (0, 1)
        ]
        return both.log_ratio("efron", False)[0], risks[1] - risks[0], risks[3] - risks[2]

    without = np.array([estimates(np.arange(360) // 2 != at) for at in range(180)])
    paired = treatment_effect(
        fitted(TABLE.assign(two=np.arange(360) // 2), cluster="two"),
        "drug",
        method,
        60,
        (),
        CONFOUNDERS,
    )
    assert_allclose(paired.measures["error"][2:], np.sqrt(179) * without.std(axis=0), rtol=0.05)


def test_a_confounder_that_the_outcomes_lasso_drops_is_kept_for_the_treatment():
    case = replace(treatment_coverage.Case(), on_treatment=1.0, on_outcome=0.0)
    table = treatment_coverage.draw(case, np.random.default_rng(0)).drop(columns=["centre", "half"])
    options = {"time": "time", "event": "event", "tuning": "bic", "methods": "adjusted"}
    effect = treatment_effect(analyze(table, **options), "arm")
    assert all("treatment" in effect.reasons[f"x{at}"] for at in range(4, 9))
    forced = analyze(table, forced="arm", **options)
    assert not {f"x{at}" for at in range(4, 9)} <= set(forced.selected)
    limits = ["estimate", "lower", "upper"]
    assert_allclose(effect.estimates[limits].iloc[1], forced.intervals[limits].iloc[-1], atol=1e-6)


@pytest.mark.slow
@pytest.mark.parametrize(
    ("method", "options"),
    [
        ("matching", {"covariates": ["grade", "site", "drug"]}),
        ("overlap", {"missing": "multiple", "imputations": 3, "strata": "site"}),
        (
            "iptw",
            {"model": "fine_gray", "competing_value": 2, "landmark": 3, "follow_up_limit": 63},
        ),
    ],
)
def test_row_order_and_threads_change_nothing(method, options):
    table = TABLE.assign(size=TABLE["size"].mask(TABLE.index % 9 == 0))
    first, second = (
        treatment_effect(
            fitted(rows, **options), "drug", method, subgroups="grade", threads=threads
        )
        for rows, threads in ((table, 1), (table.sample(frac=1, random_state=0), 2))
    )
    for name in ("estimates", "subgroups", "balance"):
        pd.testing.assert_frame_equal(getattr(first, name), getattr(second, name))
    assert first.estimates["lower"].notna().all()


def test_swapping_the_arms_turns_every_sign_and_a_third_arm_is_left_out():
    table = TABLE.assign(drug=np.where(TABLE.index < 30, "C", np.array(["A", "B"])[TABLE["drug"]]))
    result = fitted(table)
    with pytest.raises(DataError, match="has 3 values"):
        treatment_effect(result, "drug")
    one, other = (treatment_effect(result, "drug", arms=list(arms)) for arms in ("AB", "BA"))
    assert_allclose(one.estimates["estimate"], -other.estimates["estimate"], atol=1e-6)
    assert one.sizes["patients"].sum() == 330 and "Left out: 30 patients" in one.notes[0]


def test_a_subgroup_that_is_too_small_has_its_counts_alone():
    table = TABLE.assign(site=np.where(TABLE.index < 8, "C", TABLE["site"]))
    groups = treatment_effect(fitted(table), "drug", subgroups=["site", "age"]).subgroups
    small = groups.set_index("category").loc["C"]
    assert (
        small["patients"] == 8 and np.isnan(small["estimate"]) and small["interaction_p_value"] > 0
    )
    assert (groups["holm_p_value"] >= groups["interaction_p_value"]).all()


def test_a_treatment_that_one_must_live_to_get_is_doubted_until_a_landmark():
    table = TABLE.assign(drug=TABLE["drug"] * (TABLE["time"] > 12))
    (note,) = treatment_effect(fitted(table), "drug").typed_notes
    assert note.code == "immortal_time" and not effect_of("overlap").warnings
    assert not treatment_effect(fitted(table, **note.remedies[0].changes), "drug").warnings


@pytest.mark.parametrize(
    ("columns", "options", "keywords", "message"),
    [
        ({"drug": 1}, {}, {}, "only the value “1”"),
        ({"drug": 1 * (TABLE["age"] > 60)}, {}, {}, "separation"),
        ({"drug": TABLE["drug"] * (TABLE["cause"] != 1)}, {}, {}, "had the event, so there is no"),
        (
            {"drug": TABLE["drug"] * (TABLE.index < 20)},
            {},
            {"method": "matching"},
            "Too few matches",
        ),
        ({"drug": TABLE["drug"] * (TABLE["grade"] != "I")}, {}, {"method": "iptw"}, "no overlap"),
        ({}, {}, {"times": 500}, "beyond the follow-up"),
        ({}, {}, {"confounders": "drug"}, "its own confounder"),
        ({}, {}, {"confounders": "site"}, "no covariate of the analysis"),
        ({}, {}, {"subgroups": "time"}, "part of the outcome"),
        ({}, {}, {"arms": [0, 7]}, "No analysed patient has"),
        ({}, {}, {"method": "magic"}, "one of overlap"),
        ({}, {"strata": "drug", "covariates": "age"}, {}, "is the strata"),
        ({"w": 2.0}, {"weights": "w"}, {}, "does not offer a treatment's effect with weights"),
    ],
)
def test_bad_input_is_told_its_cause(columns, options, keywords, message):
    with pytest.raises(DataError, match=message):
        treatment_effect(fitted(TABLE.assign(**columns), **options), "drug", **keywords)


def test_the_manual_shows_the_measured_coverage_and_the_app_warns_where_it_falls_short():
    assert treatment_coverage.table() in (DOCS / "treatment.md").read_text("utf-8")
    figures = treatment_coverage.load()
    short = figures[
        figures[["log_hr_balanced", "risk_difference", "rmst_difference"]].min(axis=1) < 0.87
    ]
    assert (short["warned"] > 0.8).all()
