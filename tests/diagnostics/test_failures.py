"""A check that goes wrong never costs the analysis."""

from pathlib import Path

import pandas as pd
import pytest

from bootcox_core import Cancelled, analyze, cli, diagnose, open_analysis
from bootcox_core.diagnostics import suite
from tests.report.cases import html_text, ordinary

pytestmark = pytest.mark.slow

FILE = Path(__file__).parents[1] / "data" / "cases" / "interaction.csv"


def bootcox_analyze(monkeypatch, folder, flags):
    monkeypatch.chdir(folder)
    usual = "--time months --event status --n-boot 20 --save a.bootcox --report a.html"
    monkeypatch.setattr("sys.argv", ["bootcox", "analyze", str(FILE), *f"{usual} {flags}".split()])
    with pytest.raises(SystemExit) as stop:
        cli.main()
    return stop.value.code


def test_censoring_is_tested_against_the_columns_and_not_their_interaction():
    options = {"time": "months", "event": "status", "interactions": [("sex", "stage")]}
    checks = diagnose(analyze(pd.read_csv(FILE), **options, n_boot=20))
    assert all(check.is_computed for check in checks)
    tested = set(checks["censoring"].table["Variable"])
    assert tested == {"age", "size", "marker", "sex", "stage", "site"}


def test_a_failed_check_is_reported_as_failed_and_the_files_are_written(monkeypatch, tmp_path):
    monkeypatch.setitem(suite.RUN, "linearity", lambda *_: {}["a patient's value"])
    assert bootcox_analyze(monkeypatch, tmp_path, "--interactions sex*stage") == 0
    checks = open_analysis(tmp_path / "a.bootcox").diagnostics
    assert [check.key for check in checks if not check.is_computed] == ["linearity"]
    assert checks["linearity"].status == "failed"
    report = html_text((tmp_path / "a.html").read_bytes())
    assert "Failed: Linearity." in report
    assert "a patient's value" not in report


def test_a_refused_further_step_exits_2_after_the_files_are_written(monkeypatch, tmp_path, capsys):
    assert bootcox_analyze(monkeypatch, tmp_path, "--compare-models --describe") == 2
    assert "needs a competing event" in capsys.readouterr().err
    assert open_analysis(tmp_path / "a.bootcox").diagnostics


def test_cancelling_is_no_failure():
    def stop(stage, done):
        if done > 0:
            raise Cancelled

    with pytest.raises(Cancelled):
        diagnose(ordinary(), checks="influence", progress=stop)
