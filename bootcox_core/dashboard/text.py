"""Users' text, made safe for the places where Streamlit renders Markdown."""

import re

from bootcox_core.base.errors import DataError
from bootcox_core.base.messages import SPELLINGS, counts_in_place, quote
from bootcox_core.base.typed_numbers import number_words, read_number

_PUNCTUATION = re.compile(r"[!-/:-@\[-`{-~]")
# Streamlit makes emoji, icons, arrows and links out of text that is already unescaped. A word
# joiner, which has no width, breaks those patterns.
_JOINER = "\u2060"
_REPLACED_LATER = re.compile(
    r":(?=[\w+/-]+:|//|material)|www(?=\.)|@(?=\w)|(?<!\S)(?=(?:<->?|->|--|[<>~]=)(?!\S)).",
    re.IGNORECASE,
)


def escape(text: object) -> str:
    """For labels, captions, messages, help, and the options of radios and pills.

    Select boxes, data frames and `st.text` show text as it is, and need none.
    """
    one_line = counts_in_place(" ".join(str(text).split()))
    return _PUNCTUATION.sub(r"\\\g<0>", _REPLACED_LATER.sub(rf"\g<0>{_JOINER}", one_line))


def plain_message(message: object) -> str:
    """An error or a note as Markdown, without the spellings meant for the command line."""
    return escape(SPELLINGS.sub("", str(message)))


def typed_times(text: str) -> list[float] | None:
    """None for an empty field."""
    times = list(map(read_number, number_words(text)))
    if not all(time > 0 for time in times):
        raise DataError(f"Give positive numbers with spaces between them, not {quote(text)}.")
    return times or None
