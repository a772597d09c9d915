"""One patient's curve, and what drives their score."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from bootcox_core.base.arrays import Floats
from bootcox_core.base.errors import DataError
from bootcox_core.base.formatting import plain_number
from bootcox_core.base.messages import quote
from bootcox_core.base.notes import Note, warning
from bootcox_core.data.columns.column import Column
from bootcox_core.data.design.coding import Coding
from bootcox_core.prediction.frozen import FrozenModel
from bootcox_core.prediction.hazards import Predictor, risk_of

FOR_RESEARCH = "It is for research, not for a patient's care."
_POINTS = 300


@dataclass(frozen=True, eq=False)
class Outlook:
    score: float
    times: Floats
    risk: Floats
    typical: Floats  # the risk at the mean of every term
    drivers: pd.Series  # by variable: what it adds to the score, against its mean
    notes: tuple[Note, ...]


def outlook(
    model: FrozenModel, predictor: Predictor, values: Mapping[str, Any], horizons: Floats
) -> Outlook:
    """`values` are numbers, and the model's each categories.

    Its `times` hold those of the horizons that are within the follow-up of the patient's stratum.
    """
    columns = [_column(coding, values[coding.variable]) for coding in model.codings]
    strata = columns.pop().codes if model.strata else np.zeros(2, np.int64)
    x, cause, end = model.design.matrix(columns, 2), predictor.event, model.ends[strata[0]]
    for each in predictor.causes:
        x[1, each.columns] = each.means
    times = np.union1d(np.linspace(0, end, _POINTS), horizons[horizons <= end])
    risk, typical = risk_of(predictor.log_hazards(x, strata, times))
    names = [model.design.terms[at].variable for at in cause.columns]
    parts = pd.Series((x[0, cause.columns] - cause.means) * cause.beta, names)
    drivers = parts.groupby(level=0, sort=False).sum().sort_values(key=abs, ascending=False)
    notes = [
        warning(
            "outside_range",
            f"{quote(name)} is outside the analysed range, {plain_number(spread.low)} to "
            f"{plain_number(spread.high)}, so these risks are guesses.",
        )
        for name, spread in model.spreads.items()
        if not spread.low <= values[name] <= spread.high
    ]
    return Outlook(float(cause.score(x)[0]), times, risk, typical, drivers, tuple(notes))


def _column(coding: Coding, value: Any) -> Column:
    """The value twice: the second row becomes the average patient."""
    name, labels = coding.variable, coding.categories
    if labels:
        return Column(name, "categorical", np.full(2, float(labels.index(value))), labels)
    if not np.isfinite(coding.rescaled(numbers := np.full(2, value, np.float64))).all():
        raise DataError(f"The model cannot use this value of {quote(name)}. Enter another.")
    return Column(name, "numeric", numbers)
