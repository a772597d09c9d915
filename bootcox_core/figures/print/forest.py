"""The forest plot for print: counts on the left, and each interval's numbers on the right."""

import math
from collections.abc import Sequence
from functools import partial
from itertools import groupby
from typing import Any

from matplotlib.collections import LineCollection
from matplotlib.figure import Figure
from matplotlib.patches import Rectangle

from bootcox_core.figures.axes import axis_ticks
from bootcox_core.figures.forest import COUNT_TITLES, Forest, ForestRow, Interval
from bootcox_core.figures.print import canvas
from bootcox_core.figures.print.canvas import FAINT, INK, NOTE_SIZE, SHADE, WIDTH, Lettering
from bootcox_core.figures.style import look_of

# In points.
_LINE, _GAP, _EDGE, _INDENT, _MARKER = 9.0, 3.5, 5.0, 8.0, 7.0
_CLOSE_LINE = 4.5
_LABEL_ROOM = (60.0, 135.0)


def forest_file(forest: Forest, format: str) -> bytes:
    return canvas.render(lambda letters: _Drawing(forest, letters).figure(), format)


def forest_pdf(pages: Sequence[Forest]) -> bytes:
    def draw(forest: Forest, letters: Lettering) -> Figure:
        return _Drawing(forest, letters).figure()

    return canvas.render_pages([partial(draw, page) for page in pages])


