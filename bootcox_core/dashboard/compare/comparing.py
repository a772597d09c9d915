"""One forest plot and one table of the chosen analyses."""

from dataclasses import replace
from functools import partial

import streamlit as st

from bootcox_core.analysis.methods import METHODS
from bootcox_core.dashboard.components.charts import show_forest
from bootcox_core.dashboard.components.tables import show_text_table
from bootcox_core.dashboard.components.widgets import bound, download, file_stem, show_folded
from bootcox_core.dashboard.state.presentation import among, finished
from bootcox_core.dashboard.state.session import Session
from bootcox_core.dashboard.text import escape, plain_message
from bootcox_core.figures.plotly.forest import SEE_NOTE
from bootcox_core.report.contents import Contents
from bootcox_core.report.export import render_report
from bootcox_core.report.forests import forest_of
from bootcox_core.report.sections.comparison import further_warnings, viewed_pair
from bootcox_core.report.tables.journal import Journal
from bootcox_core.report.tables.side_by_side import (
    agreement,
    common_methods,
    overview_table,
    side_by_side,
)

_LEFT_OUT, _METHOD = "analyses left out", "compared method"  # in `Session.page_state`
_TO_REPORT = "to report"
_FILES = {"Table (Excel)": "xlsx", "Table (CSV)": "csv", "Plot (PDF)": "pdf", "Plot (SVG)": "svg"}
_SAVED_PAIRS = {"comparison": "AIC beside cross-validation", "models": "Cox beside Fine–Gray"}


def show_study(session: Session) -> None:
    study = finished(session)
    if len(study) < 2:
        if len(session.outline.setups) < 2:
            st.caption("Once there are two analyses, they stand here in one forest plot and table.")
        return
    overview = st.container()
    with st.container(horizontal=True, vertical_alignment="center", wrap=False):
        verdict = st.container()
        with st.popover("What to compare", icon=":material/tune:"):
            study = _chosen(session, study)
            contents = among(next(iter(study.values())), study)
            contents = replace(contents, compared_method=_chosen_method(session, contents))
    analyses = contents.analyses
    table = contents.compared()
    with overview:
        show_text_table(overview_table(analyses, contents.naming).frame())
    if table.variables:
        verdict.markdown(escape(agreement(table)))
    _show_plot_and_table(session, table, "compared")
    if doubts := list(further_warnings(analyses, contents)):
        st.warning("\n\n".join(map(plain_message, doubts)), icon=":material/warning:")
    stem = file_stem(session, "out of date" if contents.alert else "", "comparison")
    with st.container(horizontal=True, gap="xsmall"):
        for label, format in _FILES.items():
            make = partial(render_report, contents, format)
            download(label, f"{stem}.{format}", make, key=f"download-comparison-{format}")


def _chosen(session: Session, study: dict[str, Contents]) -> dict[str, Contents]:
    """At least two. A new analysis is among them."""
    left_out = session.page_state.get(_LEFT_OUT, set())
    names = [name for name in study if name not in left_out]
    names = names if len(names) > 1 else list(study)

    def choose(new: list[str]) -> None:
        if len(new) > 1:
            session.page_state[_LEFT_OUT] = study.keys() - new

    if len(study) > 2:
        st.pills(
            "Analyses to compare",
            list(study),
            selection_mode="multi",
            format_func=escape,
            wrap=True,
            **bound(f"compared-{hash(tuple(study))}", names, choose),
        )
    return {name: study[name] for name in names}


def _chosen_method(session: Session, contents: Contents) -> str | None:
    labels = {x: METHODS[x].label for x in common_methods(contents.analyses)}
    labels = {_TO_REPORT: "Each one's to report", **labels}
    method = session.page_state.get(_METHOD)
    method = method if method in labels else _TO_REPORT
    choose = partial(session.page_state.__setitem__, _METHOD)
    st.selectbox(
        "Interval",
        labels,
        format_func=labels.__getitem__,
        width=220,
        **bound("compared-method", method, choose),
    )
    return None if method == _TO_REPORT else method


def _show_plot_and_table(session: Session, table: Journal, key: str) -> None:
    view, frame = session.view, table.frame()
    if table.variables:
        plot, numbers = st.tabs(["Plot", "Table"])
        with plot:
            forest = forest_of(table, as_ratio=view.as_ratio).condensed(with_reasons=True)
            show_forest(forest, view.level, key)
        with numbers:
            show_text_table(frame if frame["Note"].any() else frame.drop(columns="Note"), 620)
    st.caption(plain_message(" ".join([*table.footnotes, SEE_NOTE if frame["Note"].any() else ""])))


def show_saved_pairs(session: Session) -> None:
    """Those that came with a file from the library or the command line."""
    parts = session.result.parts if session.result else {}
    for name, title in _SAVED_PAIRS.items():
        if name in parts:
            pair = viewed_pair(parts[name], session.shown)
            table = side_by_side(pair, session.view.naming, per_sd=session.view.per_sd)
            show_folded(f"{title}, as saved", _show_plot_and_table, session, table, name)
