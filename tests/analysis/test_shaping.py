"""Transforms, recoding, splines and interactions: against R, and what bad input is told."""

from functools import partial

import numpy as np
import pytest
from numpy.testing import assert_allclose
from pandas.testing import assert_frame_equal

from bootcox_core import DataChoices, DataError, analyze, diagnose
from bootcox_core.analysis.effects import spline_curves
from bootcox_core.data import Question, prepare
from bootcox_core.data.design.splines import learn_spline
from bootcox_core.inference.limits import normal_quantile
from bootcox_core.inference.wald import contrast_limits
from tests.prediction.pair import coded_by
from tests.reference.load import r_table, r_value

TABLE = r_table("shaping")
OUTCOME = {"time": "time", "event": "event"}
SPLINE = {"transform": {"bmi": "spline 20 24 28 33"}, "reference": {"bmi": 25}}
FIRST = {"grade": "I", "therapy": "A"}
from_r = partial(r_value, file="shaping_values")


def run(table=TABLE, **options):
    return analyze(table, **OUTCOME | {"n_boot": 30} | options)


def plain(*covariates, **options):
    return run(covariates=covariates, tuning="none", methods="wald", **options)


def assert_as_in_r(case, found):
    error = (found.upper - found.estimate) / normal_quantile(0.9)
    assert_allclose(found.estimate, from_r(case, "estimate"), rtol=1e-6, atol=1e-9)
    assert_allclose(error, from_r(case, "error"), rtol=1e-6)


def test_units_logarithms_groups_and_merges_match_coxph():
    result = plain(
        *("age", "crp", "bmi", "size", "grade"),
        transform={"age": "per 10", "CRP": "log2", "bmi": "log2(x+1)", "size": "cut 20, 50"},
        recode={"grade": {"III-IV": ["III", "iv"]}},
        reference={"grade": "I"},
    )
    groups = ["size: 20 to <50", "size: ≥50", "grade: II", "grade: III-IV"]
    assert result.terms == ["age", "crp", "bmi", *groups]
    assert_as_in_r("transforms", result.intervals)
    above = plain("size", transform={"size": "cut >20 >50"})
    assert above.terms == ["size: >20 to 50", "size: >50"]
    assert_as_in_r("above", above.intervals)


def test_per_10_changes_the_printed_scale_and_nothing_else():
    before, after = run(), run(transform={"age": "per 10"})
    expected = before.interval_table()
    expected.loc[expected["term"] == "age", ["estimate", "lower", "upper"]] *= 10
    assert "age" in after.selected and after.penalty == pytest.approx(before.penalty, rel=1e-12)
    assert_frame_equal(after.interval_table(), expected, rtol=1e-7)
    assert_frame_equal(after.summary.baseline, before.summary.baseline)


def test_a_spline_matches_coxph_on_the_same_knots():
    result = plain("age", "bmi", **SPLINE)
    points = result.interval_table().iloc[1:]
    assert list(points["category"]) == ["at 20", "at 28", "at 33"]
    assert set(points["reference"]) == {"at 25"}
    assert_as_in_r("spline points", points)
    assert_as_in_r("spline points", result.spline_curves.query("value in (20, 28, 33)"))
    assert result.spline_curves.query("value == 25").iloc[0, 3:].tolist() == [0, 0, 0]
    found, own = result.estimates, np.arange(1, 4)
    curve = spline_curves(result.summary, found, 0.9)["bmi"]
    weights = curve.spline.basis(np.array([12, 22.5, 45])) / result.summary.scale[own]
    assert_as_in_r(
        "spline tails", contrast_limits(found.refit, found.covariance, own, weights, 0.9)
    )
    assert result.variable_tests.iloc[1]["df"] == 3
    assert_allclose(
        result.variable_tests.iloc[1]["p_value"], from_r("spline", "overall"), rtol=1e-6
    )
    assert_allclose(curve.p_nonlinear, from_r("spline", "nonlinear"), rtol=1e-6)
    assert_frame_equal(result.interval_table(per_sd=True).iloc[1:], points)


