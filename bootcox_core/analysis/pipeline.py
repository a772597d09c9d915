"""Settings in, Analysis out: table → cohort → standardised sample → estimates."""

from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from bootcox_core.analysis.advice import method_to_report
from bootcox_core.analysis.estimates import Estimates
from bootcox_core.analysis.methods import METHODS
from bootcox_core.analysis.procedure import estimate, still_valid
from bootcox_core.analysis.result import AnalysedRows, Analysis
from bootcox_core.analysis.settings import Settings
from bootcox_core.analysis.summary import summarise
from bootcox_core.base.combinations import require_compatible
from bootcox_core.base.errors import DataError
from bootcox_core.base.messages import count, setting
from bootcox_core.base.options import Work, invalidated
from bootcox_core.base.runner import Progress, Runner
from bootcox_core.data import DataChoices, dummy_columns, prepare
from bootcox_core.data.cohort import Cohort
from bootcox_core.data.imputation import completed, impute, row_order
from bootcox_core.data.preparation import STAGE
from bootcox_core.data.splitting import in_periods
from bootcox_core.inference.covariance import Covariance
from bootcox_core.model.refit import covariance_of
from bootcox_core.model.sample import make_sample
from bootcox_core.model.stack import make_stack
from bootcox_core.model.world import Censoring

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
    strata: Columns | None = None,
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
    entry: str | None = None,
    drop_invalid_times: bool = False,
    missing_where: Columns = (),
    selection: str = "lasso",
    l1_ratio: float = 0.5,
    resampling: str = "auto",
    weights: str | None = None,
    cluster: str | None = None,
    model: str = "cox",
    competing_value: Any = None,
    competing_column: str | None = None,
    transform: Mapping[str, str] | None = None,
    recode: Mapping[str, Mapping[str, Any]] | None = None,
    interactions: Sequence[Sequence[str]] = (),
    imputations: int = 20,
    not_applicable: Mapping[str, str] | None = None,
    endpoint: str | None = None,
    time_unit: str | None = None,
    follow_up_limit: float | None = None,
    landmark: float | None = None,
    periods: Mapping[str, float | Sequence[float]] | None = None,
    periods_after_test: bool = False,
    threads: int | None = None,
    progress: Progress | None = None,
) -> Analysis:
    """Select covariates with the Cox lasso, and compute intervals for the selected terms.

    An argument for columns takes a name or a list of names, matched despite case and padding.

    Args:
        table: A row per patient or period, from `read_table` or elsewhere. It is not changed.
        time: The column of follow-up times, in any unit.
        event: The column that says whether the event happened.
        event_value: Its values that mean the event. None: detected from a usual coding.
        covariates: The candidates for selection. None: every suitable other column.
        tuning: "cv_min", "cv_1se", "aic", "bic", "none", or a penalty λ.
        ties: "efron" or "breslow".
        n_boot: The number of bootstrap replicates.
        level: The intervals' confidence level, such as 0.95.
        seed: Fixes the folds and the draws.
        methods: The interval methods. None: all but "split", unless that is the one to report.
        folds: The number of cross-validation folds.
        censoring_model: How simulated patients are censored: "km", "stratified" or "cox".
        censoring_by: The columns of that model. For "cox", by default the selected terms.
        forced: Covariates that are always in the model, without a penalty.
        strata: A column whose levels have their own baseline hazard, or several to combine.
        exclude: Columns to take out of the covariates.
        censored_value: The event column's values that mean censored. None: all the others.
        excluded_value: The event column's values whose rows are left out.
        start_date: With `end_date`, in place of `time`: follow-up is the days between the two.
        end_date: The date of the event or of the last contact.
        date_order: "dmy" or "mdy", for dates such as 01/02/2024. None: detected.
        time_fallback: The column used where `time` or `end_date` is missing.
        numeric: Columns to read as numbers.
        categorical: Columns to read as categories.
        reference: For a column, the category that the others are compared with: {"stage": "I"}.
            For a spline, or a number in an interaction, the value.
        merge_rare: Categories with fewer rows than this are merged. 0: none are.
        filters: Conditions that a row must all meet, such as "Age >= 50" or "Stage = II|III".
        missing: "complete" drops rows with a missing covariate. "category" gives categorical
            covariates a "Missing" category. "median" does so too, and fills numeric covariates
            with their median. "multiple" imputes both kinds, and pools by Rubin's rules.
        text_as_missing: Numeric or date columns whose stray text cells count as missing.
        deduplicate: Keep one row for each patient, or one of each set of identical rows.
        id_column: The column that identifies patients. None: detected.
        entry: For delayed entry, the column that says when each row came under observation: a
            time on the scale of `time`, or a date if the follow-up is two dates. With
            `id_column`, a patient's rows are successive periods, each with its own covariates.
        drop_invalid_times: Leave out rows whose time is negative, infinite or not after entry.
        missing_where: Conditions, written as filters, under which a cell counts as missing:
            "grade = 9", "age > 120".
        selection: "lasso" selects single terms, and "group" whole variables. "elastic_net" tends
            to keep correlated terms together.
        l1_ratio: The lasso's share of the elastic net's penalty: glmnet's alpha.
        resampling: How the bootstrap draws: "model", "case" or "wild". "auto" is "case" for
            start–stop rows, weights, clusters, Fine–Gray and tiny strata, and otherwise "model".
        weights: A column of sampling weights. Standard errors become robust.
        cluster: A column whose levels hold dependent rows. Standard errors become robust.
        model: "cox", which censors competing events, or "fine_gray".
        competing_value: The values that mean a competing event.
        competing_column: Their column. None: the event column.
        transform: For a numeric column: "per 10", "log2", "log2(x + 1)", "cut 20 50" for groups
            that start at these values ("cut >20 >50": above them), or "spline" with four knots
            ("spline 5": five; "spline 20 25 30": at these values).
        recode: For a column, new categories and their members: {"grade": {"high": ["III", "IV"]}}.
        interactions: Pairs such as [("therapy", "stage")], which stay in the model with their main
            effects. The first one's effect is shown within the subgroups of the second.
        imputations: The number of imputed data sets, for `missing="multiple"`.
        not_applicable: For a column of categories, the rows in which its gaps are no missing
            values but a category: {"menopause": "sex = Male"}.
        endpoint: The outcome's name in figures and text, such as "Overall survival".
        time_unit: "days", "weeks", "months" or "years". It labels axes and picks round times.
        follow_up_limit: Later times are censored at this one. An event at exactly it counts.
        landmark: Only those still at risk after this time are kept, and time counts from there.
            `follow_up_limit` stays on the original scale.
        periods: For a column, the times that part the periods in which it has a hazard ratio each:
            {"er": [36]}. They count from any landmark. The column stays in the model.
        periods_after_test: The methods paragraph then says that they followed a test of
            proportional hazards.
        threads: None: every core. The result does not depend on it.
        progress: Called with a stage's name and its share done. Raise `Cancelled` in it to stop.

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
    cohort = prepare(table, choices, runner)
    cohort = replace(cohort, table=table.copy())  # the caller may go on to edit theirs
    result = analyze_cohort(cohort, choices, settings, runner)
    if methods is None and (advised := method_to_report(result)) not in settings.methods:
        settings = replace(settings, methods=(*settings.methods, advised))
        return analyze_cohort(cohort, choices, settings, runner, result)
    return result


def analyze_cohort(
    cohort: Cohort,
    choices: DataChoices,
    settings: Settings,
    runner: Runner,
    previous: Analysis | None = None,
    so_far: Callable[[Analysis], None] | None = None,
) -> Analysis:
    """If `previous` analysed this very cohort object, its unaffected stages are reused.

    While methods remain to be computed, `so_far` is given an analysis with the finished ones.
    """
    runner.report(STAGE, 0.5)
    check_combination(cohort, settings)
    known = None
    if previous and _has_sample(previous, cohort, settings):
        rows = replace(previous.require_rows(), censoring=_censoring(cohort, settings))
        summary = previous.summary
        known = still_valid(previous.estimates, previous.settings, settings)
    else:
        rows = analysed_rows(cohort, choices, settings, runner)
        summary = summarise(cohort, rows.sample.scale, rows.donors)
    shapes = summary.shapes

    def analysis_of(estimates: Estimates, methods: Iterable[str]) -> Analysis:
        if estimates.covariance is None and (
            shapes.splines or shapes.interactions or shapes.periods
        ):
            covariance = Covariance(covariance_of(rows.sample, estimates.refit))
            estimates = replace(estimates, covariance=covariance)
        return Analysis(
            choices, replace(settings, methods=tuple(methods)), summary, estimates, rows
        )

    def hand_on(estimates: Estimates) -> None:
        if so_far is not None:
            so_far(analysis_of(estimates, filter(estimates.has, METHODS)))

    estimates = estimate(rows.sample, settings, runner, rows.censoring, known, hand_on)
    return analysis_of(estimates, settings.methods)


def reworded(analysis: Analysis, cohort: Cohort, choices: DataChoices) -> Analysis:
    """As an analysis of this cohort of the same table, if only the outcome's wording differs."""
    worded = replace(analysis.choices, endpoint=choices.endpoint, time_unit=choices.time_unit)
    if analysis.rows is None or worded != choices:
        return analysis
    summary = replace(analysis.summary, time_label=cohort.time_label)
    return replace(analysis, summary=summary, rows=replace(analysis.rows, cohort=cohort))


