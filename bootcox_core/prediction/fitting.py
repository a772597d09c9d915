"""From analysed rows to a predictor: with the analysis's own selection, or with a new one."""

from dataclasses import replace

import numpy as np

from bootcox_core.analysis.pipeline import analysed_rows
from bootcox_core.analysis.result import AnalysedRows
from bootcox_core.analysis.settings import Settings
from bootcox_core.base.arrays import Floats, Ints
from bootcox_core.base.errors import DataError
from bootcox_core.base.messages import quote
from bootcox_core.base.runner import Runner
from bootcox_core.data.choices import DataChoices
from bootcox_core.inference.pooling import pooled_refit
from bootcox_core.model.refit import refit
from bootcox_core.model.risk_sets import RiskSets
from bootcox_core.model.sample import Sample
from bootcox_core.model.stack import Stack, data_sets, make_stack
from bootcox_core.model.tuning import Selection, select
from bootcox_core.prediction.hazards import SHARES, Cause, Predictor

FEWEST_COMPETING = 10  # events; with fewer, their hazard is the same for everyone


def training_rows(
    rows: AnalysedRows, kept: Ints, choices: DataChoices, settings: Settings, runner: Runner
) -> AnalysedRows:
    """`kept` points into the sample's first data set. Imputation starts anew from those rows."""
    first = data_sets(rows.sample)[0]
    if not rows.donors:
        part = first.subset(kept)
        part = replace(part, scale=part.scale * first.scale, rows=first.rows[part.rows])
        return replace(rows, sample=part)
    cohort = rows.cohort.take(np.sort(first.rows[kept]))
    for name in cohort.incomplete:
        if cohort.variables[name].isna().all():
            raise DataError(f"{quote(name)} has no value in them to impute from.")
    return analysed_rows(cohort, choices, settings, runner)


def selection_on(sample: Sample, settings: Settings, runner: Runner) -> Selection:
    folds = min(settings.folds, sample.n_events)
    return select(sample, settings.tuning, folds=folds, seed=settings.seed, runner=runner)


def coefficients(sample: Sample, selection: Selection, score: str) -> Floats:
    """(p,), per standard deviation. Without a penalty, the lasso is the refit."""
    if score == "lasso" and selection.penalty > 0:
        return selection.beta
    columns = selection.columns
    if isinstance(sample, Stack):
        fit = pooled_refit(sample, columns, Runner(1))[0]
    else:
        fit = refit(sample, columns)
    return fit.over(np.arange(sample.p)).working


def competing_causes(
    rows: AnalysedRows, settings: Settings, scores: list[str], runner: Runner
) -> dict[str, Cause]:
    """By score. A cause-specific model needs one of the competing event too, selected alike."""
    competing, first = rows.cohort.response.competing, data_sets(rows.sample)[0]
    if competing is None or settings.model == "fine_gray" or not competing[first.rows].any():
        return {}
    if rows.donors:
        designs = [rows.data_set(number).cohort.x for number in range(len(rows.donors))]
        response = replace(rows.cohort.response, event=competing, competing=None)
        sample: Sample = make_stack(designs, response, first.rows, settings.ties, first.penalty)
    else:
        sample = first.with_outcome(first.time, competing[first.rows])
    rows = replace(rows, sample=sample)
    if sample.n_events < FEWEST_COMPETING:
        return dict.fromkeys(scores, _cause(rows, np.zeros(sample.p))[0])
    try:
        chosen = selection_on(sample, settings, runner)
    except DataError as error:
        raise DataError(f"The competing event cannot be modelled. {error}") from error
    return {score: _cause(rows, coefficients(sample, chosen, score))[0] for score in scores}


def predictor_of(rows: AnalysedRows, beta: Floats, competing: Cause | None = None) -> Predictor:
    event, eta = _cause(rows, beta)
    weights = rows.sample.response.weights
    quantiles = np.quantile(eta, SHARES, method="inverted_cdf", weights=weights)
    return Predictor(event, competing, quantiles + event.centre)


def fitted_anew(rows: AnalysedRows, settings: Settings, score: str, runner: Runner) -> Predictor:
    """With the tuning and the selection repeated on these rows."""
    if not rows.sample.n_events:
        raise DataError("They have no events.")
    share = 1.0 if rows.cohort.response.competing is None else 0.5
    chosen = selection_on(rows.sample, settings, runner.within("", 0.0, share))
    competing = competing_causes(rows, settings, [score], runner.within("", share, 1.0))
    return predictor_of(rows, coefficients(rows.sample, chosen, score), competing.get(score))


def _cause(rows: AnalysedRows, beta: Floats) -> tuple[Cause, Floats]:
    """And the centred score of the sample's rows. Imputed data sets' hazards are averaged."""
    sample, each = rows.sample, data_sets(rows.sample)
    columns = np.flatnonzero(beta * sample.scale)
    scale, eta = sample.scale[columns], sample.predictor(columns, beta[columns])
    centred = np.array([sample.columns(columns[at : at + 1])[0, 0] for at in range(len(columns))])
    means = rows.data_set(0).cohort.x[sample.rows[0], columns] - centred * scale
    times, strata = np.unique(sample.time[sample.event]), max(len(rows.cohort.strata_labels), 1)
    parts = zip(each, np.split(eta, len(each)), strict=True)
    hazard = sum(
        RiskSets(data_set, part).baseline(times, strata) for data_set, part in parts
    ) / len(each)
    steps = tuple(
        (times[rises], cumulative[rises])
        for cumulative, rises in zip(
            np.asarray(hazard), np.diff(hazard, prepend=0.0) > 0, strict=True
        )
    )
    return Cause(columns, beta[columns] / scale, means, steps), eta
