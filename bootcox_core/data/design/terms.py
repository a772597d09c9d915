"""The design: the covariates' terms, and their values for the rows of any table."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
import pandas as pd

from bootcox_core.base.arrays import Bools, Floats, Ints
from bootcox_core.base.errors import DataError
from bootcox_core.base.limits import check_design_shape
from bootcox_core.base.messages import quote, quotes
from bootcox_core.data.choices import DataChoices
from bootcox_core.data.columns.cells import unique_names
from bootcox_core.data.columns.column import Column
from bootcox_core.data.columns.ordering import is_residual, natural_order
from bootcox_core.data.columns.table import CleanTable, require_finite, require_numbers
from bootcox_core.data.design.coding import Coding, learn_coding

_RARE_ROWS = 5
_RARE_SHARE_OF_LARGEST = 0.05
_CELLS_AT_ONCE = 250_000


@dataclass(frozen=True)
class Term:
    """One design column: a numeric variable, or one category against its reference."""

    name: str  # unique: the column's name, or "variable: category"
    variable: str
    category: str | None = None
    reference: str | None = None


@dataclass(frozen=True, eq=False)
class Design:
    codings: tuple[Coding, ...]
    terms: tuple[Term, ...]  # a variable's terms side by side, in the order of `codings`

    @cached_property
    def variable_of(self) -> Ints:
        """For each term, the position of its variable in `codings`."""
        position = {coding.variable: at for at, coding in enumerate(self.codings)}
        return np.array([position[term.variable] for term in self.terms], np.int64)

    def terms_of(self, variables: Iterable[str]) -> Bools:
        wanted = set(variables)
        return np.array([term.variable in wanted for term in self.terms], np.bool_)

    def matrix(self, coded: Sequence[Column], rows: int) -> Floats:
        """(rows, terms) in original units, from complete columns that `codings` were applied to."""
        check_design_shape(rows, len(self.terms))
        sources = [
            (
                coded[at].values,
                None if term.category is None else coded[at].labels.index(term.category),
            )
            for term, at in zip(self.terms, self.variable_of.tolist(), strict=True)
        ]
        return _matrix(sources, rows)

    def apply(self, frame: pd.DataFrame, text_as_missing: Iterable[str] = ()) -> Floats:
        """The matrix of another table, whose columns are found by name.

        A variable's terms are NaN where it is missing or has a category that was not learned.
        """
        types = DataChoices(
            numeric=tuple(coding.variable for coding in self.codings if not coding.categories),
            categorical=tuple(coding.variable for coding in self.codings if coding.categories),
            text_as_missing=tuple(text_as_missing),
        )
        table = CleanTable(frame, types)
        columns = table.columns([table.find(coding.variable) for coding in self.codings])
        everywhere = np.ones(table.rows, np.bool_)
        for column in columns:
            require_numbers(column, everywhere)
            require_finite(column, everywhere)
        coded = [own.apply(column) for own, column in zip(self.codings, columns, strict=True)]
        x = self.matrix(coded, table.rows)
        for at, column in enumerate(coded):
            if column.labels:
                x[np.ix_(column.missing, self.variable_of == at)] = np.nan
        return x


def learn_design(
    codings: Sequence[Coding], coded: Sequence[Column], event: Bools, references: Mapping[str, str]
) -> Design:
    """Categories are treatment-coded, against the reference asked for or else a sound one."""
    terms: list[Term] = []
    for column in coded:
        name = column.name
        if column.kind == "numeric":
            terms.append(Term(name, name))
            continue
        reference = column.labels[_reference(column, event, references.get(name))]
        others = [label for label in column.labels if label != reference]
        terms += [Term(f"{name}: {label}", name, label, reference) for label in others]
    return Design(tuple(codings), _with_unique_names(terms))


def dummy_columns(variables: pd.DataFrame, names: Sequence[str]) -> Floats:
    """The design matrix of some of `Cohort.variables`. Constant columns give no term."""
    columns = []
    for name in names:
        series = variables[name]
        if isinstance(series.dtype, pd.CategoricalDtype):
            codes, labels = series.cat.codes.to_numpy(np.float64), tuple(series.cat.categories)
            columns.append(Column(name, "categorical", codes, labels, series.cat.ordered))
        elif series.min() < series.max():
            columns.append(Column(name, "numeric", series.to_numpy(np.float64)))
    codings = [learn_coding(column)[0] for column in columns]
    coded = [coding.apply(column) for coding, column in zip(codings, columns, strict=True)]
    design = learn_design(codings, coded, np.ones(len(variables), np.bool_), {})
    return design.matrix(coded, len(variables))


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
    # One odd value, such as Tis beside T1 to T4, does not take the others' order away.
    ranked, have_order = natural_order(tuple(column.labels[i] for i in common))
    if have_order and len(common) > 2:
        return column.labels.index(ranked[0])
    candidates = common or [i for i in levels if events[i]] or list(levels)
    return min(candidates, key=lambda i: (-rows[i], column.labels[i].casefold(), column.labels[i]))
