import io
import time
from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from pandas.testing import assert_frame_equal

from bootcox_core.dashboard.simulation_lab.handover import hand_over
from bootcox_core.dashboard.simulation_lab.results import VIEWS
from bootcox_core.dashboard.simulation_lab.state import LESSON, MINE, OWN, findings
from bootcox_core.dashboard.state.session import Session
from bootcox_core.simulation.lessons import LESSONS
from bootcox_core.simulation.plan import Cell
from bootcox_core.simulation.study import simulate
from tests.dashboard.driving import (
    figure_of,
    finish_jobs,
    open_page,
    rerun,
    run_analysis,
    session_of,
    switch_to,
    text_of,
)

pytestmark = pytest.mark.slow

TITLE = "Simulation lab"


@pytest.fixture
def short_lessons(monkeypatch):
    for key, lesson in LESSONS.items():
        monkeypatch.setitem(LESSONS, key, replace(lesson, options={**lesson.options, "reps": 3}))


def pick(app, key, value):
    return rerun(app.segmented_control(key=key).set_value(value))


def press(app, label):
    return rerun(next(button for button in app.button if button.label == label).click())


def own_experiment(session=None, **numbers):
    app = pick(open_page(TITLE, session), "lab-mode", OWN)
    for name, value in ({"reps": 3, "n_boot": 20} | numbers).items():
        app.number_input(key=f"lab-controls-{name}").set_value(value)
    return rerun(app)


def check_every_view(app, mode):
    for view in VIEWS:
        pick(app, f"{mode}-view", view)
        assert len(app.dataframe if view == "Table" else app.get("plotly_chart")) >= 1


@pytest.mark.parametrize("key", LESSONS)
def test_a_lesson_is_one_click_and_the_controls_repeat_it(short_lessons, key):
    app = finish_jobs(press(open_page(TITLE), LESSONS[key].title))
    lesson = findings(session_of(app), LESSON)
    assert LESSONS[key].moral in text_of(app)
    assert "nan" not in text_of(app)
    assert len(app.get("plotly_chart")) == 1
    finish_jobs(press(press(app, "Change the settings"), "Run"))
    own = findings(session_of(app), OWN)
    assert [arm.cell for arm in own.experiment.arms] == [a.cell for a in lesson.experiment.arms]


def test_a_lesson_repeats_with_the_next_seed(short_lessons):
    app = finish_jobs(press(open_page(TITLE), "AIC or CV"))
    check_every_view(app, LESSON)
    finish_jobs(press(app, "Repeat with new data"))
    assert findings(session_of(app), LESSON).experiment.plan.settings.seed == 2


def test_returning_to_a_finished_lesson_computes_nothing(short_lessons):
    app = finish_jobs(press(open_page(TITLE), "Pure noise"))
    finish_jobs(press(app, "Repeat with new data"))
    first = findings(session_of(app), LESSON)
    finish_jobs(press(finish_jobs(press(app, "AIC or CV")), "Pure noise"))
    assert findings(session_of(app), LESSON) is first


def test_free_controls_give_the_numbers_of_simulate_and_outlive_a_page_switch():
    app = finish_jobs(press(own_experiment(n=50, rho=0.5, dichotomised=2), "Run"))
    expected = simulate(n=50, rho=0.5, dichotomised=2, reps=3, n_boot=20, seed=1)
    assert_frame_equal(findings(session_of(app), OWN).results[0].coverage, expected.coverage)
    switch_to(switch_to(app, "Data"), TITLE)
    assert app.number_input(key="lab-controls-n").value == 50
    assert not app.warning
    rerun(app.number_input(key="lab-controls-n").set_value(60))
    assert "settings have changed" in text_of(app)


@pytest.mark.parametrize(
    ("setting", "named"),
    [({"rho": 1.0}, "rho"), ({"censoring": 1.0}, "censoring"), ({"p": 3}, "p is 3")],
)
def test_an_impossible_setting_is_named(setting, named):
    app = press(own_experiment(**setting), "Run")
    assert named in text_of(app, ["error"])
    assert session_of(app).jobs.get(OWN) is None


def test_a_run_in_which_every_fit_fails_says_so_in_every_view():
    app = finish_jobs(press(own_experiment(n=10, censoring=0.9), "Run"))
    assert "The fit failed in 3 of 3 repetitions" in text_of(app)
    check_every_view(app, OWN)


def test_results_show_while_it_runs_and_stay_after_cancel():
    app = press(own_experiment(reps=5000), "Run")
    job = session_of(app).jobs.get(OWN)
    while job.running and job.partial is None:
        time.sleep(0.02)
    assert len(rerun(app).get("plotly_chart")) == 1
    press(app, "Cancel")
    assert job.wait(60)
    assert f"from {job.partial.done} of 5,000 synthetic data sets" in text_of(rerun(app))


