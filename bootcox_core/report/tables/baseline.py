"""The baseline table, of everyone or by group."""

import math
from collections.abc import Iterator
from typing import Any, Protocol

import numpy as np
import pandas as pd

from bootcox_core.analysis.result import Analysis
from bootcox_core.analysis.summary import CohortSummary
from bootcox_core.base import formatting
from bootcox_core.base.messages import count, tally
from bootcox_core.base.small_counts import hide, masked, masked_sizes, parts_to_hide
from bootcox_core.data.choices import DataChoices
from bootcox_core.data.outcome.wording import unit_of
from bootcox_core.description.describing import Description, listed_variables
from bootcox_core.description.small_groups import withheld_columns
from bootcox_core.report.document import Cell, Row, Table, row
from bootcox_core.report.naming import Naming, Variable
from bootcox_core.report.provenance import median_follow_up
from bootcox_core.report.tables.journal import WITHHELD, masking_note

_FATES = {
    "complete": "Those patients were left out.",
    "category": "Patients who lack a number were left out; a missing category is one of its own.",
    "median": "A missing number counts as the median here; a missing category is one of its own.",
    "multiple": "They were imputed for the models. This table has the observed values.",
}
_TESTS = (
    "P is by the Kruskal–Wallis test for numbers, and else by the chi-square test, or Fisher's "
    "in a sparse 2 × 2 table."
)
_EVENTS = "Events, n (%)"


class Population(Protocol):
    """An analysis, or an exploration."""

    @property
    def summary(self) -> CohortSummary: ...

    @property
    def choices(self) -> DataChoices: ...


def group_labels(description: Description, naming: Naming) -> list[str]:
    """Everyone's, then each group's."""
    everyone, *groups = description.groups["label"]
    return [everyone, *(naming.labels.get(f"{description.by}: {group}", group) for group in groups)]


def group_sizes(description: Description, least: int) -> list[int]:
    everyone, *sizes = description.groups["patients"].tolist()
    return [everyone, *masked(sizes, least, everyone)]


def baseline_table(whose: Population, naming: Naming, description: Description | None) -> Table:
    """Without a description, what the analysis itself knows."""
    summary, by, least = whose.summary, description and description.by, whose.summary.min_count
    lines = _Lines(summary, description)
    extras = {x.variable: x for x in description.variables.itertuples()} if description else {}
    listed = listed_variables(whose) if isinstance(whose, Analysis) else list(extras)
    variables = naming.described(summary, set(listed) - {by})
    header = ["Characteristic", "n (%) or mean (SD)", "Median (Q1–Q3)"]
    header += [] if all(variable.numeric for variable in variables) else [_EVENTS]
    further = ["Missing"] if any(extra.missing for extra in extras.values()) else []
    if description is not None and by:
        sizes = zip(group_labels(description, naming), group_sizes(description, least), strict=True)
        header[1:] = [f"{label}\n(n = {tally(size)})" for label, size in sizes]
        further = ["SMD", *(["P"] if "p_value" in description.variables else []), *further]
    rows: list[Row] = []
    for variable in variables:
        first, *others = lines.by_group(variable) if by else lines.plain(variable)
        last = (
            _further(extras[variable.name], further, least, lines.hides(variable))
            if further
            else []
        )
        rows += [
            row(*_padded(first, len(header)).cells, *last, kind=first.kind) if last else first,
            *others,
        ]
    header += further
    if not by:
        rows += _outcomes(whose, description)
    who = count(summary.n_patients, "patient") + (
        " analysed" if isinstance(whose, Analysis) else ""
    )
    return Table(
        f"Baseline characteristics of the {who}"
        + (f", by {naming.labels.get(str(by), by)}" if by else ""),
        tuple(header),
        tuple(x if len(x.cells) == 1 else _padded(x, len(header)) for x in rows),
        (Cell(" ".join(_notes(whose, description, header, len(listed)))),),
    )


def _padded(line: Row, width: int) -> Row:
    return row(*line.cells, *[""] * (width - len(line.cells)), kind=line.kind)


def _further(extra: Any, headings: list[str], least: int, is_masked: bool) -> list[str | int]:
    """A difference or a test of masked counts could give them back."""
    cells: dict[str, str | int] = {
        "SMD": "" if is_masked else _difference(extra.difference),
        "P": "" if is_masked else formatting.p_value(getattr(extra, "p_value", math.nan)),
        "Missing": hide(extra.missing, least, False),
    }
    return [cells[heading] for heading in headings]


