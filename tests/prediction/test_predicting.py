"""New patients, the formula and the nomogram."""

import re
import warnings
from dataclasses import replace
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose

from bootcox_core import DataError, analyze, open_analysis, predict, save_analysis, validate
from bootcox_core.figures.print.canvas import WIDTH, render
from bootcox_core.figures.print.nomogram import _figure
from bootcox_core.prediction.calculator import outlook
from bootcox_core.prediction.formula import formula
from bootcox_core.prediction.frozen import model_of
from bootcox_core.prediction.nomogram import nomogram
from bootcox_core.report.tables.scores import survival_names
from tests.prediction.pair import TIMES, fitted, load

OLD, NEW, _ = load()
FIXTURES = Path(__file__).parents[1] / "report" / "fixtures"
SHAPED = {
    "per": {"transform": {"age": "per 10", "nodes": "log2(x + 1)"}},
    "spline": {"transform": {"age": "spline 5"}, "strata": "arm", "covariates": ["age", "grade"]},
    "groups": {"transform": {"age": "cut 55 65"}, "recode": {"grade": {"low": ["I", "II"]}}},
    "products": {
        "transform": {"age": "per 10"},
        "interactions": [("arm", "age"), ("grade", "arm")],
        "reference": {"age": 60},
    },
}
pytestmark = pytest.mark.filterwarnings("ignore::UserWarning")


def test_columns_are_matched_despite_order_and_case_or_as_told():
    result = fitted()
    other = NEW[NEW.columns[::-1]].rename(columns={"age": " AGE", "nodes": "N", "w": "nodes"})
    found = predict(result, other.assign(grade=NEW["grade"].str.lower()), columns={"nodes": "n"})
    pd.testing.assert_frame_equal(found, predict(result, NEW))
    with pytest.raises(DataError, match="lacks “age” and “arm”"):
        predict(result, NEW.drop(columns=["age", "arm"]))


def test_an_unusable_row_gets_no_prediction_and_is_counted():
    table = NEW[:6].astype(object)
    for at, (name, cell) in enumerate(
        [("grade", "IV"), ("grade", None), ("age", "<5"), ("nodes", 99)]
    ):
        table.iloc[at, table.columns.get_loc(name)] = cell
    result = fitted(missing_where=["nodes = 99"])
    with pytest.warns(UserWarning, match="Of 6 rows, 4 get no prediction"):
        found = predict(result, table, 36)
    assert found[:4].isna().all(axis=None)
    assert_allclose(found["risk_36"][4:], predict(result, NEW[4:6], 36)["risk_36"])
    assert (
        "“grade” has a category that the model has not seen in 1 row: “IV”." in found.attrs["notes"]
    )


def test_another_scale_and_another_time_unit_are_noticed():
    result = fitted()
    with warnings.catch_warnings():
        warnings.simplefilter("error")
        predict(result, OLD)
    assert (
        "“age” seems to be on another scale"
        in predict(result, NEW.assign(age=NEW.age * 12)).attrs["notes"][0]
    )
    assert "another unit" in validate(result, NEW.assign(time=NEW.time * 30), 36).warnings[0]
    with pytest.raises(DataError, match=r"not within these patients' follow-up.*another unit"):
        validate(result, NEW.assign(time=NEW.time / 12), 36)
    converted = validate(result, NEW.assign(time=NEW.time / 8), 36, time_factor=8)
    pd.testing.assert_frame_equal(converted.metrics, validate(result, NEW, 36).metrics)
    assert not any("unit" in text for text in converted.warnings)


@pytest.mark.parametrize(
    ("options", "keywords", "message"),
    [
        ({"tuning": 10}, {}, "nothing to predict from"),
        ({}, {"times": 500}, "beyond the follow-up"),
        ({}, {"times": [-1]}, "positive numbers"),
        ({}, {"times": "60"}, "positive numbers"),
        ({}, {"groups": 9}, "groups option"),
        ({}, {"score": "ridge"}, "score option"),
        ({"entry": "entry"}, {}, "prediction with delayed entry"),
        ({"strata": "centre"}, {}, "as small as matched sets"),
    ],
)
@pytest.mark.parametrize("function", [predict, validate])
def test_what_cannot_be_predicted_is_refused_by_name(function, options, keywords, message):
    with pytest.raises(DataError, match=message):
        function(fitted(**options), NEW, **keywords)


