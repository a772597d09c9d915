import streamlit as st

from bootcox_core.dashboard.components.page import page
from bootcox_core.dashboard.simulation_lab.controls import show_own
from bootcox_core.dashboard.simulation_lab.lessons import show_lessons
from bootcox_core.dashboard.simulation_lab.mine import show_mine
from bootcox_core.dashboard.simulation_lab.state import LESSON, MINE, MODES, OWN, remembered

with page("Simulation lab") as session:
    mode = st.segmented_control(
        "Part of the lab",
        list(MODES),
        format_func=MODES.__getitem__,
        required=True,
        label_visibility="collapsed",
        **remembered("lab").widget("mode", LESSON, list(MODES)),
    )
    {LESSON: show_lessons, OWN: show_own, MINE: show_mine}[mode](session)
