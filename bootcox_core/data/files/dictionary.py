"""The `.dic` file that SEER*Stat writes beside a case listing."""

import re
from collections.abc import Mapping
from dataclasses import dataclass

import pandas as pd

from bootcox_core.base.errors import DataError
from bootcox_core.base.messages import quote
from bootcox_core.base.notes import Note
from bootcox_core.data.choices import as_text
from bootcox_core.data.columns.cells import fold
from bootcox_core.data.files.encodings import to_utf8
from bootcox_core.data.files.options import SEPARATORS
from bootcox_core.data.outcome.events import ALIVE, DEAD

_ENTRY = re.compile(r"^[ \t]*([^=\[\r\n]+?)[ \t]*=([^\r\n]*)", re.MULTILINE)
_FORMAT = re.compile(r"^\[format=(.+)\][ \t]*$((?:\n(?!\[).*)*)", re.MULTILINE | re.IGNORECASE)
_NAME_KEY = re.compile(r"var(\d+)name")


@dataclass(frozen=True)
class Dictionary:
    names: tuple[str, ...]
    separator: str | None
    labels: Mapping[str, Mapping[str, str]]  # by variable, each code's label


def is_dictionary(content: bytes) -> bool:
    head = content[:20_000].replace(b"\0", b"").lower()
    return b"[variables]" in head and b"var1name" in head


def read_dictionary(content: bytes) -> Dictionary:
    text = to_utf8(content, None)[0].decode().replace("\r", "\n")
    entries = {key.lower(): value.strip() for key, value in _ENTRY.findall(text)}
    names = {int(m[1]): name for key, name in entries.items() if (m := _NAME_KEY.fullmatch(key))}
    if not names:
        raise DataError(
            "The dictionary names no variables. Use the .dic file that SEER*Stat wrote with "
            "this export."
        )
    delimiter = entries.get("field delimiter", "").lower().replace("-", "")
    labels = {
        fold(name): {
            code.lstrip("0") or "0": label.strip('" \t') for code, label in _ENTRY.findall(body)
        }
        for name, body in _FORMAT.findall(text)
    }
    return Dictionary(tuple(names[at] for at in sorted(names)), SEPARATORS.get(delimiter), labels)


def with_status_labels(table: pd.DataFrame, dictionary: Dictionary) -> list[Note]:
    """Writes "0: Dead" for 0 in the columns whose labels tell the dead from the living."""
    notes = []
    for name in table.columns:
        labels = dictionary.labels.get(fold(name), {})
        words = [fold(label) for label in labels.values()]
        is_status = any(map(DEAD.match, words)) and any(map(ALIVE.match, words))
        if is_status and table[name].dtype.kind in "if":
            spelled = {code: as_text(code) for code in table[name].dropna().unique().tolist()}
            table[name] = table[name].map(
                {code: f"{x}: {labels[x]}" if x in labels else x for code, x in spelled.items()}
            )
            text = f"The codes in {quote(name)} are read with the dictionary's labels."
            notes.append(Note("dictionary_labels", text))
    return notes
