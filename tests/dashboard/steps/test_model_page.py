import re

import numpy as np
import pandas as pd
import pytest

from bootcox_core import DataChoices
from tests.dashboard.cohorts import cohort, loaded
from tests.dashboard.driving import (
    edit_sheet,
    finish_jobs,
    labelled,
    open_page,
    rerun,
    run_analysis,
    session_of,
    sheet_of,
    switch_to,
    text_of,
)
from tests.data.test_cases import Case

DEATHS = (cohort()["status"] == "Dead").sum()


def events(app):
    return int(re.search(r"; (\d+) (died|events)", text_of(app, ["info"]))[1])


def variables(app):
    session = session_of(app)
    return list(dict.fromkeys(t.variable for t in session.data.cohort(session.choices).terms))


def test_the_counts_follow_the_event_value():
    app = open_page("Model", loaded(cohort()))
    assert events(app) == DEATHS
    assert events(rerun(labelled(app.radio, "Event value").set_value("Alive"))) == 240 - DEATHS


def test_a_one_two_coding_is_stated_prominently():
    table = cohort().assign(status=lambda t: 1 + (t["status"] == "Dead"))
    app = open_page("Model", loaded(table))
    assert "2 is taken as the event" in text_of(app, ["warning"])
    assert events(app) == DEATHS


def test_three_outcomes_are_a_question():
    table = cohort().assign(status=np.resize(["Cancer", "Heart", "Well", "Well"], 240))
    app = open_page("Model", loaded(table, event="status"))
    assert app.button("run").disabled
    assert events(rerun(labelled(app.button, "Cancer").click())) == 60
    assert "cause-specific" in text_of(app)
    rerun(labelled(app.multiselect, "Excluded values").select("Heart"))
    assert "Left out: “status” is “Heart” (60 rows)" in text_of(app)
    assert events(rerun(labelled(app.multiselect, "Event values").select("Heart"))) == 120
    assert not app.button("run").disabled


def test_ambiguous_dates_are_a_question():
    table = cohort().assign(a="01/02/2020", b=[f"{3 + n % 9:02}/03/2020" for n in range(240)])
    app = open_page("Model", loaded(table.drop(columns="months")))
    rerun(labelled(app.button_group, "Follow-up").set_value("dates"))
    rerun(labelled(app.selectbox, "Start date").select("a"))
    rerun(labelled(app.selectbox, "End date").select("b"))
    rerun(labelled(app.button, "Day first").click())
    session = session_of(app)
    assert session.data.cohort(session.choices).time[0] == 31  # 1 February to 3 March


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"time": "stage"}, "“stage”"),
        ({"time": "status"}, "both the time and the event"),
        ({"filters": "status = Alive"}, "no events"),
        ({"covariates": ()}, "No covariates"),
    ],
)
def test_bad_input_is_one_message_and_the_settings_stay(change, message):
    session = loaded(cohort(), tuning="aic", **change)
    choices, app = session.choices, open_page("Model", session)
    assert len(app.error) == 1
    assert message in text_of(app, ["error"])
    assert app.button("run").disabled
    assert (session.choices, app.selectbox("tuning").value) == (choices, "aic")


def test_left_out_columns_have_reasons_and_can_be_used():
    app = open_page("Model", loaded(cohort().assign(id=range(240), blank=np.nan)))
    assert sheet_of(app)["Remark"][-2:].to_dict() == {"id": "An identifier", "blank": "Empty"}
    edit_sheet(app, "sex", {"Role": "Left out"})
    assert session_of(app).choices.exclude == ("sex",)
    edit_sheet(app, "id", {"Role": "Number"})
    assert variables(app) == ["age", "stage", "marker", "id"]
    assert sheet_of(app).loc["sex", ["Role", "Remark"]].tolist() == ["Left out", "Excluded by you"]
    rerun(labelled(app.button, "Back to the suggested").click())
    assert variables(app) == ["age", "stage", "sex", "marker"]


def test_a_large_loss_to_missing_values_is_announced_before_the_run():
    table = cohort()
    table.loc[:39, "marker"] = np.nan
    lost = (table["status"][:40] == "Dead").sum()
    assert f"17% of the rows are left out, with {lost} known events" in text_of(
        open_page("Model", loaded(table))
    )


def test_removing_a_column_does_not_bring_back_its_copy():
    app = open_page("Model", loaded(cohort().assign(age2=lambda t: 12 * t["age"])))
    edit_sheet(app, "age", {"Role": "Left out"})
    assert variables(app) == ["stage", "sex", "marker"]


