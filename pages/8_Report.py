"""Downloads, the methods paragraph, the script, and saving the analysis."""

import streamlit as st

from bootcox_core.dashboard.components.page import page, require_analysis
from bootcox_core.dashboard.report import downloads, renaming
from bootcox_core.dashboard.state.presentation import contents_of

with page("Report", "Take the result into a manuscript, or keep it for later.") as session:
    require_analysis(session)
    downloads.show_controls(session)
    contents = contents_of(session)

    files, names, methods, script, save = st.tabs(
        ["Downloads", "Rename and reorder", "Methods paragraph", "Script", "Save"],
        key="report-tab",
        on_change="rerun",
    )
    with files:
        downloads.show_downloads(session, contents)
    with names:
        if names.open:  # its preview takes a second to draw
            renaming.show_renaming(session, contents)
    with methods:
        downloads.show_methods(contents)
    with script:
        downloads.show_script(contents)
    with save:
        downloads.show_saving(session, contents)
