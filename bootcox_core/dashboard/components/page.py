"""What every page starts with, and the gates for a page that is opened too early."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from functools import partial
from pathlib import Path
from typing import Any, NoReturn

import streamlit as st

from bootcox_core.analysis.result import Analysis
from bootcox_core.base.errors import DataError
from bootcox_core.base.messages import quotes
from bootcox_core.dashboard.components.progress import show_job, show_running
from bootcox_core.dashboard.components.quitting import end_page_if_stopping, show_quit
from bootcox_core.dashboard.components.reloading import reclaim_session
from bootcox_core.dashboard.components.saving import show_keeping_trouble
from bootcox_core.dashboard.components.study import show_study
from bootcox_core.dashboard.components.widgets import (
    attempt,
    current_session,
    guarded,
    link_to,
    show_error,
    show_out_of_date,
)
from bootcox_core.dashboard.location import MENU, page_paths
from bootcox_core.dashboard.server import prepare_in_background
from bootcox_core.dashboard.state.analyses import run_all, waiting_for_a_run
from bootcox_core.dashboard.state.dataset import Dataset
from bootcox_core.dashboard.state.session import Session
from bootcox_core.dashboard.state.streamlit_internals import forget_gone_widgets
from bootcox_core.dashboard.state.tables import absent_from_table, replace_table, unless_unsaved
from bootcox_core.dashboard.text import escape, plain_message

_ICONS = {
    "Home": "home",
    "Data": "table",
    "Explore": "groups",
    "Model": "tune",
    "Selection": "filter_alt",
    "Intervals": "align_horizontal_center",
    "Compare": "compare_arrows",
    "Diagnostics": "stethoscope",
    "Treatment": "medication",
    "Prediction": "query_stats",
    "Report": "description",
    "Simulation lab": "science",
}
_OF_NO_ANALYSIS = ("Home", "Compare", "Simulation lab")
# Streamlit would fetch a Material icon for the browser's tab from Google.
_TAB_ICON = (
    '<svg xmlns="http://www.w3.org/2000/svg" viewBox="0 0 16 16" stroke-width="2">'
    '<path d="M1 3h9M4 3v0" stroke="#0072B2"/><path d="M6 8h9" stroke="#D55E00"/>'
    '<path d="M3 13h9" stroke="#009E73"/></svg>'
)
_STYLE = f"<style>{Path(__file__).with_name('style.css').read_text('utf-8')}</style>"


class _Gate(Exception):
    """Ends a page early. Unlike `st.stop`, it lets the sidebar finish."""


@contextmanager
def page(title: str, lead: str = "") -> Iterator[Session]:
    """Wraps a whole page: heading, menu, finished jobs, and errors as plain messages."""
    home = title == "Home"
    st.set_page_config(
        "BootCox" if home else f"{title} · BootCox", _TAB_ICON, "wide", initial_sidebar_state=230
    )
    end_page_if_stopping()
    st.html(_STYLE)
    prepare_in_background()
    forget_gone_widgets()
    with st.sidebar, st.container(key="unseen"):
        reclaim_session()
    session = current_session()
    session.collect()
    with st.sidebar, st.container(gap="xxsmall", key="menu"):
        _show_menu()
    st.title("BootCox" if home else title, anchor=False)
    if len(session.outline.setups) > 1 and title not in _OF_NO_ANALYSIS:
        lead = f"**{escape(session.setup.name)}**{' · ' if lead else ''}{lead}"
    if lead:
        st.caption(lead)
    with (top := st.container()):
        _show_message(session)
        _ask_before_replacing(session)
        _show_absent_columns(session)
    with guarded(), suppress(_Gate):
        yield session
    session.keep()
    with st.sidebar:
        show_study(session)
        show_running(session)
    with top:
        show_keeping_trouble(session)
    show_quit(session)


def _show_menu() -> None:
    for group, titles in MENU.items():
        if group:
            st.caption(group)
        for title in titles:
            st.page_link(page_paths()[title], label=title, icon=f":material/{_ICONS[title]}:")


def require_data(session: Session) -> Dataset:
    """The data, or else the page ends with a link to the Data page."""
    if session.data is None:
        saved = "This study was opened without its data. " if session.analysis else ""
        _comes_first(f"{saved}Load a file or an example first.", "Data")
    return session.data


@contextmanager
def analysis_so_far(session: Session) -> Iterator[Analysis]:
    """As `require_analysis`, for a page that fills in while the run goes on."""
    with session.with_early_result() as seen:
        yield require_analysis(session, seen=seen)


def require_analysis(session: Session, **watching: Any) -> Analysis:
    """`session.shown`, under a warning if it is stale. Without one, the page ends here.

    Its `rows` is None if it was opened without its data. `watching` goes to `show_job`.
    """
    with st.container():
        running = not session.is_early and show_job(session, session.run_job, **watching)
        if session.stale and not running:
            with st.container(horizontal=True, vertical_alignment="center"):
                assert session.result is not None
                cause = "settings have" if session.result.is_of(session.data) else "data has"
                show_out_of_date(
                    f"These results are out of date: the {cause} changed since they were computed."
                )
                if session.data is not None:
                    _offer_runs(session)
    if running:
        raise _Gate
    if session.analysis is None:
        if session.data is None:
            _comes_first("There is no result yet. Load a file or an example first.", "Data")
        _comes_first("There is no result yet. Check the model and press Run first.", "Model")
    with st.spinner("Opening the analysis…"):
        return session.shown


def _offer_runs(session: Session) -> None:
    st.button("Run again", "run-again", type="primary", on_click=attempt, args=(session.run,))
    if (waiting := len(waiting_for_a_run(session))) > 1:
        st.button(f"Run all {waiting}", "run-all", on_click=attempt, args=(run_all, session))


def _comes_first(message: str, title: str) -> NoReturn:
    st.info(message, icon=":material/info:")
    link_to(title, f"Go to {title}")
    raise _Gate


def _show_message(session: Session) -> None:
    message, session.message = session.message, None
    if isinstance(message, DataError):
        show_error(message)
    elif message:
        st.success(plain_message(message), icon=":material/check:")


def _ask_before_replacing(session: Session) -> None:
    if (pending := session.pending) is None:
        return

    def answer(action: Callable[[], None] | None) -> None:
        session.pending = None
        if action is not None:
            attempt(action)

    with st.container(border=True):
        question = f"**{escape(pending.question)}**  \n{escape(pending.detail)}"
        st.warning(question, icon=":material/help:")
        with st.container(horizontal=True):
            for key, (label, action) in pending.answers.items():
                st.button(label, key=key, on_click=answer, args=(action,))
            st.button("Cancel", key="keep-work", on_click=answer, args=(None,))


def _show_absent_columns(session: Session) -> None:
    if (data := session.data) is None or not (absent := absent_from_table(session)):
        return
    with st.container(border=True):
        st.warning(
            escape(
                f"Your set-up uses {quotes(absent)}, which this table lacks. It is kept for now."
            ),
            icon=":material/help:",
        )
        with st.container(horizontal=True):
            fit = partial(replace_table, session, data, fitting=True)
            st.button("Take that out of the set-up", "fit-setup", on_click=attempt, args=(fit,))
            afresh = (unless_unsaved, session, "Starting afresh", partial(session.load, data))
            st.button("Start afresh on this table", "start-afresh", on_click=attempt, args=afresh)
