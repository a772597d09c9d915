"""Columns that are constant, or repeat another up to scale."""

import numpy as np

from bootcox_core.base.arrays import Ints
from bootcox_core.model.sample import Sample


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
