"""Delayed entry. The reference values are those of R's survival 3.5.3."""

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose, assert_array_equal

from bootcox_core import DataError, analyze, diagnose, open_analysis, read_table, simulate_like
from bootcox_core.description.curves import risks_at
from bootcox_core.model.kernels.resample import draw_slots
from bootcox_core.model.refit import refit
from bootcox_core.model.response import Response
from bootcox_core.model.risk_sets import RiskSets
from bootcox_core.model.sample import make_sample
from bootcox_core.model.streams import Stream, exponentials
from bootcox_core.model.world import Censoring, draw_outcomes, fitted_world
from bootcox_core.report.contents import gather
from bootcox_core.report.export import render_report
from bootcox_core.storage.analyses.saving import saved_bytes
from tests.data.test_cases import FOLDER

TABLE = read_table(FOLDER / "start_stop.csv").assign(z=np.arange(1, 151) * 7 % 11)
TIED = TABLE.assign(
    tstart=np.floor(TABLE.tstart / 4), tstop=np.ceil(TABLE.tstop / 4), g=np.resize([1, 2, 3], 150)
)
OUTCOME = {"time": "tstop", "event": "status", "entry": "tstart"}


def run(table=TABLE, **options):
    return analyze(table, **OUTCOME | {"tuning": "none", "n_boot": 100} | options)


def test_a_case_worked_by_hand():
    """At time 2 rows 1 and 2 are at risk: row 3 enters just then. At time 4, rows 2 to 4 are."""
    time, entry = np.array([2.0, 4, 5, 6]), np.array([0.0, 1, 2, 3])
    x, event = np.array([[1.0], [0], [1], [0]]), np.array([True, True, False, False])
    sample = make_sample(x, Response(time, event, entry=entry))
    found = sample.log_likelihood(np.arange(1), np.log(3) * sample.scale)
    assert found == pytest.approx(np.log(3 / 4 * 1 / 5))
    risks, _ = risks_at(Response(time, event, None, entry), np.array([0.0, 2, 4, 6]))
    assert_allclose(1 - risks, [1, 1 / 2, 1 / 3, 1 / 3])


@pytest.mark.parametrize(
    ("ties", "estimates", "errors"),
    [
        ("efron", [-0.813360008591, -0.00792537902313], [0.225090955674, 0.0348425595141]),
        ("breslow", [-0.741378679305, -0.0118333657568], [0.224252715079, 0.0349178088227]),
    ],
)
def test_ties_and_strata_as_in_r(ties, estimates, errors):
    found = run(TIED, strata="g", ties=ties, methods="wald").intervals
    assert_allclose(found.estimate, estimates, rtol=1e-6)
    assert_allclose((found.upper - found.estimate) / 1.6448536269514722, errors, rtol=1e-6)


def test_residuals_and_the_test_of_proportional_hazards_as_in_r():
    result = run(n_boot=900)
    sample, fit = result.rows.sample, result.estimates.refit
    sets = RiskSets(sample, sample.predictor(fit.columns, fit.working))
    residuals = sets.score_residuals(sample.columns(fit.columns))[np.argsort(sample.rows)]
    assert_allclose(residuals[:3, 0] * sample.scale[0], [0, -0.330673625, 0.470470447], atol=1e-7)
    checks = {check.key: check for check in diagnose(result)}
    found = sorted(checks["proportional_hazards"].table["Chi-square"])
    assert_allclose(found, [0.507657535986, 0.872126481861, 1.41174764801], rtol=1e-6)
    assert [key for key, check in checks.items() if check.status != "fine"] == ["prediction"]


def test_entry_at_zero_changes_nothing_and_neither_do_order_or_threads():
    options = {"tuning": "cv_min", "covariates": ["treated", "z"]}
    plain = run(**options, entry=None).intervals
    zero = run(TABLE.assign(tstart=0), **options).intervals
    columns = ["estimate", "lower", "upper"]
    assert_allclose(zero[columns], plain[columns], rtol=1e-4)
    shuffled = run(TABLE.sample(frac=1, random_state=1), threads=1, **options).intervals
    pd.testing.assert_frame_equal(shuffled, run(threads=2, **options).intervals, rtol=1e-9)


def test_cutting_follow_up_into_periods_changes_no_fit():
    middle = (TABLE.tstart + TABLE.tstop) / 2
    periods = pd.concat([TABLE.assign(tstop=middle, status=0), TABLE.assign(tstart=middle)])
    whole, cut = (run(t, methods="wald", covariates=["treated", "z"]) for t in (TABLE, periods))
    pd.testing.assert_frame_equal(cut.intervals, whole.intervals, rtol=1e-7)


@pytest.mark.parametrize(("table", "strata"), [(TABLE, None), (TIED, "g")])
def test_draws_start_at_entry_and_their_slots_give_the_same_fit(table, strata):
    result = run(table, strata=strata, methods="wald")
    sample, fit = result.rows.sample, result.estimates.refit
    world = fitted_world(sample, Censoring(), fit.columns, fit.working)
    for untied in (True, False):
        times, events = draw_outcomes(world, 0, Stream.BOOTSTRAP, range(200), untied=untied)
        assert (times > sample.response.entry).all()
    assert events.sum(axis=1).mean() == pytest.approx(sample.n_events, rel=0.1)
    slots = draw_slots(world, exponentials(0, Stream.BOOTSTRAP, range(200), sample.n))
    assert_array_equal(slots & 1, events)
    draws = run(table, strata=strata, methods="boot_wald").estimates.draws.estimates
    for at in range(5):
        again = refit(sample.with_outcome(times[at], events[at]), fit.columns)
        assert_allclose(again.estimate, draws[at], atol=1e-5)


def test_entry_may_be_a_date_and_must_come_before_the_end():
    def day(days):
        return pd.Timestamp("2001-01-01") + pd.to_timedelta(days, "D")

    dated = TIED.assign(born=day(0), tstart=day(TIED.tstart), tstop=day(TIED.tstop))
    found = run(dated, time=None, start_date="born", end_date="tstop", methods="wald")
    pd.testing.assert_frame_equal(found.intervals, run(TIED, methods="wald").intervals)
    late = TABLE.assign(tstart=TABLE.tstart.mask(TABLE.index == 2, TABLE.tstop))
    with pytest.raises(DataError, match=r"entry time in “tstart” in data row 3"):
        run(late)
    assert run(late, drop_invalid_times=True, methods="wald").n_rows == 149


def test_it_is_saved_scripted_reported_and_simulated():
    result = run()
    opened = open_analysis(saved_bytes(gather(result), TABLE))
    assert_array_equal(opened.analysis.rows.cohort.entry, TABLE.tstart)
    assert b"entry='tstart'" in render_report(opened, "py")
    assert b"delayed entry" in render_report(opened, "txt")
    assert not simulate_like(result, reps=3, n_boot=20).averages["reps_failed"].any()
