"""The naive Wald interval of the refit."""

import numpy as np

from bootcox_core.inference.limits import Limits, normal_limits
from bootcox_core.model.refit import Refit

DIVERGES = (
    "Not estimable: the likelihood keeps rising as the hazard ratio goes to {limit}, as when a "
    "category or its reference has no events."
)
UNDETERMINED = "Not estimable: the data do not determine this term beside the others."


def estimability_notes(fit: Refit) -> tuple[str, ...]:
    return tuple(
        ""
        if np.isfinite(value)
        else UNDETERMINED
        if np.isnan(value)
        else DIVERGES.format(limit="infinity" if value > 0 else "zero")
        for value in fit.estimate
    )


def wald_limits(fit: Refit, level: float) -> Limits:
    notes = estimability_notes(fit)
    return normal_limits(fit.columns, fit.estimate, fit.error, level, notes, fit.df)
