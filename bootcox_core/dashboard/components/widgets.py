"""The pieces that several pages share."""

import logging
import os
import re
from collections.abc import Callable, Iterable, Iterator, Mapping
from contextlib import contextmanager
from pathlib import PurePath
from typing import TYPE_CHECKING, Any

import streamlit as st

from bootcox_core.analysis.study import FIRST_NAME
from bootcox_core.base.errors import OUT_OF_MEMORY, DataError
from bootcox_core.base.notes import Note, warnings_among
from bootcox_core.dashboard.location import page_paths
from bootcox_core.dashboard.state.session import Session
from bootcox_core.dashboard.state.streamlit_internals import is_in_browser
from bootcox_core.dashboard.text import escape, plain_message
from bootcox_core.desktop import log, running

if TYPE_CHECKING:
    from streamlit.delta_generator import DeltaGenerator

SESSION_KEY = "bootcox"
FAULT = (
    "BootCox could not finish this step because of a fault of its own. Your data and settings "
    "are kept."
)

_log = logging.getLogger(__name__)


def current_session() -> Session:
    if SESSION_KEY not in st.session_state:
        st.session_state[SESSION_KEY] = Session()
    session: Session = st.session_state[SESSION_KEY]
    return session


def show_error(error: Exception) -> None:
    """One plain message. With BOOTCOX_DEBUG set, as in the tests, a fault is raised instead."""
    if isinstance(error, DataError):
        st.error(plain_message(error), icon=":material/error:")
    elif os.environ.get("BOOTCOX_DEBUG"):
        raise error
    else:
        st.error(OUT_OF_MEMORY if isinstance(error, MemoryError) else f"{FAULT} {_details()}")


def _details() -> str:
    if running.is_this_process():
        return escape(f"The details are in a log, which holds no patient data: {log.path()}")
    return "The details are in the window from which BootCox was started."


@contextmanager
def guarded() -> Iterator[None]:
    """An error inside becomes a message, and the rest of the page still shows."""
    try:
        yield
    except Exception as error:
        if not isinstance(error, DataError):
            _log.exception("A page failed")
        show_error(error)


def show_open_tab(tabs: Mapping[str, Callable[..., None]], key: str, *args: Any) -> None:
    """Only the open one is worked out."""
    for tab, show in zip(
        st.tabs(list(tabs), key=key, on_change="rerun"), tabs.values(), strict=True
    ):
        with tab, guarded():
            if tab.open:
                show(*args)


def show_folded(
    label: str,
    show: Callable[..., None],
    *args: Any,
    expanded: bool = False,
    key: str | None = None,
) -> None:
    """An expander whose content is sent only while it is open, as every widget slows a page."""
    with (box := st.expander(label, expanded, key=key, on_change="rerun")):
        if box.open:
            show(*args)


def attempt(action: Callable[..., object], *args: Any, **kwargs: Any) -> None:
    """For `on_click` and `on_change`: one step for Undo, and a DataError as the page's message."""
    session = current_session()
    try:
        with session.history.one_step():
            action(*args, **kwargs)
    except DataError as error:
        session.message = DataError(str(error))
    session.keep()  # a dialog reruns without its page


def bound(key: str, value: object, apply: Callable[[Any], object]) -> dict[str, Any]:
    """Keyword arguments for a widget that always shows `value` and hands edits to `apply`.

    The value lives in the session, so it survives a page switch and any page can change it.
    """
    # A slow browser may first draw the widget from a later run. Without the value in that run, it
    # would show the default, and send that back as an edit.
    if key not in st.session_state or st.session_state[key] != value or not is_in_browser(key):
        st.session_state[key] = value
    return {"key": key, "on_change": lambda: attempt(apply, st.session_state[key])}


def download(label: str, name: str, make: Callable[[], bytes], **options: Any) -> None:
    """The file is made only when the button is pressed, on another thread."""
    usual: dict[str, Any] = {
        "key": f"download-{name.replace('.', '-')}",
        "icon": ":material/download:",
    }
    st.download_button(
        label, make, name, "application/octet-stream", on_click="ignore", **usual | options
    )


def download_result(label: str, name: str, make: Callable[[], bytes], **options: Any) -> None:
    """As `download`, in a file that is named after the data and the open analysis."""
    session = current_session()
    is_named = len(session.outline.setups) > 1 or session.setup.name != FIRST_NAME
    words = [session.setup.name if is_named else "", "out of date" if session.stale else ""]
    key = f"download-{name.replace('.', '-')}"
    download(label, f"{file_stem(session, *words)}-{name}", make, key=key, **options)


def file_stem(session: Session, *words: str) -> str:
    origin = session.source.example or PurePath(session.source.name).stem or "bootcox"
    parts = (re.sub(r"[\W_]+", "-", text).strip("-")[:60] for text in (origin, *words))
    return "-".join(filter(None, parts)) or "bootcox"


def show_out_of_date(text: str) -> None:
    st.warning(text, icon=":material/history:")


def show_list(lines: Iterable[str]) -> None:
    """Notes, as bullets of plain text."""
    st.markdown("\n".join(f"- {plain_message(line)}" for line in lines))


def show_warnings(notes: Iterable[Note]) -> None:
    if doubts := [plain_message(note.text) for note in warnings_among(notes)]:
        st.warning("\n\n".join(doubts), icon=":material/warning:")


def link_to(title: str, label: str | None = None) -> None:
    st.page_link(page_paths()[title], label=label or title, icon=":material/arrow_forward:")


def go_to(title: str) -> None:
    """Open another page now. Not for use in a callback."""
    st.switch_page(page_paths()[title])


def action_bar(*, pinned: bool = True) -> "DeltaGenerator":
    """The foot of a page. A pinned one stays in view."""
    return st.container(key="pinned-foot" if pinned else "foot")


def next_step(title: str, why: str, *, pinned: bool = False) -> "DeltaGenerator":
    """Returns its line, which has room for more."""
    line = action_bar(pinned=pinned).container(horizontal=True, vertical_alignment="center")
    if line.button(f"Next: {title}", type="primary", key="next-step"):
        go_to(title)
    line.caption(escape(why), width="content")
    return line
