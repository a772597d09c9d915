"""One file holds a study, from the library and from the command line."""

import json
import zipfile
from pathlib import Path

import pandas as pd
import pytest

from bootcox_core import (
    DataError,
    Study,
    diagnose,
    open_analysis,
    open_study,
    save_analysis,
    save_study,
)
from bootcox_core.report.export import render_report
from tests.study.cases import cohort, study

TESTS = Path(__file__).parents[1]
FIXTURE = Path(__file__).with_name("format_1.bootcox")


@pytest.mark.slow
@pytest.mark.parametrize("with_data", [False, True])
def test_it_opens_as_it_was_saved_and_can_be_saved_again(with_data, tmp_path):
    path, checks = (
        tmp_path / "study.bootcox",
        diagnose(study()["Overall"], checks="events_per_term"),
    )
    options = {"labels": {"age": "Age (years)"}, "diagnostics": checks}
    save_study(study(), path, with_data, table=cohort(), **options)
    save_study(open_study(path), path, with_data)
    opened = open_study(path)
    pd.testing.assert_frame_equal(opened.intervals, study().intervals)
    assert [x.rows is not None for x in opened.values()] == [with_data] * 3
    assert opened.warnings == () and len(opened.saved["Overall"].diagnostics) == 1
    for format in ("csv", "txt", "py"):
        assert render_report(opened, format) == render_report(study(), format, **options)
    members = zipfile.ZipFile(path).namelist()
    assert sum(name.endswith(".parquet") for name in members) == with_data
    assert all(x.rows for x in open_study(path, data=cohort()).values())
    with pytest.raises(DataError, match="does not match"):
        open_study(path, data=cohort(seed=4))


def test_a_table_that_was_not_analysed_is_not_stored(tmp_path):
    with pytest.raises(DataError, match="does not match"):
        save_study(study(), tmp_path / "a.bootcox", True, table=cohort(seed=4))
    with pytest.raises(DataError, match="save_study"):
        save_analysis(study(), tmp_path / "a.bootcox")
    assert not list(tmp_path.iterdir())


@pytest.mark.slow
def test_every_released_file_opens_as_a_study_of_one():
    paths = [*TESTS.glob("report/fixtures/*.bootcox"), *TESTS.glob("released/*/*.bootcox")]
    assert len(paths) > 15
    for path in paths:
        (name, analysis), alone = *open_study(path).items(), open_analysis(path)
        assert name == "Main analysis" and analysis.intervals.equals(alone.analysis.intervals)


def test_format_1_still_opens_whole():
    opened = open_study(FIXTURE)
    expected = pd.read_csv(FIXTURE.with_suffix(".csv"))
    columns = ["analysis", "term", "method", "estimate", "lower", "upper"]
    pd.testing.assert_frame_equal(opened.intervals[columns], expected[columns], rtol=1e-12)
    assert opened.saved["Overall"].naming.labels == {"age": "Age (years)"}
    assert len(opened.saved["Overall"].table) == 300 and opened["Imputed"].rows
    assert ["never run" in opened.warnings[0], "OUT OF DATE" in opened.warnings[1]] == [True] * 2
    assert b"Imputed (out of date)" in render_report(opened, "csv")


def changed(tmp_path, change):
    source, path = zipfile.ZipFile(FIXTURE), tmp_path / "changed.bootcox"
    record = json.loads(source.read("study.json"))
    change(record)
    with zipfile.ZipFile(path, "w") as archive:
        for name in source.namelist():
            archive.writestr(
                name, json.dumps(record) if name == "study.json" else source.read(name)
            )
    return path


@pytest.mark.parametrize(
    ("change", "message"),
    [
        (lambda x: x.update(format=2), "newer BootCox"),
        (lambda x: x["analyses"][0]["choices"].update(later=1), "newer version"),
        (lambda x: x.update(open=9), "damaged"),
        (lambda x: x.update(analyses=[]), "damaged"),
        (lambda x: x["analyses"][0]["results"][0].update(file="gone"), "damaged"),
        (lambda x: x["data"].pop("notes"), "damaged"),
    ],
)
def test_a_newer_or_damaged_file_is_refused(change, message, tmp_path):
    with pytest.raises(DataError, match=message):
        open_study(changed(tmp_path, change))


def test_one_analysis_of_several_is_opened_by_name():
    with pytest.raises(DataError, match=r"Name one of its analyses.*“Overall”"):
        open_analysis(FIXTURE)
    assert open_analysis(FIXTURE, name="Imputed").analysis.choices.missing == "multiple"


@pytest.mark.slow
def test_report_takes_a_study_or_several_saved_analyses(bootcox):
    cohort().to_csv("data.csv", index=False)
    save_study(study(), "study.bootcox", source="data.csv")
    for name in ("Overall", "Imputed"):
        save_analysis(study()[name], f"{name}.bootcox", source="data.csv")
    assert bootcox("report Imputed.bootcox Overall.bootcox --report a.csv")[0] == 0
    names = "--analysis Imputed --analysis Overall"
    assert bootcox(f"report study.bootcox {names} --report b.csv")[0] == 0
    expected = render_report(Study({x: study()[x] for x in ("Imputed", "Overall")}), "csv")
    assert Path("a.csv").read_bytes() == Path("b.csv").read_bytes() == expected
    save_analysis(study()["Overall"], "other.bootcox", source="cohort.csv")
    assert "different data files" in bootcox("report study.bootcox other.bootcox --report c.csv")[2]


@pytest.mark.slow
@pytest.mark.parametrize("data", ["", "--data data.csv"])
@pytest.mark.parametrize("saved", [study, lambda: study()["Overall"]])
def test_validating_into_the_same_file_keeps_its_table_and_analyses(saved, data, bootcox):
    cohort().to_csv("data.csv", index=False)
    is_study = isinstance(saved(), Study)
    (save_study if is_study else save_analysis)(
        saved(), "a.bootcox", include_data=True, source="data.csv"
    )
    which = "--analysis Overall" if is_study else ""
    assert bootcox(f"validate a.bootcox data.csv {data} {which} --save a.bootcox")[0] == 0
    first, *others = open_study("a.bootcox").saved.values()
    assert (len(first.table), len(first.validation), len(others)) == (300, 1, 2 * is_study)


def test_no_save_overwrites_an_input(bootcox):
    before = Path("cohort.csv").rename("cohort.bootcox").read_bytes()
    line = "analyze cohort.bootcox --time months --event status --save cohort.bootcox"
    assert "is the data file itself" in bootcox(line)[2]
    with pytest.raises(DataError, match="is the data file itself"):
        save_study(study(), "cohort.bootcox", source="cohort.bootcox")
    save_analysis(study()["Overall"], "a.bootcox")
    Path("a.bootcox").rename("a.html")
    assert "would overwrite" in bootcox("report a.html --report a.html")[2]
    assert Path("cohort.bootcox").read_bytes() == before
