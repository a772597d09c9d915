import datetime

import pandas as pd
import pytest

from bootcox_core.base.errors import DataError
from bootcox_core.data import Question, read_file, read_table
from tests.data.samples import assert_reads_as_sample, cohort_of, noted, rows_of, sample, workbook

ENGINES = ["openpyxl", "xlwt", "odf"]
NOTES = [["Read me"], ["Version", 2], ["Contact", "the registry"], ["Year", 2024]]


@pytest.mark.parametrize("engine", ENGINES)
def test_the_first_sheet_with_a_table_is_the_default(engine):
    sheets = {"Notes": NOTES, "Data": rows_of(sample()), "Other": rows_of(sample(seed=1))}
    content = workbook(sheets, engine)
    reading = read_file(content, "book")
    pd.testing.assert_frame_equal(reading.table, sample())
    assert (reading.detected.sheet, reading.sheets) == ("Data", tuple(sheets))
    assert noted(reading, "sheet “Data”")
    for sheet in ("other ", 3, "3"):
        pd.testing.assert_frame_equal(read_table(content, sheet=sheet), sample(seed=1))


@pytest.mark.parametrize("engine", ENGINES)
def test_titles_margins_and_footnotes(engine):
    rows = [[], [], [None, "Cohort"], [], *([None, *row] for row in rows_of(sample()))]
    content = workbook({"Data": [*rows, [], [None, "Source: the registry"]]}, engine)
    assert_reads_as_sample(content)
    assert read_file(content, "book").detected.header_row == 5
    assert_reads_as_sample(content, header_row=5)


def test_an_unknown_sheet_lists_the_others():
    with pytest.raises(Question, match="no sheet “Tabelle1”") as asked:
        read_table(workbook({"Data": rows_of(sample())}), sheet="Tabelle1")
    assert asked.value.answers == ("Data",)


@pytest.mark.parametrize("decimal", [None, ",", "."])
def test_true_numbers_do_not_depend_on_the_decimal_mark(decimal):
    rows = [["a", "b"], [1.234, 1], [987, 2], [5.678, 3]]
    assert read_table(workbook({"Data": rows}), decimal=decimal)["a"].tolist() == [
        1.234,
        987,
        5.678,
    ]


def test_numbers_typed_as_text():
    table = sample().astype(object)
    table.loc[::3, "marker"] = [f"{value:.2f}".replace(".", ",") for value in table["marker"][::3]]
    table["age"] = table["age"].map(str)
    assert_reads_as_sample(workbook({"Data": rows_of(table)}))


def test_only_typed_numbers_settle_a_typed_thousands_comma():
    rows = [["a", "b"], ["1,326", 1], [2.5, 2]]
    with pytest.raises(Question, match="--decimal"):
        read_table(workbook({"Data": rows}))
    table = read_table(workbook({"Data": [*rows, ["1,200.5", 3]]}))
    assert table["a"].tolist() == [1326, 2.5, 1200.5]


def test_date_cells_give_the_follow_up():
    table = sample().drop(columns="months").assign(start=datetime.date(2020, 1, 2))
    table["end"] = [datetime.date(2020, 1, 2) + datetime.timedelta(days) for days in range(60)]
    read = read_table(workbook({"Data": rows_of(table)}))
    assert cohort_of(read, time=None, start_date="start", end_date="end").time.tolist() == [
        *range(60)
    ]


@pytest.mark.parametrize("engine", ENGINES)
def test_empty_and_damaged_workbooks(engine):
    with pytest.raises(DataError, match="no data"):
        read_table(workbook({"Data": []}, engine))
    with pytest.raises(DataError, match="no rows"):
        read_table(workbook({"Data": [list(sample())]}, engine))
    content = workbook({"Data": rows_of(sample())}, engine)
    with pytest.raises(DataError, match="damaged"):
        read_table(content[: len(content) // 2])
