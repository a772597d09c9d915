"""Markup, formulas, quotes, backslashes, dollars and non-Latin letters stay text everywhere."""

import ast
import base64
import csv
import io
import re
import zipfile

import lxml.html
import matplotlib
import openpyxl
import pandas as pd
import pytest
from fontTools.ttLib import TTFont
from lxml import etree
from matplotlib import font_manager
from matplotlib.text import Text

from bootcox_core.analysis.stability import stability
from bootcox_core.dashboard.text import escape as markdown_escape
from bootcox_core.data.source import Source
from bootcox_core.figures.plotly.layout import escape_html
from bootcox_core.figures.print import canvas
from bootcox_core.figures.style import printable
from bootcox_core.report.export import render_report
from bootcox_core.report.writers.latex import escape
from bootcox_core.report.writers.spreadsheet import safe_csv
from bootcox_core.storage.analyses.saving import save_analysis
from bootcox_core.storage.studies.opening import open_analysis
from tests.report import cases
from tests.report.cases import AWKWARD, AWKWARD_CATEGORIES, AWKWARD_COLUMNS, AWKWARD_GROUP


@pytest.fixture(scope="module")
def found():
    return cases.awkward()


def missing_from(text, names=AWKWARD):
    """Figures wrap long names, so blanks do not count."""
    return [name for name in names if "".join(name.split()) not in "".join(text.split())]


def svg_text(content):
    picture = etree.fromstring(content)
    assert not picture.xpath("//*[local-name()='script' or local-name()='img' or local-name()='r']")
    return " ".join(picture.xpath("//*[local-name()='text']/text()"))


@pytest.mark.slow
def test_html(found):
    options = {"source": Source(name="<script>.csv"), "stability": stability(found, replicates=10)}
    page = lxml.html.fromstring(render_report(found, "html", **options))
    assert set(AWKWARD) <= {cell.text for cell in page.xpath("//th")}
    assert not page.xpath("//script | //r | //img[@src='x']")
    _, _, forest, path, bars = (
        svg_text(base64.b64decode(source.partition(",")[2])) for source in page.xpath("//img/@src")
    )
    assert not missing_from(path, AWKWARD[:-1])  # the last is the reference, which has no term
    assert not missing_from(bars, AWKWARD[:-1])
    assert not missing_from(forest)


@pytest.mark.slow
def test_word(found):
    content = render_report(found, "docx", labels={AWKWARD_GROUP: "bell\x07 \0 \ud800"})
    lines = cases.word_text(content).splitlines()
    assert {*AWKWARD_COLUMNS, *AWKWARD_CATEGORIES, "bell\\x07 \\x00 \ufffd"} <= set(lines)


def test_csv(found):
    table = list(csv.reader(io.StringIO(render_report(found, "csv").decode("utf-8-sig"))))
    draws = render_report(found, "csv", draws=True).decode("utf-8-sig")
    cells = [cell for row in table for cell in row] + next(csv.reader(io.StringIO(draws)))
    assert set(AWKWARD) <= {cell.removeprefix("'") for cell in cells}
    assert not [cell for cell in cells if cell.startswith(tuple("=+-@"))]


def test_csv_guards_text_and_leaves_numbers():
    texts = ["=1+1", " =1", "\t1", "-2+3", "+", "@x", "＝1", "-1.5", "-1e-3", "a=b", None]
    table = pd.DataFrame({"=name": texts, "number": -2.5, "kind": pd.Categorical(["=c"] * 11)})
    header, *rows = csv.reader(io.StringIO(safe_csv(table).decode("utf-8-sig"), newline=""))
    assert header[0] == "'=name"
    assert [row[0] for row in rows] == [f"'{t}" for t in texts[:7]] + texts[7:10] + [""]
    assert {tuple(row[1:]) for row in rows} == {("-2.5", "'=c")}
    assert table["=name"].tolist() == texts


def test_excel(found):
    content = render_report(found, "xlsx")
    book = openpyxl.load_workbook(io.BytesIO(content))
    for name in ("Intervals", "Baseline"):
        assert set(AWKWARD) <= {cell.value for row in book[name] for cell in row}
    assert {cell.data_type for sheet in book for row in sheet for cell in row} <= {"s", "n"}
    assert not [
        name for name in zipfile.ZipFile(io.BytesIO(content)).namelist() if "/_rels/sheet" in name
    ]


