import io
import re
import zipfile
from dataclasses import replace

import docx
import openpyxl
import pandas as pd
import pytest
from PIL import Image

from bootcox_core import DataError, analyze, diagnose, univariable
from bootcox_core.analysis.methods import METHODS
from bootcox_core.base import formatting
from bootcox_core.report.contents import STALE, gather
from bootcox_core.report.document import Document, Figure, Heading, Paragraph, Table
from bootcox_core.report.export import forest_zip, render_report
from bootcox_core.report.section_names import TO_SUBMIT
from bootcox_core.report.sections.whole import report_document
from bootcox_core.report.text.advice import recommendation
from bootcox_core.report.text.prose import spoken
from bootcox_core.report.writers.bundle import files_of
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
def test_table_1_is_the_baseline_and_table_2_the_result_with_one_column_of_p_values(methods):
    contents = gather(cases.ordinary().view(methods=methods), univariable=True)
    numbered = {label: block for block, label in report_document(contents).labelled()}
    assert numbered["Figure 1."].caption.startswith("Flow diagram")
    assert numbered["Table 1."].caption.startswith("Baseline")
    main = numbered["Table 2."]
    assert main.caption.startswith("Hazard ratios") and not main.is_wide
    assert [name for name in main.header if name.endswith("P")] == ["P"]
    stage = next(row for row in main.rows if row.cells[0].text == "stage")
    overall = contents.analysis.variable_tests.set_index("variable")["p_value"]["stage"]
    assert methods == ["wald"] or stage.cells[-1].text == formatting.p_value(overall)


def headings(document):
    return [block.text for block in document.blocks if isinstance(block, Heading)]


def test_the_manuscript_is_in_a_papers_order_and_its_text_cites_its_tables():
    document = report_document(gather(cases.ordinary(), **cases.extras()))
    order = ["Methods", "Results", "References", "Supplement", "Selection", "Diagnostics"]
    assert [text for text in headings(document) if text in order] == order
    texts = [block.text for block, _ in document.labelled() if isinstance(block, Paragraph)]
    assert any(text.endswith("died (Figure 1, Table 1, Figure 2).") for text in texts)
    assert any(text.endswith("terms (Table 2, Figure 3).") for text in texts)
    assert "Table S1." in [label for _, label in document.labelled()]


@pytest.mark.parametrize("in_main_table", [True, False])
def test_a_univariable_ratio_stands_once(in_main_table):
    result = cases.partly_selected().view(methods=["wald"])
    blocks = report_document(gather(result, univariable=in_main_table)).blocks
    cells = [c.text for x in blocks if isinstance(x, Table) for row in x.rows for c in row.cells]
    for term in univariable(result).itertuples():
        assert cells.count(formatting.interval(term.estimate, term.lower, term.upper)) == 1


def test_advice_is_in_the_html_file_and_in_word_only_on_request():
    result = analysed(cohort(0, 60, 14), tuning=0.001, methods=["wald", "adjusted"])
    checks = diagnose(result, checks="events_per_term")
    advice = [*result.warnings, checks["events_per_term"].next_step, recommendation(result).reason]
    assert len(advice) > 2

    def shown(format, **options):
        content = render_report(result, format, diagnostics=checks, **options)
        text = cases.html_text(content) if format == "html" else cases.word_text(content)
        return [words in text for words in advice]

    few = ["methods", "diagnostics", "notes"]
    assert not any(shown("docx", sections=few))
    assert all(shown("html", sections=few)) and all(shown("docx", sections=["advice"]))


def test_a_serious_warning_heads_the_manuscript_whatever_its_sections():
    result = analyze(pd.concat([cases.cohort()] * 2), **cases.OUTCOME, methods="wald")
    (first, *_) = report_document(gather(result, sections="flow")).blocks
    assert first.lead == "UNRESOLVED." and "“patient_id”" in first.text


def test_each_section_is_there_if_it_is_chosen_and_only_then():
    contents = gather(cases.ordinary(), **cases.extras())

    def captions(sections):
        blocks = report_document(gather(contents, sections=sections)).blocks
        return {x.caption for x in blocks if isinstance(x, Table | Figure)}

    alone = {name: captions([name]) for name in TO_SUBMIT}
    assert all(alone[name] for name in TO_SUBMIT if name != "methods")
    for name in ("flow", "diagnostics", "intervals"):
        assert captions(set(TO_SUBMIT) - {name}) == captions(TO_SUBMIT) - alone[name]
    assert "supplement" not in gather(contents, sections="methods").methods.paragraph
    for wrong, message in ((["flows"], "flows"), ([], "at least one section")):
        with pytest.raises(DataError, match=message):
            gather(contents, sections=wrong)


@pytest.mark.slow
def test_the_zip_has_every_table_and_figure_of_the_report():
    contents = gather(cases.ordinary(), sections=["baseline", "results"])
    blocks = report_document(contents).blocks
    archive = zipfile.ZipFile(io.BytesIO(render_report(contents, "zip")))
    names = archive.namelist()
    assert len(set(names)) == len(names) and {"manuscript.docx", "script.py"} <= set(names)
    for kind, endings in ((Table, ("docx", "csv")), (Figure, ("pdf", "png", "tiff"))):
        own = [name for name in names if name.startswith(kind.__name__.lower())]
        number = sum(isinstance(block, kind) for block in blocks)
        assert {sum(name.endswith(end) for name in own) for end in endings} == {number}
    table = docx.Document(io.BytesIO(archive.read("table-02-hazard-ratios.docx"))).tables[0]
    assert table.cell(0, 3).text == "Selection-adjusted\nHR (90% CI)"
    assert "confidence intervals" in archive.read("captions.txt").decode()
    image = Image.open(archive.open("figure-01-hazard-ratios.tiff"))
    assert (image.mode, image.info["dpi"], image.width) == ("RGB", (600, 600), 4016)  # 170 mm


def test_a_long_name_gives_a_short_file_name():
    document = Document("", "", (Figure("x" * 400 + " over time", lambda format: b""),))
    assert max(len(name) for name, _ in files_of(document, "")) < 80


@pytest.mark.parametrize("methods", [["adjusted"], list(METHODS)])
def test_latex_has_each_interval_on_one_line_of_an_upright_page(methods):
    result = cases.ordinary().view(methods=methods)
    content = render_report(result, "tex", labels={"age": "TNF-α, Ωµ"}, univariable=True).decode()
    assert content.isascii() and "XeLaTeX" not in content and "landscape" not in content
    assert r"TNF-$\alpha$, $\Omega$$\mu$" in content
    columns = re.search(r"\\linewidth-([\d.]+)em\\relax}(r+)@", content)
    assert float(columns[1]) < 32 and len(columns[2]) == (5 if len(methods) == 1 else 4)
    for row in result.intervals.itertuples():
        assert formatting.interval(row.estimate, row.lower, row.upper).replace("–", "--") in content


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
        "as likely to be too high as too low",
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
