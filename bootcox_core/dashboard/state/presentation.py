"""How a session's results are presented: its source, the user's names, and the cohort's groups."""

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
from bootcox_core.report.relabelling import QuoteRelabeller, Relabeller

COMPARISON = "comparison"  # the job, and its result in `Session.derived`
DESCRIPTION = "description"
_KEY = "report-presentation"


@dataclass
class Presentation:
    """Lasts as long as the session's data, so that renames outlive a new run."""

    token: str | None
    source: Source
    naming: Naming = field(default_factory=Naming)
    univariable: bool = True
    by: str | None = None  # the Cohort page's groups and times
    times: list[float] | None = None


def presentation_of(session: Session) -> Presentation:
    presentation: Presentation | None = session.page_state.get(_KEY)
    if presentation is None or presentation.token != _token(session):
        presentation = set_presentation(
            session, session.data.source if session.data else Source(), Naming()
        )
    return presentation


def set_presentation(session: Session, source: Source, naming: Naming) -> Presentation:
    presentation = session.page_state[_KEY] = Presentation(_token(session), source, naming)
    return presentation


def relabeller_of(session: Session) -> Relabeller:
    return Relabeller(session.complete.summary, presentation_of(session).naming)


def named(session: Session, analysis: Analysis, *, scaled: bool = False) -> Analysis:
    """As a page shows it. With `scaled`, for numbers on the view's scale."""
    return relabeller_of(session).shown(analysis, per_sd=scaled and session.view.per_sd)


def column_labels(session: Session) -> Callable[[str], str]:
    """For lists of the file's columns, in which both names help."""
    labels = presentation_of(session).naming.labels
    return lambda name: f"{labels[name]} ({name})" if name in labels else name


def in_new_names(session: Session, text: str) -> str:
    """For a message before the run."""
    return QuoteRelabeller(presentation_of(session).naming.labels).text(text)


def description_of(session: Session) -> Description | None:
    """With the Cohort page's choices, where they suit this analysis. None: the usual one."""
    presentation, analysis = presentation_of(session), session.complete
    if (
        DESCRIPTION not in session.derived
        and analysis.rows
        and (presentation.by or presentation.times)
    ):
        try:
            session.derived[DESCRIPTION] = describe(analysis, presentation.by, presentation.times)
        except DataError as error:
            presentation.by = presentation.times = None
            st.info(plain_message(f"The Cohort page's groups and times were reset. {error}"))
    description: Description | None = session.derived.get(DESCRIPTION)
    return description


def contents_of(session: Session) -> Contents:
    """A snapshot, which a download may read later from another thread."""
    presentation, analysis = presentation_of(session), session.shown
    description_of(session)
    return Contents(
        analysis=analysis,
        source=presentation.source,
        naming=presentation.naming.within(analysis.summary),
        per_sd=session.view.per_sd,
        as_ratio=session.view.as_ratio,
        manuscript=True,
        univariable=presentation.univariable,
        alert=STALE * session.stale,
        **{name: session.derived[name] for name in PARTS if name in session.derived},
    )


def _token(session: Session) -> str | None:
    return None if session.data is None else session.data.token
