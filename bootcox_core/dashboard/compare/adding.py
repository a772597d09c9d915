"""Adding analyses to the study: variants of the open one, and its earlier results."""

import streamlit as st

from bootcox_core.base.messages import count
from bootcox_core.dashboard.components.progress import show_job
from bootcox_core.dashboard.components.widgets import attempt
from bootcox_core.dashboard.state import analyses
from bootcox_core.dashboard.state.session import Session, run_name
from bootcox_core.dashboard.text import escape
from bootcox_core.report.text.differences import differences_in_a_line


def show_variants(session: Session) -> None:
    if session.data is None:
        st.caption("Adding an analysis needs the data. Load the file on the Data page.")
        return
    with st.container(horizontal=True, vertical_alignment="center", gap="xsmall", key="variants"):
        st.markdown(f"Add a variant of **{escape(session.setup.name)}**:", width="content")
        for at, variant in enumerate(analyses.offered_variants(session)):
            st.button(
                escape(variant.name),
                key=f"variant-{at}",
                icon=":material/add:",
                help=escape(variant.meaning),
                on_click=attempt,
                args=(analyses.add_variant, session, variant),
            )
        st.button(
            "A copy to change",
            icon=":material/content_copy:",
            type="tertiary",
            on_click=attempt,
            args=(analyses.duplicate, session),
        )


def show_runs(session: Session) -> None:
    with st.container():
        for setup in session.outline.setups:
            job = session.jobs.get(run_name(setup.key))
            if job is not None and not job.succeeded and not job.cancelled:
                st.caption(f"**{escape(setup.name)}**")
            show_job(session, run_name(setup.key))


def show_earlier(session: Session) -> None:
    if session.result is None or not (earlier := analyses.earlier_results(session)):
        return
    st.subheader(f"Earlier results of {escape(session.setup.name)}", anchor=False)
    for at, result in enumerate(earlier):
        analysis = result.analysis
        changes = differences_in_a_line(analysis, session.result.analysis, session.view.naming)
        table = "" if result.is_of(session.data) else " On the earlier table."
        with st.container(horizontal=True, vertical_alignment="center"):
            st.button(
                "Add to the study",
                key=f"earlier-{at}",
                on_click=attempt,
                args=(analyses.add_earlier, session, result),
            )
            terms = count(len(analysis.selected), "term")
            st.markdown(escape(f"{changes}.{table} {analysis.summary.sizes()}, {terms}."))
