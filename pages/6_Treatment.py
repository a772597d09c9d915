"""One treatment's effect, with its confounders chosen so that the intervals hold."""

from bootcox_core.dashboard.components.page import page, require_analysis
from bootcox_core.dashboard.components.widgets import next_step
from bootcox_core.dashboard.treatment import answer, asking

with page("Treatment", "Does this treatment help, once the arms are alike?") as session:
    asking.offer_treatment_example(session)
    require_analysis(session)
    if effect := asking.current_effect(session):
        answer.show_effect(session, effect)
        next_step("Report", "The report has all of this.")
