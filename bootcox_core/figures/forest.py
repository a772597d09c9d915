"""What a forest plot is: plain data, described once for the screen and for print."""

import math
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from itertools import groupby

import pandas as pd

from bootcox_core.base.messages import listing
from bootcox_core.figures.axes import Axis, forest_axis

COUNT_TITLES = ("n", "Events")
NOTE_SIGN = "†"
_MOST_NOTES = 6
_LETTERS_PER_LINE = 33  # a guess, for deciding where pages break


@dataclass(frozen=True)
class Interval:
    """Log hazard ratios, or NaN with a text such as "1 (reference)"."""

    series: str
    text: str
    estimate: float = math.nan
    lower: float = math.nan
    upper: float = math.nan
    note: str = ""
    is_fitted: bool = True  # False for a reference, and for a term that this series did not select

    @property
    def signed_text(self) -> str:
        return f"{self.text} {NOTE_SIGN}" if self.note else self.text


@dataclass(frozen=True)
class ForestRow:
    """A row without intervals is the heading of the indented rows below it."""

    label: str
    variable: str
    counts: tuple[str, ...] = ()
    intervals: tuple[Interval, ...] = ()
    indented: bool = False
    reference: str | None = None  # what its variable's categories are compared with
    truth: float | None = None  # the true log hazard ratio, in synthetic data
    remark: str = ""  # for a plot without its columns of counts

    def lines(self) -> list[list[Interval]]:
        """A line for each interval, and one for all the series that share a mere text."""
        lines: dict[object, list[Interval]] = {}
        for at, interval in enumerate(self.intervals):
            lines.setdefault(interval.text if math.isnan(interval.estimate) else at, []).append(
                interval
            )
        return list(lines.values())

    @property
    def size(self) -> float:
        """Roughly, in lines."""
        return max(len(self.lines()), math.ceil(len(self.label) / _LETTERS_PER_LINE)) + 0.4


@dataclass(frozen=True)
class Forest:
    rows: tuple[ForestRow, ...]
    series: Mapping[str, str]  # what `style.look_of` takes, and their labels
    measure: str  # above the numbers
    axis: Axis
    notes: tuple[str, ...] = ()
    with_numbers: bool = True  # without, for beside its table, its lines stand close

    @property
    def size(self) -> float:
        return _size(self.rows)

    @property
    def intervals(self) -> list[Interval]:
        return [interval for row in self.rows for interval in row.intervals]

    @property
    def has_arrows(self) -> bool:
        """Whether a value lies beyond the axis."""
        values = (x for i in self.intervals for x in (i.lower, i.estimate, i.upper))
        return any(value < self.axis.low or value > self.axis.high for value in values)

    def condensed(self, *, with_reasons: bool = False) -> "Forest":
        """With the fitted terms alone. A variable with only one of them takes a single row.

        With `with_reasons`, a series that lacks a term which another has says why.
        """
        variables = groupby(self.rows, lambda row: row.variable)
        rows = tuple(row for _, group in variables for row in _condensed(list(group), with_reasons))
        present = {interval.series for row in rows for interval in row.intervals}
        series = {name: label for name, label in self.series.items() if name in present}
        return replace(self, rows=rows, series=series)

    def with_places_for(self, series: Mapping[str, str], text: str) -> "Forest":
        """With these series, in this order. Those that it lacks get a line with `text`."""

        def intervals(row: ForestRow) -> tuple[Interval, ...]:
            known = {name: Interval(name, text) for name in series if name not in self.series}
            known |= {interval.series: interval for interval in row.intervals}
            return tuple(known[name] for name in series if name in known and row.intervals)

        rows = tuple(replace(row, intervals=intervals(row)) for row in self.rows)
        return replace(self, rows=rows, series=series)

    def with_signs(self) -> "Forest":
        """For print, where nothing can be pointed at: a sign by each interval that has a note."""
        owners: dict[str, dict[str, None]] = {}
        rows, heading = [], ""
        for row in self.rows:
            heading = heading if row.indented else row.label
            for interval in (x for x in row.intervals if x.note):
                owners.setdefault(interval.note, {})[heading] = None
            signed = (replace(x, text=x.signed_text) for x in row.intervals)
            rows.append(replace(row, intervals=tuple(signed)))
        notes = [f"{NOTE_SIGN} {listing(list(names), 4)}: {note}" for note, names in owners.items()]
        return replace(self, rows=tuple(rows), notes=(*notes[:_MOST_NOTES], *self.notes))

    def pages(self, lines: int) -> list["Forest"]:
        """Parts of similar length on the same axis. A split variable's heading is repeated."""
        room = min(lines, self.size / max(math.ceil(self.size / lines), 1) + 12)
        parts: list[list[ForestRow]] = [[]]
        for _, group in groupby(self.rows, lambda row: row.variable):
            rows = list(group)
            heading = [row for row in rows if not row.intervals]
            members = rows[len(heading) :]
            # A variable stays on one page unless it is a long one.
            for block in [members] if _size(rows) < lines / 2 else [[row] for row in members]:
                if parts[-1] and _size(parts[-1]) + _size(block) > room:
                    parts.append([])
                started = bool(parts[-1]) and parts[-1][-1].variable == rows[0].variable
                parts[-1] += block if started else heading + block
        return [replace(self, rows=tuple(rows)) for rows in parts]


def _size(rows: Sequence[ForestRow]) -> float:
    return sum(row.size for row in rows)


def _condensed(rows: list[ForestRow], with_reasons: bool) -> Iterator[ForestRow]:
    """One variable's rows."""
    heading = None if rows[0].intervals else rows[0]
    fitted = [
        replace(
            row,
            label=f"{row.label} ({row.remark})" if row.remark else row.label,
            intervals=tuple(x for x in row.intervals if x.is_fitted or with_reasons),
        )
        for row in rows
        if any(interval.is_fitted for interval in row.intervals)
    ]
    if heading is None or not fitted:
        yield from fitted
    elif len(fitted) == 1:
        label = f"{heading.label}: {fitted[0].label}"
        yield replace(fitted[0], label=label, indented=False, reference=heading.reference)
    else:
        yield from (heading, *fitted)


def axis_for(rows: Sequence[ForestRow], title: str, *, as_ratio: bool = True) -> Axis:
    values = [
        (at, i.estimate, i.lower, i.upper) for at, row in enumerate(rows) for i in row.intervals
    ]
    table = pd.DataFrame(values, columns=["term", "estimate", "lower", "upper"])
    return forest_axis(table, [row.truth for row in rows if row.truth is not None], as_ratio, title)
