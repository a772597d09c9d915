"""What a picture is: plain data, described once for the screen and for print."""

from dataclasses import dataclass
from typing import Literal

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from bootcox_core.base.arrays import Floats
from bootcox_core.base.results import HandsOutCopies

Kind = Literal[
    "points",
    "line",
    "lines",
    "step",
    "band",
    "bars",
    "columns",
    "hline",
    "vline",
    "marks",
    "ranges",
]
# "main" and "second" are the two data colours, "flagged" the warning colour, "context" grey.
Role = Literal["main", "second", "flagged", "context"]


@dataclass(frozen=True, eq=False)
class Series(HandsOutCopies):
    """One layer of a picture. All its numbers are finite.

    | kind | columns of `data` | drawn as |
    |---|---|---|
    | points | x, y, optionally text | markers; `text` names a point on hover |
    | line | x, y, optionally text | a line |
    | lines | text, x, y | a thin line for each `text`, which names it on hover |
    | step | x, y | a line that holds each y until the next x |
    | band | x, lower, upper | a shaded area with straight edges |
    | bars | text, x, y | horizontal bars of length x, named `text`, in row y from the top (0) |
    | | optionally end_text | what is written at a bar's end |
    | columns | x, y, width | upright bars, as in a histogram |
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
    x_range: tuple[float, float] | None = None
    y_range: tuple[float, float] | None = None
    x_ticks: tuple[float, ...] = ()
    at_risk: tuple[tuple[str, tuple[int, ...]], ...] = ()  # each group's numbers at `x_ticks`
    falling_log_x: bool = False  # x falls to the right on a logarithmic axis, as a penalty does
    legend_below: bool = False  # for many long names

    @property
    def x_extent(self) -> tuple[float, float]:
        values = np.concatenate([s.data["x"] for s in self.series if "x" in s.data])
        return float(values.min()), float(values.max())

    @property
    def y_extent(self) -> tuple[float, float]:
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
    numbers = [name for name in data if not name.endswith("text")]
    data = data.astype(dict.fromkeys(numbers, np.float64))
    finite = np.isfinite(data[numbers].to_numpy()).all(axis=1)
    return Series(kind, label, data[finite].reset_index(drop=True), role)


def step_band(label: str, role: Role, edges: Floats, lower: Floats, upper: Floats) -> Series:
    """A band whose limits are constant from each of the `edges` to the next."""
    x = np.repeat(edges, 2)[1:-1]
    return series("band", label, role, x=x, lower=np.repeat(lower, 2), upper=np.repeat(upper, 2))
