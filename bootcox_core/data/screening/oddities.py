"""Numbers that are no measurements: codes for "unknown", slips of the hand, and dates."""

import math
from collections.abc import Iterator, Sequence

import numpy as np

from bootcox_core.base.arrays import Bools, Floats, Ints
from bootcox_core.base.messages import count, listing, numbered, quote, setting
from bootcox_core.base.notes import Note, Remedy, quoting, warning
from bootcox_core.data.choices import DataChoices, as_text
from bootcox_core.data.columns.column import FEW_LEVELS, Column
from bootcox_core.data.columns.dates import number_as_date
from bootcox_core.data.columns.table import WIDE, blocks
from bootcox_core.data.outcome.filters import build_filter
from bootcox_core.data.roles import leave_out

_HIGH_CODES = frozenset(
    [7.0, 8.0, 9.0, 77.0, 88.0, 97.0, 98.0, 99.0]
    + [float(digit * width) for digit in "78" for width in range(3, 7)]
    + [float(10**width - below) for width in range(3, 7) for below in range(1, 13)]  # 988 to 999
)
_LOW_CODES = frozenset(-code for code in (*_HIGH_CODES, 1.0))
_SERIAL_DATES = (20_000, 50_000)  # 1954 to 2036 in a spreadsheet


def odd_numbers(
    columns: Sequence[Column], row_numbers: Ints, choices: DataChoices
) -> Iterator[Note]:
    """The columns are complete. In a panel of genes, only what is far beyond doubt counts."""
    numeric = [column for column in columns if column.kind == "numeric"]
    in_panel, notes = len(numeric) > WIDE, []
    for column, (low, high, has_few_far) in zip(numeric, _extremes(numeric), strict=True):
        if not in_panel and _looks_like_dates(column.values, low, high):
            text = (
                f"{quote(column.name)} looks like a date written as a number. As a covariate, it "
                "would give a hazard ratio per day of the calendar."
            )
            notes.append(
                warning("numeric_date", text, leave_out(choices, column.name)).about(column.name)
            )
        elif has_few_far and not in_panel and _is_nearly_constant(column.values):
            text = f"{quote(column.name)} is all but constant, so a few rows decide its effect."
            notes.append(
                warning("nearly_constant", text, leave_out(choices, column.name)).about(column.name)
            )
        elif codes := _codes(column.values, low, high, in_panel):
            notes.append(_code_note(column, codes, choices).about(column.name))
        elif has_few_far and (outliers := _outliers(column.values, in_panel)):
            notes.append(_outlier_note(column, *outliers, row_numbers, choices).about(column.name))
    yield from notes


