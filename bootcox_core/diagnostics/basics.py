"""Small statistics and pictures that several checks share."""

import numpy as np
from numpy.typing import ArrayLike

from bootcox_core.base.arrays import Floats
from bootcox_core.figures.picture import Picture, series

_GRID_POINTS = 120
MOST_BARS = 8


def time_grid(time: Floats) -> Floats:
    """Even steps over the part of follow-up in which curves still rest on several rows."""
    return np.linspace(0.0, np.quantile(time, 0.975) or time.max() or 1.0, _GRID_POINTS)


def ranked_bars(
    title: str,
    x_label: str,
    names: ArrayLike,
    values: Floats,
    threshold: float,
    threshold_label: str,
    caption: str = "",
    *,
    low_is_bad: bool = False,
) -> Picture:
    """The worst finite values, worst first, with those beyond `threshold` flagged."""
    order = np.argsort(values if low_is_bad else -values, kind="stable")
    order = order[np.isfinite(values[order])][:MOST_BARS]
    text, x, y = np.asarray(names, object)[order], values[order], np.arange(len(order))
    over = x < threshold if low_is_bad else x > threshold
    layers = (
        series("bars", "", "flagged", text=text[over], x=x[over], y=y[over]),
        series("bars", "", "main", text=text[~over], x=x[~over], y=y[~over]),
        series("vline", threshold_label, "context", x=threshold),
    )
    if len(values) > MOST_BARS:
        caption = f"{caption} The worst {len(order)} of {len(values):,} are shown.".strip()
    return Picture(title, x_label, "", tuple(s for s in layers if len(s.data)), caption)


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
