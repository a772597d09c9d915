"""The lasso's path, its tuning curve, and how stable its selection is."""

from typing import Any

import numpy as np
import pandas as pd
import plotly.graph_objects as go

from bootcox_core.analysis.result import Analysis
from bootcox_core.base.arrays import Floats, Ints
from bootcox_core.figures.style import (
    BLUE,
    GREY,
    PALETTE,
    VERMILION,
    base_layout,
    escape_html,
    translucent,
    with_fixed_margins,
    wrap,
    wrap_html,
)

CRITERIA = {
    "cv_min": "Cross-validated deviance",
    "cv_1se": "Cross-validated deviance",
    "aic": "AIC",
    "bic": "BIC",
}
_NAMED_PATHS, _MOST_PATHS = len(PALETTE) - 1, 150


def path_figure(analysis: Analysis) -> go.Figure:
    """The largest selected terms are named and coloured. Hovering names any other."""
    selection, names = analysis.estimates.selection, analysis.terms
    path, penalties = selection.path, selection.penalties
    at_choice = np.abs(path[selection.chosen])
    ranked = np.lexsort((-np.abs(path).max(axis=0), -at_choice))[:_MOST_PATHS]
    named = [at for at in ranked[:_NAMED_PATHS] if at_choice[at]]
    others = ranked[len(named) :]

    def curves(positions: list[int], name: str, line: dict[str, Any]) -> go.Scatter:
        labels = [escape_html(names[selection.path_columns[at]]) for at in positions]
        y = np.vstack([path[:, positions], np.full(len(positions), np.nan)]).T.ravel()
        # Each point slows the browser, and a run of zeros needs only its ends.
        drawn = (y != 0) | (np.roll(y, 1) != 0) | (np.roll(y, -1) != 0)
        return go.Scatter(
            x=np.tile(np.append(penalties, np.nan), len(positions))[drawn],
            y=y[drawn],
            hovertext=np.repeat(np.array(labels, object), len(penalties) + 1)[drawn],
            hovertemplate="%{hovertext}<br>%{y:.3f} at λ = %{x:.3g}<extra></extra>",
            mode="lines",
            name=wrap_html(name, 30),
            line=line,
        )

    traces = [
        curves([at], names[selection.path_columns[at]], {"color": colour, "width": 2})
        for at, colour in zip(named, PALETTE, strict=False)
    ]
    for name, selected, dash in (("Other selected", True, "solid"), ("Not selected", False, "dot")):
        if group := [at for at in others if bool(at_choice[at]) == selected]:
            line = {"color": translucent(GREY, 0.7), "width": 1, "dash": dash}
            traces.insert(0, curves(group, name, line).update(legendrank=1001 + len(traces)))
    layout = _penalty_layout(analysis, "Coefficient per standard deviation", 65)
    layout["legend"] = {"orientation": "h", "x": 0, "y": -0.25, "yanchor": "top"}
    return go.Figure(traces, layout | {"height": 450, "showlegend": True})


def tuning_figure(analysis: Analysis) -> go.Figure:
    selection = analysis.estimates.selection
    x, y, error = selection.penalties, selection.criterion, selection.criterion_error
    traces = []
    if len(error):
        traces.append(
            go.Scatter(
                x=np.append(x, x[::-1]),
                y=np.append(y + error, (y - error)[::-1]),
                fill="toself",
                fillcolor=translucent(BLUE, 0.18),
                mode="none",
                hoverinfo="skip",
            )
        )
    curve = go.Scatter(
        x=x,
        y=y,
        customdata=np.count_nonzero(selection.path, axis=1),
        hovertemplate="%{y:,.1f} at λ = %{x:.3g}<br>%{customdata} terms<extra></extra>",
        mode="lines",
        line={"color": BLUE, "width": 2.5},
    )
    chosen = go.Scatter(
        x=[selection.penalty],
        y=[y[selection.chosen]],
        mode="markers",
        marker={"color": VERMILION, "size": 10},
        hoverinfo="skip",
    )
    layout = _penalty_layout(analysis, CRITERIA[str(selection.rule)], 50 + 7 * len(f"{y[0]:,.1f}"))
    layout["yaxis"]["tickformat"] = ",~f"
    return go.Figure([*traces, curve, chosen], layout | {"showlegend": False})


