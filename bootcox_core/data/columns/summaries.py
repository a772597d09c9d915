"""Summaries of many columns at once, so that thousands of genes cost little each."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from bootcox_core.base.arrays import Floats
from bootcox_core.data.columns.column import Column
from bootcox_core.data.columns.table import blocks


@dataclass(frozen=True)
class Summary:
    """One column over the rows that have an outcome. Correlations are 0 where undefined."""

    missing: int
    low: float  # NaN for an empty column
    high: float
    with_time: float
    with_event: float
    signature: float  # equal for columns that differ only in unit, origin or sign


def probe(rows: int) -> Floats:
    """Fixed, irregular weights: two columns with equal weighted sums are almost surely equal."""
    return np.random.default_rng(0).random(rows)


def value_ranges(columns: Sequence[Column]) -> list[tuple[float, float]]:
    """Each column's least and greatest value, NaN if it is empty."""
    return [pair for block in blocks(columns) for pair in zip(*_ranges(block), strict=True)]


def summarise(columns: Sequence[Column], time: Floats, event: Floats) -> list[Summary]:
    targets = _unit_rows(np.array([time, event, probe(len(time))]))
    summaries = []
    for block in blocks(columns):
        missing, (low, high) = np.isnan(block).sum(axis=1).tolist(), _ranges(block)
        with_time, with_event, signature = np.einsum("kn,pn->kp", targets, _unit_rows(block))
        fields = (missing, low, high, with_time.tolist(), with_event.tolist(), abs(signature))
        summaries += [Summary(*values) for values in zip(*fields, strict=True)]
    return summaries


def correlation(first: Floats, second: Floats) -> float:
    unit = _unit_rows(np.array([first, second], dtype=np.float64))
    return float((unit[0] * unit[1]).sum())


def _ranges(block: Floats) -> tuple[list[float], list[float]]:
    return np.fmin.reduce(block, axis=1).tolist(), np.fmax.reduce(block, axis=1).tolist()


def _unit_rows(block: Floats) -> Floats:
    """Each row centred and scaled to length 1. Missing cells become 0."""
    absent = ~np.isfinite(block)
    block = np.where(absent, 0.0, block)
    filled = np.maximum(block.shape[1] - absent.sum(axis=1, keepdims=True), 1)
    block -= block.sum(axis=1, keepdims=True) / filled
    block[absent] = 0.0
    length = np.sqrt(np.einsum("pn,pn->p", block, block))[:, None]
    block /= np.where(length > 0, length, 1.0)
    return block
