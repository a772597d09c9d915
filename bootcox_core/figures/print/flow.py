"""The flow diagram of the rows, for print."""

from collections.abc import Sequence
from dataclasses import dataclass

from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.patches import Rectangle

from bootcox_core.figures.print import canvas
from bootcox_core.figures.print.canvas import INK, TEXT_SIZE, WIDTH, Lettering

# In points.
_SIZE, _LINE, _PADDING, _GAP = TEXT_SIZE + 1, 10.5, 5.0, 14.0
_MAIN, _SIDE, _END = 150.0, 205.0, 120.0


@dataclass(frozen=True)
class Flow:
    """Each box's lines."""

    read: Sequence[str]
    left_out: Sequence[str]
    analysed: Sequence[str]
    ends: Sequence[Sequence[str]]


def flow_file(flow: Flow, format: str) -> bytes:
    return canvas.render(lambda letters: _figure(flow, letters), format)


def _figure(flow: Flow, letters: Lettering) -> Figure:
    figure = canvas.new_figure(1.0)
    axes, middle = figure.add_axes((0, 0, 1, 1)), WIDTH / 2

    def box(texts: Sequence[str], x: float, top: float, width: float, centred: bool) -> float:
        lines = [x for text in texts for x in letters.wrap(text, width - 2 * _PADDING, _SIZE)]
        height = len(lines) * _LINE + 2 * _PADDING
        axes.add_artist(Rectangle((x, top), width, height, fill=False, ec=INK, lw=0.7))
        start, side = (x + width / 2, "center") if centred else (x + _PADDING, "left")
        for at, line in enumerate(lines):
            axes.text(start, top + _PADDING + _LINE * at + 8, line, size=_SIZE, ha=side)
        return top + height

    y = 2.0
    if flow.left_out:
        above = box(flow.read, middle - _MAIN / 2, y, _MAIN, True)
        left = WIDTH - _SIDE - 2
        below = box(flow.left_out, left, above + _GAP / 2, _SIDE, False)
        y, fork = below + _GAP / 2, (above + _GAP / 2 + below) / 2
        _arrow(axes, (middle, above), (middle, y))
        _arrow(axes, (middle, fork), (left, fork))
    y = box(flow.analysed, middle - _MAIN / 2, y, _MAIN, True)
    places = [
        middle + (at - (len(flow.ends) - 1) / 2) * (_END + _GAP) for at in range(len(flow.ends))
    ]
    fork, height = y + _GAP * 0.7, 0.0
    axes.plot([middle, middle, places[0], places[-1]], [y, fork, fork, fork], color=INK, lw=0.7)
    for x, texts in zip(places, flow.ends, strict=True):
        _arrow(axes, (x, fork), (x, fork + _GAP))
        height = max(height, box(texts, x - _END / 2, fork + _GAP, _END, True) + 2)
    axes.set(xlim=(0, WIDTH), ylim=(height, 0))
    axes.set_axis_off()
    figure.set_figheight(height / canvas.POINTS_PER_INCH)
    return figure


def _arrow(axes: Axes, start: tuple[float, float], end: tuple[float, float]) -> None:
    look = {"arrowstyle": "-|>", "color": INK, "lw": 0.7, "shrinkA": 0, "shrinkB": 0}
    axes.annotate("", end, start, arrowprops=look)
