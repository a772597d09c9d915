import io
import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor

import docx
import lxml.html
import matplotlib
import numpy as np
import openpyxl
import pandas as pd
import pytest
from PIL import Image

from bootcox_core import DataError, analyze
from bootcox_core.base import writing
from bootcox_core.description.describing import usual_description
from bootcox_core.report import export
from bootcox_core.report.contents import gather
from bootcox_core.report.document import Figure
from bootcox_core.report.export import check_destination, render_report, write_report
from bootcox_core.report.section_names import SECTIONS
from bootcox_core.report.sections.whole import report_document
from tests.report import cases
from tests.report.cases import journal_table
from tests.report.refits import counting_kernel_calls

MARKS = {"docx": b"PK", "xlsx": b"PK", "pdf": b"%PDF", "png": b"\x89PNG", "svg": b"<?xml"}


@pytest.mark.slow
@pytest.mark.parametrize(
    ("case", "words"),
    [
        (cases.empty, "No term was selected"),
        (cases.not_estimable, "not estimable"),
        (cases.wide_and_weighted, "Selection-adjusted intervals are not shown"),
    ],
)
def test_every_export_works_on_the_hard_cases(case, words, tmp_path):
    for format in export.FORMATS:
        write_report(case(), tmp_path / f"out.{format}")
    files = {path.suffix[1:]: path.read_bytes() for path in tmp_path.iterdir()}
    assert files.keys() == set(export.FORMATS)
    assert all(files[format].startswith(mark) for format, mark in MARKS.items())
    for text in (cases.html_text(files["html"]), cases.word_text(files["docx"])):
        assert words in text
        assert "The diagnostics were not run" in text
    assert words.encode() in files["tex"]
    assert words.encode() in files["svg"]
    assert Image.open(io.BytesIO(files["png"])).info["dpi"] == pytest.approx((300, 300), abs=0.01)
    assert b"/Type3" not in files["pdf"]


@pytest.mark.slow
def test_html_and_word_hold_the_whole_report_and_refit_nothing():
    found, extras = cases.ordinary().view(methods=["wald", "adjusted"]), cases.extras()
    extras = extras | {"sections": list(SECTIONS)}
    usual_description(found)  # its univariable fits are made once, and kept
    with counting_kernel_calls() as calls:
        html, word = (render_report(found, format, **extras) for format in ("html", "docx"))
    assert calls == []

    expected = [
        *("Baseline characteristics", "Flow diagram", "Stability", "AIC beside", "Seed"),
        "Not run: Linearity; Events per term;",
        *(np.__version__, *found.notes, *(check.verdict for check in extras["diagnostics"])),
        *journal_table(found).iloc[:, 4:-1].to_numpy().ravel(),
    ]
    for text in (cases.html_text(html), cases.word_text(word)):
        assert [words for words in expected if words not in text] == []

    page, file = lxml.html.fromstring(html), docx.Document(io.BytesIO(word))
    assert len(page.xpath("//table")) == len(file.tables) >= 6
    assert len(page.xpath("//img")) == len(file.inline_shapes) >= 5
    assert not page.xpath("//script | //iframe | //object")
    assert all(link.startswith(("data:", "#")) for _, _, link, _ in page.iterlinks())


def test_the_count_of_kernel_calls_sees_a_fit():
    with counting_kernel_calls() as calls:
        analyze(cases.cohort(), **cases.OUTCOME, tuning="none", methods="wald", threads=1)
    assert calls


def test_a_report_shows_nothing_of_single_patients():
    checks = cases.extras()["diagnostics"]
    private = [picture.title for check in checks for picture in check.pictures if picture.row_level]
    assert private
    blocks = report_document(gather(cases.ordinary(), diagnostics=checks)).blocks
    captions = [block.caption for block in blocks if isinstance(block, Figure)]
    assert not [title for title in private if any(title in caption for caption in captions)]
    assert checks["influence"].title not in [getattr(block, "caption", "") for block in blocks]


