import gc
import threading
import weakref
from dataclasses import replace

import pandas as pd
import pytest

from bootcox_core import DataError, analyze
from bootcox_core.analysis import procedure
from bootcox_core.dashboard.state.dataset import Dataset, Upload
from bootcox_core.dashboard.state.session import MOST_EARLIER, Session
from bootcox_core.dashboard.state.tables import read
from bootcox_core.data import Question, ReadOptions
from bootcox_core.storage.studies.outline import View
from tests.dashboard.cohorts import as_upload, cohort, loaded
from tests.dashboard.driving import PATIENCE, run_analysis, without_data


@pytest.fixture
def session():
    return run_analysis(loaded(cohort()))


def until_cancelled(job):
    while True:
        job.report("Waiting", 0.5)
        threading.Event().wait(0.005)


def test_the_app_gives_the_numbers_of_the_library(session):
    session.change(level=0.95, methods=["split", "wald", "adjusted", "boot_wald"])
    methods = session.shown.settings.methods
    expected = analyze(
        cohort(), time="months", event="status", n_boot=100, level=0.95, methods=methods
    )
    pd.testing.assert_frame_equal(session.shown.intervals, expected.intervals)


def test_more_replicates_keep_the_selection(session, monkeypatch):
    before = session.analysis.estimates
    monkeypatch.setattr(procedure, "select", None)
    session.change(n_boot=150)
    after = run_analysis(session).analysis.estimates
    assert after.selection is before.selection
    assert len(after.draws) == 150


@pytest.mark.parametrize("change", [{"seed": 1}, {"n_boot": 200}, {"exclude": ("sex",)}])
def test_results_are_stale_until_the_change_is_undone(session, change):
    (name,) = change
    before = getattr(session.settings, name, ())
    session.change(**change)
    assert session.stale
    session.change(**{name: before})
    assert not session.stale


def test_the_view_never_makes_results_stale(session):
    session.change(level=0.99, methods=["wald"], scale="coefficient_sd")
    assert not session.stale


def test_a_refused_change_changes_nothing(session):
    before = session.choices, session.settings, session.view
    with pytest.raises(DataError, match="n_boot"):
        session.change(exclude=["age"], level=0.95, n_boot=1)
    assert (session.choices, session.settings, session.view) == before


def test_a_second_file_inherits_nothing(session):
    session.change(exclude=["sex"], tuning="aic", level=0.99)
    session.derived["kept"] = 1
    job = session.derive("slow", "Slow", until_cancelled)
    session.load(Dataset.from_upload(as_upload(cohort(seed=1))))  # the same name and columns
    assert (session.analysis, session.view, list(session.history.past)) == (None, View(), [])
    assert session.settings == Session().settings
    assert session.choices == session.data.first_choices
    assert job.wait(PATIENCE)
    assert job.cancelled


def test_a_run_that_ends_after_a_second_file_is_dropped():
    session = loaded(cohort())
    assert session.run().wait(PATIENCE)
    session.load(Dataset.from_upload(as_upload(cohort(seed=1))))
    session.collect()
    assert session.analysis is None


def test_an_unreadable_file_keeps_the_work(session):
    data, analysis = session.data, session.analysis
    read(session, Upload("empty.csv", b""))
    assert (session.data, session.analysis) == (data, analysis)
    assert "empty" in str(session.unread[1])


def test_reading_the_same_file_otherwise_keeps_the_choices(session):
    session.change(exclude=["sex"], tuning="aic")
    read(session, replace(session.data.upload, options=ReadOptions(encoding="cp1252")))
    assert (session.choices.exclude, session.settings.tuning) == (("sex",), "aic")
    session.change(exclude=[], tuning="cv_min")
    assert not session.stale  # the cells are the same


def test_a_failed_run_keeps_the_last_result_and_the_settings(session):
    analysis = session.analysis
    session.change(censoring_model="stratified")
    job = session.run()
    assert job.wait(PATIENCE)
    session.collect()
    assert isinstance(job.error, DataError)
    assert (session.analysis, session.settings.censoring_model) == (analysis, "stratified")
    session.change(censoring_model="km")
    assert session.jobs.get(session.run_job) is None


def test_a_new_result_starts_without_further_ones_and_only_a_few_earlier_ones_stay(session):
    assert session.derive("answer", "Answer", lambda _: 42).wait(PATIENCE)
    session.collect()
    assert session.derived["answer"] == 42
    first = weakref.ref(session.shown.estimates)
    for extra in range(1, MOST_EARLIER + 2):
        assert first() is not None
        session.change(n_boot=100 + extra)
        assert list(run_analysis(session).derived) == ["diagnostics"]
    gc.collect()
    assert first() is None


def test_a_saved_analysis_shows_only_its_own_methods():
    saved = analyze(cohort(), time="months", event="status", methods="wald", level=0.95)
    session = Session()
    without_data(session, saved)
    session.change(methods=["adjusted"])
    assert session.shown.settings.methods == ("wald",)
    assert (session.view.level, session.stale) == (0.95, False)


def test_a_remembered_question_is_still_a_question():
    session = loaded(cohort(), event=None)
    for _ in range(2):
        with pytest.raises(Question) as asked:
            session.data.cohort(session.choices)
        assert asked.value.option == "event"


def test_cancel_keeps_partial_results_and_hands_nothing_over(session):
    begun = threading.Event()

    def work(job):
        job.partial = [1, 2]
        begun.set()
        until_cancelled(job)

    job = session.derive("slow", "Slow", work)
    assert begun.wait(PATIENCE)
    job.cancel()
    assert not session.jobs.running()
    assert job.wait(PATIENCE)
    session.collect()
    assert (job.partial, list(session.derived)) == ([1, 2], ["diagnostics"])


def test_a_closed_tab_stops_its_jobs():
    job = Session().jobs.start("slow", "Slow", until_cancelled)
    gc.collect()
    assert job.wait(PATIENCE)
    assert job.cancelled
