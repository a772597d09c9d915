"""A check's picture, for print."""

import math
from typing import Any

from matplotlib.axes import Axes
from matplotlib.figure import Figure

from bootcox_core.diagnostics.pictures import Picture, Series
from bootcox_core.figures import print_canvas
from bootcox_core.figures.forest_axis import ratio_ticks
from bootcox_core.figures.print_canvas import WIDTH, Lettering
from bootcox_core.figures.style import BLUE, GREY, ORANGE, VERMILION

# Colour, dashes, marker and hatching, so that the roles differ in greyscale too.
_ROLES: dict[str, tuple[str, Any, str, str | None]] = {
    "main": (BLUE, "-", "o", None),
    "second": (ORANGE, (0, (4, 1.5)), "s", None),
    "flagged": (VERMILION, (0, (5, 1, 1, 1)), "D", "////"),
    "context": (GREY, "-", ".", None),
}
_MOST_VECTOR_POINTS = 2_000
_LINE, _LEGEND_COLUMNS = 9.0, 3


def picture_file(picture: Picture, format: str) -> bytes:
    return print_canvas.render(lambda letters: _figure(picture, letters), format)


def _figure(picture: Picture, letters: Lettering) -> Figure:
    """Margins are worked out here: matplotlib's own layout would draw everything twice."""
    names = {
        y: letters.wrap(str(text), 0.5 * WIDTH)
        for series in picture.series
        if series.kind == "bars"
        for text, y in zip(series.data["text"], series.data["y"], strict=True)
    }
    x_label, y_label = (
        letters.wrap(picture.x_label, 0.45 * WIDTH),
        letters.wrap(picture.y_label, 135),
    )
    labels = {
        at: letters.wrap(series.label, WIDTH / _LEGEND_COLUMNS - 35)
        for at, series in enumerate(picture.series)
        if series.label
    }
    widest = max((letters.width(line) for lines in names.values() for line in lines), default=32)
    legend_rows = math.ceil(len(labels) / _LEGEND_COLUMNS)
    left, bottom = widest + 12 + _LINE * len(y_label), 22 + _LINE * len(x_label)
    top = 8 + legend_rows * (_LINE * max(map(len, labels.values()), default=0) + 3)
    places, depth = {}, 2.0
    for y in sorted(names):  # each bar gets the room that its name needs
        room = _LINE * len(names[y]) + 2
        places[y], depth = depth + room / 2, depth + room
    height = top + bottom + (depth + 2 if names else 135)
    figure = print_canvas.new_figure(height)
    axes = figure.add_axes(
        (left / WIDTH, bottom / height, 1 - (left + 15) / WIDTH, 1 - (bottom + top) / height)
    )
    handles = [_draw(axes, series, places) for series in picture.series]
    axes.set(xlabel="\n".join(x_label), ylabel="\n".join(y_label))
    if picture.ratio_axis:
        axes.set_yscale("log")
        axes.set_yticks(*ratio_ticks(*picture.y_range))
        axes.minorticks_off()
    if names:
        axes.set_yticks([places[y] for y in names], ["\n".join(lines) for lines in names.values()])
        axes.set_ylim(depth + 2, 0)
        axes.tick_params(axis="y", length=0)
    if listed := {"\n".join(lines): handles[at] for at, lines in labels.items()}:
        figure.legend(
            list(listed.values()),
            list(listed),
            loc="upper right",
            bbox_to_anchor=(1, 1),
            ncols=_LEGEND_COLUMNS,
            borderaxespad=0,
        )
    return figure


def _draw(axes: Axes, series: Series, places: dict[float, float]) -> Any:
    """Returns what stands for the series in the legend."""
    data, (colour, dashes, marker, hatch) = series.data, _ROLES[series.role]
    look: dict[str, Any]
    match series.kind:
        case "points":
            many = len(data) > _MOST_VECTOR_POINTS
            look = {"markersize": 1.5 if many else 3, "alpha": 0.5 if many else 1, "mew": 0}
            return axes.plot(data["x"], data["y"], marker, color=colour, rasterized=many, **look)[0]
        case "line" | "step":
            steps = "steps-post" if series.kind == "step" else "default"
            return axes.plot(data["x"], data["y"], color=colour, ls=dashes, drawstyle=steps)[0]
        case "band":
            limits = (data["x"], data["lower"], data["upper"])
            return axes.fill_between(*limits, color=colour, alpha=0.2, linewidth=0)
        case "bars":
            look = {"color": colour, "hatch": hatch, "edgecolor": "white", "linewidth": 0}
            return axes.barh(data["y"].map(places), data["x"], 7.5, **look)
    rule, column = (axes.axhline, "y") if series.kind == "hline" else (axes.axvline, "x")
    lines = [rule(value, color=colour, linestyle="--", linewidth=0.8) for value in data[column]]
    return lines[0] if lines else axes.plot([], [], "--", color=colour)[0]
