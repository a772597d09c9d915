"""A program written against a release keeps working, and keeps its numbers."""

import json
import shutil

import numpy as np
import pytest

from bootcox_core import open_analysis, save_analysis, simulate_grid, write_report
from tests.released import studies, surface

pytestmark = pytest.mark.slow

RELEASES = {
    path.stem: json.loads(path.read_text("utf-8")) for path in sorted(surface.FOLDER.glob("*.json"))
}
STUDIES = [(key, name) for key in RELEASES for name in RELEASES[key].get("studies", ())]
GRIDS = [key for key in RELEASES if "grid" in RELEASES[key]]
FURTHER = ("description", "diagnostics", "stability", "comparison", "models", "validation")


def test_both_releases_are_recorded():
    assert set(RELEASES["0.1.0"]["numbers"]) == set(surface.ANALYSES)
    assert set(RELEASES["0.2.0"]["studies"]) == set(studies.STUDIES)


@pytest.mark.parametrize("release", RELEASES)
def test_names_arguments_defaults_and_flags_stay(release, as_released):
    now = surface.interface()
    for name, then in RELEASES[release]["interface"].items():
        # A flag that took one value still takes one if it has learnt to take several.
        kept = {key: now[name].get(key) for key in then}
        kept |= {
            key: then[key] for key in then if kept[key] == then[key].replace("one", "several", 1)
        }
        assert kept == then, name
        added = {key: value for key, value in now[name].items() if key not in then}
        assert not any(value.endswith("required") for value in added.values()), name


@pytest.mark.parametrize(
    ("release", "name"), [(key, name) for key in RELEASES for name in RELEASES[key]["numbers"]]
)
def test_seeded_analyses_give_the_released_numbers(release, name, as_released):
    then, now = RELEASES[release]["numbers"][name], surface.numbers(name)
    for key in ("sizes", "selected", "columns"):
        assert now[key] == then[key]
    assert now["penalty"] == pytest.approx(then["penalty"], rel=1e-9)
    assert list(now["intervals"]) == list(then["intervals"])
    values = [[text.split() for text in own["intervals"].values()] for own in (now, then)]
    # Another processor rounds otherwise, so its iterations stop a little elsewhere.
    np.testing.assert_allclose(*np.array(values, float), rtol=1e-6, atol=1e-8)


@pytest.mark.parametrize("name", surface.ANALYSES)
def test_the_steady_calibration_moves_a_limit_by_a_small_part_of_its_interval(name):
    then, now = RELEASES["0.2.0"]["numbers"][name], surface.numbers(name)
    old, new = (np.array([x.split() for x in y["intervals"].values()], float) for y in (then, now))
    is_bounded = np.isfinite(old).all(axis=1)
    assert np.all(0.1 * np.ptp(old[is_bounded], axis=1) >= abs(new - old)[is_bounded].T)


def assert_as_recorded(tables, recorded):
    for key, lines in recorded.items():
        assert not studies.differences(tables[key], lines), key


@pytest.mark.parametrize(("release", "name"), STUDIES)
def test_every_design_and_further_step_gives_the_released_numbers(release, name, as_released):
    assert_as_recorded(studies.computed_tables(name), RELEASES[release]["studies"][name])


@pytest.mark.parametrize(("release", "name"), STUDIES)
def test_a_released_save_opens_whole_and_can_be_saved_and_reported_again(release, name, tmp_path):
    recorded = dict(RELEASES[release]["studies"][name])
    for needs_the_data in ("univariable", "predictions"):
        recorded.pop(needs_the_data, None)
    released = open_analysis(surface.FOLDER / release / f"{name}.bootcox")
    save_analysis(released, tmp_path / "again.bootcox")
    for opened in (released, open_analysis(tmp_path / "again.bootcox")):
        further = {part: getattr(opened, part) for part in FURTHER}
        assert_as_recorded(studies.stored_tables(opened.analysis, further), recorded)
        assert not opened.warnings
    write_report(released, tmp_path / "methods.txt")
    assert f"BootCox {release}" in (tmp_path / "methods.txt").read_text("utf-8")


@pytest.mark.parametrize("release", GRIDS)
def test_a_released_grid_is_read_without_running_and_gives_the_same_when_run(
    release, tmp_path, as_released
):
    grid = surface.FOLDER / release / "grid.toml"
    stored = shutil.copytree(grid.with_suffix(""), tmp_path / "grid")
    read = simulate_grid(grid, out=stored, averages=True, progress=lambda *_: pytest.fail("it ran"))
    for table in (read, simulate_grid(grid, averages=True)):
        assert not studies.differences(table, RELEASES[release]["grid"])
