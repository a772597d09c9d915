"""The result of an analysis."""

import hashlib
from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd

from bootcox_core.analysis import effects
from bootcox_core.analysis.estimates import Estimates
from bootcox_core.analysis.notes import THIN, estimation_notes, shaping_notes
from bootcox_core.analysis.settings import Settings
from bootcox_core.analysis.summary import CohortSummary
from bootcox_core.base.arrays import Floats
from bootcox_core.base.errors import DataError
from bootcox_core.base.notes import Note, texts_of, warnings_among
from bootcox_core.base.options import one_of
from bootcox_core.base.results import HandsOutCopies
from bootcox_core.data.choices import DataChoices
from bootcox_core.data.cohort import Cohort
from bootcox_core.data.imputation import Donors, completed
from bootcox_core.data.splitting import in_periods
from bootcox_core.inference.limits import Limits
from bootcox_core.inference.wald import false_discovery_adjusted
from bootcox_core.model.kernels.resample import World
from bootcox_core.model.refit import Refit
from bootcox_core.model.sample import Sample
from bootcox_core.model.stack import data_sets
from bootcox_core.model.units import has_tiny_strata
from bootcox_core.model.world import Censoring, fitted_world

INTERVAL_COLUMNS = ["term", "variable", "category", "method", "estimate", "lower", "upper", "note"]
_NUMBERS = ("estimate", "lower", "upper")
_PERIOD_COLUMNS = ["variable", "term", "start", "stop", "events", *_NUMBERS, "change_p_value"]


@dataclass(frozen=True, eq=False)
class AnalysedRows:
    """The row-level part of an analysis, which further checks need and results do not."""

    cohort: Cohort
    sample: Sample  # after multiple imputation, a `Stack`
    censoring: Censoring
    donors: tuple[Donors, ...] = ()  # of each imputation

    @property
    def features(self) -> set[str]:
        """The keys of `combinations.FEATURES` that these rows have."""
        tiny = ["tiny_strata"] if has_tiny_strata(self.cohort.response) else []
        return {*self.sample.response.arrays, *self.cohort.features, *tiny}

    def data_set(self, number: int) -> "AnalysedRows":
        """One of the imputed data sets or else the only one, with the rows that were fitted."""
        cohort = completed(self.cohort, self.donors[number]) if self.donors else self.cohort
        if (cohort := in_periods(cohort)) is self.cohort:
            return self
        return AnalysedRows(cohort, data_sets(self.sample)[number], self.censoring)

    def world_of(self, fit: Refit) -> World:
        """The bootstrap's world."""
        return fitted_world(self.sample, self.censoring, fit.columns, fit.working)


