"""The designs from a table to what is published: refusals, notes, checks, reports and saves."""

import html
import io
import runpy
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

from bootcox_core import (
    EXAMPLES,
    DataError,
    analyze,
    compare_models,
    diagnose,
    open_analysis,
    simulate,
    simulate_like,
    stability,
    suggest,
    treatment_effect,
    validate,
    write_report,
)
from bootcox_core.base.combinations import DECLINED, FEATURES
from bootcox_core.report.contents import gather
from bootcox_core.report.export import render_report
from bootcox_core.report.text.advice import recommendation
from bootcox_core.report.text.methods import methods_paragraph
from bootcox_core.simulation.generator import GENERATORS
from bootcox_core.storage.analyses.saving import saved_bytes
from tests.model.designs import COMMON, DESIGNS, ONE, PERIODS, run
from tests.model.samples import table_of


def changed(table, column, rows, value):
    return table.assign(**{column: table[column].mask(table.index.isin(rows), value)})


SECOND = int(np.flatnonzero(PERIODS["patient"].duplicated())[0])
FAULTS = {
    "no time at risk": ("start_stop", changed(PERIODS, "start", [4], 999), {}, "data row 5"),
    "overlap": (
        "start_stop",
        changed(PERIODS, "start", [SECOND], 0),
        {},
        f"overlap in data rows {SECOND} and {SECOND + 1}",
    ),
    "negative weight": (
        "weights",
        changed(ONE, "w", [2, 6], -1),
        {},
        "negative in data rows 3 and 7",
    ),
    "missing weight": ("weights", changed(ONE, "w", [2], np.nan), {}, "missing in data row 3"),
    "text weight": ("weights", ONE.assign(w="heavy"), {}, "must be numbers"),
    "both": (
        "fine_gray",
        None,
        {"competing_value": 1},
        r"\(data rows .*only one of event, competing",
    ),
    "typo": ("fine_gray", None, {"competing_value": 3}, "has no value “3”"),
    "no competing": ("fine_gray", None, {"competing_value": None}, "needs a competing event"),
    "moved": ("all", changed(PERIODS, "centre", [SECOND], 99), {}, "more than one cluster"),
    "three clusters": ("clusters", None, {"cluster": "g"}, "3 clusters, and robust errors need 5"),
    "crossed": ("clusters", ONE.assign(g=ONE.index // 2), {"strata": "g"}, "cut across"),
    "forced weights": ("weights", None, {"forced": "w"}, "Choose one"),
}


@pytest.mark.slow
@pytest.mark.parametrize("fault", FAULTS)
def test_bad_input_gets_one_message(fault):
    design, table, options, message = FAULTS[fault]
    with pytest.raises(DataError, match=message):
        run(design, table, **options)


DESIGN_OF = {"entry": "entry", "patient": "start_stop", "weights": "weights"}
DESIGN_OF |= {"cluster": "clusters", "competing": "fine_gray"}
ASKING = {
    "competing": {"model": "fine_gray", "competing_value": 2},
    "model_resampling": {"resampling": "model"},
    "censoring_model": {"censoring_model": "cox"},
    "deduplicate": {"deduplicate": True},
    "imputation": {"missing": "multiple", "imputations": 3, "missing_where": "x1 > 1"},
    "spline": {"transform": {"x1": "spline"}, "interactions": [("x2", "x3")]},
}


@pytest.mark.slow
@pytest.mark.parametrize("other", DESIGN_OF)
@pytest.mark.parametrize("feature", DECLINED)
def test_each_combination_works_or_is_declined_by_name_before_the_run(feature, other):
    stages = []

    def attempt():
        options = ASKING.get(feature, {}) | {"methods": None, "tuning": "aic"}
        result = run(DESIGN_OF[other], progress=lambda s, _: stages.append(s), **options)
        if feature == "like_mine":
            simulate_like(result, reps=1, n_boot=10)
        if feature == "treatment":
            treatment_effect(result, "x3")
        if feature == "prediction":
            validate(result)
        if feature == "prediction_check" and other not in DECLINED["prediction"][0]:
            (check,) = diagnose(result, checks="prediction")
            if check.status == "not_computed":
                raise DataError(check.verdict)
        return result

    if other in DECLINED[feature][0]:
        with pytest.raises(DataError, match=f"{FEATURES[feature]} with {FEATURES[other]}"):
            attempt()
        assert feature not in ASKING or set(stages) == {"Preparing the data"}
    else:
        assert attempt().intervals["lower"].notna().all()


def test_the_manual_lists_what_is_declined():
    page = (Path(__file__).parents[2] / "docs" / "guide" / "designs.md").read_text("utf-8")
    for feature, (rivals, reason) in DECLINED.items():
        others = ", ".join(FEATURES[rival] for rival in rivals)
        assert f"| {FEATURES[feature]} | {others} | {reason} |" in page


def test_zero_weights_are_counted_and_few_clusters_warn():
    result = run("weights", changed(ONE, "w", [0, 1, 2], 0))
    assert result.n_rows == 157 and "Rows left out: a weight of zero (3 rows)." in result.notes
    table = ONE.drop(columns="start")
    assert not run("clusters", table).warnings
    assert "12 clusters" in run("clusters", table.assign(centre=ONE["centre"] % 12)).warnings[0]


def test_periods_are_recognised_by_their_values():
    table = (
        PERIODS.drop(columns="last")
        .rename(columns={"patient": "v"})
        .assign(status=PERIODS["status"] % 2)
    )
    assert suggest(table)["id_column"] == "v"
    result = analyze(table, **COMMON, entry="start", methods="wald")
    (note,) = [note for note in result.typed_notes if note.code == "unnamed_periods"]
    assert note.remedies[0].changes == {"id_column": "v"}
    flagged = PERIODS.assign(status=PERIODS.groupby("patient")["status"].transform("max"))
    assert "only the last row should" in run("start_stop", flagged).warnings[0]


def test_periods_are_preferred_to_a_column_that_is_only_named_like_a_time():
    table = pd.DataFrame(
        {
            # Two patients share an age, so it comes near to being their identifier.
            "age": 40 + PERIODS["patient"].replace(2, 1) / 7,
            "clotting time": 12 + PERIODS["x1"].abs(),
            "a": PERIODS["start"],
            "b": PERIODS["stop"],
            "c": PERIODS["patient"],
            "status": PERIODS["status"] % 2,
        }
    )
    for rows in (table, table.sample(frac=1, random_state=0)):
        found = suggest(rows)
        assert [found[role] for role in ("entry", "time", "id_column")] == ["a", "b", "c"]
    padding = pd.DataFrame(np.random.default_rng(0).normal(size=(len(table), 60))).add_prefix("g")
    parts = [PERIODS["patient"], padding.iloc[:, :30], PERIODS[["start", "stop"]]]
    wide = pd.concat([*parts, padding.iloc[:, 30:], table["status"]], axis=1)
    assert suggest(wide)["id_column"] == "patient"
    one_each = suggest(table[PERIODS["last"] == 1])
    assert "id_column" not in one_each


def test_periods_are_found_when_all_first_periods_come_first():
    random = np.random.default_rng(0)
    visit, patient = random.uniform(1, 5, 3000), np.arange(3000)
    first = pd.DataFrame({"patient": patient, "start": 0.0, "stop": visit, "status": 0})
    later = first.assign(
        start=visit, stop=visit + random.exponential(size=3000), status=patient % 2
    )
    found = suggest(pd.concat([first, later], ignore_index=True))
    assert [found.get(role) for role in ("entry", "id_column")] == ["start", "patient"]


def test_repeated_patients_can_be_clusters():
    eyes = pd.concat([ONE, ONE.assign(stop=ONE["stop"][::-1].to_numpy())]).rename(
        columns={"patient": "Patient ID"}
    )
    (note,) = [
        n for n in run("weights", eyes, weights=None).typed_notes if n.code == "repeated_rows"
    ]
    assert not run("clusters", eyes, **note.remedies[1].changes).warnings


def seer_table():
    own = {1: "Dead (attributable to this cancer dx)"}
    other = {2: "Dead (attributable to causes other than this cancer dx)"}
    fields = {
        "Survival months": ONE["stop"],
        "SEER cause-specific death classification": ONE["status"]
        .map(own)
        .fillna("Alive or dead of other cause"),
        "SEER other cause of death classification": ONE["status"]
        .map(other)
        .fillna("Alive or dead due to cancer"),
    }
    return ONE[["x1", "x2", "x3"]].assign(**fields)


def test_seers_two_fields_are_combined_by_a_remedy():
    table = seer_table()
    options = suggest(table) | {"tuning": "none", "methods": "wald"}
    (note,) = [n for n in analyze(table, **options).typed_notes if n.code == "cause_specific"]
    found = analyze(table, **options, **note.remedies[0].changes, model="fine_gray")
    pd.testing.assert_frame_equal(found.intervals, run("fine_gray").intervals)


WORDS = {
    "entry": ["delayed entry"],
    "start_stop": ["160 patients in", "ever in", "patients were drawn"],
    "weights": ["sampling weights", "Counts are not weighted", "robust"],
    "clusters": ["32 clusters", "whole clusters were drawn"],
    "all": ["160 patients in", "32 clusters"],
    "repeated": ["repeated events"],
    "fine_gray": ["Subdistribution hazard ratios", "SHR (90% CI)", "Competing events", "Fine JP"],
    "fine_gray_clusters": ["Subdistribution hazard ratios", "32 clusters"],
}


@pytest.mark.slow
@pytest.mark.parametrize("design", DESIGNS)
def test_each_design_is_checked_reported_saved_and_scripted(design, tmp_path, monkeypatch):
    table = DESIGNS[design][0]
    result = run(design, tuning="cv_min", methods=None)
    checks, again = diagnose(result), stability(result, replicates=10, retune=True)
    computed = {check.key for check in checks if check.status != "not_computed"}
    assert computed >= {"proportional_hazards", "collinearity", "influence", "monte_carlo"}
    assert again.resampling == ("model" if design == "entry" else "case") and not again.failed
    contents = gather(result, diagnostics=checks, stability=again)
    page = render_report(contents, "html").decode()
    assert [words for words in WORDS[design] if words not in page] == []
    text = methods_paragraph(result)
    assert all(f"[{number}]" in text.paragraph for number, _ in enumerate(text.references, 1))
    for data in (None, table):
        opened = open_analysis(saved_bytes(contents, data)).analysis
        pd.testing.assert_frame_equal(opened.intervals, result.intervals)
        assert opened.summary.structure == result.summary.structure
        assert recommendation(opened) == recommendation(result)
    monkeypatch.chdir(tmp_path)
    table.to_csv("data.csv", index=False)
    write_report(result, "again.py", source="data.csv")
    pd.testing.assert_frame_equal(runpy.run_path("again.py")["result"].intervals, result.intervals)


@pytest.mark.slow
def test_both_models_side_by_side():
    result = run("fine_gray", tuning="aic", methods=None)
    pair = compare_models(result)
    alone = run("weights", weights=None, tuning="aic", methods=None)
    pd.testing.assert_frame_equal(pair.cox.intervals, alone.intervals)
    opened = open_analysis(saved_bytes(gather(result, models=pair), None))
    pd.testing.assert_frame_equal(opened.models.cox.intervals, alone.intervals)
    page = html.unescape(render_report(opened, "html").decode())
    assert "HR, cause-specific hazard ratio; SHR, subdistribution hazard ratio; CI" in page
    assert "[Fine–Gray] Standard errors are robust" in page
    sheets = pd.read_excel(io.BytesIO(render_report(opened, "xlsx")), None)
    assert any("Log SHR" in sheet for sheet in sheets.values())
    with pytest.raises(DataError, match="needs a competing event"):
        compare_models(alone)
    with pytest.raises(DataError, match="another analysis"):
        gather(alone, models=pair)


@pytest.mark.slow
@pytest.mark.parametrize("design", ["clusters", "fine_gray"])
@pytest.mark.parametrize("options", [{"resampling": "wild"}, {"selection": "elastic_net"}])
def test_the_bootstrap_spreads_as_the_robust_error_does(design, options):
    found = run(design, tuning=0.01, methods=["wald", "boot_wald"], n_boot=600, **options).intervals
    widths = (found["upper"] - found["lower"]).to_numpy()
    assert widths[1::2] == pytest.approx(widths[::2], rel=0.2)


def test_wide_tables_with_robust_errors_get_splitting_and_a_robust_debiased_interval():
    table = table_of(0, n=120, p=150, beta=(1.2, -1))
    options = {"time": "time", "event": "event", "tuning": 0.15, "n_boot": 10}
    twice = pd.concat([table, table]).rename_axis("c").reset_index()
    once, doubled = (
        analyze(table.assign(c=table.index), cluster="c", **options),
        analyze(twice, cluster="c", **options),
    )
    assert recommendation(once).method == "split" and "robust ones" in " ".join(once.notes)
    widths = [
        own.intervals.query("method == 'debiased' and term == 'x1'").eval("upper - lower").item()
        for own in (once, doubled)
    ]
    assert widths[1] > 0.9 * widths[0]


def test_the_test_of_proportional_hazards_allows_for_clusters():
    twice = pd.concat([ONE, ONE])
    once, doubled = (
        diagnose(
            run("clusters", own, cluster="patient", ties="breslow"), checks="proportional_hazards"
        )["proportional_hazards"].table
        for own in (ONE, twice)
    )
    pd.testing.assert_frame_equal(doubled, once, rtol=1e-6)


@pytest.mark.parametrize("design", GENERATORS)
def test_each_simulated_design_has_its_coefficients_as_the_truth(design):
    options = {
        "n": 4000,
        "p": 6 if design == "treatment" else 3,
        "coefficients": [0.6, -0.4],
        "censoring": 0.4,
        "reps": 12,
    }
    found = simulate(design=design, methods="oracle", **options).coverage.dropna(subset="bias")
    assert len(found) == 2 and found["bias"].abs().max() < 0.04


@pytest.mark.slow
@pytest.mark.parametrize("key", ["competing", "start_stop"])
def test_the_examples_run_without_a_warning(key):
    example = EXAMPLES[key]
    result = analyze(example.load(), **example.choices.to_dict(), model=example.model, n_boot=20)
    assert result.selected and not result.warnings
    assert result.n_patients == {"competing": 7874, "start_stop": 103}[key]
