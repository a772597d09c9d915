"""Many fits on the same columns: together where the design allows, and otherwise one by one."""

from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray

from bootcox_core.base.arrays import Floats, Ints
from bootcox_core.model.kernels.buckets import Buckets
from bootcox_core.model.kernels.lanes import LANES
from bootcox_core.model.kernels.likelihood import evaluate
from bootcox_core.model.kernels.newton import fit_outcomes, last_steps
from bootcox_core.model.kernels.together import evaluate_together
from bootcox_core.model.refit import NO_GUIDE
from bootcox_core.model.row_wise import by_row, is_plain
from bootcox_core.model.sample import Sample

# Beyond these, the blocked products of a single fit are faster.
_MOST_DENSE, _MOST_COLUMNS = 24, 160
# Informations take sums by column and bucket, of 128 bytes each. They must be few, or few by row.
_FEW_SUMS, _MOST_SUMS, _ROWS_PER_BUCKET = 20_000, 400_000, 12
_NEAR = 1e-8  # in squared standard errors, from the maximum


def fits_at_once(sample: Sample, columns: Ints) -> int:
    dense = np.count_nonzero(sample.matrix.place[columns] >= 0)
    is_narrow = dense <= _MOST_DENSE and 0 < len(columns) <= _MOST_COLUMNS
    return LANES if is_narrow and is_plain(sample.buckets) else 1


class ManyFits:
    def __init__(self, sample: Sample, columns: Ints) -> None:
        self._sample, self._x, self.columns = sample, sample.matrix, columns
        self._rows = by_row(self._x, columns) if fits_at_once(sample, columns) > 1 else None
        buckets = len(sample.buckets.events)
        most = _MOST_SUMS if _ROWS_PER_BUCKET * buckets <= sample.n else _FEW_SUMS
        self.shares_informations = self._rows is not None and len(columns) * buckets <= most

    def scores(self, betas: Floats, buckets: Buckets) -> Floats:
        """Of one outcome, at each row of `betas`."""
        if self._rows is not None:
            together = self._together(buckets, buckets.slot[None], betas, NO_GUIDE, 1)[1]
            if np.isfinite(together).all():
                return together
        return evaluate(self._x, self.columns, betas, buckets, 1)[1]

    def derivatives(self, betas: Floats, outcomes: Sequence[Buckets]) -> tuple[Floats, Floats]:
        """The score and the information of each outcome, at its row of `betas`."""
        scores = np.full(betas.shape, np.nan)
        informations = np.empty((*betas.shape, betas.shape[1]))
        if self.shares_informations and not len(outcomes[0].weight):
            like, slots = _on_common_buckets(outcomes, self._sample.strata)
            scores, informations = self._together(like, slots, betas, NO_GUIDE, 2)[1:]
        for at in np.flatnonzero(np.isnan(scores).any(axis=1)).tolist():
            evaluated = evaluate(self._x, self.columns, betas[at : at + 1], outcomes[at], 2)
            scores[at], informations[at] = evaluated[1][0], evaluated[2]
        return scores, informations

    def maximise(
        self, slots: NDArray[np.uint32], start: Floats, guide: Floats
    ) -> tuple[Floats, Floats]:
        """Estimates and errors, as from `fit_outcomes`, of outcomes on the sample's buckets."""
        x, columns, like = self._x, self.columns, self._sample.buckets
        estimates, errors = np.full((2, len(slots), len(columns)), np.nan)
        left, starts = np.ones(len(slots), np.bool_), np.tile(start, (len(slots), 1))
        if self._rows is not None and len(guide) and guide.diagonal().all():
            order = 1 + self.shares_informations
            betas, scores, informations = self._together(like, slots, starts, guide, order)
            if self.shares_informations:
                estimates, errors = last_steps(x, columns, slots, betas, scores, informations)
                left = np.isnan(errors[:, 0])
            else:
                near = np.einsum("rj,jk,rk->r", scores, guide, scores) < _NEAR
                ended = fit_outcomes(x, columns, like, slots[near], betas[near], NO_GUIDE)
                estimates[near], errors[near], left = *ended[:2], ~near
        if left.any():
            alone = fit_outcomes(x, columns, like, slots[left], starts, guide)
            estimates[left], errors[left] = alone[:2]
        return estimates, errors

    def _together(
        self, like: Buckets, slots: NDArray[np.uint32], betas: Floats, guide: Floats, order: int
    ) -> tuple[Floats, Floats, Floats]:
        assert self._rows is not None
        x, columns = self._x, self.columns
        return evaluate_together(x, columns, self._rows, like, slots, betas, guide, order)


def _on_common_buckets(
    outcomes: Sequence[Buckets], strata: Ints
) -> tuple[Buckets, NDArray[np.uint32]]:
    """Each stratum gets as many buckets as any outcome needs. The spare ones stay empty."""
    sizes = np.max([np.diff(outcome.starts) for outcome in outcomes], axis=0)
    starts = np.cumsum(np.append(1, sizes))
    slots = np.array([outcome.slot for outcome in outcomes])
    for slot, outcome in zip(slots, outcomes, strict=True):
        if (shifts := 2 * (starts - outcome.starts)[:-1]).any():
            slot += shifts.astype(np.uint32)[strata] * (slot > 0)
    return outcomes[0]._replace(events=np.zeros(starts[-1]), starts=starts), slots
