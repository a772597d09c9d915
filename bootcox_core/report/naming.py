"""The names and the order that the user gave to variables and categories."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field

from bootcox_core.analysis.summary import CohortSummary
from bootcox_core.base.errors import DataError
from bootcox_core.base.messages import quotes
from bootcox_core.data.columns.ordering import natural_order


@dataclass(frozen=True)
class Level:
    """A numeric variable, or one category of a variable."""

    key: str  # its term's name; for a reference, the name that its term would have
    label: str
    column: int | None  # in the design; None for a reference
    rows: int
    events: int


@dataclass(frozen=True)
class Variable:
    name: str
    label: str
    numeric: bool
    levels: tuple[Level, ...]

    def full_label(self, level: Level) -> str:
        return self.label if self.numeric else f"{self.label}: {level.label}"


@dataclass(frozen=True)
class Naming:
    """Keys are variables ("Stage") or categories ("Stage: II").

    Those in `order` come first: a variable among the variables, a category within its variable.
    """

    labels: Mapping[str, str] = field(default_factory=dict)
    order: Sequence[str] = ()

    def __post_init__(self) -> None:
        if not isinstance(self.labels, Mapping):
            raise DataError('The labels must be a dict such as {"age": "Age (years)"}.')
        labels = {str(key): " ".join(str(label).split()) for key, label in self.labels.items()}
        order = [self.order] if isinstance(self.order, str) else self.order
        object.__setattr__(self, "labels", {key: text for key, text in labels.items() if text})
        object.__setattr__(self, "order", tuple(dict.fromkeys(map(str, order))))

    def renamed(self, key: str, label: str) -> "Naming":
        """An empty label brings back the original name."""
        return Naming({**self.labels, key: label}, self.order)

    def moved(self, siblings: Sequence[str], key: str, position: int) -> "Naming":
        """With `key` at this position among the variables, or among its variable's categories."""
        keys = [sibling for sibling in siblings if sibling != key]
        keys.insert(position, key)
        return Naming(self.labels, [*keys, *self.order])

    def within(self, summary: CohortSummary) -> "Naming":
        """Without the keys that this cohort lacks."""
        if not (self.labels or self.order):
            return self
        known = _keys(summary)
        labels = {key: label for key, label in self.labels.items() if key in known}
        return Naming(labels, [key for key in self.order if key in known])

    def check(self, summary: CohortSummary) -> None:
        kept = self.within(summary)
        if unknown := {*self.labels, *self.order} - {*kept.labels, *kept.order}:
            raise DataError(
                f"Cannot rename or move {quotes(sorted(unknown))}: the analysis has no such "
                f"variable or category. Its names are {quotes(_keys(summary), 20)}."
            )

    def variables(
        self, summary: CohortSummary, columns: Iterable[int] | None = None
    ) -> list[Variable]:
        """The variables that own these design columns, with all their categories. None: all."""
        baseline = summary.baseline
        if columns is not None:
            owners = {summary.terms[column].variable for column in columns}
            baseline = baseline[baseline["variable"].isin(owners)]
        terms = {(term.variable, term.category): at for at, term in enumerate(summary.terms)}
        levels: dict[str, list[Level]] = {}
        categories: dict[str, list[str]] = {}
        for name, category, rows, events in baseline.iloc[:, :4].itertuples(index=False):
            column = terms.get((name, category))
            own = name if category is None else f"{name}: {category}"
            key = own if column is None else summary.terms[column].name
            label = self.labels.get(key, name if category is None else category)
            levels.setdefault(name, []).append(Level(key, label, column, int(rows), int(events)))
            if category is not None:
                categories.setdefault(name, []).append(category)
        for name, own_categories in categories.items():
            if not natural_order(tuple(own_categories))[1]:  # no order of its own: reference first
                levels[name].sort(key=lambda level: level.column is not None)

        rank, last = {key: at for at, key in enumerate(self.order)}, len(self.order)
        variables = [
            Variable(
                name,
                self.labels.get(name, name),
                name not in categories,
                tuple(sorted(own_levels, key=lambda level: rank.get(level.key, last))),
            )
            for name, own_levels in levels.items()
        ]
        return sorted(variables, key=lambda variable: rank.get(variable.name, last))

    def term_labels(self, summary: CohortSummary, columns: Iterable[int]) -> dict[int, str]:
        """Labels such as "Stage: II" for these design columns, in the user's order."""
        wanted = set(map(int, columns))
        return {
            level.column: variable.full_label(level)
            for variable in self.variables(summary, wanted)
            for level in variable.levels
            if level.column in wanted and level.column is not None
        }


def _keys(summary: CohortSummary) -> dict[str, None]:
    return dict.fromkeys(
        key
        for variable in Naming().variables(summary)
        for key in (variable.name, *(level.key for level in variable.levels))
    )
