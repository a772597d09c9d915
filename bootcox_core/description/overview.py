"""Each column at a glance: what is missing, and how its values lie."""

import numpy as np
import pandas as pd

from bootcox_core.base.formatting import plain_number
from bootcox_core.base.messages import count, tally
from bootcox_core.base.small_counts import hide, parts_to_hide
from bootcox_core.data.columns.column import Column

_BARS = 20


def overview(columns: list[Column], least: int) -> pd.DataFrame:
    """A bar of fewer than `least` patients is left out."""
    rows = [
        (column.name, _missing(column, least), *_distribution(column, least)) for column in columns
    ]
    return pd.DataFrame(rows, columns=["Variable", "Missing", "Distribution", "Values"])


def _missing(column: Column, least: int) -> str:
    gaps, total = int(column.missing.sum()), len(column.values)
    shown = hide(gaps, least, bool(parts_to_hide([gaps, total - gaps], least)[0]))
    return tally(shown) + (f" ({gaps / total:.1%})" if shown > 0 else "")


def _distribution(column: Column, least: int) -> tuple[list[int], str]:
    values = column.values[np.isfinite(column.values)]
    if column.kind == "date" or len(values) < max(least, 1):
        return [], "Dates" if column.kind == "date" else ""
    if column.kind == "categorical":
        bars = column.counts()
        text = count(np.count_nonzero(bars), "category", "categories")
        if bars.max() >= max(least, 2):
            text += f", most often {column.labels[bars.argmax()]}"
        bars = bars if len(bars) <= _BARS else -np.sort(-bars)[:_BARS]
    else:
        quartiles = (float(f"{x:.4g}") for x in np.quantile(values, [0.5, 0.25, 0.75]))
        text = "Median {} ({} to {})".format(*map(plain_number, quartiles))
        bars = np.histogram(values, min(_BARS, len(pd.unique(values))))[0]
    return np.where(bars < least, 0, bars).tolist(), text
