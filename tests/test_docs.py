import re
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

from bootcox_core.base import formatting

ROOT = Path(__file__).parents[1]
PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").rglob("*.md"))]


def python_blocks(page):
    return re.findall(r"^```python\n(.*?)^```", page.read_text("utf-8"), re.DOTALL | re.MULTILINE)


def synthetic_cohort(rows=300):
    random = np.random.default_rng(0)
    age, stage = random.normal(62, 10, rows).round(), random.integers(3, size=rows)
    failure = random.exponential(60 * np.exp(-0.04 * (age - 62) - 0.6 * (stage - 1)))
    end = random.uniform(24, 120, rows)
    return pd.DataFrame(
        {
            "months": np.minimum(failure, end).round(),
            "status": np.where(failure <= end, "Dead", "Alive"),
            "age": age,
            "stage": np.array(["I", "II", "III"])[stage],
            "sex": random.choice(["Female", "Male"], rows),
            "size": random.gamma(4, 6, rows).round(),
            "marker": random.normal(size=rows).round(2),
            "centre": random.choice(["A", "B", "C"], rows),
        }
    )


@pytest.mark.slow
@pytest.mark.parametrize("page", [p for p in PAGES if python_blocks(p)], ids=lambda page: page.name)
def test_examples_run(page, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    synthetic_cohort().to_csv("cohort.csv", index=False)
    names = {}
    for block in python_blocks(page):
        exec(compile(block, page.name, "exec"), names)
    assert len(names) > 1


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_links_lead_somewhere(page):
    for target, anchor in re.findall(r"\]\((?!http)([^)#]*)#?([^)]*)\)", page.read_text("utf-8")):
        linked = page.parent / target if target else page
        assert linked.exists(), target
        if anchor:
            headings = re.findall(r"^#+ (.*)", linked.read_text("utf-8"), re.MULTILINE)
            assert anchor in [re.sub(r"[^\w -]", "", h).lower().replace(" ", "-") for h in headings]


@pytest.mark.slow
def test_the_worked_study_quotes_what_its_code_gives():
    page, names = ROOT / "docs" / "guide" / "worked-study.md", {}
    exec("".join(python_blocks(page)), names)
    text, result = page.read_text("utf-8"), names["result"]
    quoted = result.view(methods=["wald", "adjusted"]).intervals
    later = names["with_spline"].view(methods="adjusted").intervals.query("category == 'Yes'")
    for row in pd.concat([quoted, later]).itertuples():
        assert formatting.interval(row.estimate, row.lower, row.upper) in text
    assert f"{len(result.selected)} of the {len(result.terms)} candidate terms" in text
    assert f"was {names['cohort'].groups['follow_up'][0]:,.0f} days" in text
    assert [check.key for check in names["checks"].warnings] == ["linearity"]


def test_the_map_names_every_part_of_the_package():
    text = (ROOT / "docs" / "development" / "code-map.md").read_text("utf-8")
    too_small = {"__main__.py", "__pycache__"}
    parts = {path.name for path in (ROOT / "bootcox_core").iterdir()} - too_small
    assert [name for name in parts if name not in text] == []
