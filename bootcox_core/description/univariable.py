"""Each variable's hazard ratios, without the others."""

from collections.abc import Collection

import numpy as np
import pandas as pd

from bootcox_core.analysis.result import Analysis, rows_of
from bootcox_core.base.arrays import Floats, Ints
from bootcox_core.base.runner import Progress, Runner, chunks
from bootcox_core.inference.covariance import Covariance
from bootcox_core.inference.limits import Limits, normal_limits
from bootcox_core.inference.pooling import pooled_refit
from bootcox_core.inference.wald import false_discovery_adjusted
from bootcox_core.model.kernels.newton import fit_outcomes
from bootcox_core.model.refit import NO_GUIDE, covariance_of, refit
from bootcox_core.model.sample import Sample
from bootcox_core.model.stack import Stack

STAGE = "Fitting each variable alone"
# The estimate and its error are per standard deviation. `overall` is the variable's p-value.
FIT_COLUMNS = ["column", "estimate", "error", "df", "overall"]


def univariable(
    analysis: Analysis, *, threads: int | None = None, progress: Progress | None = None
) -> pd.DataFrame:
    """Every term's log hazard ratio per unit, with Wald limits, from its variable's own model.

    `variable_p_value` tests all of a variable's terms, and `fdr_p_value` adjusts that for the
    false discovery rate among all variables. Strata, weights and clusters are the analysis's.
    """
    rows_of(analysis)
    fits, summary = fit_alone(analysis, None, Runner(threads, progress)), analysis.summary
    limits = limits_of(fits, analysis.settings.level)
    names = [(t.name, t.variable, t.category) for t in (summary.terms[c] for c in limits.columns)]
    table = pd.DataFrame(names, columns=["term", "variable", "category"])
    for name in ("estimate", "lower", "upper"):
        table[name] = getattr(limits, name) / summary.scale[limits.columns]
    table["p_value"], table["variable_p_value"] = limits.p_value, fits["overall"]
    each = table.drop_duplicates("variable")
    adjusted = false_discovery_adjusted(each["variable_p_value"].to_numpy())
    return table.assign(fdr_p_value=table["variable"].map(pd.Series(adjusted, each["variable"])))


def limits_of(fits: pd.DataFrame, level: float) -> Limits:
    columns, estimate, error, df = (fits[name].to_numpy() for name in FIT_COLUMNS[:4])
    return normal_limits(columns, estimate, error, level, df=df if np.isfinite(df).any() else None)


def fit_alone(analysis: Analysis, names: Collection[str] | None, runner: Runner) -> pd.DataFrame:
    """`FIT_COLUMNS`, for these variables or all. An interaction is no variable of its own."""
    sample, summary = analysis.require_rows().sample, analysis.summary
    products = {interaction.name for interaction in summary.shapes.interactions}
    by_variable = dict[str, list]()
    for column, term in enumerate(summary.terms):
        if term.variable not in products and (names is None or term.variable in names):
            by_variable.setdefault(term.variable, []).append(column)
    each = [np.array(columns) for columns in by_variable.values()]
    parts = runner.map(
        lambda part: np.concatenate([_fit(sample, each[at]) for at in part]),
        chunks(len(each), sample.n, 200_000),
        STAGE,
    )
    fits = pd.DataFrame(np.concatenate([np.empty((0, 5)), *parts]), columns=FIT_COLUMNS)
    fits = fits.astype({"column": np.int64})
    is_single = np.repeat([len(terms) == 1 for terms in each], list(map(len, each))).astype(
        np.bool_
    )
    return fits.assign(overall=np.where(is_single, limits_of(fits, 0.95).p_value, fits["overall"]))


def _fit(sample: Sample, columns: Ints) -> Floats:
    if isinstance(sample, Stack):
        fit, covariance = pooled_refit(sample, columns, Runner(1))
    elif len(columns) > 1 or sample.is_robust:
        fit = refit(sample, columns)
        covariance = Covariance(covariance_of(sample, fit))
    else:  # as for every gene: one compiled call
        arguments = (sample.buckets, sample.buckets.slot[None], np.zeros((1, 1)), NO_GUIDE)
        estimate, error, *_ = fit_outcomes(sample.matrix, columns, *arguments)
        return np.array([[columns[0], estimate[0, 0], error[0, 0], np.inf, np.nan]])
    overall = np.nan
    if len(columns) > 1 and len(fit.columns) and np.isfinite(fit.error).all():
        overall = covariance.p_value(np.eye(len(fit.columns)), fit.estimate)
    fit = fit.over(columns)
    df = np.full(len(columns), np.inf) if fit.df is None else fit.df
    return np.column_stack((columns, fit.estimate, fit.error, df, np.full(len(columns), overall)))
