"""The study's analyses side by side, and variants to add."""

from bootcox_core.dashboard.compare import adding, comparing
from bootcox_core.dashboard.components.page import page, require_analysis
from bootcox_core.dashboard.components.study import show_waiting
from bootcox_core.dashboard.components.widgets import guarded, next_step

with page("Compare", "Does the result hold under other choices?") as session:
    if not any(session.results.values()):
        require_analysis(session)
    with guarded():
        adding.show_variants(session)
    adding.show_runs(session)
    show_waiting(session)
    comparing.show_study(session)
    adding.show_earlier(session)
    comparing.show_saved_pairs(session)
    next_step("Report", "One manuscript holds all of the analyses.")
