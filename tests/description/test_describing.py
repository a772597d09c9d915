import re
from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from scipy.stats import false_discovery_control

from bootcox_core import (
    DataError,
    analyze,
    describe,
    open_analysis,
    predict,
    save_analysis,
    univariable,
)
from bootcox_core.description.characteristics import standardised_difference
from bootcox_core.description.curves import time_reaching
from bootcox_core.figures.plotly.pictures import picture_figure
from bootcox_core.report.contents import gather
from bootcox_core.report.export import render_report
from bootcox_core.report.naming import Naming
from bootcox_core.report.sections.description import cohort_tables
from bootcox_core.report.tables.baseline import baseline_table
from bootcox_core.report.tables.outcomes import cohort_picture
from tests.reference.load import FOLDER

DATA = pd.read_csv(FOLDER / "cohorts.csv")
R = {
    x: own.to_numpy()
    for x, own in pd.read_csv(FOLDER / "description_values.csv").groupby("name")["value"]
}
TIMES = [12, 36, 60]
DESIGNS = {
    "plain": {},
    "entry": {"entry": "entry"},
    "weights": {"weights": "w"},
    "strata": {"strata": "arm"},
}


def fitted(table=DATA, **options):
    usual = {"time": "time", "event": "cause", "event_value": [1, 2], "tuning": "aic"}
    usual |= {"covariates": ["age", "nodes", "grade"], "methods": "wald", "level": 0.95}
    return analyze(table, **usual | options)


def flat(table, columns):
    return table[table["group"] > 0][columns].to_numpy().T.ravel()


@pytest.mark.parametrize("design", ["plain", "entry", "weights"])
def test_curves_and_medians_match_r(design):
    found = describe(fitted(**DESIGNS[design]), "grade", TIMES)
    risks = flat(found.incidence, ["risk", "lower", "upper"])
    np.testing.assert_allclose(1 - risks, R[f"{design} survival"], atol=1e-8)
    medians = flat(found.medians, ["median", "lower", "upper"])
    np.testing.assert_allclose(medians, R[f"{design} medians"])


def test_the_log_rank_test_follow_up_and_incidence_match_r():
    found = describe(fitted(), "GRADE")
    assert found.p_value == pytest.approx(R["logrank"][0], rel=1e-8)
    quartiles = found.groups[1:][["follow_up_q1", "follow_up", "follow_up_q3"]]
    np.testing.assert_allclose(quartiles.to_numpy().T.ravel(), R["follow-up"])
    competing = describe(fitted(event_value=1, competing_value=2), "grade", TIMES)
    np.testing.assert_allclose(flat(competing.incidence, ["risk"]), R["incidence"], atol=1e-10)
    assert competing.medians.empty


def test_a_curve_that_is_flat_at_a_half_has_its_median_in_the_middle():
    times = np.array([1.0, 2.0, 6.0, 9.0])
    assert time_reaching(0.5, times, np.array([0.25, 0.5, 0.75, 1])) == 4
    assert np.isnan(time_reaching(0.5, times, np.array([0.1, 0.2, 0.3, 0.4])))


@pytest.mark.parametrize("design", DESIGNS)
def test_univariable_fits_match_r(design):
    found = univariable(fitted(**DESIGNS[design]))
    numbers = found[["estimate", "lower", "upper"]].to_numpy().T.ravel()
    np.testing.assert_allclose(numbers, R[f"{design} alone"], atol=1e-6)
    each = found.drop_duplicates("variable")
    np.testing.assert_allclose(each["variable_p_value"], R[f"{design} tests"], rtol=1e-4)
    np.testing.assert_allclose(
        each["fdr_p_value"], false_discovery_control(each["variable_p_value"])
    )


def test_after_imputation_a_complete_variable_keeps_its_univariable_fit():
    gappy = DATA.assign(age=DATA["age"].mask(DATA.index % 4 == 0))
    result = fitted(gappy, missing="multiple", imputations=5)
    pooled, plain = univariable(result), univariable(fitted())
    np.testing.assert_allclose(pooled["estimate"][1:], plain["estimate"][1:], atol=1e-8)
    assert (pooled["upper"] - pooled["lower"])[0] > (plain["upper"] - plain["lower"])[0]
    found = describe(result, "age")
    assert found.groups["patients"].tolist()[0] - found.groups["patients"][1:].sum() == 115
    assert "missing for 115 patients" in baseline_table(result, Naming(), found).footnotes[0].text


def test_standardised_differences_worked_by_hand():
    first = np.arange(8) < 4
    numbers = pd.Series([1.0, 2, 3, 4, 3, 4, 5, 6])
    assert standardised_difference(numbers, [first, ~first]) == pytest.approx(2 / (5 / 3) ** 0.5)
    two = pd.Series([*"aaababbb"], dtype="category")
    assert standardised_difference(two, [first, ~first]) == pytest.approx(0.5 / (3 / 16) ** 0.5)
    # Shares (1/2, 1/4, 1/4) against (1/4, 1/4, 1/2): d = (0, 1/4), S = [[6, -3], [-3, 7]] / 32.
    three = pd.Series([*"aabcabcc"], dtype="category")
    assert standardised_difference(three, [first, ~first]) == pytest.approx((12 / 33) ** 0.5)
    apart = pd.Series([*"aaaabbbb"], dtype="category")
    assert standardised_difference(apart, [first, ~first]) == np.inf


