"""Keeping a result safe from whoever reads it."""

from typing import TYPE_CHECKING

import numpy as np
import pandas as pd

_EDITABLE = (pd.DataFrame, pd.Series, np.ndarray, list)


class HandsOutCopies:
    """The base of every public result: reading one of its tables, arrays or lists gives a copy.

    A frozen dataclass stops `result.table = ...`, but not `result.table["x"] = ...`. With copies,
    neither an export nor a user's own edit can change what the result says next time.
    """

    if not TYPE_CHECKING:  # mypy would take this method to mean that any attribute exists

        def __getattribute__(self, name: str) -> object:
            value = super().__getattribute__(name)
            return value.copy() if isinstance(value, _EDITABLE) else value
