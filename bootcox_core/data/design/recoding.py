"""The user's own categories: numbers cut into groups, and categories merged or renamed."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

from bootcox_core.base.errors import DataError
from bootcox_core.base.messages import quote, quotes, setting
from bootcox_core.data.choices import DataChoices, Merges
from bootcox_core.data.columns.column import Column, as_categories, per_row, spelling_key
from bootcox_core.data.columns.table import CleanTable
from bootcox_core.data.transforms import Transform


@dataclass(frozen=True)
class Recoding:
    """All that the user asked of one column. Cutting comes first, so groups can be renamed."""

    transform: Transform | None = None
    merges: Merges = ()

    @property
    def cuts(self) -> bool:
        return self.transform is not None and self.transform.kind == "cut"

    @property
    def bends(self) -> bool:
        return self.transform is not None and self.transform.kind == "spline"

    @property
    def is_linear(self) -> bool:
        return self.transform is None or self.transform.kind == "per"

    def check(self, column: Column) -> None:
        name = quote(column.name)
        if self.transform is None:
            self._check_categories(as_categories(column))
        elif column.kind != "numeric":
            raise DataError(
                f"{name} holds {'dates' if column.kind == 'date' else 'categories'}, and "
                f"{quote(str(self.transform))} needs numbers. Remove the transform, or name the "
                f"column in {setting('numeric')}."
            )
        elif self.cuts:
            self._check_categories(Recoding(self.transform).apply(column))
        elif self.merges:
            raise DataError(
                f"{name} cannot be recoded as categories and be {quote(str(self.transform))} too. "
                "Choose one."
            )

    def apply(self, column: Column) -> Column:
        """A merged category stands where its first member stood."""
        if self.transform is not None and self.cuts:
            values, groups = self.transform.groups(column.values)
            column = Column(column.name, "categorical", values, groups, True, notes=column.notes)
        if not self.merges:
            return column
        column = as_categories(column)
        spelled = {spelling_key(new): new for new, _ in self.merges}
        names = [spelled.get(spelling_key(label), label) for label in column.labels]
        for new, members in self.merges:
            for at in map(column.find_label, members):
                if at is not None:
                    names[at] = spelled[spelling_key(new)]
        position = {name: at for at, name in enumerate(dict.fromkeys(names))}
        values = per_row([float(position[name]) for name in names], column.codes)
        return replace(column, values=values, labels=tuple(position))

    def _check_categories(self, column: Column) -> None:
        taken: dict[int, str] = {}
        for new, members in self.merges:
            for member in members:
                if (at := column.find_label(member)) is None:
                    raise DataError(
                        f"Cannot recode {quote(member)}: {quote(column.name)} has no such "
                        f"category. Its categories are {quotes(column.labels, 20)}."
                    )
                if taken.setdefault(at, new) != new:
                    raise DataError(
                        f"In {quote(column.name)}, {quote(member)} is to become both "
                        f"{quote(taken[at])} and {quote(new)}. Choose one."
                    )


def recodings_of(table: CleanTable, choices: DataChoices) -> dict[str, Recoding]:
    """By the table's names."""
    transforms = {table.find(name): Transform.parse(text) for name, text in choices.transform}
    merges = {table.find(name): merges for name, merges in choices.recode}
    return {n: Recoding(transforms.get(n), merges.get(n, ())) for n in {**transforms, **merges}}


def require_groups(column: Column) -> None:
    """Of a column that was cut."""
    if empty := [x for x, rows in zip(column.labels, column.counts(), strict=True) if not rows]:
        raise DataError(
            f"Cutting {quote(column.name)} leaves an empty group: no analysed row is in "
            f"{quotes(empty)}. Move or remove a cut point."
        )


def require_apart(recoded: Sequence[str], outcome: Sequence[str]) -> None:
    if clash := [name for name in recoded if name in outcome]:
        raise DataError(
            f"{quote(clash[0])} is part of the outcome or of the sampling design, so it cannot be "
            "transformed or recoded. Remove that change."
        )
