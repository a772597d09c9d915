"""The wording that the data layer's notes, refusals and questions share."""

import os
import re
from collections.abc import Iterable, Sequence
from typing import Any

import numpy as np

from bootcox_core.base.arrays import Bools
from bootcox_core.base.errors import DataError

_LONGEST_QUOTE = 80
HIDDEN = -1  # in place of a count


class Question(DataError):
    """The data is ambiguous, and a setting settles it.

    Attributes:
        option: The field of `DataChoices` or `ReadOptions` to set.
        column: The column in question, if there is one.
        answers: The values that `option` can take. For `text_as_missing`, the stray cells:
            the answer is to add `column` to `text_as_missing`, or to `categorical`.
    """

    def __init__(
        self, message: str, option: str, column: str | None = None, answers: Iterable[str] = ()
    ) -> None:
        super().__init__(message)
        self.option = option
        self.column = column
        self.answers = tuple(answers)

    def __reduce__(self) -> tuple[Any, ...]:
        return type(self), (str(self), self.option, self.column, self.answers)


def setting(name: str) -> str:
    """An option as the app, the library and the command line each know it."""
    flag = "--" + name.replace("_", "-")
    spellings = f"{name}, {flag}" if "_" in name else flag
    return f"the {name.replace('_', ' ')} setting ({spellings})"


SPELLINGS = re.compile(r" \((?:\w+, )?--[a-z-]+\)")  # as `setting` gives them
_SENTENCE_END = re.compile(r"(?<=[.?]) (?=[A-Z])")


def without_setting(message: str) -> str:
    """Without the last sentence if it names a setting: the facts, and not what to do about them."""
    *facts, last = _SENTENCE_END.split(message)
    return " ".join(facts) if facts and SPELLINGS.search(last) else message


def quote_path(path: str | os.PathLike[str]) -> str:
    """A long one loses its start, as its end has the file's name."""
    text = os.fspath(path)
    return f"“{text if len(text) <= _LONGEST_QUOTE else '…' + text[-_LONGEST_QUOTE:]}”"


def quote(text: str) -> str:
    return f"“{text if len(text) <= _LONGEST_QUOTE else text[:_LONGEST_QUOTE] + '…'}”"


def listing(items: Sequence[str], most: int = 8) -> str:
    """ "a, b and c", cut short after `most` items."""
    if len(items) > most:
        return f"{', '.join(items[:most])} and {len(items) - most:,} more"
    return " and ".join(filter(None, [", ".join(items[:-1]), *items[-1:]]))


def quotes(texts: Iterable[str], most: int = 8) -> str:
    return listing([quote(text) for text in texts], most)


def tally(number: int | np.integer) -> str:
    """A count, which `small_counts` may have masked."""
    return "hidden" if number == HIDDEN else f"<{-number:,}" if number < 0 else f"{number:,}"


def count(number: int | np.integer, noun: str, plural: str | None = None) -> str:
    if number == HIDDEN:
        return f"a hidden number of {plural or noun + 's'}"
    return f"{tally(number)} {noun if number == 1 else plural or noun + 's'}"


def numbered(noun: str, numbers: Iterable[int]) -> str:
    """ "line 3", or "lines 3 and 7"."""
    texts = [str(number) for number in numbers]
    return f"{noun}{'s' if len(texts) > 1 else ''} {listing(texts)}"


def row_numbers(rows: Bools) -> str:
    """Names the marked rows of a table. Its first row of data is row 1."""
    return numbered("data row", (np.flatnonzero(rows) + 1).tolist())


def sentence_case(text: str) -> str:
    """As `capitalize`, but names further on keep their capitals."""
    return text[:1].upper() + text[1:]


_RIGHT_TO_LEFT = "\u0590-\u08ff\ufb1d-\ufdff\ufe70-\ufefc\U00010800-\U00010fff\U0001e800-\U0001efff"
_BEFORE_A_NUMBER = re.compile(rf"[{_RIGHT_TO_LEFT}](?:\ ?\d+)?(?= ?[^\w\s\u200e]\W*\d)")
_DIRECTION_CONTROLS = dict.fromkeys((*range(0x202A, 0x202F), *range(0x2066, 0x206A)))


def counts_in_place(text: str) -> str:
    """For display: a number after a name in Arabic or Hebrew would be drawn before that name.

    An unseen left-to-right mark ends the name. Controls that would turn the rest of the line go.
    """
    if text.isascii():
        return text
    return _BEFORE_A_NUMBER.sub("\\g<0>\u200e", text.translate(_DIRECTION_CONTROLS))
