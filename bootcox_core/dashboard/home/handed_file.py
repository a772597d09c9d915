"""Opening the saved study on which the user double-clicked."""

from pathlib import Path

import streamlit as st

from bootcox_core.base.capacity import check_file_size
from bootcox_core.base.errors import DataError
from bootcox_core.base.messages import quote
from bootcox_core.dashboard.components.widgets import attempt, go_to
from bootcox_core.dashboard.state.dataset import Upload
from bootcox_core.dashboard.state.opening import open_file
from bootcox_core.dashboard.state.session import Session
from bootcox_core.desktop import running


def open_handed_file(session: Session) -> None:
    ticket = st.query_params.get(running.FILE_PARAMETER)
    if session.shelf is None or not (path := running.redeem(ticket or "")):
        return
    with st.spinner("Opening the study…"):
        attempt(_open, session, path)
    go_to("Intervals" if session.result else "Data" if session.data else "Home")


def _open(session: Session, path: Path) -> None:
    try:
        check_file_size(path.stat().st_size)
        content = path.read_bytes()
    except OSError as error:
        cause = (error.strerror or "it cannot be read").lower()
        raise DataError(f"Cannot open {quote(path.name)}: {cause}.") from error
    open_file(session, Upload(path.name, content))
