"""Variables that copy another, or that others determine, as T and N determine the stage."""

from collections.abc import Iterator, Sequence
from itertools import combinations

import numpy as np
import pandas as pd

from bootcox_core.base.arrays import Bools, Floats, Ints
from bootcox_core.base.chance import log_ways
from bootcox_core.base.messages import quote, quotes
from bootcox_core.base.notes import Note, warning
from bootcox_core.data.choices import DataChoices
from bootcox_core.data.columns.column import FEW_LEVELS, Column
from bootcox_core.data.columns.summaries import Summary, correlation, probe
from bootcox_core.data.columns.table import at_the_ends
from bootcox_core.data.roles import leave_out

Found = tuple[str, tuple[str, ...]]  # a variable, and those that determine it

_COLUMNS_SEARCHED = 40  # of each sort: their pairs are tried against each of them
_FIRST_ROWS = 128
_MOST_LEVELS = 100
_LOG_CHANCE = -21.0  # one in a billion, as some 30,000 combinations are tried
_UNEXPLAINED = 5e-3  # a variance inflation of 200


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


def determined_variables(columns: Sequence[Column], choices: DataChoices) -> Iterator[Note]:
    """The columns are complete, and none is constant."""
    if not columns:
        return
    columns = at_the_ends(columns, 4 * _COLUMNS_SEARCHED)
    numeric = [column for column in columns if column.kind == "numeric"]
    # Shuffled, so that the first rows settle most questions even in a sorted table.
    order = np.random.default_rng(0).permutation(len(columns[0].values))
    grouped = at_the_ends([c for c in columns if _has_few_levels(c, order)], _COLUMNS_SEARCHED)
    names = [column.name for column in grouped]
    codes = [pd.factorize(c.values)[0].astype(np.int16)[order] for c in grouped]
    measured = at_the_ends([c for c in numeric if c.name not in names], _COLUMNS_SEARCHED)
    explained: set[str] = set()
    for name, others in (
        *_by_groups(names, np.array(codes)),
        *_by_cuts(names, codes, measured, order),
        *_by_sums(at_the_ends(numeric, _COLUMNS_SEARCHED)),
    ):
        if explained.isdisjoint([name, *others]):
            explained.add(name)
            text = (
                f"{quote(name)} is determined by {quotes(others)}. Side by side they share one "
                "effect, so each can look weaker than it is."
            )
            remedies = [
                leave_out(choices, column) for column in (name, *others[: len(others) == 1])
            ]
            yield warning("determined", text, *remedies).about(name)


def _has_few_levels(column: Column, order: Ints) -> bool:
    if column.kind != "numeric":
        return len(column.labels) <= _MOST_LEVELS
    return all(
        len(pd.unique(column.values[rows])) <= FEW_LEVELS for rows in (order[:50], slice(None))
    )


def _by_groups(names: Sequence[str], codes: Ints) -> Iterator[Found]:
    """Variables that are constant within the groups of one or two others. Later ones come first."""
    if len(names) < 2:
        return
    rows, levels = codes.shape[1], codes.max(axis=1) + 1
    agreeing = np.array([np.log(((np.bincount(code) / rows) ** 2).sum()) for code in codes])
    possible = agreeing * rows < _LOG_CHANCE
    for size in (1, 2):
        tried = np.array(list(combinations(range(len(names)), size)))
        alive = possible & _are_constant(codes[:, :_FIRST_ROWS], tried, levels)
        np.put_along_axis(alive, tried, False, axis=1)
        dependences = []
        for case in np.flatnonzero(alive.any(axis=1)) if rows > _FIRST_ROWS // 8 else []:
            sources, left, used = tried[case], np.flatnonzero(alive[case]), _FIRST_ROWS
            while len(left) and used < rows:
                used *= 8
                involved = np.append(sources, left)
                first = np.arange(size)[None]
                left = left[
                    _are_constant(codes[involved, :used], first, levels[involved])[0, size:]
                ]
            if len(left):
                groups = codes[sources[0]] * levels[sources[-1]] + codes[sources[-1]]
                free = rows - np.count_nonzero(np.bincount(groups))
                dependences += [
                    (at, sources) for at in left.tolist() if agreeing[at] * free < _LOG_CHANCE
                ]
        for at, sources in sorted(dependences, key=lambda pair: -pair[0]):
            yield names[at], tuple(names[source] for source in sources)


def _are_constant(codes: Ints, sources: Ints, levels: Ints) -> Bools:
    """(cases, variables): whether each is constant within the groups of a case's `sources`."""
    groups = codes[sources[:, 0]] * levels[sources[:, -1], None] + codes[sources[:, -1]]
    groups = groups + (int(groups.max()) + 1) * np.arange(len(groups))[:, None]
    example = np.empty(groups.max() + 1, np.int32)
    example[groups] = np.arange(codes.shape[1])
    return np.asarray((codes.take(example[groups], axis=1) == codes[:, None]).all(axis=2).T)


def _by_cuts(
    names: Sequence[str], codes: Sequence[Ints], measured: Sequence[Column], order: Ints
) -> Iterator[Found]:
    """Variables whose levels are ranges of a number, as age groups are."""
    for column in measured:
        first = column.values[order[:_FIRST_ROWS]]
        for name, groups in zip(names, codes, strict=True):
            if _are_ranges(first, groups[:_FIRST_ROWS]) and _are_ranges(
                column.values[order], groups
            ):
                counts = np.sort(np.bincount(groups))
                if log_ways(len(groups), int(counts[-1])) > -_LOG_CHANCE and counts[-2] >= 5:
                    yield name, (column.name,)


def _are_ranges(values: Floats, codes: Ints) -> bool:
    low, high = np.full(_MOST_LEVELS, np.inf), np.full(_MOST_LEVELS, -np.inf)
    np.minimum.at(low, codes, values)
    np.maximum.at(high, codes, values)
    used = np.argsort(low)[: np.isfinite(low).sum()]
    return bool((high[used[:-1]] < low[used[1:]]).all())


def _by_sums(columns: Sequence[Column]) -> Iterator[Found]:
    """Numbers that are a weighted sum of earlier ones, such as shares that add up to 1."""
    if len(columns) < 2:
        return
    x = np.array([column.values for column in columns])
    x -= x.mean(axis=1, keepdims=True)
    x /= abs(x).max(axis=1, keepdims=True)
    gram = x @ x.T
    gram /= np.sqrt(np.outer(gram.diagonal(), gram.diagonal()))
    basis = [0]
    for at in range(1, min(len(columns), (x.shape[1] - FEW_LEVELS) // 2)):
        weights = np.linalg.solve(gram[np.ix_(basis, basis)], gram[basis, at])
        if 1 - weights @ gram[basis, at] > _UNEXPLAINED:
            basis.append(at)
        else:
            yield (
                columns[at].name,
                tuple(columns[i].name for i in np.array(basis)[abs(weights) > 0.03]),
            )
