"""Each page opens with its answer, in the user's words."""

import re

import pytest

from bootcox_core.dashboard.location import MENU, page_paths
from bootcox_core.dashboard.state.dataset import Upload
from bootcox_core.dashboard.state.opening import open_file
from bootcox_core.report.section_names import TO_SUBMIT
from bootcox_core.storage.studies.outline import View
from tests.dashboard.driving import (
    example_session,
    finish_jobs,
    forest_labels,
    labelled,
    open_page,
    rerun,
    run_analysis,
    session_of,
    switch_to,
    text_of,
)


def test_the_menu_has_every_page():
    assert sorted(title for titles in MENU.values() for title in titles) == sorted(page_paths())


@pytest.mark.slow
def test_in_the_first_example_the_methods_disagree():
    app = finish_jobs(rerun(open_page("Home").button("example").click()))
    lead = switch_to(app, "Intervals").markdown[0].value
    assert lead.startswith(
        "**Cross-validation** selected **17 of 81 terms**. Report the **selection-"
    )
    assert "The methods disagree" in lead
    assert not session_of(app).data.is_users_own


def test_the_tuning_rule_is_chosen_beside_run():
    session = example_session("veterans")
    app = open_page("Model", session)
    rerun(labelled(app.segmented_control, "Select by").set_value("aic"))
    assert session.settings.tuning == app.selectbox("tuning").value == "aic"
    rerun(app.selectbox("tuning").set_value("fixed"))
    rules = labelled(app.segmented_control, "Select by")
    assert rules.options == ["Cross-validation", "AIC", "λ = 0.05"]
    rerun(rules.set_value("cv_min"))
    assert session.settings.tuning == "cv_min"


def test_one_click_gives_natural_units_and_the_same_selection():
    session = run_analysis(example_session("veterans", n_boot=50))
    before, app = session.analysis, open_page("Intervals", session)
    finish_jobs(rerun(app.button("natural-units").click()))
    assert "Karnofsky score (per 10)" in forest_labels(app)
    assert session.analysis.penalty == pytest.approx(before.penalty)
    assert "natural-units" not in [button.key for button in app.button]
    session.undo()
    assert session.analysis is before


@pytest.mark.slow
def test_without_a_selection_no_page_of_results_speaks_of_the_lasso():
    session = run_analysis(example_session("veterans", tuning="none", n_boot=50))
    app = open_page("Home", session)
    for title in (*MENU["Analysis"], *MENU["Go further"]):
        finish_jobs(switch_to(app, title))
        protos = [element.proto for element in app.main if hasattr(element, "value")]
        protos += [x.proto for kind in ("html", "plotly_chart") for x in app.get(kind)]
        for text in (str(proto).lower() for proto in protos):
            words = re.sub(r"after lasso selection. preprint|selection=..lasso", "", text)
            assert "lasso" not in words, title  # but for a work's title, and the script's keyword


def test_an_unselected_variable_can_be_renamed_and_the_sections_are_saved():
    session = run_analysis(example_session("veterans", n_boot=50))
    assert "Months since diagnosis" not in session.analysis.selected
    app = finish_jobs(open_page("Report", session))
    rerun(labelled(app.text_input, "Name for Months since").set_value("Delay"))
    assert session.view.naming.labels == {"Months since diagnosis": "Delay"}
    rerun(app.pills("sections").set_value([]))
    assert "at least one section" in text_of(app) and session.view.sections == TO_SUBMIT
    rerun(app.pills("sections").set_value(["results", "methods"]))
    saved, other = session.snapshot().to_save(with_data=False).to_bytes(), example_session("genes")
    open_file(other, Upload("study.bootcox", saved))
    assert other.view.sections == ("methods", "results") != View().sections
