"""What the lasso selected, why, and how stable that is."""

from bootcox_core.dashboard.components.page import page, require_analysis
from bootcox_core.dashboard.components.widgets import next_step
from bootcox_core.dashboard.selection import selection, stability

with page("Selection", "The terms that the lasso kept.") as session:
    analysis = require_analysis(session)
    selection.show_selected(session, analysis)
    selection.show_path(session, analysis)
    stability.show_stability(session, analysis)
    next_step("Intervals", "See the hazard ratios in a forest plot.", pinned=True)
