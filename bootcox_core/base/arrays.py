"""Names for the array types used throughout, and values that belong to design columns."""

import numpy as np
from numpy.typing import NDArray

Floats = NDArray[np.float64]
Ints = NDArray[np.int64]
Bools = NDArray[np.bool_]


def placed(values: np.ndarray, held: Ints, columns: Ints, absent: object = np.nan) -> np.ndarray:
    """`values`, which belong to the sorted columns `own`, at the places of `columns`."""
    at = np.searchsorted(held, columns)
    present = np.append(held, -1)[at] == columns
    result = np.full(len(columns), absent, values.dtype)
    result[present] = values[at[present]]
    return result


def spread(values: Floats, columns: Ints, among: Ints) -> Floats:
    """Along the last axis, the values of `columns` within the sorted `among`; else zeros."""
    wider = np.zeros((*values.shape[:-1], len(among)))
    wider[..., np.searchsorted(among, columns)] = values
    return wider
