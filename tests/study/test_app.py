"""A study in the app: its analyses, a corrected file, and that nothing typed is lost."""

import gc
import threading
import weakref

import pandas as pd
import pytest

from bootcox_core import DataError, analyze
from bootcox_core.dashboard.components.editor.edits import Edits
from bootcox_core.dashboard.state import analyses
from bootcox_core.dashboard.state import session as session_module
from bootcox_core.dashboard.state.dataset import Dataset, Upload
from bootcox_core.dashboard.state.opening import open_file
from bootcox_core.dashboard.state.presentation import contents_of
from bootcox_core.dashboard.state.session import Session
from bootcox_core.dashboard.state.tables import read, replace_table
from bootcox_core.data import JoinOptions
from bootcox_core.data.joining.join import join
from bootcox_core.report.naming import Naming
from tests.dashboard.cohorts import as_upload, loaded
from tests.dashboard.driving import (
    PATIENCE,
    finish_jobs,
    forest_legend,
    labelled,
    open_page,
    rerun,
    run_analysis,
    switch_to,
    text_of,
    text_tables,
)
from tests.dashboard.steps.test_data_page import upload
from tests.data.samples import rows_of, workbook
from tests.study.cases import USUAL, cohort


@pytest.fixture
def session():
    return run_analysis(loaded(cohort(), **USUAL))


@pytest.mark.slow
def test_variants_are_one_click_and_stand_side_by_side(session):
    app = open_page("Compare", session)
    for variant in ("AIC", "Cancer"):
        rerun(labelled(app.button, variant).click())
    finish_jobs(app)
    assert forest_legend(app) == ["Main analysis", "AIC", "Cancer [cause-specific]"]
    assert text_tables(app)[0][2][:2] == ["AIC", "Tuning rule: AIC"]
    assert "AIC" not in [button.label for button in app.button]
    rerun(app.selectbox("compared-method").set_value("wald"))
    assert text_tables(app)[0][1][2] == "Naive Wald"
    rerun(app.sidebar.radio[0].set_value(session.outline.setups[1].key))
    expected = analyze(cohort(), **USUAL, tuning="aic", level=0.95, methods="adjusted")
    pd.testing.assert_frame_equal(contents_of(session).main.intervals, expected.intervals)
    assert "**AIC**" in text_of(switch_to(app, "Selection"))


def test_each_analysis_has_its_own_further_results_also_those_that_end_later(session):
    release = threading.Event()
    analyses.duplicate(session)
    job = session.derive("answer", "Answer", lambda _: release.wait(PATIENCE) and 42)
    analyses.open_one(session, 0)
    assert session.jobs.get("answer") is None
    release.set()
    assert job.wait(PATIENCE)
    session.collect()
    assert "answer" not in session.derived
    analyses.open_one(session, 1)
    assert session.derived["answer"] == 42


def test_everything_done_to_the_list_can_be_undone_and_redone(session):
    states = [session.outline]
    for action in (
        analyses.duplicate,
        lambda x: analyses.rename(x, " Late  stages "),
        lambda x: analyses.move(x, -1),
        analyses.delete,
    ):
        action(session)
        states.append(session.outline)
    assert [x.name for x in states[3].setups] == ["Late stages", "Main analysis"]
    for state in states[-2::-1]:
        session.undo()
        assert session.outline == state and session.result is not None
    for state in states[1:4]:
        session.redo()
        assert session.outline == state
    with pytest.raises(DataError, match="Another analysis is called"):
        analyses.rename(session, "main analysis")


def test_the_earlier_result_stays_within_reach(session):
    first = session.result
    session.change(tuning="none")
    second = run_analysis(session).result
    session.undo()
    assert (session.result, session.stale) == (first, False)
    assert session.message == "Undid the change of “Tuning rule”."
    session.redo()
    assert session.result is second
    app = rerun(open_page("Compare", session).button("earlier-0").click())
    assert forest_legend(app) == ["Main analysis", "Main analysis, earlier"]


def test_a_result_that_gave_up_its_rows_gets_the_same_back(session, monkeypatch):
    monkeypatch.setattr(session_module, "_MOST_SPARE_CELLS", 0)
    session.change(missing="multiple", imputations=2)
    before, first = run_analysis(session).snapshot(), session.result
    saved = before.to_save(with_data=False).to_bytes()
    first.analysis.kept.clear()
    sample = weakref.ref(first.analysis.rows.sample)
    analyses.open_one(session, analyses.add(session, session.setup, "Other").key)
    gc.collect()
    assert sample() is None
    assert before.to_save(with_data=False).to_bytes() == saved