class _Drawing:
    """Positions are points from the top left corner."""

    def __init__(self, forest: Forest, letters: Lettering) -> None:
        self.forest, self.letters = forest, letters
        self.canvas = canvas.new_figure(1.0)
        self.axes = self.canvas.add_axes((0, 0, 1, 1))
        self.markers: dict[tuple[str, str], list[tuple[float, float]]] = {}
        self.bars: dict[str, list[Any]] = {name: [] for name in forest.series}
        self.several = len(forest.series) > 1

        rows = forest.rows
        longest = max((letters.width(letters(row.label)) + _INDENT for row in rows), default=0)
        self.label_room = min(max(longest, _LABEL_ROOM[0]), _LABEL_ROOM[1])
        self.count_edges, edge = [], _EDGE + self.label_room
        for at, title in enumerate(COUNT_TITLES if forest.with_numbers else ()):
            texts = [row.counts[at] for row in rows if row.counts]
            edge += 1.15 * letters.width(max([title, *texts], key=len)) + 8
            self.count_edges.append(edge)
        widths = [
            letters.width(line[0].text) + self._key_width(line)
            for row in (rows if forest.with_numbers else ())
            for line in row.lines()
        ]
        self.numbers = WIDTH - _EDGE
        if forest.with_numbers:
            self.numbers -= max([1.17 * letters.width(forest.measure), *widths])
        self.left, self.right = edge + 12, self.numbers - 12

    def figure(self) -> Figure:
        top = self._header(self._legend(_EDGE))
        y = top
        for number, (_, rows) in enumerate(groupby(self.forest.rows, lambda row: row.variable)):
            start = y
            for row in rows:
                y = self._row(row, y)
            if number % 2:
                shade = Rectangle((0, start), WIDTH, y - start, color=SHADE, lw=0, zorder=0)
                self.axes.add_artist(shade)
        if self.forest.rows:
            y = self._axis(top, y)
        else:
            self._text(WIDTH / 2, y + 2 * _LINE, "There are no intervals.", ha="center")
            y += 4 * _LINE
        for note in self.forest.notes:
            for line in self.letters.wrap(note, WIDTH - 2 * _EDGE, NOTE_SIZE):
                y += NOTE_SIZE + 2
                self._text(_EDGE, y, line, size=NOTE_SIZE, color=FAINT)
        self._marks()
        height = y + _LINE
        self.axes.set(xlim=(0, WIDTH), ylim=(height, 0))
        self.axes.set_axis_off()
        self.canvas.set_figheight(height / canvas.POINTS_PER_INCH)
        return self.canvas

    def _legend(self, y: float) -> float:
        if not (self.several and self.forest.rows):
            return y
        x = _EDGE
        for name, label in self.forest.series.items():
            width = 20 + self.letters.width(label)
            if x + width > WIDTH - _EDGE:
                x, y = _EDGE, y + _LINE + 2
            self.bars[name].append([(x, y + _LINE / 2), (x + 16, y + _LINE / 2)])
            self._mark(name, look_of(name).marker, x + 8, y + _LINE / 2)
            self._text(x + 20, y + _LINE / 2, label)
            x += width + 12
        return y + _LINE + _GAP

    def _header(self, y: float) -> float:
        y += _GAP + _LINE / 2
        self._text(_EDGE, y, "Variable", weight="bold")
        for edge, title in zip(self.count_edges, COUNT_TITLES, strict=False):
            self._text(edge, y, title, weight="bold", ha="right")
        if self.forest.with_numbers:
            self._text(self.numbers, y, self.forest.measure, weight="bold")
        if len(self.forest.series) == 1:
            (label,) = self.forest.series.values()
            self._text((self.left + self.right) / 2, y, label, weight="bold", ha="center")
        y += _LINE / 2 + 2
        self.axes.plot([0, WIDTH], [y, y], color=INK, lw=0.6)
        return y

    def _row(self, row: ForestRow, top: float) -> float:
        indent, lines = _INDENT * row.indented, row.lines()
        room = self.label_room - indent if lines else self.left - 2 * _EDGE
        labels = self.letters.wrap(row.label, room)
        pitch = _LINE if self.forest.with_numbers else _CLOSE_LINE
        height = max(len(labels) * _LINE, len(lines) * pitch) + _GAP
        middle = top + height / 2
        for at, label in enumerate(labels):
            self._text(_EDGE + indent, middle + (at - (len(labels) - 1) / 2) * _LINE, label)
        for edge, text in zip(self.count_edges, row.counts, strict=False):
            self._text(edge, middle, text, ha="right")
        for at, line in enumerate(lines):
            y = middle + (at - (len(lines) - 1) / 2) * pitch
            drawn = not math.isnan(line[0].estimate)
            if self.forest.with_numbers:
                self._numbers(line, y, INK if drawn else FAINT)
            if drawn:
                self._interval(line[0], y)
        return top + height

    def _numbers(self, line: list[Interval], y: float, colour: str) -> None:
        self._text(self.numbers + self._key_width(line), y, line[0].text, color=colour)
        if self.several and len(line) < len(self.forest.series):
            for place, interval in enumerate(line):
                marker = look_of(interval.series).marker
                self._mark(interval.series, marker, self.numbers + 2 + place * _MARKER, y)

    def _key_width(self, line: list[Interval]) -> float:
        """Markers before the text say whose it is, unless it is every series'."""
        keys = len(line) if len(line) < len(self.forest.series) else 1
        return (keys * _MARKER + 1) * self.several

    def _interval(self, interval: Interval, y: float) -> None:
        axis, name = self.forest.axis, interval.series
        if not (math.isnan(interval.lower) or math.isnan(interval.upper)):
            self.bars[name].append([(self._x(interval.lower), y), (self._x(interval.upper), y)])
        if interval.lower < axis.low or interval.estimate < axis.low:
            self._mark(name, "<", self.left, y)
        if interval.upper > axis.high or interval.estimate > axis.high:
            self._mark(name, ">", self.right, y)
        if axis.low <= interval.estimate <= axis.high:
            self._mark(name, look_of(name).marker, self._x(interval.estimate), y)

    def _axis(self, top: float, bottom: float) -> float:
        axis = self.forest.axis
        self.axes.plot([self._x(0)] * 2, [top, bottom], color=FAINT, lw=0.6, zorder=1)
        self.axes.plot([0, WIDTH], [bottom, bottom], color=INK, lw=0.6)
        taken: list[tuple[float, float]] = []
        ticks = zip(*axis_ticks(axis.low, axis.high, as_ratio=True), strict=True)
        for tick, label in sorted(ticks, key=lambda pair: abs(pair[0])):
            x, half = self._x(tick), self.letters.width(label) / 2 + 1.5
            self.axes.plot([x, x], [bottom, bottom + 3], color=INK, lw=0.6)
            if all(abs(x - other) >= half + room for other, room in taken):
                taken.append((x, half))
                self._text(x, bottom + 9, label, ha="center")
        self._text(
            (self.left + self.right) / 2, bottom + 20, f"{axis.title} (log scale)", ha="center"
        )
        return bottom + 25

    def _marks(self) -> None:
        for name, bars in self.bars.items():
            self.axes.add_collection(LineCollection(bars, colors=self._colour(name), lw=1.0))
        for (name, marker), places in self.markers.items():
            arrow, colour = marker in "<>", self._colour(name)
            self.axes.plot(
                *zip(*places, strict=True),
                linestyle="none",
                marker=marker,
                markersize=3.4 if arrow or marker in "sD" else 4.3,
                markerfacecolor=colour,
                markeredgecolor=colour if arrow else INK,  # an outline keeps pale ones visible
                markeredgewidth=0.4,
                zorder=3,
            )

    def _colour(self, name: str) -> str:
        return look_of(name).colour if self.several else INK

    def _mark(self, name: str, marker: str, x: float, y: float) -> None:
        self.markers.setdefault((name, marker), []).append((x, y))

    def _x(self, value: float) -> float:
        axis = self.forest.axis
        share = (axis.clip(value) - axis.low) / (axis.high - axis.low)
        return self.left + share * (self.right - self.left)

    def _text(self, x: float, y: float, text: str, color: str = INK, **options: Any) -> None:
        self.axes.text(x, y + 2.5, text, color=color, va="baseline", **options)
