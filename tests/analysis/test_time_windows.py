"""A limit to the follow-up, a landmark, and a hazard ratio for each period."""

import numpy as np
import pandas as pd
import pytest

from bootcox_core import DataError, Study, analyze, describe, diagnose, predict, validate
from bootcox_core.base.notes import Severity
from bootcox_core.data import DataChoices, prepare
from bootcox_core.description.time_axis import halving_time
from bootcox_core.inference.limits import normal_quantile
from bootcox_core.report.contents import gather
from tests.benchmarks.hard_cases import waning_treatment
from tests.reference.load import r_table, r_value

OUTCOME = {"time": "time", "event": "event", "event_value": 1}
PLAIN = OUTCOME | {"tuning": "none", "methods": "wald"}
WINDOWS = {
    "limit": {"follow_up_limit": 12},
    "landmark": {"landmark": 5},
    "periods": {"periods": {"x1": [6, 12], "x3": 9}},
    "window and periods": {"landmark": 3, "follow_up_limit": 20, "periods": {"x1": 6}},
}
LAYOUTS = {
    "plain": {},
    "strata": {"strata": "g"},
    "entry": {"strata": "g", "entry": "start"},
    "rows": {"strata": "g", "entry": "start", "id_column": "patient"},
}


def trial(seed=1, n=400):
    """Synthetic. The treatment works for the first 12 months alone."""
    table = waning_treatment(np.random.default_rng(seed), n, 4)
    arm = np.where(table["arm"] == 1, "Treated", "Control")
    return table.assign(time=np.ceil(24 * table["time"]), arm=arm)


@pytest.mark.parametrize("ties", ["efron", "breslow"])
@pytest.mark.parametrize("layout", LAYOUTS)
@pytest.mark.parametrize("window", WINDOWS)
def test_they_match_survsplit_and_coxph(window, layout, ties):
    table = r_table("periods").rename(columns={"stop": "time", "status": "event"})
    table = table if layout == "rows" else table[table["last"] == 1]
    options = PLAIN | LAYOUTS[layout] | WINDOWS[window]
    result = analyze(table, covariates=["x1", "x2", "x3"], ties=ties, **options)
    case, terms = f"{window} {ties} {layout}", result.intervals
    error = (terms["upper"] - terms["estimate"]) / normal_quantile(0.9)
    np.testing.assert_allclose(terms["estimate"], r_value(case, "estimate", "windows"), atol=1e-7)
    np.testing.assert_allclose(error, r_value(case, "error", "windows"), atol=1e-7)
    assert result.n_events == r_value(case, "events", "windows")
    if "periods" in window:
        effects = result.period_effects.query("variable == 'x1'")
        np.testing.assert_allclose(
            effects["change_p_value"], r_value(case, "change", "windows")[0], atol=1e-7
        )
        assert effects["events"].sum() == result.n_events


def test_a_limit_drops_nobody_and_a_landmark_counts_those_that_it_drops():
    table = pd.DataFrame(
        {"time": [1, 2, 2, 3, 4, 5, 5, 6, 7, 8], "event": [1, 0, 2, 1, 1, 1, 0, 1, 2, 1]}
    ).assign(x=[3, 1, 4, 1, 5, 9, 2, 6, 5, 3])
    choices = OUTCOME | {"competing_value": 2, "covariates": "x"}
    limited = prepare(table, DataChoices(**choices, follow_up_limit=5))
    assert limited.time.tolist() == [1, 2, 2, 3, 4, 5, 5, 5, 5, 5] and not limited.flow.dropped
    assert (limited.response.n_events, limited.response.n_competing) == (4, 1)
    both = prepare(table, DataChoices(**choices, follow_up_limit=5, landmark=2))
    assert both.time.tolist() == [1, 2, 3, 3, 3, 3, 3] and both.response.n_events == 3
    assert dict(both.flow.dropped) == {
        "the event by the landmark": 1,
        "a competing event by the landmark": 1,
        "censored by the landmark": 1,
    }
    assert both.time_label == "time since the landmark"