@pytest.mark.slow
def test_a_corrected_file_keeps_the_set_up_and_one_button_reruns_all(session):
    session.change(naming=Naming({"age": "Years"}))
    analyses.duplicate(session)
    session.change(tuning="aic")
    outline, corrected = run_analysis(session).outline, cohort(seed=4).drop(columns="chemo")
    app = upload(open_page("Data", session), ("cohort.csv", as_upload(corrected).content))
    rerun(app.button("correct-data").click())
    assert session.outline == outline and "Columns that have gone: “chemo”" in text_of(app)
    for title in ("Model", "Compare", "Report", "Intervals"):
        assert "Your set-up uses “chemo”" in text_of(switch_to(app, title))
    assert "the data has changed" in text_of(app) and all(map(session.is_stale, outline.setups))
    rerun(app.button("fit-setup").click())
    finish_jobs(rerun(app.button("run-all").click()))
    assert not any(map(session.is_stale, session.outline.setups))
    options = USUAL | {"covariates": ["age", "stage", "marker"], "tuning": "aic"}
    assert session.analysis.penalty == analyze(corrected, **options).penalty
    for _ in range(2):
        session.undo()
    assert session.outline == outline and not session.stale


def test_a_join_and_its_undoing_touch_only_what_is_about_the_joined_columns():
    first = cohort().assign(id=[f"P{at}" for at in range(300)])
    session = loaded(first, transform="age=per 10", naming=Naming({"age": "Years"}))
    before, data = session.outline, session.data
    second = Dataset.from_upload(as_upload(first[["id"]].assign(gene=first.index % 7), "genes.csv"))
    replace_table(session, data.joined(second, join(data.table, second.table, JoinOptions())))
    assert session.outline == before
    session.change(filters="gene > 1", forced="gene", transform=["age=per 10", "gene=cut 3"])
    app = open_page("Data", session, "Second table")
    rerun(labelled(app.button, "Undo the join").click())
    assert (session.outline, session.data) == (before, data) and "“gene”" in text_of(app)
    session.undo()
    assert session.choices.filters == ("gene > 1",) and "gene" in session.data.names


def test_a_look_at_another_sheet_costs_nothing():
    sheets = {
        "Patients": rows_of(cohort().dropna()),
        "Key": [["code", "meaning"], [1, "a"], [2, "b"]],
    }
    session = Session()
    read(session, Upload("book.xlsx", workbook(sheets)))
    session.change(**USUAL)
    outline, app = run_analysis(session).outline, open_page("Data", session)
    rerun(labelled(app.selectbox, "Sheet").set_value("Key"))
    assert session.stale and not switch_to(app, "Model").exception
    rerun(labelled(switch_to(app, "Data").selectbox, "Sheet").set_value("Patients"))
    assert (session.outline, session.stale) == (outline, False)


def test_moving_a_cut_point_keeps_the_groups_names_and_the_reference():
    session = loaded(cohort(), **USUAL, transform="age=cut 50 65")
    edits = Edits(session, "age")
    edits.rename({"<50": "young", "50 to <65": "", "≥65": "old"})
    edits.set(reference="50 to <65")
    edits.set_transform("cut 55 70")
    terms = [x for x in session.data.cohort(session.choices).terms if x.variable == "age"]
    assert {(x.category, x.reference) for x in terms} == {
        ("young", "55 to <70"),
        ("old", "55 to <70"),
    }
    edits.set(reference="old")
    edits.set_transform("cut 55 60 70")
    assert (edits.new_names, edits.value("reference")) == ({"<55": "young", "≥70": "old"}, "old")


@pytest.mark.slow
@pytest.mark.parametrize("with_data", [False, True])
def test_reopening_a_save_keeps_every_choice(session, with_data):
    session.change(univariable=False, curves_by="stage", curve_times=(7.0, 30.0), score="refit")
    session.change(scale="coefficient_sd", naming=Naming({"age": "Years"}, ["stage"]))
    analyses.add(session, session.setup, "Not run")
    contents_of(session)
    again = Session()
    content = session.snapshot().to_save(with_data=with_data).to_bytes()
    open_file(again, Upload("a.bootcox", content))
    assert again.outline == session.outline and contents_of(again).described.times == [7, 30]
    assert not again.is_unsaved


@pytest.mark.slow
def test_a_validation_is_out_of_date_by_content(session):
    def give(table):
        session.page_state.pop("other-patients", None)
        upload(rerun(app), ("other.csv", as_upload(table).content))

    def is_offered():
        return any(button.key == "validate" for button in app.button)

    app = open_page("Prediction", session)
    rerun(app.segmented_control("prediction-kind").set_value("external"))
    give(cohort(seed=7))
    finish_jobs(rerun(app.button("validate").click()))
    assert "concordance" in text_of(app) and not is_offered()
    session.change(score="refit")
    assert "concordance" not in text_of(rerun(app)) and is_offered()
    session.undo()
    assert "concordance" in text_of(rerun(app))
    give(cohort(seed=8))
    assert "concordance" not in text_of(app) and is_offered()
