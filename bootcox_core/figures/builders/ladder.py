"""The Simulation lab's figures of single repetitions: the ladder, and the estimates."""

from collections.abc import Sequence
from typing import Any

import numpy as np
import plotly.graph_objects as go

from bootcox_core.base import formatting
from bootcox_core.base.formatting import coefficient
from bootcox_core.figures.axes import axis_ticks
from bootcox_core.figures.builders.simulation import panel_layout, reference_line
from bootcox_core.figures.plotly.layout import escape_html
from bootcox_core.figures.style import BLUE, GREY, VERMILION
from bootcox_core.simulation.plan import METHOD_LABELS, ORACLE
from bootcox_core.simulation.result import Simulation
from bootcox_core.simulation.summaries import all_records, covers

NOISE = -1  # in place of a column: every null term
RUNGS = 40
_BINS = 40


def ladder_figure(
    result: Simulation, methods: Sequence[str], column: int, as_ratio: bool = False
) -> go.Figure:
    """The first intervals for a term, one above the other, in a panel for each method."""
    truth = _truth(result, column)
    panels = [_records(result, method, column)[:RUNGS] for method in methods]
    reach = _reach(np.concatenate([p[end] for p in panels for end in ("lower", "upper")]), truth)
    traces, titles = [], []
    for at, (method, records) in enumerate(zip(methods, panels, strict=True)):
        hit = covers(records, result.beta)
        tally = f"{np.count_nonzero(~hit)} of these {len(hit)} miss" if len(hit) else "no intervals"
        titles.append(f"<b>{METHOD_LABELS[method]}</b><br>{tally}")
        for trace in _rungs(result, records, hit, (truth - reach, truth + reach), as_ratio):
            traces.append(trace.update(xaxis=f"x{at + 1}", showlegend=trace.showlegend and not at))
    x = _axis(truth, 1.05 * reach, as_ratio)
    y = {"range": [RUNGS, -1], "visible": False}
    layout = panel_layout(titles, x | {"zeroline": False}, y)
    layout["shapes"] = [reference_line(at, truth, upright=True) for at in range(len(methods))]
    return go.Figure(traces, layout)


def estimates_figure(
    result: Simulation, method: str, column: int, as_ratio: bool = False
) -> go.Figure:
    """A term's estimates when it was selected, over the oracle's in every data set."""
    truth = _truth(result, column)
    series = {f"When selected ({METHOD_LABELS[method]})": (method, VERMILION)}
    if ORACLE in result.plan.methods and truth:
        everywhere = {"In every data set (Oracle)": (ORACLE, GREY)}
        series = everywhere if method == ORACLE else everywhere | series
    values = {
        name: _records(result, source, column)["estimate"] for name, (source, _) in series.items()
    }
    pooled = np.concatenate(list(values.values()))
    reach = _reach(pooled, truth)
    edges = np.linspace(truth - reach, truth + reach, _BINS + 1)
    traces = [
        go.Bar(
            x=((edges[1:] + edges[:-1]) / 2).tolist(),
            y=np.histogram(values[name], edges)[0].tolist(),
            name=name,
            marker={"color": colour, "opacity": 0.55 if source == ORACLE else 0.9},
            marker_pattern_shape="/" if source == ORACLE else "",
            hovertemplate="%{y} data sets",
        )
        for name, (source, colour) in series.items()
    ]
    outside = len(pooled) - sum(sum(trace.y) for trace in traces)
    term = "selected noise variables" if column == NOISE else escape_html(result.terms[column])
    title = f"Estimates for {term}" + (
        f" ({outside:,} infinite, missing or off the scale)" if outside else ""
    )
    layout = panel_layout([title], _axis(truth, reach, as_ratio), {"title_text": "Count"})
    layout["shapes"] = [reference_line(0, truth, upright=True)]
    return go.Figure(traces, layout | {"barmode": "overlay", "bargap": 0.05, "showlegend": True})


def _truth(result: Simulation, column: int) -> float:
    return 0.0 if column == NOISE else float(result.beta[column])


