"""The Simulation lab's figures of coverage, width and selection. Text is sized for a projector."""

from typing import Any

import numpy as np
import plotly.graph_objects as go

from bootcox_core.base import formatting
from bootcox_core.figures.plotly.layout import base_layout, escape_html, wrap_html
from bootcox_core.figures.style import LOOKS, PALETTE
from bootcox_core.simulation.experiment import FACTOR_LABELS, Findings
from bootcox_core.simulation.plan import METHOD_LABELS, ORACLE
from bootcox_core.simulation.summaries import ACTIVE, NULL

KIND_LABELS = {ACTIVE: "Real effects", NULL: "Selected noise"}
HEIGHT, FONT = 370, 15
REFERENCE_LINE = {"color": "#777777", "width": 2, "dash": "dash"}
_MOST_BARS = 40


def panel_layout(titles: list[str], x: dict[str, Any], y: dict[str, Any]) -> dict[str, Any]:
    """Panels side by side that share their y axis, with the legend beneath."""
    fonts = {"tickfont": {"size": FONT - 1}, "title_font": {"size": FONT}, "automargin": True}
    layout = base_layout(
        HEIGHT,
        font={"size": FONT},
        margin={"l": 10, "r": 10, "t": 52 if any("<br>" in t for t in titles) else 30, "b": 10},
        legend={
            "orientation": "h",
            "yref": "container",
            "y": 0,
            "x": 0,
            "font": {"size": FONT - 1},
        },
        yaxis=fonts | y,
        annotations=[],
        shapes=[],
    )
    width = (1 - 0.06 * (len(titles) - 1)) / len(titles)
    for at, title in enumerate(titles):
        start = at * (width + 0.06)
        layout[f"xaxis{at + 1}"] = fonts | x | {"domain": [start, min(start + width, 1)]}
        place = {"x": start + width / 2, "y": 1, "xref": "paper", "yref": "paper"}
        anchors = {"xanchor": "center", "yanchor": "bottom", "showarrow": False}
        layout["annotations"].append({"text": title, "font": {"size": FONT}} | place | anchors)
    return layout


def reference_line(panel: int, value: float, *, upright: bool) -> dict[str, Any]:
    axis = "x" if panel == 0 else f"x{panel + 1}"
    if upright:
        ends = {"xref": axis, "x0": value, "x1": value, "yref": "paper", "y0": 0, "y1": 1}
    else:
        ends = {"xref": f"{axis} domain", "x0": 0, "x1": 1, "yref": "y", "y0": value, "y1": value}
    return {"type": "line", "line": REFERENCE_LINE} | ends


def coverage_figure(findings: Findings) -> go.Figure:
    """Coverage, give or take two Monte Carlo errors, against the nominal level."""
    level = findings.experiment.plan.level[0]
    values, errors = _values(findings, "coverage"), _values(findings, "coverage_se")
    lowest = min(np.nanmin(values[kind] - 2 * errors[kind], initial=1) for kind in values)
    axis = {
        "title_text": f"Coverage (dashed: {formatting.percent(level)})",
        "tickformat": ".0%",
        "range": [max(-0.03, np.floor(10 * min(lowest, level - 0.15)) / 10 - 0.01), 1.02],
    }
    return _compare(findings, values, errors, axis, ".0%", level)


def width_figure(findings: Findings, as_ratio: bool = False) -> go.Figure:
    """The median, which an infinite limit cannot spoil. A median that is infinite is not drawn."""
    values = _values(findings, "median_width")
    values = {kind: np.where(np.isinf(width), np.nan, width) for kind, width in values.items()}
    if as_ratio:
        values = {kind: np.exp(np.minimum(width, 100)) for kind, width in values.items()}
    widest = max(np.nanmax(width, initial=0.01) for width in values.values())
    title = "Median of upper ÷ lower limit" if as_ratio else "Median width (log HR)"
    axis = {"title_text": title, "range": [int(as_ratio), 1.1 * widest]}
    return _compare(findings, values, None, axis, ".2f", None)


