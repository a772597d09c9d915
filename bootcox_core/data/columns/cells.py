"""What a cell's text means: tidy spelling, missing-value marks and unique names."""

import re
import unicodedata
from collections.abc import Iterable

MISSING_MARKS = (
    *("", ".", "--", "'--", "NA", "N/A", "n/a", "n.a.", "NaN", "nan", "NaT", "<NA>", "NULL"),
    *("#N/A", "#NV", "#NULL!", "#DIV/0!", "#VALUE!", "#REF!", "#NUM!", "#NAME?", "Blank(s)"),
    *("[Not Available]", "[Not Applicable]", "[Not Evaluated]", "[Unknown]", "[Discrepancy]"),
)
_MISSING = frozenset(mark.casefold() for mark in MISSING_MARKS)
_BRACKETED = re.compile(r"\[(not [a-z ]+|completed|pending|missing|redacted|unavailable)\]")
_UNKNOWN = re.compile(
    r"unk(nown)?|missing|unbekannt|inconnu|desconocido|[-–—?]+|n\.?[dk]\.?|refused|don'?t know"
    r"|not (known|available|applicable|reported|recorded|done|stated|assessed|measured)"
)
_INVISIBLE = re.compile("\x1b\\[[0-9;]*m|[\x00-\x08\x0e-\x1b\x7f\u00ad\u200b\u2060\ufeff]")
_WORD_BREAK = re.compile(r"(?<=[a-z])(?=[A-Z])|(?<=[A-Z])(?=[A-Z][a-z]{2})|[\W_]+")


def tidy(text: str) -> str:
    """Without padding, line breaks or invisible characters, and with accents composed."""
    if text.isalnum() and text.isascii():
        return text
    if not (text.isascii() and text.isprintable()):
        text = unicodedata.normalize("NFC", _INVISIBLE.sub("", text))
    return " ".join(text.split())


def fold(text: str) -> str:
    """The form in which two spellings of one word are equal."""
    text = tidy(text)
    if not text.isascii():
        text = unicodedata.normalize("NFKC", text)
    return text.casefold().removesuffix(".")


def words(name: str) -> str:
    """A column's name as lower-case words: "daysToDeath" is "days to death"."""
    return _WORD_BREAK.sub(" ", name).strip().lower()


def is_missing(text: str) -> bool:
    """Whether a tidy cell is missing in a column of any kind."""
    key = text.casefold()
    return key in _MISSING or (key[0] == "[" and _BRACKETED.fullmatch(key) is not None)


def is_unknown(text: str) -> bool:
    """Whether a tidy cell is missing among numbers, though a category among words."""
    return _UNKNOWN.fullmatch(text.casefold()) is not None


def unique_names(names: Iterable[str]) -> tuple[list[str], list[str]]:
    """Tidy names, none empty and none twice, and those among them that had to be made up."""
    given = [tidy(name) for name in names]
    reserved, used = set(given), set[str]()
    copies: dict[str, int] = {}
    unique, made_up = [], []
    for position, name in enumerate(given, start=1):
        if not name or name in used:
            stem = name = name or f"Column {position}"
            while name in reserved:
                copies[stem] = copies.get(stem, 1) + 1
                name = f"{stem} ({copies[stem]})"
            reserved.add(name)
            made_up.append(name)
        used.add(name)
        unique.append(name)
    return unique, made_up
