"""Survival curves by group, and a spline's curve, as pictures."""

import re
from collections.abc import Mapping, Sequence
from dataclasses import replace

import numpy as np

from bootcox_core.analysis.effects import Curve
from bootcox_core.base.formatting import p_phrase, percent, plain_number
from bootcox_core.base.messages import listing, quote
from bootcox_core.description.curves import Curves, curves_of, risk_limits
from bootcox_core.description.tally import tallied
from bootcox_core.figures.picture import Picture, Series, series, step_band
from bootcox_core.figures.style import PALETTE
from bootcox_core.model.response import Response

_MOST_MARKED = 10_000  # patients; among more, someone is censored at nearly every step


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
    has_marks = curves.groups["patients"].sum() <= _MOST_MARKED
    for number, name in enumerate(names):
        steps = curves.steps[curves.steps["group"] == number]
        if steps.empty:
            continue
        time, risk, error, marked = (
            steps[x].to_numpy() for x in ("time", "risk", "error", "censored")
        )
        marked = marked & has_marks
        values = (risk, *risk_limits(risk, error, level))
        highest = max(highest, 100 * values[2].max())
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
    longest = float(curves.steps["time"].max()) if lines else 1.0
    caption = (
        ("Aalen–Johansen cumulative incidence" if curves.competing else "Kaplan–Meier estimate")
        + f", with pointwise {percent(level)} bands."
        + (" Strokes mark censoring." if has_marks and curves.steps["censored"].any() else "")
    )
    if curves.test:
        caption += f" {curves.test} test: {p_phrase(curves.p_value)}."
    elif curves.no_test:
        caption += f" There is no test. {curves.no_test}"
    table = curves.at_risk
    if withheld := [quote(name) for at, name in enumerate(names) if at not in set(table["group"])]:
        caption += f" Too few patients for a curve: {listing(withheld)}."
    # With age as the time, the axis starts at the last tick before anyone has entered.
    ticks, first = table["time"].unique(), table["time"][table["patients"] != 0].min()
    start = float(ticks[ticks < first].max(initial=0.0))
    shown = ticks[(ticks >= start) & (ticks <= 1.02 * longest)]
    counts = table[table["time"] >= start].groupby("group")["patients"].agg(tuple)
    return Picture(
        title,
        time_label,
        f"{curve_name(endpoint, curves.competing)} (%)",
        (*bands, *lines) if lines else (series("hline", "", "context", y=100.0),),
        caption,
        x_range=(start, 1.02 * longest),
        y_range=(0.0, min(max(1.1 * highest, 1.0), 102.0) if curves.competing else 102.0),
        x_ticks=tuple(shown.tolist()),
        at_risk=tuple((names[at], each[: len(shown)]) for at, each in counts.items()),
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
    curves = curves_of({"All": tallied(response)}, time_label)
    return replace(curves_picture(curves, "", time_label, level, endpoint=endpoint), caption="")