def test_a_window_hides_no_leak_and_raises_no_new_doubt():
    table = trial().assign(weeks=lambda t: t["time"] * 4.3, nodes=np.arange(400) % 7 + 0.5)
    whole, cut = (
        prepare(table, DataChoices(**OUTCOME, **window))
        for window in ({}, {"follow_up_limit": 12, "landmark": 8})
    )
    assert "weeks" in dict(cut.left_out) and cut.left_out == whole.left_out
    assert not [note.text for note in cut.notes if note.severity is Severity.SERIOUS]


@pytest.mark.parametrize(
    ("condition", "changes"),
    [
        ("time <= 36", {"follow_up_limit": 36}),
        ("time < 36", {"follow_up_limit": 36}),
        ("time > 6", {"landmark": 6}),
        ("time >= 6", {"landmark": 5}),
        ("time != 6", {}),
        ("event = 1", {}),
    ],
)
def test_a_filter_on_the_outcome_is_serious_and_its_remedy_is_the_right_setting(condition, changes):
    result = analyze(trial(), filters=["x1 < 2", condition], **PLAIN)
    (note,) = (note for note in result.typed_notes if note.code == "outcome_filter")
    assert note.severity is Severity.SERIOUS and note.text in result.warnings
    assert note.remedies[0].changes == {"filters": ["x1 < 2"]} | changes


def test_a_filter_that_drops_nobody_is_harmless():
    assert not analyze(trial(), filters="time > 0", **PLAIN).warnings


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"follow_up_limit": 6, "landmark": 6}, "must lie after the landmark"),
        ({"follow_up_limit": 0}, "above 0"),
        ({"landmark": "soon"}, "needs a time"),
        ({"landmark": 1e4}, "No event falls between 10000 and the end"),
        ({"periods": {"arm": 1e4}}, "No event falls in the period “after 10000”"),
        ({"periods": {"arm": []}}, "has no time"),
        ({"periods": "arm=1,5"}, "one number or several"),
        ({"periods": {"arm": 12}, "strata": "arm"}, "Choose one"),
        ({"periods": {"arm": 12}, "interactions": ["arm*x1"]}, "part of an interaction"),
        ({"periods": {"x1": 12}, "transform": {"x1": "spline"}}, "is a spline"),
        ({"periods": {"arm": 12}, "resampling": "model"}, "does not offer"),
        ({"periods": {"time": 12}}, "part of the outcome"),
    ],
)
def test_what_cannot_be_is_refused_by_its_cause(options, message):
    with pytest.raises(DataError, match=message):
        analyze(trial(), **PLAIN | options)


def test_events_at_the_time_zero_count_in_the_first_period():
    table = trial()
    at_zero, later = (
        analyze(table.assign(time=table["time"] - shift), periods={"arm": 12 - shift}, **PLAIN)
        for shift in (1, 0)
    )
    columns = ["events", "estimate", "lower", "change_p_value"]
    pd.testing.assert_frame_equal(at_zero.period_effects[columns], later.period_effects[columns])


@pytest.mark.slow
@pytest.mark.parametrize("missing", ["complete", "multiple"])
def test_periods_do_not_depend_on_row_order_threads_or_units(missing):
    table = trial().assign(x2=lambda t: t["x2"].mask(t["x4"] > 1))
    options = OUTCOME | {"n_boot": 20, "missing": missing, "imputations": 3}
    first = analyze(table, periods={"arm": 12}, threads=1, **options)
    other = table.sample(frac=1, random_state=0).assign(time=lambda t: t["time"] / 12)
    second = analyze(other, periods={"arm": 1}, threads=2, **options)
    numbers = ["estimate", "lower", "upper"]
    np.testing.assert_allclose(first.intervals[numbers], second.intervals[numbers], atol=1e-8)
    assert first.n_patients == first.n_rows == describe(first).groups["patients"].sum()
    sample = first.rows.sample
    assert sample.n > first.n_rows and len(np.unique(sample.unit)) == first.n_rows


