"""The forest plot on screen: labels on the left, intervals in the middle, numbers on the right.

The labels and the numbers are the tick labels of two y axes, so they stay put during a zoom.
y counts lines of text downwards.
"""

import math
import unicodedata
from collections.abc import Iterator
from dataclasses import dataclass, field
from itertools import groupby
from typing import Any

import plotly.graph_objects as go

from bootcox_core.figures.axes import Axis
from bootcox_core.figures.forest import NOTE_SIGN, Forest, ForestRow, Interval
from bootcox_core.figures.plotly.layout import escape_html, translucent, wrap, wrap_html
from bootcox_core.figures.style import GREY, VIOLET, look_of

SEE_NOTE = f"{NOTE_SIGN} See the note in the table, or point at the interval."
LINES_IN_VIEW = 35  # about a small screen
LABEL_LETTERS = 34
_ROW_PADDING, _HEADING_PADDING, _AXIS_ROOM = 0.7, 0.4, 1.5  # lines
_INDENT = "\u2003"
_LEAST_WIDTH = 700  # pixels, as style.css has it. A wider legend may need a second line
_TOP, _BOTTOM = 78, 50  # pixels, for the legend and the axes


@dataclass
class _Places:
    """Where everything stands."""

    height: float = 0.0
    labels: list[tuple[float, ForestRow]] = field(default_factory=list)
    intervals: list[tuple[float, ForestRow, Interval]] = field(default_factory=list)
    variables: list[tuple[float, float]] = field(default_factory=list)  # top and bottom
    rules: list[float] = field(default_factory=list)  # between a variable's categories
    axes: list[float] = field(default_factory=list)  # repeated, as a long plot's scroll out of view


def forest_figure(forest: Forest, title: str) -> go.Figure:
    """`title` is the axis's. Dragging along the axis zooms in."""
    places, axis = _place(forest), forest.axis
    pitch = min(max(420 / places.height, 15), 24)  # pixels a line
    left = 26 + max(_text_width(x) for _, row in places.labels for x in label_lines(row))
    right = 26 + max(_text_width(interval.signed_text) for *_, interval in places.intervals)
    traces = [trace for name in forest.series for trace in _traces(forest, places, name)]
    if truths := [(row.truth, y) for y, row in places.labels if row.truth is not None]:
        x, y = [_x(axis, value) for value, _ in truths], [y for _, y in truths]
        size = pitch * len(forest.series)
        stroke = {"symbol": "line-ns", "size": size, "line": {"color": VIOLET, "width": 3}}
        traces.append(
            {
                "x": x,
                "y": y,
                "name": "True value",
                "mode": "markers",
                "marker": stroke,
                "hoverinfo": "name",
            }
        )
    legend = sum(50 + _text_width(trace["name"]) for trace in traces if "name" in trace)
    layout = {
        "height": round(places.height * pitch) + _TOP + _BOTTOM,
        "margin": {"l": left, "r": right, "t": _TOP, "b": _BOTTOM, "pad": 0}
        | {"autoexpand": legend > _LEAST_WIDTH},  # with it, Plotly draws everything twice
        "legend": {"orientation": "h", "xref": "container", "yref": "container", "x": 0, "y": 1}
        | {"yanchor": "top", "itemclick": False, "itemdoubleclick": False, "font": {"size": 13}},
        "showlegend": True,
        "hovermode": "closest",
        "hoverlabel": {"align": "left"},
        "shapes": list(_shapes(places, axis)),
        **_x_axes(axis, title, places),
        **_y_axes(places, left),
    }
    # Plotly draws an axis only if a trace uses it.
    traces += [{"xaxis": f"x{at}"} for at in range(2, len(places.axes) + 3)]
    traces += [{"yaxis": "y2"}, {"yaxis": "y3"}]
    return go.Figure(traces, layout)


