import pytest

from bootcox_core import open_analysis
from bootcox_core.dashboard.state.dataset import Dataset
from bootcox_core.dashboard.state.presentation import contents_of
from bootcox_core.dashboard.state.session import Session
from tests.dashboard.driving import finish_jobs, open_page, rerun, text_of, without_data
from tests.report.test_saved import FIXTURE

pytestmark = pytest.mark.slow


def on_tab(app, name):
    app.session_state["cohort-tab"] = name
    return rerun(app)


def test_groups_and_times_reach_the_report_and_outlast_a_new_run(results_session):
    session = results_session
    app = open_page("Cohort", session)
    rerun(app.selectbox(key="cohort-by").select("Hormone therapy"))
    rerun(app.text_input(key="cohort-times").set_value("365 730"))
    assert "Log-rank test: p = 0.003" in text_of(app)  # R: survdiff on GBSG2 gives 0.0034
    rerun(app.text_input(key="cohort-times").set_value("99999"))
    assert "beyond the follow-up" in text_of(app, ["error"])
    for name, words in (("Baseline table", "SMD"), ("Flow of rows", "686 patients analysed")):
        assert words in text_of(on_tab(app, name))
    session.change(tuning="bic")
    session.run()
    finish_jobs(rerun(app))
    found = contents_of(session).described
    assert (found.by, found.times) == ("Hormone therapy", [365, 730])


def test_a_file_of_the_first_release_says_what_it_lacks():
    session = Session()
    without_data(session, open_analysis(FIXTURE).analysis)
    app = open_page("Cohort", session)
    assert "need the data" in text_of(app, ["info"])
    assert "Baseline characteristics" in text_of(on_tab(app, "Baseline table"))


def test_a_gene_table_lists_every_fit():
    session = Session()
    session.load(Dataset.from_example("genes"))
    session.change(tuning="bic", n_boot=20)
    session.run()
    app = on_tab(finish_jobs(open_page("Cohort", session)), "Univariable hazard ratios")
    for job in session.jobs.running().values():
        job.wait()
    table = on_tab(app, "Univariable hazard ratios").dataframe[0].value
    assert len(table) == len(session.analysis.terms) and list(table)[2:] == ["P", "FDR P"]
