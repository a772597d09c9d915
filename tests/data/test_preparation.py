import numpy as np
import pandas as pd
import pytest

from bootcox_core.base.errors import DataError
from bootcox_core.data import Question, Term, dummy_columns, read_table
from tests.data.samples import (
    assert_same_cohort,
    assert_same_numbers,
    cohort_of,
    csv_lines,
    joined,
    noted,
    sample,
    variables_of,
)


def reference_of(cells, **choices):
    table = sample(len(cells)).assign(group=cells)
    return cohort_of(table, covariates="group", **choices).terms[0].reference


def test_the_design_matches_pandas():
    table = sample()
    cohort = cohort_of(table)
    dummies = pd.get_dummies(table, prefix_sep=": ", dtype=float)
    names = [
        "age",
        "marker",
        "sex: Male",
        "stage: II",
        "stage: III",
        "town: Besançon",
        "town: Genève",
    ]
    assert [term.name for term in cohort.terms] == names
    assert cohort.terms[3] == Term("stage: II", "stage", "II", "I")
    np.testing.assert_array_equal(cohort.x, dummies[names])
    np.testing.assert_array_equal(cohort.time, table["months"])
    np.testing.assert_array_equal(cohort.event, table["status"] == "Dead")
    assert cohort.variables.index.tolist() == list(range(1, 61))


@pytest.mark.parametrize(
    "convert",
    [
        lambda table: table.astype(object),
        lambda table: table.astype(str),
        lambda table: table.convert_dtypes(),
        lambda table: table.convert_dtypes(dtype_backend="pyarrow"),
        lambda table: table.astype(dict.fromkeys(["status", "sex", "stage", "town"], "category")),
        lambda table: table.assign(status=(table["status"] == "Dead").astype("boolean")),
        lambda table: table.set_axis(["same"] * 60),
        lambda table: table.set_index([table["sex"], table["age"]]),
        lambda table: table.rename(columns=lambda name: f" {name} "),
        lambda table: table.assign(notes=[[row] for row in range(60)]),
    ],
)
def test_any_pandas_table_gives_the_same_cohort_and_is_not_changed(convert):
    table = sample()
    table.loc[3, "marker"] = table.loc[4, "sex"] = np.nan
    converted = convert(table)
    before = converted.copy()
    cohort = cohort_of(converted)
    assert_same_cohort(cohort, cohort_of(table))
    cohort.x[:] = cohort.time[:] = 0
    pd.testing.assert_frame_equal(converted, before)


def test_a_long_table_of_floats_shares_no_memory_with_its_cohort():
    table = sample(2000)[["months", "status", "marker"]]
    cohort = cohort_of(table)
    for mine in (cohort.time, cohort.x, cohort.variables["marker"].to_numpy()):
        assert not any(np.shares_memory(mine, table[name].to_numpy()) for name in table)


def test_names_that_are_not_text_or_not_unique():
    table = sample().set_axis([0, 1, "x", "x", None, ("a", 1), 2.0], axis=1)
    cohort = cohort_of(table, time=0, event=1)
    assert variables_of(cohort) == ["x", "x (2)", "Column 5", "a 1", "2"]
    assert_same_numbers(cohort, cohort_of(sample()))


def test_term_names_are_unique():
    terms = cohort_of(sample().rename(columns={"marker": "sex: Male"})).terms
    assert [term.name for term in terms[1:3]] == ["sex: Male", "sex: Male (2)"]


def test_a_mistyped_column_gets_a_suggestion():
    with pytest.raises(DataError, match="Did you mean “months”"):
        cohort_of(sample(), time="month")


