from bootcox_core.dashboard.report.state import contents_of
from tests.dashboard.driving import finish_jobs, open_page, rerun, text_of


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
