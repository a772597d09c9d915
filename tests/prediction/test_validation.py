"""Cross-validation, a held-out part, and the way into reports and the command line."""

import io
import json
import runpy
from pathlib import Path

import docx
import numpy as np
import openpyxl
import pandas as pd
import pytest
from numpy.testing import assert_allclose
from typer.testing import CliRunner

from bootcox_core import (
    Cancelled,
    DataError,
    analyze,
    open_analysis,
    predict,
    save_analysis,
    validate,
    write_report,
)
from bootcox_core.cli import app
from bootcox_core.description.time_axis import suggested_times
from bootcox_core.model.response import Response
from bootcox_core.report.export import render_report
from tests.diagnostics.cohorts import analysed, cohort
from tests.prediction.pair import DESIGNS, TIMES, fitted, load

OLD, NEW, _ = load()
FIXTURES = Path(__file__).parents[1] / "report" / "fixtures"
BOTH = pd.concat([OLD, NEW], keys=["old", "new"], names=["part"]).reset_index("part")
pytestmark = pytest.mark.filterwarnings("ignore::UserWarning")


def test_on_noise_the_apparent_figure_flatters_and_the_validated_one_does_not():
    results = (
        analysed(cohort(seed, 60, 80, beta=()), tuning=0.12, methods="wald") for seed in range(16)
    )
    found = pd.DataFrame(validate(own, times=0.5, threads=1).metrics.iloc[0] for own in results)
    assert found["apparent"].min() > 0.65
    assert abs(found["estimate"].mean() - 0.5) < 2 * found["estimate"].sem()


@pytest.mark.parametrize(
    "options",
    [*DESIGNS.values(), {"cluster": "centre"}, {"selection": "group"}, {"missing": "multiple"}],
)
def test_cross_validation_depends_on_neither_the_row_order_nor_the_threads(options):
    table = OLD.assign(age=OLD["age"].mask(OLD.index % 9 == 0))
    first, second = (
        validate(fitted(own, **options, tuning=0.02, imputations=2), times=36, threads=threads)
        for own, threads in ((table, 1), (table[::-1], 2))
    )
    assert_allclose(first.metrics.iloc[:, 1:], second.metrics.iloc[:, 1:], rtol=1e-9)
    assert first.n_rows == table["age"].count() and not first.curves.test
    assert first.metrics.eval("lower < estimate < upper").all()
    assert abs(first.metrics.set_index("metric")["estimate"]["observed_expected"] - 1) < 0.1


def test_a_held_out_part_is_judged_as_another_cohort_is():
    options = {"tuning": 0.02, "covariates": ["age", "grade", "nodes", "part"]}
    held = validate(fitted(BOTH, **options), times=TIMES, hold_out="part = new")
    apart = validate(fitted(tuning=0.02, covariates=options["covariates"][:3]), NEW, TIMES)
    assert_allclose(held.metrics.iloc[:, 1:], apart.metrics.iloc[:, 1:], rtol=1e-6)
    assert "without “part”" in held.notes[0] and held.curves.test == "Log-rank"


@pytest.mark.parametrize("options", [{"selection": "group"}, {"forced": "grade"}])
def test_the_column_that_holds_out_is_no_candidate_whatever_its_penalty(options):
    found = validate(fitted(BOTH, tuning=0.01, **options), times=36, hold_out="grade = III")
    assert found.n_rows == (BOTH["grade"] == "III").sum()


def test_a_category_that_a_fold_has_not_seen_is_not_taken_for_the_reference():
    table = OLD.assign(grade=["IV", *OLD["grade"][1:]])
    found = validate(fitted(table, tuning=0.02), times=36)
    assert found.n_rows == 259 and "Of 260 rows, 1 lack" in found.notes[1]


@pytest.mark.parametrize(
    ("keywords", "message"),
    [
        ({"hold_out": "centre > 20"}, "give the analysed table too"),
        ({"hold_out": "centre > 20", "table": NEW}, "this is another"),
        ({"hold_out": "age > 0"}, "Both parts need events"),
        ({"time_factor": 12}, "Give its table"),
        ({"table": NEW, "time_factor": 0}, "positive number"),
        ({"table": NEW.drop(columns="time")}, "lacks “time”"),
        ({"table": NEW.assign(cause="Dead")}, "has no value “1”"),
        ({"table": NEW.assign(grade="X")}, "No event is left.*has not seen"),
        ({"times": 0.5}, "has the event by 0.5"),
        ({"times": range(10, 80, 10)}, "6 times at most"),
    ],
)
def test_bad_input_names_its_cause(keywords, message):
    with pytest.raises(DataError, match=message):
        validate(fitted(), **keywords)


def test_another_cohort_may_name_and_code_its_outcome_otherwise_and_is_filtered_alike():
    result = fitted(filters=["age >= 50"])
    other = NEW.assign(fate=NEW["cause"].map(["well", "ill", "gone"].__getitem__)).drop(
        columns="cause"
    )
    found = validate(
        result, other.rename(columns={"time": "t"}), time="t", event="fate", event_value="ill"
    )
    pd.testing.assert_frame_equal(found.metrics, validate(result, NEW[NEW["age"] >= 50]).metrics)
    assert any("“age >= 50”" in text for text in found.warnings)


def test_it_can_be_cancelled():
    def stop(stage, done):
        if done > 0.2:
            raise Cancelled

    with pytest.raises(Cancelled):
        validate(fitted(), progress=stop)


