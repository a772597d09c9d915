"""Lists of columns that stay quick when a table has thousands."""

from collections.abc import Iterable
from itertools import islice

import streamlit as st

from bootcox_core.dashboard.components.widgets import bound
from bootcox_core.dashboard.state.dataset import Dataset
from bootcox_core.dashboard.state.roles import assign, including
from bootcox_core.dashboard.state.session import Session

_WORTH_A_SEARCH = 50
MOST_LISTED = 300  # a browser takes about a second for each list of 20,000


def show_column_search(data: Dataset) -> None:
    if len(data.names) > _WORTH_A_SEARCH:
        with st.container(horizontal=True, vertical_alignment="center"):
            st.text_input(
                "Find a column",
                key=_key(data),
                placeholder="Find a column",
                label_visibility="collapsed",
                icon=":material/search:",
                width=260,
            )
            if len(data.names) > MOST_LISTED:
                st.caption(f"The lists on this page offer the first {MOST_LISTED} that match.")


def shortlist(data: Dataset, names: Iterable[str], *current: str | None) -> list[str]:
    """The names that match the search, an exact match first, and those already chosen."""
    if wanted := searched_for(data):
        matches = [name for name in names if wanted in name.casefold()]
        names = sorted(matches, key=lambda name: name.casefold() != wanted)
    return including(islice(names, MOST_LISTED), *current)


def searched_for(data: Dataset) -> str:
    return str(st.session_state.get(_key(data), "")).strip().casefold()


def _key(data: Dataset) -> str:
    return f"find-{data.token}"


def column_box(
    session: Session, data: Dataset, field: str, label: str, meaning: str, *, needed: bool = True
) -> None:
    current = getattr(session.choices, field)
    st.selectbox(
        label,
        shortlist(data, data.names, current),
        index=None,
        help=meaning,
        placeholder="Choose a column" if needed else "Not needed",
        **bound(f"{field}-{data.token}", current, lambda new: assign(session, **{field: new})),
    )
