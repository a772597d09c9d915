"""Save, the mark for unsaved work, and the offer to keep work on this computer."""

from functools import partial

import streamlit as st

from bootcox_core.dashboard.components.widgets import attempt, file_stem, guarded
from bootcox_core.dashboard.state.autosave import Autosave
from bootcox_core.dashboard.state.session import Session
from bootcox_core.dashboard.text import plain_message
from bootcox_core.storage.analyses.archive import EXTENSION

KEEPING_MEANS = (
    "Studies are kept with their data, in a folder that only your account can read. You can resume "
    "or delete them on Home."
)
_FILE = "file to save"  # in `Session.page_state`, while the menu is open
_QUICK_SECONDS = 0.03


def show_save(session: Session, place: str = "") -> None:
    """`place` tells its widgets from those of another Save on the page."""
    menu = st.popover("Save", icon=":material/save:", key=f"{place}save", on_change="rerun")
    file = place + _FILE
    if not menu.open:
        session.page_state.pop(file, None)
        return
    with menu, st.container(width=360, gap="xsmall"), guarded():
        data = session.data
        include = st.checkbox(
            "Include the data",
            key=f"{place}include-data-{data and data.token}",
            disabled=data is None,
        )
        if include:
            st.warning(
                "The file will hold every row and column of your table, identifiers included. "
                "Share it only with people who may see the data.",
                icon=":material/lock:",
            )
        else:
            st.caption("One file holds every analysis. Without the data, it has no patient's row.")
        snapshot = session.snapshot()
        made_of, included, content = session.page_state.get(file, (None, None, b""))
        if not snapshot.is_same(made_of) or included != include:
            with st.spinner("Putting the file together…"):
                content = snapshot.to_save(with_data=include).to_bytes()
            session.page_state[file] = snapshot, include, content
        st.download_button(
            "Save the study",
            content,
            f"{file_stem(session, 'study')}{EXTENSION}",
            "application/octet-stream",
            key=f"{place}download-study",
            type="primary",
            icon=":material/download:",
            on_click=partial(setattr, session, "saved", snapshot),
        )


def show_keeping(session: Session) -> None:
    """The browser asks before it closes a page that has the "unsaved" mark: see reloading.js."""
    autosave = session.autosave
    if session.is_keeping and not autosave.wait(_QUICK_SECONDS):
        st.fragment(_watch, run_every=1.0)(autosave)
    elif session.is_unsaved:
        st.container(key="unsaved").caption(":orange[● Unsaved work]")
    elif session.is_keeping and autosave.place:
        st.caption(":material/check: Kept on this computer")
    if session.shelf is not None and session.shelf.is_wanted is None and session.has_work:
        with st.container(border=True, gap="xxsmall"):
            st.markdown("Keep your work on this computer?", help=KEEPING_MEANS)
            with st.container(horizontal=True, gap="xsmall"):
                answer = partial(attempt, session.shelf.want)
                st.button("Yes", "keep-yes", type="primary", on_click=answer, args=(True,))
                st.button("No", "keep-no", on_click=answer, args=(False,))


def _watch(autosave: Autosave) -> None:
    if autosave.wait(0):
        st.rerun()
    st.caption("Keeping…")


def show_keeping_trouble(session: Session) -> None:
    autosave = session.autosave
    if autosave.notice:
        st.info(autosave.notice, icon=":material/tab_duplicate:")
        st.button("Got it", on_click=setattr, args=(autosave, "notice", ""))
    if autosave.problem and session.is_keeping:
        with st.container(horizontal=True, vertical_alignment="center"):
            st.error(
                f"{plain_message(autosave.problem)} What was kept before is whole. Make room, or "
                "press Save in the sidebar.",
                icon=":material/error:",
            )
            st.button("Try again", "keep-again", on_click=partial(session.keep, again=True))
