"""The variables' editor, interactions, imputation and a second table, on the pages."""

import re

import numpy as np
import pandas as pd
import pytest

from bootcox_core.dashboard.components.editor.edits import Edits
from bootcox_core.dashboard.data.joining import offer_second
from bootcox_core.dashboard.state.dataset import Upload
from bootcox_core.dashboard.state.opening import open_file
from bootcox_core.dashboard.state.presentation import contents_of
from bootcox_core.dashboard.state.session import Session
from bootcox_core.report.naming import Naming
from bootcox_core.storage.analyses.saving import saved_bytes
from tests.dashboard.cohorts import as_upload, cohort, loaded
from tests.dashboard.driving import (
    edit_sheet,
    figure_of,
    finish_jobs,
    forest_labels,
    labelled,
    open_page,
    rerun,
    run_analysis,
    switch_to,
    text_of,
    text_tables,
)


def editor_of(session, name):
    return rerun(labelled(open_page("Model", session).selectbox, "Edit a variable").select(name))


def shape(app, kind):
    return rerun(labelled(app.get("button_group"), "In the model").set_value(kind))


def test_a_number_is_cut_and_its_counts_follow():
    session = loaded(table := cohort())
    app = shape(editor_of(session, "age"), "cut")
    assert session.choices.transform == (("age", f"cut {round(table['age'].median())}"),)
    rerun(labelled(app.text_input, "Cut points").set_value("50 70"))
    young = (table["age"] < 50).sum()
    assert figure_of(app, "counts")["data"][0]["hovertext"][0] == f"&lt;50 ({young})"
    rerun(labelled(app.text_input, "Cut points").set_value("70 50"))
    assert "cut points that rise" in text_of(app)
    assert session.choices.transform == (("age", "cut 50 70"),)
    rerun(app.button("editor-undo").click())
    assert session.choices.transform == ()


def test_the_logarithm_of_zero_is_mended_by_a_button():
    session = loaded(cohort().assign(nodes=np.resize(np.arange(12), 240)))
    app = shape(editor_of(session, "nodes"), "log2")
    rerun(app.button("editor-done").click())
    rerun(labelled(app.button, "Use log2(x + 1)").click())
    assert session.choices.transform == (("nodes", "log2(x + 1)"),)


def test_the_reference_follows_its_category_and_goes_with_it():
    session = loaded(cohort(), reference={"stage": "II"})
    edits = Edits(session, "stage")
    edits.rename({"I": "I", "II": "late", "III": "late"})
    assert (edits.value("recode"), edits.value("reference")) == ((("late", ("II", "III")),), "late")
    edits.set_marks(["III"])
    assert (edits.value("recode"), edits.marks) == ((("late", ("II",)),), ["III"])
    edits.set_marks(["II"])
    assert (edits.value("recode"), edits.value("reference")) == (None, None)
    assert session.data.cohort(session.choices).flow.analysed == (cohort()["stage"] != "II").sum()


@pytest.mark.slow
def test_an_interaction_is_added_drawn_and_leaves_with_its_variable():
    session = loaded(cohort())
    app = open_page("Model", session)
    rerun(labelled(app.selectbox, "Interaction: the effect of").select("sex"))
    rerun(labelled(app.selectbox, "Depending on").select("age"))
    rerun(labelled(app.button, "Add the interaction").click())
    rerun(labelled(app.button, "Give it at").click())
    run_analysis(session)
    assert "age = " in "".join(forest_labels(switch_to(app, "Intervals"), 1))
    assert "For the interaction, p = " in text_of(app)
    edit_sheet(switch_to(app, "Model"), "sex", {"Role": "Left out"})
    assert (session.choices.interactions, session.choices.reference) == ((), ())


@pytest.mark.slow
def test_the_review_offers_imputation_and_a_small_unit_has_its_button():
    table = cohort().assign(age=lambda own: own["age"] * 12)
    session = loaded(table.assign(marker=table["marker"].mask(table.index % 4 == 0)), imputations=5)
    app = rerun(labelled(open_page("Model", session).button, "Impute them").click())
    run_analysis(session)
    switch_to(app, "Intervals")
    assert "missing at random" in text_of(app)
    assert any(rows[1][:2] == ["marker", "60"] for rows in text_tables(app))
    finish_jobs(rerun(app.button("natural-units").click()))
    assert "age (per 100)" in forest_labels(app)


@pytest.mark.slow
def test_a_new_name_reaches_every_page_of_results():
    table = cohort().rename(columns={"age": "zqage", "stage": "zqstage"})
    session = run_analysis(loaded(table, transform={"zqage": "spline"}, interactions="sex*zqstage"))
    session.change(naming=Naming({"zqage": "Years", "zqstage": "Extent"}))
    app = rerun(open_page("Selection", session).button("check-stability").click())
    finish_jobs(app)
    finish_jobs(rerun(switch_to(app, "Compare").button("variant-0").click()))
    for title in ("Selection", "Intervals", "Diagnostics"):
        finish_jobs(switch_to(app, title))
        figures = [chart.proto.spec for chart in app.get("plotly_chart")]
        grids = [grid.value.to_csv() for grid in app.dataframe]
        shown = " ".join([text_of(app), str(text_tables(app)), *figures, *grids])
        assert re.findall(r".{0,40}zq(?:age|stage).{0,20}", shown) == [] and "Years" in shown


def test_a_second_table_is_previewed_joined_saved_and_undone():
    table = cohort().assign(patient=[f"TCGA-AA-{row:04d}" for row in range(240)])
    barcodes = [f"{name}-01A".replace("-", ".") for name in table["patient"][:230]]
    genes = pd.DataFrame(np.random.default_rng(0).random((3, 231)).round(4))
    genes.columns = [*barcodes, "TCGA.AA.0000.06A"]
    upload = as_upload(genes.assign(gene=["A", "B", "C"])[["gene", *genes]], "genes.csv")
    session = loaded(table, tuning="aic", forced=["sex"])
    offer_second(session, first := session.data, upload)
    app = rerun(
        labelled(open_page("Data", session, "Second table").button, "Use the first").click()
    )
    assert [metric.value for metric in app.metric[3:6]] == ["230", "10", "0"]
    assert session.data is first
    rerun(app.button("join").click())
    assert session.data.names[-3:] == ["A", "B", "C"]
    assert (session.settings.tuning, session.choices.forced) == ("aic", ("sex",))

    saved, other = saved_bytes(contents_of(run_analysis(session)), None), Session()
    open_file(other, Upload("a.bootcox", saved), [upload, as_upload(table)])
    assert other.analysis.rows is not None and other.data.source == session.data.source
    rerun(labelled(open_page("Data", other, "Second table").button, "Undo the join").click())
    assert len(other.data.table) == 240
