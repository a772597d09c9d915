"""The editor's controls for categories: their names, merging them, and the reference."""

from functools import partial

import streamlit as st

from bootcox_core.dashboard.components.editor.edits import Edits
from bootcox_core.dashboard.components.widgets import bound
from bootcox_core.dashboard.state.roles import including
from bootcox_core.dashboard.text import escape
from bootcox_core.data.preview import Preview

MOST_NAMED = 200
_WITHOUT_SCROLLING = 6


def show_categories(edits: Edits, preview: Preview, key: str) -> None:
    labels = preview.grouped.labels
    if len(labels) > MOST_NAMED:
        st.caption(f"With {len(labels):,} different values, merge the rare ones on the Data page.")
        return
    given = {preview.grouped.find_label(old): new for old, new in edits.new_names.items()}
    names = {old: given.get(at, old) for at, old in enumerate(labels)}

    def rename(old: str, text: str) -> None:
        edits.rename(names | {old: text})

    st.caption("Type a new name and press Enter. Categories with the same name are merged.")
    with st.container(height="content" if len(labels) <= _WITHOUT_SCROLLING else 280, gap="xsmall"):
        for old, new in names.items():
            label, box = st.columns([2, 3], vertical_alignment="center")
            label.text(old)
            box.text_input(
                f"Name for {escape(old)}",
                "",
                label_visibility="collapsed",
                **bound(
                    f"category-{key}-{old.encode(errors='replace').hex()}",
                    new,
                    partial(rename, old),
                ),
            )
    chosen = edits.value("reference")
    st.selectbox(
        "Reference category",
        including(preview.shaped.labels, chosen),
        index=None,
        placeholder="Automatic",
        help="The category that the others are compared with.",
        **bound(f"reference-{key}", chosen, lambda new: edits.set(reference=new)),
    )
