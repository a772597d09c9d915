"""The nomogram. The page shows this drawing too, as it is meant to be read with a ruler."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from bootcox_core.figures.print import canvas
from bootcox_core.figures.print.canvas import FAINT, INK, NOTE_SIZE, SHADE, WIDTH, Lettering
from bootcox_core.prediction.nomogram import Nomogram, Scale

_WIDEST_NAME, _RIGHT, _LINE, _TICK, _GAP = 130.0, 14.0, 7.5, 2.5, 5.0  # points
_SHORTEST = 16.0  # on a shorter scale, a ruler tells nothing
_OFF_CENTRE = 10.0  # how far a category's name may stand from its tick


@dataclass(frozen=True)
class _Mark:
    x: float
    lines: list[str]  # empty for a bare tick
    left: float = 0.0  # of the text, as is `right`
    right: float = 0.0
    above: bool = False


@dataclass(frozen=True)
class _Row:
    name: list[str]
    marks: list[_Mark]
    key: list[str]  # beside a scale that is too short for its values: their points
    shaded: bool

    def room(self, above: bool) -> float:
        lines = max((len(x.lines) for x in self.marks if x.above == above), default=0)
        beside = max(len(self.name), len(self.key)) * _LINE / 2 + 1
        return max(lines * _LINE + _TICK * bool(lines), beside) + 2.5


def nomogram_file(nomogram: Nomogram, format: str) -> bytes:
    return canvas.render(lambda letters: _figure(nomogram, letters), format)


def _figure(nomogram: Nomogram, letters: Lettering) -> Figure:
    ruler = Scale("Points", tuple((at, str(at)) for at in range(0, 101, 10)))
    scales = [ruler, *nomogram.variables, nomogram.total, *nomogram.risks]
    names = [letters.wrap(scale.label, _WIDEST_NAME) for scale in scales]
    left = max(letters.width(line) for lines in names for line in lines) + 22
    ends, first_total = [at for at, _ in nomogram.total.ticks], 1 + len(nomogram.variables)
    rows = []
    for at, (scale, name) in enumerate(zip(scales, names, strict=True)):
        low, high = (0.0, 100.0) if at < first_total else (ends[0], ends[-1])
        places = [left + (x - low) / (high - low) * (WIDTH - left - _RIGHT) for x, _ in scale.ticks]
        rows.append(
            _row(
                scale,
                name,
                places,
                letters,
                left - 16,
                at in (0, first_total),
                0 < at < first_total,
            )
        )
    height = sum(row.room(True) + row.room(False) for row in rows) + 4
    figure = canvas.new_figure(height)
    axes = figure.add_axes((0, 0, 1, 1), xlim=(0, WIDTH), ylim=(height, 0))
    axes.set_axis_off()
    tops = 2 + np.cumsum([0, *(row.room(True) + row.room(False) for row in rows)])
    for row, top in zip(rows, tops, strict=False):
        _draw(axes, row, top)
    # Guides lead the eye from each scale to its ruler.
    for start, stop in ((0, first_total), (first_total, len(rows))):
        guides = [mark.x for mark in rows[start].marks]
        axes.vlines(guides, tops[start + 1], tops[stop], color="#DDDDDD", linewidth=0.3, zorder=0)
    return figure


def _row(
    scale: Scale,
    name: list[str],
    places: list[float],
    letters: Lettering,
    edge: float,
    ruler: bool,
    is_variable: bool,
) -> _Row:
    texts = [text for _, text in scale.ticks]
    is_short = is_variable and max(places) - min(places) < _SHORTEST
    if scale.is_continuous and is_short:
        scale = replace(scale, ticks=(scale.ticks[0], scale.ticks[-1]))
        places = [places[0], places[-1]]
    elif scale.is_continuous:
        marks = list(_numbers(places, texts, letters, edge, ruler, scale.is_curved))
        return _Row(name, marks, [], ruler)
    for room in () if is_short else (160.0, 90.0, 55.0, 40.0):
        marks = []
        for x, text in zip(places, texts, strict=True):
            sides = (_mark(x, text, letters, room, edge, above) for above in (False, True))
            marks += [side for side in sides if _fits(side, marks) and _is_neat(side, text)][:1]
        if len(marks) == len(places):
            return _Row(name, marks, [], False)
    listed = " · ".join(f"{text}: {at:.1f}" for at, text in scale.ticks)
    room = WIDTH - max(places) - 14
    if room > 110:
        return _Row(
            name, [_Mark(x, []) for x in places], letters.wrap(listed, room, NOTE_SIZE), False
        )
    lines = letters.wrap(listed, WIDTH - edge - 4, NOTE_SIZE)
    return _Row(
        name, [*(_Mark(x, []) for x in places), _Mark(min(places), lines, edge, WIDTH)], [], False
    )


def _numbers(
    places: list[float],
    texts: list[str],
    letters: Lettering,
    edge: float,
    above: bool,
    is_curved: bool,
) -> Iterator[_Mark]:
    """Both ends, and of the others those that have room."""
    marks: list[_Mark] = []
    for at in dict.fromkeys([0, len(places) - 1, *range(len(places))] if places else []):
        sides = (above, True) if is_curved or at == len(places) - 1 else (above,)
        options = (_mark(places[at], texts[at], letters, WIDTH, edge, side) for side in sides)
        mark = next((option for option in options if _fits(option, marks)), None)
        if mark is not None:
            marks.append(mark)
            yield mark


def _mark(x: float, text: str, letters: Lettering, room: float, edge: float, above: bool) -> _Mark:
    lines = letters.wrap(text, room, NOTE_SIZE)
    width = max(letters.width(line, NOTE_SIZE) for line in lines)
    left = min(max(x - width / 2, edge), WIDTH - 1 - width)
    return _Mark(x, lines, left, left + width, above)


def _is_neat(mark: _Mark, text: str) -> bool:
    is_whole = len(" ".join(mark.lines).split()) == len(text.split())
    return (
        is_whole
        and len(mark.lines) <= 3
        and abs(mark.left + mark.right - 2 * mark.x) <= 2 * _OFF_CENTRE
    )


def _fits(mark: _Mark, others: list[_Mark]) -> bool:
    """Its text is clear of the other texts and ticks on its side."""
    return all(
        other.above != mark.above
        or other.right + _GAP < mark.left
        or mark.right + _GAP < other.left
        for other in others
    )


def _draw(axes: Axes, row: _Row, top: float) -> None:
    y, places = top + row.room(True), [mark.x for mark in row.marks]
    if row.shaded:
        axes.axhspan(top, y + row.room(False), color=SHADE, linewidth=0)
    axes.text(3, y, "\n".join(row.name), va="center", color=INK, linespacing=1.05)
    if not places:
        return
    ends = [y + (-_TICK if mark.above else _TICK) for mark in row.marks]
    axes.hlines(y, min(places), max(places), color=INK, linewidth=0.7)
    axes.vlines(places, y, ends, color=INK, linewidth=0.5)
    look: dict[str, Any] = {"size": NOTE_SIZE, "color": INK, "linespacing": 1.1}
    for mark, end in zip(row.marks, ends, strict=True):
        side, shift = ("bottom", -0.3) if mark.above else ("top", 0.8)
        middle = (mark.left + mark.right) / 2
        axes.text(middle, end + shift, "\n".join(mark.lines), ha="center", va=side, **look)
    look["color"] = FAINT
    axes.text(max(places) + 10, y, "\n".join(row.key), va="center", **look)
