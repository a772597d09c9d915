"""The fitted model that the checks examine."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
import pandas as pd

from bootcox_core.analysis.result import AnalysedRows, Analysis, rows_of
from bootcox_core.analysis.settings import Settings
from bootcox_core.base.arrays import Floats, Ints
from bootcox_core.data.choices import DataChoices
from bootcox_core.data.cohort import Cohort
from bootcox_core.diagnostics.records import NotComputable
from bootcox_core.inference.bootstrap import Draws
from bootcox_core.model.kernels.linalg import inverse
from bootcox_core.model.kernels.resample import World
from bootcox_core.model.refit import Refit, refit
from bootcox_core.model.risk_sets import RiskSets
from bootcox_core.model.sample import Sample
from bootcox_core.model.world import Censoring

_MOST_NUMERIC_LEVELS = 10
_ROWS_PER_GROUP = 10


@dataclass(frozen=True, eq=False, kw_only=True)
class FittedModel:
    """After multiple imputation, `rows` and `fit` are those of the first data set."""

    analysis: Analysis
    rows: AnalysedRows
    features: set[str]  # see `AnalysedRows.features`
    fit: Refit

    @property
    def choices(self) -> DataChoices:
        return self.analysis.choices

    @property
    def settings(self) -> Settings:
        return self.analysis.settings

    @property
    def cohort(self) -> Cohort:
        return self.rows.cohort

    @property
    def sample(self) -> Sample:
        return self.rows.sample

    @property
    def censoring(self) -> Censoring:
        return self.rows.censoring

    @property
    def followed_label(self) -> str:
        """Names the scale of `sample.followed`."""
        return self.cohort.time_label + (
            ", since entry" if self.cohort.response.entry is not None else ""
        )

    @cached_property
    def eta(self) -> Floats:
        return self.sample.predictor(self.fit.columns, self.fit.working)

    @cached_property
    def risk_sets(self) -> RiskSets:
        return RiskSets(self.sample, self.eta)

    @cached_property
    def world(self) -> World:
        return self.rows.world_of(self.fit)

    @cached_property
    def information(self) -> Floats:
        """Of the estimable terms. The diverging ones stay where they are, like an offset."""
        _, information = self.sample.derivatives(self.fit.columns, self.fit.working)
        return information[np.ix_(self.fit.estimable, self.fit.estimable)]

    @cached_property
    def covariance(self) -> Floats:
        """The inverse information, which is not robust."""
        return np.asarray(inverse(self.sample.factor(self.information)))

    def require_terms(self) -> None:
        if not len(self.fit.columns):
            raise NotComputable("The model has no terms, so there is nothing to check.")

    def require_estimable(self) -> Ints:
        """The columns with a finite estimate."""
        self.require_terms()
        if not self.fit.estimable.any():
            raise NotComputable(
                "No selected term has a finite estimate.",
                "Merge rare categories or use fewer covariates, and run the analysis again.",
            )
        return self.fit.columns[self.fit.estimable]

    def require_draws(self) -> Draws:
        if (draws := self.analysis.estimates.draws) is None:
            raise NotComputable(
                "This analysis has no bootstrap.",
                "Nothing to do, unless you want bootstrap intervals: add a bootstrap method.",
            )
        self.require_estimable()
        return draws

    def names(self, columns: Ints) -> list[str]:
        return [self.cohort.terms[column].name for column in columns]

    def by_variable(self, columns: Ints) -> dict[str, Ints]:
        """For each variable, the positions of its terms in `columns`."""
        positions: dict[str, list[int]] = {}
        for at, column in enumerate(columns):
            positions.setdefault(self.cohort.terms[column].variable, []).append(at)
        return {variable: np.array(places) for variable, places in positions.items()}

    def can_group_by(self, variable: str) -> bool:
        """Whether the variable has few enough values for a curve in each."""
        if variable not in self.cohort.variables:  # an interaction
            return False
        values = self.cohort.variables[variable]
        most = 50 if isinstance(values.dtype, pd.CategoricalDtype) else _MOST_NUMERIC_LEVELS
        return bool(values.nunique() <= min(most, max(2, len(values) // _ROWS_PER_GROUP)))


def fitted_model_of(analysis: Analysis) -> FittedModel:
    rows, estimates = rows_of(analysis), analysis.estimates
    first, columns = rows.data_set(0), estimates.refit.columns
    return FittedModel(
        rows=first,
        analysis=analysis,
        features=rows.features,
        fit=refit(first.sample, columns).over(columns) if rows.donors else estimates.refit,
    )
