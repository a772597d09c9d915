"""What the procedure found, and each method's intervals from that at any level."""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any

import numpy as np

from bootcox_core.analysis.methods import ADJUSTED, DEBIASED, DRAWS, METHODS, SPLIT
from bootcox_core.base.arrays import Floats, placed
from bootcox_core.inference.adjusted.interval import Adjusted, adjusted_tests
from bootcox_core.inference.bootstrap import Draws
from bootcox_core.inference.covariance import Covariance
from bootcox_core.inference.debiased import Debiased
from bootcox_core.inference.limits import Limits
from bootcox_core.inference.split import Split
from bootcox_core.inference.wald import VariableTest, estimability_notes
from bootcox_core.model.refit import Refit
from bootcox_core.model.tuning import Selection

ALIASED = "Not estimable: the other selected terms determine this one exactly."
NEARLY_ALIASED = "Very wide, because unselected candidate terms nearly determine this one."
_MUCH_WIDER = 4.0


@dataclass(frozen=True, eq=False)
class Estimates:
    """Per standard deviation, and at no particular level."""

    selection: Selection
    refit: Refit
    stages: Mapping[str, Any] = field(default_factory=dict)  # those that were computed, by name
    wald_tests: tuple[VariableTest, ...] = ()
    covariance: Covariance | None = None  # the refit's: for imputation, and for sums of terms

    @property
    def draws(self) -> Draws | None:
        return self.stages.get(DRAWS)

    @property
    def debiased(self) -> Debiased | None:
        return self.stages.get(DEBIASED)

    @property
    def adjusted(self) -> Adjusted | None:
        return self.stages.get(ADJUSTED)

    @property
    def split(self) -> Split | None:
        return self.stages.get(SPLIT)

    def has(self, method: str) -> bool:
        stage = METHODS[method].stage
        return stage is None or stage in self.stages

    def obstacle(self, method: str) -> str:
        """Why a computed method gave no interval at all; empty if it applies."""
        return METHODS[method].obstacle(self._result(method)) if self.has(method) else ""

    def limits(self, method: str, level: float) -> Limits:
        """A method's intervals for every term of its selected set. Nothing is refitted."""
        if (method, level) not in self._known_limits:  # a page asks several times
            self._known_limits[method, level] = self._limits(method, level)
        return self._known_limits[method, level]

    @cached_property
    def _known_limits(self) -> dict[tuple[str, float], Limits]:
        return {}

    def _limits(self, method: str, level: float) -> Limits:
        entry, result = METHODS[method], self._result(method)
        limits = entry.limits(result, self.refit, level)
        if entry.full_model:
            limits = self._explain_width(limits, result.error)
        return limits if entry.selects_anew else self._without_inestimable(limits)

    @property
    def testing_method(self) -> str:
        """The one behind the variables' p-values."""
        applies = self.has("adjusted") and not self.obstacle("adjusted")
        return "adjusted" if applies and self.selection.penalty > 0 else "wald"

    def overall_tests(self, method: str) -> tuple[VariableTest, ...]:
        """Of the variables with several terms, for "wald" and "adjusted"."""
        return self.wald_tests if method == "wald" else adjusted_tests(self._result(method))

    def _result(self, method: str) -> Any:
        stage = METHODS[method].stage
        return None if stage is None else self.stages[stage]

    def _explain_width(self, limits: Limits, full_model_error: Floats) -> Limits:
        wide = full_model_error > _MUCH_WIDER * self.refit.over(limits.columns).error
        notes = (
            NEARLY_ALIASED if is_wide and not note else note
            for note, is_wide in zip(limits.notes, wide, strict=True)
        )
        return replace(limits, notes=tuple(notes))

    def _without_inestimable(self, limits: Limits) -> Limits:
        """A term with no finite refit has no finite estimate in the full model either."""
        columns, fit = self.selection.columns, self.refit
        if fit.estimable.all() and not len(fit.aliased):
            return limits
        reasons = placed(np.array(estimability_notes(fit), object), fit.columns, columns, ALIASED)
        kept = reasons == ""
        estimate, lower, upper, p_value = (
            np.where(kept, placed(values, limits.columns, columns), np.nan)
            for values in (limits.estimate, limits.lower, limits.upper, limits.p_value)
        )
        notes = placed(np.array(limits.notes, object), limits.columns, columns, "")
        return Limits(
            columns, estimate, lower, upper, p_value, tuple(np.where(kept, notes, reasons))
        )
