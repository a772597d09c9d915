"""Does any single row carry an estimate?"""

import numpy as np
import pandas as pd

from bootcox_core.base.arrays import Floats, Ints
from bootcox_core.base.messages import count, quotes
from bootcox_core.base.runner import Runner, chunks
from bootcox_core.diagnostics.fitted_model import FittedModel
from bootcox_core.diagnostics.records import Check, concluded, number
from bootcox_core.diagnostics.remedies import merging
from bootcox_core.figures.picture import Picture, series
from bootcox_core.model.many import ManyFits, fits_at_once
from bootcox_core.model.refit import inverse_information

MOST_SHIFT = 1.0  # standard errors
_BY_DFBETA, _BY_VALUE = 10, 5
_MOST_POINTS = 1_500
METHOD = (
    "Dfbeta approximates how each estimate would change without a row. It understates the pull of "
    f"an extreme value, so the model is refitted without each of the {_BY_DFBETA} rows with the "
    f"largest dfbeta and the {_BY_VALUE} with the most extreme values, keeping the selected terms. "
    f"The check warns when an estimate then moves by more than {MOST_SHIFT:g} standard error, a "
    "rule of thumb."
)


def dfbeta(fitted: FittedModel, runner: Runner) -> Floats:
    """(n, estimable terms): roughly, each estimate less its value without the row."""
    sample, columns = fitted.sample, fitted.require_estimable()
    scores = np.empty((sample.n, len(columns)))
    for part in chunks(len(columns), sample.n, 2_000_000):
        runner.report("", part.start / len(columns))
        scores[:, part] = fitted.risk_sets.score_residuals(sample.columns(columns[part]))
    return scores @ fitted.covariance


def check_influence(fitted: FittedModel, runner: Runner) -> Check:
    sample, fit, columns = fitted.sample, fitted.fit, fitted.require_estimable()
    estimate, error = fit.estimate[fit.estimable], fit.error[fit.estimable]
    approximate = dfbeta(fitted, runner.within("", 0.0, 0.3))
    approximate /= error
    largest_dfbeta = np.maximum(approximate.max(axis=1), -approximate.min(axis=1))
    extreme = np.zeros(sample.n)
    for column in columns[sample.matrix.place[columns] >= 0]:
        extreme = np.maximum(extreme, np.abs(sample.columns(np.array([column]))[:, 0]))
    suspects = np.union1d(_largest(largest_dfbeta, _BY_DFBETA), _largest(extreme, _BY_VALUE))

    without = _estimates_without(fitted, suspects, runner.within("", 0.3, 1.0))[:, fit.estimable]
    shifts = np.where(np.isfinite(without), np.abs(without - estimate) / error, np.inf)
    term, shift = shifts.argmax(axis=1), shifts.max(axis=1)
    numbers, unit = fitted.cohort.variables.index.to_numpy()[sample.rows], sample.scale[columns]
    with np.errstate(over="ignore"):
        table = pd.DataFrame(
            {
                "Data row": numbers[suspects],
                "Term most affected": fitted.names(columns[term]),
                fitted.analysis.ratio_name.capitalize(): np.exp(estimate / unit)[term],
                "Without the row": np.exp(without / unit)[np.arange(len(term)), term],
                "Shift in standard errors": shift,
                "Dfbeta's approximation": np.abs(approximate[suspects, term]),
            }
        ).sort_values("Shift in standard errors", ascending=False, ignore_index=True)
    flagged = table[table["Shift in standard errors"] > MOST_SHIFT]
    return concluded(
        "influence",
        bool(len(flagged)),
        _verdict(flagged, shift.max()),
        "Look for entry errors in these rows, which the app lists; the first row under the "
        "headings of your file is data row 1. If they are right, keep them, and report the result "
        "with and without them. If the term is a rare category, merge it with another."
        if len(flagged)
        else "Nothing to do.",
        method=METHOD,
        table=table,
        table_row_level=True,
        pictures=(_picture(numbers, largest_dfbeta, suspects, shift),),
        remedies=merging(fitted, flagged["Term most affected"]),
    )


def _estimates_without(fitted: FittedModel, rows: Ints, runner: Runner) -> Floats:
    """(rows, refitted columns). Each fit starts at the estimate, which it is close to."""
    sample, fit = fitted.sample, fitted.fit
    fits, guide = ManyFits(sample, fit.columns), inverse_information(sample, fit)
    start = np.where(fit.estimable, fit.estimate, 0.0)

    def refitted(part: range) -> Floats:
        slots = np.tile(sample.buckets.slot, (len(part), 1))
        slots[np.arange(len(part)), rows[part]] = 0
        return fits.maximise(slots, start, guide)[0]

    tasks = chunks(len(rows), sample.n, multiple=fits_at_once(sample, fit.columns))
    return np.concatenate(runner.map(refitted, tasks, ""))


def _largest(values: Floats, most: int) -> Ints:
    order = np.argsort(-values, kind="stable")[:most]
    return order[values[order] > 0]


def _verdict(flagged: pd.DataFrame, largest: float) -> str:
    if flagged.empty:
        return (
            "No single row was found to carry an estimate: the largest shift from leaving one out "
            f"is {number(largest)} standard errors."
        )
    rows = "one row" if len(flagged) == 1 else f"any one of {count(len(flagged), 'row')}"
    terms = quotes(dict.fromkeys(flagged["Term most affected"]), 5)
    size = "leaves no finite estimate" if np.isinf(largest) else f"moves it by {number(largest)}"
    return (
        f"Leaving out {rows} moves an estimate by more than {MOST_SHIFT:g} standard error, "
        f"affecting {terms}. The worst case {size}."
    )


def _picture(numbers: Ints, largest_dfbeta: Floats, suspects: Ints, shift: Floats) -> Picture:
    others = np.delete(np.arange(len(largest_dfbeta)), suspects)
    caption = "Each point is a row, at the term that it affects most."
    if len(others) > _MOST_POINTS:
        others = others[_largest(largest_dfbeta[others], _MOST_POINTS)]
        caption += " The least influential rows are not drawn."
    top = 1.2 * max(MOST_SHIFT, largest_dfbeta.max(), shift[np.isfinite(shift)].max(initial=0.0))
    if np.isinf(shift).any():
        caption += " Rows that a finite estimate depends on are at the top."
    x, y, over = numbers[suspects], np.minimum(shift, top), shift > MOST_SHIFT
    layers = (
        series("points", "Dfbeta", "context", x=numbers[others], y=largest_dfbeta[others]),
        series("points", "Refitted", "main", x=x[~over], y=y[~over]),
        series("points", "Refitted, influential", "flagged", x=x[over], y=y[over]),
        series("hline", "Limit", "context", y=MOST_SHIFT),
    )
    return Picture(
        "Shift of an estimate when one row is left out",
        "Data row",
        "Standard errors",
        tuple(layer for layer in layers if len(layer.data)),
        caption,
        row_level=True,
    )
