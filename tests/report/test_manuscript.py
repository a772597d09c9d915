import io
import re
import zipfile
from dataclasses import replace

import docx
import openpyxl
import pandas as pd
import pytest

from bootcox_core import analyze, diagnose, univariable
from bootcox_core.base import formatting
from bootcox_core.report.contents import STALE, gather
from bootcox_core.report.document import Figure, Table
from bootcox_core.report.export import forest_zip, render_report
from bootcox_core.report.sections.whole import report_document
from bootcox_core.report.text.prose import spoken
from tests.diagnostics.cohorts import analysed, cohort
from tests.report import cases


def as_frame(content):
    return pd.read_csv(io.BytesIO(content), keep_default_na=False)


def test_the_manuscript_has_one_method_with_p_values_beside_the_univariable_ratios():
    result = cases.ordinary()
    table = as_frame(render_report(result, "csv", manuscript=True, univariable=True))
    assert list(table)[4:7] == ["Univariable: HR (90% CI)", "Selection-adjusted: HR (90% CI)", "P"]
    alone = univariable(result).set_index("term").loc["age", ["estimate", "lower", "upper"]]
    assert table.set_index("Variable").loc["age"].iloc[3] == formatting.interval(*alone)
    book = openpyxl.load_workbook(io.BytesIO(render_report(result, "xlsx", manuscript=True)))
    assert book.sheetnames[:6] == [
        *("Intervals", "All methods", "Numbers", "Baseline", "Survival", "Univariable")
    ]
    sheet = book["Intervals"]
    assert sheet.row_dimensions[2].height > 30  # two lines
    assert {x.alignment.horizontal for x in sheet["A"] if x.alignment.indent} == {"left"}


@pytest.mark.parametrize("methods", [["adjusted"], ["wald"], ["wald", "adjusted"]])
def test_the_first_table_is_the_result_and_stands_upright(methods):
    blocks = report_document(
        gather(cases.ordinary().view(methods=methods), univariable=True)
    ).blocks
    first = next(block for block in blocks if isinstance(block, Table))
    assert first.caption.startswith("Hazard ratios") and "P" in first.header and not first.is_wide


@pytest.mark.slow
def test_the_zip_has_every_table_and_figure_of_the_report():
    blocks = report_document(gather(cases.ordinary())).blocks
    archive = zipfile.ZipFile(io.BytesIO(render_report(cases.ordinary(), "zip")))
    names = archive.namelist()
    assert len(set(names)) == len(names)
    for kind, endings in ((Table, ("docx", "csv")), (Figure, ("pdf", "png"))):
        number = sum(isinstance(block, kind) for block in blocks)
        assert [sum(x.endswith(end) for x in names) for end in endings] == [number, number]
    table = docx.Document(io.BytesIO(archive.read("table-01-hazard-ratios.docx"))).tables[0]
    assert table.cell(0, 3).text == "Selection-adjusted\nHR (90% CI)"
    assert "Kaplan–Meier estimate" in archive.read("captions.txt").decode()


@pytest.mark.slow
def test_a_long_forest_comes_in_pages_that_fit_a_journal():
    result = analysed(cohort(0, 400, 60), tuning="none", methods=["wald", "debiased"])
    sizes = re.findall(rb"/MediaBox \[ 0 0 482 ([\d.]+)", render_report(result, "pdf"))
    assert len(sizes) > 1 and max(map(float, sizes)) * 25.4 / 72 <= 250
    assert len(zipfile.ZipFile(io.BytesIO(forest_zip(gather(result), "svg"))).namelist()) == len(
        sizes
    )


@pytest.mark.slow
@pytest.mark.parametrize(
    "format", ["html", "docx", "zip", "xlsx", "csv", "tex", "svg", "txt", "py"]
)
def test_an_out_of_date_result_is_marked_in_the_file(format):
    def is_marked(contents):
        content = render_report(contents, format)
        if zipfile.is_zipfile(io.BytesIO(content)):
            archive = zipfile.ZipFile(io.BytesIO(content))
            content = b"".join(map(archive.read, archive.namelist()))
        return b"OUT OF DATE" in content

    contents = gather(cases.ordinary().view(methods=["wald"]))
    assert is_marked(replace(contents, alert=STALE))
    assert format == "zip" or not is_marked(contents)


def test_the_methods_paragraph_is_prose_and_says_what_a_reviewer_asks():
    data = cohort(3, 300, 3).rename(columns={"time": "OS_MONTHS", "x1": "AGE_AT_DIAGNOSIS"})
    data["OS_STATUS"] = data.pop("event").map({1: "1:DECEASED", 0: "0:LIVING"})
    result = analyze(data, time="OS_MONTHS", event="OS_STATUS", forced="AGE_AT_DIAGNOSIS")
    checks = diagnose(result, checks="proportional_hazards")
    text = render_report(result, "txt", diagnostics=checks).decode()
    overall = checks["proportional_hazards"].table["p-value"].iloc[-1]
    assert "_" not in text and "DECEASED" not in text
    for words in (
        f"300 patients, of whom {result.n_events} died",
        "candidate variables were age at diagnosis, ",
        " months. We estimated survival",
        f"(global p = {overall:.3f})",
        "P-values are two-sided",
        "median-unbiased",
    ):
        assert words in text
    assert "Proportional hazards were not tested" in render_report(result, "txt").decode()


def test_genes_and_abbreviations_keep_their_capitals():
    names = ["TP53", "PDGFRA", "ER_IHC", "KRAS_MUTATION", "Tumor Size", "_"]
    assert list(map(spoken, names)) == [
        "TP53",
        "PDGFRA",
        "ER IHC",
        "KRAS mutation",
        "Tumor Size",
        "_",
    ]
