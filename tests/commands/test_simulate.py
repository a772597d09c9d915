import inspect
import io
import json
import sys

import pandas as pd
import pytest
from pandas.testing import assert_frame_equal

from bootcox_core.cli import main
from bootcox_core.commands.simulate import ProgressLog, simulate_command
from bootcox_core.simulation.plan import OPTIONS
from bootcox_core.simulation.study import simulate

QUICK = "--reps 3 --n-boot 20 --methods oracle --methods boot_wald --seed 1"


@pytest.fixture
def run(monkeypatch, capsys):
    def run_flags(flags, *more):
        monkeypatch.setattr(sys, "argv", ["bootcox", "simulate", *flags.split(), *map(str, more)])
        with pytest.raises(SystemExit) as ended:
            main()
        return ended.value.code, *capsys.readouterr()

    return run_flags


def read(text):
    return pd.read_csv(io.StringIO(text), float_precision="round_trip")


def test_every_option_is_a_flag():
    assert set(OPTIONS) <= set(inspect.signature(simulate_command).parameters)


def test_csv_holds_the_scenario_and_the_numbers_of_the_library(run):
    scenario = "--n 50 --p 5 --rho 0.1 --pattern sparse --baseline exponential --censoring 0.3"
    code, out, err = run(f"{scenario} --tuning aic {QUICK} --format csv")
    options = {"n": 50, "p": 5, "rho": 0.1, "pattern": "sparse", "baseline": "exponential"}
    options |= {"censoring": 0.3, "tuning": "aic", "reps": 3, "n_boot": 20, "seed": 1}
    expected, table = simulate(**options, methods=["oracle", "boot_wald"]).coverage, read(out)
    assert code == 0
    assert table[list(options)].drop_duplicates().to_dict("records") == [options]
    assert_frame_equal(table[expected.columns], expected, check_exact=True)
    assert table.term.tolist() == ["x1", "x2", "x3", "x4", "x5"] * 2
    assert "processor time" in err


@pytest.mark.slow
def test_a_cells_flags_give_that_cells_numbers(run, tmp_path):
    grid = f"--grid paper-active {QUICK} --format csv"
    _, whole, _ = run(grid, "--out", tmp_path)
    _, alone, _ = run(f"--n 150 {QUICK} --format csv")
    assert_frame_equal(read(whole).query("n == 150").reset_index(drop=True), read(alone))
    _, again, notes = run(grid, "--out", tmp_path)
    assert again == whole
    assert "Taken from an earlier run: 5 cells" in notes


@pytest.mark.slow
def test_json_holds_the_rows_of_the_csv(run):
    flags = f"--grid paper-active {QUICK} --averages --level 0.9 --level 0.95 --format"
    records, table = json.loads(run(flags, "json")[1]), read(run(flags, "csv")[1])
    assert len(records) == 5 * 2 * 2 * 2
    assert records[1]["coverage"] is None  # the oracle selects no null term
    shared = table.columns.drop("coefficients")
    assert_frame_equal(pd.DataFrame(records)[shared], table[shared])


def test_the_table_shows_a_dash_for_a_term_that_was_never_selected(run):
    lines = run(f"--p 2 --coefficients -1 {QUICK}")[1].splitlines()
    assert "β = -1, then zeros" in lines[0]
    assert ["x2", "0.00", "Oracle", "0%", *"––––"] in [line.split() for line in lines]


@pytest.mark.parametrize(
    ("flags", "named"),
    [
        ("--rho 1", "rho"),
        ("--censoring 1", "censoring"),
        ("--p 2 --coefficients 1,2,3", "coefficients"),
        ("--threads 0", "threads"),
        ("--grid paper", "presets"),
    ],
)
def test_an_impossible_setting_exits_2_with_one_message(run, flags, named):
    code, out, err = run(flags)
    assert (code, out, len(err.splitlines())) == (2, "", 1)
    assert named in err


def test_a_log_gets_the_time_left_now_and_then(capsys):
    log = ProgressLog(clock=iter([0, 0, 5, 60, 61]).__next__)
    for done in (0, 0.01, 0.2, 0.21):
        log("Simulating", done)
    assert capsys.readouterr().err == "Simulating: 20% done, about 4 min left\n"
