"""Shaped variables, a joined table and imputation in exports, saved files and the command line."""

import io
import json
import re
import runpy
import sys
from functools import cache

import openpyxl
import pytest
from pandas.testing import assert_frame_equal

from bootcox_core import (
    DataError,
    Source,
    analyze,
    cli,
    compare_tuning,
    diagnose,
    join_tables,
    open_analysis,
    read_table,
    save_analysis,
    stability,
    write_report,
)
from bootcox_core.report.export import render_report
from tests.reference.load import FOLDER, r_table
from tests.report import cases
from tests.report.cases import journal_table

SHAPED = {
    "time": "time",
    "event": "event",
    "transform": {"age": "per 10", "crp": "log2", "bmi": "spline", "size": "cut 20 50"},
    "recode": {"grade": {"III-IV": ["III", "IV"]}},
    "interactions": [("therapy", "grade")],
    "reference": {"grade": "I", "therapy": "A"},
    "missing": "multiple",
    "imputations": 3,
    "n_boot": 30,
}
RESULTS = ("intervals", "variable_tests", "spline_curves", "subgroup_effects")


def gappy():
    table = r_table("shaping").assign(id=lambda own: [f"P{row}" for row in own.index])
    return table.assign(
        bmi=table["bmi"].mask(table.index % 6 == 0), grade=table["grade"].mask(table.index % 9 == 0)
    )


@cache
def shaped():
    return analyze(gappy(), **SHAPED)


def assert_same(found, expected):
    for name in RESULTS:
        assert len(getattr(expected, name))
        assert_frame_equal(getattr(found, name), getattr(expected, name))
    assert found.missing_information.equals(expected.missing_information)
    assert found.choices == expected.choices


def test_the_table_says_what_each_hazard_ratio_is_for():
    table = journal_table(shaped().view(methods="adjusted")).set_index("Variable")
    assert {"age (per 10)", "crp (per doubling)", "therapy (where grade = I)"} <= set(table.index)
    spline = table.loc["bmi (spline)"]
    assert list(spline.iloc[:, 3]).count("1 (reference)") == 1 and set(spline["n"]) == {""}
    assert list(spline["Category"]) == sorted(spline["Category"])
    assert list(table.loc["therapy × grade", "Category"]) == ["B × II", "B × III-IV"]
    assert {"age", "crp (log2)"} <= set(journal_table(shaped(), per_sd=True)["Variable"])


@pytest.mark.slow
def test_every_choice_is_in_the_methods_and_every_result_in_the_reports():
    methods = render_report(shaped(), "txt").decode()
    for words in (
        *("“age” is given per 10 units", "log2 of “crp”", "“size” as <20, 20 to <50 and ≥50"),
        *("“III” and “IV” as “III-IV”", "spline", "interaction of “therapy” and “grade”"),
        *("missing at random", "“bmi” and “grade” 3 times", "Rubin's rules"),
    ):
        assert words in methods
    text = cases.html_text(render_report(shaped(), "html"))
    for words in ("The effect of “bmi”", "grade = III-IV", "Imputed beside", "Missing information"):
        assert words in text
    sheets = openpyxl.load_workbook(io.BytesIO(render_report(shaped(), "xlsx"))).sheetnames
    assert {"Subgroups 1", "Curves", "Imputed values", "Missing information"} <= set(sheets)


@pytest.mark.slow
def test_no_export_holds_an_old_name():
    old = {name: f"zq{name}" for name in ("age", "crp", "bmi", "size", "grade", "therapy")}
    options = json.loads(re.sub(f'"({"|".join(old)})"', r'"zq\1"', json.dumps(SHAPED)))
    options |= {"forced": "ZQAGE", "filters": "zqage > 40", "missing_where": "zqsize > 80"}
    result = analyze(gappy().rename(columns=old), **options)
    extras = {"diagnostics": diagnose(result), "stability": stability(result, replicates=10)}
    extras["comparison"] = compare_tuning(result)
    labels = {name: f"New {plain}" for plain, name in old.items()}
    for format in ("html", "csv", "tex", "svg", "md", "xlsx"):
        content = render_report(result, format, labels=labels, **extras)
        if format == "xlsx":
            book = openpyxl.load_workbook(io.BytesIO(content))
            content = repr([list(sheet.values) for sheet in book]).encode()
        text = re.sub(r"base64,[^\"]*", "", content.decode())
        assert re.findall(r"(?i).{0,40}zq(?:age|crp|bmi|size|grade|therapy).{0,20}", text) == []
        assert "New therapy" in text


