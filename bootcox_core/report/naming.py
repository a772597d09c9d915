"""The names and the order that the user gave to variables and categories."""

import math
import re
from bisect import bisect
from collections.abc import Collection, Iterable, Mapping, Sequence
from dataclasses import dataclass, field, replace

from bootcox_core.analysis.summary import CohortSummary
from bootcox_core.base.errors import DataError
from bootcox_core.base.formatting import p_phrase
from bootcox_core.base.messages import HIDDEN, listing, quote, quotes
from bootcox_core.base.small_counts import masked_sizes
from bootcox_core.data.columns.ordering import natural_order
from bootcox_core.data.design.interactions import Interaction
from bootcox_core.data.design.terms import Shapes
from bootcox_core.data.outcome.wording import unit_of


@dataclass(frozen=True)
class Level:
    """A numeric variable, or one category, point or product of a variable."""

    key: str  # its term's name; for a reference, the name that its term would have
    label: str
    column: int | None  # in the design; None for a reference
    rows: int | None = None  # None for a spline's point or a product
    events: int | None = None
    category: str | None = None
    period: str = ""  # the end of its label, if it holds for a period alone

    @property
    def is_withheld(self) -> bool:
        """Whether it has too few patients for any statistic to be shown."""
        return self.rows is not None and self.rows < HIDDEN

    @property
    def counts(self) -> tuple[int | str, ...]:
        return tuple("" if number is None else number for number in (self.rows, self.events))


