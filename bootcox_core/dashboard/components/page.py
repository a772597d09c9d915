"""What every page starts with, and the gates for a page that is opened too early."""

from collections.abc import Iterator
from contextlib import contextmanager, suppress
from functools import partial
from pathlib import Path
from typing import NoReturn

import streamlit as st

from bootcox_core.analysis.result import Analysis
from bootcox_core.base.errors import DataError
from bootcox_core.base.messages import count
from bootcox_core.dashboard.components.progress import show_job, show_running
from bootcox_core.dashboard.components.reloading import reclaim_session
from bootcox_core.dashboard.components.widgets import (
    attempt,
    current_session,
    guarded,
    link_to,
    show_error,
)
from bootcox_core.dashboard.location import page_paths
from bootcox_core.dashboard.server import prepare_in_background
from bootcox_core.dashboard.state.dataset import Dataset
from bootcox_core.dashboard.state.session import RUN, Session
from bootcox_core.dashboard.state.streamlit_internals import forget_gone_widgets
from bootcox_core.dashboard.text import escape, plain_message

_ICONS = {
    "Home": "home",
    "Data": "table",
    "Model": "tune",
    "Cohort": "groups",
    "Selection": "filter_alt",
    "Intervals": "align_horizontal_center",
    "Diagnostics": "stethoscope",
    "Prediction": "query_stats",
    "Report": "description",
    "Simulation lab": "science",
}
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
    st.html(_STYLE)
    prepare_in_background()
    forget_gone_widgets()
    with st.sidebar, st.container(key="unseen"):
        reclaim_session()
    session = current_session()
    session.jobs.collect()
    with st.sidebar:
        for name, path in page_paths().items():
            st.page_link(path, label=name, icon=f":material/{_ICONS[name]}:")
    st.title("BootCox" if home else title, anchor=False)
    if lead:
        st.caption(lead)
    with st.container():
        _show_message(session)
        _ask_before_replacing(session)
    with guarded(), suppress(_Gate):
        yield session
    with st.sidebar:
        _show_status(session)


def require_data(session: Session) -> Dataset:
    """The data, or else the page ends with a link to the Data page."""
    if session.data is None:
        saved = "This analysis was opened without its data. " if session.analysis else ""
        _comes_first(f"{saved}Load a file or an example first.", "Data")
    return session.data


def require_analysis(session: Session) -> Analysis:
    """`session.shown`, under a warning if it is stale. Without one, the page ends here.

    Its `rows` is None if it was opened without its data.
    """
    with st.container():
        running = show_job(session, RUN)
        if session.stale and not running:
            with st.container(horizontal=True, vertical_alignment="center"):
                st.warning(
                    "These results are out of date: the settings have changed since they were "
                    "computed.",
                    icon=":material/history:",
                )
                if session.data is not None:
                    again = partial(attempt, session.run)
                    st.button("Run again", type="primary", key="run-again", on_click=again)
    if running:
        raise _Gate
    if session.analysis is None:
        if session.data is None:
            _comes_first("There is no result yet. Load a file or an example first.", "Data")
        _comes_first("There is no result yet. Check the model and press Run first.", "Model")
    return session.shown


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
    if session.pending is None:
        return
    what, action = session.pending

    def answer(replace: bool) -> None:
        session.pending = None
        if replace:
            attempt(action)

    with st.container(border=True):
        st.warning(
            f"**Replace the current result?**  \n{escape(what)} discards it. To keep it, save it "
            "on the Report page first.",
            icon=":material/help:",
        )
        with st.container(horizontal=True):
            st.button("Replace it", key="replace-work", on_click=answer, args=(True,))
            st.button("Keep it", key="keep-work", on_click=answer, args=(False,))


def _show_status(session: Session) -> None:
    lines = []
    if session.data is not None:
        lines += [f"**{escape(session.data.name)}**", count(len(session.data.table), "row")]
    elif session.analysis is not None:
        lines.append("**Saved analysis, without its data**")
    if session.analysis is not None:
        selected = f"{count(len(session.analysis.selected), 'term')} selected"
        lines.append(":orange[Results out of date]" if session.stale else selected)
    if lines:
        st.divider()
        st.caption("  \n".join(lines))
    show_running(session)