def test_latex(found):
    content = render_report(found, "tex").decode()
    for expected in (
        r"=SUM(A1) \textless{}script\textgreater{}x()\textless{}/script\textgreater{}",
        r"Größe \textquotedbl{}q\textquotedbl{} it's \textbackslash{}dir "
        r"\$x\textasciicircum{}2\$ 100\% \&\_\#\{\}\textasciitilde{}",
        r"@群 {[}Ж{]} {*}{*}b{*}{*}",
        r"-$\mathrm{A}$$\theta$$\acute{\eta}$$\nu$$\alpha$ "
        r"'{}'{}'\textquotedbl{}\textquotedbl{}\textquotedbl{} \textbackslash{}input\{x\}",
        "use XeLaTeX",
    ):
        assert expected in content
    assert escape("a--b ^^5c \x07") == (
        r"a-{}-b \textasciicircum{}\textasciicircum{}5c \textbackslash{}x07"
    )


def test_svg(found):
    assert not missing_from(svg_text(render_report(found, "svg")))


@pytest.mark.slow
@pytest.mark.parametrize("format", ["pdf", "png"])
def test_drawn_figures_show_each_letter_or_its_code(found, format, monkeypatch):
    figures, new_figure = [], canvas.new_figure
    monkeypatch.setattr(
        canvas, "new_figure", lambda *size: figures.append(new_figure(*size)) or figures[-1]
    )
    monkeypatch.setattr(canvas, "_installed", lambda: ())  # a computer with no other font
    render_report(found, format)
    texts = figures[0].findobj(Text)
    assert not any(text.get_parse_math() for text in texts if text.get_text())
    words = " ".join(text.get_text() for text in texts)
    assert "[U+6771][U+4EAC]" in words
    assert canvas.NO_FONT in words
    assert not missing_from(re.sub(r"\[U\+(\w+)]", lambda code: chr(int(code[1], 16)), words))


def test_a_letter_that_the_main_font_lacks_comes_from_another():
    def draw(letters):
        # Of the fonts that come with matplotlib, only STIX has this letter.
        assert letters("\u2a03") == "\u2a03"
        assert len(letters.fonts) == 3
        return canvas.new_figure(10)

    assert canvas.render(draw, "pdf").startswith(b"%PDF")


def test_methods_paragraph(found):
    names = (AWKWARD_COLUMNS[1], AWKWARD_GROUP)
    assert not missing_from(render_report(found, "txt").decode(), names)
    markdown = render_report(found, "md").decode()
    assert not missing_from(re.sub(r"\\(.)", r"\1", markdown), names)
    assert not re.search(r"[*$_\[<&~]", re.sub(r"\\.", "", markdown))


def test_script(found):
    name = '"""\nimport os # \\.csv'
    tree = ast.parse(render_report(found, "py", source=Source(name=name)))
    constants = {node.value for node in ast.walk(tree) if isinstance(node, ast.Constant)}
    assert {name, *AWKWARD_COLUMNS, AWKWARD_GROUP, AWKWARD_CATEGORIES[2]} <= constants
    imports = [node for node in ast.walk(tree) if isinstance(node, ast.Import)]
    assert [node.names[0].name for node in imports] == ["sys"]


def test_saved_analysis(found, tmp_path):
    path = tmp_path / "a.bootcox"
    save_analysis(found, path, include_data=True, table=cases.awkward_table())
    opened = open_analysis(path)
    assert render_report(opened, "csv") == render_report(found, "csv")
    assert set(opened.table[AWKWARD_GROUP]) == set(AWKWARD_CATEGORIES)


def test_a_font_that_is_installed_later_is_found(tmp_path, monkeypatch):
    letter, manager = "\U000f0123", font_manager.fontManager  # no font has it
    monkeypatch.setattr(manager, "ttflist", list(manager.ttflist))
    path = tmp_path / "later.ttf"
    monkeypatch.setattr(font_manager, "findSystemFonts", lambda: list(map(str, tmp_path.iterdir())))

    def prepared():
        with matplotlib.rc_context():
            return canvas.Lettering(viewer_has_fonts=False)(letter)

    assert prepared() == "[U+F0123]"
    font = TTFont(font_manager.findfont("DejaVu Sans"))
    for table in (table for table in font["cmap"].tables if table.format == 12):
        table.cmap[ord(letter)] = "A"
    for name in (name for name in font["name"].names if name.nameID in (1, 4, 16)):
        name.string = "Later Sans"
    font.save(path)
    try:
        assert prepared() == letter
    finally:
        canvas._installed.cache_clear()
        canvas._has.cache_clear()


@pytest.mark.parametrize("shown", [printable, escape_html, markdown_escape])
@pytest.mark.parametrize("name", ["ميت", "שלב 2"])
def test_a_count_stays_after_a_right_to_left_name(shown, name):
    for text in (f"{name} (616)", f"{name}: 616", f"“{name}”, 616 rows"):
        assert f"{name}\u200e" in shown(text)
    assert shown(name) == name and shown("a\u202eb 12") == "ab 12"
