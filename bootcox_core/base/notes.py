"""What BootCox has to say about data or a result, and how much that matters."""

import re
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from enum import IntEnum
from typing import Any

# BootCox 0.1 stored its notes as texts alone. These patterns are its wording, which cannot change.
_WARNINGS = re.compile(
    r"Check |Few events: |Every patient with |The table has .* repeating |There are only "
    r"|Missing values are replaced |Times are heavily tied "
)
# Those that quote cells, and what an export says in their place.
_QUOTING = {
    r"(Skipped [^:“]*): “.*": r"\1.",
    r"(“.*?” (has \S+ cells? counted as missing|is read as numbers)): .*": r"\1.",
    r"(In “.*?”, spellings count as one category): .*": r"\1.",
    r"In (“.*”), \S+ is read as \S+": r"\1 is read with a thousands separator.",
    r"(“.*” has \S+ cells? with a SEER code) \(.*?\)(.*)": r"\1\2",
    r"(The file is not UTF-8 and is read as \S+), which gives .*": r"\1.",
    r"(In “.*?”), .* (are merged as “Other \(rare\)”\.)": r"\1, rare categories \2",
    r"(In “.*?”), only .* (is rare, so it is not merged\.)": r"\1, only one category \2",
    r"Check .*: (used as a number, but far from .*)": r"Check the covariates: a value is \1",
}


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
    without_cells: str = ""  # if the text quotes cells of the table: the text for exports
    lost_rows: tuple[tuple[str, int], ...] = ()  # why, and how many, never reached the table
    columns: tuple[str, ...] = field(default=(), compare=False)  # the covariates that it doubts

    def kind(self) -> dict[str, Any]:
        """All but the text, ready for JSON."""
        remedies = [{"label": r.label, "changes": dict(r.changes)} for r in self.remedies]
        kind = {"code": self.code, "severity": self.severity.name.lower(), "remedies": remedies}
        further = {
            "without_cells": self.without_cells,
            "lost_rows": list(map(list, self.lost_rows)),
        }
        return kind | {name: value for name, value in further.items() if value}

    @staticmethod
    def of_kind(text: str, kind: Mapping[str, Any]) -> "Note":
        remedies = tuple(Remedy(str(r["label"]), dict(r["changes"])) for r in kind["remedies"])
        severity, without_cells = Severity[kind["severity"].upper()], kind.get("without_cells", "")
        lost = tuple((str(why), int(rows)) for why, rows in kind.get("lost_rows", ()))
        return Note(str(kind["code"]), text, severity, remedies, str(without_cells), lost)

    def about(self, *columns: str) -> "Note":
        return replace(self, columns=columns)


def warning(code: str, text: str, *remedies: Remedy) -> Note:
    return Note(code, text, Severity.WARNING, remedies)


def serious(code: str, text: str, *remedies: Remedy) -> Note:
    return Note(code, text, Severity.SERIOUS, remedies)


def quoting(code: str, before: str, cells: str, after: str = ".", *remedies: Remedy) -> Note:
    """A note whose middle part quotes cells, and is absent from exports. A remedy makes it warn."""
    severity = Severity.WARNING if remedies else Severity.RECORD
    return Note(code, before + cells + after, severity, remedies, before + after)


def exportable(notes: Iterable[Note]) -> list[Note]:
    """The notes for a file that others may see. A remedy can name a cell too."""
    return [
        Note(note.code, note.without_cells, note.severity) if note.without_cells else note
        for note in notes
    ]


def distinct(notes: Iterable[Note]) -> tuple[Note, ...]:
    return tuple({note.text: note for note in notes}.values())


def warnings_among(notes: Iterable[Note]) -> list[Note]:
    """Those that need a decision, the most serious first."""
    doubts = [note for note in notes if note.severity > Severity.RECORD]
    return sorted(doubts, key=lambda note: -note.severity)


def texts_of(notes: Iterable[Note]) -> list[str]:
    return [note.text for note in notes]


def report_lines(notes: Sequence[Note]) -> list[str]:
    """A report's notes: the warnings first, and no cell of the table."""
    return texts_of(exportable(sorted(notes, key=lambda note: -note.severity)))


def untyped_note(text: str) -> Note:
    severity = Severity.WARNING if _WARNINGS.match(text) else Severity.RECORD
    matches = ((re.fullmatch(form, text, re.DOTALL), rest) for form, rest in _QUOTING.items())
    without_cells = next((match.expand(rest) for match, rest in matches if match), "")
    return Note("saved", text, severity, without_cells=without_cells)
