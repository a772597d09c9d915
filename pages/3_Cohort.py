"""The analysed patients, before any model."""

from bootcox_core.dashboard.cohort import tabs
from bootcox_core.dashboard.components.page import page, require_analysis
from bootcox_core.dashboard.components.widgets import next_step, show_open_tab

TABS = {
    "Curves": tabs.show_curves,
    "Baseline table": tabs.show_baseline,
    "Univariable hazard ratios": tabs.show_univariable,
    "Flow of rows": tabs.show_flow,
}

with page("Cohort", "Who was analysed, and how they fared.") as session:
    require_analysis(session)
    contents = tabs.show_options(session)
    show_open_tab(TABS, "cohort-tab", session, contents)
    next_step("Selection", "See which terms the lasso kept.")
