"""The calibration of `adjusted` is steady, knows its own error, and a forced term is unbiased."""

from pathlib import Path

import numpy as np
import pandas as pd
import pytest

from bootcox_core import analyze, diagnose
from tests.benchmarks.hard_cases import CASES, analysed, load, table
from tests.benchmarks.paper_study import DOCS

FEW_TERMS = pd.read_csv(Path(__file__).parents[1] / "data" / "cases" / "few_terms.csv")
OPTIONS = {"time": "months", "event": "died", "tuning": 0.01, "methods": "adjusted"}


@pytest.mark.slow
@pytest.mark.parametrize("design", [{}, {"cluster": "pair"}])
def test_the_width_hardly_depends_on_the_seed_and_the_check_knows_by_how_much(design):
    rows = FEW_TERMS.assign(pair=np.arange(len(FEW_TERMS)) // 2) if design else FEW_TERMS
    results = [analyze(rows, seed=seed, **OPTIONS, **design) for seed in range(20)]
    widths = np.array([x.intervals["upper"] - x.intervals["lower"] for x in results])
    assert (widths.std(axis=0, ddof=1) < 0.015 * widths.mean(axis=0)).all()
    known = [result.estimates.adjusted.calibration for result in results]
    claimed = np.mean([each.errors[1] for each in known])
    assert 0.5 < claimed / np.std([each.spread for each in known], ddof=1) < 2
    check = diagnose(results[0], checks="monte_carlo")["monte_carlo"]
    assert check.status == "fine" and "selection-adjusted limits" in check.verdict


@pytest.mark.slow
def test_a_confounded_treatment_without_effect_shows_none_in_a_wide_table():
    case, estimates = CASES["The same, n 200, p 300"], []
    for seed in range(25):
        rows = case.draw(np.random.default_rng(seed), case.n, case.p)
        intervals = analysed(case, rows, tuning=0.2).intervals
        estimates.append(intervals.set_index(["term", "method"])["estimate"]["arm", "adjusted"])
    assert abs(np.mean(estimates)) < 2.5 * np.std(estimates) / np.sqrt(len(estimates))


def test_the_manual_shows_the_hard_cases_and_the_app_speaks_wherever_they_fall_short():
    assert table() in (DOCS / "which-interval.md").read_text("utf-8")
    short = load().query("method == 'adjusted' and coverage < 0.85").index.unique("scenario")
    for case in map(CASES.get, short):
        result = analysed(case, case.draw(np.random.default_rng(0), case.n, case.p))
        checks = diagnose(result, checks=["proportional_hazards", "linearity"])
        assert "skewed" in {x.code for x in result.typed_notes} or checks["linearity"].flagged
