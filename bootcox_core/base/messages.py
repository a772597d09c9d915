"""The wording that the data layer's notes, refusals and questions share."""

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
