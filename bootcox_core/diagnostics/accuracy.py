"""Concordance, time-dependent AUC and Brier score, through scikit-survival.

It is given ranks in which events come before censorings at a tied time. Given the times
themselves, it would weight an event for the censorings at its own time, which did not hide it.
"""

from collections.abc import Sequence

import numpy as np

from bootcox_core.base.arrays import Floats, Ints
from bootcox_core.base.runner import Runner
from bootcox_core.diagnostics.records import NotComputable
from bootcox_core.model.curves import events_first
from bootcox_core.model.sample import Sample

BLOCK_ROWS = 2_000  # scikit-survival's concordance takes time quadratic in the rows


def concordance(
    sample: Sample, risk: Floats, blocks: Sequence[Ints], runner: Runner
) -> tuple[float, float]:
    """Harrell's concordance over the pairs within blocks, and its standard error under chance."""
    from sksurv.metrics import concordance_index_censored

    rank = events_first(sample.time, sample.event)
    agreeing = pairs = variance = 0.0
    for done, rows in enumerate(blocks):
        runner.report("", done / len(blocks))
        time, event = rank[rows], sample.event[rows]
        moments, tied = np.unique(time[event], return_counts=True)
        later = len(rows) - np.searchsorted(np.sort(time), moments, side="right")
        if comparable := int(tied @ later):
            agreeing += comparable * concordance_index_censored(event, time, risk[rows])[0]
            pairs += comparable
            variance += int((tied * later) @ (tied + later + 1)) / 12  # Mann–Whitney, time by time
    if not pairs:
        raise NotComputable("No held-out event comes before another row's end of follow-up.")
    return agreeing / pairs, variance**0.5 / pairs


def _ranked(sample: Sample, times: Floats) -> tuple[np.ndarray, Floats]:
    """The outcome as scikit-survival takes it, and `times` on its scale."""
    from sksurv.util import Surv

    outcome = Surv.from_arrays(sample.event, events_first(sample.time, sample.event))
    ranks = np.searchsorted(np.unique(sample.time), times, side="right")
    return outcome, np.asarray(2 * ranks, np.float64)


def auc(sample: Sample, risk: Floats, times: Floats, fold: Ints, runner: Runner) -> Floats:
    """The folds' AUCs for `risk` (n, times), weighted by their pairs; NaN without a pair."""
    from sksurv.metrics import cumulative_dynamic_auc

    outcome, ranks = _ranked(sample, times)
    total, weight, folds = np.zeros(len(times)), np.zeros(len(times)), np.unique(fold)
    for at in folds:
        runner.report("", at / len(folds))
        rows = np.flatnonzero(fold == at)
        passed = sample.time[rows, None] <= times
        pairs = passed[sample.event[rows]].sum(axis=0) * (~passed).sum(axis=0)
        if (usable := pairs > 0).any():
            estimate = risk[np.ix_(rows, usable)]
            areas = cumulative_dynamic_auc(outcome, outcome[rows], estimate, ranks[usable])[0]
            total[usable] += pairs[usable] * areas
            weight += pairs
    return total / np.where(weight > 0, weight, np.nan)


def brier(sample: Sample, log_hazard: Floats, times: Floats) -> Floats:
    """The Brier score at `times` of the log cumulative hazards (n, times)."""
    from sksurv.metrics import brier_score

    outcome, ranks = _ranked(sample, times)
    survival = np.exp(-np.exp(np.minimum(log_hazard, 50.0)))
    return np.asarray(brier_score(outcome, outcome, survival, ranks)[1])
