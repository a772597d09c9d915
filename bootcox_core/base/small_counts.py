"""Hiding small counts, and whatever would give them back by subtraction.

A masked count is negative: minus the least count that is shown, or `HIDDEN` for a larger one that
is hidden for a small one's sake. `messages.tally` prints both. A `least` of 0 masks nothing.
"""

import re
from collections.abc import Sequence

import numpy as np
from numpy.typing import ArrayLike

from bootcox_core.base.arrays import Bools
from bootcox_core.base.messages import HIDDEN
from bootcox_core.base.options import whole_number

FEWEST_SHARED = 5  # patients in a summary that is saved without the data
REGISTRY_COUNT = 11  # the least that SEER-MHOS lets a cell show
_COUNT = re.compile(
    r"“[^“”]*”|(?<![\w.,<])(?<!than )(?<!under )(?<!least )(?<!first )(\d[\d,]*)"
    r"(?= (?:of the (?:first )?\d|(?:[a-z-]+ )?(?:row|patient|event|cell|pair)s?\b))"
)


def checked_min_count(value: object) -> int:
    return 0 if value is None or value == 0 else whole_number("min_count", value, 2, 1_000)


def is_small(count: float, least: int) -> bool:
    return 0 < count < least


def parts_to_hide(counts: ArrayLike, least: int, total: ArrayLike | None = None) -> Bools:
    """For counts (parts,) or (parts, columns) whose columns have shown totals: the parts to hide.

    They are those with a small count, and the smallest others until each column's hidden sum tells
    nothing. Whole rows are hidden, so a row's own total gives nothing back either. With `total`,
    what it has beyond the parts is hidden in the same way.
    """
    table = np.array(counts, np.int64).reshape(len(np.asarray(counts)), -1)
    rest = np.zeros(table.shape[1], np.int64) if total is None else total - table.sum(axis=0)
    hidden = np.asarray(((table > 0) & (table < least)).any(axis=1))
    small_rest = (rest > 0) & (rest < least)
    if not (hidden.any() or small_rest.any()):
        return hidden
    for part in np.argsort(table.sum(axis=1), kind="stable").tolist():
        cells = np.vstack((table[hidden], rest * small_rest))
        sums, small = cells.sum(axis=0), ((cells > 0) & (cells < least)).sum(axis=0)
        # At either end of what the marks allow, there is only one way to make up the sum.
        lowest = small + least * (cells >= least).sum(axis=0)
        is_extreme = (small > 0) & ((sums == lowest) | (sums == small * (least - 1)))
        tells = (sums > 0) & ((hidden.sum() + small_rest < 2) | (sums < least) | is_extreme)
        if not tells.any():
            break
        hidden[part] |= table[part].any()
    return hidden


def hide(count: float, least: int, is_hidden: bool = True) -> int:
    """The count as it may be shown."""
    return -least if is_small(count, least) else HIDDEN if is_hidden else int(count)


def masked(counts: Sequence[int], least: int, total: int | None = None) -> list[int]:
    """The parts of a total that is shown."""
    hidden = parts_to_hide(counts, least, total) if len(counts) else ()
    return [hide(count, least, is_hidden) for count, is_hidden in zip(counts, hidden, strict=True)]


def masked_sizes(
    patients: Sequence[int], events: Sequence[int], least: int, total: tuple[int, int] | None = None
) -> list[tuple[int, int]]:
    """Each group's patients and events. Those without the event are a count too."""
    if not least:
        return list(zip(patients, events, strict=True))
    sizes = masked(patients, least, total and total[0])
    fates = np.column_stack((events, np.subtract(patients, events)))
    hidden = parts_to_hide(fates, least, total and (total[1], total[0] - total[1]))
    return [
        (size, hide(number, least, is_hidden or size < 0) if size >= HIDDEN else HIDDEN)
        for size, number, is_hidden in zip(sizes, events, hidden, strict=True)
    ]


def masked_text(text: str, least: int, *, every: bool = False) -> str:
    """With its small counts of rows, patients or events masked. `every` blurs the others too."""

    def shown(match: re.Match[str]) -> str:
        if match[1] is None:
            return match[0]
        is_few = is_small(int(match[1].replace(",", "")), least)
        return "some" if every else f"<{least}" if is_few else match[0]

    return _COUNT.sub(shown, text) if least else text
