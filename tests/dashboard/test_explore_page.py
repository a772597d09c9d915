import pytest

from bootcox_core import open_analysis
from bootcox_core.dashboard.state.dataset import Dataset
from bootcox_core.dashboard.state.presentation import contents_of
from bootcox_core.dashboard.state.session import Session
from tests.dashboard.driving import finish_jobs, open_page, rerun, text_of, without_data
from tests.report.test_saved import FIXTURE

pytestmark = pytest.mark.slow


def on_tab(app, name, key="explore-tab"):
    app.session_state[key] = name
    return rerun(app)


def test_criteria_are_the_models_and_are_undone_without_any_run(data_session):
    session = data_session
    app = open_page("Explore", session)
    rerun(app.selectbox(key="explore-by").select("Hormone therapy"))
    assert "Log-rank test: p = 0.003" in text_of(app)  # R: survdiff on GBSG2 gives 0.0034
    table = session.data.table
    age, grade = (next(x for x in table if word in x.lower()) for word in ("age", "grade"))
    rerun(app.multiselect(key="criteria").set_value([age, grade]))
    rerun(app.slider(key=f"criterion-range-{age}").set_range(50, 80))
    rerun(app.button_group(key=f"criterion-{grade}").set_value(["II", "III"]))
    assert session.choices.filters == (f"{age} >= 50", f"{grade} = II|III")
    kept = ((table[age] >= 50) & (table[grade] != "I")).sum()
    assert f"{kept} patients" in text_of(app)
    assert session.data.cohort(session.choices).flow.analysed == kept
    assert f"{grade} = II|III" in text_of(on_tab(app, "Flow diagram")).replace("\\", "")
    assert len(on_tab(app, "Variables").dataframe[0].value) == table.shape[1] - 2
    rerun(app.multiselect(key="criteria").set_value([grade]))
    assert session.choices.filters == (f"{grade} = II|III",)
    session.undo()
    assert rerun(app).slider(key=f"criterion-range-{age}").value == (50, 80)
    assert session.analysis is None


def test_groups_and_explorations_reach_the_report_and_outlast_a_new_run(results_session):
    session = results_session
    app = open_page("Explore", session)
    rerun(app.selectbox(key="explore-by").select("Hormone therapy"))
    rerun(app.text_input(key="explore-times").set_value("99999"))
    assert "beyond the follow-up" in text_of(app, ["error"])
    rerun(app.text_input(key="explore-times").set_value("365 730"))
    assert "same patients as in the model" in text_of(app)
    rerun(app.button(key="report-exploration").click())
    on_tab(app, "Baseline table").toggle(key="table-one").set_value(True)
    assert "SMD" in text_of(on_tab(app, "Baseline table"))
    rerun(app.toggle(key="masking").set_value(True))
    session.change(tuning="bic")
    session.run()
    finish_jobs(rerun(app))
    contents = contents_of(session)
    for each in (contents.described, *contents.explorations):
        assert (each.by, each.times) == ("Hormone therapy", [365, 730])
    assert (len(contents.explorations), contents.min_count) == (1, 11)
    rerun(app.button(key="reported-0").click())
    assert contents_of(session).explorations is None


def test_a_file_of_the_first_release_says_what_it_lacks():
    session = Session()
    without_data(session, open_analysis(FIXTURE).analysis)
    app = open_page("Explore", session)
    assert "need the data" in text_of(app, ["info"])
    assert "Baseline characteristics" in text_of(on_tab(app, "Baseline table", "explore-saved-tab"))


def test_a_gene_table_lists_every_fit():
    session = Session()
    session.load(Dataset.from_example("genes"))
    session.change(tuning="bic", n_boot=20)
    session.run()
    app = on_tab(finish_jobs(open_page("Explore", session)), "Univariable hazard ratios")
    for job in session.jobs.running().values():
        job.wait()
    table = on_tab(app, "Univariable hazard ratios").dataframe[0].value
    assert len(table) == len(session.analysis.terms) and list(table)[2:] == ["P", "FDR P"]
