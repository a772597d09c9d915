"""A session's results as pages and exports present them: in the user's names, and described."""

from collections.abc import Callable
from dataclasses import replace

import streamlit as st

from bootcox_core.analysis.result import Analysis
from bootcox_core.base.errors import DataError
from bootcox_core.dashboard.state.result import as_shown
from bootcox_core.dashboard.state.session import Session
from bootcox_core.dashboard.text import plain_message
from bootcox_core.description.describing import describe
from bootcox_core.report.contents import STALE, Contents
from bootcox_core.report.relabelling import QuoteRelabeller, Relabeller
from bootcox_core.storage.studies.outline import Setup

# In `Session.derived`:
DESCRIPTION, DESCRIBED_WITH, EXPLORATIONS = "description", "groups and times", "explorations"


def relabeller_of(session: Session) -> Relabeller:
    return Relabeller(session.complete.summary, session.view.naming)


def named(session: Session, analysis: Analysis, *, scaled: bool = False) -> Analysis:
    """As a page shows it. With `scaled`, for numbers on the view's scale."""
    return relabeller_of(session).shown(analysis, per_sd=scaled and session.view.per_sd)


def column_labels(session: Session) -> Callable[[str], str]:
    """For lists of the file's columns, in which both names help."""
    labels = session.view.naming.labels
    return lambda name: f"{labels[name]} ({name})" if name in labels else name


def in_new_names(session: Session, text: str) -> str:
    """For a message before the run."""
    return QuoteRelabeller(session.view.naming.labels).text(text)


def _follow_the_groups(session: Session) -> None:
    setup = session.setup
    wanted = by, times, tests = setup.curves_by, setup.curve_times, setup.curve_tests
    if session.complete.rows is None or session.derived.get(DESCRIBED_WITH) == wanted:
        return
    session.derived[DESCRIPTION] = None  # without groups and times, the usual one serves
    if by is not None or times:
        session.derived[DESCRIPTION] = describe(session.complete, by, times or None, p_values=tests)
    session.derived[DESCRIBED_WITH] = wanted


def _follow_the_explorations(session: Session) -> None:
    """Those in the report have the criteria of its analysis."""
    data, wanted = session.analysed_data, session.setup.reported
    known = {each.lens: each for each in session.derived.get(EXPLORATIONS) or ()}
    if tuple(x.lens for x in session.derived.get(EXPLORATIONS) or ()) == wanted:
        return
    try:
        for lens in (lens for lens in wanted if lens not in known):
            if data is None:
                raise DataError("It needs the data.")
            explorer = data.explorer(session.complete.choices)
            known[lens] = explorer.with_baseline(explorer.curves(lens, session.view.level))
    finally:
        session.derived[EXPLORATIONS] = tuple(known[x] for x in wanted if x in known) or None


def contents_of(session: Session) -> Contents:
    """Of the open analysis. A snapshot, which a download may read later from another thread."""
    for follow in (_follow_the_groups, _follow_the_explorations):
        try:
            follow(session)
        except DataError as error:
            st.info(plain_message(f"A choice on the Explore page does not apply here. {error}"))
    contents = replace(finished(session)[session.setup.name], analysis=session.shown)
    return replace(contents, naming=contents.naming.within(contents.analysis.summary))


def finished(session: Session) -> dict[str, Contents]:
    """The analyses that have a result, by name. Those that are not open may lack their rows."""
    return {x.name: contents for x in session.outline.setups if (contents := _of(session, x))}


def among(main: Contents, study: dict[str, Contents]) -> Contents:
    """With the others beside it."""
    summaries = [contents.analysis.summary for contents in study.values()]
    others = {name: contents for name, contents in study.items() if name != main.name}
    return replace(main, naming=study[main.name].naming.within(*summaries)).beside(others)


def _of(session: Session, setup: Setup) -> Contents | None:
    result, view = session.result_of(setup), session.view
    if result is None:
        return None
    return Contents(
        analysis=as_shown(result.analysis, view),
        source=result.source,
        naming=view.naming,
        per_sd=view.per_sd,
        as_ratio=view.as_ratio,
        min_count=view.min_count,
        manuscript=True,
        univariable=view.univariable,
        sections=view.sections,
        alert=STALE if session.is_stale(setup) else "",
        name=setup.name,
        **result.parts,
    )