def test_a_term_without_an_estimate_rules_out_the_refit_alone():
    table = OLD.assign(site=np.where((OLD["cause"] != 1) & (OLD.index % 3 == 0), "Spared", "Usual"))
    result = fitted(table, covariates=["age", "site"], tuning=0.02)
    assert predict(result, table)["risk_score"].notna().all()
    with pytest.raises(DataError, match="“site: Spared” has no finite estimate"):
        predict(result, table, score="refit")


def test_a_stratum_gets_no_risk_beyond_its_own_follow_up():
    table = OLD[(OLD["arm"] == "A") | (OLD["time"] < 50)]
    found = predict(fitted(table, strata="arm", covariates=["age"]), NEW, TIMES)
    assert found["risk_60"].isna().equals(NEW["arm"] == "B") and found["risk_36"].notna().all()


@pytest.mark.parametrize("groups", [2, 3, 4])
def test_groups_are_quantiles_of_the_analysed_scores(groups):
    found = predict(fitted(), OLD, groups=groups)
    assert_allclose(found["risk_group"].value_counts(normalize=True), 1 / groups, atol=0.02)
    assert found.groupby("risk_group", observed=True)["risk_score"].max().is_monotonic_increasing


def test_units_signs_and_row_order_change_no_risk():
    changed = OLD.assign(age=-OLD["age"] / 7, time=OLD["time"] * 30).sample(frac=1, random_state=0)
    found = predict(fitted(changed, tuning=0.02), NEW.assign(age=-NEW["age"] / 7), 1080)
    assert_allclose(found["risk_1080"], predict(fitted(tuning=0.02), NEW, 36)["risk_36"], rtol=1e-7)


def by_hand(part, patient):
    code = re.sub(r"\[(\w+) = ([^\]]+)\]", r"(\1 == '\2')", part)
    for sign, meaning in (("−", "-"), ("×", "*"), ("³", "**3")):
        code = code.replace(sign, meaning)
    return eval(code, {"log2": np.log2}, patient)


@pytest.mark.parametrize("shape", ["per", "spline", "products"])
def test_the_formula_gives_the_score_in_the_units_of_the_data(shape):
    result = fitted(**SHAPED[shape])
    model = model_of(result)
    parts = formula(model.design, model.predictor("lasso").event, {})
    scores = [sum(by_hand(x, own) * beta for x, beta in parts) for own in NEW.to_dict("records")]
    assert_allclose(scores, predict(result, NEW)["risk_score"], atol=1e-8)


def read_off(scale, value):
    if scale.is_continuous:
        return {float(text): at for at, text in scale.ticks}.get(value)
    return next(at for at, text in scale.ticks if value in text.split("; "))


@pytest.mark.parametrize("shape", SHAPED)
def test_reading_a_patient_off_the_nomogram_gives_the_predicted_risk(shape):
    result = fitted(**SHAPED[shape])
    model = model_of(result)
    scales = nomogram(model, model.predictor("lasso"), [36], {})
    patients = NEW[NEW["age"].isin([50, 60, 70]) & (NEW["nodes"] < 5)]
    assert len(patients) > 8 and max(
        at for x in scales.variables for at, _ in x.ticks
    ) == pytest.approx(100)
    for patient, risk in zip(
        patients.to_dict("records"), predict(result, patients, 36)["risk_36"], strict=True
    ):
        if shape == "groups":
            patient["age"] = {50: "<55", 60: "55 to <65", 70: "≥65"}[patient["age"]]
            patient["grade"] = "III" if patient["grade"] == "III" else "low"

        def applies(scale, patient=patient):
            return all(
                patient[name] == own for name, own in re.findall(r"(\w+) = (\w+)", scale.label)
            )

        points = {}
        for scale in filter(applies, scales.variables):
            name = re.match(r"\w+", scale.label)[0]
            points[name] = points.get(name) or read_off(scale, patient[name])
        (ruler,) = filter(applies, scales.risks)
        at, percent = np.array([(at, float(text)) for at, text in ruler.ticks]).T
        line = np.polyfit(at, np.log(-np.log1p(-percent / 100)), 1)
        assert_allclose(-np.expm1(-np.exp(np.polyval(line, sum(points.values())))), risk, rtol=1e-6)


