"""Random streams: one per purpose, and one stretch of it per replicate."""

from enum import IntEnum

import numpy as np

from bootcox_core.base.arrays import Floats
from bootcox_core.model.kernels.elementary import to_exponentials


class Stream(IntEnum):
    """The numbers are part of every seeded result: add to them, never change them."""

    FOLDS = 1
    BOOTSTRAP = 2
    CALIBRATION = 3
    SPLIT = 4
    STABILITY = 5
    DIAGNOSTICS = 6
    SIMULATION = 7
    IMPUTATION = 8
    VALIDATION = 9
    MATCHING = 10


def generator(seed: int, stream: Stream, *key: int) -> np.random.Generator:
    return np.random.default_rng(np.random.SeedSequence(seed, spawn_key=(int(stream), *key)))


def exponentials(seed: int, stream: Stream, replicates: range, rows: int) -> Floats:
    """Positive standard exponentials (replicates, 2, rows), for events and for censoring.

    Replicate r always reads the same stretch of the stream, however the work is split.
    """
    bits = np.random.PCG64(np.random.SeedSequence(seed, spawn_key=(int(stream),)))
    bits.advance(2 * rows * replicates.start)
    draws = np.random.Generator(bits).random((len(replicates), 2, rows))
    to_exponentials(draws.ravel())
    return draws
