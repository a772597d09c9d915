"""Every page, in every state that a user can open it in."""

import pytest

from bootcox_core.dashboard.components.widgets import FAULT
from bootcox_core.dashboard.location import app_folder, page_paths
from bootcox_core.dashboard.selection import selection
from bootcox_core.dashboard.state.dataset import Dataset
from tests.dashboard.cohorts import cohort, loaded
from tests.dashboard.driving import (
    example_session,
    finish_jobs,
    forest_legend,
    forests,
    open_page,
    rerun,
    run_analysis,
    switch_to,
    text_of,
)
from tests.report.test_unchanged import content, stored


def empty_selection():
    session = run_analysis(loaded(cohort(), tuning=5.0))
    assert not session.analysis.selected
    return session


def category_without_events():
    table = cohort()
    table["site"] = "Common"
    table.loc[table.index[table["status"] == "Alive"][:25], "site"] = "Spared"
    session = run_analysis(loaded(table, covariates=["age", "stage", "site"], forced="site"))
    assert session.analysis.intervals["estimate"].isna().any()
    return session


UNUSUAL_RESULTS = {
    "empty selection": empty_selection,
    "category without events": category_without_events,
    "no selection": lambda: run_analysis(loaded(cohort(), tuning="none", strata="sex")),
    "spline and interaction": lambda: run_analysis(
        loaded(cohort(), transform={"age": "spline"}, forced="age", interactions=[("sex", "stage")])
    ),
    "more terms than events": lambda: run_analysis(example_session("genes", n_boot=50)),
}


def visit_every_page(session):
    app = open_page("Home", session)
    for title in page_paths():
        switch_to(app, title)
        assert app.title[0].value == ("BootCox" if title == "Home" else title)
        assert not app.error, (title, text_of(app, ["error"]))
        yield title, app
    for job in (session.jobs.running() if session else {}).values():
        job.cancel()


def test_the_menu_holds_every_script():
    scripts = {f"pages/{path.name}" for path in (app_folder() / "pages").glob("*.py")}
    assert set(page_paths().values()) == {"app.py", *scripts} - {"pages/Cohort.py"}


@pytest.mark.slow
@pytest.mark.parametrize(
    ("state", "gated", "first"),
    [
        (None, {"Model", "Selection", "Intervals", "Diagnostics", "Prediction", "Report"}, "Data"),
        (
            "data_session",
            {"Selection", "Intervals", "Diagnostics", "Prediction", "Report"},
            "Model",
        ),
        ("results_session", set(), None),
        ("saved_session", {"Model"}, "Data"),
    ],
)
def test_every_page_opens_or_links_to_what_comes_first(request, state, gated, first):
    for title, app in visit_every_page(state and request.getfixturevalue(state)):
        links = [link.proto.label for link in app.main.get("page_link")]
        if title in gated:
            assert f"Go to {first}" in links, title
        elif title in ("Selection", "Intervals"):
            assert forests(app) if title == "Intervals" else app.get("plotly_chart"), title


@pytest.mark.slow
@pytest.mark.parametrize("case", UNUSUAL_RESULTS)
def test_unusual_results_show_on_every_page_and_no_page_changes_them(case):
    session = UNUSUAL_RESULTS[case]()
    before = content(session.complete), stored(session.analysis)
    texts = {title: text_of(app) for title, app in visit_every_page(session)}
    assert (content(session.complete), stored(session.analysis)) == before
    assert (selection.NOTHING_SELECTED in texts["Intervals"]) == (case == "empty selection")


def test_one_click_runs_an_example_through_to_the_forest_plot():
    app = rerun(open_page("Home").button("example").click())
    assert app.title[0].value == "Intervals"
    legend = forest_legend(finish_jobs(app))
    assert legend == ["Naive Wald", "Bootstrap studentized", "Debiased lasso", "Selection-adjusted"]


def test_a_fault_shows_as_one_plain_message_and_is_logged(monkeypatch, caplog, data_session):
    monkeypatch.delenv("BOOTCOX_DEBUG")
    monkeypatch.setattr(Dataset, "cohort", lambda *_: {}["secret"])
    app = open_page("Model", data_session)
    where = "The details are in the window from which BootCox was started."
    assert text_of(app, ["error"]) == f"{FAULT} {where}"
    assert "secret" not in text_of(app)
    assert "KeyError: 'secret'" in caplog.text
