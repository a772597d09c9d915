import numpy as np
import pandas as pd
import pytest

from bootcox_core import analyze
from bootcox_core.report.text.advice import COVERAGE, recommendation
from bootcox_core.simulation.summaries import ACTIVE, NULL
from tests.benchmarks.which_interval import FIGURES, tables
from tests.model.samples import table_of


@pytest.mark.parametrize("kind", sorted(COVERAGE.keys() - {"imputed"}))
def test_the_advice_quotes_the_measured_coverage(kind):
    rows = pd.read_csv(FIGURES).query("kind == @kind and level == 0.9")
    percents = (100 * rows.groupby(["method", "term"])["coverage"].agg(["min", "max"])).round()
    keys = [("adjusted", ACTIVE), ("adjusted", NULL), ("wald", NULL)]
    assert [tuple(percents.loc[key]) for key in keys] == list(COVERAGE[kind][1:])
    number = rows["scenario"].nunique()
    assert COVERAGE[kind].scenarios.startswith(f"{number} " if number > 1 else "a ")


@pytest.mark.slow
@pytest.mark.parametrize(
    ("kind", "p", "options"),
    [
        ("ordinary", 6, {}),
        ("wide", 100, {}),
        ("group", 6, {"selection": "group"}),
        ("elastic_net", 6, {"selection": "elastic_net"}),
        ("matched", 6, {"strata": "pair"}),
        ("entry", 6, {"entry": "zero"}),
        ("weights", 6, {"weights": "pair", "cluster": "pair"}),
        ("clusters", 6, {"cluster": "pair"}),
    ],
)
def test_the_advice_is_for_the_users_kind_of_table(kind, p, options):
    table = table_of(1, p=p).assign(pair=np.arange(150) // 2, zero=0)
    advice = recommendation(analyze(table, time="time", event="event", n_boot=10, **options))
    assert advice.method == "adjusted" and COVERAGE[kind].scenarios in advice.reason


def test_the_advice_admits_the_shortfall_with_weights():
    rows = pd.read_csv(FIGURES).query("kind == 'unselected' and method == 'boot_studentized'")
    table = table_of(1).assign(w=1 + np.arange(150) % 3)
    advice = recommendation(
        analyze(table, time="time", event="event", weights="w", tuning="none", n_boot=10)
    )
    assert advice.method == "boot_studentized" and f"{rows['coverage'].min():.0%}" in advice.reason


def test_the_page_shows_the_committed_figures():
    page = FIGURES.with_suffix(".md").read_text("utf-8")
    assert all(table in page for table in tables())
