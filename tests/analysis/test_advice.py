import pandas as pd
import pytest

from bootcox_core import analyze
from bootcox_core.analysis.advice import recommendation
from tests.benchmarks.which_interval import FIGURES, tables
from tests.model.samples import table_of


def measured(study, method, kinds):
    rows = pd.read_csv(FIGURES).query("study == @study and method == @method and level == 0.9")
    coverage = rows.loc[rows["term"].str.match(kinds), "coverage"]
    return f"{coverage.min():.0%} to {coverage.max():.0%}"


@pytest.mark.parametrize(
    ("p", "method", "figures"),
    [
        (
            6,
            "adjusted",
            [
                ("which-interval", "adjusted", "active"),
                ("which-interval", "adjusted", "null"),
                ("which-interval", "wald", "null"),
            ],
        ),
        (100, "split", [("many-terms", "split", "active|null")]),
    ],
)
@pytest.mark.parametrize("methods", [None, "wald"])
def test_advice_quotes_the_measured_coverage(p, method, figures, methods):
    result = analyze(table_of(1, p=p), time="time", event="event", n_boot=10, methods=methods)
    advice = recommendation(result)
    assert advice.method == method
    assert all(measured(*figure) in advice.reason for figure in figures)


def test_the_page_shows_the_committed_figures():
    page = FIGURES.with_suffix(".md").read_text("utf-8")
    assert all(table in page for table in tables())
