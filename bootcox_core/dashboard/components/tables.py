"""Tables whose text is never cut and never read as markup."""

import html
from typing import Any

import pandas as pd
import streamlit as st

from bootcox_core.base.messages import counts_in_place
from bootcox_core.dashboard.text import escape
from bootcox_core.report.document import Table

_MOST_WRAPPED_ROWS = 500
_SHORT = 26  # characters; a column of such cells stays on one line


def show_table(table: pd.DataFrame, **options: Any) -> None:
    """A grid that scrolls and sorts. `options` go to `st.dataframe`."""
    height = "content" if len(table) <= 16 else 560
    options["column_config"] = _widths(table) | options.get("column_config", {})
    usual: dict[str, Any] = {"hide_index": True, "placeholder": "", "height": height}
    st.dataframe(table, **usual | options)


def show_text_table(table: pd.DataFrame, height: int | None = None) -> None:
    """A printed table that wraps long cells, and scrolls beyond `height` pixels."""
    if len(table) > _MOST_WRAPPED_ROWS:
        show_table(table)
        return
    columns = [[_text(cell) for cell in cells] for _, cells in table.items()]
    tags = [
        "<td>" if max(map(len, cells), default=0) > _SHORT else '<td class="short">'
        for cells in columns
    ]
    head = "".join(f"<th>{html.escape(_text(name))}</th>" for name in table.columns)
    rows = (
        "".join(f"{tag}{html.escape(cell)}</td>" for tag, cell in zip(tags, row, strict=True))
        for row in zip(*columns, strict=True)
    )
    body = "".join(f"<tr>{row}</tr>" for row in rows)
    limit = f' style="max-height: {height}px"' if height else ""
    st.html(
        f'<div class="text-table" tabindex="0"{limit}>'
        f"<table><thead><tr>{head}</tr></thead><tbody>{body}</tbody></table></div>"
    )


def show_printed(table: Table, height: int | None = None) -> None:
    """A report's table, with its caption and its footnotes."""
    if table.caption:
        st.markdown(f"**{escape(table.caption)}**")
    show_text_table(table.frame(), height)
    if table.footnotes:
        st.caption(escape(" ".join(note.text for note in table.footnotes)))


def _text(cell: object) -> str:
    if pd.isna(cell):
        return ""
    return f"{cell:,}" if isinstance(cell, int) else counts_in_place(str(cell))


def _widths(table: pd.DataFrame) -> dict[str, Any]:
    """The grid sizes a column by its usual cell, which cuts the long ones."""
    widths = {}
    for name, cells in table.head(1000).select_dtypes(exclude=["number", "bool"]).items():
        longest = max(len(str(text)) for text in [name, *cells])
        widths[str(name)] = st.column_config.Column(width=min(24 + 7 * longest, 600))
    return widths
