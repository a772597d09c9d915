from bootcox_core.dashboard.components.page import page, require_analysis
from bootcox_core.dashboard.components.widgets import next_step
from bootcox_core.dashboard.diagnostics.checks import (
    current_diagnostics,
    show_checks,
)
from bootcox_core.dashboard.state.presentation import relabeller_of

with page("Diagnostics", "Whether to trust the result, and what to do if not.") as session:
    require_analysis(session)
    if diagnostics := current_diagnostics(session):
        diagnostics = relabeller_of(session).diagnostics(diagnostics)
        show_checks(session, diagnostics)
        next_step("Report", "Download the tables, the figures and a methods paragraph.")
