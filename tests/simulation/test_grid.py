import pytest

from bootcox_core import DataError
from bootcox_core.simulation.plan import Cell
from bootcox_core.storage.grids.grid_file import read_grid


def cells_of(tmp_path, text, **overrides):
    path = tmp_path / "grid.toml"
    path.write_bytes(text if isinstance(text, bytes) else text.encode("utf-8-sig"))
    return read_grid(path, overrides)


@pytest.mark.slow
@pytest.mark.parametrize(
    ("preset", "size"), [("paper-beta3", 36), ("paper-active", 5), ("paper-full", 2112)]
)
def test_presets_have_the_papers_cells_and_effort(preset, size):
    cells = read_grid(preset, {})
    assert len(cells) == size
    assert {(c.plan.reps, c.plan.settings.n_boot, c.plan.level) for c in cells} == {
        (900, 500, (0.9,))
    }


def test_listed_cells_are_crossed_with_the_factors(tmp_path):
    text = """
        [settings]
        p = 6
        pattern = "sparse"
        [factors]
        n = [30, 40]
        [[cells]]
        rho = 0.5
        [[cells]]
        p = 3
        coefficients = [1]
    """
    assert cells_of(tmp_path, text) == [
        *(Cell.of(n=n, p=6, pattern="sparse", rho=0.5) for n in (30, 40)),
        *(Cell.of(n=n, p=3, coefficients=[1]) for n in (30, 40)),
    ]


def test_an_override_replaces_a_setting_or_fixes_a_factor():
    cells = read_grid("paper-beta3", {"reps": 3, "n": 50, "coefficients": "1"})
    assert len(cells) == 6
    assert {(c.plan.reps, c.scenario.n, c.scenario.pattern) for c in cells} == {(3, 50, "custom")}


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("", "empty"),
        ("[factors\n", "not valid TOML.*line 1"),
        (b"\xff\xfe[\x00", "not UTF-8"),
        ("n = 30", "“n” at its top level"),
        ("format = 2\n[settings]", "format 2"),
        ("[cells]\nn = 30", r"\[\[cells\]\]"),
        ("[factors]\nn = 30", "factor n needs a list"),
        ("[factors]\nn = []", "factor n needs a list"),
        ("[settings]\nn = 30\n[factors]\nn = [40]", "sets n under"),
        ("[factors]\nrho = [0, 1]", "at rho = 1: The rho option"),
        ("[settings]\nn = [30, 40]", "n option"),
        ("[settings]\npattern = ['sparse']", "pattern option"),
        ("[settings]\ncensor = 0.1", "Did you mean censoring"),
        (f"[factors]\nn = {list(range(400))}\nseed = {list(range(400))}", "limit of 100,000"),
    ],
    ids=lambda value: str(value)[:24],
)
def test_a_bad_grid_is_refused_with_its_cause(tmp_path, text, message):
    with pytest.raises(DataError, match=message):
        cells_of(tmp_path, text)


def test_a_missing_grid_lists_the_presets(tmp_path):
    with pytest.raises(DataError, match="paper-beta3"):
        read_grid(tmp_path / "absent.toml", {})
