"""Joining two tables. All are synthetic, and the barcodes are made up."""

import numpy as np
import pandas as pd
import pytest
from pandas.testing import assert_frame_equal

from bootcox_core import DataError, join_tables, read_table
from bootcox_core.base.notes import texts_of, warnings_among
from bootcox_core.data import Question
from bootcox_core.data.columns.table import reader_notes

PATIENTS = [f"TCGA-AA-{number:04d}" for number in range(1, 6)]
CLINICAL = pd.DataFrame({"patient": PATIENTS, "time": [5, 4, 3, 2, 1], "status": [1, 0, 1, 0, 1]})


def samples(*barcodes):
    return pd.DataFrame({"sample": barcodes, "gene": np.arange(len(barcodes)) + 10.0})


def notes_of(table):
    return " ".join(texts_of(reader_notes(table)))


def test_rows_keep_their_order_and_every_loss_is_counted():
    left = pd.DataFrame({"id": [3, 1, 2, np.nan, 9], "age": [30, 10, 20, 40, 90]})
    right = pd.DataFrame({"ID": ["1", " 2", "3.0", "7", None], "age": [1, 2, 3, 7, 0]})
    right["ID"] = right["ID"].str.removesuffix(".0")
    before = left.copy()
    joined = join_tables(left, right)
    assert joined.to_dict("list") == {"id": [3, 1, 2], "age": [30, 10, 20], "age (2)": [3, 1, 2]}
    assert "3 rows matched. Without a match, 2 of the first" in notes_of(joined)
    assert "second table's rows, 2 had no match" in notes_of(joined)
    assert "40%" in warnings_among(reader_notes(joined))[0].text
    kept = join_tables(left, right, "id", "id", keep_unmatched=True)
    assert list(kept["age"]) == list(left["age"]) and kept["age (2)"].isna().sum() == 2
    assert_frame_equal(left, before)


@pytest.mark.parametrize(
    ("first", "second"),
    [(["MB-1", "MB-2"], ["mb.2", "MB.1"]), ([7, 12], ["X012", "X007"]), (["a", "b"], ["B", "A "])],
)
def test_spellings_of_one_key_match(first, second):
    left, right = pd.DataFrame({"k": first}), pd.DataFrame({"k": second, "x": [2, 1]})
    assert list(join_tables(left, right, "k", "k")["x"]) == [1, 2]


def test_exact_keys_are_not_loosened():
    left = pd.DataFrame({"id": ["1-1", "1.1"]})
    assert list(join_tables(left, left.assign(x=[1, 2]))["x"]) == [1, 2]


def test_barcodes_match_by_patient_without_normal_tissue():
    right = samples(
        "TCGA.AA.0002.11A", "TCGA.AA.0002.01A.11R.A144.07", "tcga-aa-0001-01", "TCGA-AA-0003-10B"
    )
    joined = join_tables(CLINICAL, right)
    assert dict(zip(joined["patient"], joined["gene"], strict=True)) == {
        PATIENTS[0]: 12,
        PATIENTS[1]: 11,
    }
    assert "normal tissue were left out (2)" in notes_of(joined)
    assert sorted(join_tables(right, CLINICAL)["gene"]) == [11, 12]


def test_a_key_that_would_multiply_patients_is_a_question():
    right = samples("TCGA-AA-0001-06A", "TCGA.AA.0001.01B", "TCGA-AA-0001-01A", "TCGA-AA-0002-01A")
    for tables in ((CLINICAL, right), (right, CLINICAL)):
        with pytest.raises(Question, match="several tumour samples for 1 patient") as asked:
            join_tables(*tables)
        assert asked.value.option == "repeats"
    genes = {
        rule: list(join_tables(CLINICAL, right, repeats=rule)["gene"])
        for rule in ("first", "mean", "drop")
    }
    assert genes == {"first": [12, 13], "mean": [11, 13], "drop": [13]}
    with pytest.raises(Question):
        join_tables(CLINICAL, right, repeats="keep")
    kept = join_tables(CLINICAL, right, repeats="drop", keep_unmatched=True)
    assert list(kept["patient"]) == PATIENTS and kept["gene"].count() == 1


def test_samples_on_both_sides_must_be_the_same_sample():
    left = CLINICAL.assign(patient=[f"{name}-01A" for name in PATIENTS])
    right = samples("TCGA-AA-0001-06", "TCGA-AA-0001-01", "TCGA-AA-0002-06")
    assert list(join_tables(left, right)["gene"]) == [11]


def test_periods_beside_the_outcome_take_their_patients_values_but_other_repeats_ask():
    periods, right = pd.concat([CLINICAL, CLINICAL.assign(time=9)]), samples(*PATIENTS)
    assert list(join_tables(periods, right)["gene"]) == [10, 11, 12, 13, 14] * 2
    with pytest.raises(Question, match="first table has several rows"):
        join_tables(pd.concat([right, right]), CLINICAL)


def test_no_matching_keys_says_what_each_table_has():
    right = samples("S1", "S2", "S3")
    with pytest.raises(DataError, match=r"no matching keys.*“TCGA-AA-0001”.*“S1”"):
        join_tables(CLINICAL, right, "patient", "sample")
    with pytest.raises(DataError, match="no matching keys"):
        join_tables(CLINICAL, right.assign(time=[1, 2, 3]))  # equal numbers are no key
    with pytest.raises(DataError, match="There is no column “smaple”"):
        join_tables(CLINICAL, right, "patient", "smaple")
    with pytest.raises(Question, match="a column for each patient"):
        join_tables(CLINICAL, pd.DataFrame([["g", 1, 2, 3, 4, 5]], columns=["gene", *PATIENTS]))


def test_the_most_variable_columns_are_judged_on_the_log_scale_if_they_are_counts():
    right = pd.DataFrame({"sample": PATIENTS, "site": list("aabba"), "flat": 3.0})
    counts = right.assign(large=[9000, 9500, 10000, 10500, 11000], varied=[0, 1, 10, 100, 5])
    assert list(join_tables(CLINICAL, counts, most_variable=1).columns[3:]) == ["site", "varied"]
    centred = counts.assign(varied=-counts["varied"])
    assert list(join_tables(CLINICAL, centred, most_variable=1).columns[3:]) == ["site", "large"]


@pytest.mark.parametrize("odd_cell", ["NA", "<5"])  # the second needs the reader's slow path
def test_a_matrix_is_transposed_without_its_descriptions(odd_cell):
    values = np.random.default_rng(0).random((250, 5)).round(4)
    matrix = pd.DataFrame(values, columns=PATIENTS).astype(object)
    matrix.iloc[249, 4] = odd_cell
    matrix.insert(0, "description", [f"protein {row}" for row in range(250)])
    matrix.insert(0, "gene", [f"G{max(row, 1)}" for row in range(250)])
    table = read_table(matrix.to_csv(index=False, sep="\t").encode(), transpose=True)
    assert list(table.columns[:4]) == ["gene", "G1", "G1 (2)", "G2"]
    assert list(table["gene"]) == PATIENTS
    np.testing.assert_array_equal(table.iloc[:, 1:250], values[:249].T)
    assert "“description”" in notes_of(table) and "“G1 (2)”" in notes_of(table)
