import re
from dataclasses import replace

import numpy as np
import pytest
from lifelines import CoxPHFitter, KaplanMeierFitter

from bootcox_core import DataError, analyze, describe
from bootcox_core.inference.split import Split
from bootcox_core.report.export import render_report
from bootcox_core.report.naming import Naming
from bootcox_core.report.provenance import median_follow_up
from bootcox_core.report.tables.baseline import baseline_table
from bootcox_core.report.tables.journal import journal
from tests.report import cases
from tests.report.cases import journal_table

WALD, DEBIASED = "Naive Wald: HR (90% CI)", "Debiased lasso: HR (90% CI)"


def texts(table):
    return [[cell.text for cell in row.cells] for row in table.rows]


def test_an_unselected_category_is_pooled_only_where_the_model_pools_it():
    data, found = cases.cohort(), cases.partly_selected()
    assert found.selected == ["age", "stage: III"]
    stage = journal_table(found).query("Variable == 'stage'").set_index("Category")
    assert stage[WALD].tolist()[:2] == ["1 (reference)", "1 (pooled)"]
    assert stage[DEBIASED].tolist()[:2] == ["1 (reference)", "not selected"]
    assert "merges it with the reference" in stage.loc["II", "Note"]

    pooled = data[["months", "age"]].assign(dead=data.status == "Dead", late=data.stage == "III")
    fit = CoxPHFitter(alpha=0.1).fit(pooled, "months", "dead").summary.loc["late"]
    limits = fit[["exp(coef)", "exp(coef) lower 90%", "exp(coef) upper 90%"]]
    assert stage.loc["III", WALD] == "{:.2f} ({:.2f}–{:.2f})".format(*limits)
    assert stage["n"].to_dict() == data.stage.value_counts().to_dict()
    assert stage["Events"].to_dict() == data.stage[data.status == "Dead"].value_counts().to_dict()


def test_a_category_that_repeats_a_selected_term_is_not_called_pooled():
    data = cases.cohort()
    data["nodes"] = np.where(data.stage == "III", "N2", np.where(data.age > 62, "N1", "N0"))
    found = analyze(
        data, **cases.OUTCOME, covariates=["stage", "nodes"], tuning=0.01, methods="wald"
    )
    assert (
        journal_table(found).set_index("Category")[WALD][["III", "N2"]].tolist().count("aliased")
        == 1
    )


def test_a_term_that_is_not_estimable_says_why():
    found = journal(cases.not_estimable()).table()
    (cells,) = [row.cells for row in found.rows if row.cells[0].text == "IV"]
    assert [cell.text for cell in cells[1:]] == ["20", "0", "not estimable", "not estimable", ""]
    (note,) = [note for note in found.footnotes if note.mark == cells[3].mark]
    assert "no events" in note.text


def test_a_method_that_does_not_apply_has_a_footnote_and_no_column():
    found = journal(cases.saturated().view(methods=["wald", "adjusted"]))
    assert list(found.methods) == ["wald"]
    assert any("Selection-adjusted intervals are not shown" in note for note in found.footnotes)


def test_an_empty_table_does_not_deny_a_selection():
    found = cases.ordinary().view(methods=["split"])
    nothing = Split(np.empty(0, int), np.empty(0), np.empty(0), ())
    found = replace(found, estimates=replace(found.estimates, stages={"split": nothing}))
    assert journal(found).footnotes == ("Sample splitting gave no term.",)
    assert b"No term was selected" not in render_report(
        cases.wide().view(methods=["adjusted"]), "svg"
    )


def test_p_values_stand_only_beside_a_single_method():
    found = cases.ordinary()
    assert "P" not in journal_table(found)
    assert "P" not in journal_table(found.view(methods=["boot_percentile"]))
    assert journal_table(found.view(methods=["adjusted"]))["P"].iloc[0] == "<0.001"


def test_per_sd_scales_the_ratio_and_says_so():
    found = cases.partly_selected()
    cell = journal_table(found, per_sd=True)["Naive Wald: HR per SD (90% CI)"].iloc[0]
    expected = np.exp(found.intervals["estimate"].iloc[0] * cases.cohort().age.std(ddof=0))
    assert cell.startswith(f"{expected:.2f} (")


def test_renames_and_order_move_the_numbers_with_the_names():
    found = cases.partly_selected()
    naming = Naming({"stage": "Stage", "stage: I": "Early", "age": "Age"}, ["stage", "stage: III"])
    before, after = journal_table(found), journal_table(found, naming)
    assert after["Variable"].tolist() == ["Stage", "Stage", "Stage", "Age"]
    assert after["Category"].tolist() == ["III", "Early", "II", ""]
    assert after[WALD].tolist() == before[WALD].iloc[[3, 1, 2, 0]].tolist()
    with pytest.raises(DataError, match="Cannot rename or move “stages”"):
        render_report(found, "csv", labels={"stages": "Stage"})


def baseline_of(analysis):
    return baseline_table(analysis, Naming(), describe(analysis))


def test_baseline_table_matches_pandas_and_lifelines():
    data = cases.cohort()
    rows = {row[0]: row[1:] for row in texts(baseline_of(cases.ordinary()))}
    low, median, high = data.age.quantile([0.25, 0.5, 0.75])
    assert rows["age"][0] == f"{data.age.mean():.1f} ({data.age.std():.1f})"
    assert rows["age"][1] == f"{median:.1f} ({low:.1f}–{high:.1f})"
    assert re.fullmatch(r"−[\d.]+ \(−[\d.]+ to −[\d.]+\)", rows["marker"][1])
    dead = data.status[data.stage == "II"] == "Dead"
    assert rows["II"][0] == f"{len(dead)} ({100 * len(dead) / len(data):.1f}%)"
    assert rows["II"][2] == f"{dead.sum()} ({100 * dead.mean():.1f}%)"
    reverse = KaplanMeierFitter().fit(data.months, data.status == "Alive")
    assert median_follow_up(cases.ordinary()) == reverse.median_survival_time_


def test_baseline_table_of_wide_data_lists_only_the_selected_genes():
    found = cases.wide()
    table = baseline_of(found)
    probes = [row[0] for row in texts(table) if row[0].startswith("Probe")]
    assert probes == [term for term in found.selected if term.startswith("Probe")]
    assert {"Grade", "Age (years)"} <= {row[0] for row in texts(table)}
    assert "variables without a selected term" in table.footnotes[0].text