@pytest.mark.parametrize("seed", range(10))
def test_row_order_and_units_do_not_matter(seed):
    rng = np.random.default_rng(seed)
    table = sample(seed=seed).assign(arm=["b", "B", "a", "A"] * 15, id=range(60))
    table.loc[rng.integers(60, size=4), "marker"] = np.nan
    order = rng.permutation(60)
    other = table.iloc[order].assign(age=table["age"] * 1e6, marker=table["marker"] * 1e-6)
    cohort, twin = (cohort_of(t, missing="median") for t in (other, table))
    assert (cohort.terms, cohort.left_out) == (twin.terms, twin.left_out)
    np.testing.assert_allclose(cohort.x, twin.x[order] * [1e6, 1e-6, *[1] * 6], rtol=1e-12)


def test_spellings_are_one_category_with_a_note():
    table = sample()
    table.loc[table.index[table["sex"] == "Male"][:3], "sex"] = ["male", " Male ", "MALE."]
    table.loc[table.index[table["town"] == "Zürich"][0], "town"] = "Zu\u0308rich"
    cohort = cohort_of(table)
    assert_same_cohort(cohort, cohort_of(sample()))
    assert noted(cohort, "“Male” and “male”")


def test_genotypes_are_not_spellings():
    assert (
        len(cohort_of(sample().assign(snp=["AA", "Aa", "aa", "AA"] * 15), covariates="snp").terms)
        == 2
    )


@pytest.mark.parametrize("from_file", [True, False])
def test_text_among_numbers_is_named_and_asked_about(from_file):
    table = sample().astype({"marker": object})
    table.loc[[2, 7, 9], "marker"] = ["<5", "12 mm", np.inf]
    table = read_table(joined(csv_lines(table))) if from_file else table
    with pytest.raises(Question, match="“<5” and “12 mm” in data rows 3 and 8") as asked:
        cohort_of(table)
    assert (asked.value.option, asked.value.column) == ("text_as_missing", "marker")
    cohort = cohort_of(table, text_as_missing="marker")
    assert_same_cohort(cohort, cohort_of(sample().drop([2, 7, 9])))
    assert noted(cohort, "3 cells counted as missing")
    assert "marker" not in variables_of(cohort_of(table, exclude="marker"))


def test_infinity_is_not_a_number_to_fit():
    table = sample()
    table.loc[4, "marker"] = -np.inf
    with pytest.raises(Question, match="“inf” in data row 5"):
        cohort_of(table)


@pytest.mark.parametrize(
    "cells", [["0", "1", "2", "3+"], ["1", "2a", "2b", "3"], ["10 mg", "20 mg", "40 mg", "10 mg"]]
)
def test_short_scales_with_digits_are_categories(cells):
    assert reference_of(cells * 15) == cells[0]


def test_numbers_that_share_a_unit():
    cohort = cohort_of(sample().assign(age=[f"{age} years" for age in sample()["age"]]))
    assert_same_cohort(cohort, cohort_of(sample()))
    assert noted(cohort, "“age” is read as numbers")


def test_the_type_can_be_set():
    table = sample().assign(grade=[1, 2, 3, 10] * 15, dose=["10 mg"] * 25 + ["20 mg"] * 35)
    cohort = cohort_of(table, covariates=["grade", "dose"], categorical="grade", numeric="dose")
    assert [term.name for term in cohort.terms] == ["grade: 2", "grade: 3", "grade: 10", "dose"]
    assert set(cohort.x[:, 3]) == {10, 20}
    with pytest.raises(Question, match="“town” should hold numbers"):
        cohort_of(table, numeric="town")


@pytest.mark.parametrize(
    "levels",
    [
        ["<50", "50-59", "60-100", ">100"],
        ["(-inf, 5]", "(5, 10]", "(10, inf]"],
        ["Stage 0", "Stage IA", "Stage IIB", "Stage IV", "Unknown"],
        ["T1", "T1a", "T2", "T10", "TX"],
        ["Well; Grade I", "Moderate; Grade II", "Anaplastic; Grade IV"],
        ["Low", "Medium", "High"],
        ["never", "former", "current"],
        ["No", "Yes"],
    ],
)
def test_ordered_categories_start_from_their_first(levels):
    cells = np.repeat([*levels[::-1], levels[1]], 10)
    cohort = cohort_of(sample(len(cells)).assign(group=cells), covariates="group")
    assert [cohort.terms[0].reference, *(term.category for term in cohort.terms)] == levels


