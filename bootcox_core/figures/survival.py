"""A quick curve of the outcome, for checking its coding before a run."""

import numpy as np
import plotly.graph_objects as go

from bootcox_core.base.arrays import Floats
from bootcox_core.figures.style import (
    BLUE,
    base_layout,
    escape_html,
    translucent,
    with_fixed_margins,
)
from bootcox_core.model.curves import cumulative_incidence
from bootcox_core.model.response import Response

_MOST_STEPS = 600  # more than a screen can tell apart
_FREE = {"title": "Still free of the event", "tickformat": ".0%", "range": [0, 1.02]}
_INCIDENCE = {"title": "Have had the event", "tickformat": ".0%", "rangemode": "tozero"}


def survival_figure(response: Response, time_label: str) -> go.Figure:
    """With competing events, the cumulative incidence."""
    steps, survival, lower, upper = curve_of(response)
    entry = response.entry
    begun = len(response) if entry is None else np.searchsorted(np.sort(entry), steps)
    edge = {"mode": "lines", "line": {"width": 0, "shape": "hv"}, "hoverinfo": "skip"}
    shade = {"fill": "tonexty", "fillcolor": translucent(BLUE, 0.18)}
    curve = go.Scatter(
        x=steps,
        y=survival,
        customdata=begun - np.searchsorted(np.sort(response.time), steps),
        hovertemplate="%{y:.1%} at %{x:,.4~g}<br>%{customdata:,} at risk<extra></extra>",
        mode="lines",
        line={"color": BLUE, "shape": "hv"},
    )
    layout = base_layout(
        300,
        showlegend=False,
        xaxis={"title": escape_html(time_label), "rangemode": "tozero"},
        yaxis=_FREE if response.competing is None else _INCIDENCE,
    )
    band = [go.Scatter(edge, x=steps, y=lower), go.Scatter(edge | shade, x=steps, y=upper)]
    return go.Figure([*band, curve], with_fixed_margins(layout, 65))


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