def label_lines(row: ForestRow) -> tuple[str, ...]:
    """The reference starts a line of its own if it does not fit behind the label."""
    *first, last = wrap(row.label, LABEL_LETTERS)
    versus = "" if row.reference is None else f"(vs {row.reference})"
    if not versus or len(f"{last} {versus}") <= LABEL_LETTERS:
        lines = (*first, f"{last} {versus}".strip())
    else:
        lines = (*first, last, *wrap(versus, LABEL_LETTERS))
    return tuple(_INDENT + line for line in lines) if row.indented else lines


def _place(forest: Forest) -> _Places:
    places, last_axis, y = _Places(), 0.0, 0.0
    total = sum(max(len(row.intervals), 1) + _ROW_PADDING for row in forest.rows)
    for _, rows in groupby(forest.rows, lambda row: row.variable):
        if y - last_axis > 0.8 * LINES_IN_VIEW and total - y > 10:
            places.axes.append(last_axis := y)
            y += _AXIS_ROOM
        top, follows_category = y, False
        for row in rows:
            count = len(row.intervals)
            size = max(1.15 * len(label_lines(row)), count)
            size += _ROW_PADDING if count else _HEADING_PADDING
            first = y + (size - count + 1) / 2
            places.labels.append((y + size / 2, row))
            places.intervals += [(first + at, row, x) for at, x in enumerate(row.intervals)]
            if follows_category:
                places.rules.append(y)
            y, follows_category = y + size, row.indented
        places.variables.append((top, y))
    places.height = y
    return places


def _x(axis: Axis, value: float) -> float | None:
    if math.isnan(value):
        return None
    return math.exp(axis.clip(value)) if axis.as_ratio else axis.clip(value)


def _traces(forest: Forest, places: _Places, name: str) -> Iterator[dict[str, Any]]:
    """One series' lines, its estimates, and its arrows. Each marker costs the browser time."""
    axis, look = forest.axis, look_of(name)
    ends: list[tuple[Any, ...]] = []  # x, y and hover text
    marks: dict[str, list[tuple[Any, ...]]] = {look.symbol: []}  # the same, by symbol
    headings = {row.variable: row.label for row in forest.rows if not row.intervals}
    for y, row, interval in (entry for entry in places.intervals if entry[2].series == name):
        term = f"{headings[row.variable]}: {row.label}" if row.indented else row.label
        lines = (f"<b>{wrap_html(term, 60)}</b>", f"{forest.series[name]}: {interval.text}")
        text = "<br>".join([*lines, wrap_html(interval.note, 60)] if interval.note else lines)
        for value, arrow, is_beyond in (
            (interval.lower, "triangle-left", min(interval.lower, interval.estimate) < axis.low),
            (interval.upper, "triangle-right", max(interval.upper, interval.estimate) > axis.high),
        ):
            ends.append((_x(axis, value), y, text))
            if is_beyond:
                marks.setdefault(arrow, []).append(ends[-1])
        ends.append((None, None, ""))
        if axis.low <= interval.estimate <= axis.high:
            marks[look.symbol].append((_x(axis, interval.estimate), y, text))
        else:  # a point of no line at "no effect" is not seen, and still shows the note
            ends += [(_x(axis, 0.0), y, text), (None, None, "")]
    marker = {"color": look.colour, "size": 9, "line": {"width": 0}}
    looks = [(ends, {"mode": "lines", "line": {"color": look.colour, "width": 2}})]
    looks += [(x, {"mode": "markers", "marker": marker | {"symbol": y}}) for y, x in marks.items()]
    for points, trace in looks:
        xs, ys, texts = ([point[at] for point in points] for at in range(3))
        hover = {"hovertext": texts, "hoverinfo": "text"}
        yield {"x": xs, "y": ys, "cliponaxis": False, "showlegend": False, **hover, **trace}
    marker = {"color": look.colour, "symbol": look.symbol, "size": 10}
    yield {
        "x": [None],
        "y": [None],
        "name": forest.series[name],
        "mode": "markers",
        "marker": marker,
    }


