"""How one variable's cells become its values in the model: gaps, categories and transforms."""

from dataclasses import dataclass, field, replace

import numpy as np

from bootcox_core.base.arrays import Floats
from bootcox_core.base.errors import DataError
from bootcox_core.base.formatting import plain_number
from bootcox_core.base.messages import Question, count, quote, quotes, setting
from bootcox_core.base.notes import Note, quoting
from bootcox_core.data.columns.column import (
    Column,
    as_categories,
    find_label,
    per_row,
    spelling_key,
)
from bootcox_core.data.columns.ordering import MISSING_CATEGORY, RARE_CATEGORY
from bootcox_core.data.design.missing import CATEGORY_RULES
from bootcox_core.data.design.recoding import Recoding
from bootcox_core.data.design.splines import Spline, learn_spline
from bootcox_core.data.transforms import LOG, SHIFTED_LOG, Transform


@dataclass(frozen=True)
class Term:
    """One design column: a number, a product, or a category or spline point and its reference."""

    name: str  # unique: the column's name, or "variable: category"
    variable: str
    category: str | None = None
    reference: str | None = None


@dataclass(frozen=True)
class Coding:
    """Learned from the analysed rows. It holds no row's value, and applies to any other rows."""

    variable: str
    categories: tuple[str, ...] = ()  # in their order; empty for numbers
    ordered: bool = False
    merged: tuple[str, ...] = ()  # the categories that count as `RARE_CATEGORY`
    fill: float | str | None = None  # what a missing cell becomes
    recoding: Recoding = field(default_factory=Recoding)  # it comes before `apply`
    spline: Spline | None = None
    reference: float | None = None  # in an interaction, the value at which main effects hold

    @property
    def unit(self) -> str:
        return "" if self.recoding.transform is None else self.recoding.transform.unit

    @property
    def takes_numbers(self) -> bool:
        return not self.categories or self.recoding.cuts

    @property
    def origin(self) -> float:
        """`reference`, or else the value that is zero in the model."""
        if self.reference is not None:
            return self.reference
        return float(self.recoding.transform == Transform(LOG))

    @property
    def centre(self) -> float:
        """What a product takes from this variable's terms."""
        return 0.0 if self.categories else float(self.rescaled(np.array([self.origin]))[0])

    def rescaled(self, values: Floats) -> Floats:
        transform = self.recoding.transform
        return values if transform is None else transform.rescaled(values)

    def apply(self, column: Column) -> Column:
        """A category that was not learned is missing, and so is a gap that has no fill."""
        if not self.categories:
            if self.fill is None:
                return column
            return replace(column, values=np.where(column.missing, self.fill, column.values))
        column = as_categories(column)
        values = column.values
        if column.labels != self.categories:
            values = per_row(self._positions(column.labels), column.codes)
        if isinstance(self.fill, str):
            values = np.where(column.missing, self.categories.index(self.fill), values)
        return replace(column, values=values, labels=self.categories, ordered=self.ordered)

    def _positions(self, labels: tuple[str, ...]) -> list[float]:
        position = {label: float(at) for at, label in enumerate(self.categories)}
        if self.merged:
            position |= dict.fromkeys(self.merged, position[RARE_CATEGORY])
        by_spelling = {spelling_key(label): at for label, at in position.items()}
        # "ii" is "II", unless case tells the learned categories apart, as it does genotypes.
        folded = {label.casefold(): at for label, at in position.items()}
        folded = folded if len(folded) == len(position) else {}
        return [
            position.get(x, by_spelling.get(spelling_key(x), folded.get(x.casefold(), np.nan)))
            for x in labels
        ]


def learn_coding(
    column: Column, missing: str = "complete", least_rows: int = 0, keep: str | None = None
) -> tuple[Coding, list[Note]]:
    """Categories with fewer than `least_rows` rows are merged, except the one named `keep`."""
    name = column.name
    if column.kind == "numeric":
        median = float(np.nanmedian(column.values)) if missing == "median" else None
        return Coding(name, fill=median), []
    rows = dict(zip(column.labels, column.counts().tolist(), strict=True))
    fill = None
    if missing in CATEGORY_RULES:
        at = column.find_label(MISSING_CATEGORY)
        fill = MISSING_CATEGORY if at is None else column.labels[at]
        rows[fill] = rows.get(fill, 0) + int(column.missing.sum())
    used = tuple(label for label, number in rows.items() if number)
    coding = Coding(name, used, column.ordered, fill=fill if fill in used else None)
    if not least_rows:
        return coding, []
    spared = {find_label(used, label) for label in (keep, MISSING_CATEGORY) if label is not None}
    rare = [x for at, x in enumerate(used) if rows[x] < least_rows and at not in spared]
    if len(rare) < 2:
        before, after = f"In {quote(name)}, only one category", " is rare, so it is not merged."
        return coding, [quoting("rare_not_merged", before, f", {quote(x)},", after) for x in rare]
    gone = {*rare, RARE_CATEGORY}
    categories = (*(label for label in used if label not in gone), RARE_CATEGORY)
    merged = f" are merged as {quote(RARE_CATEGORY)}."
    note = quoting(
        "rare_merged", f"In {quote(name)}, the rare categories", f" {quotes(rare)}", merged
    )
    return replace(coding, categories=categories, merged=tuple(rare)), [note]


def with_recoding(
    coding: Coding, recoding: Recoding, values: Floats, reference: float | None = None
) -> Coding:
    """`values` are those of the analysed rows."""
    coding, transform = replace(coding, recoding=recoding, reference=reference), recoding.transform
    if transform is None or recoding.cuts:
        return coding
    if recoding.bends:
        spline = learn_spline(coding.variable, values, transform.numbers, reference)
        return replace(coding, spline=spline)
    _require_logarithm(coding.variable, transform, values)
    if reference is not None and reference <= transform.floor:
        raise DataError(f"The reference of {quote(coding.variable)} has no logarithm. Raise it.")
    return coding


def _require_logarithm(name: str, transform: Transform, values: Floats) -> None:
    if not (rows := int((values <= transform.floor).sum())):
        return
    lowest = float(np.nanmin(values))
    cause = (
        f"{quote(name)} is {plain_number(transform.floor)}{' or less' if lowest < 0 else ''} in "
    )
    cause += f"{count(rows, 'row')}, where {transform} has no value."
    if lowest == 0:
        remedy = f"Use {SHIFTED_LOG} in {setting('transform')}."
        raise Question(f"{cause} {remedy}", "transform", name, [SHIFTED_LOG])
    raise DataError(f"{cause} Use a spline or groups, or count those values as missing.")
