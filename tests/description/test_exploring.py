import json
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from typer.testing import CliRunner

from bootcox_core import DataError, analyze, explore, open_analysis, save_analysis
from bootcox_core.cli import app
from bootcox_core.report.export import render_report
from bootcox_core.report.naming import Naming
from bootcox_core.report.sections.exploration import exploration_tables
from tests.description.test_describing import DATA, TIMES, flat
from tests.reference.load import FOLDER

CASES = Path(__file__).parents[1] / "data" / "cases"
R = {
    name: values.to_numpy()
    for name, values in pd.read_csv(FOLDER / "exploration_values.csv").groupby("name")["value"]
}
ANY = {"time": "time", "event": "cause", "event_value": [1, 2], "level": 0.95}
FIRST = ANY | {"event_value": 1, "competing_value": 2}


def case(name, *arguments, **options):
    usual = {"time": "months", "event": "status"}
    return explore(pd.read_csv(CASES / f"{name}.csv"), *arguments, **usual | options)


def printed(exploration):
    tables = exploration_tables(exploration, Naming()).values()
    return " ".join(x.frame().to_csv() + " ".join(y.text for y in x.footnotes) for x in tables)


def test_restricted_means_and_conditional_survival_match_r():
    means = explore(DATA, "grade", 60, **ANY).restricted_means[1:]
    errors = (means["upper"] - means["mean"]) / 1.959963985
    np.testing.assert_allclose([*means["mean"], *errors], R["restricted means"], rtol=1e-7)
    later = explore(DATA, "grade", [12, 48], given=12, **ANY).incidence
    np.testing.assert_allclose(1 - flat(later, ["risk", "lower", "upper"]), R["conditional"])


def test_cuts_panels_and_the_baseline_tests_match_r():
    assert explore(DATA, "age", cuts=[50, 65], **ANY).p_value == pytest.approx(R["age"][0])
    panels = explore(DATA, "grade", panels="arm", p_values=True, **ANY)
    assert panels.panels["B"].p_value == pytest.approx(R["panel"][0])
    tests = panels.variables.set_index("variable")["p_value"]
    np.testing.assert_allclose(tests[["age", "arm"]], R["baseline"])


def test_incidence_and_grays_test_match_cuminc():
    result = explore(DATA, "grade", TIMES, **FIRST)
    assert result.p_value == pytest.approx(R["gray"][0], rel=1e-7)
    np.testing.assert_allclose(flat(result.risks, ["risk"]), R["cuminc"])
    # cuminc has Aalen's variance, which is a little larger than survfit's.
    np.testing.assert_allclose(flat(result.risks, ["error"]), R["cuminc errors"], rtol=0.02)


@pytest.mark.parametrize(
    ("design", "options"),
    [("plain", {}), ("weights", {"weights": "w"}), ("entry", {"entry": "entry"})],
)
def test_every_incidence_curve_has_survfits_errors(design, options):
    result = explore(DATA, "grade", TIMES, **FIRST | options)
    np.testing.assert_allclose(flat(result.risks, ["error"]), R[f"{design} errors"], rtol=1e-6)
    steps = result.curves.steps
    assert (steps["error"][steps["risk"] > 0] > 0).all()
    assert ("late entry" in printed(result)) == (design == "entry")


def test_a_group_without_events_gets_grays_test():
    result = case("group_without_events", "arm", event_value=1, competing_value=2)
    assert result.p_value == pytest.approx(0.00006, abs=0.000005)


def test_a_lone_early_entrant_is_warned_of_and_a_later_start_mends_it():
    result = case("lone_early_entrant", time="age_out", entry="age_in")
    (note,) = (note for note in result.summary.notes if note.code == "thin_start")
    changes = note.remedies[0].changes
    mended = case("lone_early_entrant", time="age_out", entry="age_in", **changes)
    assert mended.medians["median"][0] + changes["landmark"] == 59
    assert not any("handful" in text for text in mended.warnings)


def test_the_baseline_table_counts_flags_and_prints_each_number_as_it_is_read():
    text = printed(case("baseline_kinds"))
    assert all(x in text for x in ("64 (32.0%)", "0.45 (0.29–0.64)", "2010")) and "2,0" not in text


def test_survival_by_year_is_each_years_own():
    trend = case("baseline_kinds", "dx_year", 12).trend.set_index("value")
    alone = case("baseline_kinds", None, 12, filters="dx_year = 2010").incidence
    assert trend.loc[2010, ["risk", "lower"]].tolist() == alone.loc[0, ["risk", "lower"]].tolist()


def test_rows_that_lack_a_covariate_count_and_their_order_does_not():
    holed = DATA.assign(age=DATA["age"].mask(DATA.index < 40))
    first, second = (explore(x, "centre", cuts=3, **ANY) for x in (holed, holed[::-1]))
    assert first.groups["patients"][0] == len(DATA)
    assert first.variables.set_index("variable")["missing"]["age"] == 40
    assert printed(first) == printed(second)


def test_many_categories_become_the_largest_and_other():
    groups = explore(DATA, "centre", categorical="centre", **ANY).groups[1:]
    assert groups["label"].iloc[-1] == "Other" and groups["patients"].sum() == len(DATA)
    assert sorted(groups["patients"][:-1]) == sorted(DATA["centre"].value_counts()[:7])


@pytest.mark.parametrize(
    ("options", "words"),
    [
        ({"by": "cause"}, "part of the outcome"),
        ({"by": "grade", "cuts": 3}, "cannot be cut"),
        ({"by": "age", "cuts": [500]}, "one group"),
        ({"given": -1}, "above 0"),
        ({"times": "soon"}, "needs numbers"),
    ],
)
def test_bad_input_is_named(options, words):
    with pytest.raises(DataError, match=words):
        explore(DATA, **ANY | options)


def test_an_exploration_is_saved_and_reported_with_an_analysis(tmp_path):
    result = explore(DATA, "grade", given=6, panels="arm", p_values=True, **ANY)
    analysis = analyze(DATA, covariates=["age"], tuning="aic", methods="wald", **ANY)
    save_analysis(analysis, tmp_path / "a.bootcox", explorations=result)
    opened = open_analysis(tmp_path / "a.bootcox")
    assert printed(opened.explorations[0]) == printed(result)
    assert b"Exploration: By grade and arm" in render_report(opened, "html")


def test_the_command_gives_the_same(tmp_path):
    flags = "--time time --event cause --event-value 1 --competing-value 2 --by grade --format json"
    files = [str(FOLDER / "cohorts.csv"), "--report", str(tmp_path / "explored.docx")]
    done = CliRunner().invoke(app, ["explore", *files, *flags.split()], catch_exceptions=False)
    assert json.loads(done.stdout)["p_value"] == pytest.approx(R["gray"][0])
    assert (tmp_path / "explored.docx").stat().st_size > 10_000
