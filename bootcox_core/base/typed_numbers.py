"""Numbers as a user types them into one field."""

import math
import re

from bootcox_core.base.errors import DataError
from bootcox_core.base.messages import quote

_THOUSANDS = re.compile(r">?[1-9]\d{0,2}(,\d{3})+")


def read_number(word: str) -> float:
    """NaN if it is none."""
    try:
        return float(word.replace("−", "-"))
    except ValueError:
        return math.nan


def number_words(text: str, *, is_list: bool = False) -> list[str]:
    """Each number's text, with a decimal point. Spaces, semicolons or commas stand between them.

    A comma within a number is its decimal mark where something else separates the numbers. With
    `is_list`, as for a flag whose manual says so, a comma that could be either separates.

    Raises:
        DataError: With both readings, where a comma is ambiguous.
    """
    words = [word for word in re.split(r"\s*;\s*|,?\s+|,$", text.strip()) if word.strip(",")]
    commas = max((word.count(",") for word in words), default=0)
    for word in filter(_THOUSANDS.fullmatch, () if is_list else words):
        raise _ambiguous(word, word.replace(",", ""))
    if commas > 1 or "." in text or (is_list and len(words) == 1):
        return [part for word in words for part in word.split(",") if part]
    if commas and len(words) == 1:
        raise _ambiguous(words[0], words[0].replace(",", "."))
    return [word.replace(",", ".") for word in words]


def _ambiguous(word: str, as_one: str) -> DataError:
    as_several = " ".join(word.split(","))
    return DataError(
        f"Does {quote(word)} mean one number or several? Type {as_one} for one, or {as_several} "
        "for several."
    )
