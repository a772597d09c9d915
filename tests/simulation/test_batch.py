import io
import json
import os
import shutil
import subprocess
import sys
from pathlib import Path

import pandas as pd
import pytest
from pandas.testing import assert_frame_equal

from bootcox_core import DataError
from bootcox_core.simulation.plan import Cell
from bootcox_core.simulation.study import simulate
from bootcox_core.storage.grids.running import simulate_grid

FORMAT_1 = Path(__file__).parent / "format1"
GRID = FORMAT_1 / "grid.toml"
DIES_AFTER_THREE_CELLS = """
import os, pathlib, sys
from bootcox_core import simulate_grid

def die(*_):
    if len(list(pathlib.Path(sys.argv[1]).glob("cell-*.parquet"))) == 3:
        os._exit(9)

simulate_grid("paper-active", out=sys.argv[1], reps=5, methods="wald", progress=die)
"""


@pytest.fixture
def stored(tmp_path):
    return shutil.copytree(FORMAT_1 / "results", tmp_path / "results")


def cells_in(folder):
    return sorted(folder.glob("cell-*.parquet"))


def edit_manifest(folder, **changes):
    path = folder / "_grid.json"
    path.write_text(json.dumps(json.loads(path.read_text()) | changes))


def test_format_1_is_read_without_running_anything(stored):
    table = simulate_grid(GRID, out=stored, progress=lambda *_: pytest.fail("a cell ran"))
    printed = pd.read_csv(FORMAT_1 / "printed.csv")
    assert_frame_equal(pd.read_csv(io.StringIO(table.to_csv(index=False))), printed)


def test_new_cells_are_in_format_1_and_the_folder_is_one_table(tmp_path):
    simulate_grid(GRID, out=tmp_path)
    assert [p.name for p in cells_in(tmp_path)] == [p.name for p in cells_in(FORMAT_1 / "results")]
    new, old = pd.read_parquet(tmp_path), pd.read_parquet(FORMAT_1 / "results")
    assert new.dtypes.equals(old.dtypes)
    assert new.term.tolist() == old.term.tolist()


@pytest.mark.slow
def test_a_cell_gives_the_numbers_of_its_own_settings():
    alone = simulate(n=40, p=4, reps=8, methods=["oracle", "wald"], coefficients=[0.5], tuning=0.1)
    for averages, expected in ((False, alone.coverage), (True, alone.averages)):
        rows = simulate_grid(GRID, averages=averages).query("pattern == 'custom'")
        assert_frame_equal(rows[expected.columns].reset_index(drop=True), expected)


@pytest.mark.slow
def test_a_killed_and_resumed_grid_equals_an_uninterrupted_one(tmp_path):
    folder, options = tmp_path / "run", {"reps": 5, "methods": "wald"}
    # The process ends itself. Watched from here, its tiny cells could all finish before a kill.
    process = subprocess.run([sys.executable, "-c", DIES_AFTER_THREE_CELLS, folder])
    assert process.returncode == 9
    finished = {path: path.stat().st_mtime_ns for path in cells_in(folder)}
    assert len(finished) == 3
    resumed = simulate_grid("paper-active", out=folder, **options)
    assert_frame_equal(resumed, simulate_grid("paper-active", **options), check_exact=True)
    assert {path: path.stat().st_mtime_ns for path in finished} == finished


def test_a_write_that_fails_leaves_no_cell(tmp_path, monkeypatch):
    def disk_fills(*_):
        def full(_):
            raise OSError(28, "No space left on device")

        monkeypatch.setattr(os, "fsync", full)

    with pytest.raises(DataError, match="No space left"):
        simulate_grid(GRID, out=tmp_path, progress=disk_fills)
    assert not cells_in(tmp_path)
    monkeypatch.undo()
    simulate_grid(GRID, out=tmp_path)
    assert len(list(tmp_path.iterdir())) == 3


@pytest.mark.parametrize(
    ("change", "named"),
    [
        ({"reps": 9}, "reps was 8 and is now 9"),
        ({"seed": 5, "n": 50}, "n was 40 and is now 50; seed was 0 and is now 5"),
        ({"methods": "wald"}, r"methods was \[oracle, wald\] and is now \[wald\]"),
    ],
)
def test_resuming_with_other_settings_is_refused_by_name(stored, change, named):
    with pytest.raises(DataError, match=named):
        simulate_grid(GRID, out=stored, **change)
    assert len(cells_in(stored)) == 2


def test_the_same_values_in_other_cells_are_refused(stored, tmp_path):
    other = tmp_path / "other.toml"
    text = GRID.read_text().replace("tuning = 0.1", "")
    other.write_text(text.replace('"sparse"', '"sparse"\ntuning = 0.1'))
    with pytest.raises(DataError, match="combine the same values"):
        simulate_grid(other, out=stored)


def test_another_version_reads_a_run_but_does_not_add_to_it(stored):
    edit_manifest(stored, bootcox="0.0.0")
    assert len(simulate_grid(GRID, out=stored)) == 16
    cells_in(stored)[0].unlink()
    with pytest.raises(DataError, match=r"version 0\.0\.0"):
        simulate_grid(GRID, out=stored)


@pytest.mark.parametrize(
    ("harm", "message"),
    [
        (lambda folder: edit_manifest(folder, format=2), "format 2"),
        (lambda folder: (folder / "_grid.json").write_text("[]"), "_grid.json” is damaged"),
        (lambda folder: (folder / "_grid.json").unlink(), "no _grid.json"),
        (lambda folder: cells_in(folder)[0].write_bytes(b"PAR1"), "parquet” is damaged"),
        (lambda folder: shutil.copy(*cells_in(folder)), "parquet” is damaged"),
    ],
)
def test_a_damaged_folder_is_refused(stored, harm, message):
    harm(stored)
    with pytest.raises(DataError, match=message):
        simulate_grid(GRID, out=stored)


def test_a_file_in_place_of_the_folder_is_refused(stored):
    with pytest.raises(DataError, match="cannot be written"):
        simulate_grid(GRID, out=stored / "_grid.json")


@pytest.fixture
def novel(monkeypatch):
    """Gives every cell a setting that format 1 lacked, with a value for the grid's cells."""
    options, value = Cell.options.fget, {"now": 0}

    def with_novel(cell):
        return options(cell) | {"novel": value["now"] if cell.plan.reps == 8 else 0}

    monkeypatch.setattr(Cell, "options", property(with_novel))
    return value


def test_a_later_setting_at_its_default_leaves_a_stored_grid_readable(stored, novel):
    table = simulate_grid(GRID, out=stored, progress=lambda *_: pytest.fail("a cell ran"))
    assert len(table) == 16 and "novel" not in table
    assert list(table.columns) == list(simulate_grid(GRID).columns)
    novel["now"] = 1
    with pytest.raises(DataError, match="novel was 0 and is now 1"):
        simulate_grid(GRID, out=stored)


def test_a_folder_with_an_unknown_setting_is_from_a_newer_version(stored):
    settings = json.loads((stored / "_grid.json").read_text())["settings"]
    edit_manifest(stored, settings=settings | {"novel": ["1"]})
    with pytest.raises(DataError, match=r"newer version.*novel"):
        simulate_grid(GRID, out=stored)
