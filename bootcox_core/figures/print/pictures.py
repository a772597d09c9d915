"""Pictures, for print."""

import math
from collections.abc import Sequence
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.collections import LineCollection
from matplotlib.figure import Figure

from bootcox_core.base.messages import tally
from bootcox_core.figures.axes import ratio_ticks
from bootcox_core.figures.picture import Picture, Plate, Series
from bootcox_core.figures.print import canvas
from bootcox_core.figures.print.canvas import FAINT, WIDTH, Lettering
from bootcox_core.figures.style import BLUE, GREY, ORANGE, PALETTE, VERMILION

# Colour, dashes, marker and hatching, so that the roles differ in greyscale too.
_ROLES: dict[str, tuple[str, Any, str, str | None]] = {
    "main": (BLUE, "-", "o", None),
    "second": (ORANGE, (0, (4, 1.5)), "s", None),
    "flagged": (VERMILION, (0, (5, 1, 1, 1)), "D", "////"),
    "context": (GREY, "-", ".", None),
}
_MOST_VECTOR_POINTS = 2_000
_DASHES = ("-", (0, (4, 1.5)), (0, (1, 1)), (0, (5, 1, 1, 1)))
_LINE, _LEGEND_COLUMNS, _PANELS_IN_A_ROW = 9.0, 3, 3


def picture_file(picture: Picture, format: str) -> bytes:
    return canvas.render(lambda letters: _figure([_Panel(picture, letters)]), format)


def plate_file(plate: Plate, format: str) -> bytes:
    width = WIDTH / min(max(len(plate.pictures), 2), _PANELS_IN_A_ROW)
    return canvas.render(
        lambda letters: _figure([_Panel(picture, letters, width) for picture in plate.pictures]),
        format,
    )


def _figure(panels: Sequence["_Panel"]) -> Figure:
    height, rows = max(panel.height for panel in panels), math.ceil(len(panels) / _PANELS_IN_A_ROW)
    below = max(panel.below for panel in panels)
    figure = canvas.new_figure(height * rows + below)
    for at, panel in enumerate(panels):
        row, column = divmod(at, _PANELS_IN_A_ROW)
        panel.draw(
            figure, column * panel.width, (rows - row - 1) * height + below, height * rows + below
        )
    return figure


