"""Each check fires on data built to break it, and rarely otherwise.

The quiet bounds are the 99.9% point of a binomial at 5%. tests/benchmarks/diagnostics.py measures
the rates more closely.
"""

from functools import partial

import numpy as np
import pytest

from bootcox_core.base.formatting import interval
from bootcox_core.diagnostics.fitted_model import fitted_model_of
from bootcox_core.diagnostics.monte_carlo import limit_errors
from bootcox_core.diagnostics.suite import diagnose
from bootcox_core.inference.bootstrap import BOOTSTRAP_METHODS, Draws, bootstrap_limits
from tests.diagnostics.cohorts import (
    analysed,
    checked,
    cohort,
    warning_rate,
    with_near_copy,
    with_slipped_digit,
)

pytestmark = pytest.mark.slow


@pytest.mark.parametrize(
    ("key", "make", "options"),
    [
        ("proportional_hazards", partial(cohort, shape=2.5), {"tuning": "none"}),
        ("events_per_term", partial(cohort, n=40), {"tuning": "none"}),
        ("collinearity", with_near_copy, {}),
        ("influence", with_slipped_digit, {"tuning": "none"}),
        ("censoring", partial(cohort, dropout=0.7), {}),
        ("bootstrap_world", partial(cohort, n=1000, dropout=1.5, censoring=1), {}),
        ("bootstrap_world", partial(cohort, n=1000, grid=1), {}),
        ("monte_carlo", cohort, {"n_boot": 50}),
        ("prediction", partial(cohort, beta=()), {}),
    ],
)
def test_a_check_fires_on_its_breach(key, make, options):
    assert warning_rate(key, make, range(8), **options) >= 7 / 8


def test_sound_data_raises_few_alarms():
    keys = ["proportional_hazards", "events_per_term", "collinearity", "influence", "censoring"]
    found = [diagnose(analysed(cohort(seed)), checks=keys, threads=1) for seed in range(100)]
    for key in keys:
        assert sum(one[key].status == "fine" for one in found) >= 100 - 13, key
    # The tests are neither eager nor timid: the p-values of a fixed variable are uniform.
    for key in ("proportional_hazards", "censoring"):
        p_values = [one[key].table.set_index("Variable").loc["x1", "p-value"] for one in found]
        assert np.mean(p_values) == pytest.approx(0.5, abs=0.095), key


def test_sound_data_passes_the_slower_checks():
    keys = ["bootstrap_world", "monte_carlo", "prediction"]
    found = [diagnose(analysed(cohort(seed), n_boot=900), checks=keys) for seed in range(15)]
    for key in keys:
        assert sum(one[key].status == "fine" for one in found) >= 15 - 4, key


@pytest.mark.parametrize(
    ("key", "table", "options", "remedies"),
    [
        ("censoring", cohort(0, dropout=0.7), {}, 1),
        ("censoring", cohort(0, dropout=0.9).assign(x1=lambda t: 1 * (t["x1"] > 0)), {}, 2),
        ("monte_carlo", cohort(0), {"n_boot": 50}, 1),
    ],
)
def test_each_remedy_silences_its_warning(key, table, options, remedies):
    check = checked(key, table, **options)
    assert (check.status, len(check.remedies)) == ("warning", remedies)
    for remedy in check.remedies:
        assert checked(key, table, **options | remedy.changes).status == "fine"


def test_the_direction_of_a_changing_hazard_ratio_is_told_and_drawn():
    table = cohort(0, n=600, shape=2.5)
    check = checked("proportional_hazards", table, tuning="none", reference={"group": "a"})
    assert "“group: c”, whose hazard ratio falls" in check.verdict
    trend = next(series.data["y"] for series in check.pictures[0].series if series.kind == "line")
    assert trend.iloc[0] > trend.iloc[-1]


def test_censoring_that_depends_on_the_strata_is_found():
    table = cohort(0, dropout=0.9).assign(x1=lambda t: np.where(t["x1"] > 0, "late", "early"))
    assert "depends on “x1”" in checked("censoring", table, strata="x1").verdict


def test_selection_inside_the_folds_keeps_noise_at_chance():
    # Selecting first and validating afterwards would put this near 0.7.
    tables = [
        checked("prediction", cohort(s, 80, 150, beta=()), tuning=0.1).table for s in range(6)
    ]
    assert np.mean([table["AUC"].mean() for table in tables]) == pytest.approx(0.5, abs=0.08)


def test_lost_replicates_are_counted():
    table = cohort(0).assign(rare=0)
    table.loc[
        [*table.index[table["event"] == 1][:1], *table.index[table["event"] == 0][:5]], "rare"
    ] = 1
    analysis = analysed(table, forced="rare", n_boot=300)
    check = diagnose(analysis, checks="monte_carlo")["monte_carlo"]
    infinite = np.isinf(analysis.bootstrap_draws()["rare"]).sum()
    assert infinite > 0.01 * 300
    assert check.table.set_index("Term").loc["rare", "Infinite"] == infinite
    assert (check.status, "“rare”" in check.verdict) == ("warning", True)


def test_the_comparison_shows_what_runs_of_those_sizes_give():
    table = checked("monte_carlo", cohort(0), n_boot=100).table
    for n_boot in (100, 300, 500, 900):
        run = analysed(cohort(0), n_boot=n_boot).intervals
        expected = list(map(interval, run["estimate"], run["lower"], run["upper"]))
        assert table[f"B = {n_boot}"].tolist() == expected


@pytest.mark.parametrize("method", BOOTSTRAP_METHODS)
def test_the_monte_carlo_error_is_the_spread_of_the_limits_over_runs(method):
    fitted = fitted_model_of(analysed(cohort(0, n=100), n_boot=300 * 80))
    parts = zip(
        np.split(fitted.require_draws().estimates, 80),
        np.split(fitted.require_draws().errors, 80),
        strict=True,
    )
    runs = [Draws(*part) for part in parts]
    limits = [bootstrap_limits(method, fitted.fit, run, 0.9) for run in runs]
    spread = np.std([(one.lower, one.upper) for one in limits], axis=0, ddof=1)
    claimed = np.mean([limit_errors(method, fitted.fit, run, 0.9) for run in runs], axis=0)
    assert np.mean(claimed / spread) == pytest.approx(1, abs=0.2)


def test_strata_silence_a_steadily_changing_hazard_ratio_and_two_periods_do_not():
    table, key = cohort(0, n=600, shape=2.5), "proportional_hazards"
    check = checked(key, table, forced="group")
    periods, strata = (
        checked(key, table, **{"forced": "group"} | x.changes) for x in check.remedies
    )
    # R's cox.zph too finds that the ratio still changes within the first period, at p = 8e-15.
    assert (check.status, periods.status, strata.status) == ("warning", "warning", "fine")
