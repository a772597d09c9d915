"""The review before a run, and what an upload does to the work at hand."""

import pytest

from bootcox_core.dashboard.state.presentation import contents_of
from bootcox_core.dashboard.state.session import Session
from bootcox_core.storage.analyses.saving import saved_bytes
from tests.dashboard.cohorts import as_upload, cohort, loaded
from tests.dashboard.driving import labelled, open_page, rerun, run_analysis, session_of, text_of
from tests.dashboard.steps.test_data_page import upload
from tests.data.test_cases import FOLDER, Case

OTHER = ("other.csv", as_upload(cohort(seed=1)).content)


def page_of(file, title="Model"):
    session = Session()
    upload(open_page("Data", session), (file, (FOLDER / file).read_bytes()))
    return open_page(title, session)


def test_a_clean_file_shows_no_review():
    app = open_page("Model", loaded(cohort()))
    assert not app.warning and "Before you run" not in text_of(app)


@pytest.mark.slow
def test_a_point_goes_with_its_remedy_or_when_accepted():
    app = page_of("codes_9_and_98.csv")
    assert len(app.warning) == 1 and "1 point to review" in text_of(app)
    assert "setting" not in text_of(app, ["warning"])
    rerun(labelled(app.button, "Count the codes as missing").click())
    assert session_of(app).choices.missing_where == ("grade = 9", "npn = 98")
    session_of(app).change(missing_where="npn = 98")
    rerun(app)
    while app.warning:
        rerun(next(b for b in app.button if b.label == "Go on as it is").click())
    assert any("“grade”" in text for text in run_analysis(session_of(app)).analysis.warnings)
    data_page = open_page("Data", session_of(app), "Missing values")
    assert not session_of(rerun(data_page.button("unblank-0").click())).choices.missing_where


def test_run_waits_until_a_vital_status_is_explained():
    table = Case("zero_is_dead.csv").table.set_axis(["age", "months", "vital_status"], axis=1)
    app = open_page("Model", loaded(table))
    assert app.button("run").disabled
    rerun(labelled(app.button, "0 means dead").click())
    assert not app.button("run").disabled and "135 events" in text_of(app)


def test_an_impossible_time_is_left_out_with_one_click():
    app = page_of("negative_fallback.tsv")
    assert app.button("run").disabled and "days_to_last_follow_up" in text_of(app, ["warning"])
    rerun(labelled(app.button, "Leave those rows out").click())
    assert "149 rows of 150" in text_of(app)


def test_an_entry_time_has_a_control():
    app = page_of("start_stop.csv")
    assert labelled(app.selectbox, "Entry or start time").value == "tstart" and not app.warning
    rerun(labelled(app.selectbox, "Entry or start time").set_value(None))
    rerun(labelled(app.button, "Use “tstart”").click())
    assert session_of(app).choices.entry == "tstart"


@pytest.mark.parametrize("title", ["Data", "Model"])
def test_transposing_is_offered(title):
    app = rerun(page_of("genes_in_rows.txt", title).button("transpose").click())
    assert session_of(app).data.names[:2] == ["ID", "GENE0"]


@pytest.fixture
def session():
    return run_analysis(loaded(cohort()))


def test_a_second_file_asks_before_it_replaces_an_unsaved_result(session):
    analysis, app = session.analysis, upload(open_page("Data", session), OTHER)
    rerun(app.button("keep-work").click())
    assert session.analysis is analysis and "corrected version" not in text_of(app)
    rerun(upload(app, OTHER).button("replace-work").click())
    assert (session.analysis, session.data.name) == (None, "other.csv")


def test_the_uploader_opens_a_save_and_then_attaches_its_data(session):
    app = upload(open_page("Data"), ("a.zip", saved_bytes(contents_of(session), None)))
    opened = session_of(app)
    assert opened.analysis.selected == session.analysis.selected and opened.data is None
    assert "a corrected version of this study's data?" in text_of(upload(app, OTHER))
    rerun(app.button("keep-work").click())
    opened.change(level=0.99)
    upload(app, ("renamed.csv", session.data.upload.content))
    assert opened.analysis.rows and not opened.stale and opened.pending is None
    assert opened.view.level == 0.99
