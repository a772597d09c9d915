"""The Explore page for a study that was opened without its data: what was saved with it."""

import streamlit as st

from bootcox_core.dashboard.components.charts import show_drawing, show_picture
from bootcox_core.dashboard.components.tables import show_printed
from bootcox_core.dashboard.components.widgets import show_open_tab
from bootcox_core.dashboard.explore.tabs import show_curves_of
from bootcox_core.dashboard.explore.univariable import show_univariable
from bootcox_core.dashboard.state.presentation import contents_of
from bootcox_core.dashboard.state.session import Session
from bootcox_core.dashboard.text import escape
from bootcox_core.report.contents import Contents
from bootcox_core.report.masking import masked_contents
from bootcox_core.report.sections.description import LACKING
from bootcox_core.report.sections.exploration import exploration_title
from bootcox_core.report.tables.baseline import baseline_table
from bootcox_core.report.tables.outcomes import cohort_picture, flow_figure, survival_table


def show_saved(session: Session) -> None:
    st.caption("These are the analysed patients, as saved. Load the data to explore further.")
    tabs = {
        "Curves": _show_curves,
        "Baseline table": _show_baseline,
        "Flow diagram": _show_flow,
        "Univariable hazard ratios": lambda _: show_univariable(session),
    }
    show_open_tab(tabs, "explore-saved-tab", masked_contents(contents_of(session)))


def _show_curves(contents: Contents) -> None:
    if (description := contents.described) is None:
        st.info(LACKING, icon=":material/info:")
        return
    show_picture(cohort_picture(contents.analysis, contents.naming, description), "saved-curves")
    show_printed(survival_table(contents.analysis, contents.naming, description))
    for at, exploration in enumerate(contents.explorations or ()):
        st.subheader(escape(exploration_title(exploration, contents.naming)), anchor=False)
        show_curves_of(exploration, contents.naming, f"saved-{at}")


def _show_baseline(contents: Contents) -> None:
    show_printed(baseline_table(contents.analysis, contents.naming, contents.described))


def _show_flow(contents: Contents) -> None:
    figure = flow_figure(contents.analysis.summary, contents.names)
    show_drawing(figure.draw("svg"), "flow", 820)
    st.caption(escape(figure.caption))
