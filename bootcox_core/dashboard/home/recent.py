"""The kept studies on the Home page, to resume or delete."""

from datetime import datetime

import streamlit as st

from bootcox_core.base.messages import listing
from bootcox_core.dashboard.components.saving import KEEPING_MEANS
from bootcox_core.dashboard.components.widgets import attempt, bound, go_to, show_folded
from bootcox_core.dashboard.state.opening import resume
from bootcox_core.dashboard.state.session import Session
from bootcox_core.dashboard.text import escape
from bootcox_core.storage.studies.shelf import Listed, Shelf

_IN_VIEW = 4


def show_recent(session: Session) -> None:
    if (shelf := session.shelf) is None or shelf.is_wanted is None:
        return
    if studies := shelf.listing():
        st.subheader("Recent studies", anchor=False)
        _show_studies(session, shelf, studies[:_IN_VIEW])
    if older := studies[_IN_VIEW:]:
        show_folded(f"{len(older):,} more", _show_studies, session, shelf, older)
    st.toggle(
        "Keep my work on this computer",
        help=f"{KEEPING_MEANS} The folder is {escape(shelf.folder)}",
        **bound("keeping", shelf.is_wanted, shelf.want),
    )


def _show_studies(session: Session, shelf: Shelf, studies: list[Listed]) -> None:
    for study in studies:
        is_open = bool(session.autosave.place and session.autosave.place.id == study.id)
        with st.container(horizontal=True, vertical_alignment="center", wrap=False):
            if st.button(
                "Open now" if is_open else "Resume",
                f"resume-{study.id}",
                width=110,
                disabled=is_open,
            ):
                with st.spinner("Opening the study…"):
                    attempt(resume, session, shelf, study.id)
                is_resumed = session.autosave.place and session.autosave.place.id == study.id
                go_to(("Intervals" if session.result else "Data") if is_resumed else "Home")
            when = f"{datetime.fromtimestamp(study.time):%d %b %Y, %H:%M}".removeprefix("0")
            about = " · ".join(filter(None, [listing(study.analyses, 4), when]))
            st.markdown(
                f"**{escape(study.title or 'Saved study')}** · {escape(about)}", width="stretch"
            )
            with st.popover("Delete", type="tertiary", icon=":material/delete:"):
                st.markdown("Delete this study and its copy of the data? That cannot be undone.")
                st.button(
                    "Delete it",
                    f"delete-{study.id}",
                    type="primary",
                    on_click=attempt,
                    args=(_delete, session, shelf, study.id, is_open),
                )


def _delete(session: Session, shelf: Shelf, id: str, is_open: bool) -> None:
    if is_open:
        session.autosave.wait(60)  # or it would be written again
        session.clear()
    shelf.delete(id)
