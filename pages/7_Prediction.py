"""The risk score, its validation, the nomogram, and new patients."""

from bootcox_core.dashboard.components.page import page, require_analysis
from bootcox_core.dashboard.components.widgets import next_step, show_open_tab
from bootcox_core.dashboard.prediction import calculator, options, scores, validating

TABS = {
    "Validation": validating.show_validation,
    "Score": scores.show_score,
    "Nomogram": scores.show_nomogram,
    "Calculator": calculator.show_calculator,
    "New patients": scores.show_new_patients,
}

with page("Prediction", "A risk score, and how well it does in other patients.") as session:
    require_analysis(session)
    if chosen := options.show_options(session):
        show_open_tab(TABS, "prediction-tab", session, chosen)
    next_step("Report", "Take the result into a manuscript.")