def _shapes(places: _Places, axis: Axis) -> Iterator[dict[str, Any]]:
    # From beyond the left edge of the figure to beyond its right, under the labels and numbers.
    across = {"xref": "paper", "x0": -3, "x1": 4, "layer": "below"}
    for top, bottom in places.variables[::2]:
        shade = {"fillcolor": translucent(GREY, 0.1), "line": {"width": 0}}
        yield {"type": "rect", "y0": top, "y1": bottom, **across, **shade}
    for y in places.rules:
        line = {"color": translucent(GREY, 0.18), "width": 1}
        yield {"type": "line", "y0": y, "y1": y, "line": line, **across}
    no_effect, line = _x(axis, 0.0), {"color": GREY, "width": 1.5}
    for top, bottom in zip(
        [0, *(y + _AXIS_ROOM for y in places.axes)], [*places.axes, places.height], strict=True
    ):
        upright = {"x0": no_effect, "x1": no_effect, "y0": top, "y1": bottom, "layer": "below"}
        yield {"type": "line", "line": line, **upright}


def _x_axes(axis: Axis, title: str, places: _Places) -> dict[str, Any]:
    """Plotly chooses the ticks, so that a zoomed axis gets new ones."""
    scale: dict[str, Any] = {"range": [axis.low, axis.high], "nticks": 9}
    if axis.as_ratio:
        low, high = axis.low / math.log(10), axis.high / math.log(10)
        # Asked for more, it would label 0.7, 0.8, 0.9 and 1 on top of each other.
        ticks = 7 if high - low < 1 else min(int((high - low) / 0.31), 9)
        scale = {"type": "log", "range": [low, high], "nticks": ticks, "tickformat": "~r"}
    scale["tickmode"] = "auto"  # a repeated axis would else label the first one's pixels: 1.00003
    scale |= {"exponentformat": "none", "zeroline": False, "automargin": False, "tickangle": 0}
    scale["ticklabeloverflow"] = "allow"
    named = {"title": {"text": escape_html(title), "standoff": 6, "font": {"size": 13}}}
    repeated = scale | {"overlaying": "x", "matches": "x", "showgrid": False}
    axes = {
        "xaxis": scale | named | {"showgrid": True, "gridcolor": translucent(GREY, 0.2)},
        "xaxis2": repeated | named | {"side": "top"},
    }
    for number, y in enumerate(places.axes, 3):
        axes[f"xaxis{number}"] = repeated | {"anchor": "free", "position": 1 - y / places.height}
    return axes


def _y_axes(places: _Places, left: int) -> dict[str, Any]:
    def label(row: ForestRow) -> str:
        text = "<br>".join(map(escape_html, label_lines(row)))
        return text if row.indented else f"<b>{text}</b>"

    scale = {"range": [places.height, 0], "fixedrange": True, "showgrid": False, "zeroline": False}
    # Text on the right of an axis is aligned to the left.
    column = scale | {"overlaying": "y", "side": "right", "automargin": False}
    column["ticklabeloverflow"] = "allow"  # else Plotly measures every label, again and again
    labels = {
        "tickvals": [y for y, _ in places.labels],
        "ticktext": [label(row) for _, row in places.labels],
        "tickfont": {"size": 13},
    }
    numbers = {
        "tickvals": [y for y, *_ in places.intervals],
        "ticktext": [interval.signed_text for *_, interval in places.intervals],
        "ticklabelstandoff": 12,
    }
    return {
        "yaxis": scale | {"showticklabels": False},
        "yaxis2": column | labels | {"anchor": "free", "position": 0, "shift": 6 - left},
        "yaxis3": column | numbers,
    }


def _text_width(text: str) -> int:
    """In pixels, a little generously: the browser's own measure is not known here."""

    def width(letter: str) -> float:
        if unicodedata.east_asian_width(letter) in "WF" or letter in f"MWmw@%{_INDENT}":
            return 12.5
        return 8.5 if letter.isupper() else 4.2 if letter in " .,:()ijlft" else 7.0

    return math.ceil(sum(map(width, text)))
