import csv

import numpy as np
import pandas as pd
import pytest

from bootcox_core.base.errors import DataError
from bootcox_core.data import Question, ReadOptions, read_file, read_table
from tests.data.samples import (
    assert_reads_as_sample,
    assert_same_numbers,
    cohort_of,
    csv_lines,
    joined,
    noted,
    sample,
)

HEADER, *BODY = csv_lines()


@pytest.mark.parametrize("separator", [",", ";", "\t", "|", " "])
@pytest.mark.parametrize("quoting", [csv.QUOTE_MINIMAL, csv.QUOTE_ALL])
def test_the_separator_comes_from_the_content(separator, quoting):
    reading = read_file(joined(csv_lines(sep=separator, quoting=quoting)), "misnamed.xlsx")
    pd.testing.assert_frame_equal(reading.table, sample())
    assert reading.detected == ReadOptions(
        encoding="utf-8", separator=separator, decimal=".", header_row=1
    )
    assert reading.notes == ()


@pytest.mark.parametrize("separator", [",", ";", "\t"])
def test_other_separators_inside_cells_do_not_mislead(separator):
    table = sample().assign(town="Well differentiated; grade I, or a|b")
    table.columns = [f"{name}, in units; or not" for name in table]
    pd.testing.assert_frame_equal(read_table(joined(csv_lines(table, sep=separator))), table)


@pytest.mark.parametrize("ending", ["\n", "\r\n", "\r", "\r\r\n"])
def test_any_line_end(ending):
    assert_reads_as_sample(ending.join(csv_lines()).encode())


def test_a_space_after_each_separator():
    lines = [line.replace('","', '", "') for line in csv_lines(quoting=csv.QUOTE_ALL)]
    assert_reads_as_sample(joined(lines))
    assert_reads_as_sample(joined([line.replace(",", " , ") for line in csv_lines()]))


@pytest.mark.parametrize(
    ("lines", "report"),
    [
        (["Cohort export, final", "", HEADER, *BODY], "1 line above"),
        (["Cohort export,,,,,,", ",,,,,,", HEADER, *BODY], "1 line above"),
        (["Exported,2024-01-31", "Rows,60", HEADER, *BODY], "2 lines above"),
        (["#Time,Status,Age,M,S,St,T", "#1,1,1,1,1,1,1", HEADER, *BODY], "2 lines above"),
        (["Outcome,,Baseline,,,,", HEADER, *BODY], "1 line above"),
        (["Outcome,Outcome,Base,Base,Base,Base,Base", HEADER, *BODY], "1 line above"),
        ([*["# a, b"] * 300, HEADER, *BODY], "300 lines above"),
        ([*(f"Setting {i}: on" for i in range(80)), HEADER, *BODY], "80 lines above"),
        ([HEADER, ",".join(["---"] * 7), *BODY], "1 extra header row"),
        ([HEADER, "-,,-,-,,,", *BODY], "1 extra header row"),
        (["sep=,", HEADER, *BODY], "sep="),
        ([HEADER, "months,,years,ng/ml,,,", *BODY], "1 extra header row"),
        ([HEADER, "t,s,a,m,x,g,c", "ID:1,ID:2,ID:3,ID:,ID:,ID:6,ID:7", *BODY], "2 extra header"),
        ([HEADER, *BODY[:30], HEADER, *BODY[30:]], "1 repeat of the header"),
        ([HEADER, *BODY[:30], "\ufeff" + HEADER, *BODY[30:]], "1 repeat of the header"),
        ([HEADER, *BODY[:30], ",,,,,,", *BODY[30:], ",,,,,,"], "2 blank rows"),
        ([HEADER, *BODY, "", "Source: the registry"], "Source: the registry"),
        ([HEADER, *BODY, "* provisional,,,,,,", "Source: us,,,,,,"], "2 lines below"),
        ([HEADER, *BODY, "Towns: a, b, c, d, e, f, g, h, i"], "Towns: a"),
        ([HEADER, *BODY, "Total,,3600,50000,,,"], "Total"),
        ([HEADER, *BODY, "12.5,Dead,6"], "1 cut-off row"),
        ([HEADER, *BODY[:30], "12.5,Dead", *BODY[30:]], "1 cut-off row"),
    ],
)
def test_rows_that_are_not_data_are_skipped_and_reported(lines, report):
    reading = read_file(joined(lines), "cohort.csv")
    pd.testing.assert_frame_equal(reading.table, sample())
    assert noted(reading, "Skipped", report)
    assert noted(cohort_of(reading.table), "Skipped", report)


