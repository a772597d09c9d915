import numpy as np
import pandas as pd
import pytest

from tests.dashboard.cohorts import cohort, loaded
from tests.dashboard.driving import (
    finish_jobs,
    labelled,
    open_page,
    rerun,
    session_of,
    switch_to,
    text_of,
    text_tables,
)

DEATHS = (cohort()["status"] == "Dead").sum()


def events(app):
    return int(labelled(app.metric, "Events").value)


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
    assert labelled(app.metric, "Rows left out").value == "60"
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
    assert text_tables(app)[0][1:] == [["An identifier", "id"], ["Empty", "blank"]]
    rerun(labelled(app.multiselect, "Candidates").unselect("sex"))
    assert session_of(app).choices.exclude == ("sex",)
    rerun(labelled(app.multiselect, "Candidates").select("id"))
    assert variables(app) == ["age", "stage", "marker", "id"]
    assert ["Excluded by you", "sex"] in text_tables(app)[0]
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
    rerun(labelled(app.multiselect, "Candidates").unselect("age"))
    assert variables(app) == ["stage", "sex", "marker"]


def test_a_column_has_one_role():
    session = loaded(cohort(), covariates=["age", "sex", "marker"], forced=["sex", "marker"])
    app = open_page("Model", session)
    rerun(labelled(app.selectbox, "Strata").select("sex"))
    rerun(app.selectbox(f"time-{session.data.token}").select("marker"))
    assert (variables(app), session.choices.forced) == (["age"], ())


def test_many_columns_are_edited_as_differences():
    genes = pd.DataFrame(np.random.default_rng(0).normal(size=(240, 300))).add_prefix("gene ")
    app = open_page("Model", loaded(cohort().join(genes)))
    assert "gene 299" not in labelled(app.multiselect, "Leave out").options
    rerun(labelled(app.text_input, "Find a column").set_value("E 299"))
    rerun(labelled(app.multiselect, "Leave out").select("gene 299"))
    rerun(labelled(app.text_input, "Find a column").set_value("gene 7"))
    assert "**303 columns**" in text_of(app)
    rerun(labelled(app.button, "Start from an empty").click())
    rerun(labelled(app.multiselect, "Candidates").select("gene 7"))
    assert variables(app) == ["gene 7"]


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


def test_whole_variables_are_offered_for_a_factor_with_three_categories():
    assert not open_page("Model", loaded(cohort().drop(columns="stage"))).checkbox
    app = rerun(
        labelled(open_page("Model", loaded(cohort())).checkbox, "Keep each variable").check()
    )
    assert session_of(app).settings.selection == app.selectbox("selection").value == "group"


def test_the_page_says_before_the_run_that_adjusted_will_not_apply():
    genes = pd.DataFrame(np.random.default_rng(1).normal(size=(20, 40))).add_prefix("g")
    assert "needs 20 events" in text_of(open_page("Model", loaded(cohort(20).join(genes))))
