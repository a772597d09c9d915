"""AIC beside cross-validation, on the Intervals page."""

import pandas as pd
import streamlit as st

from bootcox_core.analysis.comparison import RULE_LABELS, Comparison, compare_tuning
from bootcox_core.analysis.methods import METHODS
from bootcox_core.dashboard.progress import show_job
from bootcox_core.dashboard.report.state import COMPARISON
from bootcox_core.dashboard.session import Session
from bootcox_core.dashboard.tables import show_text_table
from bootcox_core.dashboard.text import plain_message
from bootcox_core.dashboard.widgets import current_session, show_figure, show_list
from bootcox_core.figures.forest import forest_figure
from bootcox_core.figures.forest_layout import axis_title, layout_table
from bootcox_core.report import side_by_side
from bootcox_core.report.naming import Naming


def show_comparison() -> None:
    session = current_session()
    st.caption(
        "AIC and cross-validation are two ways to choose the lasso's penalty. A finding that "
        "holds under both depends less on that choice."
    )
    if show_job(session, COMPARISON):
        return
    analysis = session.complete
    if COMPARISON in session.derived:
        _show_result(session, session.derived[COMPARISON])
    elif analysis.rows is None:
        st.caption("The comparison needs the data, but this analysis was opened without it.")
    else:

        def start() -> None:
            session.derive(
                COMPARISON, "Comparison", lambda job: compare_tuning(analysis, progress=job.report)
            )

        st.button("Compare AIC with cross-validation", key="compare-tuning", on_click=start)


def _show_result(session: Session, comparison: Comparison) -> None:
    view = session.view
    method = st.selectbox(
        "Method to compare",
        side_by_side.comparable_methods(comparison, session.shown),
        format_func=lambda name: METHODS[name].label,
        key="comparison-method",
        width=280,
    )
    comparison = comparison.view(level=view.level, method=method)
    st.markdown(plain_message(" ".join(side_by_side.comparison_summary(comparison, Naming()))))
    if notes := side_by_side.comparison_notes(comparison):
        show_list(notes)
    found = side_by_side.comparison_journal(comparison, Naming(), per_sd=view.per_sd)
    if not found.variables:
        return
    position = {term: at for at, term in enumerate(comparison.aic.terms)}
    intervals = pd.concat(
        table.assign(method=rule)
        for rule, analysis in comparison.analyses.items()
        if len(table := analysis.interval_table(per_sd=view.per_sd))
    ).sort_values("term", key=lambda terms: terms.map(position), kind="stable")
    title = axis_title(view.level, per_sd=view.per_sd, as_ratio=view.as_ratio)
    layout = layout_table(intervals, list(RULE_LABELS), title, as_ratio=view.as_ratio)
    plot, table = st.tabs(["Plot", "Table"])
    with plot:
        show_figure(forest_figure(layout, side_by_side.RULE_STYLES), "comparison")
    with table:
        frame = found.frame()
        show_text_table(frame if frame["Note"].any() else frame.drop(columns="Note"), 620)
    st.caption(plain_message(" ".join(found.footnotes)))
