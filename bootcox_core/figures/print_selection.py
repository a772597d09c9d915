"""The lasso path and the tuning curve, for print."""

from collections.abc import Mapping
from itertools import cycle

import numpy as np
from matplotlib.axes import Axes
from matplotlib.collections import LineCollection
from matplotlib.figure import Figure

from bootcox_core.figures.print import canvas
from bootcox_core.figures.print.canvas import FAINT, INK, WIDTH, Lettering
from bootcox_core.figures.style import BLUE, PALETTE
from bootcox_core.model.tuning import Selection

NAMED_TERMS = 6
_DASHES = ("-", (0, (4, 1.5)), (0, (1, 1)))  # so that the named lines differ in greyscale too
_CRITERIA = {"aic": "AIC", "bic": "BIC"}


def selection_file(selection: Selection, labels: Mapping[int, str], format: str) -> bytes:
    """`labels` names the selected columns."""
    return canvas.render(lambda letters: _figure(selection, labels, letters), format)


def _figure(selection: Selection, labels: Mapping[int, str], letters: Lettering) -> Figure:
    largest = sorted(labels, key=lambda column: -abs(selection.beta[column]))[:NAMED_TERMS]
    names = {
        column: letters.wrap(labels[column], WIDTH / 2 - 45)
        for column in largest
        if selection.beta[column]
    }
    sizes = [len(lines) for lines in names.values()]
    half = (len(sizes) + 1) // 2  # the legend fills its first column first
    bottom = 34 + 8.5 * max(sum(sizes[:half]), sum(sizes[half:])) + 3.5 * half
    height = bottom + 160
    figure = canvas.new_figure(height)
    figure.subplots_adjust(0.1, bottom / height, 0.97, 1 - 18 / height, wspace=0.32)
    tuned = len(selection.criterion) > 0
    panels = figure.subplots(1, 1 + tuned, squeeze=False)[0]
    handles = _path(panels[0], selection, list(names))
    if tuned:
        _curve(panels[1], selection)
    for axes in panels:
        axes.axvline(selection.penalty, color=INK, linestyle="--", linewidth=0.7)
        axes.set(xscale="log", xlabel="Penalty λ (log scale)")
        axes.xaxis.set_major_formatter(lambda x, _: f"{x:.10f}".rstrip("0").rstrip("."))
        low, high = axes.get_xlim()
        if high < 30 * low:  # too few powers of ten to label
            axes.set_xticks([float(f"{value:.2g}") for value in np.geomspace(low, high, 6)[1:-1]])
        axes.minorticks_off()
        axes.invert_xaxis()
    if names:
        texts = ["\n".join(lines) for lines in names.values()]
        figure.legend(
            handles, texts, loc="lower center", bbox_to_anchor=(0.5, 0), ncols=2, handlelength=2.6
        )
    return figure


def _path(axes: Axes, selection: Selection, named: list[int]) -> list:
    lines = dict(zip(selection.path_columns.tolist(), selection.path.T, strict=True))
    chosen = set(selection.columns.tolist())
    for selected, colour in ((False, "#CCCCCC"), (True, FAINT)):
        others = [
            np.column_stack((selection.penalties, values))
            for column, values in lines.items()
            if column not in named and (column in chosen) == selected
        ]
        axes.add_collection(LineCollection(others, colors=colour, linewidths=0.5))
    axes.plot(selection.penalties[[0, -1]], [0, 0], color=INK, linewidth=0.5)
    axes.set(title="Lasso path", ylabel="Coefficient per standard deviation")
    return [
        axes.plot(selection.penalties, lines[column], color=colour, linestyle=dash, lw=1.3)[0]
        for column, colour, dash in zip(named, PALETTE, cycle(_DASHES), strict=False)
    ]


def _curve(axes: Axes, selection: Selection) -> None:
    penalties, values, error = selection.penalties, selection.criterion, selection.criterion_error
    if len(error):
        axes.fill_between(penalties, values - error, values + error, color=BLUE, alpha=0.18, lw=0)
    axes.plot(penalties, values, color=BLUE)
    axes.plot(selection.penalty, values[selection.chosen], "o", color=INK, markersize=3.5)
    name = _CRITERIA.get(str(selection.rule), "Cross-validated deviance ± 1 SE")
    axes.set(title="Choice of the penalty", ylabel=name)
