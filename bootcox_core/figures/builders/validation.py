"""A validation's ROC, calibration and decision curves, and one patient's outlook, as pictures."""

from collections.abc import Callable, Mapping
from typing import Literal

import numpy as np
import pandas as pd

from bootcox_core.base.formatting import percent, plain_number
from bootcox_core.description.curves import risk_limits
from bootcox_core.description.time_axis import time_ticks
from bootcox_core.figures.builders.curves import curves_picture
from bootcox_core.figures.picture import Picture, Plate, Series, series
from bootcox_core.inference.limits import normal_quantile
from bootcox_core.prediction.calculator import Outlook
from bootcox_core.prediction.results import Validation

_MOST_DRIVERS = 15
_GROUP_COLOURS = {"Lowest": 2, "Low": 0, "Intermediate": 2, "High": 1, "Highest": 3}  # in PALETTE
Points = Callable[[str], pd.DataFrame]  # of one time, by the curve's name


def risk_group_picture(validation: Validation, time_label: str, endpoint: str | None) -> Picture:
    colours = [_GROUP_COLOURS.get(label, 0) for label in validation.curves.groups["label"]]
    return curves_picture(
        validation.curves,
        "Curves by risk group",
        time_label,
        validation.level,
        None,
        colours,
        endpoint,
    )


def validation_plates(validation: Validation, time_label: str) -> list[Plate]:
    level, areas = percent(validation.level), validation.metrics.query("metric == 'auc'")
    pictures: list[tuple[Picture, ...]] = []
    for time, area in zip(validation.times, areas.itertuples(), strict=True):
        at_time = validation.points[validation.points["time"] == time]
        title = f"{time_label}: {plain_number(time)}"

        def points(curve: str, rows: pd.DataFrame = at_time) -> pd.DataFrame:
            return rows[rows["curve"] == curve]

        pictures.append(
            (
                _roc(title, points, area.estimate, area.apparent),
                _calibration(title, points, validation.level),
                _decision(title, points, validation.level),
            )
        )
    captions = {
        "Time-dependent ROC curves": "How well the risk tells patients with the event by then "
        "from those without. The diagonal is chance.",
        "Calibration": f"Observed against predicted risk, in groups of equal size, with {level} "
        "intervals. Above the diagonal, the model predicts too little.",
        "Decision curves": "The net benefit, per 100 patients, of treating those whose risk is "
        f"above a threshold, with its pointwise {level} band. The model helps where it beats "
        "treating everyone and no one.",
    }
    rows = zip(captions.items(), zip(*pictures, strict=True), strict=True)
    return [Plate(title, panels, caption) for (title, caption), panels in rows]


def _reference(kind: Literal["points", "line"], points: pd.DataFrame) -> list[Series]:
    layer = series(kind, "Reference", "flagged", x=100 * points["x"], y=100 * points["y"])
    return [layer] if len(points) else []


def _roc(title: str, points: Points, area: float, apparent: float) -> Picture:
    layers = [series("line", "", "context", x=[0, 100], y=[0, 100])]
    for curve, label, role in (
        ("roc", f"Validated, AUC {area:.2f}", "main"),
        ("apparent", f"Apparent, AUC {apparent:.2f}", "second"),
        ("reference_roc", "Reference", "flagged"),
    ):
        if len(curve_points := points(curve)):
            x, y = (100 * np.append(0.0, curve_points[name]) for name in "xy")
            layers.append(series("line", label, role, x=x, y=y))  # type: ignore[arg-type]
    limits = {"x_range": (0.0, 100.0), "y_range": (0.0, 101.0)}
    return Picture(title, "False positives (%)", "Sensitivity (%)", tuple(layers), **limits)  # type: ignore[arg-type]


def _calibration(title: str, points: Points, level: float) -> Picture:
    x, y, error = (points("calibration")[name].to_numpy() for name in ("x", "y", "error"))
    lower, upper = risk_limits(y, error, level)
    other = points("reference_calibration")
    top = min(108 * max([*x, *upper, *other["x"], *other["y"], 1e-3]), 100.0)
    layers = (
        series("line", "", "context", x=[0, top], y=[0, top]),
        series("ranges", x=100 * x, lower=100 * lower, upper=100 * upper),
        series("points", "Score" if len(other) else "", x=100 * x, y=100 * y),
        *_reference("points", other),
    )
    limits = (-0.02 * top, top)
    return Picture(
        title, "Predicted risk (%)", "Observed risk (%)", layers, x_range=limits, y_range=limits
    )


def _decision(title: str, points: Points, level: float) -> Picture:
    x, y, error = (100 * points("decision")[name].to_numpy() for name in ("x", "y", "error"))
    margin = normal_quantile(level) * error
    layers = (
        series("band", x=x, lower=y - margin, upper=y + margin),
        series("line", "Model", x=x, y=y),
        *_reference("line", points("reference_decision")),
        series("line", "Treat everyone", "second", x=x, y=100 * points("treat_all")["y"]),
        series("line", "Treat no one", "context", x=x[[0, -1]], y=[0, 0]),
    )
    top = 1.05 * float((y + margin).max()) or 1.0
    limits = {"x_range": (0.0, float(x[-1])), "y_range": (-0.2 * top, top)}
    return Picture(title, "Threshold risk (%)", "Net benefit", layers, **limits)  # type: ignore[arg-type]


def outlook_pictures(outlook: Outlook, time_label: str, labels: Mapping[str, str]) -> list[Picture]:
    drivers = outlook.drivers.head(_MOST_DRIVERS)
    x, y, names = drivers.to_numpy(), np.arange(len(drivers)), drivers.rename(labels).index
    bars = (
        series("bars", "Raises it", "flagged", text=names[x > 0], x=x[x > 0], y=y[x > 0]),
        series("bars", "Lowers it", text=names[x <= 0], x=x[x <= 0], y=y[x <= 0]),
    )
    curves = (
        series("step", "This patient", x=outlook.times, y=100 * outlook.risk),
        series("step", "With average values", "second", x=outlook.times, y=100 * outlook.typical),
    )
    ticks = tuple(time_ticks(time_label, outlook.times[-1]).tolist())
    more = f" The {len(drivers)} largest are shown." if len(drivers) < len(outlook.drivers) else ""
    return [
        Picture("Predicted risk", time_label, "Risk of the event (%)", curves, x_ticks=ticks),
        Picture(
            "What drives the score",
            "Difference from the average score",
            "",
            tuple(bar for bar in bars if len(bar.data)),
            f"These are associations: changing a value need not change the risk.{more}",
        ),
    ]
