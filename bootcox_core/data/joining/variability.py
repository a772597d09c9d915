"""Keeping a table's most variable columns, which looks at no outcome."""

import numpy as np
import pandas as pd

from bootcox_core.base.notes import Note
from bootcox_core.data.joining.options import JOINED

_LARGEST_LOGARITHM = 50.0


def most_variable(table: pd.DataFrame, most: int) -> tuple[pd.DataFrame, list[Note]]:
    """Columns that are not numeric all stay."""
    numeric = np.flatnonzero([dtype.kind in "iuf" for dtype in table.dtypes])
    if len(numeric) <= most:
        return table, []
    values = table.iloc[:, numeric].to_numpy(np.float64, na_value=np.nan, copy=True)
    values[np.isinf(values)] = np.nan
    # Among counts and FPKM, the plain variance would only find the most expressed genes.
    is_raw = not (values < 0).any() and (values > _LARGEST_LOGARITHM).any()
    if is_raw:
        np.log1p(values, out=values)
    variance = pd.DataFrame(values, copy=False).var().fillna(0.0).to_numpy()
    dropped = numeric[np.argsort(-variance, kind="stable")[most:]]
    text = (
        f"Of the second table's {len(numeric):,} numeric columns, the {most:,} with the largest "
        f"variance{' of log(x + 1)' if is_raw else ''} were kept, without regard to the outcome."
    )
    return table.iloc[:, np.delete(np.arange(table.shape[1]), dropped)], [Note(JOINED, text)]