def test_a_spline_is_selected_whole_whatever_its_reference_and_the_row_order():
    splines = {"bmi": "spline", "size": "spline 5"}
    first = run(transform=splines)
    selection = first.estimates.selection
    for name in splines:
        own = np.isin(
            selection.path_columns, np.flatnonzero(first.rows.cohort.design.terms_of([name]))
        )
        assert set(np.count_nonzero(selection.path[:, own], axis=1)) == {0, own.sum()}
    grades = [first.terms[at].startswith("grade") for at in selection.path_columns]
    assert {1, 2} & set(np.count_nonzero(selection.path[:, grades], axis=1))
    other = run(TABLE.sample(frac=1, random_state=1), transform=splines, reference={"bmi": 21})
    assert other.penalty == pytest.approx(first.penalty)
    assert_frame_equal(other.variable_table("wald"), first.variable_table("wald"), rtol=1e-6)


@pytest.mark.parametrize("knots", range(3, 8))
def test_heaps_of_equal_values_leave_the_knots_apart(knots):
    nodes = np.repeat(np.arange(12.0), [900, 300, 100, *[2] * 9])
    found = learn_spline("nodes", nodes, (knots,)).knots
    assert len(found) == knots
    assert found[0] == 0 and np.diff(found).min() > 0.5


def test_interactions_and_their_subgroups_match_coxph():
    result = plain("age", "grade", interactions=[("therapy", "grade")], reference=FIRST)
    assert result.terms[-1] == "therapy: B × grade: IV"
    assert_as_in_r("factors", result.intervals)
    assert_as_in_r("subgroups", result.subgroup_effects)
    assert list(result.subgroup_effects["subgroup"]) == ["I", "II", "III", "IV"]
    p_value = result.variable_tests.set_index("variable")["p_value"]["therapy × grade"]
    assert_allclose(p_value, from_r("factors", "interaction"), rtol=1e-6)
    numbers = plain("age", "crp", interactions="age*crp", transform={"crp": "log2"})
    assert_as_in_r("numbers", numbers.intervals)


def test_a_number_in_an_interaction_is_offered_a_reference_that_moves_no_subgroup():
    options = {"interactions": "therapy*age", "transform": {"age": "per 10"}}
    at_zero = plain("age", reference=FIRST, **options)
    (note,) = (note for note in at_zero.typed_notes if note.code == "interaction_origin")
    assert float(note.remedies[0].changes["reference"]["age"]) == round(TABLE["age"].median())
    centred = plain("age", reference=FIRST | {"age": 60}, **options)
    assert not centred.warnings
    assert_as_in_r("centred", centred.intervals)
    assert_frame_equal(centred.subgroup_effects, at_zero.subgroup_effects, rtol=1e-6)


@pytest.mark.slow
def test_an_interaction_and_its_main_effects_survive_any_penalty():
    result = run(interactions=[("size", "therapy")], tuning=10, reference=FIRST)
    assert result.selected == ["size", "therapy: B", "size × therapy: B"]
    assert {check.status for check in diagnose(result)} <= {"fine", "warning"}


def test_the_design_gives_another_table_the_same_terms():
    choices = DataChoices(
        **OUTCOME,
        transform={"bmi": "spline", "size": "cut 20 50", "crp": "log2"},
        recode={"size": {"large": "≥50"}, "grade": {"low": ["I", "II"]}},
        interactions=[("crp", "grade")],
    )
    cohort = prepare(TABLE, choices)
    assert_allclose(coded_by(cohort.design, TABLE.iloc[::-7])[1], cohort.x[::-7])
    assert coded_by(cohort.design, TABLE.head(2).assign(crp=[0, 1]))[0].tolist() == [1]


def test_merging_makes_a_column_usable_and_groups_can_be_strata_or_have_gaps():
    sites = TABLE.assign(site=[f"S{row % 60}" for row in range(len(TABLE))])
    merges = {
        "site": {"low": [f"S{n}" for n in range(30)], "high": [f"S{n}" for n in range(30, 60)]}
    }
    assert not any("site" in term for term in run(sites, methods="wald").terms)
    assert any("site" in term for term in run(sites, methods="wald", recode=merges).terms)
    cut = {"transform": {"size": "cut 20 50"}, "methods": "wald"}
    assert run(strata="size", **cut).summary.strata_labels == ("<20", "20 to <50", "≥50")
    gappy = run(TABLE.assign(size=TABLE["size"].mask(TABLE.index < 30)), missing="category", **cut)
    assert gappy.n_rows == len(TABLE) and "size: Missing" in gappy.terms


def test_a_code_for_unknown_does_not_hide_in_a_group():
    coded = TABLE.assign(size=TABLE["size"].mask(TABLE.index < 9, 999))
    assert "999" in plain("size", table=coded, transform={"size": "cut 20"}).warnings[0]


