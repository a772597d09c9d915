import re

import pandas as pd

from bootcox_core.simulation.plan import OPTIONS
from bootcox_core.simulation.summaries import COLUMNS
from bootcox_core.storage.grids.grid_file import read_grid
from tests.benchmarks.paper_study import DOCS, FIGURES, tables


def page(name):
    return next(DOCS.parent.glob(f"*/{name}.md")).read_text(encoding="utf-8")


def test_the_study_page_shows_the_committed_figures():
    assert len(pd.read_csv(FIGURES).dropna(subset="coverage")) == (36 + 5) * 6
    for table in tables():
        assert table in page("paper-study")


def test_every_setting_and_column_is_documented():
    assert [name for name in (*OPTIONS, *COLUMNS) if f"`{name}`" not in page("simulation")] == []


def test_the_example_grid_is_valid(tmp_path):
    path = tmp_path / "study.toml"
    path.write_text(re.search(r"```toml\n(.*?)```", page("simulation"), re.DOTALL)[1])
    assert len(read_grid(path, {})) == 12