class _Lines:
    """The cells of each variable, from its numbers in each group. Group 0 is everyone."""

    def __init__(self, summary: CohortSummary, description: Description | None) -> None:
        table = summary.baseline.assign(group=0) if description is None else description.baseline
        self.values = {(x.group, x.variable, x.category): x for x in table.itertuples()}
        self.sizes = (
            [summary.n_patients] if description is None else description.groups["patients"].tolist()
        )
        self.events, self.least = summary.n_events, summary.min_count
        self.absent = set(range(len(self.sizes))) - set(table["group"])
        self.absent |= set(withheld_columns(description, self.least) if description else ())

    def plain(self, variable: Variable) -> Iterator[Row]:
        if variable.numeric and not self._is_flag(variable):
            line = self.values.get((0, variable.name, None))
            spread = line.sd if line else 0.0
            yield row(variable.label, _mean(line, spread), median_and_quartiles(line, spread))
            return
        shares = self._shares(variable)
        if variable.numeric:
            yield row(variable.label, *shares[0])
            return
        yield row(variable.label, kind="group")
        lines = [self.values.get((0, variable.name, x.category)) for x in variable.levels]
        sizes, events = (
            [getattr(line, x) if line else 0 for line in lines] for x in ("rows", "events")
        )
        fates = masked_sizes(sizes, events, self.least, (self.sizes[0], self.events))
        for level, (shown,), (size, failed) in zip(variable.levels, shares, fates, strict=True):
            yield row(level.label, shown, "", _share(failed, size) if size else "", kind="member")

    def by_group(self, variable: Variable) -> Iterator[Row]:
        if self._is_flag(variable):
            yield row(variable.label, *self._shares(variable)[0])
            return
        yield row(variable.label, kind="group")
        if not variable.numeric:
            for level, cells in zip(variable.levels, self._shares(variable), strict=True):
                yield row(level.label, *cells, kind="member")
            return
        each = [self.values.get((group, variable.name, None)) for group in range(len(self.sizes))]
        spread = each[0].sd if each[0] else 0.0
        for label, show in (("Mean (SD)", _mean), ("Median (Q1–Q3)", median_and_quartiles)):
            cells = [
                WITHHELD if at in self.absent else show(x, spread) for at, x in enumerate(each)
            ]
            yield row(label, *cells, kind="member")

    def hides(self, variable: Variable) -> bool:
        is_counted = self._is_flag(variable) or not variable.numeric
        return bool(self.least and is_counted and self._hidden(self._counts(variable)).any())

    def _is_flag(self, variable: Variable) -> bool:
        """Only a column of 0 and 1 has these moments, with quartiles within that range."""
        line = self.values.get((0, variable.name, None))
        if line is None or not (0 <= line.q1 <= line.q3 <= 1 and 0 < line.mean < 1):
            return False
        return math.isclose(line.sd**2 * (line.rows - 1), line.rows * line.mean * (1 - line.mean))

    def _counts(self, variable: Variable) -> np.ndarray:
        """(categories, groups). A flag has its ones, and then its zeros."""
        groups = range(len(self.sizes))
        if not variable.numeric:
            keys = [
                [(group, variable.name, x.category) for group in groups] for x in variable.levels
            ]
            return np.array(
                [[self.values[x].rows if x in self.values else 0 for x in each] for each in keys]
            )
        lines = [self.values.get((group, variable.name, None)) for group in groups]
        sums = [(round(x.rows * x.mean), x.rows) if x and x.mean >= 0 else (0, 0) for x in lines]
        return np.array([(ones, rows - ones) for ones, rows in sums]).T

    def _hidden(self, counts: np.ndarray) -> np.ndarray:
        """By category and group. Everyone's counts are hidden only for their own sake."""
        shown = [at for at in range(1, len(self.sizes)) if at not in self.absent]
        hidden = np.zeros(counts.shape, np.bool_)
        hidden[:, 0] = parts_to_hide(counts[:, 0], self.least, self.sizes[0])
        if shown:  # those in no shown group are one more column, which subtraction would give
            sizes = np.array(self.sizes)[shown]
            table = np.column_stack((counts[:, shown], counts[:, 0] - counts[:, shown].sum(axis=1)))
            within = parts_to_hide(table, self.least, np.append(sizes, self.sizes[0] - sizes.sum()))
            hidden[:, 1:] = (within | hidden[:, 0])[:, None]
        return hidden

    def _shares(self, variable: Variable) -> list[list[str]]:
        counts = self._counts(variable)
        hidden, totals = self._hidden(counts), counts.sum(axis=0)
        # A percentage of those with a value would tell how few lack one.
        wholes = [
            hide(size - x, self.least, False) >= 0 and x
            for size, x in zip(self.sizes, totals, strict=True)
        ]
        return [
            [
                WITHHELD
                if at in self.absent
                else _share(hide(number, self.least, is_hidden), wholes[at])
                for at, (number, is_hidden) in enumerate(zip(*line, strict=True))
            ]
            for line in zip(counts, hidden, strict=True)
        ]