@pytest.mark.parametrize(
    ("label", "longest", "times"),
    [("OS_MONTHS", 200, (12, 36, 60)), ("Days", 1300, (365, 730, 1095)), ("futime", 9, (1, 3, 5))],
)
def test_horizons_are_round_in_the_unit_of_the_follow_up(label, longest, times):
    response = Response(np.linspace(0, longest, 500), np.arange(500) % 2 == 0)
    assert suggested_times(response, label) == times


def test_validations_reach_every_report_the_script_and_the_saved_file(
    tmp_path, monkeypatch, capsys
):
    monkeypatch.chdir(tmp_path)
    OLD.to_csv("old.csv", index=False)
    NEW.to_csv("other.csv", index=False)
    result = fitted(tuning=0.02)
    found = [
        validate(result, times=36),
        validate(result, NEW.assign(arm=["=A1", *NEW.arm[1:]]), 36),
    ]
    save_analysis(result, "a.bootcox", validation=found, source="old.csv", labels={"age": "Years"})
    opened = open_analysis("a.bootcox")
    for saved, own in zip(opened.validation, found, strict=True):
        pd.testing.assert_frame_equal(saved.metrics, own.metrics)
    word = docx.Document(io.BytesIO(render_report(opened, "docx")))
    text = " ".join(x.text for x in word.element.iter() if x.tag.endswith("}t"))
    for part in (
        "Nomogram.",
        "External validation",
        "TRIPOD",
        "Decision curves",
        "not for a patient's care",
    ):
        assert part in text
    assert f"{found[0].metrics['estimate'][0]:.3f} (" in text and "=A1" not in text
    book = openpyxl.load_workbook(io.BytesIO(render_report(opened, "xlsx")))
    assert book["Risk score"]["A3"].value == "Years" and "Validation 2" in book
    write_report(opened, "again.py")
    runpy.run_path("again.py")
    assert f"{found[0].metrics['estimate'][0]:.6f}" in capsys.readouterr().out
    with pytest.raises(DataError, match="belongs to another analysis"):
        render_report(fitted(tuning=0.03), "html", validation=found[0])


def test_a_saved_model_and_its_validation_stay_as_they_were():
    opened = open_analysis(FIXTURES / "format_1_model.bootcox")
    stored = pd.read_csv(FIXTURES / "format_1_model.csv")
    assert_allclose(predict(opened, NEW[:5], 36)["risk_36"], stored["risk_36"])
    assert_allclose(opened.validation[0].metrics["lower"][:5], stored["lower"])
    assert b"Calibration slope" in render_report(opened, "html")


def test_the_commands_predict_and_validate(tmp_path, monkeypatch):
    def run(line):
        done = CliRunner().invoke(app, line.split(), catch_exceptions=False)
        assert done.exit_code == 0, done.output
        return done.stdout

    monkeypatch.chdir(tmp_path)
    OLD.to_csv("old.csv", index=False)
    NEW.assign(patient_id=[f"=P{at}" for at in range(200)]).rename(columns={"age": "y"}).to_csv(
        "new.csv", index=False
    )
    outcome = "--time time --event cause --event-value 1 --covariates age --covariates grade"
    assert "Concordance" in run(
        f"analyze old.csv {outcome} --tuning none --methods wald --validate --save a.bootcox"
    )
    result = fitted(covariates=["age", "grade"])
    printed = pd.read_csv(io.StringIO(run("predict a.bootcox new.csv --columns age=y --times 36")))
    assert list(printed)[:2] == ["row", "patient_id"]
    assert_allclose(printed["risk_36"], predict(result, NEW, 36)["risk_36"])
    run("predict a.bootcox new.csv --columns age=y --out risks.csv")
    assert pd.read_csv("risks.csv")["patient_id"][0] == "'=P0"
    with pytest.raises(DataError, match="data file itself"):
        run("predict a.bootcox new.csv --columns age=y --out new.csv")
    record = json.loads(
        run("validate a.bootcox new.csv --columns age=y --format json --save b.bootcox")
    )
    assert record["metrics"][0]["estimate"] == pytest.approx(
        validate(result, NEW).metrics["estimate"][0]
    )
    assert [(x.kind, x.file) for x in open_analysis("b.bootcox").validation] == [
        ("cross", ""),
        ("external", "new.csv"),
    ]
    assert "Held-out part" in run("validate a.bootcox --data old.csv --hold-out centre>25")
    with pytest.raises(DataError, match="--data"):
        run("validate a.bootcox")


def test_a_patient_who_is_censored_at_the_horizon_is_free_of_the_event_there():
    table = pd.read_csv(Path(__file__).parents[1] / "data" / "cases" / "capped_at_60.csv")
    options = {"time": "months", "event": "status", "tuning": "none", "methods": "wald"}
    validation = validate(analyze(table, **options), times=60)
    apparent = validation.metrics.set_index("metric")["apparent"]
    assert (apparent["auc"], apparent["brier"]) == pytest.approx((0.825, 0.128), abs=5e-4)
    assert not any("reached" in text for text in validation.warnings)

    early = (table["months"] == 60) & (table["status"] == 0) & (table.index > 10)
    few = validate(analyze(table.assign(months=table["months"] - early), **options), times=60)
    assert any("reached 60" in text for text in few.warnings)
