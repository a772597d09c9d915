"""The confounders: whatever predicts the outcome, the treatment or the censoring.

The outcome's lasso alone drops one that decides the treatment and acts weakly on the outcome.
"""

import math
from collections.abc import Sequence

import numpy as np

from bootcox_core.base.arrays import Ints
from bootcox_core.base.errors import DataError
from bootcox_core.base.messages import quote, quotes
from bootcox_core.base.runner import Runner
from bootcox_core.data.columns.cells import fold
from bootcox_core.model.curves import events_first, left_early
from bootcox_core.model.response import Response
from bootcox_core.model.sample import Sample, make_sample
from bootcox_core.model.stack import data_sets
from bootcox_core.model.tuning import select
from bootcox_core.treatment.arms import Arms
from bootcox_core.treatment.propensity import lasso_predictors

PREDICTED = {"outcome": "the outcome", "treatment": "the treatment", "censoring": "censoring"}
REASONS = PREDICTED | {
    "named": "You named it",
    "candidate": "No selection was applied",
    "forced": "Always in the model",
}
Chosen = dict[str, tuple[str, ...]]  # for each confounder, keys of `REASONS`
# Of the universal threshold √(2 log p). A false confounder costs little, and a missed one much.
LEVEL = 0.6
_FEWEST_CENSORED = 10


def named_confounders(arms: Arms, names: Sequence[str]) -> Chosen:
    candidates = {fold(x): x for x in arms.variables_of(np.arange(arms.sample.p))}
    for name in names:
        if fold(name) == fold(arms.name):
            raise DataError(f"{quote(name)} is the treatment, so it cannot be its own confounder.")
        if fold(name) not in candidates:
            raise DataError(
                f"The confounder {quote(name)} is no covariate of the analysis. Add it and run "
                f"again, or choose among {quotes(candidates.values(), 20)}."
            )
    wanted = set(map(fold, names))
    return {name: ("named",) for key, name in candidates.items() if key in wanted}


def chosen_confounders(arms: Arms, for_outcome: Ints, runner: Runner) -> Chosen:
    """`for_outcome` are the columns that the Cox lasso selected with the treatment forced."""
    sample = data_sets(arms.sample)[0]
    threshold = LEVEL * math.sqrt(2 * math.log(max(sample.p, 3)))
    candidates = np.arange(1, sample.p)
    for_treatment = lasso_predictors(sample.columns(candidates), arms.treated, threshold)
    runner.report("", 0.5)
    columns = {
        "forced": np.flatnonzero(sample.forced),
        "outcome": for_outcome[~sample.forced[for_outcome]],
        "treatment": candidates[for_treatment],
        "censoring": _censoring_predictors(sample, arms.response, threshold),
    }
    owners = {reason: set(arms.variables_of(each)) for reason, each in columns.items()}
    chosen = {
        name: tuple(reason for reason, names in owners.items() if name in names)
        for name in arms.variables_of(candidates)
    }
    return {name: reasons for name, reasons in chosen.items() if reasons}


def _censoring_predictors(sample: Sample, response: Response, threshold: float) -> Ints:
    ended = ~response.censored
    leaving = left_early(response.time, ended, np.zeros(sample.n, np.int64))
    if leaving.sum() < _FEWEST_CENSORED:
        return np.empty(0, np.int64)
    reverse = Response(events_first(response.time, ended), leaving)
    candidates = make_sample(sample.columns(np.arange(sample.p)), reverse)
    return select(candidates, threshold * math.sqrt(leaving.sum()) / sample.n).columns
