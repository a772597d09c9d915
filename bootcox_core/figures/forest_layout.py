"""What goes where in a forest plot, for any drawing library.

x is the log hazard ratio. y counts lines of text downwards from 0 to `ForestLayout.height`.
"""

import math
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import pandas as pd

from bootcox_core.analysis.result import Analysis
from bootcox_core.base import formatting
from bootcox_core.figures.axes import Axis, forest_axis
from bootcox_core.figures.style import wrap

_ROW_PADDING, _HEADING_PADDING = 0.7, 0.4


@dataclass(frozen=True)
class Mark:
    """One method's interval for one term. Positions are clipped to the axis; NaN: none."""

    method: str
    y: float
    estimate: float
    lower: float
    upper: float
    estimate_off: bool  # beyond the axis: draw no marker
    lower_off: bool  # draw an arrow at that end
    upper_off: bool
    text: str  # the unclipped numbers, "1.42 (1.10–1.83)", or "not estimable"
    note: str


@dataclass(frozen=True)
class Row:
    """A term, or with `term` None the heading above a variable's categories."""

    term: str | None
    variable: str
    lines: tuple[str, ...]  # the wrapped label, in plain text
    under_heading: bool
    group: int  # counts the variables, for shading every other one
    top: float
    bottom: float
    marks: tuple[Mark, ...] = ()
    truth: float | None = None

    @property
    def y(self) -> float:
        return (self.top + self.bottom) / 2


@dataclass(frozen=True)
class ForestLayout:
    rows: tuple[Row, ...]  # none for an empty selection
    methods: tuple[str, ...]  # those with a mark, in the order of the legend
    axis: Axis

    @property
    def height(self) -> float:
        return self.rows[-1].bottom if self.rows else 0.0


def forest_layout(
    analysis: Analysis,
    *,
    per_sd: bool = False,
    as_ratio: bool = True,
    names: Mapping[str, str] | None = None,
    order: Sequence[str] = (),
    truth: Mapping[str, float] | None = None,
    width: int = 34,
) -> ForestLayout:
    """The analysis's methods at its level.

    Args:
        names: New labels, by term or by variable.
        order: Terms or variables to put first. A variable's categories stay together.
        truth: True log hazard ratios per original unit, by term.
        width: The longest line of a label, in characters.
    """
    if truth and per_sd:
        scales = zip(analysis.terms, analysis.summary.scale, strict=True)
        truth = {term: truth[term] * scale for term, scale in scales if term in truth}
    return layout_table(
        analysis.interval_table(per_sd=per_sd),
        analysis.settings.methods,
        axis_title(analysis.ratio_name, analysis.settings.level, per_sd=per_sd, as_ratio=as_ratio),
        as_ratio=as_ratio,
        names=names,
        order=order,
        truth=truth,
        width=width,
    )


def scale_name(ratio: str, *, per_sd: bool, as_ratio: bool) -> str:
    measure = ratio.capitalize() if as_ratio else f"Log {ratio}"
    return f"{measure} per standard deviation" if per_sd else measure


def axis_title(ratio: str, level: float, *, per_sd: bool, as_ratio: bool) -> str:
    scale = scale_name(ratio, per_sd=per_sd, as_ratio=as_ratio)
    return f"{scale} ({formatting.percent(level)} interval)"


def layout_table(
    table: pd.DataFrame,
    methods: Sequence[str],
    title: str,
    *,
    as_ratio: bool = True,
    names: Mapping[str, str] | None = None,
    order: Sequence[str] = (),
    truth: Mapping[str, float] | None = None,
    width: int = 34,
) -> ForestLayout:
    """`forest_layout` for a table like `Analysis.interval_table`. `method` names any series."""
    present = set(table["term"])
    known = {term: value for term, value in (truth or {}).items() if term in present}
    axis = forest_axis(table, known.values(), as_ratio, title)
    rows: list[Row] = []
    for group, (variable, terms) in enumerate(_grouped(table, order)):
        for term, label, reference in _labels(variable, terms, names or {}):
            lines, top = _lines(label, reference, width), rows[-1].bottom if rows else 0.0
            if term is None:
                bottom = top + len(lines) + _HEADING_PADDING
                rows.append(Row(None, variable, lines, False, group, top, bottom))
                continue
            found = sorted(terms[term], key=lambda entry: methods.index(entry.method))
            bottom = top + max(len(lines), len(found)) + _ROW_PADDING
            first = (top + bottom - len(found) + 1) / 2
            marks = tuple(_mark(e, first + at, axis, as_ratio) for at, e in enumerate(found))
            nested = len(terms) > 1
            rows.append(
                Row(term, variable, lines, nested, group, top, bottom, marks, known.get(term))
            )
    used = set(table["method"])
    return ForestLayout(tuple(rows), tuple(m for m in methods if m in used), axis)


def _grouped(table: pd.DataFrame, order: Sequence[str]) -> list[tuple[str, dict[str, list[Any]]]]:
    """Each variable with its terms' table rows."""
    rank = {name: at for at, name in enumerate(order)}
    entries = sorted(
        table.itertuples(), key=lambda e: rank.get(e.term, rank.get(e.variable, len(order)))
    )
    groups: dict[str, dict[str, list[Any]]] = {}
    for entry in entries:
        groups.setdefault(entry.variable, {}).setdefault(entry.term, []).append(entry)
    return list(groups.items())


def _labels(
    variable: str, terms: dict[str, list[Any]], names: Mapping[str, str]
) -> Iterator[tuple[str | None, str, str | None]]:
    title = names.get(variable, variable)
    for at, (term, (entry, *_)) in enumerate(terms.items()):
        if pd.isna(entry.category):
            yield term, names.get(term, title), None
        elif len(terms) == 1:
            yield term, names.get(term, f"{title}: {entry.category}"), entry.reference
        else:
            if at == 0:
                yield None, title, entry.reference
            yield term, names.get(term, entry.category), None


def _lines(label: str, reference: str | None, width: int) -> tuple[str, ...]:
    """The reference starts its own line if it does not fit behind the label."""
    if reference is None:
        return wrap(label, width)
    *first, last = wrap(label, width)
    versus = f"(vs {reference})"
    if len(f"{last} {versus}") <= width:
        return (*first, f"{last} {versus}")
    return (*first, last, *wrap(versus, width))


def _mark(entry: Any, y: float, axis: Axis, as_ratio: bool) -> Mark:
    values = (entry.estimate, entry.lower, entry.upper)
    estimate, lower, upper = map(axis.clip, values)
    return Mark(
        entry.method,
        y,
        estimate,
        lower,
        upper,
        estimate_off=not math.isnan(estimate) and estimate != entry.estimate,
        lower_off=bool(entry.lower < axis.low),
        upper_off=bool(entry.upper > axis.high),
        text=formatting.interval(*values, as_ratio=as_ratio),
        note=entry.note,
    )
