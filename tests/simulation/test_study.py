from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from pandas.testing import assert_frame_equal

from bootcox_core import Cancelled, DataError, analyze
from bootcox_core.base.runner import Runner
from bootcox_core.simulation.experiment import experiment_of, run_live
from bootcox_core.simulation.generator import generate
from bootcox_core.simulation.plan import METHOD_LABELS
from bootcox_core.simulation.scenario import Scenario
from bootcox_core.simulation.study import simulate, simulate_like, study_like

SMALL = {"n": 60, "p": 6, "reps": 6, "n_boot": 30, "methods": list(METHOD_LABELS)}


@pytest.fixture(scope="module")
def small():
    return simulate(**SMALL, level=[0.9, 0.95], threads=1)


def table_of(data):
    names = [f"x{at + 1}" for at in range(data.x.shape[1])]
    return pd.DataFrame(data.x, columns=names).assign(
        time=data.response.time, event=data.response.event * 1
    )


@pytest.mark.slow
@pytest.mark.parametrize(
    "options", [{}, {"censoring": 0.7, "censoring_type": "random", "dichotomised": 2, "rho": 0.5}]
)
def test_the_oracle_covers_at_its_nominal_rate_for_large_n(options):
    result = simulate(n=1000, p=4, reps=500, methods="oracle", level=[0.9, 0.95], **options)
    for row in pd.concat([result.coverage, result.averages]).itertuples():
        assert row.selected_share == 1
        error = np.sqrt(row.level * (1 - row.level) / row.n_selected)
        assert row.coverage == pytest.approx(row.level, abs=3.5 * error)
        assert abs(row.bias) < 0.02


@pytest.mark.slow
def test_on_pure_noise_the_naive_interval_fails_and_splitting_does_not():
    result = simulate(n=400, coefficients=[0], tuning="aic", reps=250, methods=["wald", "split"])
    naive, split = result.averages.itertuples()
    assert naive.coverage < 0.65
    assert split.coverage == pytest.approx(0.9, abs=3 * split.coverage_se)
    assert split.coverage_se < 0.025


@pytest.mark.slow
def test_a_repetition_is_what_analyze_gives(small):
    data = generate(Scenario(n=60, p=6), 0, 2)
    methods = SMALL["methods"][1:]
    direct = analyze(
        table_of(data), time="time", event="event", n_boot=30, seed=data.seed, methods=methods
    ).intervals.set_index(["term", "method"])
    own = small.intervals.query("repetition == 3 and level == 0.9 and method != 'oracle'")
    columns = ["estimate", "lower", "upper"]
    own = own.set_index(["term", "method"]).sort_index()
    assert_frame_equal(own[columns], direct[columns].sort_index(), atol=1e-6)


def test_the_oracle_is_the_cox_fit_of_lifelines(small):
    from lifelines import CoxPHFitter

    table = table_of(generate(Scenario(n=60, p=6), 0, 0)).drop(columns=["x5", "x6"])
    limits = CoxPHFitter(alpha=0.05).fit(table, "time", "event").confidence_intervals_
    own = small.intervals.query("repetition == 1 and level == 0.95 and method == 'oracle'")
    np.testing.assert_allclose(own[["lower", "upper"]], limits, atol=1e-4)


def test_threads_change_nothing(small):
    assert_frame_equal(simulate(**SMALL, level=[0.9, 0.95], threads=3).intervals, small.intervals)


def test_fewer_methods_levels_or_repetitions_leave_the_rest_alone(small):
    part = simulate(**SMALL | {"methods": "boot_wald", "reps": 4}, level=0.95).intervals
    whole = small.intervals.query("method == 'boot_wald' and level == 0.95 and repetition <= 4")
    assert_frame_equal(part, whole.reset_index(drop=True), check_exact=True)


def test_live_results_grow_and_end_as_simulate_does():
    options = {"p": 5, "reps": 9, "methods": "wald"}
    found = list(run_live(experiment_of(options, "n", [30, 50]), Runner(2)))
    assert found[0].done == 2
    assert_frame_equal(found[-1].results[1].coverage, simulate(n=50, **options).coverage)


def test_a_failed_fit_is_counted_and_spares_the_oracle():
    result = simulate(n=20, p=4, censoring=0.6, reps=3, methods=["oracle", "wald"])
    oracle, wald = result.averages.itertuples()
    assert (oracle.reps_used, wald.reps_used, wald.reps_failed) == (3, 0, 3)
    assert np.isnan([wald.coverage, wald.selected_share]).all()
    assert "only 8 events" in result.notes[0]


