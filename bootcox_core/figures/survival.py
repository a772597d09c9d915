"""Kaplan–Meier and cumulative incidence curves."""

from collections.abc import Mapping

import numpy as np
import plotly.graph_objects as go

from bootcox_core.base.arrays import Bools, Floats
from bootcox_core.figures.style import PALETTE, base_layout, escape_html, translucent, wrap_html
from bootcox_core.model.curves import cumulative_incidence
from bootcox_core.model.response import Response

MOST_CURVES = len(PALETTE)
_MOST_STEPS = 600  # more than a screen can tell apart
_FREE = {"title": "Still free of the event", "tickformat": ".0%", "range": [0, 1.02]}
_INCIDENCE = {"title": "Have had the event", "tickformat": ".0%", "rangemode": "tozero"}
_DASHES = ("solid", "dash", "dot", "dashdot")


def survival_figure(
    response: Response, time_label: str, groups: Mapping[str, Bools] | None = None
) -> go.Figure:
    """One curve, or one for each group of rows. With competing events, the cumulative incidence."""
    traces = []
    for at, (name, rows) in enumerate((groups or {"All": np.ones(len(response), bool)}).items()):
        own, colour = response.take(rows), PALETTE[at]
        steps, survival, lower, upper = curve_of(own)
        begun = len(own) if own.entry is None else np.searchsorted(np.sort(own.entry), steps)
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
                customdata=begun - np.searchsorted(np.sort(own.time), steps),
                hovertemplate="%{y:.1%} at %{x:,.4~g}<br>%{customdata:,} at risk<extra></extra>",
                name=wrap_html(f"{name} ({own.n_patients:,})", 30),
                mode="lines",
                line={"color": colour, "shape": "hv", "dash": _DASHES[at % len(_DASHES)]},
            )
        )
    layout = base_layout(
        300,
        showlegend=bool(groups),
        xaxis={"title": escape_html(time_label), "rangemode": "tozero"},
        yaxis=_FREE if response.competing is None else _INCIDENCE,
    )
    return go.Figure(traces, layout)


def curve_of(response: Response) -> tuple[Floats, Floats, Floats, Floats]:
    """The times of the steps, the curve from before any event, and its 95% limits.

    Only independent, equal rows followed from the start have a band; else the limits are the curve.
    """
    from lifelines import KaplanMeierFitter

    time, event = response.time, response.event
    steps = np.unique(np.append(time[event], [0, time.max()]))
    steps = steps[np.unique(np.linspace(0, len(steps) - 1, _MOST_STEPS).round().astype(int))]
    if response.entry is not None or response.is_robust:
        curve = np.append(0.0, cumulative_incidence(response, steps))
        curve = 1 - curve if response.competing is None else curve
        return np.append(0.0, steps), curve, curve, curve
    fit = KaplanMeierFitter().fit(time, event, timeline=steps)
    values = np.column_stack([fit.survival_function_, fit.confidence_interval_])
    survival, lower, upper = np.vstack([np.ones(3), values]).T
    return np.append(0.0, steps), survival, lower, upper
