"""The penalised fit of a sample: its grid of λ, and its solutions."""

from dataclasses import dataclass

import numpy as np

from bootcox_core.base.arrays import Floats, Ints
from bootcox_core.base.errors import DataError
from bootcox_core.model.kernels.buckets import Buckets
from bootcox_core.model.kernels.groups import Shape
from bootcox_core.model.kernels.lasso import lasso_paths
from bootcox_core.model.penalties import Penalty
from bootcox_core.model.sample import Sample

GRID_SIZE = 100
# How closely the optimality conditions hold, per event: along a path, and at the chosen penalty.
PATH_PRECISION = 1e-7
FINAL_PRECISION = 1e-10
NO_INFORMATION = np.empty((0, 0))


def redundant_columns(sample: Sample) -> Ints:
    """(columns, 2): each column that repeats another up to scale, and the one that it repeats.

    The lasso would split an effect between such twins arbitrarily. A constant has -1 as its twin.
    """
    x, probe = sample.matrix, np.sin(np.arange(1.0, sample.n + 1) ** 1.5)
    probe -= probe.mean()
    fingerprint = np.zeros(sample.p)
    fingerprint[x.place >= 0] = np.einsum("ji,i->j", x.dense, probe)
    listed = np.flatnonzero(np.diff(x.starts))
    if len(listed):
        fingerprint[listed] = np.add.reduceat(probe[x.rows], x.starts[listed]) * x.height[listed]
    single = ~sample.penalty.grouped  # a group stays whole
    pairs = [(column, -1) for column in np.flatnonzero(single & (sample.scale == 0))]
    order = np.flatnonzero(single & (sample.scale > 0))
    order = order[np.argsort(np.abs(fingerprint[order]))]
    close = np.diff(np.abs(fingerprint[order])) < 1e-9 * sample.n**0.5
    for group in np.split(order, np.flatnonzero(~close) + 1) if close.any() else []:
        ranked = sorted(group, key=lambda column: (not sample.forced[column], column))
        while len(ranked) > 1:
            values = sample.columns(np.array(ranked))
            same = np.abs(np.einsum("i,ij->j", values[:, 0], values)) > sample.n * (1 - 1e-12)
            pairs += [(ranked[at], ranked[0]) for at in np.flatnonzero(same[1:]) + 1]
            ranked = [ranked[at] for at in np.flatnonzero(~same[1:]) + 1]
    return np.array(sorted(pairs), np.int64).reshape(-1, 2)


@dataclass(frozen=True, eq=False)
class PenalisedFit:
    """The problem -ℓ(β)/patients + λ P(β)."""

    sample: Sample
    buckets: Buckets
    penalty: Penalty
    patients: float  # by their weights

    def solve(
        self,
        penalties: Floats,
        start: Floats,
        precision: float = PATH_PRECISION,
        information: Floats | None = None,
    ) -> tuple[Floats, Floats]:
        """Coefficients (penalties, p) and log likelihoods; fewer rows if the fit saturates.

        The `information` at `start`, of all columns, is not formed again if it is given.
        """
        penalty, known, like = self.penalty, NO_INFORMATION, self.buckets
        if information is not None:
            known = penalty.information_by_theta(information, np.arange(len(start)))
        levels, starts = self.patients * penalties[None], penalty.theta(start)[None]
        shapes, scored = shape_rows(penalty.shape, None), np.zeros(1, np.bool_)
        paths, values, _ = lasso_paths(
            self.sample.matrix,
            like,
            like.slot[None],
            shapes,
            levels,
            starts,
            precision,
            known,
            scored,
        )
        return paths[0], values[0]

    def grid(self) -> tuple[Floats, Floats]:
        """The penalties from λ_max down, and the solution at λ_max."""
        sample = self.sample
        start, _ = self.solve(np.array([1e30]), np.zeros(sample.p), FINAL_PRECISION / 10)
        if not len(start):
            raise DataError(
                "The forced covariates alone predict the order of the events perfectly, so no "
                "model can be fitted. Force fewer covariates."
            )
        score = sample.score(np.arange(sample.p), start[0])
        largest = self.penalty.largest_level(score) / self.patients
        depth = 1e-2 if sample.p >= sample.patients else 1e-4
        return max(largest, 1e-12) * np.geomspace(1.0, depth, GRID_SIZE), start[0]


def shape_rows(shapes: Shape, rows: slice | None) -> Shape:
    return Shape(shapes.weights[rows], shapes.ridge[rows], shapes.size, shapes.basis)


def penalised_fit(sample: Sample, excluded: Ints) -> PenalisedFit:
    return PenalisedFit(sample, sample.buckets, sample.penalty.excluding(excluded), sample.patients)
