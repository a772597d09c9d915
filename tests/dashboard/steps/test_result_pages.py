from dataclasses import replace

import numpy as np
import pytest

from bootcox_core.analysis import pipeline as analysis_module
from bootcox_core.analysis.methods import METHODS
from bootcox_core.base import formatting
from bootcox_core.dashboard.intervals.numbers import unrounded
from bootcox_core.dashboard.state import dataset
from bootcox_core.dashboard.state.dataset import Dataset
from bootcox_core.dashboard.state.session import Session
from bootcox_core.data import DataChoices
from bootcox_core.data.columns.table import CleanTable
from bootcox_core.report.text.intervals import SELECTION_CAVEAT, WORDING
from bootcox_core.storage.studies.outline import View
from tests.dashboard.cohorts import cohort, loaded
from tests.dashboard.driving import (
    example_session,
    figure_of,
    finish_jobs,
    forest_legend,
    forests,
    open_page,
    rerun,
    run_analysis,
    switch_to,
    text_of,
    text_tables,
)
from tests.model.samples import table_of


@pytest.fixture
def session():
    return run_analysis(loaded(cohort()))


def legend(app):
    return forest_legend(app)


@pytest.mark.slow
def test_the_view_and_page_switches_neither_refit_nor_touch_the_data(session, monkeypatch):
    app, fitted = open_page("Data", session), session.analysis
    switch_to(app, "Model")
    monkeypatch.setattr(analysis_module, "estimate", None)
    monkeypatch.setattr(dataset, "read_file", None)
    monkeypatch.setattr(CleanTable, "__init__", None)
    switch_to(app, "Intervals")
    rerun(app.button_group("level").set_value(0.99))
    rerun(app.button_group("scale").set_value("coefficient_sd"))
    rerun(app.toggle("all-methods").set_value(True))
    assert legend(app) == [method.label for method in METHODS.values()]
    for title in ("Data", "Model", "Selection", "Intervals"):
        switch_to(app, title)
    assert session.analysis is fitted
    assert not session.jobs.running()

    wald = fitted.view(level=0.99, methods=["wald"]).interval_table(per_sd=True).iloc[0]
    expected = formatting.interval(wald.estimate, wald.lower, wald.upper, as_ratio=False)
    (table,) = (table for table in text_tables(app) if table[0][1] == "Naive Wald")
    assert [" ".join(cell.split()) for cell in table[1][:2]] == ["age", expected]


def test_the_page_explains_each_method_and_the_caveat(session):
    text = text_of(open_page("Intervals", session))
    assert SELECTION_CAVEAT in text
    assert all(method.target in text for method in WORDING.values())
    assert "Which interval to report: Selection-adjusted" in text


def test_the_method_to_report_cannot_be_switched_off(session):
    session.change(methods=["debiased"])
    app = rerun(open_page("Intervals", session).button_group("methods").set_value([]))
    assert legend(app) == ["Debiased lasso", "Selection-adjusted"]


def test_disagreements_name_the_terms_whose_intervals_differ_on_one():
    session = run_analysis(example_session("gbsg2", n_boot=100, tuning=0.01))
    # At a level between a term's two p-values, one interval excludes 1 and the other does not.
    p_values = session.shown.interval_table().set_index(["term", "method"])["p_value"]
    session.change(level=1 - p_values["Tumour size (mm)"][["wald", "adjusted"]].mean())
    table = session.shown.intervals.dropna(subset=["lower"])
    sides = (np.sign(table["lower"]) + np.sign(table["upper"])).groupby(table["term"]).nunique()
    (found,) = (t for t in text_tables(open_page("Intervals", session)) if "Includes 1" in t[0])
    assert {row[0] for row in found[1:]} == set(sides.index[sides > 1])
    assert sides["Tumour size (mm)"] > 1


def test_where_adjusted_does_not_apply_the_page_says_why_and_shows_split():
    session = run_analysis(example_session("genes", n_boot=50, tuning=0.008))
    app = open_page("Intervals", session)
    assert "terms per event" in text_of(app, ["warning"])
    assert "Selection-adjusted" not in legend(app)
    assert "Sample splitting" in legend(app)


def test_stale_results_are_marked_until_they_are_run_again(session):
    session.change(tuning="bic")
    app = open_page("Intervals", session)
    assert "out of date" in text_of(app, ["warning"])
    finish_jobs(rerun(app.button("run-again").click()))
    assert "out of date" not in text_of(app)
    assert session.analysis.settings.tuning == "bic"


@pytest.mark.parametrize("scale", ["ratio", "coefficient_sd"])
def test_the_bootstrap_distribution_stands_above_the_same_limits(session, scale):
    session.change(scale=scale)
    app = open_page("Intervals", session)
    app.session_state["details"] = "Bootstrap distribution"
    bars, _, percentile, *_ = figure_of(rerun(app), "draws")["data"]
    draws = session.analysis.bootstrap_draws(per_sd=session.view.per_sd)["age"]
    assert sum(bars["y"]) == len(draws)
    np.testing.assert_allclose(percentile["x"][::2], np.quantile(draws, [0.025, 0.975]))


def test_the_download_names_its_scale(session):
    table = session.shown.interval_table()
    numbers = unrounded(table, View(scale="ratio"), "hazard ratio")
    np.testing.assert_allclose(np.log(numbers["upper"]), table["upper"])
    assert set(numbers["scale"]) == {"Hazard ratio"}


def test_the_selection_page_lists_the_terms_and_marks_the_penalty(session):
    app = open_page("Selection", session)
    assert [row[0] for row in text_tables(app)[0][1:]] == session.analysis.selected
    for key in ("path", "tuning-curve"):
        assert figure_of(app, key)["layout"]["shapes"][0]["x0"] == session.analysis.penalty


@pytest.mark.slow
def test_stability_runs_as_asked_and_stays(session):
    app = open_page("Selection", session)
    app.selectbox("stability-resampling").select("case")
    app.number_input("stability-replicates").set_value(20)
    finish_jobs(rerun(app.button("check-stability").click()))
    found = session.derived["stability"]
    assert (found.resampling, found.replicates) == ("case", 20)
    switch_to(switch_to(app, "Intervals"), "Selection")
    assert "of 20 replicates" in text_of(app)


def test_a_warning_about_the_fit_is_shown_as_one():
    session = Session()
    session.load(
        Dataset("tied", table_of(1, n=300, ties=3)), DataChoices(time="time", event="event")
    )
    session.change(ties="breslow", n_boot=10)
    assert "heavily tied" in text_of(open_page("Intervals", run_analysis(session)), ["warning"])


def test_a_gene_table_gets_adjusted_intervals_and_its_own_advice():
    app = open_page("Intervals", run_analysis(example_session("genes", n_boot=50, tuning=0.04)))
    assert "Selection-adjusted" in legend(app) and "screened on the same outcome" in text_of(app)
    assert "nearly as many terms as events" in text_of(app)


def test_true_values_follow_the_scale():
    session = loaded(cohort())
    session.load(replace(session.data, truth={"age": 0.05}))
    session.change(scale="coefficient_sd", n_boot=20)
    (forest,) = forests(open_page("Intervals", run_analysis(session)))
    (truth,) = (trace for trace in forest["data"] if trace.get("name") == "True value")
    assert truth["x"] == pytest.approx([0.05 * cohort()["age"].std(ddof=0)])
