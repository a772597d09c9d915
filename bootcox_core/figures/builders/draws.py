"""One term's bootstrap distribution, above the intervals that come from it."""

import numpy as np
import plotly.graph_objects as go

from bootcox_core.analysis.result import Analysis
from bootcox_core.base import formatting
from bootcox_core.base.arrays import Floats
from bootcox_core.figures.axes import axis_ticks, scale_name
from bootcox_core.figures.plotly.layout import base_layout, translucent
from bootcox_core.figures.style import BLUE, GREY, LOOKS
from bootcox_core.inference.bootstrap import BOOTSTRAP_METHODS
from bootcox_core.simulation.plan import METHOD_LABELS

_LARGEST_EXPONENT = 20  # beyond it, hazard ratios make no readable ticks


def draws_figure(
    analysis: Analysis, term: str, draws: Floats, *, per_sd: bool, as_ratio: bool
) -> go.Figure:
    """`draws` are the term's finite draws on the same scale."""
    table = analysis.view(methods=("wald", *BOOTSTRAP_METHODS)).interval_table(per_sd=per_sd)
    table = table[table["term"] == term]
    limits = table[["lower", "upper"]].to_numpy().ravel()
    reach = np.append(draws, limits[np.isfinite(limits)])
    margin = 0.03 * np.ptp(reach) or 0.1
    low, high = reach.min() - margin, reach.max() + margin
    as_ratio = as_ratio and max(-low, high) < _LARGEST_EXPONENT
    counts, edges = np.histogram(draws, int(np.clip(1.3 * np.sqrt(len(draws)), 8, 60)))
    traces = [
        go.Bar(
            x=(edges[:-1] + edges[1:]) / 2,
            y=counts.tolist(),
            marker_color=translucent(BLUE, 0.6),
            hovertemplate="%{y} replicates<extra></extra>",
        )
    ]
    for row in table.itertuples():
        style = LOOKS[row.method]
        traces.append(
            go.Scatter(
                x=np.clip([row.lower, row.estimate, row.upper], low, high).tolist(),
                y=[METHOD_LABELS[row.method]] * 3,
                yaxis="y2",
                mode="lines+markers",
                line={"color": style.colour, "width": 2},
                marker={"symbol": style.symbol, "size": [0, 9, 0], "opacity": 1, "line_width": 0},
                hoverinfo="text",
                hovertext=formatting.interval(
                    row.estimate, row.lower, row.upper, as_ratio=as_ratio
                ),
            )
        )
    ticks, labels = axis_ticks(low, high, as_ratio)
    estimate = table["estimate"].iloc[0]
    layout = base_layout(
        400,
        showlegend=False,
        bargap=0.05,
        xaxis={
            "title": scale_name(analysis.ratio_name, per_sd=per_sd, as_ratio=as_ratio),
            **{"range": [low, high], "tickvals": ticks, "ticktext": labels, "anchor": "y2"},
        },
        yaxis={"title": "Replicates", "domain": [0.34, 1]},
        yaxis2={"domain": [0, 0.29], "autorange": "reversed", "showgrid": False, "dtick": 1},
        shapes=[
            {"type": "line", "x0": estimate, "x1": estimate, "yref": "paper", "y0": 0, "y1": 1}
            | {"line": {"color": GREY, "dash": "dash", "width": 1.5}}
        ],
    )
    return go.Figure(traces, layout)
