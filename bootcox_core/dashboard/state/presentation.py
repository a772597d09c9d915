"""What a session's exports are made of."""

from collections.abc import Callable
from dataclasses import dataclass, field

import streamlit as st

from bootcox_core.analysis.result import Analysis
from bootcox_core.base.errors import DataError
from bootcox_core.dashboard.state.session import Session
from bootcox_core.dashboard.text import plain_message
from bootcox_core.data.source import Source
from bootcox_core.description.describing import Description, describe
from bootcox_core.report.contents import STALE, Contents
from bootcox_core.report.naming import Naming
from bootcox_core.report.parts import PARTS
from bootcox_core.report.relabelling import Names, Quotes

COMPARISON = "comparison"  # the job, and its result in `Session.derived`
DESCRIPTION = "description"
_KEY = "report-desk"


@dataclass
class Desk:
    """Lasts as long as the session's data, so that renames outlive a new run."""

    token: str | None
    source: Source
    naming: Naming = field(default_factory=Naming)
    univariable: bool = True
    by: str | None = None  # the Cohort page's groups and times
    times: list[float] | None = None


def desk_of(session: Session) -> Desk:
    desk: Desk | None = session.page_state.get(_KEY)
    if desk is None or desk.token != _token(session):
        desk = set_desk(session, session.data.source if session.data else Source(), Naming())
    return desk


def set_desk(session: Session, source: Source, naming: Naming) -> Desk:
    desk = session.page_state[_KEY] = Desk(_token(session), source, naming)
    return desk


def names_of(session: Session) -> Names:
    return Names(session.complete.summary, desk_of(session).naming)


def named(session: Session, analysis: Analysis, *, scaled: bool = False) -> Analysis:
    """As a page shows it. With `scaled`, for numbers on the view's scale."""
    return names_of(session).shown(analysis, per_sd=scaled and session.view.per_sd)


def column_labels(session: Session) -> Callable[[str], str]:
    """For lists of the file's columns, in which both names help."""
    labels = desk_of(session).naming.labels
    return lambda name: f"{labels[name]} ({name})" if name in labels else name


def in_new_names(session: Session, text: str) -> str:
    """For a message before the run."""
    return Quotes(desk_of(session).naming.labels).text(text)


def description_of(session: Session) -> Description | None:
    """With the Cohort page's choices, where they suit this analysis. None: the usual one."""
    desk, analysis = desk_of(session), session.complete
    if DESCRIPTION not in session.derived and analysis.rows and (desk.by or desk.times):
        try:
            session.derived[DESCRIPTION] = describe(analysis, desk.by, desk.times)
        except DataError as error:
            desk.by = desk.times = None
            st.info(plain_message(f"The Cohort page's groups and times were reset. {error}"))
    description: Description | None = session.derived.get(DESCRIPTION)
    return description


def contents_of(session: Session) -> Contents:
    """A snapshot, which a download may read later from another thread."""
    desk, analysis = desk_of(session), session.shown
    description_of(session)
    return Contents(
        analysis=analysis,
        source=desk.source,
        naming=desk.naming.within(analysis.summary),
        per_sd=session.view.per_sd,
        as_ratio=session.view.as_ratio,
        manuscript=True,
        univariable=desk.univariable,
        alert=STALE * session.stale,
        **{name: session.derived[name] for name in PARTS if name in session.derived},
    )


def _token(session: Session) -> str | None:
    return None if session.data is None else session.data.token
