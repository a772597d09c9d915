"""The manuscript, and under closed headings whatever else can be taken away."""

import streamlit as st

from bootcox_core.dashboard.components.page import page, require_analysis
from bootcox_core.dashboard.components.widgets import guarded, show_folded
from bootcox_core.dashboard.report import downloads, renaming
from bootcox_core.dashboard.state.presentation import among, contents_of, finished

with page("Report", "Take the result into a manuscript.") as session:
    require_analysis(session)
    contents = contents_of(session)
    with st.container():
        downloads.show_scope(session, among(contents, finished(session)))
    contents = downloads.show_manuscript(session, contents)
    study = among(contents, finished(session))
    with st.container(gap="xsmall"):
        downloads.show_advice(study)
        with st.expander("Sections, scale and level"):
            downloads.show_controls(session)
        show_folded("Rename and reorder", renaming.show_renaming, session, contents, key="renaming")
        with st.expander("Single tables and figures"):
            downloads.show_single_files(session, contents, study)
        with st.expander("Methods paragraph"):
            downloads.show_methods(study)
        with st.expander("Script that repeats the analysis"), guarded():
            downloads.show_script(study)
