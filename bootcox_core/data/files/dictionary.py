"""The `.dic` file that SEER*Stat writes beside a case listing."""

import re
from dataclasses import dataclass

from bootcox_core.base.errors import DataError
from bootcox_core.data.files.encodings import to_utf8
from bootcox_core.data.files.options import SEPARATORS

_ENTRY = re.compile(r"^[ \t]*([^=\[\r\n]+?)[ \t]*=([^\r\n]*)", re.MULTILINE)
_NAME_KEY = re.compile(r"var(\d+)name")


@dataclass(frozen=True)
class Dictionary:
    names: tuple[str, ...]
    separator: str | None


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
    return Dictionary(tuple(names[number] for number in sorted(names)), SEPARATORS.get(delimiter))
