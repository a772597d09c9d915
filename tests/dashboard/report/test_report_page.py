import pytest

from bootcox_core import open_analysis
from bootcox_core.base.errors import DataError
from bootcox_core.dashboard.report import downloads
from bootcox_core.dashboard.state.dataset import Dataset, Upload
from bootcox_core.dashboard.state.opening import open_file
from bootcox_core.dashboard.state.session import Session
from bootcox_core.dashboard.state.tables import read
from bootcox_core.data.source import Source
from bootcox_core.diagnostics.records import CHECKS, Diagnostics
from bootcox_core.report.contents import gather
from bootcox_core.storage.analyses.saving import saved_bytes
from tests.analysis.test_designs import seer_table
from tests.dashboard.cohorts import loaded
from tests.dashboard.driving import (
    finish_jobs,
    forest_legend,
    labelled,
    open_page,
    rerun,
    run_analysis,
    session_of,
    switch_to,
    text_of,
)
from tests.model.designs import run
from tests.report import cases

CSV = cases.cohort().to_csv(index=False).encode()
PAGES = ("Data", "Model", "Selection", "Intervals", "Compare", "Diagnostics", "Report")


@pytest.fixture
def buttons(monkeypatch):
    """What each download button would make, by its file's name."""
    offered = {}

    def record(label, make, name, mime, disabled=False, **options):
        offered[name] = None if disabled else make

    monkeypatch.setattr(downloads.st, "download_button", record)
    return offered


def saved_file(table=None):
    data = Dataset.from_upload(Upload("my cohort.csv", CSV))
    contents = gather(
        cases.ordinary().view(level=0.95, methods=["wald", "adjusted"]),
        source=Source(name=data.name, digest=data.reading.digest),
        labels={"age": "Age (years)"},
        per_sd=True,
        **cases.extras(),
    )
    return saved_bytes(contents, table)


def page_after_opening(content, uploads=(), session=None):
    session = session or Session()
    open_file(session, Upload("saved.bootcox", content), uploads)
    return open_page("Home", session)


def test_the_page_says_what_comes_first():
    assert "There is no result yet" in text_of(open_page("Report"))


@pytest.mark.slow
def test_the_report_waits_for_the_diagnostics_and_follows_the_view(results_session, buttons):
    app = open_page("Report", results_session)
    assert buttons["gbsg2-report.html"] is None
    app = finish_jobs(app)
    assert buttons["gbsg2-report.html"].args[0].diagnostics is not None

    def header(name):
        return buttons[f"gbsg2-{name}.csv"]().decode().splitlines()[0]

    assert '"Univariable: HR (95% CI)","Selection-adjusted: HR (95% CI)","P"' in header("table")
    assert header("supplement").count("HR (95% CI)") == 4
    results_session.change(level=0.9)
    rerun(app.toggle(key="univariable").set_value(False))
    assert header("table").count("HR (90% CI)") == header("table").count("Selection-adjusted") == 1
    assert b"EXAMPLES['gbsg2']" in buttons["gbsg2-script.py"]()
    results_session.change(tuning="bic")
    finish_jobs(rerun(app))
    assert b"OUT OF DATE" in buttons["gbsg2-out-of-date-table.csv"]()


@pytest.mark.slow
def test_renames_and_moves_reach_the_exports_and_can_be_undone(saved_session, buttons):
    def on_its_tab(element):
        app.session_state["report-tab"] = "Rename and reorder"
        return rerun(element)

    def first_row():
        return buttons["bootcox-table.csv"]().decode().splitlines()[1]

    app = open_page("Report", saved_session)
    on_its_tab(app)
    before, name = first_row(), f"variable-{b'Positive nodes'.hex()}"
    on_its_tab(app.text_input(key=f"name-{name}").set_value("Nodes *involved*"))
    on_its_tab(app.button(key=f"vertical_align_top-{name}").click())
    assert first_row().startswith('"Nodes *involved*"')
    on_its_tab(app.button(key="reset-names").click())
    assert first_row() == before


@pytest.mark.slow
@pytest.mark.parametrize("with_data", [False, True])
def test_opening_restores_every_page(with_data, buttons):
    content = saved_file(cases.cohort() if with_data else None)
    app = page_after_opening(content)
    session = session_of(app)
    for title in PAGES:
        assert not session.is_unsaved or (with_data and title == "Report")
        assert not finish_jobs(switch_to(app, title)).error
    assert (session.data is not None, session.stale) == (with_data, False)
    assert (session.view.level, session.view.scale) == (0.95, "ratio_sd")
    assert {"diagnostics", "stability", "comparison"} <= session.derived.keys()
    assert b"Age (years)" in buttons["my-cohort-table.csv"]()
    assert b"my cohort.csv" in buttons["my-cohort-script.py"]()
    # With the data, Diagnostics adds the checks that the file lacks, and those are new work.
    assert len(session.derived["diagnostics"]) == (len(CHECKS) if with_data else 2)
    assert session.is_unsaved == with_data
    again = session.snapshot().to_save(with_data=with_data).results[0][-1].file.content
    assert open_analysis(again).parts.keys() == open_analysis(content).parts.keys()
    assert with_data or again == content


def test_the_data_file_may_be_given_or_loaded_already():
    loaded = Session()
    read(loaded, Upload("my cohort.csv", CSV))
    for uploads, session in (([Upload("renamed.csv", CSV)], Session()), ((), loaded)):
        page_after_opening(saved_file(), uploads, session)
        assert session.analysis.rows.sample.n == len(session.data.table) == 240


def test_a_refused_file_leaves_the_current_work(results_session):
    before = dict(vars(results_session))
    for content, uploads, message in (
        (saved_file()[:-100], (), "damaged"),
        (saved_file(), [Upload("my cohort.csv", CSV[:-20])], "does not match"),
    ):
        with pytest.raises(DataError, match=message):
            open_file(results_session, Upload("saved.bootcox", content), uploads)
    assert all(vars(results_session)[name] is value for name, value in before.items())


def test_the_cohorts_groups_reach_the_files(results_session, buttons):
    results_session.change(curves_by="Hormone therapy")
    finish_jobs(open_page("Report", results_session))
    assert buttons["gbsg2-files.zip"].args[0].described.by == "Hormone therapy"
    assert b"by the log-rank test" in buttons["gbsg2-methods.txt"]()


@pytest.mark.slow
def test_seers_two_death_fields_become_both_models_in_one_report(buttons):
    session = loaded(seer_table())
    app = rerun(open_page("Model", session).button("combine-deaths").click())
    rerun(next(x for x in app.radio if x.value == "cox").set_value("fine_gray"))
    run_analysis(session)
    switch_to(app, "Compare")
    finish_jobs(rerun(labelled(app.button, "Cox").click()))
    assert forest_legend(app) == ["Main analysis [SHR]", "Cox [cause-specific]"]
    assert session.analysis.penalty == pytest.approx(run("fine_gray", tuning="cv_min").penalty)
    session.derived["diagnostics"] = Diagnostics(())
    switch_to(app, "Report")
    assert b"(model: Cox)" in buttons["cohort-Main-analysis-methods.txt"]()
