"""The baseline table, of everyone or by group."""

import math
from collections.abc import Iterator
from typing import Any

import numpy as np
import pandas as pd

from bootcox_core.analysis.result import Analysis
from bootcox_core.base.formatting import duration
from bootcox_core.base.messages import count
from bootcox_core.data.outcome.wording import unit_of
from bootcox_core.description.describing import Description, listed_variables
from bootcox_core.report.document import Cell, Row, Table, row
from bootcox_core.report.naming import Naming, Variable
from bootcox_core.report.provenance import median_follow_up

_FATES = {
    "complete": "Those patients were left out.",
    "category": "Patients who lack a number were left out; a missing category is one of its own.",
    "median": "A missing number counts as the median here; a missing category is one of its own.",
    "multiple": "They were imputed for the models. This table has the observed values.",
}
_EVENTS = "Events, n (%)"
_Values = dict[tuple[int, str, str | None], Any]  # by group, variable and category


def group_labels(description: Description, naming: Naming) -> list[str]:
    """Everyone's, then each group's."""
    everyone, *groups = description.groups["label"]
    return [everyone, *(naming.labels.get(f"{description.by}: {group}", group) for group in groups)]


def baseline_table(analysis: Analysis, naming: Naming, description: Description | None) -> Table:
    """Without a description, what the analysis itself knows."""
    summary, by = analysis.summary, description and description.by
    table = summary.baseline.assign(group=0) if description is None else description.baseline
    listed = listed_variables(analysis)
    values = {
        (line.group, line.variable, line.category): line
        for line in table[table["variable"].isin(listed)].itertuples()
    }
    extras = (
        {} if description is None else {x.variable: x for x in description.variables.itertuples()}
    )
    has_gaps = any(extra.missing for extra in extras.values())
    header = ["Characteristic", "n (%) or mean (SD)", "Median (Q1–Q3)", _EVENTS]
    if description is not None and by:
        sizes = zip(group_labels(description, naming), description.groups["patients"], strict=True)
        header[1:] = [*(f"{label}\n(n = {size:,})" for label, size in sizes), "SMD"]
    variables = naming.described(summary, set(listed) - {by})
    if not by and all(variable.numeric for variable in variables):
        header.remove(_EVENTS)
    rows: list[Row] = []
    for variable in variables:
        extra = extras.get(variable.name)
        last = [_difference(extra.difference)] if extra and by else []
        last += [extra.missing] if extra and has_gaps else []
        first, *others = (
            _by_group(variable, values, len(header) - 2) if by else _plain(variable, values)
        )
        blanks = [""] * (len(header) - len(first.cells) - bool(by)) if last else []
        rows += [row(*first.cells, *blanks, *last, kind=first.kind), *others]
    if has_gaps:
        header.append("Missing")
    if not by:
        rows += _outcomes(analysis)
    whole = (x if len(x.cells) == 1 else _padded(x, len(header)) for x in rows)
    return Table(
        f"Baseline characteristics of the {count(analysis.n_patients, 'patient')} analysed"
        + (f", by {naming.labels.get(str(by), by)}" if by else ""),
        tuple(header),
        tuple(whole),
        (Cell(" ".join(_notes(analysis, description, header, len(listed)))),),
    )


def _padded(line: Row, width: int) -> Row:
    return row(*line.cells, *[""] * (width - len(line.cells)), kind=line.kind)


def _plain(variable: Variable, values: _Values) -> Iterator[Row]:
    if variable.numeric:
        line = values.get((0, variable.name, None))
        spread = line.sd if line else 0.0
        yield row(variable.label, _mean(line, spread), median_and_quartiles(line, spread))
        return
    yield row(variable.label, kind="group")
    for level, shown in zip(variable.levels, _shares(variable, values, 0), strict=True):
        line = values.get((0, variable.name, level.category))
        events = _share(line.events, line.rows) if line else ""
        yield row(level.label, shown, "", events, kind="member")


