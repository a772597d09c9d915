"""The `.dic` file that SEER*Stat writes beside a case listing."""

import math
import re
from collections.abc import Mapping
from dataclasses import dataclass

import pandas as pd

from bootcox_core.base.errors import DataError
from bootcox_core.base.messages import quotes
from bootcox_core.base.notes import Note
from bootcox_core.data.choices import as_text
from bootcox_core.data.columns.cells import fold, is_missing, is_unknown
from bootcox_core.data.files.encodings import to_utf8
from bootcox_core.data.files.options import SEPARATORS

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


def with_labels(table: pd.DataFrame, dictionary: Dictionary) -> list[Note]:
    """Among numbers, a code for "blank" or "unknown" is missing. Categories get their labels."""
    labelled = []
    for name in table.columns:
        labels = dictionary.labels.get(fold(name), {})
        if labels and table[name].dtype.kind in "if":
            cells = _cells(
                {x: labels.get(as_text(x)) for x in table[name].dropna().unique().tolist()}
            )
            if any(code != cell for code, cell in cells.items()):
                table[name] = table[name].map(cells)
                labelled.append(name)
    text = f"The codes in {quotes(labelled, 30)} are read with the dictionary's labels."
    return [Note("dictionary_labels", text)] if labelled else []


def _cells(labels: Mapping[float, str | None]) -> dict[float, float | str]:
    """What each of a column's codes becomes. "1: White" still answers to a filter on 1."""
    blank = {code for code, text in labels.items() if text and is_missing(text)}
    unknown = blank | {code for code, text in labels.items() if text and is_unknown(text)}
    texts = {code: text for code, text in labels.items() if text and code not in unknown}
    numbers = {code: float(text) for code, text in texts.items() if text.isdecimal()}
    if len(texts) - len(numbers) > (len(labels) - len(unknown)) / 2:
        spelled = {x: f"{as_text(x)}: {text}" if text else as_text(x) for x, text in labels.items()}
        return {code: math.nan if code in blank else spelled[code] for code in labels}
    return {code: math.nan if code in unknown else numbers.get(code, code) for code in labels}