@dataclass(frozen=True, eq=False, repr=False)
class Analysis(HandsOutCopies):
    """What `analyze` returns.

    `summary`, `estimates`, `rows`, `kept`, `typed_notes`, `is_robust` and the ratio's name and sign
    serve BootCox's own pages and reports. They are not public, and neither is the constructor.
    """

    choices: DataChoices
    settings: Settings
    summary: CohortSummary
    estimates: Estimates
    rows: AnalysedRows | None = None  # None when opened without its data
    # What later layers work out from the rows, or read from a saved file. Its views share it.
    kept: dict[str, Any] = field(default_factory=dict, kw_only=True)

    def __repr__(self) -> str:
        return (
            f"<Analysis: {len(self.selected)} of {len(self.summary.terms)} terms selected, "
            f"{self.n_rows} rows, {self.n_events} events>"
        )

    @property
    def terms(self) -> list[str]:
        """Every candidate term."""
        return [term.name for term in self.summary.terms]

    @property
    def selected(self) -> list[str]:
        """The terms that the lasso selected, and the forced ones."""
        return [self.summary.terms[column].name for column in self.estimates.selection.columns]

    @property
    def penalty(self) -> float:
        """The chosen λ, on glmnet's scale."""
        return self.estimates.selection.penalty

    @property
    def n_rows(self) -> int:
        return self.summary.flow.analysed

    @property
    def n_patients(self) -> int:
        """Fewer than `n_rows` with start–stop rows."""
        return self.summary.n_patients

    @property
    def is_robust(self) -> bool:
        """Whether every standard error is the sandwich's."""
        choices, is_fine_gray = self.choices, self.settings.model == "fine_gray"
        return bool(
            choices.weights
            or choices.cluster
            or is_fine_gray
            or self.summary.structure.repeated_events
        )

    @property
    def ratio_name(self) -> str:
        """What exp(estimate) is."""
        if self.settings.model == "fine_gray":
            return "subdistribution hazard ratio"
        return (
            "cause-specific " if self.summary.structure.competing is not None else ""
        ) + "hazard ratio"

    @property
    def ratio_sign(self) -> str:
        return "SHR" if self.settings.model == "fine_gray" else "HR"

    @property
    def n_events(self) -> int:
        return self.summary.n_events

    @cached_property
    def typed_notes(self) -> list[Note]:
        return [
            *self.summary.notes,
            *estimation_notes(self.summary, self.settings, self.estimates),
            *shaping_notes(self.summary, self.choices, self.estimates),
        ]

    @cached_property
    def notes(self) -> list[str]:
        """All that was dropped, recoded or doubtful, in plain words."""
        return texts_of(self.typed_notes)

    @cached_property
    def warnings(self) -> list[str]:
        """The notes that need a decision, the most serious first."""
        return texts_of(warnings_among(self.typed_notes))

    @cached_property
    def intervals(self) -> pd.DataFrame:
        """A row per term and method, as log hazard ratios per unit, after any transform."""
        return self.interval_table()[INTERVAL_COLUMNS]

    def interval_table(self, *, per_sd: bool = False) -> pd.DataFrame:
        """`intervals` with each term's `reference` and the `p_value`; optionally per SD."""
        rows = []
        for order, method in enumerate(self.settings.methods):
            limits = self.estimates.limits(method, self.settings.level)
            unit = self.summary.units(limits.columns, per_sd)
            values = np.array([limits.estimate, limits.lower, limits.upper]) / unit
            for at, column in enumerate(limits.columns):
                term = self.summary.terms[column]
                labels = (term.name, term.variable, term.category, method)
                thin = column in self.summary.thin_terms and not np.isnan(limits.lower[at])
                extras = (
                    f"{limits.notes[at]} {THIN}".strip() if thin else limits.notes[at],
                    term.reference,
                    limits.p_value[at],
                )
                rows.append(((column, order), (*labels, *values[:, at], *extras)))
        table = pd.DataFrame(
            [row for _, row in sorted(rows, key=lambda pair: pair[0])],
            columns=[*INTERVAL_COLUMNS, "reference", "p_value"],
        )
        return table.astype(dict.fromkeys(["estimate", "lower", "upper", "p_value"], np.float64))

    @cached_property
    def variable_tests(self) -> pd.DataFrame:
        """A p-value for each selected variable: selection-adjusted where possible, else Wald's."""
        return self.variable_table().drop(columns="fdr_p_value")

    def variable_table(self, method: str | None = None) -> pd.DataFrame:
        """`variable_tests`, and Benjamini and Hochberg's `fdr_p_value` among these variables."""
        estimates, terms = self.estimates, self.summary.terms
        method = one_of(
            "method", method or estimates.testing_method, {"wald", estimates.testing_method}
        )
        limits = estimates.limits(method, self.settings.level)
        p_values: dict[str, list[float]] = {
            terms[c].variable: [] for c in estimates.selection.columns
        }
        for column, p_value in zip(limits.columns, limits.p_value.tolist(), strict=True):
            if not np.isnan(p_value):
                p_values[terms[column].variable].append(p_value)
        tests = {name: (len(p), p[0] if len(p) == 1 else np.nan) for name, p in p_values.items()}
        for test in estimates.overall_tests(method):
            tests[terms[test.column].variable] = (test.df, test.p_value)
        table = pd.DataFrame(
            [(name, method, *test) for name, test in tests.items()],
            columns=["variable", "method", "df", "p_value"],
        ).astype({"df": np.int64, "p_value": np.float64})
        return table.assign(fdr_p_value=false_discovery_adjusted(table["p_value"].to_numpy()))

    @cached_property
    def spline_curves(self) -> pd.DataFrame:
        """Points of each selected spline: the refit's log hazard ratio, with Wald limits."""
        curves = effects.spline_curves(self.summary, self.estimates, self.settings.level)
        rows = [
            (name, curve.spline.reference, *point)
            for name, curve in curves.items()
            for point in zip(curve.values, *_numbers(curve.limits), strict=True)
        ]
        return pd.DataFrame(rows, columns=["variable", "reference", "value", *_NUMBERS])

    @cached_property
    def subgroup_effects(self) -> pd.DataFrame:
        """For each interaction, the first variable's log hazard ratios within the second's."""
        rows = []
        for interaction in self.summary.shapes.interactions:
            limits = effects.subgroup_limits(
                interaction, self.summary, self.estimates, self.settings.level
            )
            for group, *numbers in zip(interaction.subgroups, *_numbers(limits), strict=True):
                rows.append(
                    (interaction.name, self.summary.terms[group.term].name, group.level, *numbers)
                )
        return pd.DataFrame(rows, columns=["interaction", "term", "subgroup", *_NUMBERS])

    @cached_property
    def period_effects(self) -> pd.DataFrame:
        """The log hazard ratios by period: selection-adjusted where possible, else Wald's.

        `events` are all those in the period. `change_p_value` is the refit's Wald test that the
        variable's effect is the same in every period.
        """
        summary, estimates, rows = self.summary, self.estimates, []
        limits = estimates.limits(estimates.testing_method, self.settings.level)
        numbers = np.array(_numbers(limits)) / summary.scale[limits.columns]
        by_column = dict(zip(limits.columns.tolist(), numbers.T, strict=True))
        for name, p_value in effects.change_tests(summary, estimates).items():
            for period in summary.shapes.periods[name]:
                about = (period.start, period.stop, period.events)
                for column in period.terms:
                    values = by_column.get(column, np.full(3, np.nan))
                    rows.append((name, summary.terms[column].name, *about, *values, p_value))
        return pd.DataFrame(rows, columns=_PERIOD_COLUMNS)

    @cached_property
    def missing_information(self) -> pd.Series:
        """Its fraction for each refitted term, after multiple imputation. Otherwise zero."""
        names = [self.summary.terms[column].name for column in self.estimates.refit.columns]
        return pd.Series(effects.missing_information(self.estimates), names)

    def bootstrap_draws(self, *, per_sd: bool = False) -> pd.DataFrame:
        """A row per replicate and a column per term. ±inf: it diverged. NaN: its fit failed."""
        draws, columns = self.estimates.draws, self.estimates.refit.columns
        if draws is None:
            raise DataError("This analysis has no bootstrap. Run it with a bootstrap method.")
        unit = self.summary.units(columns, per_sd)
        names = [self.summary.terms[column].name for column in columns]
        return pd.DataFrame(draws.estimates / unit, columns=names)

    def view(
        self, *, level: float | None = None, methods: Sequence[str] | None = None
    ) -> "Analysis":
        """The same fit at another level, or with others of its computed methods."""
        changes = {"level": level, "methods": methods}
        settings = replace(self.settings, **{k: v for k, v in changes.items() if v is not None})  # type: ignore[arg-type]
        for method in settings.methods:
            if not self.estimates.has(method):
                raise DataError(f"The {method} method was not computed. Run the analysis with it.")
        return replace(self, settings=settings)

    def require_rows(self) -> AnalysedRows:
        if self.rows is None:
            raise DataError(
                "This needs the data, but the analysis was saved without it. Load the file."
            )
        return self.rows


def _numbers(limits: Limits) -> list[Floats]:
    return [getattr(limits, name) for name in _NUMBERS]


def rows_of(analysis: object) -> AnalysedRows:
    """For a public function's first argument."""
    if not isinstance(analysis, Analysis):
        raise DataError("The first argument must be the result of analyze.")
    return analysis.require_rows()


def identity(analysis: Analysis) -> str:
    """It tells whether a further result belongs to an analysis."""
    estimates = analysis.estimates
    numbers = np.concatenate((estimates.selection.beta, estimates.refit.working))
    if not analysis.selected:
        numbers = np.append(analysis.summary.scale, (analysis.n_events, analysis.penalty))
    return hashlib.sha256(numbers.astype("<f8").tobytes()).hexdigest()[:16]
