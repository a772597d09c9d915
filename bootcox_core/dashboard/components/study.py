"""The study in the sidebar: its analyses, Undo, and Save."""

from functools import partial

import streamlit as st

from bootcox_core.analysis.study import LONGEST_NAME
from bootcox_core.base.messages import count, quotes
from bootcox_core.dashboard.components.saving import show_keeping, show_save
from bootcox_core.dashboard.components.widgets import attempt, bound, link_to, show_out_of_date
from bootcox_core.dashboard.state import analyses
from bootcox_core.dashboard.state.session import Session, run_name
from bootcox_core.dashboard.text import escape
from bootcox_core.storage.studies.outline import Setup


def show_study(session: Session) -> None:
    if session.data is None and not any(session.results.values()) and not session.history.past:
        return
    with st.container(key="study", gap="xsmall"):
        if session.data is None:
            st.caption("**Saved study, without its data**")
        else:
            rows = count(len(session.data.table), "row")
            st.caption(f"**{escape(session.data.name)}**  \n{rows}")
        _show_analyses(session)
        if earlier := len(analyses.earlier_results(session)):
            link_to("Compare", count(earlier, "earlier result"))
        with st.container(horizontal=True, gap="xxsmall", vertical_alignment="center"):
            show_save(session)
            _show_undo(session)
        show_keeping(session)


def _show_analyses(session: Session) -> None:
    setups = session.outline.setups
    if len(setups) > 1:
        labels = {setup.key: f"{escape(setup.name)} {_mark(session, setup)}" for setup in setups}
        st.radio(
            "Analyses",
            labels,
            format_func=labels.__getitem__,
            label_visibility="collapsed",
            # Streamlit knows an option by its label, so other labels need another widget.
            **bound(
                f"open-analysis-{hash(tuple(labels.items()))}",
                session.setup.key,
                partial(analyses.open_one, session),
            ),
        )
    elif session.analysis is not None:
        selected = f"{count(len(session.analysis.selected), 'term')} selected"
        st.caption(":orange[Results out of date]" if session.stale else selected)
    label = "Edit this analysis" if len(setups) > 1 else escape(session.setup.name)
    menu = st.popover(
        label, type="tertiary", icon=":material/edit:", key="edit-analysis", on_change="rerun"
    )
    with menu:
        if menu.open:
            _show_menu(session)


def _mark(session: Session, setup: Setup) -> str:
    if session.jobs.is_running(run_name(setup.key)):
        return ""
    if session.result_of(setup) is None:
        return ":gray[(not run)]"
    return ":orange[(out of date)]" if session.is_stale(setup) else ""


def _show_menu(session: Session) -> None:
    setups = session.outline.setups
    name = bound("analysis-name", session.setup.name, partial(analyses.rename, session))
    st.text_input("Name of the analysis", max_chars=LONGEST_NAME, **name)
    at = setups.index(session.setup)
    actions = {
        "Duplicate": ("content_copy", analyses.duplicate, True),
        "Move up": ("arrow_upward", partial(analyses.move, by=-1), at > 0),
        "Move down": ("arrow_downward", partial(analyses.move, by=1), at < len(setups) - 1),
        "Delete": ("delete", analyses.delete, len(setups) > 1),
    }
    with st.container(gap="xxsmall"):
        for label, (icon, action, is_possible) in actions.items():
            if is_possible:
                st.button(
                    label,
                    key=f"analysis-{icon}",
                    icon=f":material/{icon}:",
                    type="tertiary",
                    on_click=attempt,
                    args=(action, session),
                )


def _show_undo(session: Session) -> None:
    history = session.history
    st.button(
        "Undo", "undo", icon=":material/undo:", disabled=not history.past, on_click=session.undo
    )
    if history.undone:
        st.button("Redo", "redo", icon=":material/redo:", type="tertiary", on_click=session.redo)


def show_waiting(session: Session, *, but_open: bool = False) -> None:
    """The analyses that need a run, and the one button that runs them."""
    waiting = analyses.waiting_for_a_run(session)
    names = [setup.name for setup in waiting]
    if not waiting or (but_open and session.setup in waiting):
        return
    with st.container(horizontal=True, vertical_alignment="center"):
        show_out_of_date(escape(f"Out of date, or not run yet: {quotes(names)}."))
        if session.data is not None:
            label = "Run it" if len(waiting) == 1 else f"Run all {len(waiting)}"
            run = partial(attempt, analyses.run_all, session)
            st.button(label, "run-all", type="primary", on_click=run)