def test_other_default_references():
    assert reference_of(["b"] * 30 + ["c"] * 20 + ["a"] * 10) == "b"
    assert reference_of(["b"] * 30 + ["a"] * 30) == "a"
    assert reference_of(["Unknown"] * 40 + ["a"] * 20) == "a"
    assert reference_of(["I"] * 2 + ["II"] * 18 + ["III"] * 40) == "II"
    assert reference_of(["II", "I", "III"] * 20) == "II"  # no one in stage I dies
    assert reference_of(pd.Categorical(["z"] * 20 + ["a"] * 40, ["z", "a"], ordered=True)) == "z"


def test_the_reference_can_be_chosen():
    assert reference_of(["a", "b"] * 30, reference={"GROUP": "B"}) == "b"
    with pytest.raises(DataError, match="Choose among “a” and “b”"):
        reference_of(["a", "b"] * 30, reference={"group": "c"})
    with pytest.raises(DataError, match="--categorical"):
        cohort_of(sample(), reference={"age": 50})


def test_rare_categories_are_merged():
    table = sample().assign(site=["a"] * 30 + ["b"] * 23 + ["c"] * 4 + ["d"] * 3)
    cohort = cohort_of(table, covariates="site", merge_rare=5)
    assert [term.category for term in cohort.terms] == ["b", "Other (rare)"]
    assert cohort.x.sum(axis=0).tolist() == [23, 7]
    assert noted(cohort, "“c” and “d” are merged")


def test_the_three_rules_for_missing_values():
    table = sample()
    table.loc[:2, "marker"] = table.loc[2:5, "town"] = np.nan
    complete = cohort_of(table)
    assert_same_cohort(complete, cohort_of(sample()[6:]))
    assert noted(complete, "6 rows of 60", "“town” (4) and “marker” (3)")
    category = cohort_of(table, missing="category")
    assert category.flow.dropped == (("missing covariate values", 3),)
    assert (category.terms[-1].name, category.x[:, -1].sum()) == ("town: Missing", 3)
    median = cohort_of(table, missing="median")
    assert median.x[:3, 1].tolist() == [table["marker"].median()] * 3
    assert noted(median, "intervals ignore")


def test_missing_values_that_leave_nothing():
    table = sample()
    table.loc[:29, "marker"] = table.loc[30:, "town"] = np.nan
    with pytest.raises(DataError, match=r"No row is left.*“marker” \(30\)"):
        cohort_of(table, covariates=["marker", "town"])


def test_a_likely_code_for_missing_is_pointed_out():
    table = sample()
    table.loc[3, "age"] = 999
    assert noted(cohort_of(table), "Check 999 in “age”")


def test_strata_forced_and_censoring_columns():
    table = sample().assign(centre=[2, 10] * 30)
    table.loc[0, "town"] = np.nan
    cohort = cohort_of(
        table, covariates=["age", "centre"], forced="sex", strata="centre", censoring_by="town"
    )
    assert variables_of(cohort) == ["age", "sex"]
    assert list(cohort.variables) == ["age", "sex", "town", "centre"]
    assert (cohort.strata_labels, cohort.response.strata[:3].tolist()) == (("2", "10"), [1, 0, 1])
    x = dummy_columns(cohort.variables, ["age", "sex"])
    np.testing.assert_array_equal(x, cohort.x)
    with pytest.raises(DataError, match="Choose one"):
        cohort_of(table, forced="sex", strata="sex")
    with pytest.raises(DataError, match="strata"):
        cohort_of(table, strata="marker")


@pytest.mark.parametrize("table", [pd.DataFrame(), sample()[:0], "cohort.csv", None])
def test_something_that_is_no_table(table):
    with pytest.raises(DataError, match="table"):
        cohort_of(table)
