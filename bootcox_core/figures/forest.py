"""The forest plot on screen, as plain HTML: a chart library takes several times as long to draw it.

Places are set here, and looks in dashboard/style.css.
"""

import html
import math
import unicodedata
from collections.abc import Iterator, Mapping
from itertools import groupby

from bootcox_core.figures.axes import Axis
from bootcox_core.figures.forest_layout import ForestLayout, Mark, Row
from bootcox_core.figures.style import METHOD_STYLES, VIOLET, MethodStyle

NOTE_SIGN = "†"
SEE_NOTE = f"{NOTE_SIGN} See the note in the table."
LINES_IN_VIEW = 35  # about a small screen
_INDENT = 14  # pixels
_TRUTH = MethodStyle("True value", VIOLET, "bar", "|")


def forest_html(layout: ForestLayout, styles: Mapping[str, MethodStyle] = METHOD_STYLES) -> str:
    """Labels on the left, intervals in the middle, and their numbers on the right."""
    axis, rows = layout.axis, layout.rows
    pitch = min(max(420 / layout.height, 15), 24)  # pixels a line
    left = 24 + max(
        _text_width(line) + _INDENT * row.under_heading for row in rows for line in row.lines
    )
    right = 30 + max(_text_width(mark.text) for row in rows for mark in row.marks)
    grid = [_box("grid", left=_place(axis, x)) for x in axis.ticks]
    repeats = _repeated_ticks(layout)
    variables = (
        _box("variable", "".join(_row(row, axis, styles, pitch, row in repeats) for row in own))
        for _, own in groupby(rows, lambda row: row.group)
    )
    lines = _box("axis lines", "".join(grid) + _box("no-effect", left=_place(axis, 0.0)))
    title, ticks = _box("title", html.escape(axis.title)), _box("axis ticks", _ticks(axis))
    parts = (legend_html(layout, styles), title, ticks, _box("rows", lines + "".join(variables)))
    margins = {"--left": f"{left}px", "--right": f"{right}px"}
    return _box("forest", "".join((*parts, ticks, title)), "", **margins)


def legend_html(layout: ForestLayout, styles: Mapping[str, MethodStyle] = METHOD_STYLES) -> str:
    shown = [styles[method] for method in layout.methods]
    shown += [_TRUTH] * any(row.truth is not None for row in layout.rows)
    keys = (
        _box("key", _box(f"point {own.symbol}", color=own.colour) + html.escape(own.label))
        for own in shown
    )
    return _box("forest-legend", "".join(keys))


def _row(
    row: Row, axis: Axis, styles: Mapping[str, MethodStyle], pitch: float, with_ticks: bool
) -> str:
    marks = [
        _box(
            "interval",
            "".join(_interval(mark, axis, styles[mark.method])),
            "\n".join(
                filter(None, (row.term, f"{styles[mark.method].label}: {mark.text}", mark.note))
            ),
            top=f"{(mark.y - row.top) * pitch:.1f}px",
        )
        for mark in row.marks
    ]
    if row.truth is not None:
        place = _place(axis, axis.clip(row.truth))
        marks.append(_box("truth", "", _TRUTH.label, left=place, color=_TRUTH.colour))
    if with_ticks:
        marks.append(_box("ticks", _ticks(axis)))
    label = _box("label", html.escape("\n".join(row.lines)))
    kind = "row category" if row.under_heading else "row"
    height = f"{(row.bottom - row.top) * pitch:.1f}px"
    return _box(kind, label + _box("axis", "".join(marks)), height=height)


def _interval(mark: Mark, axis: Axis, style: MethodStyle) -> Iterator[str]:
    if not math.isnan(mark.lower + mark.upper):
        width = _place(axis, axis.low + mark.upper - mark.lower)
        yield _box("line", left=_place(axis, mark.lower), width=width, color=style.colour)
    for is_shown, symbol, x in (
        (mark.lower_off, "triangle-left", mark.lower),
        (mark.upper_off, "triangle-right", mark.upper),
        (not mark.estimate_off, style.symbol, mark.estimate),
    ):
        if is_shown and not math.isnan(x):
            yield _box(f"point {symbol}", left=_place(axis, x), color=style.colour)
    yield _box("numbers", html.escape(mark.text + f" {NOTE_SIGN}" * bool(mark.note)))


def _repeated_ticks(layout: ForestLayout) -> list[Row]:
    """The headings that show the axis again, since a long plot's own scrolls out of view."""
    headings, last = [], 0.0
    for row in layout.rows:
        if row.term is None and last + 0.7 * LINES_IN_VIEW < row.y < layout.height - 10:
            headings.append(row)
            last = row.y
    return headings


def _ticks(axis: Axis) -> str:
    return "".join(
        _box("tick", html.escape(label), left=_place(axis, x))
        for x, label in zip(axis.ticks, axis.labels, strict=True)
    )


def _place(axis: Axis, x: float) -> str:
    return f"{100 * (x - axis.low) / (axis.high - axis.low):.2f}%"


def _box(kind: str, content: str = "", hint: str = "", **style: str) -> str:
    """`content` is HTML, and `hint` plain text."""
    rules = ";".join(f"{name}:{value}" for name, value in style.items())
    given = {"class": kind, "title": html.escape(hint), "style": rules}
    attributes = " ".join(f'{name}="{value}"' for name, value in given.items() if value)
    return f"<div {attributes}>{content}</div>"


def _text_width(text: str) -> int:
    """In pixels, a little generously: the browser's own measure is not known here."""

    def width(letter: str) -> float:
        if unicodedata.east_asian_width(letter) in "WF" or letter in "MWmw@%":
            return 12.5
        return 8.5 if letter.isupper() else 4.2 if letter in " .,:()ijlft" else 7.0

    return math.ceil(sum(map(width, text)))
