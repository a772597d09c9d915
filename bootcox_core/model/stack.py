"""Imputed data sets as one sample, whose log likelihood is the mean of theirs."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from bootcox_core.base.arrays import Floats, Ints
from bootcox_core.model.kernels.buckets import Buckets, with_slots
from bootcox_core.model.penalties import Penalty
from bootcox_core.model.response import Response
from bootcox_core.model.sample import Sample, assemble
from bootcox_core.model.standardise import build_matrix


@dataclass(frozen=True, eq=False, kw_only=True)
class Stack(Sample):
    """Each data set has strata of its own, and weighs 1/m. It serves the lasso and its gaps.

    A patient's copies have the same entry in `rows`, and so share a fold.
    """

    each: tuple[Sample, ...]  # on the stack's scale, so that they share its coefficients

    @cached_property
    def patients(self) -> int:
        return self.each[0].patients

    @cached_property
    def n_events(self) -> int:
        return self.each[0].n_events

    @cached_property
    def weights(self) -> Floats:
        return self.buckets.weight

    @cached_property
    def mass(self) -> Floats:
        return np.tile(self.each[0].mass, len(self.each)) / len(self.each)

    @cached_property
    def is_robust(self) -> bool:
        return False  # errors come from `each`


def data_sets(sample: Sample) -> tuple[Sample, ...]:
    return sample.each if isinstance(sample, Stack) else (sample,)


def make_stack(
    designs: Sequence[Floats], response: Response, rows: Ints, ties: str, penalty: Penalty
) -> Stack:
    """`rows` is the order of every data set's rows."""
    count, size = len(designs), len(rows)
    each = [assemble(x, response, penalty, ties == "efron", rows) for x in designs]
    matrix, scale = build_matrix(np.vstack([x[rows] for x in designs]), np.arange(count * size))
    copies = each[0].response.take(np.tile(np.arange(size), count))
    strata = copies.stratum + each[0].n_strata * np.arange(count).repeat(size)
    stacked = Stack(
        matrix,
        scale,
        penalty,
        np.tile(rows, count),
        replace(copies, strata=strata),
        _repeated(each[0].buckets, count),
        each=tuple(each),
    )
    if response.patient is not None:
        penalty = penalty.rescaled(stacked.deviations(np.ones_like(stacked.rows))[0])
    penalty = stacked.orthonormal(penalty)
    return replace(stacked, penalty=penalty, each=tuple(_rescaled(s, scale, penalty) for s in each))


def _repeated(one: Buckets, count: int) -> Buckets:
    """The buckets of `count` copies of a sample, one after the other."""
    shifts = (np.arange(count) * (len(one.events) - 1))[:, None]
    many = one._replace(
        starts=np.append(1, one.starts[1:] + shifts),
        first=(one.first + shifts).ravel().astype(np.uint32),
        weight=np.full(count * len(one.slot), 1 / count),
        stay=np.tile(one.stay, count),
        uncensored=np.append(one.uncensored[:1], np.tile(one.uncensored[1:], count)),
    )
    return with_slots(many, ((one.slot + 2 * shifts) * (one.slot > 0)).ravel().astype(np.uint32))


def _rescaled(sample: Sample, scale: Floats, penalty: Penalty) -> Sample:
    x, ratio = sample.matrix, sample.scale / np.where(scale > 0, scale, 1.0)
    matrix = x._replace(
        dense=x.dense * ratio[x.place >= 0, None], height=x.height * ratio, span=x.span * ratio
    )
    return replace(sample, matrix=matrix, scale=scale, penalty=penalty)