@dataclass(frozen=True)
class Variable:
    name: str
    label: str
    numeric: bool
    levels: tuple[Level, ...]
    qualifier: str = ""  # what its hazard ratios are for, such as "per 10"
    change: float = math.nan  # the p-value for a change between its periods, where that is shown

    @property
    def title(self) -> str:
        change = "" if math.isnan(self.change) else f"change over time: {p_phrase(self.change)}"
        remarks = "; ".join(filter(None, (self.qualifier, change)))
        return f"{self.label} ({remarks})" if remarks else self.label

    @property
    def reference(self) -> str | None:
        """What its categories, or a spline's points, are compared with."""
        references = (level for level in self.levels if level.column is None)
        label = next((x.label.removesuffix(f", {x.period}") for x in references), None)
        return label.removeprefix("at ") if label and self.qualifier == "spline" else label

    def full_label(self, level: Level) -> str:
        return self.title if self.numeric else f"{self.title}: {level.label}"

    def per_sd(self) -> "Variable":
        """Without "per 10", which that scale sets aside. A logarithm is still one."""
        qualifier = re.sub(r"^per doubling", "log2", self.qualifier)
        return replace(self, qualifier=re.sub(r"^per [^,]+(, )?", "", qualifier))

    def row_label(self, level: Level) -> str:
        """In a table that has the variable's title above its categories."""
        return self.title if self.numeric else level.label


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

    def check_distinct(self, siblings: Mapping[str, str]) -> None:
        """`siblings` has the keys of the variables, or of one's categories, and their own names."""
        owners: dict[str, str] = {}
        for key, name in siblings.items():
            label = self.labels.get(key, name)
            other = owners.setdefault(label.casefold(), key)
            if other != key and not self.labels.keys().isdisjoint((key, other)):
                raise DataError(
                    f"{quotes([other, key])} cannot both be called {quote(label)}. Choose another "
                    "name for one."
                )

    def rekeyed(self, keys: Mapping[str, str]) -> "Naming":
        """With the names and places of some keys copied to those that succeed them."""
        labels = {keys[key]: label for key, label in self.labels.items() if key in keys}
        order = [each for key in self.order for each in (key, keys.get(key, key))]
        return Naming({**self.labels, **labels}, order)

    def within(self, *summaries: CohortSummary) -> "Naming":
        """Without the keys that these cohorts lack."""
        if not (self.labels or self.order):
            return self
        known = _keys(summaries)
        labels = {key: label for key, label in self.labels.items() if key in known}
        return Naming(labels, [key for key in self.order if key in known])

    def check(self, *summaries: CohortSummary) -> None:
        kept = self.within(*summaries)
        if unknown := {*self.labels, *self.order} - {*kept.labels, *kept.order}:
            raise DataError(
                f"Cannot rename or move {quotes(sorted(unknown))}: the analysis has no such "
                f"variable or category. Its names are {quotes(_keys(summaries), 20)}."
            )

    def described(
        self, summary: CohortSummary, names: Collection[str] | None = None
    ) -> list[Variable]:
        """These variables as the data has them, with all their categories. None: all."""
        baseline = summary.baseline
        if names is not None:
            baseline = baseline[baseline["variable"].isin(names)]
        terms = {(term.variable, term.category): at for at, term in enumerate(summary.terms)}
        levels: dict[str, list[Level]] = {}
        for name, category, rows, events in baseline.iloc[:, :4].itertuples(index=False):
            level = self._level(summary, name, category, terms.get((name, category)))
            levels.setdefault(name, []).append(replace(level, rows=int(rows), events=int(events)))
        variables = []
        for name, unmasked in levels.items():
            members = _masked(unmasked, summary, (summary.n_patients, summary.n_events))
            categories = tuple(level.category for level in members if level.category is not None)
            if categories and not natural_order(categories)[1]:  # no order: the reference first
                members.sort(key=lambda level: level.column is not None)
            variables.append(
                Variable(name, self.labels.get(name, name), not categories, tuple(members))
            )
        return self._ordered(variables)

    def variables(
        self, summary: CohortSummary, columns: Iterable[int] | None = None
    ) -> list[Variable]:
        """The variables and interactions that own these design columns, as modelled. None: all."""
        names = None if columns is None else {summary.terms[at].variable for at in columns}
        variables = [
            self._modelled(summary, variable) for variable in self.described(summary, names)
        ]
        pairs = [
            interaction
            for interaction in summary.shapes.interactions
            if names is None or interaction.name in names
        ]
        return self._ordered([*variables, *(self._interaction(summary, pair) for pair in pairs)])

    def variable(self, summary: CohortSummary, name: str) -> Variable:
        return self.described(summary, [name])[0]

    def changed(self, summary: CohortSummary) -> list[Variable]:
        """The variables that have a new name, a renamed category, a unit or a part in a product."""
        shapes = summary.shapes
        if not self.labels and shapes == Shapes():
            return []
        keys = {*self.labels, *shapes.units, *shapes.splines, *shapes.periods}
        keys |= {
            name
            for interaction in shapes.interactions
            for name in (interaction.name, *interaction.variables)
        }
        columns = [
            at
            for at, term in enumerate(summary.terms)
            if not keys.isdisjoint((term.variable, term.name, f"{term.variable}: {term.reference}"))
        ]
        owners = {summary.terms[at].variable for at in columns}
        others = self.described(summary, self.labels.keys() - owners)  # such as the strata
        return [*self.variables(summary, columns), *others]

    def conditions(
        self, summary: CohortSummary, name: str, but: Interaction | None = None
    ) -> list[str]:
        """Where a variable's main effect holds, such as "stage = I", for each of its partners."""
        return [
            f"{self.labels.get(other, other)} = {self.labels.get(f'{other}: {origin}', origin)}"
            for interaction in summary.shapes.interactions
            if name in interaction.variables and interaction is not but
            for other, origin in zip(interaction.variables, interaction.origins, strict=True)
            if other != name
        ]

    def _level(
        self, summary: CohortSummary, name: str, category: str | None, column: int | None
    ) -> Level:
        usual_key = name if category is None else f"{name}: {category}"
        has_one_term = column is not None and name not in summary.shapes.periods
        key = summary.terms[column or 0].name if has_one_term else usual_key
        return Level(key, self.labels.get(key, category or name), column, category=category)

    def _modelled(self, summary: CohortSummary, variable: Variable) -> Variable:
        name, shapes = variable.name, summary.shapes
        if spline := shapes.splines.get(name):
            columns = [at for at, term in enumerate(summary.terms) if term.variable == name]
            points = [(summary.terms[at].category, at) for at in columns]
            levels = [self._level(summary, name, *point) for point in points]
            reference = self._level(summary, name, summary.terms[columns[0]].reference, None)
            levels.insert(bisect(spline.points, spline.reference), reference)
            return replace(variable, numeric=False, levels=tuple(levels), qualifier="spline")
        if name in shapes.periods:
            variable = replace(variable, numeric=False, levels=self._by_period(summary, variable))
        held = self.conditions(summary, name)
        parts = [shapes.units.get(name), f"where {listing(held)}" if held else ""]
        return (
            replace(variable, qualifier=", ".join(filter(None, parts))) if any(parts) else variable
        )

    def _by_period(self, summary: CohortSummary, variable: Variable) -> tuple[Level, ...]:
        levels, unit = [], unit_of(summary.time_label)
        for period in summary.shapes.periods[variable.name]:
            columns = {summary.terms[at].category: at for at in period.terms}
            counts, when = {category: rest for category, *rest in period.counts}, period.words(unit)
            part = []
            for level in variable.levels:
                column, (rows, events) = columns.get(level.category), counts[level.category]
                key = f"{level.key} ({period.words()})"
                label = self.labels.get(key, when if variable.numeric else f"{level.label}, {when}")
                part.append(Level(key, label, column, rows, events, level.category, when))
            levels += _masked(part, summary)
        return tuple(levels)

    def _interaction(self, summary: CohortSummary, interaction: Interaction) -> Variable:
        factors = [self.variable(summary, name) for name in interaction.variables]
        units = summary.shapes.units
        labels = {v.column: v.label for x in factors if not x.numeric for v in x.levels}
        label = self.labels.get(interaction.name, " × ".join(factor.label for factor in factors))
        levels = []
        for column, *both in interaction.products:
            key, usual = summary.terms[column].name, [labels[at] for at in both if at in labels]
            levels.append(Level(key, self.labels.get(key, " × ".join(usual) or label), column))
        qualifier = ", ".join(units[name] for name in interaction.variables if name in units)
        return Variable(interaction.name, label, not labels, tuple(levels), qualifier)

    def _ordered(self, variables: list[Variable]) -> list[Variable]:
        if not self.order:
            return variables
        rank, last = {key: at for at, key in enumerate(self.order)}, len(self.order)
        return [
            replace(
                described,
                levels=tuple(sorted(described.levels, key=lambda v: rank.get(v.key, last))),
            )
            for described in sorted(variables, key=lambda variable: rank.get(variable.name, last))
        ]

    def term_labels(self, summary: CohortSummary, columns: Iterable[int]) -> dict[int, str]:
        """Labels such as "Stage: II" for these design columns, in the user's order."""
        wanted = set(map(int, columns))
        return {
            level.column: variable.full_label(level)
            for variable in self.variables(summary, wanted)
            for level in variable.levels
            if level.column in wanted and level.column is not None
        }


def _masked(
    levels: list[Level], summary: CohortSummary, total: tuple[int, int] | None = None
) -> list[Level]:
    if not summary.min_count:
        return levels
    rows, events = ([getattr(level, name) for level in levels] for name in ("rows", "events"))
    sizes = masked_sizes(rows, events, summary.min_count, total)
    return [replace(x, rows=n, events=e) for x, (n, e) in zip(levels, sizes, strict=True)]


def _keys(summaries: Iterable[CohortSummary]) -> dict[str, None]:
    return dict.fromkeys(
        key
        for summary in summaries
        for variable in (
            *Naming().variables(summary),
            *Naming().described(summary, summary.shapes.periods),
        )
        for key in (variable.name, *(level.key for level in variable.levels))
    )
