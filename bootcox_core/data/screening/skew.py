"""Strongly skewed covariates, judged without the outcome, and the offer of their logarithm."""

import math
import re
from collections.abc import Iterator, Sequence

import numpy as np

from bootcox_core.base.arrays import Floats
from bootcox_core.base.formatting import plain_number
from bootcox_core.base.messages import quotes
from bootcox_core.base.notes import Note, Remedy, warning
from bootcox_core.data.choices import DataChoices
from bootcox_core.data.columns.cells import fold, words
from bootcox_core.data.columns.column import Column
from bootcox_core.data.columns.table import blocks
from bootcox_core.data.transforms import Transform

SKEWED = "skewed"
STRONG_SKEWNESS, SLIGHT_SKEWNESS = 2.0, 0.5
# From the median up to the 95th percentile, over the way down to the 5th. One outlier has no tail.
LONG_TAIL = 3.0
LEAST_VALUES = 10
_SMALLEST_PANEL, _PANEL_SHARE = 50, 0.2
_AGE = re.compile(r"\bage\b")


def skew_doubts(columns: Sequence[Column], choices: DataChoices) -> Iterator[Note]:
    """Of the covariates that enter as a straight line."""
    numbers = [column for column in columns if column.kind == "numeric"]
    skewness = np.concatenate([np.empty(0), *map(_skewness, blocks(numbers))])
    strong = np.flatnonzero(skewness >= STRONG_SKEWNESS).tolist()
    skewed = [at for at in strong if _has_long_tail(numbers[at])]
    is_panel = len(numbers) >= _SMALLEST_PANEL and len(skewed) >= _PANEL_SHARE * len(numbers)
    if is_panel:  # such as raw expression values, which are of one kind and are treated alike
        among = np.isin(np.arange(len(numbers)), range(skewed[0], skewed[-1]))
        skewed = np.flatnonzero(skewness >= np.where(among, -np.inf, SLIGHT_SKEWNESS)).tolist()
    offered = [numbers[at] for at in skewed if not _AGE.search(words(numbers[at].name))]
    if not offered:
        return
    shifts = [shift_for(column.values) for column in offered]
    if is_panel and any(shifts):
        shifts = [float(np.quantile([x for x in shifts if x], 0.5, method="higher"))] * len(shifts)
    names, logs = [column.name for column in offered], set(shifts)
    texts = {shift: str(Transform.logarithm(shift)) for shift in logs}
    renewed = set(map(fold, names))
    transform = {name: text for name, text in choices.transform if fold(name) not in renewed}
    transform |= {name: texts[shift] for name, shift in zip(names, shifts, strict=True)}
    subject = f"{quotes(names, 6)} {'are' if names[1:] else 'is'} strongly skewed"
    if is_panel:
        subject = (
            f"Many of {len(names):,} columns are strongly skewed, as raw expression values are"
        )
    added = " or ".join(plain_number(shift) for shift in sorted(logs - {0.0}))
    text = (
        f"{subject}. Such values often act through their logarithm, and without it a 90% interval "
        "may hold the truth only about half the time."
        + (f" Where there are zeros, {added} is added first." if added else "")
    )
    label = "Take the logarithm" + (f" of all {len(names):,}" if names[1:] else "")
    yield warning(SKEWED, text, Remedy(label, {"transform": transform})).about(
        *([] if is_panel else names)
    )


def shift_for(values: Floats) -> float:
    """What is added before the logarithm: nothing without zeros, and 1 for counts.

    Small values, which 1 would swamp, get the power of ten below their lower quartile.
    """
    if not (values == 0).any():
        return 0.0
    positive = values[values > 0]
    quartile = np.partition(positive, len(positive) // 4)[len(positive) // 4]
    return min(1.0, float(f"1e{math.floor(math.log10(quartile))}"))


def _skewness(block: Floats) -> Floats:
    """Of each row of the block. NaN for one with a negative value, which has no logarithm."""
    skewness, rows = np.full(len(block), np.nan), np.fmin.reduce(block, axis=1) >= 0
    block = block[rows] / np.fmax.reduce(block[rows], axis=1, keepdims=True)
    seen = ~np.isnan(block)
    sizes = seen.sum(axis=1)
    centred = np.where(seen, block - block.sum(axis=1, where=seen)[:, None] / sizes[:, None], 0.0)
    squares = centred**2
    third = np.einsum("pn,pn->p", squares, centred)
    skewness[rows] = np.sqrt(sizes) * third / squares.sum(axis=1) ** 1.5
    return skewness


def _has_long_tail(column: Column) -> bool:
    values = np.sort(column.values[~column.missing])
    low, median, high = values[(len(values) * np.array([0.05, 0.5, 0.95])).astype(np.int64)]
    is_varied = np.count_nonzero(np.diff(values)) >= LEAST_VALUES - 1
    return bool(is_varied and high > median and high - median >= LONG_TAIL * (median - low))
