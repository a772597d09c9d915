"""Notes in a saved file: their texts, and beside those their kinds."""

import re
from collections.abc import Sequence

from bootcox_core.base.notes import Note, Severity
from bootcox_core.report.saved.archive import Record, require, texts

# BootCox 0.1 saved texts alone. These are its warnings, in wording that can no longer change.
_FIRST_WARNINGS = re.compile(
    r"Check |Few events: |Every patient with |The table has .* repeating |There are only "
    r"|Missing values are replaced |Times are heavily tied "
)


def write_notes(notes: Sequence[Note]) -> Record:
    return {"notes": [note.text for note in notes], "note_kinds": [note.kind() for note in notes]}


def read_notes(record: Record) -> tuple[Note, ...]:
    written = texts(record["notes"])
    if "note_kinds" not in record:
        return tuple(map(_untyped, written))
    require(len(record["note_kinds"]) == len(written))
    return tuple(map(Note.of_kind, written, record["note_kinds"]))


def _untyped(text: str) -> Note:
    return Note("saved", text, Severity.WARNING if _FIRST_WARNINGS.match(text) else Severity.RECORD)