def test_one_data_set_goes_through_the_ordinary_pages_with_its_truth(data_session):
    app = finish_jobs(press(own_experiment(data_session, dichotomised=5), "Run"))
    assert "This replaces" in text_of(app, ["warning"])
    rerun(app.number_input(key=f"{OWN}-handed").set_value(2))
    switch_to(finish_jobs(press(app, "Analyse it")), "Intervals")
    assert data_session.data.truth["x3"] == 0.5
    ladder = findings(data_session, OWN).results[0].intervals
    ladder = ladder.query("repetition == 2 and method != 'oracle'").sort_values(["term", "method"])
    shown = data_session.shown.intervals.sort_values(["term", "method"])
    np.testing.assert_allclose(shown[["lower", "upper"]], ladder[["lower", "upper"]], atol=1e-6)


def test_data_like_mine_states_its_assumption_and_ends_with_its_analysis(results_session):
    app = pick(open_page(TITLE, results_session), "lab-mode", MINE)
    app.number_input(key="lab-mine-controls-reps").set_value(2)
    finish_jobs(press(app, "Run"))
    assert findings(results_session, MINE).done == 2  # typed, then Run pressed at once
    assert "assumes that the fitted lasso model is the truth" in text_of(app)
    assert list(findings(results_session, MINE).results[0].terms) == results_session.shown.terms
    check_every_view(app, MINE)
    results_session.load(results_session.data)
    assert findings(results_session, MINE) is None
    assert "press Run first" in text_of(rerun(app))


def test_data_like_mine_needs_the_data(saved_session):
    app = pick(open_page(TITLE, saved_session), "lab-mode", MINE)
    assert "Load the file first" in text_of(app)
    assert not app.main.button


def test_a_data_set_with_factors_and_matched_sets_gives_the_simulations_intervals():
    options = {"n": 120, "p": 4, "categorical": 2, "rarest": 0.1, "set_size": 4, "n_boot": 20}
    options |= {"selection": "group", "reps": 1, "methods": ["wald", "adjusted"]}
    session = Session()
    hand_over(session, Cell.of(**options), 1)
    found = run_analysis(session).shown
    expected = simulate(**options).intervals.sort_values(["term", "method"])
    shown = found.interval_table(per_sd=True).sort_values(["term", "method"])
    np.testing.assert_allclose(shown["estimate"], expected["estimate"], atol=1e-6)
    truth = np.array([session.data.truth[term] for term in found.terms]) * found.summary.scale
    np.testing.assert_allclose(truth, Cell.of(**options).scenario.beta)


def test_results_download_with_their_settings(monkeypatch):
    files = {}
    monkeypatch.setattr(
        "streamlit.download_button", lambda label, make, name, *_, **__: files.update({name: make})
    )
    app = finish_jobs(press(own_experiment(dichotomised=5), "Run"))
    table = pd.read_csv(io.BytesIO(files["simulation.csv"]()))
    cell = findings(session_of(app), OWN).experiment.arms[0].cell
    named = ["n", "p", "seed", "reps", "tuning", "dichotomised", "censoring"]
    settings = table[named].drop_duplicates().to_dict("records")
    assert settings == [{name: cell.options[name] for name in named}]
    again = simulate(**cell.options)
    expected = pd.concat((again.averages, again.coverage))["coverage"]
    np.testing.assert_allclose(table["coverage"], expected)


def test_a_teacher_asks_first_and_then_shows_ratios_at_95_percent(short_lessons):
    app = rerun(open_page(TITLE).toggle("lab-asking").set_value(True))
    app = finish_jobs(rerun(pick(app, "lab-level", 0.95).button("lesson-confounder").click()))
    lesson = LESSONS["confounder"]
    assert lesson.question in text_of(app) and lesson.moral not in text_of(app)
    assert not app.get("plotly_chart")
    app = press(app, "Show what happens")
    assert lesson.moral in text_of(app) and "95% intervals, from 3 " in text_of(app)
    axis = figure_of(app, "lab-figure")["layout"]["xaxis"]
    assert axis["title"]["text"] == "Hazard ratio (dashed: true 0.86)"
    np.testing.assert_allclose(np.exp(axis["tickvals"]), np.array(axis["ticktext"], float))
    app = finish_jobs(pick(app, "lab-level", 0.9))
    assert "90% intervals, from 3 " in text_of(app)
    assert not finish_jobs(rerun(app.button("lesson-noise").click())).get("plotly_chart")
    assert all("debiased" in lesson.options["methods"] for lesson in LESSONS.values())
