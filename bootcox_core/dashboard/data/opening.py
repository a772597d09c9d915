"""The Data page's form for opening a saved study."""

import streamlit as st

from bootcox_core.base.errors import DataError
from bootcox_core.dashboard.components.widgets import current_session, go_to, show_error
from bootcox_core.dashboard.state.dataset import Upload
from bootcox_core.dashboard.state.opening import open_file
from bootcox_core.storage.analyses.archive import EXTENSION


def show_open_saved() -> None:
    with st.expander("Open a saved study", icon=":material/folder_open:"):
        first, second = st.columns(2)
        saved = first.file_uploader(f"Saved study or analysis ({EXTENSION})", key="saved-file")
        data = second.file_uploader(
            "Its data file (optional)",
            accept_multiple_files=True,
            key="saved-data",
            help="If it was saved without its data, you need the file only to run further checks "
            "or to change the model.",
        )
        if not (st.button("Open", key="open-saved", type="primary", disabled=not saved) and saved):
            return
        session = current_session()
        try:
            with st.spinner("Opening…"):
                first_file, *others = (Upload(x.name, x.getvalue()) for x in (saved, *data))
                open_file(session, first_file, others)
        except DataError as error:
            show_error(error)
            return
    go_to("Intervals" if session.result and not session.pending else "Data")