def test_a_column_has_one_role():
    session = loaded(cohort(), covariates=["age", "sex", "marker"], forced=["sex", "marker"])
    app = open_page("Model", session)
    rerun(labelled(app.multiselect, "Strata").select("sex"))
    rerun(app.selectbox(f"time-{session.data.token}").select("marker"))
    assert (variables(app), session.choices.forced) == (["age"], ())


@pytest.mark.slow
def test_genes_are_one_row_from_which_a_search_takes_single_ones():
    genes = pd.DataFrame(np.random.default_rng(0).normal(size=(240, 300))).add_prefix("gene ")
    app = open_page("Model", loaded(cohort()[["months", "status", "stage", "age"]].join(genes)))
    assert list(sheet_of(app).index) == ["stage", "age", "300 columns of numbers"]
    rerun(labelled(app.text_input, "Find a column").set_value("E 299"))
    assert sheet_of(app).index[0] == "gene 299"
    edit_sheet(app, "gene 299", {"Always in": True}, "e 299")
    edit_sheet(app, "299 columns of numbers", {"Role": "Left out"})
    assert variables(app) == ["stage", "age", "gene 299"]
    assert session_of(app).choices.forced == ("gene 299",)


def test_a_doubtful_variable_comes_first_until_its_role_is_settled():
    app = open_page("Model", loaded(cohort().assign(race=np.arange(240) % 4 + 1)))
    assert sheet_of(app).iloc[0].name == "race" and "Codes" in sheet_of(app)["Remark"].iloc[0]
    edit_sheet(app, "race", {"Role": "Categories"})
    assert sheet_of(app).iloc[-1].tolist() == ["Categories", False, "", "1, 2, 3 and 4", 0]
    assert not app.warning and "Was every variable known when follow-up began?" in text_of(app)


def test_an_outcome_in_doubt_is_one_click_among_candidates():
    session = loaded(Case("names_spanish.csv").table)
    app = open_page("Model", session)
    assert app.button("run").disabled and "128 events (muerte = 1); median" in text_of(app)
    rerun(app.button("candidate-0").click())
    assert events(app) == 128 and "Which of these" not in text_of(app)
    session.undo()
    assert session.choices == DataChoices()


def test_a_name_and_a_unit_go_with_their_outcome_and_cost_no_new_fit():
    session = run_analysis(loaded(cohort().assign(relapse=np.arange(240) % 2), covariates="age"))
    app, before = open_page("Model", session), session.analysis
    assert (session.choices.endpoint, session.choices.time_unit) == ("Overall survival", "months")
    rerun(app.selectbox("time-unit").select("weeks"))
    after = run_analysis(session).analysis
    assert after.summary.time_label == "Weeks" and after.estimates.refit is before.estimates.refit
    rerun(labelled(app.selectbox, "Event column").select("relapse"))
    assert (session.choices.endpoint, session.choices.time_unit) == (None, "weeks")


@pytest.mark.slow
def test_settings_survive_a_page_switch_and_reach_the_run():
    app = open_page("Model", loaded(cohort()))
    rerun(app.selectbox("tuning").select("fixed"))
    rerun(app.number_input("penalty").set_value(0.02))
    rerun(app.selectbox("ties").select("breslow"))
    rerun(app.selectbox("censoring-model").select("stratified"))
    rerun(labelled(app.multiselect, "Censoring depends").select("sex"))
    switch_to(switch_to(app, "Data"), "Model")
    assert app.number_input("penalty").value == 0.02
    analysis = session_of(finish_jobs(rerun(app.button("run").click()))).analysis
    assert (analysis.penalty, analysis.settings.ties) == (0.02, "breslow")
    assert analysis.rows.censoring.groups.max() == 1
    assert app.title[0].value == "Selection"


@pytest.mark.slow
def test_whole_variables_are_offered_for_a_factor_with_three_categories():
    assert not open_page("Model", loaded(cohort().drop(columns="stage"))).checkbox
    app = rerun(
        labelled(open_page("Model", loaded(cohort())).checkbox, "Keep each variable").check()
    )
    assert session_of(app).settings.selection == app.selectbox("selection").value == "group"


def test_the_page_says_before_the_run_that_adjusted_will_not_apply():
    genes = pd.DataFrame(np.random.default_rng(1).normal(size=(20, 40))).add_prefix("g")
    assert "needs 20 events" in text_of(open_page("Model", loaded(cohort(20).join(genes))))