def ends(summary: CohortSummary, events: str) -> list[tuple[str, int]]:
    """How follow-up ended. `events` names those who had the event."""
    events = "Events, repeated ones included" if summary.structure.repeated_events else events
    fates = dict(zip((events, "Competing events", "Censored"), summary.fates, strict=True))
    if summary.structure.competing is None:
        del fates["Competing events"]
    return list(fates.items())


def _follow_up(whose: Population, description: Description | None) -> float:
    if isinstance(whose, Analysis):
        return median_follow_up(whose)
    return float(description.groups["follow_up"][0]) if description else math.nan


def _outcomes(whose: Population, description: Description | None) -> Iterator[Row]:
    summary = whose.summary
    for label, number in ends(summary, "Events"):
        yield row(
            label, _share(number, 0 if summary.structure.repeated_events else summary.n_patients)
        )
    if (follow_up := _follow_up(whose, description)) >= 0:
        unit = unit_of(summary.time_label) or summary.time_label
        yield row(f"Follow-up ({unit})", "", formatting.duration(follow_up))


def _notes(
    whose: Population, description: Description | None, header: list[str], listed: int
) -> Iterator[str]:
    summary, choices = whose.summary, whose.choices
    yield "SD, standard deviation; Q1 and Q3, quartiles. A variable coded 0 or 1 counts its 1s."
    if description is not None and description.by:
        pairs = ", averaged over all pairs of groups" if len(description.groups) > 3 else ""
        yield (
            f"Categories are n (%). SMD, standardised mean difference{pairs}; above 0.1 is usually "
            "read as imbalance."
        )
        if "P" in header:
            yield _TESTS
        if np.isinf(description.variables["difference"]).any():
            yield "∞: two groups have no value in common."
        if lost := description.groups["patients"][0] - description.groups["patients"][1:].sum():
            lost = hide(lost, summary.min_count, False)
            yield f"The group is missing for {count(lost, 'patient')}."
    else:
        if _EVENTS in header:
            yield "Events are a share of their category."
        if _follow_up(whose, description) >= 0:
            since = ", from entry" if choices.entry is not None else ""
            yield f"Median follow-up is by the reverse Kaplan–Meier method{since}."
    if "Missing" in header:
        yield "Missing counts the values that the rows with an outcome lack."
        yield (
            _FATES[choices.missing] if isinstance(whose, Analysis) else "Shares are of the others."
        )
    if summary.structure.patients:
        yield "Values are those of each patient's first row, and events are first events."
    if choices.weights:
        yield "Nothing here is weighted."
    if omitted := summary.baseline["variable"].nunique() - listed:
        yield f"Not listed: {count(omitted, 'variable')} without a selected term."
    if summary.min_count:
        yield masking_note(summary.min_count)


def _is_year(values: Any) -> bool:
    return bool(1800 <= values.q1 <= values.q3 <= 2200 and values.sd < 100)


def median_and_quartiles(values: Any, spread: float) -> str:
    """A skewed number's digits suit its middle half, which is much narrower than its spread."""
    if values is None or math.isnan(values.median):
        return "" if values is None else WITHHELD
    numbers = [getattr(values, name) for name in ("median", "q1", "q3")]
    if _is_year(values):
        median, low, high = (f"{number:.0f}" for number in numbers)
    else:
        spread = min(spread, values.q3 - values.q1) or spread
        median, low, high = (by_spread(number, spread) for number in numbers)
    return f"{median} ({low}{' to ' if low.startswith('−') else '–'}{high})"


def _mean(values: Any, spread: float) -> str:
    if values is None or math.isnan(values.mean):
        return "" if values is None else WITHHELD
    mean = f"{values.mean:.0f}" if _is_year(values) else by_spread(values.mean, spread)
    return mean + (f" ({by_spread(values.sd, spread)})" if values.rows > 1 else "")


def _difference(value: float) -> str:
    return "" if pd.isna(value) else "∞" if math.isinf(value) else f"{value:.2f}"


def _share(part: int, whole: int) -> str:
    return tally(part) + (f" ({100 * part / whole:.1f}%)" if part >= 0 and whole > 0 else "")


def by_spread(value: float, spread: float) -> str:
    """To a precision that suits the variable's spread."""
    size = spread or abs(value) or 1.0
    if not 1e-6 <= size < 1e9:
        return f"{value:.3g}".replace("-", "−")
    decimals = 0 if size >= 100 else max(1, 1 - math.floor(math.log10(size)))
    return f"{value:z,.{decimals}f}".replace("-", "−")