class _Panel:
    """Margins are worked out here: matplotlib's own layout would draw everything twice."""

    def __init__(self, picture: Picture, letters: Lettering, width: float = WIDTH) -> None:
        self.picture, self.width, is_small = picture, width, width < WIDTH
        self.names = {
            y: letters.wrap(str(text), 0.5 * width)
            for series in picture.series
            if series.kind == "bars"
            for text, y in zip(series.data["text"], series.data["y"], strict=True)
        }
        self.at_risk = [letters.wrap(name, 0.2 * width) for name, _ in picture.at_risk]
        self.title = letters.wrap(picture.title, width - 50) if is_small else []
        self.x_label = letters.wrap(picture.x_label, width - 50 if is_small else 0.45 * width)
        self.y_label = letters.wrap(picture.y_label, 135)
        self.legend_columns = 2 if picture.legend_below else 1 if is_small else _LEGEND_COLUMNS
        room = WIDTH - 20 if picture.legend_below else width - 30 if is_small else width
        self.legend = {
            at: letters.wrap(series.label, room / self.legend_columns - 35)
            for at, series in sorted(enumerate(picture.series), key=lambda x: x[1].kind == "lines")
            if series.label
        }
        names = [line for lines in self.names.values() for line in lines]
        self.left = max(
            map(letters.width, names), default=18 if is_small and picture.y_extent[1] < 1000 else 32
        )
        self.left += 12 + _LINE * len(self.y_label)
        for line in (line for lines in self.at_risk for line in lines):
            self.left = max(self.left, letters.width(line) + 24)
        table = sum(map(len, self.at_risk)) + 1.3 * bool(self.at_risk)
        self.bottom = 22 + _LINE * (len(self.x_label) + table)
        rows = math.ceil(len(self.legend) / self.legend_columns)
        self.legend_height = rows * (_LINE * max(map(len, self.legend.values()), default=0) + 3)
        self.below = 0.0  # the room for a legend under the whole figure
        if picture.legend_below:
            lines = [len(label) for label in self.legend.values()]
            self.below = _LINE * max(sum(lines[:rows]), sum(lines[rows:])) + 3 * rows + 4
            self.legend_height = 0
        self.places, self.depth = {}, 2.0
        for y in sorted(self.names):  # each bar gets the room that its name needs
            room = _LINE * len(self.names[y]) + 2
            self.places[y], self.depth = self.depth + room / 2, self.depth + room
        self.across = width - self.left - (10 if is_small else 15)
        is_square = is_small and not picture.falling_log_x
        self.up = self.across if is_square else 190 if self.at_risk else 135
        self.up = self.depth + 2 if self.names else self.up
        self.height = self.bottom + self.up + self.legend_height + 8 + _LINE * len(self.title)

    def draw(self, figure: Figure, x: float, y: float, height: float) -> None:
        """With its lower left corner at these points of a figure that is so high."""
        picture, left, bottom = self.picture, (x + self.left) / WIDTH, (y + self.bottom) / height
        axes = figure.add_axes((left, bottom, self.across / WIDTH, self.up / height))
        handles = [_draw(axes, series, self.places) for series in picture.series]
        axes.set(xlabel="\n".join(self.x_label), ylabel="\n".join(self.y_label))
        self._scale(axes)
        top = (y + self.bottom + self.up + self.legend_height + 6) / height
        if self.title:
            figure.text(left, top, "\n".join(self.title), weight="bold", va="bottom")
        corner: Any
        corner, anchor = ("upper left", (left, top)) if self.title else ("upper right", (1, top))
        if picture.legend_below:
            corner, anchor = "lower center", (0.5, 0)
        if self.legend:
            figure.legend(
                [handles[at] for at in self.legend],
                ["\n".join(lines) for lines in self.legend.values()],
                loc=corner,
                bbox_to_anchor=anchor,
                ncols=self.legend_columns,
                borderaxespad=0,
            )
        self._numbers_at_risk(axes)

    def _scale(self, axes: Axes) -> None:
        picture = self.picture
        if picture.x_ticks:
            axes.set_xticks(picture.x_ticks, [f"{tick:,.10g}" for tick in picture.x_ticks])
        for limits, set_limits in (
            (picture.x_range, axes.set_xlim),
            (picture.y_range, axes.set_ylim),
        ):
            if limits:
                set_limits(limits)
        if picture.falling_log_x:
            low, high = picture.x_extent
            axes.set_xscale("log")
            axes.xaxis.set_major_formatter(lambda x, _: f"{x:.10f}".rstrip("0").rstrip("."))
            if high < 30 * low:  # too few powers of ten to label
                axes.set_xticks([float(f"{x:.2g}") for x in np.geomspace(low, high, 6)[1:-1]])
            axes.minorticks_off()
            axes.invert_xaxis()
        if picture.ratio_axis:
            axes.set_yscale("log")
            axes.set_yticks(*ratio_ticks(*picture.y_extent))
            axes.minorticks_off()
        if self.names:
            names = ["\n".join(lines) for lines in self.names.values()]
            axes.set_yticks([self.places[y] for y in self.names], names)
            axes.set_ylim(self.depth + 2, 0)
            axes.tick_params(axis="y", length=0)

    def _numbers_at_risk(self, axes: Axes) -> None:
        y, edge = -(20 + _LINE * len(self.x_label)) / self.up, (4 - self.left) / self.across
        if self.at_risk:
            axes.text(edge, y, "At risk", transform=axes.transAxes, va="top", weight="bold")
        y -= _LINE / self.up
        for lines, (_, counts) in zip(self.at_risk, self.picture.at_risk, strict=True):
            axes.text(edge, y, "\n".join(lines), transform=axes.transAxes, va="top")
            place: dict[str, Any] = {
                "transform": axes.get_xaxis_transform(),
                "va": "top",
                "ha": "center",
            }
            for tick, number in zip(self.picture.x_ticks, counts, strict=True):
                axes.text(tick, y, tally(number), **place)
            y -= _LINE * len(lines) / self.up


def _draw(axes: Axes, series: Series, places: dict[float, float]) -> Any:
    """Returns what stands for the series in the legend."""
    data, (colour, dashes, marker, hatch) = series.data, _ROLES[series.role]
    if series.group is not None:
        colour, dashes = PALETTE[series.group], _DASHES[series.group % len(_DASHES)]
    look: dict[str, Any]
    match series.kind:
        case "points":
            many = len(data) > _MOST_VECTOR_POINTS
            look = {"markersize": 1.5 if many else 3, "alpha": 0.5 if many else 1, "mew": 0}
            return axes.plot(data["x"], data["y"], marker, color=colour, rasterized=many, **look)[0]
        case "line" | "step":
            steps = "steps-post" if series.kind == "step" else "default"
            return axes.plot(data["x"], data["y"], color=colour, ls=dashes, drawstyle=steps)[0]
        case "lines":
            paths = [line[["x", "y"]].to_numpy() for _, line in data.groupby("text", sort=False)]
            grey = FAINT if series.role == "main" else "#BBBBBB"
            return axes.add_collection(LineCollection(paths, colors=grey, linewidths=0.5))
        case "columns":
            return axes.bar(data["x"], data["y"], data["width"], color=colour)
        case "marks":
            return axes.plot(data["x"], data["y"], "|", color=colour, markersize=3, mew=0.4)[0]
        case "ranges":
            return axes.vlines(data["x"], data["lower"], data["upper"], color=colour, linewidth=0.7)
        case "band":
            limits = (data["x"], data["lower"], data["upper"])
            return axes.fill_between(*limits, color=colour, alpha=0.2, linewidth=0)
        case "bars":
            look = {"color": colour, "hatch": hatch, "edgecolor": "white", "linewidth": 0}
            bars = axes.barh(data["y"].map(places), data["x"], 7.5, **look)
            if "end_text" in data:
                axes.bar_label(bars, data["end_text"].tolist(), padding=2)
            return bars
    rule, column = (axes.axhline, "y") if series.kind == "hline" else (axes.axvline, "x")
    lines = [rule(value, color=colour, linestyle="--", linewidth=0.8) for value in data[column]]
    return lines[0] if lines else axes.plot([], [], "--", color=colour)[0]