def frequency_figure(table: pd.DataFrame) -> go.Figure:
    """`table` is part of `Stability.table`."""
    heights = np.array([8 + 15 * len(wrap(term, 44)) for term in table["term"]])  # pixels
    table = table.set_axis(heights.cumsum() - heights / 2)
    traces = [
        go.Bar(
            x=part["selected_share"],
            y=part.index,
            name=name,
            orientation="h",
            width=16,
            marker={"color": colour, "pattern": {"shape": pattern}},
            texttemplate="%{x:.0%}",
            textposition="outside",
            cliponaxis=False,
            hoverinfo="skip",
        )
        for name, colour, pattern, part in (
            ("In the reported model", BLUE, "", table[table["in_model"]]),
            ("Not in it", GREY, "/", table[~table["in_model"]]),
        )
    ]
    layout = base_layout(
        110 + int(heights.sum()),
        barmode="overlay",
        showlegend=True,
        xaxis={"title": "Replicates that select it", "tickformat": ".0%", "range": [0, 1.12]},
        yaxis={
            "tickvals": table.index,
            "ticktext": [wrap_html(term, 44) for term in table["term"]],
            "range": [heights.sum(), 0],
            "automargin": True,
        },
    )
    return go.Figure(traces, layout)


def sizes_figure(sizes: Ints, reported: int) -> go.Figure:
    values, counts = np.unique(sizes, return_counts=True)
    layout = _counts_layout("Terms selected") | _marker_line(reported, reported, "Reported model")
    span = max(sizes.max(), reported) - min(sizes.min(), reported)
    layout["xaxis"] |= {"dtick": 1} if span < 12 else {}
    return go.Figure(go.Bar(x=values, y=counts, width=0.85, marker_color=BLUE), layout)


def overlap_figure(overlap: Floats) -> go.Figure:
    counts, edges = np.histogram(overlap, 20, (0, 1))
    layout = _counts_layout("Overlap with the reported model")
    layout["xaxis"] |= {"tickformat": ".0%", "range": [0, 1]}
    return go.Figure(go.Bar(x=edges[:-1] + 0.025, y=counts, width=0.045, marker_color=BLUE), layout)


def _counts_layout(title: str) -> dict[str, Any]:
    return base_layout(230, xaxis={"title": title}, yaxis={"title": "Replicates"})


def _penalty_layout(analysis: Analysis, title: str, left: int) -> dict[str, Any]:
    penalty, decades = analysis.penalty, np.ptp(np.log10(analysis.estimates.selection.penalties))
    axis = {
        "title": "Penalty λ (weaker to the right)",
        "type": "log",
        "autorange": "reversed",
        "tickformat": "~g",
        "dtick": 1 if decades > 2.2 else "D2" if decades > 0.8 else None,
    }
    line = _marker_line(penalty, np.log10(penalty), f"Chosen λ = {penalty:.3g}")
    return with_fixed_margins(base_layout(xaxis=axis, yaxis={"title": title}, **line), left)


def _marker_line(x: float, label_x: float, label: str) -> dict[str, Any]:
    """On a log axis, plotly places shapes by value and annotations by logarithm."""
    line = {"color": VERMILION, "dash": "dash", "width": 1.5}
    above = {"yref": "paper", "y": 1, "yanchor": "bottom", "showarrow": False}
    return {
        "shapes": [
            {"type": "line", "x0": x, "x1": x, "yref": "paper", "y0": 0, "y1": 1, "line": line}
        ],
        "annotations": [{"x": label_x, "text": label, **above}],
    }