def test_no_text_of_the_nomogram_overlaps_another_or_leaves_the_page():
    long = {
        "grade: I": "Well differentiated; grade I",
        "grade: II": "Moderately differentiated",
        "age": "A" * 60,
    }
    model = model_of(fitted(**SHAPED["per"]))
    scales, boxes = nomogram(model, model.predictor("lasso"), TIMES, long), []

    def draw(letters):
        figure = _figure(scales, letters)
        boxes.extend(
            x.get_window_extent().transformed(figure.dpi_scale_trans.inverted())
            for x in figure.axes[0].texts
            if x.get_text()
        )
        return figure

    render(draw, "png")
    assert len(boxes) > 50 and all(box.x0 >= 0 and box.x1 * 72 <= WIDTH for box in boxes)
    assert all(box.count_overlaps(boxes) == 1 for box in boxes)


@pytest.mark.parametrize(
    ("options", "message"),
    [({"competing_value": 2}, "two scores"), ({"interactions": ["age*nodes"]}, "of the numbers")],
)
def test_what_a_nomogram_cannot_show_is_left_to_the_calculator(options, message):
    result = fitted(**options)
    model, patient = model_of(result), {"age": 150, "nodes": 2, "grade": "II", "arm": "B"}
    with pytest.raises(DataError, match=message):
        nomogram(model, model.predictor("lasso"), TIMES, {})
    found = outlook(model, model.predictor("lasso"), patient, np.array([36.0]))
    assert_allclose(
        found.risk[found.times == 36], predict(result, pd.DataFrame([patient]), 36)["risk_36"]
    )
    assert_allclose(found.drivers.sum(), found.score - model.predictor("lasso").event.centre)
    assert [note.code for note in found.notes] == ["outside_range"]


@pytest.mark.parametrize(
    "options", [*SHAPED.values(), {"competing_value": 2}, {"missing": "multiple"}]
)
def test_a_model_that_is_saved_without_its_data_predicts_alike(options, tmp_path):
    table = OLD.assign(nodes=OLD["nodes"].mask(OLD.index % 9 == 0))
    result = fitted(table, **options, tuning=0.02, imputations=2)
    save_analysis(result, tmp_path / "a.bootcox")
    save_analysis(open_analysis(tmp_path / "a.bootcox"), tmp_path / "b.bootcox")
    opened = open_analysis(tmp_path / "b.bootcox")
    assert opened.analysis.rows is None
    for score in ("lasso", "refit"):
        pd.testing.assert_frame_equal(
            predict(opened, NEW, score=score), predict(result, NEW, score=score)
        )
    there, here = (validate(own, NEW, 36).metrics for own in (opened, result))
    pd.testing.assert_frame_equal(there.drop(columns="apparent"), here.drop(columns="apparent"))
    with pytest.raises(DataError, match="needs the data"):
        validate(opened)


def test_a_file_of_the_first_release_predicts_with_its_data_and_else_says_what_it_lacks(tmp_path):
    whole = open_analysis(FIXTURES / "format_1.bootcox")
    save_analysis(replace(whole.analysis, rows=None), tmp_path / "bare.bootcox")
    with pytest.raises(DataError, match="lacks the model's baseline hazard"):
        predict(open_analysis(tmp_path / "bare.bootcox"), whole.table)
    assert predict(whole, whole.table)["risk_score"].count() >= whole.analysis.n_rows


