"""Kaplan–Meier curves."""

from collections.abc import Mapping

import numpy as np
import plotly.graph_objects as go

from bootcox_core.base.arrays import Bools, Floats
from bootcox_core.figures.style import PALETTE, base_layout, escape_html, translucent, wrap_html
from bootcox_core.model import curves

MOST_CURVES = len(PALETTE)
_MOST_STEPS = 600  # more than a screen can tell apart
_DASHES = ("solid", "dash", "dot", "dashdot")


def survival_figure(
    time: Floats,
    event: Bools,
    time_label: str,
    groups: Mapping[str, Bools] | None = None,
    entry: Floats | None = None,
) -> go.Figure:
    """One curve with its 95% band, or a curve for each group of rows."""
    traces = []
    for at, (name, rows) in enumerate((groups or {"All": np.ones(len(time), bool)}).items()):
        entered = None if entry is None else entry[rows]
        steps, survival, lower, upper = kaplan_meier(time[rows], event[rows], entered)
        begun = rows.sum() if entered is None else np.searchsorted(np.sort(entered), steps)
        colour = PALETTE[at]
        if not groups:
            edge = {"mode": "lines", "line": {"width": 0, "shape": "hv"}, "hoverinfo": "skip"}
            shade = {"fill": "tonexty", "fillcolor": translucent(colour, 0.18)}
            traces += [
                go.Scatter(edge, x=steps, y=lower),
                go.Scatter(edge | shade, x=steps, y=upper),
            ]
        traces.append(
            go.Scatter(
                x=steps,
                y=survival,
                customdata=begun - np.searchsorted(np.sort(time[rows]), steps),
                hovertemplate="%{y:.1%} at %{x:,.4~g}<br>%{customdata:,} at risk<extra></extra>",
                name=wrap_html(f"{name} ({rows.sum():,})", 30),
                mode="lines",
                line={"color": colour, "shape": "hv", "dash": _DASHES[at % len(_DASHES)]},
            )
        )
    layout = base_layout(
        300,
        showlegend=bool(groups),
        xaxis={"title": escape_html(time_label), "rangemode": "tozero"},
        yaxis={"title": "Still free of the event", "tickformat": ".0%", "range": [0, 1.02]},
    )
    return go.Figure(traces, layout)


def kaplan_meier(
    time: Floats, event: Bools, entry: Floats | None = None
) -> tuple[Floats, Floats, Floats, Floats]:
    """The times of the steps, the curve, and its 95% limits. It starts at 1, before any event.

    With delayed entry there is no band: the limits are the curve.
    """
    from lifelines import KaplanMeierFitter

    steps = np.unique(np.append(time[event], [0, time.max()]))
    steps = steps[np.unique(np.linspace(0, len(steps) - 1, _MOST_STEPS).round().astype(int))]
    if entry is not None:  # lifelines refuses a curve that reaches 0 before the last entry
        survival = np.append(1.0, curves.kaplan_meier(time, event, steps, entry=entry))
        return np.append(0.0, steps), survival, survival, survival
    fit = KaplanMeierFitter().fit(time, event, timeline=steps)
    values = np.column_stack([fit.survival_function_, fit.confidence_interval_])
    survival, lower, upper = np.vstack([np.ones(3), values]).T
    return np.append(0.0, steps), survival, lower, upper
