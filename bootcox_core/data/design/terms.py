"""The design: the covariates' terms, and their values for the rows of any table."""

from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property

import numpy as np
import pandas as pd

from bootcox_core.base.arrays import Bools, Floats, Ints
from bootcox_core.base.capacity import check_design_shape
from bootcox_core.base.errors import DataError
from bootcox_core.base.formatting import plain_number
from bootcox_core.base.messages import quote, quotes
from bootcox_core.data.columns.cells import unique_names
from bootcox_core.data.columns.column import Column
from bootcox_core.data.columns.ordering import is_residual, natural_order
from bootcox_core.data.design.coding import Coding, Term, learn_coding
from bootcox_core.data.design.interactions import Interaction, learn_interaction
from bootcox_core.data.design.periods import Period, learn_periods
from bootcox_core.data.design.splines import Spline
from bootcox_core.model.response import Response

_RARE_ROWS = 5
_RARE_SHARE_OF_LARGEST = 0.05
_CELLS_AT_ONCE = 250_000


@dataclass(frozen=True)
class Shapes:
    """What a reader must know of the terms that are neither a category nor per unit."""

    units: Mapping[str, str] = field(default_factory=dict)  # by variable, such as "per 10"
    splines: Mapping[str, Spline] = field(default_factory=dict)
    interactions: tuple[Interaction, ...] = ()
    periods: Mapping[str, tuple[Period, ...]] = field(default_factory=dict)


@dataclass(frozen=True, eq=False)
class Design:
    codings: tuple[Coding, ...]
    terms: tuple[Term, ...]  # a variable's terms side by side, in the order of `codings`
    interactions: tuple[Interaction, ...] = ()  # their terms come last
    # By variable. `matrix` repeats its values for each, until the rows are cut by `in_periods`.
    periods: Mapping[str, tuple[Period, ...]] = field(default_factory=dict)

    @cached_property
    def variable_of(self) -> Ints:
        """For each term, the position of its variable in `codings`; interactions count on."""
        names = [
            *(c.variable for c in self.codings),
            *(interaction.name for interaction in self.interactions),
        ]
        position = {name: at for at, name in enumerate(names)}
        return np.array([position[term.variable] for term in self.terms], np.int64)

    @cached_property
    def shapes(self) -> Shapes:
        return Shapes(
            {coding.variable: coding.unit for coding in self.codings if coding.unit},
            {coding.variable: coding.spline for coding in self.codings if coding.spline},
            self.interactions,
            self.periods,
        )

    def terms_of(self, variables: Iterable[str]) -> Bools:
        wanted = set(variables)
        return np.array([term.variable in wanted for term in self.terms], np.bool_)

    def only(self, columns: Ints) -> tuple["Design", Ints]:
        """The design of the variables that own these terms, and its terms' places in this one."""
        names = {self.terms[at].variable for at in columns.tolist()}
        names |= {
            x
            for interaction in self.interactions
            if interaction.name in names
            for x in interaction.variables
        }
        kept = np.flatnonzero(self.terms_of(names))
        place = {old: new for new, old in enumerate(kept.tolist())}
        interactions = tuple(
            replace(
                interaction,
                products=tuple(
                    (place[at], place[a], place[b]) for at, a, b in interaction.products
                ),
                subgroups=(),
            )
            for interaction in self.interactions
            if interaction.name in names
        )
        codings = tuple(coding for coding in self.codings if coding.variable in names)
        return Design(codings, tuple(self.terms[at] for at in place), interactions), kept

    def matrix(self, coded: Sequence[Column], rows: int) -> Floats:
        """(rows, terms), from columns that `codings` were applied to. NaN where one is missing."""
        check_design_shape(rows, len(self.terms))
        x = _matrix(list(self._sources(coded)), rows, len(self.terms))
        for at, column in enumerate(coded):
            if column.labels and (gaps := column.missing).any():
                x[np.ix_(gaps, self.variable_of == at)] = np.nan
        for at, *factors in (product for pair in self.interactions for product in pair.products):
            a, b = (x[:, f] - self.codings[self.variable_of[f]].centre for f in factors)
            x[:, at] = a * b
        return x

    def _sources(self, coded: Sequence[Column]) -> Iterator[tuple[Floats, int | None]]:
        """For each term but the products: its values, or codes and the one that it marks."""
        first = 0
        for coding, column in zip(self.codings, coded, strict=True):
            sources: list[tuple[Floats, int | None]]
            if coding.spline is not None:
                sources = [(values, None) for values in coding.spline.basis(column.values).T]
            elif coding.categories:
                terms = self.terms[first : first + len(column.labels) - 1]
                sources = [(column.values, column.labels.index(str(t.category))) for t in terms]
            else:
                sources = [(coding.rescaled(column.values), None)]
            sources *= len(self.periods.get(coding.variable, ())) or 1
            first += len(sources)
            yield from sources


