"""A variable's histogram or counts, as its editor shows them."""

import numpy as np

from bootcox_core.data.overview import Preview
from bootcox_core.figures.picture import Picture, series, step_band

MOST_CATEGORIES = 25
_BINS = 40


def variable_picture(preview: Preview) -> Picture | None:
    """Numbers, in the model's unit, with their cut points or knots. None if there are none."""
    transform, spline = preview.coding.recoding.transform, preview.coding.spline
    is_logged = transform is not None and transform.is_logarithm and preview.problem is None
    values = preview.coding.rescaled(preview.marked.values) if is_logged else preview.marked.values
    values = values[np.isfinite(values)]
    if preview.marked.kind != "numeric" or not len(values):
        return None
    low, high = values.min(), values.max()
    width = (high - low) / _BINS or 1.0
    if (values % 1 == 0).all():  # each bar holds equally many whole numbers
        low, width = low - 0.5, np.ceil(width)
    counts, edges = np.histogram(values, low + width * np.arange(int((high - low) / width) + 2))
    layers = [step_band("", "main", edges, 0.0 * counts, 1.0 * counts)]
    if spline is not None:
        layers.append(series("vline", "Knots", "context", x=spline.knots))
        layers.append(series("vline", "Reference", "second", x=spline.reference))
    elif transform is not None and transform.kind == "cut":
        layers.append(series("vline", "Cut points", "flagged", x=transform.numbers))
    name = preview.marked.name
    return Picture("", f"{transform} of {name}" if is_logged else name, "Rows", tuple(layers))


def counts_picture(preview: Preview) -> Picture | None:
    """The largest categories, in their order."""
    if preview.shaped.kind != "categorical":
        return None
    counts, labels = preview.shaped.counts(), preview.shaped.labels
    shown = np.sort(np.argsort(-counts, kind="stable")[:MOST_CATEGORIES])
    names = [f"{labels[at]} ({counts[at]:,})" for at in shown]
    bars = series("bars", text=names, x=counts[shown], y=np.arange(len(shown)))
    return Picture("", "Rows", "", (bars,))
