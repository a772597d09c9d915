"""What was selected, why, and how stable that is."""

from bootcox_core.dashboard.components.page import analysis_so_far, page
from bootcox_core.dashboard.components.progress import show_rest_of_run
from bootcox_core.dashboard.components.widgets import next_step
from bootcox_core.dashboard.selection import selection, stability

with page("Selection", "The terms of the model.") as session, analysis_so_far(session) as analysis:
    selection.show_selected(session, analysis)
    selection.show_path(session, analysis)
    if not session.is_early:
        stability.show_stability(session, analysis)
    with next_step("Intervals", "See the hazard ratios in a forest plot.", pinned=True):
        show_rest_of_run(session)
