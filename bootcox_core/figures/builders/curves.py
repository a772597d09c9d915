"""Curves by group, as a picture."""

from collections.abc import Mapping, Sequence
from dataclasses import replace

from bootcox_core.base.formatting import p_phrase, percent
from bootcox_core.description.curves import Curves, risk_limits
from bootcox_core.figures.picture import Picture, Series, series, step_band
from bootcox_core.figures.style import PALETTE

_MOST_BANDS = 4


def curves_picture(
    curves: Curves,
    title: str,
    time_label: str,
    level: float,
    labels: Mapping[str, str] | None = None,
    colours: Sequence[int] = range(len(PALETTE)),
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
        y, lower, upper = (100 * (own if curves.competing else 1 - own) for own in values)
        bands.append(
            replace(step_band("", "main", time, lower[:-1], upper[:-1]), group=colours[number])
        )
        own = (
            series(
                "step", name * (len(names) > 1), x=[0, *time], y=[100 * (not curves.competing), *y]
            ),
            series("marks", x=time[marked], y=y[marked]),
        )
        lines += [replace(layer, group=colours[number]) for layer in own]
    has_bands, longest = len(names) <= _MOST_BANDS, float(curves.steps["time"].max())
    caption = (
        ("Aalen–Johansen cumulative incidence" if curves.competing else "Kaplan–Meier estimate")
        + f", with pointwise {percent(level)} bands" * has_bands
        + ". Strokes mark censoring."
    )
    if curves.test:
        caption += f" {curves.test} test: {p_phrase(curves.p_value)}."
    counts = curves.at_risk.groupby("group")["patients"].agg(tuple)
    return Picture(
        title,
        time_label,
        "Have had the event (%)" if curves.competing else "Free of the event (%)",
        (*bands * has_bands, *lines),
        caption,
        x_limits=(0.0, 1.02 * longest),
        y_limits=(0.0, min(max(1.1 * highest, 1.0), 102.0) if curves.competing else 102.0),
        x_ticks=tuple(curves.at_risk["time"].unique().tolist()),
        at_risk=tuple(zip(names, counts, strict=True)),
    )
