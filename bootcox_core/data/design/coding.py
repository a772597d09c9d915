"""From cleaned variables to design columns: references, rare categories and dummies."""

from collections.abc import Mapping, Sequence
from dataclasses import replace

import numpy as np
import pandas as pd

from bootcox_core.base.arrays import Bools, Floats, Ints
from bootcox_core.base.errors import DataError
from bootcox_core.base.limits import check_design_shape
from bootcox_core.base.messages import quote, quotes
from bootcox_core.data.cohort import Term
from bootcox_core.data.columns.cells import unique_names
from bootcox_core.data.columns.column import Column, per_row
from bootcox_core.data.columns.ordering import MISSING_CATEGORY, RARE_CATEGORY, is_residual

_RARE_ROWS = 5
_RARE_SHARE_OF_LARGEST = 0.05
_CELLS_AT_ONCE = 250_000


def dummy_columns(
    variables: pd.DataFrame, columns: Sequence[str]
) -> tuple[Floats, tuple[Term, ...]]:
    """The design matrix and its terms for some of `Cohort.variables`.

    Categories are treatment-coded against their default reference. Constant columns give no term.
    """
    cleaned = []
    for name in columns:
        series = variables[name]
        if isinstance(series.dtype, pd.CategoricalDtype):
            codes, labels = series.cat.codes.to_numpy(np.float64), tuple(series.cat.categories)
            cleaned.append(
                without_unused(Column(name, "categorical", codes, labels, series.cat.ordered))
            )
        elif series.min() < series.max():
            cleaned.append(Column(name, "numeric", series.to_numpy(np.float64)))
    return design(cleaned, np.ones(len(variables), dtype=bool), {})


def design(
    columns: Sequence[Column], event: Bools, references: Mapping[str, str]
) -> tuple[Floats, tuple[Term, ...]]:
    terms: list[Term] = []
    sources: list[tuple[Floats, int | None]] = []  # a term's values, and its category's code
    for column in columns:
        name = column.name
        if column.kind == "numeric":
            terms.append(Term(name, name))
            sources.append((column.values, None))
            continue
        reference = _reference(column, event, references.get(name))
        for code, label in enumerate(column.labels):
            if code != reference:
                terms.append(Term(f"{name}: {label}", name, label, column.labels[reference]))
                sources.append((column.values, code))
    check_design_shape(len(event), len(terms))
    return _matrix(sources, len(event)), _with_unique_names(terms)


def _matrix(sources: Sequence[tuple[Floats, int | None]], rows: int) -> Floats:
    """Row-major, filled a band of rows at a time: whole columns would miss the cache."""
    x = np.empty((rows, len(sources)))
    step = max(_CELLS_AT_ONCE // max(len(sources), 1), 1000)
    band = np.empty((len(sources), min(step, rows)))
    for start in range(0, rows, step):
        size = min(step, rows - start)
        for target, (values, code) in zip(band[:, :size], sources, strict=True):
            piece = values[start : start + size]
            target[:] = piece if code is None else piece == code
        x[start : start + size] = band[:, :size].T
    return x


def _with_unique_names(terms: list[Term]) -> tuple[Term, ...]:
    if len({term.name for term in terms}) < len(terms):
        # Numeric terms go first, because each must keep its column's name.
        order = sorted(range(len(terms)), key=lambda i: terms[i].category is not None)
        for i, name in zip(order, unique_names(terms[i].name for i in order)[0], strict=True):
            terms[i] = replace(terms[i], name=name)
    return tuple(terms)


def _reference(column: Column, event: Bools, asked: str | None) -> int:
    if asked is not None:
        if (position := column.find_label(asked)) is None:
            raise DataError(
                f"The reference {quote(asked)} is not a category of {quote(column.name)} in the "
                f"analysed rows. Choose among {quotes(column.labels, 20)}."
            )
        return position
    codes, levels = column.codes, range(len(column.labels))
    rows = np.bincount(codes, minlength=len(levels))
    events = np.bincount(codes, event, minlength=len(levels))
    # Every contrast inherits the reference's noise, so it needs rows and events of its own.
    sound = [i for i in levels if events[i] and not is_residual(column.labels[i])]
    least = max(_RARE_ROWS, _RARE_SHARE_OF_LARGEST * rows.max()) if len(levels) > 2 else 0
    common = [i for i in sound if rows[i] >= least]
    if column.ordered and common:
        return common[0]
    candidates = common or [i for i in levels if events[i]] or list(levels)
    return min(candidates, key=lambda i: (-rows[i], column.labels[i].casefold(), column.labels[i]))


def without_unused(column: Column) -> Column:
    used = column.counts() > 0
    return column if used.all() else _recoded(column, used, None)


def merge_rare(column: Column, least_rows: int, keep: str | None) -> Column:
    """Pools the categories with fewer than `least_rows` rows, except the one named `keep`."""
    stays = column.counts() >= least_rows
    for label in (keep, MISSING_CATEGORY):
        if label is not None and (position := column.find_label(label)) is not None:
            stays[position] = True
    rare = [label for label, kept in zip(column.labels, stays, strict=True) if not kept]
    if len(rare) == 1:
        return column.noting(
            f"In {quote(column.name)}, only {quote(rare[0])} is rare, so it is not merged."
        )
    if not rare:
        return column
    note = f"In {quote(column.name)}, {quotes(rare)} are merged as {quote(RARE_CATEGORY)}."
    stays &= np.array(column.labels) != RARE_CATEGORY
    return _recoded(column, stays, RARE_CATEGORY).noting(note)


def _recoded(column: Column, stays: Bools, pool: str | None) -> Column:
    labels = [label for label, kept in zip(column.labels, stays, strict=True) if kept]
    positions = np.where(stays, np.cumsum(stays) - 1.0, len(labels))
    values = per_row(positions, column.codes)
    return replace(column, values=values, labels=(*labels, *([pool] if pool else [])))


def as_frame(columns: Sequence[Column], row_numbers: Ints) -> pd.DataFrame:
    index = pd.Index(row_numbers, name="row")
    numeric = [column for column in columns if column.kind == "numeric"]
    numbers = np.array([column.values for column in numeric]).reshape(len(numeric), len(index))
    categories = {
        c.name: pd.Categorical.from_codes(c.codes, list(c.labels), c.ordered, validate=False)
        for c in columns
        if c.kind != "numeric"
    }
    parts = [
        pd.DataFrame(numbers.T, index, [column.name for column in numeric], copy=False),
        pd.DataFrame(categories, index, copy=False),
    ]
    return pd.concat(parts, axis=1, copy=False).reindex(
        columns=[c.name for c in columns], copy=False
    )
