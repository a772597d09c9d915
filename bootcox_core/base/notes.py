"""What BootCox has to say about data or a result, and how much that matters."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from enum import IntEnum
from typing import Any


class Severity(IntEnum):
    RECORD = 0  # says what was done
    WARNING = 1  # needs a decision
    SERIOUS = 2  # until it is decided, the result is probably wrong


@dataclass(frozen=True)
class Remedy:
    """A change of settings that answers a warning."""

    label: str  # such as "Stratify by “stage”"
    changes: Mapping[str, Any]  # JSON-ready keywords of `analyze`, such as {"strata": "stage"}


@dataclass(frozen=True)
class Note:
    """Programs go by the code and the severity, never by the wording."""

    code: str
    text: str
    severity: Severity = Severity.RECORD
    remedies: tuple[Remedy, ...] = ()  # the likeliest first

    def kind(self) -> dict[str, Any]:
        """All but the text, ready for JSON."""
        remedies = [{"label": r.label, "changes": dict(r.changes)} for r in self.remedies]
        return {"code": self.code, "severity": self.severity.name.lower(), "remedies": remedies}

    @staticmethod
    def of_kind(text: str, kind: Mapping[str, Any]) -> "Note":
        remedies = tuple(Remedy(str(r["label"]), dict(r["changes"])) for r in kind["remedies"])
        return Note(str(kind["code"]), text, Severity[kind["severity"].upper()], remedies)


def warning(code: str, text: str, *remedies: Remedy) -> Note:
    return Note(code, text, Severity.WARNING, remedies)


def distinct(notes: Iterable[Note]) -> tuple[Note, ...]:
    return tuple({note.text: note for note in notes}.values())


def warnings_among(notes: Iterable[Note]) -> list[Note]:
    """Those that need a decision, the most serious first."""
    doubts = [note for note in notes if note.severity > Severity.RECORD]
    return sorted(doubts, key=lambda note: -note.severity)


def texts_of(notes: Iterable[Note]) -> list[str]:
    return [note.text for note in notes]
