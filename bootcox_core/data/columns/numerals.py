"""Numbers as people write them: decimal commas, thousands separators, padding."""

import math
import re
import unicodedata
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from bootcox_core.base.arrays import Bools, Floats

_WHOLE = re.compile(r"[+-]?(\d+([eE][+-]?\d+)?|(?i:inf(inity)?))")
_EITHER = re.compile(r"[+-]?[1-9]\d{0,2}[.,]\d{3}")
_DECIMAL = re.compile(r"[+-]?(\d+[.,]\d*|[.,]\d+)([eE][+-]?\d+)?")
_GROUPED = re.compile(
    r"(?P<whole>[+-]?[1-9]\d{0,2}(?P<group>[,.' ])(\d{2},)*\d{3}((?P=group)\d{3})*)"
    r"((?!(?P=group))(?P<mark>[.,])(?P<fraction>\d+))?"
)
_LOOKALIKES = str.maketrans("−–’，．＋－\u00a0\u202f", "--',.+-  ")
_OTHER_MARK = {".": ",", ",": "."}


@dataclass(frozen=True, eq=False)
class Numerals:
    """Texts as numbers. Only those like 1,234 and 1.234 depend on the decimal mark."""

    with_point: Floats  # NaN where the text is no number
    with_comma: Floats
    marks: frozenset[str]  # the decimal marks that some text proves

    @property
    def is_number(self) -> Bools:
        return ~np.isnan(self.with_point)

    @property
    def ambiguous(self) -> Bools:
        return self.is_number & (self.with_point != self.with_comma)

    @property
    def mark(self) -> str | None:
        """The decimal mark, if the texts prove one and only one."""
        return next(iter(self.marks)) if len(self.marks) == 1 else None

    def values(self, mark: str | None) -> Floats:
        return self.with_comma if mark == "," else self.with_point


def read_numerals(texts: Sequence[str]) -> Numerals:
    parsed = [read_numeral(text) for text in texts]
    return Numerals(
        np.array([point for point, _, _ in parsed], dtype=np.float64),
        np.array([comma for _, comma, _ in parsed], dtype=np.float64),
        frozenset(mark for _, _, mark in parsed if mark),
    )


def is_numeral(text: str) -> bool:
    return not math.isnan(read_numeral(text)[0])


def read_numeral(text: str) -> tuple[float, float, str | None]:
    """The value with a decimal point, that with a decimal comma, and the mark the text proves."""
    if text[:1].isalpha() and text[0] not in "iI":
        return math.nan, math.nan, None
    if not text.isascii():
        text = unicodedata.normalize("NFC", text).translate(_LOOKALIKES)
    if _WHOLE.fullmatch(text):
        return float(text), float(text), None
    if "." not in text and "," not in text and " " not in text and "'" not in text:
        return math.nan, math.nan, None
    if _EITHER.fullmatch(text):
        small = float(text.replace(",", "."))
        large = float(text.replace(",", "").replace(".", ""))
        return (small, large, None) if "." in text else (large, small, None)
    if _DECIMAL.fullmatch(text):
        value = float(text.replace(",", "."))
        return value, value, "." if "." in text else ","
    if match := _GROUPED.fullmatch(text):
        digits = match["whole"].replace(match["group"], "").replace(",", "")
        value = float(f"{digits}.{match['fraction'] or 0}")
        return value, value, match["mark"] or _OTHER_MARK.get(match["group"])
    return math.nan, math.nan, None


def plain_numeral(value: float) -> str:
    """A number as text that reads the same under either decimal mark."""
    if value.is_integer() and abs(value) < 1e16:
        return str(int(value))
    text = repr(value)
    return text + "0" if text[-4:-3] == "." and _EITHER.fullmatch(text) else text