def learn_design(
    codings: Sequence[Coding],
    coded: Sequence[Column],
    response: Response,
    references: Mapping[str, str],
    pairs: Sequence[Sequence[str]] = (),
    cuts: Mapping[str, Sequence[float]] | None = None,
) -> Design:
    """`cuts` has the times that part a variable's periods."""
    terms, periods, event = list[Term](), {}, response.event
    for coding, column in zip(codings, coded, strict=True):
        name = column.name
        added = _terms(coding, column, event, references.get(name))
        if cuts and name in cuts:
            periods[name], added = learn_periods(
                cuts[name], coding, column, added, len(terms), response
            )
        terms += added
    by_name = {c.variable: c for c in codings}, {c.name: c for c in coded}
    interactions = []
    for pair in pairs:
        interaction, added = learn_interaction(pair, *by_name, terms, event)
        interactions.append(interaction)
        terms += added
    return Design(tuple(codings), _with_unique_names(terms), tuple(interactions), periods)


def _terms(coding: Coding, column: Column, event: Bools, asked: str | None) -> list[Term]:
    """Categories are treatment-coded, against the reference asked for or else a sound one."""
    name = column.name
    if coding.spline is not None:
        values = (coding.spline.reference, *coding.spline.points)
        reference, *others = (f"at {plain_number(value)}" for value in values)
    elif column.kind == "numeric":
        return [Term(name, name)]
    else:
        reference = column.labels[_reference(column, event, asked)]
        others = [label for label in column.labels if label != reference]
    return [Term(f"{name}: {label}", name, label, reference) for label in others]


def column_of(variables: pd.DataFrame, name: str) -> Column:
    """One of `Cohort.variables`."""
    series = variables[name]
    if not isinstance(series.dtype, pd.CategoricalDtype):
        return Column(name, "numeric", series.to_numpy(np.float64))
    codes = np.where(series.isna(), np.nan, series.cat.codes)
    return Column(name, "categorical", codes, tuple(series.cat.categories), series.cat.ordered)


def dummy_columns(variables: pd.DataFrame, names: Sequence[str]) -> Floats:
    """The design matrix of some of `Cohort.variables`. Constant columns give no term."""
    columns = [column_of(variables, name) for name in names]
    columns = [column for column in columns if column.values.min() < column.values.max()]
    codings = [learn_coding(column)[0] for column in columns]
    coded = [coding.apply(column) for coding, column in zip(codings, columns, strict=True)]
    everyone = np.ones(len(variables))
    design = learn_design(codings, coded, Response(everyone, everyone > 0), {})
    return design.matrix(coded, len(variables))


def _matrix(sources: Sequence[tuple[Floats, int | None]], rows: int, width: int) -> Floats:
    """Row-major, filled a band of rows at a time: whole columns would miss the cache."""
    x = np.empty((rows, width))
    step = max(_CELLS_AT_ONCE // max(len(sources), 1), 1000)
    band = np.empty((len(sources), min(step, rows)))
    for start in range(0, rows, step):
        size = min(step, rows - start)
        for target, (values, code) in zip(band[:, :size], sources, strict=True):
            piece = values[start : start + size]
            target[:] = piece if code is None else piece == code
        x[start : start + size, : len(sources)] = band[:, :size].T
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
    levels, rows, events = range(len(column.labels)), column.counts(), column.take(event).counts()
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