@pytest.mark.parametrize(("unit", "year"), [("days", 365), ("months", 12), ("years", 1)])
def test_without_its_data_a_model_is_exact_at_whole_years_and_bounds_the_rest(unit, year, tmp_path):
    old, new, _ = load()
    result = fitted(old.assign(**{unit: (old["time"] - old["w"] / 7) * year / 12}), time=unit)
    save_analysis(result, tmp_path / "model.bootcox")
    opened, times = open_analysis(tmp_path / "model.bootcox"), [7 * year / 12, 4 * year, 5 * year]
    exact = predict(opened, new, times)
    pd.testing.assert_frame_equal(exact, predict(result, new, times))
    assert not any("too low" in note for note in exact.attrs["notes"])
    time = np.sort(result.rows.cohort.time[result.rows.cohort.event])[40]
    rough, true = (predict(x, new, time) for x in (opened, result))
    (bound,) = re.findall(r"too low by at most (\S+) in 100", " ".join(rough.attrs["notes"]))
    gaps = true.iloc[:, 2] - rough.iloc[:, 2]
    assert 0 < gaps.min() < gaps.max() <= float(bound) / 100


def test_remarks_say_why_a_row_is_blank_or_doubtful_and_categories_can_be_matched():
    rows = NEW[:4].assign(age=[60, 999, None, 60], grade=["I", "II", "II", "three"])
    result = predict(fitted(), rows, 36, remarks=True)
    starts = ["", "age is outside the analysed range", "age is missing", "grade has a value that"]
    assert [
        note[: len(x) or None] for note, x in zip(result["note"], starts, strict=True)
    ] == starts
    assert list(predict(fitted(), rows, 36)) == list(result)[:-1]
    renamed = rows.rename(columns={"grade": "G"})
    matched = predict(
        fitted(), renamed, 36, columns={"grade": "G"}, categories={"grade": {"Three": "III"}}
    )
    assert (
        matched["risk_36"].iloc[3]
        == predict(fitted(), rows.assign(grade="III"), 36)["risk_36"].iloc[3]
    )


def read_by_eye(scales, patient):
    """Along straight lines between ticks, down to the risk."""
    points = {}
    for scale in scales.variables:
        at, values = np.array(sorted(((x, float(y)) for x, y in scale.ticks), key=lambda x: x[1])).T
        if values[0] <= patient[name := scale.label.split()[0]] <= values[-1]:
            points[name] = np.interp(patient[name], values, at)
    at, percents = np.array([(x, float(text)) for x, text in scales.risks[0].ticks]).T
    return np.interp(sum(points.values()), at, percents) / 100


@pytest.mark.parametrize("seed", range(9))
def test_risks_read_between_the_ticks_are_within_two_points(seed):
    random, n = np.random.default_rng(seed), 400
    ctc, age = random.lognormal(0, random.uniform(0.5, 2), n), random.normal(60, 10, n)
    hazard = np.exp(random.uniform(0.2, 0.7) * np.log(ctc) + 0.002 * seed * (age - 60) ** 2 / 5)
    table = pd.DataFrame(
        {"ctc": ctc, "age": age, "months": random.exponential(60 / hazard), "status": 1}
    )
    table = (
        table if seed else pd.read_csv(Path(__file__).parents[1] / "data/cases/skewed_marker.csv")
    )
    shapes = {"ctc": "log2" if seed % 3 == 1 else "spline", "age": "spline"}
    result = analyze(
        table,
        time="months",
        event="status",
        event_value=1,
        transform=shapes,
        tuning="none",
        methods="wald",
    )
    model = model_of(result)
    scales = nomogram(model, model.predictor("lasso"), [36], {}, survival_names(result, [36]))
    read = [read_by_eye(scales, patient) for patient in table.to_dict("records")]
    assert np.quantile(abs(predict(result, table, 36)["risk_36"] - read), 0.95) < 0.02
    risk, survival = scales.risks
    assert survival.label.startswith("3-year survival")
    assert [
        float(x) + float(y) for (_, x), (_, y) in zip(risk.ticks, survival.ticks, strict=True)
    ] == pytest.approx([100] * len(risk.ticks))
