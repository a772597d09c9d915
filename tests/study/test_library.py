"""A study in the library: its intervals, variants, table, manuscript and script."""

import io
import runpy

import docx
import numpy as np
import pandas as pd
import pytest

from bootcox_core import DataChoices, DataError, Settings, Study, analyze, write_report
from bootcox_core.analysis.variants import variants
from bootcox_core.data import prepare
from bootcox_core.report.contents import gather
from bootcox_core.report.export import FORMATS, render_report
from bootcox_core.report.naming import Naming
from bootcox_core.report.text.differences import differences
from tests.report.cases import AWKWARD_CATEGORIES
from tests.study.cases import COVARIATES, OVERALL, SPECIFIC, USUAL, cohort, run, study

RELAPSE = "Recurrence-free survival"
WALD = {"tuning": "none", "methods": "wald"}


def table_of(analyses, **options):
    content = render_report(Study(analyses), "csv", **options)
    table = pd.read_csv(io.BytesIO(content), dtype=str, keep_default_na=False)
    return table.rename(columns=lambda name: name.split(":")[0]).set_index(["Variable", "Category"])


def test_it_is_an_ordered_mapping_with_each_ones_interval_to_report():
    assert list(study()) == ["Overall", "Cancer, Fine–Gray", "Imputed"]
    for name, method in zip(study(), ("adjusted", "adjusted", "wald"), strict=True):
        rows = study().intervals.query("analysis == @name").drop(columns=["analysis", "level"])
        expected = study()[name].view(methods=[method]).intervals
        assert len(rows) and rows.to_numpy().tolist() == expected.to_numpy().tolist()


@pytest.mark.parametrize(
    ("names", "message"), [([], "needs named"), ([" "], "1 to 60"), (["a", "A "], "Another")]
)
def test_bad_names_are_refused(names, message):
    with pytest.raises(DataError, match=message):
        Study(dict.fromkeys(names, study()["Overall"]))


def offered(table=None, settings=None, **changes):
    table = cohort() if table is None else table
    choices = DataChoices(**OVERALL | {"covariates": COVARIATES} | changes)
    found = variants(table, prepare(table, choices), choices, settings or Settings())
    return {variant.name: variant for variant in found}


def test_variants_are_those_that_the_data_allow():
    table, usual = cohort(), offered()
    assert list(usual) == ["AIC", "No selection", "Cancer", "Other", RELAPSE, "Imputed"]
    for name, time, event in (
        ("Cancer", "OS_MONTHS", table["Cause of death"] == "Cancer"),
        (RELAPSE, "RFS_MONTHS", table["RFS_STATUS"] == 1),
    ):
        made, known = prepare(table, usual[name].choices), table["marker"].notna()
        assert np.array_equal(made.time, table[time][known])
        assert np.array_equal(made.event, event[known])
        assert list(made.variables) == COVARIATES
    assert {"Fine–Gray", "Overall survival"} < offered(**SPECIFIC).keys()
    assert "Complete cases" in offered(missing="multiple")
    assert "Imputed" not in offered(table.assign(w=1.5), weights="w") | offered(table.dropna())
    assert "Cross-validation" in offered(settings=Settings(tuning="aic"))


def test_no_endpoint_is_offered_on_anothers_time():
    relapse = {"time": "RFS_MONTHS", "event": "RFS_STATUS", "event_value": 1}
    found = [x.choices for x in offered(**relapse).values() if x.choices.event != "RFS_STATUS"]
    assert [(x.time, x.event) for x in found] == [("OS_MONTHS", "OS_STATUS")]
    # Here everyone who relapsed has died, but the time of the relapse is not known.
    table = cohort().drop(columns=["RFS_MONTHS", "Cause of death"])
    table["RFS_STATUS"] *= table["OS_STATUS"] == "Dead"
    assert {x.choices.event for x in offered(table).values()} == {"OS_STATUS"}


def test_the_differences_are_told_in_words():
    other = run(**WALD, covariates=["age", "stage"], filters="age > 45", transform="age=per 10")
    assert differences(other, study()["Overall"], Naming({"chemo": "Chemotherapy"})) == [
        "Without “Chemotherapy” and “marker”",
        "Filters: age > 45",
        "Transforms: age = per 10",
        "Tuning rule: No selection",
    ]
    assert "Filters: none" in differences(study()["Overall"], other, Naming())


