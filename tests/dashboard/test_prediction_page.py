"""The Prediction page."""

import pytest

from bootcox_core import predict
from bootcox_core.dashboard.prediction.other_file import OtherFile
from bootcox_core.dashboard.state.dataset import Dataset, Upload
from bootcox_core.dashboard.state.presentation import contents_of
from bootcox_core.prediction.frozen import MODEL
from bootcox_core.storage.studies.opening import read_saved, restored
from tests.dashboard.driving import finish_jobs, labelled, open_page, rerun, text_of, text_tables


def on_tab(app, title):
    app.session_state["prediction-tab"] = title
    return rerun(app)


@pytest.mark.slow
def test_a_validation_is_one_click_and_follows_the_level_into_the_report(results_session):
    app = open_page("Prediction", results_session)
    finish_jobs(rerun(app.button("validate").click()))
    assert "Validated concordance is 0.6" in text_of(app)
    results_session.change(level=0.99)
    assert text_tables(rerun(app))[0][0][2] == "Validated (99% CI)"
    assert (
        "10-fold cross-validation in 686 patients" in contents_of(results_session).methods.paragraph
    )
    rerun(labelled(app.text_input, "Risk by").set_value("730"))
    assert app.button("validate").label == "Validate again, with these choices"
    rerun(labelled(app.button, "Leave this out").click())
    assert contents_of(results_session).validation is None


def test_a_bad_horizon_is_refused_and_the_earlier_ones_stay(results_session):
    app = open_page("Prediction", results_session)
    for text, message in (("9000", "beyond the follow-up"), ("1,5", "one number or several")):
        rerun(labelled(app.text_input, "Risk by").set_value(text))
        assert message in text_of(app, ["error"])
        assert labelled(app.text_input, "Risk by").value == "365 1095 1825"


def test_the_calculator_gives_predicts_risk_and_flags_an_unusual_value(results_session):
    app = on_tab(open_page("Prediction", results_session), "Calculator")
    assert not app.warning and "not for a patient's care" in text_of(app)
    labelled(app.number_input, "Positive nodes").set_value(3.0)
    on_tab(app, "Calculator")
    values = {box.label.replace("\\", ""): box.value for box in (*app.number_input, *app.selectbox)}
    patient = results_session.data.table[:1].assign(**values)
    risk = predict(results_session.analysis, patient, 1825)["risk_1825"].iloc[0]
    assert labelled(app.metric, "Risk by 1825").value == f"{risk:.1%}"
    labelled(app.number_input, "Positive nodes").set_value(90.0)
    assert "outside the analysed range" in text_of(on_tab(app, "Calculator"), ["warning"])


def test_a_cleared_field_is_asked_for(results_session):
    app = on_tab(open_page("Prediction", results_session), "Calculator")
    assert "5-year" in text_of(app)
    labelled(app.number_input, "Positive nodes").set_value(None)
    assert "Enter a value for “Positive nodes”" in text_of(on_tab(app, "Calculator"), ["info"])
    assert not app.metric


@pytest.mark.slow
def test_two_held_out_parts_are_kept_and_their_controls_outlast_a_change_of_tab(results_session):
    app = open_page("Prediction", results_session)
    rerun(app.button_group(key="prediction-kind").set_value("held_out"))
    rerun(labelled(app.multiselect, "Is it better than").set_value(["Hormone therapy"]))
    rerun(labelled(app.selectbox, "Hold out by").select("Positive nodes"))
    rerun(labelled(app.number_input, "Value").set_value(8.0))
    on_tab(on_tab(app, "Score"), "Validation")
    finish_jobs(rerun(app.button("validate").click()))
    rerun(labelled(app.toggle, "At random").set_value(True))
    finish_jobs(rerun(app.button("validate").click()))
    kept = [x.keywords["hold_out"] for x in contents_of(results_session).validation]
    assert kept == [0.3, "Positive nodes >= 8"] and len(labelled(app.radio, "Kept").options) == 2
    assert "ranks patients better than “Hormone therapy”" in text_of(app)


@pytest.mark.slow
def test_another_cohorts_categories_are_matched_before_validating(results_session):
    table = results_session.data.table.copy()
    table["Hormone therapy"] = table["Hormone therapy"].astype(str).str[0] + "-coded"
    upload = Upload("other.csv", table.to_csv(index=False).encode())
    results_session.page_state["other-patients"] = OtherFile(upload, Dataset.from_upload(upload))
    app = open_page("Prediction", results_session)
    rerun(app.button_group(key="prediction-kind").set_value("external"))
    for at in range(2):
        box = [x for x in app.selectbox if x.label.startswith("Their")][at]
        rerun(box.select(next(x for x in box.options if f"“{x[0]}" in box.label)))
    rerun(labelled(app.toggle, "Match other columns").set_value(True))
    assert labelled(app.multiselect, "Its values for the event").options
    finish_jobs(rerun(app.button("validate").click()))
    (validation,) = contents_of(results_session).validation
    assert validation.n_rows == 686 and "Validated concordance" in text_of(app)


def test_a_save_without_data_is_exact_at_the_times_on_the_page(results_session):
    results_session.change(horizons=(1234.5,))
    content = results_session.snapshot().to_save(with_data=False).to_bytes()
    saved = restored(read_saved(content), ["Main analysis"], None, None, None)["Main analysis"]
    assert 1234.5 in saved.analysis.kept[MODEL].grid