@pytest.mark.parametrize("with_data", [False, True])
def test_a_saved_analysis_keeps_it_all(tmp_path, with_data):
    save_analysis(shaped(), tmp_path / "a.bootcox", include_data=with_data, table=gappy())
    opened = open_analysis(tmp_path / "a.bootcox")
    assert not opened.warnings
    assert_same(opened.analysis, shaped())
    assert_same(opened.analysis.view(level=0.8), shaped().view(level=0.8))
    if with_data:
        verdicts = [
            diagnose(own, checks="influence")["influence"].verdict
            for own in (opened.analysis, shaped())
        ]
        assert verdicts[0] == verdicts[1]


def test_a_file_with_shaped_variables_opens_as_it_was_saved():
    fixture = FOLDER.parent / "report" / "fixtures" / "format_1_shaped.bootcox"
    opened = open_analysis(fixture)
    assert not opened.warnings and opened.source.second.name == "labs.tsv"
    assert render_report(opened, "csv") == fixture.with_suffix(".csv").read_bytes()
    assert len(opened.analysis.spline_curves) and len(opened.analysis.subgroup_effects) == 3


def write_two_files():
    table = gappy()
    table.drop(columns=["crp", "bmi"]).to_csv("clinical.csv", index=False)
    table.set_index("id")[["crp", "bmi"]].iloc[:2:-1].T.to_csv(
        "labs.tsv", sep="\t", index_label="id"
    )
    joined = join_tables(
        read_table("clinical.csv"), read_table("labs.tsv", transpose=True), most_variable=2
    )
    second = Source.from_file("labs.tsv", transpose=True)
    return joined, Source.from_file("clinical.csv").joined(second, most_variable=2)


@pytest.mark.slow
def test_the_script_and_the_saved_file_carry_both_tables(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    joined, source = write_two_files()
    result = analyze(joined, **SHAPED)
    assert "177 rows matched" in render_report(result, "txt").decode()
    write_report(result, "again.py", source=source)
    assert_same(runpy.run_path("again.py")["result"], result)
    with pytest.raises(DataError, match="its script needs both"):
        write_report(result, "again.py", source="clinical.csv")

    save_analysis(result, "a.bootcox", source=source)
    opened = open_analysis("a.bootcox", data="clinical.csv", second="labs.tsv")
    assert opened.source == source and opened.analysis.rows is not None and not opened.warnings
    with pytest.raises(DataError, match="joins two tables"):
        open_analysis("a.bootcox", data="clinical.csv")
    with pytest.raises(DataError, match=r"does not match “labs\.tsv”"):
        open_analysis("a.bootcox", data="clinical.csv", second="clinical.csv")
    save_analysis(result, "b.bootcox", source=source, include_data=True, table=joined)
    assert open_analysis("b.bootcox").table.shape == joined.shape
    (tmp_path / "labs.txt").write_bytes((tmp_path / "labs.tsv").read_bytes())
    with pytest.raises(DataError, match="is the data file itself"):
        write_report(result, "labs.txt", source=source)


@pytest.mark.slow
def test_the_command_line_gives_the_same(tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    expected = analyze(write_two_files()[0], **SHAPED)
    flags = "analyze clinical.csv --join labs.tsv --join-transpose --time time --event event"
    flags += " --recode grade=III-IV=III|IV --interactions therapy*grade --reference grade=I"
    flags += (
        " --reference therapy=A --missing multiple --imputations 3 --n-boot 30 --save a.bootcox"
    )
    transforms = [f"--transform={name}={text}" for name, text in SHAPED["transform"].items()]
    monkeypatch.setattr(sys, "argv", ["bootcox", *flags.split(), *transforms])
    with pytest.raises(SystemExit) as stop:
        cli.main()
    printed = capsys.readouterr().out
    assert not stop.value.code and "age (per 10)" in printed and "grade = III-IV" in printed
    assert_same(
        open_analysis("a.bootcox", data="clinical.csv", second="labs.tsv").analysis, expected
    )