def test_a_method_that_does_not_apply_is_counted_apart():
    table = simulate(n=20, p=25, reps=2, methods=["wald", "adjusted"]).coverage
    counts = table.groupby("method")[["reps_used", "reps_failed", "reps_not_applicable"]].max()
    assert counts.T.to_dict("list") == {"adjusted": [0, 0, 2], "wald": [2, 0, 0]}


@pytest.mark.slow
def test_harsh_scenarios_lose_no_repetition_and_no_term():
    random = np.random.default_rng(0)
    for seed in range(40):
        p = int(random.choice([4, 8, 30]))
        result = simulate(
            n=int(random.choice([10, 15, 40])),
            p=p,
            rho=random.choice([0, 0.99, -0.9]),
            pattern=random.choice(["allones", "sparse"]),
            censoring=random.choice([0, 0.5, 0.95]),
            censoring_type=random.choice(["random", "administrative"]),
            dichotomised=int(random.choice([0, p])),
            distinct_times=int(random.choice([0, 2, 5])),
            tuning=["aic", "cv_min", "bic", "none", 0.05][seed % 5],
            **{"reps": 2, "n_boot": 10, "seed": seed, "methods": SMALL["methods"]},
        )
        table = result.coverage
        assert (table.reps_used + table.reps_failed + table.reps_not_applicable == 2).all()
        assert (table.coverage.isna() == (table.n_selected == 0)).all()
        selected = table.groupby("method").n_selected.sum()
        assert selected[["boot_percentile", "boot_wald", "debiased"]].eq(selected["wald"]).all()
        assert all(result.notes)


def test_a_progress_callback_can_cancel():
    def stop_halfway(stage, done):
        if done > 0.001:
            raise Cancelled

    with pytest.raises(Cancelled):
        simulate(reps=5000, methods="wald", progress=stop_halfway)


@pytest.fixture(scope="module")
def mine():
    data = generate(Scenario(n=400, p=6, censoring=0.4, censoring_type="random"), 0, 0)
    table = table_of(data).assign(x1=lambda t: 50 + 10 * t.x1)
    return analyze(table, time="time", event="event", tuning="bic", methods=["wald"], level=0.8)


def test_data_like_mine_keeps_covariates_and_censoring(mine):
    study, sample = study_like(mine), mine.rows.sample
    draws = [study.sampler.draw(study.plan, number).sample for number in range(50)]
    assert all(draw.matrix is sample.matrix for draw in draws)
    assert len({draw.time.tobytes() for draw in draws}) == 50
    assert np.mean([draw.n_events for draw in draws]) == pytest.approx(sample.n_events, rel=0.05)
    assert len(set(draws[0].time[draws[0].event])) == draws[0].n_events


def test_data_like_mine_keeps_heavy_ties():
    table = table_of(generate(Scenario(n=200, p=4, distinct_times=6), 0, 0))
    study = study_like(analyze(table, time="time", event="event", methods=["wald"]))
    assert set(study.sampler.draw(study.plan, 0).sample.time) <= set(table.time)


@pytest.mark.slow
def test_data_like_mine_takes_the_lasso_as_the_truth_and_selects_anew(mine):
    result = simulate_like(mine, reps=150)
    np.testing.assert_array_equal(result.beta, mine.estimates.selection.beta)
    assert (result.plan.settings.tuning, result.plan.level) == ("bic", (0.8,))
    oracle = result.averages.iloc[0]
    assert oracle.coverage == pytest.approx(0.8, abs=3 * oracle.coverage_se)
    assert result.intervals.query("method == 'wald'").groupby("repetition").size().nunique() > 1
    assert "assumes that the fitted lasso model is the truth" in result.notes[0]


def test_data_like_mine_needs_an_analysis_with_its_data(mine):
    with pytest.raises(DataError, match="Load the file"):
        simulate_like(replace(mine, rows=None))
    with pytest.raises(DataError, match="Run analyze first"):
        simulate_like(pd.DataFrame())


@pytest.mark.parametrize(
    "options",
    [
        {"tuning": 5.0},
        {"tuning": "none"},
        {"forced": "x5", "strata": "site", "censoring_model": "cox"},
        {"censoring_model": "stratified", "censoring_by": "site"},
    ],
)
def test_data_like_mine_follows_the_analysis_options(options):
    data = generate(Scenario(n=150, p=5, censoring=0.3, censoring_type="random"), 0, 0)
    table = table_of(data).assign(site=["a", "b", "c"] * 50)
    analysis = analyze(table, time="time", event="event", methods=["wald"], **options)
    result = simulate_like(analysis, reps=3, n_boot=20, methods=["oracle", "boot_wald"])
    assert (result.coverage.reps_used == 3).all()
    assert result.coverage.query("method == 'oracle' and n_selected > 0").term.tolist() == (
        analysis.selected
    )
    if "forced" in options:
        assert (result.coverage.query("term == 'x5'").selected_share == 1).all()
