"""The analysed patients, before any model."""

from bootcox_core.dashboard.page import page, require_analysis
from bootcox_core.dashboard.steps import cohort
from bootcox_core.dashboard.widgets import next_step, show_open_tab

TABS = {
    "Curves": cohort.show_curves,
    "Baseline table": cohort.show_baseline,
    "Univariable hazard ratios": cohort.show_univariable,
    "Flow of rows": cohort.show_flow,
}

with page("Cohort", "Who was analysed, and how they fared.") as session:
    require_analysis(session)
    contents = cohort.show_options(session)
    show_open_tab(TABS, "cohort-tab", session, contents)
    next_step("Selection", "See which terms the lasso kept.")
