"""The switch that masks small counts."""

from typing import Literal

import streamlit as st

from bootcox_core.base.small_counts import REGISTRY_COUNT
from bootcox_core.dashboard.components.widgets import bound
from bootcox_core.dashboard.state.session import Session
from bootcox_core.data.columns.seer import is_registry


def show_masking(session: Session) -> None:
    least, data = session.view.min_count, session.data
    side: Literal["bottom", "center"] = "bottom" if least else "center"
    with st.container(horizontal=True, vertical_alignment=side, gap="xsmall", width="content"):
        st.toggle(
            f"Mask counts under {least or REGISTRY_COUNT}",
            help="On the Explore page and in every report. Smaller groups get no statistics.",
            **bound("masking", least > 0, lambda on: session.change(min_count=on * REGISTRY_COUNT)),
        )
        if least:
            number = bound("min-count", least, session.setter("min_count"))
            st.number_input("Least count shown", 2, 1_000, width=130, **number)
        elif data and data.remember("registry", None, lambda: is_registry(data.names)):
            st.caption("This looks like a registry's file. Its rules may ask for masking.")
