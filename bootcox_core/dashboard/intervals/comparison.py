"""AIC beside cross-validation, and Cox beside Fine–Gray, on the Intervals page."""

from typing import Any

import streamlit as st

from bootcox_core.analysis.comparison import Comparison
from bootcox_core.analysis.methods import METHODS
from bootcox_core.analysis.notes import MODEL_MEANINGS
from bootcox_core.dashboard.components.charts import show_forest
from bootcox_core.dashboard.components.progress import show_job
from bootcox_core.dashboard.components.tables import show_text_table
from bootcox_core.dashboard.components.widgets import current_session, show_list
from bootcox_core.dashboard.state.presentation import COMPARISON, presentation_of, relabeller_of
from bootcox_core.dashboard.state.session import Session
from bootcox_core.dashboard.text import plain_message
from bootcox_core.figures.plotly.forest import SEE_NOTE
from bootcox_core.report.forests import forest_of
from bootcox_core.report.parts import PARTS
from bootcox_core.report.tables import side_by_side
from bootcox_core.report.tables.side_by_side import Pair

_MODELS = "models"


def show_comparison() -> None:
    session = current_session()
    st.caption(
        "AIC and cross-validation are two ways to choose the lasso's penalty. A finding that "
        "holds under both depends less on that choice."
    )
    if comparison := _on_request(
        session, COMPARISON, "Compare AIC with cross-validation", "compare-tuning"
    ):
        pair = _with_chosen_method(session, COMPARISON, comparison.analyses)
        summary = side_by_side.comparison_summary(
            Comparison(**pair), presentation_of(session).naming
        )
        st.markdown(plain_message(" ".join(summary)))
        if notes := side_by_side.pair_notes(pair):
            show_list(map(relabeller_of(session).text, notes))
        _show_pair(session, COMPARISON, pair)


def show_models() -> None:
    session = current_session()
    st.caption(" ".join(MODEL_MEANINGS.values()))
    if models := _on_request(session, _MODELS, "Fit both models", "compare-models"):
        _show_pair(session, _MODELS, _with_chosen_method(session, _MODELS, models.analyses))


def _on_request(session: Session, name: str, label: str, key: str) -> Any:
    """The result of that part; until there is one, the button that computes it."""
    if show_job(session, name):
        return None
    analysis = session.complete
    if name in session.derived:
        return session.derived[name]
    if analysis.rows is None:
        st.caption("The comparison needs the data, but this analysis was opened without it.")
        return None

    def start() -> None:
        session.derive(
            name, "Comparison", lambda job: PARTS[name].run(analysis, progress=job.report)
        )

    st.button(label, key=key, on_click=start)
    return None


def _with_chosen_method(session: Session, name: str, pair: Pair) -> Pair:
    method = st.selectbox(
        "Method to compare",
        side_by_side.comparable_methods(pair, session.shown),
        format_func=lambda method: METHODS[method].label,
        key=f"{name}-method",
        width=280,
    )
    return side_by_side.viewed(pair, session.view.level, method)


def _show_pair(session: Session, name: str, pair: Pair) -> None:
    view = session.view
    journal = side_by_side.pair_journal(pair, presentation_of(session).naming, per_sd=view.per_sd)
    if not journal.variables:
        return
    plot, table = st.tabs(["Plot", "Table"])
    with plot:
        show_forest(forest_of(journal, as_ratio=view.as_ratio).condensed(), view.level, name)
    with table:
        frame = journal.frame()
        show_text_table(frame if frame["Note"].any() else frame.drop(columns="Note"), 620)
    marked = [SEE_NOTE] if frame["Note"].any() else []
    st.caption(plain_message(" ".join([*journal.footnotes, *marked])))
