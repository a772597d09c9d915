"""What a session's exports are made of."""

from dataclasses import dataclass, field

from bootcox_core.dashboard.dataset import Dataset
from bootcox_core.dashboard.session import Session
from bootcox_core.report.contents import PARTS, Contents
from bootcox_core.report.naming import Naming
from bootcox_core.report.source import Source

COMPARISON = "comparison"  # the job, and its result in `Session.derived`
_KEY = "report-desk"


@dataclass
class Desk:
    """Lasts as long as the session's data, so that renames outlive a new run."""

    token: str | None
    source: Source
    naming: Naming = field(default_factory=Naming)


def desk_of(session: Session) -> Desk:
    desk: Desk | None = session.page_state.get(_KEY)
    if desk is None or desk.token != _token(session):
        desk = set_desk(session, _source(session.data), Naming())
    return desk


def set_desk(session: Session, source: Source, naming: Naming) -> Desk:
    desk = session.page_state[_KEY] = Desk(_token(session), source, naming)
    return desk


def contents_of(session: Session) -> Contents:
    """A snapshot, which a download may read later from another thread."""
    desk, analysis = desk_of(session), session.shown
    return Contents(
        analysis=analysis,
        source=desk.source,
        naming=desk.naming.within(analysis.summary),
        per_sd=session.view.per_sd,
        as_ratio=session.view.as_ratio,
        **{name: session.derived[name] for name in PARTS if name in session.derived},
    )


def _token(session: Session) -> str | None:
    return None if session.data is None else session.data.token


def _source(data: Dataset | None) -> Source:
    if data is None or data.upload is None or data.reading is None:
        return Source(example=None if data is None else data.example)
    return Source(
        name=data.upload.name,
        digest=data.reading.digest,
        options=data.upload.options,
        dictionary=data.upload.dictionary_name,
    )