@pytest.mark.parametrize(
    "lines",
    [
        ["", "", HEADER, "", *BODY[:5], "   ", *BODY[5:], "", ""],
        ["#" + HEADER, *BODY],
        [line + "," for line in csv_lines()],
        [HEADER, *(line + "," for line in BODY)],
        [HEADER + ",", *BODY],
        ["," + line for line in csv_lines()],
    ],
)
def test_margins_and_empty_lines_change_nothing(lines):
    assert_reads_as_sample(joined(lines))


@pytest.mark.parametrize("row", [0, 59])
@pytest.mark.parametrize(
    "cells",
    [
        {"months": np.nan, "age": np.nan, "marker": "pending"},
        {"marker": "<5"},
        {"months": np.nan, "status": np.nan, "age": np.nan, "marker": np.nan, "sex": np.nan},
    ],
)
def test_an_untidy_patient_is_neither_header_nor_footnote(row, cells):
    table = sample().astype(object)
    table.loc[row, list(cells)] = list(cells.values())
    read = read_table(joined(csv_lines(table)))
    assert (list(read), len(read)) == (list(table), 60)


def test_a_category_called_total_is_not_a_totals_row():
    table = sample()
    table.insert(0, "resection", ["Partial"] * 59 + ["Total"])
    pd.testing.assert_frame_equal(read_table(joined(csv_lines(table))), table)


def test_names_are_trimmed_and_made_unique():
    reading = read_file(joined([" months ,status,age,age,,age (2),town\u00a0", *BODY]), "a.csv")
    names = ["months", "status", "age", "age (3)", "Column 5", "age (2)", "town"]
    assert list(reading.table) == names
    assert noted(reading, "age (3)", "Column 5")


def test_genes_named_by_number_are_still_a_header():
    genes = pd.DataFrame(np.arange(1200).reshape(60, 20) / 8, columns=map(str, range(7157, 7177)))
    table = pd.concat([sample()[["months"]], genes], axis=1)
    pd.testing.assert_frame_equal(read_table(joined(csv_lines(table))), table)


def test_a_file_without_header_keeps_its_first_row():
    reading = read_file(joined(BODY), "a.csv")
    assert reading.table.to_numpy().tolist() == sample().to_numpy().tolist()
    assert reading.detected.header_row == 0
    assert noted(reading, "no header")


def test_a_stray_word_in_the_first_row_does_not_make_it_a_header():
    table = read_table(joined([BODY[0].replace("528.52", "pending"), *BODY[1:]]))
    assert (len(table), table["Column 4"][0]) == (60, "pending")


def test_a_header_that_names_only_the_numbers():
    assert read_table(joined(["months,,age,marker,,,", *BODY]))["age"].equals(sample()["age"])


def test_a_file_that_stops_inside_a_category():
    reading = read_file(joined([HEADER, *BODY]) + b"12.5,Dead,60,4.5,Male,II,Besan", "a.csv")
    pd.testing.assert_frame_equal(reading.table, sample())
    assert noted(reading, "1 cut-off row", "Besan")


def test_the_header_row_can_be_set():
    lines = ["a,b,c,d,e,f,g", HEADER, *BODY]
    assert list(read_table(joined(lines))) == list("abcdefg")
    assert_reads_as_sample(joined(lines), header_row=2)
    with pytest.raises(DataError, match="--header-row"):
        read_table(joined(lines), header_row=500)


