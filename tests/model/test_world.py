import numpy as np
import pytest
from lifelines import CoxPHFitter, KaplanMeierFitter
from numpy.testing import assert_allclose, assert_array_equal

from bootcox_core.model.refit import refit
from bootcox_core.model.streams import Stream, exponentials
from bootcox_core.model.world import Censoring, censoring_hazard, draw_outcomes, make_world
from tests.model.samples import draw, sample_from, sample_of
from tests.reference.load import r_sample, r_table

NO_COLUMNS = np.empty(0, np.int64)


def test_censoring_curve_by_hand_puts_events_first_and_the_rest_at_the_end():
    time, event = [1, 2, 2, 3, 4, 5], [0, 1, 0, 0, 1, 1]
    hazard = censoring_hazard(sample_from(np.eye(6, 1), time, event), Censoring(), NO_COLUMNS)
    assert list(hazard.time[1:]) == [1, 2, 3, 5]
    assert_allclose(np.exp(-hazard.cumulative[1:]), [5 / 6, 5 / 8, 5 / 12, 0])


def test_stratified_censoring_is_kaplan_meier_within_each_level():
    sample, table = r_sample("untied"), r_table("untied")
    hazard = censoring_hazard(
        sample, Censoring("stratified", table["stratum"].to_numpy()), NO_COLUMNS
    )
    for level, part in table.groupby("stratum"):
        steps = slice(hazard.starts[level], hazard.starts[level + 1] - 1)
        curve = KaplanMeierFitter().fit(part["time"], 1 - part["event"])
        assert_allclose(np.exp(-hazard.cumulative[steps]), curve.predict(hazard.time[steps]))
        assert hazard.time[steps.stop] == part["time"].max()


def test_cox_censoring_matches_lifelines():
    sample, table = r_sample("untied"), r_table("untied")
    hazard = censoring_hazard(sample, Censoring("cox"), np.array([0, 2]))
    data = table[["x1", "x3", "time"]].assign(
        censored=(table["event"] == 0) & (table["time"] < table["time"].max())
    )
    peer = CoxPHFitter().fit(data, "time", "censored")
    assert_allclose(
        1 / hazard.inverse_risk, peer.predict_partial_hazard(data)[sample.rows], rtol=1e-4
    )
    # Early on, with many at risk, the product-limit and Breslow steps nearly agree.
    expected = peer.baseline_cumulative_hazard_.loc[hazard.time[1:30]].to_numpy()[:, 0]
    assert_allclose(hazard.cumulative[1:30], expected, rtol=0.01)


def test_the_end_of_the_study_does_not_dilute_the_cox_censoring_model():
    random = np.random.default_rng(0)
    x = random.normal(size=(20_000, 1))
    failure, dropout = random.exponential(3, 20_000), random.exponential(3 * np.exp(-0.7 * x[:, 0]))
    time = np.minimum(np.minimum(failure, dropout), 1.0)
    sample = sample_from(x, time, time == failure)
    hazard = censoring_hazard(sample, Censoring("cox"), np.arange(1))
    slope = np.polyfit(x[sample.rows, 0], -np.log(hazard.inverse_risk), 1)[0]
    assert (time == 1).mean() > 0.4 and slope == pytest.approx(0.7, abs=0.05)


@pytest.mark.parametrize("model", ["km", "cox"])
def test_uncensored_data_are_followed_to_the_last_time(model):
    sample = sample_of(1, censoring=0)
    hazard = censoring_hazard(sample, Censoring(model), np.arange(2))
    assert list(hazard.time[1:]) == [sample.time.max()]


def test_drawn_times_follow_each_stratums_hazard():
    x, time, event = draw(2, n=60, ties=3, censoring=0)
    strata = np.arange(60) % 2
    sample = sample_from(x, time * (1 + strata), event, strata=strata)
    fit = refit(sample, np.arange(2))
    world = make_world(
        sample, fit.columns, fit.working, censoring_hazard(sample, Censoring(), fit.columns)
    )
    times, events = draw_outcomes(world, 0, Stream.BOOTSTRAP, range(20_000))
    risk = np.exp(sample.columns(fit.columns) @ fit.estimate)
    for row in range(0, 60, 7):
        own = sample.strata == sample.strata[row]
        grid = np.unique(sample.time[own])
        steps = [(sample.time[own] == t).sum() / risk[own & (sample.time >= t)].sum() for t in grid]
        failed_by = ((times[:, row, None] <= grid) & events[:, row, None]).mean(axis=0)
        assert_allclose(failed_by, 1 - np.exp(-np.cumsum(steps) * risk[row]), atol=0.015)
    untied, same_events = draw_outcomes(world, 0, Stream.BOOTSTRAP, range(1), untied=True)
    assert_array_equal(same_events[0], events[0])
    assert_array_equal(untied[0, times[0] == 0], 0)  # the data are tied there


def test_untied_data_give_untied_draws_on_request():
    sample = sample_of(3, censoring=0)
    world = make_world(
        sample, NO_COLUMNS, np.empty(0), censoring_hazard(sample, Censoring(), NO_COLUMNS)
    )
    stepped, _ = draw_outcomes(world, 0, Stream.BOOTSTRAP, range(1))
    untied, event = draw_outcomes(world, 0, Stream.BOOTSTRAP, range(1), untied=True)
    assert len(np.unique(untied[event])) == event.sum() > len(np.unique(stepped))
    grid = np.sort(sample.time)
    assert_array_equal(grid[np.searchsorted(grid, untied)], stepped)


def test_a_replicates_draws_do_not_depend_on_the_chunk():
    whole = exponentials(3, Stream.BOOTSTRAP, range(9), 37)
    assert_array_equal(exponentials(3, Stream.BOOTSTRAP, range(4, 7), 37), whole[4:7])
    assert len(np.unique(whole)) == whole.size
