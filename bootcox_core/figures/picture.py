"""Pictures as plain data, so that each is described once for the screen and for print."""

from dataclasses import dataclass
from typing import Literal

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from bootcox_core.analysis.effects import Curve
from bootcox_core.base.arrays import Floats
from bootcox_core.base.formatting import percent, plain_number
from bootcox_core.base.messages import listing, quote
from bootcox_core.base.results import HandsOutCopies

MOST_BARS = 8
Kind = Literal["points", "line", "step", "band", "bars", "hline", "vline", "marks", "ranges"]
# "main" and "second" are the two data colours, "flagged" the warning colour, "context" grey.
Role = Literal["main", "second", "flagged", "context"]


@dataclass(frozen=True, eq=False)
class Series(HandsOutCopies):
    """One layer of a picture. All its numbers are finite.

    | kind | columns of `data` | drawn as |
    |---|---|---|
    | points | x, y, optionally text | markers; `text` names a point on hover |
    | line | x, y | a line |
    | step | x, y | a line that holds each y until the next x |
    | band | x, lower, upper | a shaded area with straight edges |
    | bars | text, x, y | horizontal bars of length x, named `text`, in row y from the top (0) |
    | marks | x, y | small upright strokes, as for censoring |
    | ranges | x, lower, upper | upright intervals |
    | hline, vline | y, or x | dashed reference lines across the picture |
    """

    kind: Kind
    label: str  # for the legend; empty: not listed there
    data: pd.DataFrame
    role: Role = "main"
    group: int | None = None  # in place of the role: the number of its colour and its dashes


@dataclass(frozen=True, eq=False)
class Picture:
    """Series in drawing order. Every text may hold users' column names."""

    title: str
    x_label: str
    y_label: str
    series: tuple[Series, ...]
    caption: str = ""  # how to read it
    row_level: bool = False  # it shows values of single rows
    ratio_axis: bool = False  # y is a ratio, on a logarithmic axis
    x_limits: tuple[float, float] | None = None
    y_limits: tuple[float, float] | None = None
    x_ticks: tuple[float, ...] = ()
    at_risk: tuple[tuple[str, tuple[int, ...]], ...] = ()  # each group's numbers at `x_ticks`

    @property
    def y_range(self) -> tuple[float, float]:
        names = ("y", "lower", "upper")
        values = np.concatenate([s.data[x] for s in self.series for x in names if x in s.data])
        return float(values.min()), float(values.max())


@dataclass(frozen=True, eq=False)
class Plate:
    """Small square pictures side by side, each under its title."""

    title: str
    pictures: tuple[Picture, ...]
    caption: str


def series(kind: Kind, label: str = "", role: Role = "main", **columns: ArrayLike) -> Series:
    """A series of the rows whose numbers are all finite."""
    data = pd.DataFrame({name: np.atleast_1d(values) for name, values in columns.items()})
    numbers = [name for name in data if name != "text"]
    data = data.astype(dict.fromkeys(numbers, np.float64))
    finite = np.isfinite(data[numbers].to_numpy()).all(axis=1)
    return Series(kind, label, data[finite].reset_index(drop=True), role)


def step_band(label: str, role: Role, edges: Floats, lower: Floats, upper: Floats) -> Series:
    """A band whose limits are constant from each of the `edges` to the next."""
    x = np.repeat(edges, 2)[1:-1]
    return series("band", label, role, x=x, lower=np.repeat(lower, 2), upper=np.repeat(upper, 2))


def ranked_bars(
    title: str,
    x_label: str,
    names: ArrayLike,
    values: Floats,
    limit: float,
    limit_label: str,
    caption: str = "",
    *,
    low_is_bad: bool = False,
) -> Picture:
    """The worst finite values, worst first, with those beyond `limit` flagged."""
    order = np.argsort(values if low_is_bad else -values, kind="stable")
    order = order[np.isfinite(values[order])][:MOST_BARS]
    text, x, y = np.asarray(names, object)[order], values[order], np.arange(len(order))
    over = x < limit if low_is_bad else x > limit
    layers = (
        series("bars", "", "flagged", text=text[over], x=x[over], y=y[over]),
        series("bars", "", "main", text=text[~over], x=x[~over], y=y[~over]),
        series("vline", limit_label, "context", x=limit),
    )
    if len(values) > MOST_BARS:
        caption = f"{caption} The worst {len(order)} of {len(values):,} are shown.".strip()
    return Picture(title, x_label, "", tuple(s for s in layers if len(s.data)), caption)


def curve_picture(curve: Curve, name: str, ratio_name: str, level: float) -> Picture:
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


def evidence_bars(title: str, names: ArrayLike, corrected: Floats) -> Picture:
    """Corrected p-values on a scale on which stronger evidence is a longer bar."""
    return ranked_bars(
        title,
        "−log₁₀ of the corrected p-value",
        names,
        np.abs(np.log10(np.maximum(corrected, 1e-10))),
        -np.log10(0.05),
        "p = 0.05",
        "A bar past the dashed line is significant. Bars stop at 10.",
    )
