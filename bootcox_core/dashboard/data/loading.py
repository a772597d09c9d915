"""Getting data in: uploads, examples, and overriding the reader's guesses."""

from collections.abc import Callable, Sequence
from contextlib import suppress
from dataclasses import replace
from functools import partial
from typing import Any

import streamlit as st
from streamlit.runtime.scriptrunner import get_script_run_ctx
from streamlit.runtime.uploaded_file_manager import UploadedFile

from bootcox_core.base.errors import DataError
from bootcox_core.base.messages import quote
from bootcox_core.dashboard.components.questions import DECIMAL_NAMES, SEPARATOR_NAMES, show_problem
from bootcox_core.dashboard.components.widgets import attempt, bound
from bootcox_core.dashboard.state.dataset import Dataset, Upload
from bootcox_core.dashboard.state.opening import attach, open_file
from bootcox_core.dashboard.state.roles import including
from bootcox_core.dashboard.state.session import Session
from bootcox_core.dashboard.state.tables import offer_example, read
from bootcox_core.dashboard.text import escape
from bootcox_core.data import EXAMPLES, Question, ReadOptions
from bootcox_core.data.columns.orientation import seems_transposed
from bootcox_core.data.files.dictionary import is_dictionary
from bootcox_core.data.files.encodings import USUAL_ENCODINGS
from bootcox_core.storage.analyses.archive import EXTENSION, is_saved_work

_UPLOADS = "uploads-so-far"
_FORMATS = (
    "One row for each patient. Text (CSV, TSV, gzip), Excel, OpenDocument, SPSS, Stata, SAS or "
    "Parquet. Upload a SEER\\*Stat export together with its .dic file. A saved study (.bootcox) "
    "opens here too."
)
_SPARE_DICTIONARY = "spare-dictionary"


def show_uploader(session: Session) -> None:
    label = "Your file" if session.data is None else "Load another file, or a corrected one"
    take_uploads("upload", label, partial(receive, session), several=True)
    if session.data is None:
        st.caption(_FORMATS)


def take_uploads(
    key: str, label: str, take: Callable[[list[Upload]], object], *, several: bool = False
) -> None:
    """The uploader is emptied after each upload, so that the next file replaces the last."""
    number = st.session_state.setdefault(_UPLOADS, 0)
    with st.container(key=key):
        given = st.file_uploader(
            label,
            accept_multiple_files=several,
            key=f"{key}-files-{number}",
            help=_FORMATS if several else None,
        )
    if files := given if isinstance(given, list) else [given] if given else []:
        with st.spinner("Reading the file…"):
            attempt(take, [Upload(file.name, file.getvalue()) for file in files])
            st.session_state[_UPLOADS] += 1
            _release(files)
        st.rerun()


def show_examples(session: Session) -> None:
    """As cards while nothing is loaded, and as a menu after that."""
    if session.data is not None:
        titles = {example.title: key for key, example in EXAMPLES.items()}
        if title := st.menu_button("Load an example", list(titles), key="examples"):
            _load_example(session, titles[title])
        return
    st.subheader("Or try an example", anchor=False)
    for key, example in EXAMPLES.items():
        with st.container(horizontal=True, vertical_alignment="center"):
            if st.button(escape(example.title), key=f"example-{key}", width=250):
                _load_example(session, key)
            st.caption(escape(example.description))


def show_unread(session: Session) -> None:
    """The question or the refusal for a file that could not be read."""
    if session.unread is None:
        return
    upload, error = session.unread
    kept = f" {quote(session.data.name)} is still loaded." if session.data else ""
    state = (
        "needs an answer before it can be read" if isinstance(error, Question) else "was not read"
    )
    st.markdown(f"**{escape(upload.name)}** {state}.{escape(kept) and ' ' + escape(kept)}")
    show_problem(error, partial(reread, session, upload))
    with st.container(horizontal=True):
        with st.popover("Say how to read it"):
            show_read_options(session, upload, None, f"unread-{id(upload)}")
        st.button("Dismiss", on_click=setattr, args=(session, "unread", None), key="dismiss")


def show_sheet_picker(session: Session, data: Dataset) -> None:
    if data.upload and data.reading and len(data.reading.sheets) > 1:
        upload = data.upload

        def open_sheet(sheet: str) -> None:
            reread(session, upload, sheet=sheet, header_row=None)

        sheet = bound(f"sheet-{data.token}", data.reading.detected.sheet, open_sheet)
        st.selectbox("Sheet", data.reading.sheets, width=320, **sheet)


