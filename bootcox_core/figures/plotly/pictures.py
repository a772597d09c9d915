"""A picture, for the page."""

from typing import Any

import numpy as np
import plotly.graph_objects as go

from bootcox_core.base.messages import tally
from bootcox_core.figures.axes import ratio_ticks
from bootcox_core.figures.picture import Picture, Series
from bootcox_core.figures.plotly.layout import (
    base_layout,
    escape_html,
    translucent,
    wrap,
    wrap_html,
)
from bootcox_core.figures.style import BLUE, GREY, ORANGE, PALETTE, SKY, VERMILION

# Colour, dashes and marker, so that colour is never the only difference.
_ROLES = {
    "main": (BLUE, "solid", "circle"),
    "second": (ORANGE, "dot", "square"),
    "flagged": (VERMILION, "dashdot", "diamond"),
    "context": (GREY, "solid", "circle"),
}
_DASHES = ("solid", "dash", "dot", "dashdot", "longdash", "longdashdot", "2px,8px", "16px,3px")
_PATTERNS = {"second": ".", "flagged": "x", "context": "/"}
_NAME_WIDTH = 32
_HOVER = "%{x:,.4~r}, %{y:,.4~r}<extra></extra>"


def picture_figure(picture: Picture, height: int = 340) -> go.Figure:
    """Without the title and the caption, which the page sets as text that can wrap.

    `height` is in pixels. Named bars and numbers at risk get the room that they need.
    """
    names = {
        y: str(text)
        for series in picture.series
        if series.kind == "bars"
        for text, y in zip(series.data["text"], series.data["y"], strict=True)
    }
    places, depth = {}, 0
    for y in sorted(names):  # in pixels from the top
        room = 12 + 15 * len(wrap(names[y], _NAME_WIDTH))
        places[y], depth = depth + room / 2, depth + room
    height = 110 + depth if names else height
    figure = go.Figure(layout=base_layout(max(height, 150), barmode="overlay", showlegend=True))
    for series in picture.series:
        _draw(figure, series, places)
    figure.update_xaxes(title=wrap_html(picture.x_label, 60), automargin=True, zeroline=False)
    figure.update_yaxes(title=wrap_html(picture.y_label, 35), automargin=True, zeroline=False)
    figure.update_layout(legend_traceorder="normal")
    if picture.ratio_axis:
        ticks, labels = ratio_ticks(*picture.y_extent)
        figure.update_yaxes(type="log", tickvals=ticks, ticktext=labels)
    figure.update_xaxes(range=picture.x_range, tickvals=picture.x_ticks or None)
    figure.update_yaxes(range=picture.y_range)
    if picture.falling_log_x:
        decades = np.ptp(np.log10(picture.x_extent))
        steps = 1 if decades > 2.2 else "D2" if decades > 0.8 else None
        figure.update_xaxes(type="log", autorange="reversed", tickformat="~g", dtick=steps)
        figure.update_yaxes(tickformat=",~f")
    if picture.legend_below:
        figure.update_layout(legend={"y": -0.25, "yanchor": "top"})
    if picture.at_risk:
        _add_numbers_at_risk(figure, picture, height + 40)
    if names:
        figure.update_yaxes(
            tickvals=[places[y] for y in names],
            ticktext=[wrap_html(name, _NAME_WIDTH) for name in names.values()],
            range=[depth + 3, -3],
            showgrid=False,
            fixedrange=True,
        )
        figure.update_xaxes(showgrid=True, rangemode="tozero")
    return figure


def _add_numbers_at_risk(figure: go.Figure, picture: Picture, curves_height: int) -> None:
    """On an axis of their own under the curves, so that the names get the room that they need."""
    names = ["<b>At risk</b>", *(wrap_html(name, _NAME_WIDTH) for name, _ in picture.at_risk)]
    table = len(names) * (8 + 15 * max(name.count("<br>") + 1 for name in names))
    height = curves_height + table
    for row, (_, counts) in enumerate(picture.at_risk, 1):
        texts, look = list(map(tally, counts)), {"mode": "text", "hoverinfo": "skip"}
        y = [row] * len(counts)
        figure.add_scatter(
            x=picture.x_ticks,
            y=y,
            text=texts,
            yaxis="y2",
            showlegend=False,
            cliponaxis=False,
            **look,
        )
    figure.update_layout(
        height=height + 50,
        yaxis_domain=[(table + 55) / height, 1],
        yaxis2={
            "domain": [0, table / height],
            "range": [len(names) - 0.5, -0.5],
            "tickvals": list(range(len(names))),
            "ticktext": names,
            "ticklabelstandoff": 22,
            **dict.fromkeys(("showgrid", "zeroline"), False),
            **dict.fromkeys(("automargin", "fixedrange"), True),
        },
    )


