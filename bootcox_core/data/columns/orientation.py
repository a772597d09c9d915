"""Whether a table has a column for each patient, as gene expression files do."""

import numpy as np
import pandas as pd

from bootcox_core.base.capacity import MAX_COLUMNS
from bootcox_core.base.messages import setting
from bootcox_core.data.columns.cells import fold

TRANSPOSE = (
    "The table seems to have a column for each patient and a row for each variable. If so, "
    f"transpose it with {setting('transpose')}."
)
_LEAST_PATIENTS = 10


def seems_transposed(frame: pd.DataFrame, wanted: str = "") -> bool:
    """Its first column holds names: the `wanted` one, or any beside columns that are all alike."""
    names = frame.iloc[:MAX_COLUMNS, 0].tolist()
    if frame.shape[1] <= _LEAST_PATIENTS or not all(isinstance(name, str) for name in names):
        return False
    if len(set(names)) < 0.9 * len(names):
        return False
    if wanted and fold(wanted) in map(fold, names):
        return True
    # A table of patients has an event column, which has few values. Here every column has many.
    some = frame.iloc[:200, 1:].iloc[:, np.r_[:_LEAST_PATIENTS, -_LEAST_PATIENTS:0]]
    levels = some.nunique()
    return bool(levels.min() > max(3, levels.max() / 2))