def test_a_hazard_ratio_that_prints_as_1_is_offered_a_unit():
    days = TABLE.assign(age=TABLE["age"] * 365)
    (note,) = (x for x in plain("age", table=days).typed_notes if x.code == "small_unit")
    assert note.remedies[0].changes == {"transform": {"age": "per 10000"}}
    for result in (plain("age"), plain("age", table=days, **note.remedies[0].changes)):
        assert "small_unit" not in [own.code for own in result.typed_notes]


def test_the_linearity_check_finds_a_u_shape_and_its_remedy_ends_the_warning():
    check = diagnose(run(methods="wald", transform={"crp": "log2"}), checks="linearity")[
        "linearity"
    ]
    assert check.status == "warning" and check.table["Variable"][0] == "bmi"
    assert check.remedies[0].changes == {"transform": {"crp": "log2", "bmi": "spline"}}
    mended = run(methods="wald", **check.remedies[0].changes)
    assert diagnose(mended, checks="linearity")["linearity"].status == "fine"
    spline = plain("age", "bmi", transform={"bmi": "spline"})
    table = diagnose(plain("age", "bmi"), checks="linearity")["linearity"].table
    expected = spline_curves(spline.summary, spline.estimates, 0.9)["bmi"].p_nonlinear
    assert table["p-value"][0] == pytest.approx(expected)


ODD = TABLE.assign(
    nodes=TABLE["size"] % 4,
    change=(TABLE["age"] - 60) * TABLE["crp"],
    arm=np.where(TABLE["grade"] == "I", "X", TABLE["therapy"]),
)
FAULTS = {
    "log of less": ({"transform": {"change": "log2"}}, "“change” is 0 or less in"),
    "empty group": ({"transform": {"age": "cut 50 200"}}, "empty group.*“≥200”"),
    "falling cuts": ({"transform": {"age": "cut 60 50"}}, "cut points that rise"),
    "decimal comma": ({"transform": {"age": "cut 2,5"}}, "one number or several"),
    "per nothing": ({"transform": {"age": "per 0"}}, "one positive number"),
    "best cut": ({"transform": {"age": "optimal"}}, "A transform is"),
    "few values": ({"transform": {"nodes": "spline"}}, "4 distinct values, too few"),
    "two knots": ({"transform": {"age": "spline 50 60"}}, "3 to 7 knots"),
    "far knot": ({"transform": {"age": "spline 1 50 60"}}, "knots of “age” must lie within"),
    "far reference": ({**SPLINE, "reference": {"bmi": 2}}, "reference of “bmi” must lie"),
    "word as reference": ({**SPLINE, "reference": {"bmi": "normal"}}, "is a number, not"),
    "log of words": ({"transform": {"grade": "log2"}}, "“grade” holds categories"),
    "no such column": ({"transform": {"agee": "per 10"}}, "Did you mean “age”"),
    "the outcome": ({"transform": {"time": "log2"}}, "part of the outcome"),
    "unknown category": ({"recode": {"grade": {"high": ["V"]}}}, "“V”: “grade” has no such"),
    "two names": ({"recode": {"grade": {"a": "I", "b": "I"}}}, "both “a” and “b”"),
    "no members": ({"recode": {"grade": {"a": []}}}, "one is empty"),
    "both": ({"recode": {"age": {"a": 60}}, "transform": {"age": "log2"}}, "Choose one"),
    "with itself": ({"interactions": [("age", "AGE")]}, "two different columns"),
    "twice": ({"interactions": ["age*crp", "crp*age"]}, "named once"),
    "three": ({"interactions": [("age", "crp", "bmi")]}, "needs pairs of columns"),
    "empty cell": ({"interactions": "arm*grade"}, "empty group: no analysed row has"),
    "with strata": ({"interactions": "age*grade", "strata": "grade"}, "Choose one"),
    "with a spline": ({**SPLINE, "interactions": "bmi*grade"}, "is a spline, which cannot"),
    "elastic spline": ({**SPLINE, "selection": "elastic_net"}, "splines with the elastic net"),
}


@pytest.mark.parametrize(("options", "message"), FAULTS.values(), ids=FAULTS)
def test_bad_input_names_its_cause(options, message):
    with pytest.raises(DataError, match=message):
        run(ODD, **options)


def test_the_logarithm_of_zero_offers_the_shifted_one():
    with pytest.raises(Question, match=r"“nodes” is 0 in \d+ rows") as asked:
        run(ODD, transform={"nodes": "log2"})
    assert "nodes" in run(ODD, transform={"nodes": asked.value.answers[0]}, methods="wald").terms