def _draw(figure: go.Figure, series: Series, places: dict[float, float]) -> None:
    data, (colour, dashes, symbol) = series.data, _ROLES[series.role]
    if series.group is not None:
        colour, dashes = PALETTE[series.group], _DASHES[series.group % len(_DASHES)]
    shared: dict[str, Any] = {"name": wrap_html(series.label, 30), "showlegend": bool(series.label)}
    if "text" in data:
        shared["hovertext"] = [escape_html(text) for text in data["text"]]
    hover = f"%{{hovertext}}<br>{_HOVER}" if "text" in data else _HOVER
    match series.kind:
        case "points":
            faint = series.role == "context"
            marker = {"color": colour, "symbol": symbol, "size": 5 if faint else 8}
            shared |= {"marker": marker, "opacity": 0.75 if faint else 1, "hovertemplate": hover}
            figure.add_scatter(x=data["x"], y=data["y"], mode="markers", **shared)
        case "line" | "step":
            shape = "hv" if series.kind == "step" else "linear"
            shared["line"] = {"color": colour, "dash": dashes, "shape": shape, "width": 2.5}
            shared["line"]["width"] -= series.role == "context"
            figure.add_scatter(
                x=data["x"], y=data["y"], mode="lines", hovertemplate=hover, **shared
            )
        case "lines":
            # One trace with a gap after each line: a trace for each would slow the browser.
            ends = np.flatnonzero(data["text"] != data["text"].shift())[1:]
            x, y = (np.insert(data[name].to_numpy(), ends, np.nan) for name in "xy")
            shared["hovertext"] = np.insert(np.array(shared["hovertext"], object), ends, "")
            shared["line"] = {"color": translucent(GREY, 0.8), "dash": dashes, "width": 1}
            shared["legendrank"] = 1001  # drawn first, and listed last
            figure.add_scatter(x=x, y=y, mode="lines", hovertemplate=hover, **shared)
        case "columns":
            shared |= {"marker_color": colour, "width": data["width"], "hovertemplate": _HOVER}
            shared["marker_pattern_shape"] = _PATTERNS.get(series.role, "")
            figure.add_bar(x=data["x"], y=data["y"], **shared)
        case "marks":
            stroke = {"symbol": "line-ns", "size": 6, "line": {"color": colour, "width": 1}}
            shared |= {"marker": stroke, "hoverinfo": "skip"}
            figure.add_scatter(x=data["x"], y=data["y"], mode="markers", **shared)
        case "ranges":
            gaps = np.full(len(data), np.nan)
            x, y = (
                np.column_stack((*ends, gaps)).ravel()
                for ends in ((data["x"],) * 2, (data["lower"], data["upper"]))
            )
            shared |= {"line": {"color": colour, "width": 1.5}, "hoverinfo": "skip"}
            figure.add_scatter(x=x, y=y, mode="lines", **shared)
        case "band":
            figure.add_scatter(
                x=np.concatenate((data["x"], data["x"][::-1])),
                y=np.concatenate((data["upper"], data["lower"][::-1])),
                mode="none",
                fill="toself",
                # Sky shows on dark too. Several groups' bands must show through each other.
                fillcolor=translucent(
                    SKY if colour == BLUE else colour, 0.3 if series.group is None else 0.18
                ),
                hoverinfo="skip",
                **shared,
            )
        case "bars":
            shared |= {"marker_color": colour, "orientation": "h", "width": 18}
            shared["marker_pattern_shape"] = _PATTERNS.get(series.role, "")
            if "end_text" in data:
                shared |= {"text": data["end_text"], "textposition": "outside", "cliponaxis": False}
            hover = "%{hovertext}: %{x:,.4~r}<extra></extra>"
            figure.add_bar(x=data["x"], y=data["y"].map(places), hovertemplate=hover, **shared)
        case _:
            _rules(figure, series, {"color": colour, "dash": "dash", "width": 2}, shared)


def _rules(figure: go.Figure, series: Series, line: dict[str, Any], shared: dict[str, Any]) -> None:
    along, across = ("x", "y") if series.kind == "hline" else ("y", "x")
    for value in series.data[across]:
        ends = {f"{along}0": 0, f"{along}1": 1, f"{across}0": value, f"{across}1": value}
        figure.add_shape(type="line", line=line, **ends, **{f"{along}ref": "paper"})
    # A shape has no sure place in the legend, so an empty trace stands for it.
    figure.add_scatter(x=[None], y=[None], mode="lines", line=line, **shared)
