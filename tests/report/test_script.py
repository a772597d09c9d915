import os
import runpy
import subprocess
import sys

import pandas as pd
import pytest

from bootcox_core import analyze, read_table
from bootcox_core.base import formatting
from bootcox_core.data.source import Source
from bootcox_core.report.export import write_report
from tests.report import cases


@pytest.fixture(autouse=True)
def in_empty_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def repeated(analysis, source):
    write_report(analysis, "repeat.py", source=source)
    return runpy.run_path("repeat.py")["result"]


def assert_same(again, original):
    assert len(original.intervals)
    pd.testing.assert_frame_equal(again.intervals, original.intervals, check_exact=True)
    assert (again.choices, again.settings) == (original.choices, original.settings)
    assert again.notes == original.notes


def test_script_repeats_every_reading_and_data_choice(capsys):
    data = cases.cohort()
    data.loc[::15, "marker"] = None
    with pd.ExcelWriter("my data.xlsx") as book:
        cases.cohort(seed=6).to_excel(book, sheet_name="Other", index=False)
        data.to_excel(book, sheet_name="Cohort", index=False, startrow=2)
    reading = {"sheet": "Cohort", "header_row": 3}
    original = analyze(
        read_table("my data.xlsx", **reading),
        **cases.OUTCOME,
        **{"filters": ["age >= 45"], "missing": "median", "reference": {"stage": "II"}},
        **{"forced": "marker", "strata": "sex", "deduplicate": True, "merge_rare": 3},
        **{"tuning": "cv_1se", "folds": 4, "ties": "breslow", "n_boot": 30, "seed": 11},
        **{"censoring_model": "cox", "censoring_by": "age"},
    ).view(level=0.8, methods=["adjusted", "boot_studentized"])
    assert_same(repeated(original, Source.from_file("my data.xlsx", **reading)), original)
    assert "Bootstrap studentized: HR (80% CI)" in capsys.readouterr().out


def test_script_repeats_awkward_names():
    cases.awkward_table().to_csv("it's.csv", index=False, sep=";", decimal=",", encoding="utf-16")
    original = cases.awkward(read_table("it's.csv"))
    assert_same(repeated(original, "it's.csv"), original)


def test_script_reads_the_dictionary(tmp_path):
    data = cases.cohort()
    data.to_csv("export.txt", sep="\t", index=False, header=False)
    names = "".join(f"Var{at}Name={name}\n" for at, name in enumerate(data, 1))
    options = "[Export Options]\nField delimiter=tab\nVariable names included=false\n"
    (tmp_path / "names.dic").write_text(f"{options}[Variables]\n{names}")
    table = read_table("export.txt", dictionary="names.dic")
    original = analyze(table, **cases.OUTCOME, tuning="aic", methods="wald")
    assert_same(
        repeated(original, Source.from_file("export.txt", dictionary="names.dic")), original
    )


def test_script_repeats_an_example():
    assert_same(repeated(cases.wide(), Source(example="genes")), cases.wide())


def test_script_stops_on_missing_or_other_data():
    found = cases.partly_selected()
    with pytest.raises(SystemExit, match=r"Cannot find data\.csv"):
        repeated(found, None)
    cases.cohort().to_csv("data.csv", index=False)
    source = Source.from_file("data.csv")
    cases.cohort(rows=200).to_csv("data.csv", index=False)
    with pytest.raises(SystemExit, match="not the file that was analysed"):
        repeated(found, source)
    with pytest.raises(SystemExit, match="This result differs"):
        repeated(found, None)


@pytest.mark.slow
def test_script_prints_what_the_app_shows_in_any_console():
    cases.cohort().to_csv("data.csv", index=False)
    result, looks = cases.partly_selected(), {"labels": {"age": "Age ≥ 年"}, "per_sd": True}
    write_report(result, "repeat.py", source="data.csv", **looks)
    environment = os.environ | {"PYTHONIOENCODING": "cp1252"}
    printed = subprocess.check_output([sys.executable, "repeat.py"], env=environment)
    line = next(x for x in printed.decode("cp1252").splitlines() if r"Age \u2265 \u5e74" in x)
    age = result.interval_table(per_sd=True).iloc[0]
    assert formatting.interval(age.estimate, age.lower, age.upper) in line
