"""Downloads, the methods paragraph, and the script."""

import streamlit as st

from bootcox_core.dashboard.components.page import page, require_analysis
from bootcox_core.dashboard.report import downloads, renaming
from bootcox_core.dashboard.state.presentation import among, contents_of, finished
from bootcox_core.report.masking import masked_contents

with page("Report", "Take the result into a manuscript.") as session:
    require_analysis(session)
    contents = contents_of(session)
    study = among(contents, finished(session))
    with st.container():
        downloads.show_scope(session, study)
        downloads.show_controls(session)

    files, names, methods, script = st.tabs(
        ["Downloads", "Rename and reorder", "Methods paragraph", "Script"],
        key="report-tab",
        on_change="rerun",
    )
    with files:
        downloads.show_downloads(session, contents)
    with names:
        if names.open:  # its preview takes a second to draw
            renaming.show_renaming(session, masked_contents(contents))
    with methods:
        downloads.show_methods(study)
    with script:
        downloads.show_script(study)