def _has_sample(previous: Analysis, cohort: Cohort, settings: Settings) -> bool:
    if previous.rows is None or previous.rows.cohort is not cohort:
        return False
    imputes_anew = cohort.incomplete and previous.settings.seed != settings.seed
    return not imputes_anew and invalidated(previous.settings, settings) < Work.SAMPLE


def check_combination(cohort: Cohort, settings: Settings) -> None:
    require_compatible(settings.features(cohort.response) | cohort.features)
    if settings.model == "fine_gray" and cohort.response.competing is None:
        raise DataError(
            "The Fine–Gray model needs a competing event. Name its values in "
            f"{setting('competing_value')}, or choose the Cox model."
        )
    selects = settings.tuning not in ("none", 0)
    free = int(cohort.design.terms_of(cohort.forced).sum()) if selects else len(cohort.terms)
    if free > (events := int(cohort.event.sum())):
        remedy = "Force fewer, or merge categories." if selects else "Let the lasso select."
        raise DataError(
            f"{count(free, 'term')} would be fitted without a penalty, but there are only "
            f"{count(events, 'event')}. {remedy}"
        )


def analysed_rows(
    cohort: Cohort, choices: DataChoices, settings: Settings, runner: Runner
) -> AnalysedRows:
    censoring, design = _censoring(cohort, settings), cohort.design
    penalty = settings.penalty_on(design.terms_of(cohort.forced), design.variable_of)
    penalty = replace(penalty, spline=design.terms_of(design.shapes.splines))
    fitted, ties = in_periods(cohort), settings.ties
    response = settings.modelled(fitted.response)
    if not cohort.incomplete:
        sample = make_sample(
            fitted.x, response, ties=ties, penalty=penalty, runner=runner.within(STAGE, 0.5, 0.9)
        )
        runner.report(STAGE, 0.9)
        return AnalysedRows(cohort, sample, censoring)
    donors = impute(cohort, choices.imputations, settings.seed, runner)
    designs, order = [in_periods(completed(cohort, x)).x for x in donors], row_order(cohort)
    if response.patient is not None:  # numbered by their values, so that no row order counts
        response = replace(response, patient=np.argsort(order)[response.patient])
        order = row_order(replace(fitted, response=response))
    stack = make_stack(designs, response, order, ties, penalty)
    return AnalysedRows(cohort, stack, censoring, tuple(donors))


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
    return Censoring(model, x=dummy_columns(cohort.variables, columns) if columns else None)