def _most_outliers(rows: int) -> int:
    return max(min(3, rows // 20), rows // 40)


def _extremes(columns: Sequence[Column]) -> Iterator[tuple[float, float, bool]]:
    """Each column's range, and whether all but a few values keep to one half of it."""
    for block in blocks(columns):
        low, high, rows = block.min(axis=1), block.max(axis=1), block.shape[1]
        above = np.count_nonzero(block > (low / 2 + high / 2)[:, None], axis=1)
        few = np.minimum(above, rows - above) <= _most_outliers(rows)
        yield from zip(low.tolist(), high.tolist(), few.tolist(), strict=True)


def _is_nearly_constant(values: Floats) -> bool:
    """But for rounding errors, as a deconvolution leaves them, and a few rows."""
    away = abs(values - np.median(values))
    is_dust = away < 1e-9 * away.max()
    return bool(is_dust.mean() >= 0.95 and away[is_dust].any())


def _looks_like_dates(values: Floats, low: float, high: float) -> bool:
    if low < _SERIAL_DATES[0] or math.isnan(number_as_date(low) + number_as_date(high)):
        return False
    levels = np.unique(values)
    if len(levels) < 2 * FEW_LEVELS or (levels % 1 > 0).any() or not (levels % 10).any():
        return False
    if high <= _SERIAL_DATES[1]:
        return True
    return low > 1e7 and not any(math.isnan(number_as_date(x)) for x in levels[:1000].tolist())


def _codes(values: Floats, low: float, high: float, in_panel: bool) -> list[float]:
    if high not in _HIGH_CODES and low not in _LOW_CODES:
        return []
    levels, counts = np.unique(values, return_counts=True)
    odd = []
    negative = levels < 0
    if low in _LOW_CODES and _LOW_CODES.issuperset(levels[negative]) and (~negative).any():
        # −1 also belongs to scales such as −1, 0, 1.
        is_scale = low == -1 and (high < 5 or counts[0] < 3 or (~negative).sum() < 3)
        if not is_scale and not (in_panel and low > -99):
            odd = levels[negative].tolist()
            levels, counts = levels[~negative], counts[~negative]
    if in_panel and high < 999:
        return odd
    for first in range(max(len(levels) - 4, 1), len(levels)):
        if _HIGH_CODES.issuperset(levels[first:]) and _is_heap(levels, counts, first, in_panel):
            return [*odd, *levels[first:].tolist()]
    return odd


def _is_heap(levels: Floats, counts: Ints, first: int, in_panel: bool) -> bool:
    """Whether the levels from `first` on stand apart from those below."""
    gap, spread = levels[first] - levels[first - 1], levels[first - 1] - levels[0]
    heap = counts[first:].sum()
    top = counts[:first][levels[:first] >= levels[0] + 0.9 * spread].sum()
    if first == 1 or in_panel:
        return bool(levels[first] >= 999 and gap > spread and (first == 1 or heap >= 3))
    # A skewed count reaches 9 now and then; a scale from 1 to 3 never does.
    if gap > spread and (levels[first] > 9 or heap >= 3 or top >= counts.sum() / 20):
        return bool(levels[-1] > 8 or heap >= 3) and gap >= 3
    step = np.median(np.diff(levels[:first]))
    return bool(levels[-1] >= 9 and gap >= max(spread / 4, 3 * step) and heap >= max(5, 3 * top))


def _code_note(column: Column, codes: Sequence[float], choices: DataChoices) -> Note:
    name, cells = column.name, count(np.isin(column.values, codes).sum(), "cell")
    shown = listing([as_text(code) for code in codes])
    return quoting(
        "missing_code",
        "Check",
        f" {shown} in",
        f" {quote(name)}: {cells} far from the other values may hold a code for unknown. It counts "
        f"as a number unless you name it in {setting('missing_where')}.",
        _as_missing(f"Count {shown} as missing", choices, build_filter(name, "=", codes)),
    )


def _outliers(values: Floats, in_panel: bool) -> tuple[str, float, Bools] | None:
    """A comparison and a round bound that tell the outliers from the rest, and their rows."""
    for sign, comparison in ((1.0, ">"), (-1.0, "<")):
        ordered = np.sort(sign * values)
        reach = ordered - ordered[0]
        last = len(values) - 1 - np.arange(1, _most_outliers(len(values)) + 1)
        for at in last[reach[last + 1] > 3 * reach[last]][::-1]:
            rest = reach[: at + 1][reach[: at + 1] > 0]
            if len(rest) < FEW_LEVELS:
                continue
            # A long tail makes a large gap ordinary. The skew is 2 for symmetric values.
            skew = rest[-1] / np.median(rest)
            least = max(skew**1.5, 3.0 if len(np.unique(rest)) >= FEW_LEVELS else 5.0)
            if in_panel and (skew > 2.5 or len(rest) < 0.9 * len(values)):
                continue
            if reach[at + 1] > least * (1 + in_panel) * rest[-1]:
                bound = _round_between(ordered[at], ordered[at] + rest[-1])
                return comparison, sign * bound + 0.0, sign * values > bound
    return None


def _round_between(low: float, high: float) -> float:
    roundings = (float(f"{(low + high) / 2:.{digits}g}") for digits in range(1, 17))
    return next((x for x in roundings if low < x <= high), high)


def _outlier_note(
    column: Column,
    comparison: str,
    bound: float,
    far: Bools,
    row_numbers: Ints,
    choices: DataChoices,
) -> Note:
    values, rest = np.unique(column.values[far]).tolist(), column.values[~far]
    shown = listing([f"{value:.6g}" for value in values], 3)
    condition = build_filter(column.name, comparison, bound)
    return quoting(
        "outlier",
        f"Check {quote(column.name)} in {numbered('data row', row_numbers[far].tolist())}: far "
        "from all other values",
        f" ({shown}, against {rest.min():.6g} to {rest.max():.6g})",
        f", it can drive the whole fit. Correct it, or use {setting('missing_where')}.",
        _as_missing(f"Count {'it' if far.sum() == 1 else 'them'} as missing", choices, condition),
        leave_out(choices, column.name),
    )


def _as_missing(label: str, choices: DataChoices, condition: str) -> Remedy:
    return Remedy(label, {"missing_where": [*choices.missing_where, condition]})
