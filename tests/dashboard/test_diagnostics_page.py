"""The Diagnostics page, without a browser."""

import re
import threading

import pytest

from bootcox_core.diagnostics import suite
from bootcox_core.diagnostics.records import CHECKS
from bootcox_core.diagnostics.suite import diagnose
from tests.dashboard.driving import (
    PATIENCE,
    finish_jobs,
    forest_labels,
    open_page,
    rerun,
    switch_to,
    text_of,
    text_tables,
    without_data,
)

pytestmark = pytest.mark.slow


@pytest.fixture
def app(results_session):
    return finish_jobs(open_page("Diagnostics", results_session))


def test_opened_too_early_it_says_what_comes_first(data_session):
    assert "press Run first" in text_of(open_page("Diagnostics", data_session))


def test_the_checks_run_by_themselves_and_warnings_come_first(app, results_session):
    found = results_session.derived["diagnostics"]
    boxes = re.findall(r"Warning\] \*\*(.*)\*\*", text_of(app))
    lines = [box.label.split("] ")[1] for box in app.expander if "Fine]" in box.label]
    assert boxes == [check.title for check in found.warnings] != []
    assert sorted(boxes + lines) == sorted(CHECKS.values())
    assert all(check.verdict in text_of(app) for check in found)


def test_a_remedy_changes_the_setting_and_runs_everything_again(app, results_session):
    button = app.button(key="remedy-proportional_hazards-1")
    assert button.label == "Stratify by “Grade”"
    app = finish_jobs(finish_jobs(finish_jobs(rerun(button.click()))))
    assert results_session.analysis.choices.strata == "Grade"
    assert not results_session.stale
    assert "Grade" not in results_session.derived["diagnostics"]["proportional_hazards"].verdict


def test_another_level_redoes_only_the_check_that_depends_on_it(app, results_session):
    before = results_session.derived["diagnostics"]
    results_session.change(level=0.95)
    assert "error of the 95% limits" in text_of(finish_jobs(rerun(app)))
    assert results_session.derived["diagnostics"]["prediction"] is before["prediction"]


def test_cancel_keeps_the_finished_checks_and_the_rest_can_follow(results_session, monkeypatch):
    reached, released, real = threading.Event(), threading.Event(), suite.RUN["prediction"]

    def held_up(fitted, runner):
        reached.set()
        released.wait(PATIENCE)
        return real(fitted, runner)

    monkeypatch.setitem(suite.RUN, "prediction", held_up)
    app = open_page("Diagnostics", results_session)
    assert reached.wait(PATIENCE)
    app = rerun(app.button(key="cancel-diagnostics").click())
    released.set()
    assert f"from {len(CHECKS) - 1} checks so far" in text_of(app)
    assert len(results_session.derived["diagnostics"]) < len(CHECKS)
    finish_jobs(rerun(app.button(key="run-checks").click()))
    assert len(results_session.derived["diagnostics"]) == len(CHECKS)


def test_without_the_data_it_shows_what_was_saved_or_says_why_not(results_session):
    analysis = results_session.shown
    without_data(results_session, analysis)
    assert "saved without it" in text_of(open_page("Diagnostics", results_session))
    saved = {"diagnostics": diagnose(analysis).without_rows()}
    without_data(results_session, analysis, derived=saved)
    app = open_page("Diagnostics", results_session)
    assert f"from {len(CHECKS)} checks" in text_of(app)
    assert not [button for button in app.button if button.key.startswith("remedy")]


def test_a_doubt_stands_by_its_interval_and_one_click_gives_periods(results_session):
    app = open_page("Intervals", results_session)
    assert "The effect of “Grade” changes over time" in text_of(app)
    assert "so this ratio is an average" in str(text_tables(app))
    app = rerun(app.button(key="doubt-proportional_hazards").click())
    app = finish_jobs(finish_jobs(app))
    assert any(re.fullmatch(r"III, after 730 days \(\d+ events\)", x) for x in forest_labels(app))
    assert "“Grade” changes over time" not in text_of(app)

    app = rerun(switch_to(app, "Model").text_input(key="period-0").set_value("365, 730"))
    rerun(app.number_input(key="landmark").set_value(90))
    choices = results_session.choices
    assert (choices.periods, choices.landmark) == ((("Grade", (365, 730)),), 90)
    assert "from the landmark at 90 days" in text_of(app)
    for _ in range(3):
        results_session.undo()
    assert not results_session.stale and not results_session.analysis.choices.periods
