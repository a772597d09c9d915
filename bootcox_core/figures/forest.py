"""The forest plot on screen."""

import math
import unicodedata
from collections.abc import Mapping
from typing import Any

import plotly.graph_objects as go

from bootcox_core.figures.forest_layout import ForestLayout, Mark, Row
from bootcox_core.figures.style import (
    GREY,
    METHOD_STYLES,
    VIOLET,
    MethodStyle,
    base_layout,
    escape_html,
    translucent,
    wrap_html,
)

NOTE_SIGN = "†"
SEE_NOTE = f"{NOTE_SIGN} See the note in the table."
_INDENT, _TOP, _BOTTOM, _SMALL_SCREEN = 14, 76, 50, 1000  # pixels
LINES_IN_VIEW = 35  # about a small screen
_Trace = dict[str, Any]


def forest_figure(
    layout: ForestLayout, styles: Mapping[str, MethodStyle] = METHOD_STYLES
) -> go.Figure:
    """Labels on the left, intervals in the middle, and their numbers on the right."""
    axis, marks = layout.axis, [(row, mark) for row in layout.rows for mark in row.marks]
    pitch = min(max(420 / layout.height, 15), 24)  # pixels a line
    left = 24 + max(
        _text_width(line) + _INDENT * row.under_heading for row in layout.rows for line in row.lines
    )
    right = 30 + max(_text_width(mark.text) for _, mark in marks)
    traces = [_numbers([mark for _, mark in marks], axis.high), _repeated_ticks(layout)]
    for method in layout.methods:
        traces += _intervals([pair for pair in marks if pair[1].method == method], styles[method])
    if known := [row for row in layout.rows if row.truth is not None]:
        traces.append(_truth(known, layout))
    ticks = {
        "range": [axis.low, axis.high],
        "tickvals": axis.ticks,
        "ticktext": axis.labels,
        "tickangle": 0,
        "fixedrange": True,
        "zeroline": False,
    }
    title = {"text": axis.title, "standoff": 6, "font": {"size": 13}}
    height = round(layout.height * pitch)
    # The legend wraps at the width of the plotting area.
    legend = sum(45 + _text_width(styles[method].label) for method in layout.methods)
    top = _TOP + 26 * (legend // max(_SMALL_SCREEN - left - right, 300))
    page = base_layout(
        height + top + _BOTTOM,
        margin={"l": left, "r": right, "t": top, "b": _BOTTOM, "autoexpand": False},
        legend={
            "orientation": "h",
            **{"xref": "container", "x": 0, "yref": "container", "y": 1, "yanchor": "top"},
            **{"itemclick": False, "itemdoubleclick": False},
        },
        xaxis=ticks | {"title": title, "showgrid": True},
        xaxis2=ticks | {"overlaying": "x", "side": "top", "showgrid": False, "title": title},
        yaxis={"range": [layout.height, 0], "visible": False, "fixedrange": True},
        shapes=[*_bands(layout), _no_effect()],
        annotations=[_label(row, left) for row in layout.rows],
    )
    return go.Figure(traces, page)


def _intervals(marks: list[tuple[Row, Mark]], style: MethodStyle) -> list[_Trace]:
    common = {"type": "scatter", "legendgroup": style.label, "cliponaxis": False}
    quiet = common | {"showlegend": False, "hoverinfo": "skip"}
    lines = quiet | {
        "mode": "lines",
        "x": [x for _, mark in marks for x in (mark.lower, mark.upper, None)],
        "y": [y for _, mark in marks for y in (mark.y, mark.y, None)],
        "line": {"color": style.colour, "width": 2},
    }
    ends = [(mark.lower, mark.y, "triangle-left") for _, mark in marks if mark.lower_off]
    ends += [(mark.upper, mark.y, "triangle-right") for _, mark in marks if mark.upper_off]
    x, y, symbols = zip(*ends, strict=True) if ends else ((), (), ())
    arrow = {"color": style.colour, "symbol": symbols, "size": 10}
    points = common | {
        "mode": "markers",
        "name": escape_html(style.label),
        "x": [math.nan if mark.estimate_off else mark.estimate for _, mark in marks],
        "y": [mark.y for _, mark in marks],
        "marker": {"color": style.colour, "symbol": style.symbol, "size": 9},
        "hoverinfo": "text",
        "hovertext": [_hover(row, mark, style) for row, mark in marks],
    }
    return [lines, quiet | {"mode": "markers", "x": x, "y": y, "marker": arrow}, points]


def _hover(row: Row, mark: Mark, style: MethodStyle) -> str:
    parts = (f"{style.label}: {mark.text}", mark.note)
    lines = [f"<b>{wrap_html(row.term or '', 60)}</b>", *(wrap_html(p, 60) for p in parts if p)]
    return "<br>".join(lines)


def _numbers(marks: list[Mark], x: float) -> _Trace:
    return {
        "type": "scatter",
        "mode": "text",
        "xaxis": "x2",
        "x": [x] * len(marks),
        "y": [mark.y for mark in marks],
        "text": [f"\u2003{mark.text}{f' {NOTE_SIGN}' if mark.note else ''}" for mark in marks],
        "textposition": "middle right",
        "textfont": {"size": 12},
        "cliponaxis": False,
        "showlegend": False,
        "hoverinfo": "skip",
    }


def _repeated_ticks(layout: ForestLayout) -> _Trace:
    """The axis again beside some headings, since a long plot's own axis scrolls out of view."""
    places = [0.0]
    for row in layout.rows:
        if row.term is None and places[-1] + 0.7 * LINES_IN_VIEW < row.y < layout.height - 10:
            places.append(row.y)
    ticks, repeats = layout.axis.ticks, len(places) - 1
    return {
        "type": "scatter",
        "mode": "text",
        "x": ticks * repeats,
        "y": [y for y in places[1:] for _ in ticks],
        "text": layout.axis.labels * repeats,
        "textfont": {"size": 11},
        "opacity": 0.7,
        "cliponaxis": False,
        "showlegend": False,
        "hoverinfo": "skip",
    }


def _truth(rows: list[Row], layout: ForestLayout) -> _Trace:
    places = [layout.axis.clip(row.truth or 0.0) for row in rows]
    return {
        "type": "scatter",
        "mode": "lines",
        "name": "True value",
        "x": [x for place in places for x in (place, place, None)],
        "y": [y for row in rows for y in (row.top + 0.2, row.bottom - 0.2, None)],
        "line": {"color": VIOLET, "width": 3},
        "hoverinfo": "name",
    }


def _label(row: Row, margin: float) -> dict[str, Any]:
    text = "<br>".join(map(escape_html, row.lines))
    return {
        "text": text if row.under_heading else f"<b>{text}</b>",
        **{"xref": "paper", "x": 0, "xanchor": "left", "y": row.y},
        "xshift": 6 - margin + _INDENT * row.under_heading,
        "align": "left",
        "showarrow": False,
    }


def _bands(layout: ForestLayout) -> list[dict[str, Any]]:
    """Every other variable is shaded across the labels and the numbers."""
    spans: dict[int, list[Row]] = {}
    for row in layout.rows:
        spans.setdefault(row.group, []).append(row)
    band = {"type": "rect", "xref": "paper", "x0": -5, "x1": 6, "layer": "below"}
    look = {"fillcolor": translucent(GREY, 0.1), "line": {"width": 0}}
    bands = [band | look | {"y0": r[0].top, "y1": r[-1].bottom} for r in spans.values()][::2]
    rule = band | {"type": "line", "line": {"width": 1, "color": translucent(GREY, 0.18)}}
    inner = [row.top for rows in spans.values() for row in rows[2:]]
    return bands + [rule | {"y0": y, "y1": y} for y in inner]


def _no_effect() -> dict[str, Any]:
    place = {"x0": 0, "x1": 0, "yref": "paper", "y0": 0, "y1": 1}
    return {"type": "line", "layer": "below", "line": {"color": GREY, "width": 1.5}, **place}


def _text_width(text: str) -> int:
    """In pixels, a little generously: the browser's own measure is not known here."""

    def width(letter: str) -> float:
        if unicodedata.east_asian_width(letter) in "WF" or letter in "MWmw@%":
            return 12.5
        return 8.5 if letter.isupper() else 4.2 if letter in " .,:()ijlft" else 7.0

    return math.ceil(sum(map(width, text)))
