"""How the patients are grouped, and when their curves are read."""

from collections.abc import Callable
from dataclasses import replace
from typing import Any

import streamlit as st

from bootcox_core.base.errors import DataError
from bootcox_core.base.formatting import plain_number
from bootcox_core.dashboard.components.column_lists import shortlist
from bootcox_core.dashboard.components.widgets import bound
from bootcox_core.dashboard.state.dataset import Dataset
from bootcox_core.dashboard.state.presentation import column_labels
from bootcox_core.dashboard.state.roles import outcome_columns
from bootcox_core.dashboard.state.session import Session
from bootcox_core.dashboard.text import typed_times
from bootcox_core.description.grouping import MOST_GROUPS

_QUANTILES = {2: "The median", 3: "Tertiles", 4: "Quartiles", 5: "Quintiles"}


def look_with(session: Session, **changes: Any) -> None:
    session.change(lens=replace(session.setup.lens, **changes))


def show_lens(session: Session, data: Dataset) -> None:
    lens = session.setup.lens
    _column_box(session, data, "by", "Group by", lambda x: look_with(session, by=x, cuts=None))
    if lens.by in data.names:
        profile = data.profile(lens.by, session.choices)
        if profile.kind == "numeric" and (profile.distinct > MOST_GROUPS or lens.cuts):
            _show_cuts(session)
    _column_box(session, data, "panels", "Panels by", lambda x: look_with(session, panels=x))
    with st.expander("Times", expanded=bool(lens.times or lens.given)):
        times = " ".join(map(plain_number, lens.times))
        st.text_input(
            "Read the curves at",
            placeholder="Round times",
            help="In the unit of the time axis, with spaces between them.",
            **bound("explore-times", times, lambda x: look_with(session, times=typed_times(x))),
        )
        st.number_input(
            "Among those who have lived",
            min_value=0.0,
            value=None,
            format="%g",
            placeholder="From the start",
            help="Conditional survival. Times then count from there.",
            **bound("explore-given", lens.given, lambda x: look_with(session, given=x)),
        )


def _column_box(
    session: Session, data: Dataset, field: str, label: str, apply: Callable[[Any], None]
) -> None:
    current, outcome = getattr(session.setup.lens, field), outcome_columns(session.choices)
    st.selectbox(
        label,
        shortlist(data, (name for name in data.names if name not in outcome), current),
        index=None,
        format_func=column_labels(session),
        placeholder="Any column",
        **bound(f"explore-{field}", current, apply),
    )


def _show_cuts(session: Session) -> None:
    cuts, numbers = session.setup.lens.cuts or 2, {text: at for at, text in _QUANTILES.items()}
    if isinstance(cuts, int):
        current = _QUANTILES.get(cuts, f"{cuts} equal groups")
        numbers[current] = cuts
    else:
        current = " ".join(map(plain_number, cuts))

    def cut(text: str) -> None:
        try:
            points = numbers.get(text) or tuple(map(float, text.replace(", ", " ").split()))
        except ValueError:
            raise DataError("Type the points as numbers with spaces, as in 50 62.5.") from None
        look_with(session, cuts=points)

    st.selectbox(
        "Cut at",
        list(dict.fromkeys([*numbers, current])),
        accept_new_options=True,
        help="Or type points, such as 50 65. BootCox never searches for a best cut, which would "
        "make any p-value too small.",
        **bound("explore-cuts", current, cut),
    )
