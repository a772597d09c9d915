"""What can be done about missing covariate values, with the patients and events that each keeps."""

from collections.abc import Sequence
from typing import NamedTuple

from bootcox_core.base.notes import Remedy
from bootcox_core.data.choices import DataChoices
from bootcox_core.data.columns.column import Column, as_categories
from bootcox_core.data.design import missing
from bootcox_core.data.outcome.rows import Outcome
from bootcox_core.data.roles import leave_out
from bootcox_core.data.screening.covariates import Screening

RULES = {
    "complete": "Complete cases",
    "multiple": "Impute them",
    "category": "Give missing values a category",
    "median": "A category, or the median",
}


class WayOut(NamedTuple):
    remedy: Remedy
    rows: int
    events: int

    @property
    def counted(self) -> Remedy:
        label = f"{self.remedy.label}: {self.rows:,} rows, {self.events:,} events"
        return Remedy(label, self.remedy.changes)


def costly_columns(screening: Screening, rule: str) -> list[Column]:
    """The columns whose gaps cost their rows. Only covariates are imputed."""
    needed, strata = {column.name for column in screening.needed}, screening.by_role["strata"]
    gappy = [
        as_categories(c) if c.name in strata else c for c in missing.incomplete(screening.used)
    ]
    return [
        column
        for column in gappy
        if missing.drops_rows(column, rule) or (rule == "multiple" and column.name in needed)
    ]


def ways_out(screening: Screening, outcome: Outcome, choices: DataChoices) -> list[WayOut]:
    """Each rule, and then leaving out the costliest columns under the present one."""

    def way(remedy: Remedy, costly: Sequence[Column]) -> WayOut:
        kept, _ = missing.complete_rows(costly, len(outcome.rows))
        return WayOut(remedy, int(kept.sum()), int(outcome.event[kept].sum()))

    ways = [
        way(Remedy(label, {"missing": rule}), costly_columns(screening, rule))
        for rule, label in RULES.items()
    ]
    if costly := costly_columns(screening, choices.missing):
        costs = missing.costs(costly)
        # Columns are often missing together, and then leaving out one of them saves nothing.
        emptiest = [cost.column for cost in costs if 2 * cost.missing >= costs[0].missing]
        names = emptiest[:1] if 2 * costs[0].only >= costs[0].missing else emptiest
        ways.append(way(leave_out(choices, *names), [x for x in costly if x.name not in names]))
    return ways