def test_row_order_units_and_threads_change_nothing():
    usual = describe(fitted(), "grade", threads=2)
    other = DATA.sample(frac=1, random_state=0).assign(age=lambda own: own["age"] * 12)
    found = describe(fitted(other), "grade", threads=1)
    for name in ("groups", "variables", "incidence", "medians", "fits"):
        pd.testing.assert_frame_equal(getattr(found, name), getattr(usual, name), rtol=1e-8)


def test_start_stop_rows_are_described_as_their_patients():
    whole = DATA[DATA["time"] > 1].assign(id=lambda own: own.index, entry=0)
    early = whole.assign(time=whole["time"] // 2, cause=0)
    late = whole.assign(entry=early["time"], grade="I", age=whole["age"] + 5)
    split = describe(
        fitted(pd.concat([late, early]), entry="entry", id_column="id"), "grade", TIMES
    )
    plain = describe(fitted(whole), "grade", TIMES)
    for name in ("groups", "baseline", "variables", "incidence", "medians"):
        pd.testing.assert_frame_equal(getattr(split, name), getattr(plain, name))


def test_the_baseline_table_by_group_counts_gaps_and_uses_new_names():
    data = DATA.assign(nodes=DATA["nodes"].mask(DATA.index < 7))
    result, kept = fitted(data, strata="arm"), data.dropna()
    naming = Naming({"arm: B": "New drug", "nodes": "Nodes"})
    table = baseline_table(result, naming, describe(result, "arm")).frame()
    own = kept[kept["arm"] == "B"]
    assert list(table)[3:] == [f"New drug (n = {len(own)})", "SMD", "Missing"]
    rows = table.set_index(table["Characteristic"].str.strip())
    assert rows.loc["Nodes", "Missing"] == "7"
    size = (own["grade"] == "III").sum()
    assert rows.loc["III"].iloc[3] == f"{size} ({100 * size / len(own):.1f}%)"
    assert rows.iloc[1, 3] == f"{own['age'].mean():.1f} ({own['age'].std():.1f})"


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"by": "colour"}, "no column “colour”"),
        ({"by": "cause"}, "outcome"),
        ({"times": 500}, "beyond the follow-up"),
        ({"times": ["soon"]}, "positive numbers"),
        ({"times": list(range(1, 9))}, "room for 6 times"),
    ],
)
def test_bad_options_are_named(options, message):
    result = fitted(covariates=["age", "centre"], categorical="centre")
    with pytest.raises(DataError, match=message):
        describe(result, **options)


@pytest.mark.slow
def test_a_description_is_saved_without_the_data_and_belongs_to_its_analysis(tmp_path):
    result, path = fitted(), tmp_path / "saved.bootcox"
    found = describe(result, "age", [6, 24])
    assert found.groups["label"].tolist() == ["All patients", "≤ 60", "> 60"]
    save_analysis(result, path, description=found)
    opened = open_analysis(path)
    for level in (0.95, 0.9):
        there = replace(opened, analysis=opened.analysis.view(level=level))
        here = render_report(result.view(level=level), "html", description=found)
        assert render_report(there, "html") == here
    with pytest.raises(DataError, match="belongs to another analysis"):
        render_report(fitted(event_value=1, censored_value=[0, 2]), "csv", description=found)
    with pytest.raises(DataError, match="needs the data"):
        describe(opened.analysis)


AWKWARD = {
    "a group without events": (DATA[(DATA["grade"] != "I") | (DATA["cause"] == 0)], {}),
    "a group of one": (DATA.assign(grade=DATA["grade"].mask(DATA.index == 0, "IV")), {}),
    "nobody censored": (DATA[DATA["cause"] > 0], {}),
    "one time": (DATA.assign(time=5), {}),
    "many zero times": (DATA.assign(time=DATA["time"] // 60), {}),
    "nothing selected": (DATA, {"tuning": 5.0}),
    "clusters": (DATA, {"cluster": "centre"}),
    "competing with entry": (DATA, {"event_value": 1, "competing_value": 2, "entry": "entry"}),
    "shaped": (DATA, {"transform": {"age": "spline"}, "interactions": [("nodes", "grade")]}),
    "one covariate": (DATA, {"covariates": ["grade"]}),
    "imputed within a group": (
        DATA.assign(age=DATA["age"].mask(DATA["grade"] == "I")),
        {"missing": "multiple", "imputations": 2},
    ),
}


@pytest.mark.slow
@pytest.mark.parametrize("case", AWKWARD)
def test_awkward_cohorts_give_whole_tables_and_a_picture(case):
    table, options = AWKWARD[case]
    result = fitted(table, **options)
    for by in (None, "grade"):
        contents = gather(result, description=describe(result, by), univariable=True)
        for own in (*cohort_tables(contents).values(), contents.journal(main=True).table()):
            assert not re.search(r"\b(nan|inf|None)\b", own.frame().to_csv())
            assert {len(line.cells) for line in own.rows} <= {1, len(own.header)}
    picture = cohort_picture(result, Naming(), contents.described)
    assert sum(counts[0] for _, counts in picture.at_risk) <= result.n_patients
    assert picture_figure(picture).data


def test_a_stored_description_and_model_open_without_their_data():
    opened = open_analysis(FOLDER.parent / "report" / "fixtures" / "format_1_described.bootcox")
    found = opened.description
    risks = flat(found.incidence, ["risk", "lower", "upper"])
    np.testing.assert_allclose(1 - risks, R["plain survival"], atol=1e-8)
    assert (found.by, found.p_value) == ("grade", pytest.approx(R["logrank"][0]))
    assert list(cohort_tables(opened)) == ["Baseline", "Survival", "Univariable"]
    pd.testing.assert_frame_equal(predict(opened, DATA, TIMES), predict(fitted(), DATA, TIMES))