def selection_figure(findings: Findings) -> go.Figure:
    """How often each term is selected: the real effects, then the noise most often selected."""
    method = selecting_methods(findings)[0]
    shares = [
        r.coverage.selected_share[r.coverage.method == method].values for r in findings.results
    ]
    widest = max(findings.results, key=lambda result: len(result.terms))
    real = np.zeros(len(widest.terms), np.bool_)
    for result in findings.results:
        real[np.flatnonzero(result.beta)] = True
    ranked = np.lexsort((-shares[findings.results.index(widest)], ~real))
    shown = sorted(ranked[:_MOST_BARS], key=lambda column: (not real[column], column))
    names = [widest.terms[column] for column in shown]
    labels = [
        f"<b>{escape_html(name)}*</b>" if real[column] else escape_html(name)
        for name, column in zip(names, shown, strict=True)
    ]
    traces = [
        go.Bar(
            y=[share[column] if column < len(share) else None for column in shown],
            name=arm.label,
            marker_color=PALETTE[at % len(PALETTE)],
            marker_pattern={"shape": ("", "/", ".", "x")[at % 4], "fillmode": "overlay"},
            hovertext=labels,
            hovertemplate="%{hovertext}: %{y:.0%}",
        )
        for at, (arm, share) in enumerate(zip(findings.experiment.arms, shares, strict=True))
    ]
    cut = f", {len(shown)} of {len(real):,} shown" if len(shown) < len(real) else ""
    x = {"tickvals": list(range(len(shown))), "ticktext": labels}
    y = {"title_text": "Share of data sets", "tickformat": ".0%", "range": [0, 1.02]}
    layout = panel_layout([f"How often each term is selected (* a real effect{cut})"], x, y)
    return go.Figure(traces, layout | {"showlegend": len(traces) > 1})


def selecting_methods(findings: Findings) -> list[str]:
    """The experiment's methods, with those first that follow the lasso on all rows."""
    late = {"adjusted": 1, "split": 2, ORACLE: 3}
    return sorted(findings.experiment.plan.methods, key=lambda method: late.get(method, 0))


def _values(findings: Findings, column: str) -> dict[str, np.ndarray]:
    """(methods, arms) for each kind of term that some arm has."""
    methods, present = findings.experiment.plan.methods, {}
    for arm, result in enumerate(findings.results):
        table = result.averages
        for kind, method, value in zip(table.term, table.method, table[column], strict=True):
            if kind not in present:
                present[kind] = np.full((len(methods), len(findings.results)), np.nan)
            present[kind][methods.index(method), arm] = value
    return {kind: present[kind] for kind in KIND_LABELS if kind in present}


def _compare(
    findings: Findings,
    values: dict[str, np.ndarray],
    errors: dict[str, np.ndarray] | None,
    axis: dict[str, Any],
    number_format: str,
    nominal: float | None,
) -> go.Figure:
    """A row for each method, or with several arms a line for each across the arms."""
    experiment, traces = findings.experiment, []
    methods, arms = experiment.plan.methods, len(experiment.arms)
    rows = arms == 1
    for panel, kind in enumerate(values):
        for at, method in enumerate(methods):
            style, numbers = LOOKS[method], values[kind][at]
            dodge = (at - (len(methods) - 1) / 2) * min(0.1, 0.5 / len(methods))
            along, across = ("x", "y") if rows else ("y", "x")
            trace = {
                along: numbers.tolist(),
                across: [at] if rows else (np.arange(arms) + dodge).tolist(),
                "xaxis": f"x{panel + 1}",
                "name": METHOD_LABELS[method],
                "legendgroup": method,
                "showlegend": not rows and panel == 0,
                "mode": "markers" if rows else "lines+markers",
                "marker": {"color": style.colour, "symbol": style.symbol, "size": 12},
                "line": {"color": style.colour, "width": 2},
                "hovertemplate": f"%{{{along}:{number_format}}}",
                "cliponaxis": False,
            }
            if errors is not None:
                trace[f"error_{along}"] = {"array": (2 * errors[kind][at]).tolist(), "width": 0}
            traces.append(go.Scatter(trace))
    titles = [KIND_LABELS[kind] for kind in values]
    if rows:
        labels = [METHOD_LABELS[method] for method in methods]
        y = _named_axis(labels) | {"range": [len(methods) - 0.5, -0.5]}
        layout = panel_layout(titles, axis | {"showgrid": True}, y)
        for panel, kind in enumerate(values):
            _add_numbers(layout, panel, values[kind][:, 0], number_format)
    else:
        x = _named_axis([wrap_html(arm.label, 17) for arm in experiment.arms])
        x |= {"title_text": FACTOR_LABELS[str(experiment.factor)], "range": [-0.4, arms - 0.6]}
        layout = panel_layout(titles, x, axis)
    if nominal is not None:
        layout["shapes"] = [reference_line(at, nominal, upright=rows) for at in range(len(titles))]
    return go.Figure(traces, layout)


def _add_numbers(
    layout: dict[str, Any], panel: int, values: np.ndarray, number_format: str
) -> None:
    """In a column to the right of the panel, where no line crosses them."""
    domain = layout[f"xaxis{panel + 1}"]["domain"]
    domain[1] -= 0.07
    layout["annotations"] += [
        {"text": f"<b>{value:{number_format}}</b>", "font": {"size": FONT}, "showarrow": False}
        | {"xref": "paper", "x": domain[1], "xanchor": "left", "xshift": 4, "y": row}
        for row, value in enumerate(values)
        if not np.isnan(value)
    ]


def _named_axis(labels: list[str]) -> dict[str, Any]:
    ticks = {"tickvals": list(range(len(labels))), "ticktext": labels}
    return ticks | {"zeroline": False, "showgrid": False}
