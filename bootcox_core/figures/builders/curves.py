"""Survival curves by group, and a spline's curve, as pictures."""

import re
from collections.abc import Mapping, Sequence
from dataclasses import replace

import numpy as np

from bootcox_core.analysis.effects import Curve
from bootcox_core.base.formatting import p_phrase, percent, plain_number
from bootcox_core.base.messages import listing, quote
from bootcox_core.description.curves import Curves, curves_of, risk_limits
from bootcox_core.figures.picture import Picture, Series, series, step_band
from bootcox_core.figures.style import PALETTE
from bootcox_core.model.response import Response

_MOST_BANDS = 4


def curves_picture(
    curves: Curves,
    title: str,
    time_label: str,
    level: float,
    labels: Mapping[str, str] | None = None,
    colours: Sequence[int] = range(len(PALETTE)),
    endpoint: str | None = None,
) -> Picture:
    """`labels` has new names for groups."""
    names = [(labels or {}).get(label, label) for label in curves.groups["label"]]
    bands, lines, highest = list[Series](), list[Series](), 0.0
    for number, name in enumerate(names):
        steps = curves.steps[curves.steps["group"] == number]
        time, risk, error, marked = (
            steps[x].to_numpy() for x in ("time", "risk", "error", "censored")
        )
        values = (risk, *risk_limits(risk, error, level))
        highest = max(highest, 100 * values[2 if len(names) <= _MOST_BANDS else 0].max())
        y, lower, upper = (100 * (value if curves.competing else 1 - value) for value in values)
        bands.append(
            replace(step_band("", "main", time, lower[:-1], upper[:-1]), group=colours[number])
        )
        layers = (
            series(
                "step",
                name if len(names) > 1 else "",
                x=[0, *time],
                y=[100 * (not curves.competing), *y],
            ),
            series("marks", x=time[marked], y=y[marked]),
        )
        lines += [replace(layer, group=colours[number]) for layer in layers]
    has_bands, longest = len(names) <= _MOST_BANDS, float(curves.steps["time"].max())
    caption = (
        ("Aalen–Johansen cumulative incidence" if curves.competing else "Kaplan–Meier estimate")
        + (f", with pointwise {percent(level)} bands" if has_bands else "")
        + ". Strokes mark censoring."
    )
    if curves.test:
        caption += f" {curves.test} test: {p_phrase(curves.p_value)}."
    counts = curves.at_risk.groupby("group")["patients"].agg(tuple)
    return Picture(
        title,
        time_label,
        f"{curve_name(endpoint, curves.competing)} (%)",
        (*bands, *lines) if has_bands else tuple(lines),
        caption,
        x_range=(0.0, 1.02 * longest),
        y_range=(0.0, min(max(1.1 * highest, 1.0), 102.0) if curves.competing else 102.0),
        x_ticks=tuple(curves.at_risk["time"].unique().tolist()),
        at_risk=tuple(zip(names, counts, strict=True)),
    )


def curve_name(endpoint: str | None, competing: bool) -> str:
    """An endpoint's name serves alone only if it says that the curve falls, as this one does."""
    shown = "Have had the event" if competing else "Free of the event"
    if endpoint is None:
        return shown
    names_survival = re.search(r"survival|\bfree\b", endpoint, re.IGNORECASE)
    return endpoint if names_survival and not competing else f"{endpoint}: {shown.lower()}"


def spline_picture(curve: Curve, name: str, ratio_name: str, level: float) -> Picture:
    x, spline = curve.values, curve.spline
    logs = [curve.limits.estimate, curve.limits.lower, curve.limits.upper]
    ratio, lower, upper = np.exp(np.clip(logs, -20, 20))
    reference, knots = plain_number(spline.reference), listing([*map(plain_number, spline.knots)])
    return Picture(
        f"The effect of {quote(name)}",
        name,
        f"{ratio_name.capitalize()} against {reference}",
        (
            series("band", f"{percent(level)} band", x=x, lower=lower, upper=upper),
            series("hline", "", "context", y=1.0),
            series("line", "Spline", x=x, y=ratio),
            series("points", "Reference", "second", x=spline.reference, y=1.0),
        ),
        f"A restricted cubic spline with knots at {knots}, and the refit's pointwise Wald band.",
        ratio_axis=True,
    )


def outcome_picture(
    response: Response, time_label: str, level: float, endpoint: str | None = None
) -> Picture:
    """Everyone's curve, for checking the outcome's coding before a run."""
    curves = curves_of(response, {"All": np.ones(len(response), np.bool_)}, time_label)
    return replace(curves_picture(curves, "", time_label, level, endpoint=endpoint), caption="")