def show_read_options(session: Session, upload: Upload, used: ReadOptions | None, key: str) -> None:
    """Each guess that applies to the format; all of them if the file could not be read."""

    def field(name: str) -> dict[str, Any]:
        value = getattr(used or upload.options, name)
        return bound(f"{name}-{key}", value, lambda new: reread(session, upload, **{name: new}))

    lists = {
        "encoding": ("Encoding", {name: name for name in USUAL_ENCODINGS}),
        "separator": ("Separator", SEPARATOR_NAMES),
        "decimal": ("Decimal mark", DECIMAL_NAMES),
    }
    with st.container(horizontal=True):
        for name, (label, names) in lists.items():
            value = getattr(used or upload.options, name)
            if used is None or value is not None:
                st.selectbox(
                    label,
                    including(names, value),
                    format_func=lambda option, names=names: names.get(option, option),  # type: ignore[misc]
                    placeholder="Detect it",
                    accept_new_options=name != "decimal",
                    width=170,
                    **field(name),
                )
        if used is None or used.header_row is not None:
            st.number_input(
                "Header row",
                min_value=0,
                value=None,
                placeholder="Detect it",
                help="The row that holds the column names, counted from 1. 0: there is none.",
                width=170,
                **field("header_row"),
            )
    if used is None or used.header_row is not None:
        st.checkbox("Transpose: the file has a column for each patient", **field("transpose"))
    if replace(upload.options, sheet=None) != ReadOptions():
        guesses = {**dict.fromkeys([*lists, "header_row"]), "transpose": False}
        again = partial(attempt, reread, session, upload, **guesses)
        st.button("Detect everything again", key=f"detect-{key}", on_click=again)


def offer_transposing(session: Session, data: Dataset) -> None:
    upload, choices = data.upload, session.choices
    if upload is None or upload.options.transpose or choices.time or choices.start_date:
        return
    if data.remember("seems transposed", None, lambda: seems_transposed(data.table)):
        with st.container(horizontal=True, vertical_alignment="center"):
            st.warning(
                "This table seems to have a column for each patient.", icon=":material/help:"
            )
            turn = partial(attempt, reread, session, upload, transpose=True)
            st.button("Transpose it", key="transpose", type="primary", on_click=turn)


def reread(session: Session, upload: Upload, **options: Any) -> None:
    read(session, replace(upload, options=replace(upload.options, **options)))


def _load_example(session: Session, key: str) -> None:
    with st.spinner("Loading the example…"):
        data = Dataset.from_example(key)
    offer_example(session, data)
    st.rerun()


def _release(files: Sequence[UploadedFile]) -> None:
    """Streamlit would keep every uploaded file in memory until the tab closes."""
    context = get_script_run_ctx()
    if context and (remove := getattr(context.uploaded_file_mgr, "remove_file", None)):
        for file in files:
            remove(context.session_id, file.file_id)


def receive(session: Session, files: Sequence[Upload]) -> None:
    saved = [f for f in files if f.name.lower().endswith(EXTENSION) or is_saved_work(f.content)]
    if len(saved) > 1:
        raise DataError("Upload one saved study at a time, with its data file if you wish.")
    if saved:
        open_file(session, saved[0], [file for file in files if file is not saved[0]])
        return
    lacks_data = session.data is None and any(session.results.values())
    if lacks_data and session.source.second:
        with suppress(DataError):
            attach(session, files)
            return
    upload = _paired(session, files)
    beside = [Upload(upload.dictionary_name or "", upload.dictionary)] if upload.dictionary else []
    if lacks_data:
        with suppress(DataError):  # then it is not the file that was analysed
            attach(session, [upload, *beside])
            return
    read(session, upload)
    if lacks_data and not (session.pending or session.unread):
        session.message = f"{quote(upload.name)} is not that study's data, so it starts a new one."


def _paired(session: Session, files: Sequence[Upload]) -> Upload:
    """One data file, its dictionary, or both. Sent apart, they are paired by name."""
    dictionaries = [file for file in files if is_dictionary(file.content)]
    tables = [file for file in files if file not in dictionaries]
    if len(tables) > 1 or len(dictionaries) > 1:
        raise DataError(
            "Upload one data file at a time, with its .dic file if it has one. To join two, load "
            "the one with the outcome, and add the other under “Second table”."
        )
    dictionary = next(iter(dictionaries), None)
    spare = session.page_state.pop(_SPARE_DICTIONARY, None)
    if tables:
        upload = tables[0]
        dictionary = dictionary or (spare if spare and _is_pair(spare, upload) else None)
    else:
        earlier = session.unread[0] if session.unread else session.data and session.data.upload
        if not (earlier and _is_pair(dictionaries[0], earlier)):
            session.page_state[_SPARE_DICTIONARY] = dictionary
            raise DataError(
                f"{quote(dictionaries[0].name)} is a SEER*Stat dictionary, which holds only the "
                "column names. Upload the data file of the same name now, or both together."
            )
        upload = earlier
    if dictionary is not None:
        upload = replace(upload, dictionary=dictionary.content, dictionary_name=dictionary.name)
    return upload


def _is_pair(dictionary: Upload, table: Upload) -> bool:
    return table.name.casefold().startswith(dictionary.name.casefold().rpartition(".")[0] + ".")