def test_spreadsheets_hold_numbers_as_numbers():
    found = analyze(cases.cohort(), **cases.OUTCOME, tuning="none", n_boot=20, methods="boot_wald")
    content = render_report(found, "xlsx")
    numbers = pd.read_excel(io.BytesIO(content), "Numbers")
    assert numbers["Log lower"].min() < 0
    for column, name in {"Log HR": "estimate", "Log lower": "lower", "Log upper": "upper"}.items():
        assert sorted(numbers[column]) == pytest.approx(sorted(found.intervals[name]))
    assert numbers["Lower"].to_numpy() == pytest.approx(np.exp(numbers["Log lower"]))
    assert openpyxl.load_workbook(io.BytesIO(content))["Intervals"]["B3"].value == 240

    options = {"labels": {"age": "Age"}, "order": ["stage"], "draws": True}
    draws = pd.read_csv(io.BytesIO(render_report(found, "csv", **options)), index_col=0)
    assert draws.columns[0].startswith("stage")
    expected = found.bootstrap_draws().rename(columns={"age": "Age"})[draws.columns]
    assert expected.min().min() < 0
    assert draws.to_numpy() == pytest.approx(expected.to_numpy(), rel=1e-12)


@pytest.mark.slow
def test_figures_ignore_the_users_matplotlib_settings_and_other_threads():
    found = cases.partly_selected()
    alone = render_report(found, "svg")
    with (
        matplotlib.rc_context({"text.usetex": True, "font.size": 30}),
        ThreadPoolExecutor(3) as pool,
    ):
        assert set(pool.map(lambda _: render_report(found, "svg"), range(3))) == {alone}
        assert matplotlib.rcParams["font.size"] == 30


@pytest.mark.parametrize(
    ("name", "message"),
    [
        ("report.doc", "The extensions are .html, .docx"),
        ("report", "Cannot tell a format"),
        ("nowhere/report.csv", "its folder does not exist"),
        ("folder.csv", "it is a folder"),
        ("x" * 300 + ".csv", "Cannot write"),
        ("null\0.csv", "not a valid path"),
        ("cohort.csv", "is the data file itself"),
    ],
)
def test_a_bad_destination_is_refused_and_nothing_changes(name, message, tmp_path):
    (tmp_path / "folder.csv").mkdir()
    data = tmp_path / "cohort.csv"
    data.write_text("the data")
    with pytest.raises(DataError, match=message):
        check_destination(tmp_path / name, source=data)
    with pytest.raises(DataError, match=message):
        write_report(cases.empty(), tmp_path / name, source=data)
    assert sorted(path.name for path in tmp_path.iterdir()) == ["cohort.csv", "folder.csv"]
    assert data.read_text() == "the data"


def test_a_failed_write_keeps_the_earlier_file(tmp_path, monkeypatch):
    def full_disk(_):
        raise OSError(28, "No space left on device")

    target = tmp_path / "table.CSV"
    target.write_text("earlier")
    assert check_destination(target) == "csv"
    monkeypatch.setattr(writing.os, "fsync", full_disk)
    with pytest.raises(DataError, match="no space left"):
        write_report(cases.empty(), target)
    assert [path.read_text() for path in tmp_path.iterdir()] == ["earlier"]


def test_requests_that_cannot_be_met_are_refused(monkeypatch):
    found = cases.partly_selected()
    monkeypatch.setitem(export.MOST_LINES, "png", 5)
    for format, options, message in [
        ("csv", {"draws": True}, "no bootstrap"),
        ("xlsx", {"draws": True}, "CSV only"),
        ("html", {"diagnostics": True}, "the result of diagnose"),
        ("png", {}, "Export it as PDF or SVG"),
    ]:
        with pytest.raises(DataError, match=message):
            render_report(found, format, **options)
    for part in ("stability", "comparison"):
        with pytest.raises(DataError, match="another analysis"):
            render_report(cases.not_estimable(), "html", **{part: cases.extras()[part]})


def test_importing_the_exports_loads_no_slow_library():
    slow = {"matplotlib", "docx", "xlsxwriter", "jinja2", "lifelines", "sksurv", "streamlit"}
    code = f"import sys, bootcox_core.report; print(sorted({slow} & set(sys.modules)))"
    assert subprocess.check_output([sys.executable, "-c", code], text=True).strip() == "[]"
