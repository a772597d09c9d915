"""A second table: matching it to the first, and showing the outcome before anything is kept."""

from dataclasses import dataclass, field, replace
from functools import partial
from typing import Any

import pandas as pd
import streamlit as st

from bootcox_core.base.errors import DataError
from bootcox_core.base.messages import count
from bootcox_core.base.notes import texts_of
from bootcox_core.dashboard.components.questions import show_problem
from bootcox_core.dashboard.components.tables import show_text_table
from bootcox_core.dashboard.components.widgets import attempt, bound, show_list
from bootcox_core.dashboard.data.loading import take_uploads
from bootcox_core.dashboard.state.dataset import Dataset, Upload
from bootcox_core.dashboard.state.roles import including
from bootcox_core.dashboard.state.session import Session
from bootcox_core.dashboard.state.tables import replace_table
from bootcox_core.dashboard.text import escape
from bootcox_core.data import JoinOptions, ReadOptions
from bootcox_core.data.columns.table import WIDE, at_the_ends
from bootcox_core.data.joining.join import Joined, join
from bootcox_core.data.joining.keys import names_are_keys

_KEY = "second-table"  # in `Session.page_state`
_MOST_LISTED = 200


@dataclass
class Offer:
    """A second file that is not joined yet."""

    token: str  # of the first table
    upload: Upload
    read: Dataset | DataError
    options: JoinOptions = field(default_factory=JoinOptions)


def offer_second(session: Session, data: Dataset, upload: Upload, **reading: Any) -> None:
    """Unless `reading` says otherwise, a file with the patients in its header is transposed."""
    upload = replace(upload, options=replace(upload.options, **reading))
    read: Dataset | DataError
    try:
        read = Dataset.from_upload(upload)
    except DataError as error:
        read = error.with_traceback(None)
    session.page_state[_KEY] = Offer(data.token, upload, read)
    may_turn = (
        isinstance(read, Dataset) and not upload.options.transpose and "transpose" not in reading
    )
    if may_turn and isinstance(read, Dataset) and names_are_keys(data.table, read.table):
        offer_second(session, data, upload, transpose=True)


def show_joining(session: Session, data: Dataset) -> None:
    offer: Offer | None = session.page_state.get(_KEY)
    if data.parts is not None:
        show_list(texts_of(data.parts.notes))
        st.button(
            "Undo the join",
            on_click=attempt,
            args=(replace_table, session, data.parts.first),
            kwargs={"fitting": True},
        )
    elif offer is None or offer.token != data.token:
        session.page_state.pop(_KEY, None)
        st.caption(
            "Add the columns of another file, such as gene expression or laboratory values, by a "
            "column that identifies patients. You see what matches before anything changes."
        )
        take_uploads("second", "Second file", lambda files: offer_second(session, data, files[0]))
    else:
        _show_offer(session, data, offer)


def _show_offer(session: Session, data: Dataset, offer: Offer) -> None:
    reread, second = partial(offer_second, session, data, offer.upload), offer.read
    outcome: Joined | DataError = (
        second if isinstance(second, DataError) else _try(data, second, offer)
    )
    if isinstance(second, Dataset):
        rows, columns = second.table.shape
        st.markdown(
            f"**{escape(second.name)}**: {count(rows, 'row')} and {count(columns, 'column')}."
        )
        _show_controls(offer, data, second, outcome, reread)
    if isinstance(outcome, Joined):
        _show_matches(outcome)
    else:
        is_reading = getattr(outcome, "option", "") in ReadOptions.__dataclass_fields__
        show_problem(outcome, reread if is_reading else partial(_change, offer))
    with st.container(horizontal=True):
        if isinstance(outcome, Joined) and isinstance(second, Dataset):
            joined = (_take, session, data.joined(second, outcome))
            st.button("Join the tables", key="join", type="primary", on_click=attempt, args=joined)
        st.button("Remove this file", on_click=session.page_state.pop, args=(_KEY, None))


def _try(data: Dataset, second: Dataset, offer: Offer) -> Joined | DataError:
    try:
        return second.remember(
            "join", offer.options, lambda: join(data.table, second.table, offer.options)
        )
    except DataError as error:
        return error


def _change(offer: Offer, **changes: Any) -> None:
    offer.options = replace(offer.options, **changes)


def _show_controls(
    offer: Offer, data: Dataset, second: Dataset, outcome: Joined | DataError, reread: partial[None]
) -> None:
    options = outcome.options if isinstance(outcome, Joined) else offer.options

    def field(name: str) -> dict[str, Any]:
        return bound(
            f"{name}-{second.token}",
            getattr(options, name),
            lambda new: _change(offer, **{name: new}),
        )

    with st.container(horizontal=True, vertical_alignment="bottom"):
        for name, label, dataset in (("left_on", "first", data), ("right_on", "second", second)):
            names = including(at_the_ends(dataset.names, _MOST_LISTED), getattr(options, name))
            st.selectbox(
                f"Patient identifier in the {label} table",
                names,
                None,
                placeholder="Detect it",
                width=260,
                **field(name),
            )
        if second.reading is not None and len(second.reading.sheets) > 1:
            sheet = bound(
                f"sheet-{second.token}",
                second.reading.detected.sheet,
                lambda new: reread(sheet=new),
            )
            st.selectbox("Sheet", second.reading.sheets, width=200, **sheet)
        if len(second.names) > WIDE:
            st.number_input(
                "Keep the most variable columns",
                min_value=1,
                value=None,
                step=100,
                placeholder="All",
                help="This looks at no outcome, so it does not bias the intervals.",
                width=260,
                **field("most_variable"),
            )
    with st.container(horizontal=True):
        turned = offer.upload.options.transpose
        st.checkbox(
            "It has a column for each patient",
            **bound(f"turn-{second.token}", turned, lambda on: reread(transpose=on)),
        )
        st.checkbox("Keep the first table's unmatched rows", **field("keep_unmatched"))
        if options.repeats is not None:
            st.button(
                "Ask again about several rows",
                type="tertiary",
                on_click=_change,
                args=(offer,),
                kwargs={"repeats": None},
            )


def _show_matches(joined: Joined) -> None:
    titles = ("Only in the first table", "Only in the second")
    with st.container(horizontal=True, gap="large", key="matches"):
        st.metric("Matched rows", f"{joined.matched:,}", width="content")
        for title, keys in zip(titles, joined.unmatched, strict=True):
            st.metric(title, f"{len(keys):,}", width="content")
        st.metric("Columns after the join", f"{joined.table.shape[1]:,}", width="content")
    show_list(texts_of(joined.notes))
    if any(joined.unmatched):
        with st.expander("The unmatched identifiers"):
            lists = {
                title: pd.Series(keys[:_MOST_LISTED], dtype=object)
                for title, keys in zip(titles, joined.unmatched, strict=True)
            }
            show_text_table(pd.DataFrame(lists), 260)
            if max(map(len, joined.unmatched)) > _MOST_LISTED:
                st.caption(f"The first {_MOST_LISTED} of each.")


def _take(session: Session, data: Dataset) -> None:
    replace_table(session, data)
    session.page_state.pop(_KEY, None)
