"""Notes in a saved file: their texts, and beside those their kinds."""

from collections.abc import Sequence

from bootcox_core.base.notes import Note, exportable
from bootcox_core.base.untyped_notes import untyped_note
from bootcox_core.storage.analyses.archive import Record, Writer, require, texts


def write_notes(notes: Sequence[Note], file: Writer) -> Record:
    notes = notes if file.holds_rows else exportable(notes)
    return {"notes": [note.text for note in notes], "note_kinds": [note.kind() for note in notes]}


def read_notes(record: Record) -> tuple[Note, ...]:
    written = texts(record["notes"])
    if "note_kinds" not in record:
        return tuple(map(untyped_note, written))
    require(len(record["note_kinds"]) == len(written))
    return tuple(map(Note.of_kind, written, record["note_kinds"]))
