"""Load a file or an example, and check how it was understood."""

from collections.abc import Callable

import streamlit as st

from bootcox_core.dashboard.components import column_lists
from bootcox_core.dashboard.components.editor.dialog import show_open_editor
from bootcox_core.dashboard.components.page import page
from bootcox_core.dashboard.components.widgets import next_step, show_open_tab
from bootcox_core.dashboard.data import joining, loading, overview, rows
from bootcox_core.dashboard.data.opening import show_open_saved

with page("Data", "Load a file or an example, and check how it was understood.") as session:
    data = session.data
    with st.container():
        if data is None:
            loading.show_uploader(session)
            loading.show_unread(session)
            loading.show_examples(session)
            show_open_saved()
        else:
            upload, others = st.columns([5, 2], vertical_alignment="bottom")
            with upload:
                loading.show_uploader(session)
            with others:
                loading.show_examples(session)
            loading.show_unread(session)

    if data is not None:
        with st.container():
            overview.show_heading(session, data)
            loading.offer_transposing(session, data)
            cohort = overview.cohort_or_problem(session, data)
            if cohort is not None:
                overview.show_row_flow(cohort)
            column_lists.show_column_search(data)
        tabs: dict[str, Callable[..., None]] = {
            "Preview": overview.show_preview,
            "Missing values": rows.show_missing,
            "Filters and repeats": rows.show_filters_and_repeats,
            "Second table": joining.show_joining,
            "How it was read": overview.show_reading,
        }
        show_open_tab(tabs, "data-tab", session, data)
        show_open_saved()
        next_step("Model", "Confirm the outcome and the covariates, and run.", pinned=True)
        show_open_editor(session, data)
