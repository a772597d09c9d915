"""Opening a saved analysis in the app."""

import hashlib
from collections.abc import Sequence
from dataclasses import replace
from functools import partial
from typing import Any

import streamlit as st

from bootcox_core.base.errors import DataError
from bootcox_core.base.messages import quote
from bootcox_core.dashboard.components.widgets import current_session, go_to, show_error
from bootcox_core.dashboard.state.dataset import Dataset, Upload
from bootcox_core.dashboard.state.presentation import contents_of, set_presentation
from bootcox_core.dashboard.state.session import Session
from bootcox_core.data.files.dictionary import is_dictionary
from bootcox_core.data.joining.join import join
from bootcox_core.data.source import Source
from bootcox_core.storage.analyses.archive import EXTENSION
from bootcox_core.storage.analyses.opening import (
    SavedAnalysis,
    both_files_needed,
    check_original,
    open_analysis,
    with_data,
    with_own_data,
)


def show_open_saved() -> None:
    """The current work stays unless the file, and any data given with it, open without fault."""
    with st.expander("Open a saved analysis", icon=":material/folder_open:"):
        first, second = st.columns(2)
        saved = first.file_uploader(f"Saved analysis ({EXTENSION})", key="saved-file")
        data = second.file_uploader(
            "Its data file (optional)",
            accept_multiple_files=True,
            key="saved-data",
            help="If the analysis was saved without its data, you need the file only to run "
            "further checks or to change the model.",
        )
        session = current_session()
        with st.container(horizontal=True, vertical_alignment="center"):
            pressed = st.button("Open", key="open-saved", type="primary", disabled=saved is None)
            if session.analysis is not None:
                st.caption("It takes the place of the current analysis.")
        if not (pressed and saved):
            return
        try:
            with st.spinner("Opening the analysis…"):
                restore(session, saved.getvalue(), [Upload(f.name, f.getvalue()) for f in data])
        except DataError as error:
            show_error(error)
            return
    go_to("Intervals")


def restore(session: Session, content: bytes, uploads: Sequence[Upload] = ()) -> None:
    _put_in_place(session, *_open(session, content, uploads))


def receive_saved(session: Session, saved: Upload, uploads: Sequence[Upload]) -> None:
    """From the main uploader, where nothing has said that it replaces the current result."""
    opened = _open(session, saved.content, uploads)
    session.unless_unsaved(f"Opening {quote(saved.name)}", partial(_put_in_place, session, *opened))


def attach(session: Session, uploads: Sequence[Upload]) -> None:
    """Give the open analysis the data that it was saved without, or raise DataError."""
    contents, view = contents_of(session), session.view
    given: dict[str, Any] = vars(contents) | {"analysis": session.analysis}
    opened = SavedAnalysis(**given)
    data = _uploaded(opened, uploads)
    _put_in_place(session, _joined(opened, data), data)
    session.view = view


def _open(
    session: Session, content: bytes, uploads: Sequence[Upload]
) -> tuple[SavedAnalysis, Dataset | None]:
    opened = open_analysis(content)
    data = _uploaded(opened, uploads) if uploads else _at_hand(session, opened)
    if data is not None:
        opened = _joined(opened, data)
    elif opened.table is not None and opened.source.example and not opened.source.second:
        data = Dataset.from_example(opened.source.example)
    elif opened.table is not None:
        description = "The table that was saved with the analysis."
        data = Dataset(opened.source.title or "Saved data", opened.table, description=description)
    return opened, data


def _joined(opened: SavedAnalysis, data: Dataset) -> SavedAnalysis:
    return (with_own_data if opened.source.digest else with_data)(opened, data.table)


def _put_in_place(session: Session, opened: SavedAnalysis, data: Dataset | None) -> None:
    session.restore(opened.analysis, data, opened.parts)
    if opened.per_sd:
        session.change(scale="ratio_sd" if opened.as_ratio else "coefficient_sd")
    set_presentation(session, opened.source, opened.naming)
    opening = f"Opened the saved analysis, with{'out' if data is None else ''} its data."
    session.message = (
        DataError(" ".join([opening, *opened.warnings])) if opened.warnings else opening
    )


def _uploaded(opened: SavedAnalysis, uploads: Sequence[Upload]) -> Dataset:
    source = opened.source
    if source.second is None:
        return _read(source, uploads)
    seconds = [x for x in uploads if hashlib.sha256(x.content).hexdigest() == source.second.digest]
    others = [upload for upload in uploads if upload not in seconds]
    if not (seconds and (others or source.example)):
        raise both_files_needed(source)
    first = Dataset.from_example(source.example) if source.example else _read(source, others)
    second = _read(source.second, seconds[:1])
    return first.joined(second, join(first.table, second.table, source.join))


def _read(source: Source, uploads: Sequence[Upload]) -> Dataset:
    tables = [upload for upload in uploads if not is_dictionary(upload.content)]
    if len(tables) != 1 or len(uploads) > 2:
        raise DataError("Give one data file, with its .dic file if it has one.")
    check_original(source, tables[0].content)
    upload = replace(tables[0], options=source.options)
    for other in uploads:
        if other is not tables[0]:
            upload = replace(upload, dictionary=other.content, dictionary_name=other.name)
    return Dataset.from_upload(upload)


def _at_hand(session: Session, opened: SavedAnalysis) -> Dataset | None:
    """The files that are loaded already, if they are the analysis's and were read in its way."""

    def identity(source: Source) -> list[object]:
        return [(file.digest, file.options, file.dictionary, file.join) for file in source.files]

    data, source = session.data, opened.source
    if opened.table is not None or opened.warnings or data is None or not source.digest:
        return None
    return data if identity(data.source) == identity(source) else None