def _axis(truth: float, reach: float, as_ratio: bool) -> dict[str, Any]:
    """Of log hazard ratios, which may be labelled as ratios."""
    axis: dict[str, Any] = {"range": [truth - reach, truth + reach]}
    if not as_ratio:
        return axis | {"title_text": f"Log hazard ratio (dashed: true {coefficient(truth)})"}
    ticks, labels = axis_ticks(truth - reach, truth + reach, as_ratio=True)
    title = f"Hazard ratio (dashed: true {formatting.ratio(truth, 2)})"
    return axis | {"title_text": title, "tickvals": list(ticks), "ticktext": list(labels)}


def _records(result: Simulation, method: str, column: int) -> np.ndarray:
    records = all_records(result.repetitions)
    wanted = result.beta[records["column"]] == 0 if column == NOISE else records["column"] == column
    of_method = (records["method"] == result.plan.methods.index(method)) & (records["level"] == 0)
    return np.asarray(records[wanted & of_method])


def _reach(values: np.ndarray, truth: float) -> float:
    """Half the width of an axis around the truth, which a few wild values cannot stretch."""
    distance = np.abs(values[np.isfinite(values)] - truth)
    if not distance.any():
        return 1.0
    return float(min(1.001 * distance.max(), 4 * np.quantile(distance[distance > 0], 0.8)))


def _rungs(
    result: Simulation,
    records: np.ndarray,
    hit: np.ndarray,
    ends: tuple[float, float],
    as_ratio: bool,
) -> list[go.Scatter]:
    rung = np.arange(len(records), dtype=np.float64)
    lower, upper = np.clip(records["lower"], *ends), np.clip(records["upper"], *ends)
    missing = np.isnan(lower) | np.isnan(upper)
    texts = np.array(
        [
            f"Data set {r['repetition'] + 1}, {escape_html(result.terms[r['column']])}: "
            + formatting.interval(r["estimate"], r["lower"], r["upper"], as_ratio=as_ratio)
            for r in records
        ],
        object,
    )
    traces = []
    for name, colour, symbol, size, chosen in (
        ("Covers the truth", BLUE, "circle", 5, hit),
        ("Misses it", VERMILION, "x", 8, ~hit & ~missing),
    ):
        gap = np.full(np.count_nonzero(chosen), np.nan)
        look = {"name": name, "legendgroup": name, "showlegend": False, "hoverinfo": "skip"}
        traces.append(
            go.Scatter(
                x=np.column_stack((lower[chosen], upper[chosen], gap)).ravel().tolist(),
                y=np.repeat(rung[chosen], 3).tolist(),
                mode="lines",
                line={"color": colour, "width": 2.5},
                **look,
            )
        )
        for off, end, arrow in (
            (records["lower"] < ends[0], ends[0], "triangle-left"),
            (records["upper"] > ends[1], ends[1], "triangle-right"),
        ):
            if y := rung[chosen & off].tolist():
                marker = {"color": colour, "symbol": arrow, "size": 9}
                traces.append(
                    go.Scatter(x=[end] * len(y), y=y, mode="markers", marker=marker, **look)
                )
        marker = {"color": colour, "symbol": symbol, "size": size}
        traces.append(
            _points(name, records["estimate"][chosen], rung[chosen], texts[chosen], marker)
        )
    if missing.any():
        centre = np.full(np.count_nonzero(missing), sum(ends) / 2)
        marker = {"color": VERMILION, "symbol": "circle-open", "size": 8}
        traces.append(_points("No interval", centre, rung[missing], texts[missing], marker))
    return traces


def _points(
    name: str, x: np.ndarray, y: np.ndarray, texts: np.ndarray, marker: dict[str, object]
) -> go.Scatter:
    # Plotly leaves a trace without points out of the legend.
    return go.Scatter(
        x=x.tolist() or [None],
        y=y.tolist() or [None],
        mode="markers",
        marker=marker,
        name=name,
        legendgroup=name,
        showlegend=True,
        hovertext=texts.tolist(),
        hoverinfo="text",
    )
