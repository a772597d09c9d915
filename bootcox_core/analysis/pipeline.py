"""Settings in, Analysis out: table → cohort → standardised sample → estimates."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
import pandas as pd

from bootcox_core.analysis.procedure import estimate, still_valid
from bootcox_core.analysis.result import AnalysedRows, Analysis
from bootcox_core.analysis.settings import Settings
from bootcox_core.analysis.summary import summarise
from bootcox_core.base.errors import DataError
from bootcox_core.base.runner import Progress, Runner
from bootcox_core.data import DataChoices, dummy_columns, prepare
from bootcox_core.data.cohort import Cohort
from bootcox_core.model.sample import make_sample
from bootcox_core.model.world import Censoring

STAGE = "Preparing the data"
MOST_CENSORING_GROUPS = 100
Columns = str | Sequence[str]


def analyze(
    table: pd.DataFrame,
    *,
    time: str | None = None,
    event: str | None = None,
    event_value: Any = None,
    covariates: Columns | None = None,
    tuning: str | float = "cv_min",
    ties: str = "efron",
    n_boot: int = 900,
    level: float = 0.90,
    seed: int = 0,
    methods: Columns | None = None,
    folds: int = 10,
    censoring_model: str = "km",
    censoring_by: Columns = (),
    forced: Columns = (),
    strata: str | None = None,
    exclude: Columns = (),
    censored_value: Any = None,
    excluded_value: Any = None,
    start_date: str | None = None,
    end_date: str | None = None,
    date_order: str | None = None,
    time_fallback: str | None = None,
    numeric: Columns = (),
    categorical: Columns = (),
    reference: Mapping[str, Any] | None = None,
    merge_rare: int = 0,
    filters: Columns = (),
    missing: str = "complete",
    text_as_missing: Columns = (),
    deduplicate: bool = False,
    id_column: str | None = None,
    threads: int | None = None,
    progress: Progress | None = None,
) -> Analysis:
    """Select covariates with the Cox lasso, and compute intervals for the selected terms.

    Args:
        table: One row per patient, from `read_table` or any other source. It is not changed.
        tuning: "cv_min", "cv_1se", "aic", "bic", "none", or a penalty λ.
        ties: "efron" or "breslow".
        n_boot: The number of bootstrap replicates.
        level: The intervals' confidence level.
        seed: Fixes the folds and the draws.
        methods: The interval methods. None: all but "split".
        folds: The number of cross-validation folds.
        censoring_model: "km"; "stratified" by the `censoring_by` columns; or "cox" on those
            columns, by default on the selected terms.
        threads: None: every core. The result does not depend on it.
        progress: Called with a stage's name and its share done. Raise `Cancelled` in it to stop.

    The other arguments say how the table becomes a cohort; see `DataChoices`.

    Raises:
        DataError: With the cause and the remedy, if the data or a setting cannot be used.
    """
    given = locals()
    if not isinstance(table, pd.DataFrame):
        raise DataError("The table must be a pandas DataFrame. Read a file with read_table first.")
    settings = Settings(**{name: given[name] for name in Settings.__dataclass_fields__})
    choices = DataChoices(**{name: given[name] for name in DataChoices.__dataclass_fields__})
    runner = Runner(threads, progress)
    runner.report(STAGE, 0.0)
    return analyze_cohort(prepare(table, choices), choices, settings, runner)


def analyze_cohort(
    cohort: Cohort,
    choices: DataChoices,
    settings: Settings,
    runner: Runner,
    previous: Analysis | None = None,
) -> Analysis:
    """If `previous` analysed this very cohort object, its unaffected stages are reused."""
    runner.report(STAGE, 0.5)
    known, same = None, previous and previous.rows and previous.rows.cohort is cohort
    if previous and same and previous.settings.ties == settings.ties:
        sample, summary = previous.require_rows().sample, previous.summary
        rows = AnalysedRows(cohort, sample, _censoring(cohort, settings))
        known = still_valid(previous.estimates, previous.settings, settings)
    else:
        rows = analysed_rows(cohort, choices, settings)
        summary = summarise(cohort, rows.sample.scale)
    estimates = estimate(rows.sample, settings, runner, rows.censoring, known)
    return Analysis(choices, settings, summary, estimates, rows)


def analysed_rows(cohort: Cohort, choices: DataChoices, settings: Settings) -> AnalysedRows:
    censoring = _censoring(cohort, settings)
    forced = np.array([term.variable in cohort.forced for term in cohort.terms], np.bool_)
    sample = make_sample(
        cohort.x, cohort.time, cohort.event, ties=settings.ties, strata=cohort.strata, forced=forced
    )
    return AnalysedRows(cohort, sample, censoring)


def _censoring(cohort: Cohort, settings: Settings) -> Censoring:
    model, columns = settings.censoring_model, list(cohort.censoring_by)
    if model == "km" and columns:
        raise DataError(
            "The km censoring model uses no columns. Choose the stratified or cox censoring "
            "model, or name no censoring_by columns."
        )
    if model == "stratified":
        if not columns:
            raise DataError(
                "The stratified censoring model needs a column whose levels have their own "
                "follow-up, such as the year of diagnosis. Name it in censoring_by."
            )
        groups = cohort.variables.groupby(columns, observed=True).ngroup().to_numpy(np.int64)
        if groups.max() >= min(MOST_CENSORING_GROUPS, max(2, len(groups) // 5)):
            raise DataError(
                f"The censoring_by columns make {groups.max() + 1:,} groups, too many for a "
                "censoring curve in each. Choose a column with fewer levels, or the cox model."
            )
        return Censoring(model, groups=groups)
    return Censoring(model, x=dummy_columns(cohort.variables, columns)[0] if columns else None)
