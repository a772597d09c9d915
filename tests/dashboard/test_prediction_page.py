"""The Prediction page."""

import pytest

from bootcox_core import predict
from bootcox_core.dashboard.state.presentation import contents_of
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