def test_imputing_next_to_nothing_selects_as_without_gaps():
    table = trial()
    options = OUTCOME | {"periods": {"arm": 12}, "tuning": 0.05, "methods": "wald"}
    gappy = table.assign(x4=table["x4"].mask(table.index == 0))
    imputed, whole = analyze(gappy, missing="multiple", **options), analyze(table, **options)
    betas = [result.estimates.selection.beta for result in (imputed, whole)]
    np.testing.assert_allclose(*betas, atol=2e-3)


@pytest.fixture(scope="module")
def doubted():
    table = trial(n=1500)
    result = analyze(table, time_unit="months", **PLAIN)
    return table, result, diagnose(result, checks="proportional_hazards")


def test_a_failed_check_marks_the_interval_and_its_first_remedy_is_periods(doubted):
    table, result, checks = doubted
    check = checks["proportional_hazards"]
    assert check.flagged == ["arm"] and check.pictures[0].ratio_axis
    contents = gather(Study({"A": gather(result, diagnostics=checks), "B": result}))
    for journal in (contents.journal(main=True), contents.compared()):
        notes = journal.frame().set_index(["Variable", "Category"])["Note"]
        assert notes[notes.str.contains("changes over time")].index.tolist() == [("arm", "Treated")]

    mended = analyze(table, time_unit="months", **PLAIN | dict(check.remedies[0].changes))
    early, late = mended.period_effects.itertuples()
    assert early.stop == late.start == 12
    for period, truth in ((early, -0.8), (late, 0.0)):
        assert abs(period.estimate - truth) < period.upper - period.lower
    assert diagnose(mended, checks="proportional_hazards").warnings == []
    contents = gather(mended, labels={"arm": "Arm", "arm: Treated": "Drug"})
    rows = contents.journal(main=True).frame().query("Variable.str.startswith('Arm')")
    assert set(rows["Variable"]) == {"Arm (change over time: p < 0.001)"}
    assert list(rows["Category"])[1::2] == ["Drug, 0 to 12 months", "Drug, after 12 months"]
    assert list(rows["n"])[3] == len(table.query("arm == 'Treated' and time > 12"))
    assert rows["Events"].sum() == result.n_events
    assert "split at 12 months" in contents.methods.paragraph
    assert "after a test of proportional hazards" in contents.methods.paragraph
    with pytest.raises(DataError, match="prediction with hazard ratios by period"):
        predict(mended, table)


def test_a_second_variable_can_be_stratified(doubted):
    table = doubted[0].assign(site=np.arange(1500) % 3)
    result = analyze(table, strata="site", **PLAIN)
    remedy = diagnose(result, checks="proportional_hazards")["proportional_hazards"].remedies[1]
    assert remedy.changes == {"strata": ["site", "arm"]}
    both = analyze(table, **PLAIN | dict(remedy.changes))
    combined = table.assign(site=table["site"].astype(str) + table["arm"]).drop(columns="arm")
    pd.testing.assert_frame_equal(
        both.intervals, analyze(combined, strata="site", **PLAIN).intervals
    )
    assert "stratified by “site” and “arm”" in gather(both).methods.paragraph
    with pytest.raises(DataError, match="strata from several columns"):
        predict(both, table)


def test_another_cohort_gets_the_same_window_in_its_own_unit():
    options = PLAIN | {"landmark": 3, "follow_up_limit": 27}
    result, other = analyze(trial(), **options), trial(2)
    in_months = validate(result, other, times=24)
    in_years = validate(result, other.assign(time=other["time"] / 12), times=24, time_factor=12)
    assert in_months.n_rows == (other["time"] > 3).sum()
    pd.testing.assert_frame_equal(in_years.metrics, in_months.metrics)
    assert "censored at 27 from its original start" in gather(result).methods.paragraph


@pytest.mark.parametrize(
    ("events", "label", "cut"),
    [
        (np.arange(1, 81), "Months", 36),
        (np.arange(1, 801), "Days", 365),
        (np.linspace(0, 0.09, 50), "t", 0.05),
        (np.array([1, 1, 1, 1, 2]), "t", 1),
        (np.array([4, 4, 4]), "t", None),
    ],
)
def test_the_offered_cut_is_round_and_halves_the_events(events, label, cut):
    assert halving_time(events.astype(float), label) == cut
