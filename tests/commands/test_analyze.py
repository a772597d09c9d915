import io
import json
import os
import subprocess
import sys

import pandas as pd
import pytest
from numpy.testing import assert_allclose

from bootcox_core import analyze, cli, open_analysis, read_table
from bootcox_core.commands.terminal import print_json
from tests.model.samples import table_of

OUTCOME = ["--time", "time", "--event", "event"]


@pytest.fixture(scope="module")
def file(tmp_path_factory):
    path = tmp_path_factory.mktemp("data") / "cohort.csv"
    table = table_of(1, n=200)
    table.assign(stage=["I", "II", "III\x1b[2J", "I"] * 50).to_csv(path, index=False)
    return path


@pytest.fixture
def bootcox(monkeypatch, capsys, file):
    def run(*flags, outcome=OUTCOME, path=file):
        arguments = ["analyze", path, *outcome, "--n-boot", 100, *flags]
        monkeypatch.setattr(sys, "argv", ["bootcox", *map(str, arguments)])
        with pytest.raises(SystemExit) as stop:
            cli.main()
        return stop.value.code, *capsys.readouterr()

    return run


def test_csv_is_the_librarys_table_and_notes_go_to_standard_error(bootcox, file):
    flags = "--format csv --tuning 0.02 --level 0.95 --seed 4 --reference stage=II --forced stage"
    code, out, err = bootcox(*flags.split())
    options = {"tuning": 0.02, "level": 0.95, "seed": 4, "reference": {"stage": "II"}}
    result = analyze(
        read_table(file), time="time", event="event", n_boot=100, forced="stage", **options
    )
    printed = pd.read_csv(io.StringIO(out))
    assert code == 0 and list(printed) == list(result.intervals)
    assert list(printed["term"]) == list(result.intervals["term"])
    assert_allclose(printed["lower"], result.intervals["lower"], rtol=1e-12)
    assert err.count("Note: ") + err.count("Warning: ") == len(result.notes)


@pytest.mark.slow
def test_table_shows_every_part_and_no_control_character(bootcox):
    flags = "--forced stage --diagnostics --stability case --replicates 10 --compare --like 3"
    code, out, err = bootcox(*flags.split())
    assert code == 0 and "\x1b" not in out + err
    for part in ("200 rows", "Selection-adjusted", "reference: I", "Proportional hazards", "AIC"):
        assert part in out
    assert "Selected in resamples" in out and "Coverage on data like these" in out


@pytest.mark.slow
def test_json_holds_every_part(bootcox):
    flags = "--format json --diagnostics --stability model --retune --replicates 10 --compare"
    record = json.loads(bootcox(*flags.split(), "--like", 2)[1])
    assert record["n_rows"] == 200 and record["selected"][0] == "x1"
    assert len(record["intervals"]) == 6 * len(record["selected"])
    assert len(record["stability"]["sizes"]) == 10
    assert record["diagnostics"] and record["comparison"] and record["like"]


def test_json_is_strict_about_infinite_limits(capsys):
    print_json(pd.DataFrame({"lower": [float("-inf"), float("nan")]}))
    assert json.loads(capsys.readouterr().out) == [{"lower": "-inf"}, {"lower": None}]


@pytest.mark.slow
def test_files_are_written(bootcox, tmp_path):
    report, draws, saved = (tmp_path / name for name in ("r.html", "d.csv", "a.bootcox"))
    code, _, _ = bootcox("--report", report, "--draws", draws, "--save", saved, "--include-data")
    assert code == 0 and "Proportional hazards" in report.read_text("utf-8")
    opened = open_analysis(saved)
    assert len(opened.table) == 200 and len(opened.diagnostics)
    assert len(pd.read_csv(draws)) == 100


@pytest.mark.parametrize(
    ("flags", "named"),
    [
        ("--covariates nothing", "nothing"),
        ("--tuning best", "tuning"),
        ("--report out.odt", "out.odt"),
        ("--draws out.xlsx", "CSV"),
        ("--retune", "--stability"),
        ("--include-data", "--save"),
        ("--format csv --diagnostics", "json"),
    ],
)
def test_a_problem_exits_2_with_one_message(bootcox, flags, named):
    code, out, err = bootcox(*flags.split())
    assert (code, out) == (2, "") and named in err and len(err.splitlines()) == 1


@pytest.mark.parametrize(
    ("change", "named"),
    [({"event": 0}, "event"), ({"time": -1}, "negative"), ({"time": "soon"}, "time")],
)
def test_bad_data_exits_2(bootcox, tmp_path, change, named):
    table_of(1).assign(**change).to_csv(tmp_path / "bad.csv", index=False)
    code, out, err = bootcox(path=tmp_path / "bad.csv")
    assert (code, out) == (2, "") and named in err.lower()


def test_a_missing_file_exits_2(bootcox, tmp_path):
    code, _, err = bootcox(path=tmp_path / ("long " * 20) / "absent.csv")
    assert code == 2 and "absent.csv" in err


@pytest.mark.skipif(os.name != "posix", reason="needs a POSIX terminal")
def test_a_terminal_gets_a_progress_bar(file):
    reader, terminal = os.openpty()
    command = [sys.executable, "-m", "bootcox_core", "analyze", file, *OUTCOME]
    environment = os.environ | {"TERM": "xterm"}
    with subprocess.Popen(command, stderr=terminal, stdout=subprocess.PIPE, env=environment) as run:
        os.close(terminal)
        shown = b""
        while b"Note:" not in shown:
            shown += os.read(reader, 65536)
        out = run.communicate()[0]
    os.close(reader)
    assert b"Bootstrapping" in shown and b"Bootstrapping" not in out
