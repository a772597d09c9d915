"""Columns that repeat an earlier one, in other units or under other labels."""

from collections.abc import Sequence

import numpy as np
import pandas as pd

from bootcox_core.data.columns.column import FEW_LEVELS, Column
from bootcox_core.data.columns.summaries import Summary, correlation, probe


def find_copies(columns: Sequence[Column], summaries: Sequence[Summary]) -> dict[str, str]:
    """For each copy, the name of the first column that it repeats."""
    copies = _rescaled(columns, summaries)
    if any(column.kind == "categorical" for column in columns):
        few_levels = [
            column
            for column, summary in zip(columns, summaries, strict=True)
            if column.name not in copies and (column.kind == "categorical" or _is_code(summary))
        ]
        copies |= _relabelled(few_levels)
    return copies


def _is_code(summary: Summary) -> bool:
    return summary.low.is_integer() and summary.high - summary.low in range(2 * FEW_LEVELS)


def _rescaled(columns: Sequence[Column], summaries: Sequence[Summary]) -> dict[str, str]:
    numeric = [i for i, column in enumerate(columns) if column.kind == "numeric"]
    signatures = np.array([summaries[i].signature for i in numeric])
    order = np.argsort(signatures)
    close = np.diff(signatures[order]) < 1e-9
    edges = np.flatnonzero(np.diff(close, prepend=False, append=False)).reshape(-1, 2)
    copies = {}
    for first, last in edges:
        originals: list[Column] = []
        for column in (columns[numeric[i]] for i in sorted(order[first : last + 1])):
            if original := next((o for o in originals if _are_proportional(o, column)), None):
                copies[column.name] = original.name
            else:
                originals.append(column)
    return copies


def _are_proportional(first: Column, second: Column) -> bool:
    same_gaps = np.array_equal(first.missing, second.missing)
    return same_gaps and abs(correlation(first.values, second.values)) > 1 - 1e-12


def _relabelled(columns: Sequence[Column]) -> dict[str, str]:
    """Columns that split the rows into the same groups, where one of them holds categories."""
    weights = probe(len(columns[0].values))
    originals: dict[bytes, Column] = {}
    copies = {}
    for column in columns:
        codes = column.codes if column.kind == "categorical" else pd.factorize(column.values)[0]
        sums = np.bincount(codes + 1, weights)
        key = sums[:1].tobytes() + np.sort(sums[1:][sums[1:] > 0]).tobytes()
        original = originals.setdefault(key, column)
        if original is not column and "categorical" in (original.kind, column.kind):
            copies[column.name] = original.name
    return copies