def test_row_names_from_r_do_not_shift_the_columns():
    table = read_table(joined([HEADER, *(f'"{i}",{row}' for i, row in enumerate(BODY, 1))]))
    pd.testing.assert_frame_equal(table.drop(columns="Row name"), sample())
    assert ("Row name", "an identifier") in cohort_of(table).left_out


def test_rows_written_without_their_empty_last_cells_are_kept():
    table = sample()
    table.loc[::4, "town"] = np.nan
    lines = [line.rstrip() for line in csv_lines(table, sep="\t")]
    pd.testing.assert_frame_equal(read_table(joined(lines)), table)


def test_a_row_with_too_many_cells_is_refused_by_line():
    with pytest.raises(DataError, match="Line 12 has 8 cells"):
        read_table(joined([HEADER, *BODY[:10], BODY[10].replace(".", ",", 1), *BODY[11:]]))


@pytest.mark.parametrize("first", [0, 2])
def test_unquoted_decimal_commas_between_commas_are_refused(first):
    rows = [f"{100 + i},{i % 2},{40 + i % 30},{i % 9 + 1}" for i in range(first, 60)]
    with pytest.raises(DataError, match="cells"):
        read_table(joined(["days,status,weight", *rows]))


@pytest.mark.parametrize("closed_later", [False, True])
@pytest.mark.parametrize("column", [1, 6])
def test_an_unclosed_quotation_mark_never_swallows_rows(closed_later, column):
    rows = [line.split(",") for line in BODY]
    rows[20][column] = '"' + rows[20][column]
    rows[25][column] += '"' * closed_later
    with pytest.raises(DataError, match="quotation mark"):
        read_table(joined([HEADER, *map(",".join, rows)]))


def test_a_line_break_inside_a_quoted_cell_is_a_space():
    table = sample().replace("Genève", "Le\nLocle, NE")
    read = read_table(table.to_csv(index=False).encode())
    pd.testing.assert_frame_equal(read, sample().replace("Genève", "Le Locle, NE"))


def test_one_column_asks_for_the_separator():
    content = joined(csv_lines(sep="~"))
    with pytest.raises(Question, match="--separator"):
        read_table(content)
    assert_reads_as_sample(content, separator="~")


@pytest.mark.slow
@pytest.mark.parametrize("seed", range(120))
def test_combinations_give_the_clean_twin(seed):
    rng = np.random.default_rng(seed)

    def pick(*options):
        return options[rng.integers(len(options))]

    clean = sample(rows=pick(12, 60, 300), seed=seed)
    clean.loc[rng.integers(len(clean)), "age"] = np.nan
    censored, event = pick(
        *[("Alive", "Dead"), (0, 1), (1, 2), (False, True), ("no", "yes")],
        ("0:LIVING", "1:DECEASED"),
    )
    case = pick(str, str.upper, str.lower)
    messy = clean.assign(status=[event if s == "Dead" else censored for s in clean["status"]])
    messy["status"] = [pick(str, str.upper, str.lower)(str(cell)) for cell in messy["status"]]
    messy = messy.assign(sex=messy["sex"].map(case), town=messy["town"].map(case))
    separator = pick(",", ";", "\t", "|")
    lines = csv_lines(
        messy.rename(columns=case),
        sep=separator,
        decimal=pick(".", ","),
        na_rep=pick("", "NA", ".", "Unknown", "[Not Available]"),
        quoting=pick(csv.QUOTE_MINIMAL, csv.QUOTE_ALL),
    )
    title = pick([], ["Étude 2024"], ["# a, b; c", ""], ["Export" + separator * 6, ""])
    text = pick("\n", "\r\n", "\r").join([*title, *lines, *pick([], [""], ["", "Source: us"])])
    content = text.encode(pick("utf-8", "utf-8-sig", "utf-16", "utf-16-le", "cp1252"))

    cohort, twin = cohort_of(read_table(content)), cohort_of(clean)
    assert [term.name.lower() for term in cohort.terms] == [t.name.lower() for t in twin.terms]
    assert_same_numbers(cohort, twin)
    assert cohort.flow == twin.flow