def test_a_term_that_an_analysis_lacks_says_why():
    table = table_of(
        {
            "All": run(**WALD),
            "Few": run(tuning=0.15, methods="wald", covariates=["age", "stage", "chemo"]),
            "Early": run(**WALD, filters="stage != III"),
        }
    )
    assert table.loc[("chemo", "Yes"), "Few"] == "not selected"
    assert table.loc[("marker", ""), "Few"] == "not a candidate"
    assert table.loc[("stage", "III"), "Early"] == "no patients"
    ratio = np.exp(run(**WALD, filters="stage != III").intervals.set_index("term")["estimate"])
    assert table.loc[("stage", "II"), "Early"].startswith(f"{ratio['stage: II']:.2f} (")


@pytest.mark.parametrize(
    ("first", "second", "variable"),
    [
        ({}, {"transform": "age=per 10"}, "age"),
        ({}, {"reference": "stage=III"}, "stage"),
        ({}, {"interactions": "age*chemo"}, "age"),
        ({"transform": "age=cut 60"}, {"transform": "age=cut 65"}, "age"),
        ({"transform": "age=spline 3"}, {"transform": "age=spline 45 60 70"}, "age"),
        ({"recode": "stage=late=III"}, {"recode": "stage=late=II|III"}, "stage"),
        (
            {"transform": "age=cut 60", "recode": {"age": {"a": ["<60"], "b": ["≥60"]}}},
            {"transform": "age=cut 65", "recode": {"age": {"a": ["<65"], "b": ["≥65"]}}},
            "age",
        ),
    ],
)
def test_ratios_that_mean_different_things_never_share_a_row(first, second, variable):
    table = table_of({"A": run(**WALD, **first), "B": run(**WALD, **second)})
    names = table.index.get_level_values("Variable")
    rows = table[names.str.match(rf"{variable}( \(|$)")]
    assert set((rows[["A", "B"]] == "coded otherwise").sum(axis=1)) == {1}
    assert "coded otherwise" not in table.loc["marker"].to_numpy()


def test_other_kinds_of_ratio_and_other_deviations_are_marked():
    assert "Cancer, Fine–Gray [SHR]" in table_of(study())
    latex = render_report(study(), "tex", per_sd=True).decode()
    assert "kinds of ratio differ" in latex and "its own patients' standard deviations" in latex


@pytest.mark.slow
def test_one_manuscript_has_the_main_analysis_as_it_is_alone_and_the_others_beside_it():
    def tables(analysis):
        document = docx.Document(io.BytesIO(render_report(analysis, "docx")))
        return [[[c.text for c in row.cells] for row in x.rows] for x in document.tables]

    baseline, main, overview, beside, *rest = tables(study())
    assert [baseline, main, *rest] == tables(study()["Overall"])
    events = [f"{analysis.n_events}" for analysis in study().values()]
    assert [row[4] for row in overview[1:]] == events and len(beside[0]) == 6
    methods = gather(study()).methods
    assert "The study holds 3 analyses, and no interval allows" in methods.paragraph
    assert all(any(name in x for x in methods.references) for name in ("Fine JP", "Rubin DB"))


@pytest.mark.slow
def test_the_script_repeats_them_all_whatever_they_are_called(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    cohort().to_csv("data.csv", index=False)
    named = Study(dict(zip(AWKWARD_CATEGORIES, study().values(), strict=True)))
    for format in set(FORMATS) - {"docx", "zip", "png"}:
        write_report(named, f"study.{format}", source="data.csv")
    pd.testing.assert_frame_equal(runpy.run_path("study.py")["study"].intervals, named.intervals)
    assert "<img src=x>" not in (tmp_path / "study.html").read_text("utf-8")
    assert pd.read_excel("study.xlsx", "Analyses", header=None)[0].isin(named).sum() == 3


def test_analyses_of_different_tables_are_marked_and_get_no_script():
    both = Study({"All": study()["Overall"], "Half": analyze(cohort()[:150], **USUAL)})
    assert "another table, of 150 rows" in gather(both).methods.paragraph
    with pytest.raises(DataError, match="different tables"):
        render_report(both, "py")


def test_analyses_that_select_nothing_compare():
    nothing = run(tuning=9.0, methods="wald")
    assert Study({"A": nothing, "B": nothing}).intervals.empty
    for other in (nothing, study()["Overall"]):
        assert b"The study holds 2" in render_report(Study({"A": nothing, "B": other}), "html")