def _by_group(variable: Variable, values: _Values, groups: int) -> Iterator[Row]:
    yield row(variable.label, kind="group")
    if variable.numeric:
        each = [values.get((group, variable.name, None)) for group in range(groups)]
        spread = each[0].sd if each[0] else 0.0
        for label, show in (("Mean (SD)", _mean), ("Median (Q1–Q3)", median_and_quartiles)):
            yield row(label, *(show(line, spread) for line in each), kind="member")
        return
    columns = [_shares(variable, values, group) for group in range(groups)]
    for level, *cells in zip(variable.levels, *columns, strict=True):
        yield row(level.label, *cells, kind="member")


def _shares(variable: Variable, values: _Values, group: int) -> list[str]:
    lines = (values.get((group, variable.name, level.category)) for level in variable.levels)
    sizes = [line.rows if line else 0 for line in lines]
    return [_share(size, sum(sizes)) for size in sizes]


def ends(analysis: Analysis, events: str) -> list[tuple[str, int]]:
    """How follow-up ended. `events` names those who had the event."""
    summary = analysis.summary
    events = "Events, repeated ones included" if summary.structure.repeated_events else events
    counts = {
        events: summary.n_events,
        "Competing events": summary.structure.competing,
        "Censored": summary.n_censored,
    }
    return [(label, number) for label, number in counts.items() if number is not None]


def _outcomes(analysis: Analysis) -> Iterator[Row]:
    summary = analysis.summary
    for label, number in ends(analysis, "Events"):
        repeats = summary.structure.repeated_events
        yield row(label, f"{number:,}" if repeats else _share(number, analysis.n_patients))
    if not math.isnan(follow_up := median_follow_up(analysis)):
        unit = unit_of(summary.time_label) or summary.time_label
        yield row(f"Follow-up ({unit})", "", duration(follow_up))


def _notes(
    analysis: Analysis, description: Description | None, header: list[str], listed: int
) -> Iterator[str]:
    summary = analysis.summary
    yield "SD, standard deviation; Q1 and Q3, quartiles."
    if description is not None and description.by:
        pairs = ", averaged over all pairs of groups" if len(description.groups) > 3 else ""
        yield (
            f"Categories are n (%). SMD, standardised mean difference{pairs}; above 0.1 is usually "
            "read as imbalance."
        )
        if np.isinf(description.variables["difference"]).any():
            yield "∞: two groups have no value in common."
        if lost := description.groups["patients"][0] - description.groups["patients"][1:].sum():
            yield f"The group is missing for {count(lost, 'patient')}."
    else:
        if _EVENTS in header:
            yield "Events are a share of their category."
        if not math.isnan(median_follow_up(analysis)):
            since = ", from entry" if analysis.choices.entry is not None else ""
            yield f"Median follow-up is by the reverse Kaplan–Meier method{since}."
    if "Missing" in header:
        yield "Missing counts the values that the rows with an outcome lack."
        yield _FATES[analysis.choices.missing]
    if summary.structure.patients:
        yield "Values are those of each patient's first row, and events are first events."
    if analysis.choices.weights:
        yield "Nothing here is weighted."
    if omitted := summary.baseline["variable"].nunique() - listed:
        yield f"Not listed: {count(omitted, 'variable')} without a selected term."


def median_and_quartiles(values: Any, spread: float) -> str:
    if values is None:
        return ""
    median, low, high = (by_spread(getattr(values, x), spread) for x in ("median", "q1", "q3"))
    return f"{median} ({low}{' to ' if low.startswith('−') else '–'}{high})"


def _mean(values: Any, spread: float) -> str:
    if values is None:
        return ""
    return by_spread(values.mean, spread) + (
        f" ({by_spread(values.sd, spread)})" if values.rows > 1 else ""
    )


def _difference(value: float) -> str:
    return "" if pd.isna(value) else "∞" if math.isinf(value) else f"{value:.2f}"


def _share(part: int, whole: int) -> str:
    return f"{part:,} ({100 * part / whole:.1f})" if whole else ""


def by_spread(value: float, spread: float) -> str:
    """To a precision that suits the variable's spread."""
    size = spread or abs(value) or 1.0
    if not 1e-6 <= size < 1e9:
        return f"{value:.3g}".replace("-", "−")
    decimals = 0 if size >= 100 else max(1, 1 - math.floor(math.log10(size)))
    return f"{value:z,.{decimals}f}".replace("-", "−")
