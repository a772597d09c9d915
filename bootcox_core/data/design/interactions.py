"""Products of two variables, and the subgroups in which the first one's effect is shown."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from itertools import product

import numpy as np

from bootcox_core.base.arrays import Bools
from bootcox_core.base.errors import DataError
from bootcox_core.base.formatting import plain_number
from bootcox_core.base.messages import quote
from bootcox_core.data.columns.column import Column
from bootcox_core.data.design.coding import Coding, Term
from bootcox_core.data.transforms import rounded

_FEW_VALUES = 4  # a number with no more is shown at each of them


@dataclass(frozen=True)
class Subgroup:
    """The effect of a term of the first variable at one category, or value, of the second."""

    term: int
    level: str
    products: tuple[tuple[int, float], ...]  # (term, weight): what is added to the main effect
    rows: int | None  # None at a value
    events: int | None


@dataclass(frozen=True)
class Interaction:
    name: str
    variables: tuple[str, ...]  # the first and the second
    # For each, the category or value at which the other's main effect holds.
    origins: tuple[str, ...]
    products: tuple[tuple[int, int, int], ...]  # a product's term, and those of its two factors
    subgroups: tuple[Subgroup, ...]


def learn_interaction(
    pair: Sequence[str],
    codings: Mapping[str, Coding],
    coded: Mapping[str, Column],
    terms: Sequence[Term],
    event: Bools,
) -> tuple[Interaction, list[Term]]:
    """The interaction, and its terms, which are to follow `terms`."""
    name = " × ".join(pair)
    _check(name, pair, codings, coded)
    terms_of = [[at for at, term in enumerate(terms) if term.variable == x] for x in pair]
    products = tuple((len(terms) + at, a, b) for at, (a, b) in enumerate(product(*terms_of)))
    added = []
    for _, *factors in products:
        category = " × ".join(filter(None, (terms[at].category for at in factors)))
        added.append(Term(" × ".join(terms[at].name for at in factors), name, category or None))
    origins = tuple(
        terms[columns[0]].reference or plain_number(codings[x].origin)
        for x, columns in zip(pair, terms_of, strict=True)
    )
    second = [terms[at].category for at in terms_of[1]]
    subgroups = tuple(
        Subgroup(
            term,
            level,
            tuple(zip([at for at, first, _ in products if first == term], values, strict=True)),
            None if rows is None else int(rows.sum()),
            None if rows is None else int(event[rows].sum()),
        )
        for term in terms_of[0]
        for level, values, rows in _levels(codings[pair[1]], coded[pair[1]], second)
    )
    return Interaction(name, tuple(pair), origins, products, subgroups), added


def _levels(
    coding: Coding, column: Column, categories: Sequence[str | None]
) -> Iterator[tuple[str, list[float], Bools | None]]:
    """Each subgroup's label, its values of the variable's terms, and its rows."""
    if column.labels:
        for at, label in enumerate(column.labels):
            yield label, [float(label == category) for category in categories], column.values == at
        return
    seen = column.values[~column.missing]
    values = np.unique(seen)
    is_each = len(values) <= _FEW_VALUES
    if not is_each:
        values = np.unique(rounded(np.quantile(seen, [0.25, 0.5, 0.75]), float(seen.std())))
    for value, scaled in zip(values, coding.rescaled(values) - coding.centre, strict=True):
        yield plain_number(value), [float(scaled)], column.values == value if is_each else None


def _check(
    name: str, pair: Sequence[str], codings: Mapping[str, Coding], coded: Mapping[str, Column]
) -> None:
    for variable in pair:
        if variable not in codings:
            raise DataError(
                f"The interaction {quote(name)} needs {quote(variable)} as a covariate, but it is "
                "constant or empty in the analysed rows. Remove the interaction."
            )
        if codings[variable].spline is not None:
            raise DataError(
                f"{quote(variable)} is a spline, which cannot be part of an interaction. Keep it "
                "as a number, or cut it into groups."
            )
    if name in codings:
        raise DataError(f"A column is called {quote(name)} already. Leave it out, or rename it.")
    first, second = (coded[variable] for variable in pair)
    if not (first.labels and second.labels):
        return
    known, width = ~(first.missing | second.missing), len(second.labels)
    cells = np.bincount(
        (first.codes * width + second.codes)[known], None, len(first.labels) * width
    )
    if not cells.all():
        a, b = divmod(int(cells.argmin()), width)
        raise DataError(
            f"The interaction {quote(name)} has an empty group: no analysed row has "
            f"{quote(first.labels[a])} together with {quote(second.labels[b])}. Merge categories, "
            "or remove the interaction."
        )
