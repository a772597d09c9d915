"""Renaming and reordering variables and categories, beside a preview of the forest plot."""

from collections.abc import Mapping, Sequence
from functools import partial

import streamlit as st

from bootcox_core.dashboard.components.charts import show_drawing
from bootcox_core.dashboard.components.widgets import bound
from bootcox_core.dashboard.state.session import Session
from bootcox_core.dashboard.text import escape
from bootcox_core.report.contents import Contents
from bootcox_core.report.masking import masked_contents
from bootcox_core.report.naming import Naming
from bootcox_core.report.tables.journal import Journal, journal

_HEIGHT = 430  # pixels
_PREVIEW_LINES = 150
_VARIABLES_AT_ONCE = 40
_MOVES = {
    "Move to the top": "vertical_align_top",
    "Move up": "arrow_upward",
    "Move down": "arrow_downward",
}


def show_renaming(session: Session, contents: Contents) -> None:
    contents = masked_contents(contents)
    table = journal(contents.analysis, contents.naming, per_sd=contents.per_sd)
    with st.container(horizontal=True, vertical_alignment="center"):
        st.caption("Type a new name and press Enter. Every page and export follows.")
        st.button(
            "Undo all changes",
            key="reset-names",
            disabled=session.view.naming == Naming(),
            on_click=partial(session.change, naming=Naming()),
        )
    editor, preview = st.columns([2, 3])
    with editor:
        _show_editor(session, contents)
    with preview, st.container(height=_HEIGHT, key="preview"):
        _show_preview(table)


def _show_editor(session: Session, contents: Contents) -> None:
    """Of every variable that a report can show. Among very many, those of the model come first."""
    summary, columns = contents.analysis.summary, contents.analysis.estimates.selection.columns
    variables = contents.naming.variables(summary)
    if len(variables) > _VARIABLES_AT_ONCE:
        selected = {summary.terms[column].variable for column in columns}
        variables.sort(key=lambda variable: variable.name not in selected)
    names = [variable.name for variable in variables]
    every = {name: name for name in names}
    first = 0
    if len(names) > _VARIABLES_AT_ONCE:
        first = st.selectbox(
            "Variables",
            range(0, len(names), _VARIABLES_AT_ONCE),
            format_func=lambda at: f"{at + 1} to {min(at + _VARIABLES_AT_ONCE, len(names))}",
        )
    plain = Naming().variables(summary)
    original = {level.key: level.label for variable in plain for level in variable.levels}
    with st.container(height=_HEIGHT, gap="xsmall"):
        for variable in variables[first : first + _VARIABLES_AT_ONCE]:
            _show_line(session, "variable", names, variable.name, variable.label, every)
            keys = [level.key for level in variable.levels]
            own = {key: original.get(key, key) for key in keys}
            for level in () if variable.numeric else variable.levels:
                _show_line(session, "category", keys, level.key, level.label, own)


def _show_line(
    session: Session,
    kind: str,
    siblings: Sequence[str],
    key: str,
    label: str,
    originals: Mapping[str, str],
) -> None:
    """`originals` has the file's names for this one, and for all that it must be told from."""
    original = originals[key]

    def rename(text: str) -> None:
        naming = session.view.naming.renamed(key, "" if text == original else text)
        naming.check_distinct(originals)
        session.change(naming=naming)

    def move(position: int) -> None:
        session.change(naming=session.view.naming.moved(siblings, key, position))

    at, name = siblings.index(key), f"{kind}-{key.encode(errors='replace').hex()}"
    with st.container(horizontal=True, vertical_alignment="center", gap="xsmall", wrap=False):
        if kind == "category":
            st.space("small")
        st.text_input(
            f"Name for {escape(key)}",
            placeholder=original,
            label_visibility="collapsed",
            **bound(f"name-{name}", label, rename),
        )
        for (action, icon), target in zip(_MOVES.items(), (0, at - 1, at + 1), strict=True):
            st.button(
                "",
                icon=f":material/{icon}:",
                help=action,
                type="tertiary",
                key=f"{icon}-{name}",
                disabled=target == at or not 0 <= target < len(siblings),
                on_click=move,
                args=(target,),
            )


def _show_preview(journal: Journal) -> None:
    from bootcox_core.figures.print.forest import forest_file
    from bootcox_core.report.forests import forest_of

    first, *rest = forest_of(journal).pages(_PREVIEW_LINES)
    show_drawing(forest_file(first, "svg"), "previewed-forest", 900)
    if rest:
        st.caption("The preview shows the top of the plot. The download has all of it.")
