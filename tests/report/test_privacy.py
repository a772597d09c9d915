"""No cell of a patient's row reaches a report, or a file that is saved without the data."""

import io
import re
import zipfile

import pandas as pd
import pytest

from bootcox_core import (
    Study,
    analyze,
    compare_tuning,
    diagnose,
    open_analysis,
    open_study,
    read_table,
    save_study,
)
from bootcox_core.base.notes import untyped_note
from bootcox_core.report.contents import gather
from bootcox_core.report.export import FORMATS, render_report
from bootcox_core.storage.analyses.saving import saved_bytes
from tests.dashboard.cohorts import cohort

MARKERS = ["QTITLE", "QUNITS", "QCUTOFF", "QFOOTER", "QSTRAY", "QRARE", "QALONE", "fEMALE"]
MARKERS += ["QZürichshausen", "1,654", "qdose", "987", "6543.21", "8888"]


@pytest.fixture(scope="module")
def table():
    """A marker in every place that a note can quote."""
    table = cohort().astype({"marker": object, "age": float})
    table["site"] = ["QRARE1", "QRARE2", *["A", "B"] * 119]
    table["ward"] = ["QALONE", *["X", "Y", "Y"] * 79, "X", "X"]
    table["town"] = ["QZürichshausen", *[""] * 239]
    table["cells"] = ["1,654", *(f"{8 + at % 7},{100 + at * 37 % 900}" for at in range(239))]
    table["amount"] = [f"{at * 7 % 40 + 10} qdose" for at in range(240)]
    table["CS tumor size"] = [at * 11 % 60 for at in range(240)]
    table["nodes"] = [at * 5 % 9 for at in range(240)]
    for row, name, cell in (
        (3, "marker", "QSTRAY"),
        (4, "sex", "fEMALE"),
        (5, "CS tumor size", 987),
        (6, "age", 6543.21),
        (7, "nodes", 8888),
    ):
        table.loc[row, name] = cell
    head, *rows = table.to_csv(index=False).splitlines()
    lines = ["QTITLE export", head, "QUNITS,,years" + "," * 10, *rows, "QCUTOFF,1951-03-04,12"]
    return read_table("\n".join([*lines, "QFOOTER of the export" + "," * 12, ""]).encode("cp1252"))


@pytest.fixture(scope="module")
def contents(table):
    options = {"text_as_missing": "marker", "merge_rare": 3, "n_boot": 50}
    result = analyze(table, time="months", event="status", **options)
    return gather(result, diagnostics=diagnose(result), comparison=compare_tuning(result))


def text_in(content):
    if content.startswith(b"PAR1"):
        return " ".join(pd.read_parquet(io.BytesIO(content)).select_dtypes(object).stack())
    if content.startswith(b"PK"):
        archive = zipfile.ZipFile(io.BytesIO(content))
        return " ".join(text_in(archive.read(x)) for x in archive.namelist() if ".png" not in x)
    return content.decode(errors="replace").replace("\\u00fc", "ü")


def leaks(content):
    text = re.sub(r"base64,[^\"]*|<svg.*?</svg>", "", text_in(content), flags=re.DOTALL)
    return [x for x in MARKERS if re.search(rf"(?<![\w.-]){re.escape(x)}(?![\d.]\d|[a-f])", text)]


def test_the_user_sees_every_marker(contents):
    assert leaks(" ".join(contents.analysis.notes).encode()) == MARKERS


# A category with a single patient is a row of the baseline table, as any category is.
@pytest.mark.slow
@pytest.mark.parametrize("format", sorted(set(FORMATS) - {"png", "pdf", "svg"}))
def test_no_export_has_one(contents, format):
    assert set(leaks(render_report(contents, format))) <= {"QALONE"}


@pytest.mark.slow
def test_a_saved_file_has_them_only_with_the_data(contents, table):
    assert leaks(saved_bytes(contents, None)) == ["QALONE"]
    opened = open_analysis(saved_bytes(contents, table))
    assert opened.analysis.notes == contents.analysis.notes
    assert leaks(saved_bytes(opened, None)) == leaks(render_report(opened, "html")) == ["QALONE"]


@pytest.mark.slow
def test_a_study_has_them_only_with_the_data(contents, table, tmp_path):
    plain = analyze(table, time="months", event="status", covariates="stage", methods="wald")
    path, study = tmp_path / "study.bootcox", Study({"Plain": plain, "Marked": contents})
    save_study(study, path, include_data=True, table=table)
    save_study(open_study(path), path)
    assert leaks(path.read_bytes()) == ["QALONE"]
    assert set(leaks(render_report(study, "html"))) <= {"QALONE"}


def test_a_report_starts_its_notes_with_the_warnings_and_gives_line_numbers(contents):
    notes = pd.read_excel(io.BytesIO(render_report(contents, "xlsx")), "Notes")["Note"].tolist()
    assert len(contents.analysis.warnings) >= 3
    assert "line 244" in notes[0] and "data row 7" in " ".join(notes[:4])
    assert not any("QALONE" in note for note in notes)


@pytest.mark.parametrize(
    "text",
    [
        "Skipped 1 cut-off row or remark: “Q77, 1951-03-04: 12”.",
        "Skipped 2 lines above the table: “Q77”.",
        "Skipped 1 extra header row below the column names: “Q77”.",
        "“a: b” has 1,200 cells counted as missing: “Q77”.",
        "“age” is read as numbers: “77 years” as 77.",
        "In “sex”, spellings count as one category: “Q77” and “q77”.",
        "In “cells”, 1,770 is read as 1770.",
        "“size” has 1 cell with a SEER code (977) in place of millimetres, counted as missing.",
        "The file is not UTF-8 and is read as cp1252, which gives “Q77”. If that looks wrong, "
        "change the encoding setting (--encoding).",
        "In “site”, “Q77” and “R77” are merged as “Other (rare)”.",
        "In “site”, only “Q77” is rare, so it is not merged.",
        "Check 7777 in “age”: used as a number, but far from the other values. If it is a code "
        "for missing, empty those cells.",
    ],
)
def test_the_first_releases_notes_lose_their_cells_too(text):
    without = untyped_note(text).without_cells
    assert without and "77" not in without
