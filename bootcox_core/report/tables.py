"""A report's descriptive tables: row flow, baseline, settings, and the intervals as numbers."""

import math
from collections.abc import Mapping
from itertools import groupby
from typing import Any

import numpy as np
import pandas as pd

from bootcox_core.analysis.result import Analysis
from bootcox_core.analysis.summary import CohortSummary
from bootcox_core.base.messages import count, listing
from bootcox_core.base.options import options_of
from bootcox_core.data import EXAMPLES
from bootcox_core.data.choices import spelled_out
from bootcox_core.report.contents import Contents
from bootcox_core.report.document import Cell, Row, Table, row
from bootcox_core.report.journal import Journal
from bootcox_core.report.names import Names
from bootcox_core.report.naming import Naming
from bootcox_core.report.provenance import median_follow_up, versions
from bootcox_core.report.source import Source

MOST_BASELINE_ROWS = 150
SMALLEST_PANEL = 40
_MOST_NAMES = 60
_SEPARATOR_NAMES = {"\t": "tab", " ": "space"}


def flow_table(analysis: Analysis, names: Names) -> Table:
    flow, own = analysis.summary.flow, analysis.summary.structure
    rows = [
        row("In the data", flow.read),
        *(row(f"Left out: {names.text(why)}", n, kind="member") for why, n in flow.dropped),
        row("Analysed", flow.analysed),
        *([row("Patients in those rows", own.patients)] if own.patients else []),
        *(row(label, number, kind="member") for label, number in _ends(analysis, "With the event")),
    ]
    return Table("From the rows read to the rows analysed", ("Step", "Rows"), tuple(rows))


def _ends(analysis: Analysis, events: str) -> list[tuple[str, int]]:
    summary = analysis.summary
    counts = {
        "Events, repeated ones included"
        if summary.structure.repeated_events
        else events: summary.n_events,
        "Competing events": summary.structure.competing,
        "Censored": summary.n_censored,
    }
    return [(label, number) for label, number in counts.items() if number is not None]


def baseline_table(analysis: Analysis, naming: Naming) -> Table:
    """Every variable, but of a panel such as genes only the selected ones."""
    summary, total = analysis.summary, analysis.n_patients
    everything = naming.described(summary)
    selected = {summary.terms[column].variable for column in analysis.estimates.selection.columns}
    panels = _panels(summary)
    room = MOST_BASELINE_ROWS - sum(len(v.levels) for v in everything if v.name in selected)
    numbers = summary.baseline[summary.baseline["category"].isna()].set_index("variable")
    rows: list[Row] = []
    omitted = 0

    def share(events: int, patients: int) -> str:
        return f"{events:,}" if summary.structure.repeated_events else _share(events, patients)

    for variable in everything:
        if variable.name not in selected:
            if len(variable.levels) > room or variable.name in panels:
                omitted += 1
                continue
            room -= len(variable.levels)
        if variable.numeric:
            own = numbers.loc[variable.name]
            mean, sd = (_rounded(own[name], own["sd"]) for name in ("mean", "sd"))
            middle = median_and_quartiles(own, own["sd"])
            rows.append(row(variable.label, f"{mean} ({sd})", middle, ""))
        else:
            rows.append(row(variable.label, kind="group"))
            for level in variable.levels:
                size, events = level.rows or 0, level.events or 0
                cells = (_share(size, total), "", share(events, size))
                rows.append(row(level.label, *cells, kind="member"))
        if (gaps := total - sum(level.rows or 0 for level in variable.levels)) > 0:
            rows.append(row("Missing", _share(gaps, total), "", "", kind="member"))
    rows += [
        row(label, share(number, total), "", "") for label, number in _ends(analysis, "Events")
    ]
    notes = ["SD, standard deviation; Q1 and Q3, quartiles. Events are a share of their category."]
    if summary.structure.patients:
        notes.append(
            "Numbers are those of each patient's first row, and a patient counts in every "
            "category that they were ever in."
        )
    notes += ["Nothing here is weighted."] * bool(analysis.choices.weights)
    if not math.isnan(follow_up := median_follow_up(analysis)):
        shown = f"{float(f'{follow_up:.4g}'):,.10g}"
        rows.append(row(f"Follow-up ({summary.time_label})", "", shown, ""))
        since = ", from entry" * (analysis.choices.entry is not None)
        notes.append(f"Median follow-up is by the reverse Kaplan–Meier method{since}.")
    if omitted:
        notes.append(f"Not listed: {count(omitted, 'variable')} without a selected term.")
    return Table(
        f"Baseline characteristics of the {count(total, 'patient')} analysed",
        ("Characteristic", "n (%) or mean (SD)", "Median (Q1–Q3)", "Events, n (%)"),
        tuple(rows),
        (Cell(" ".join(notes)),),
    )


def settings_table(contents: Contents) -> Table:
    analysis, source, settings = contents.analysis, contents.source, contents.analysis.settings
    data = _file_settings(source) | _labelled(
        analysis.choices, analysis.choices.to_dict(), contents.names
    )
    second = source.second and _file_settings(source.second, source.join.to_dict())
    model = _labelled(settings, settings.to_dict(), None) | {
        "Chosen penalty λ": f"{analysis.penalty:.6g}"
    }
    rows = []
    groups = {"Data": data, "Second table": second, "Model": model, "Versions": versions(analysis)}
    for group, values in groups.items():
        if not values:
            continue
        rows.append(row(group, kind="group"))
        rows += [
            row(name, _in_words(value), kind="member")
            for name, value in values.items()
            if value not in (None, "")
        ]
    return Table("Settings, seed and versions", ("Setting", "Value"), tuple(rows), text_columns=2)


def _file_settings(source: Source, further: Mapping[str, Any] | None = None) -> dict[str, object]:
    data: dict[str, object] = {"File": source.name, "SHA-256": source.digest}
    if example := EXAMPLES.get(source.example or ""):
        data = {"Example": example.title, "Credit": example.credit}
    data["SEER*Stat dictionary"] = source.dictionary
    for name, value in {**source.options.to_dict(), **(further or {})}.items():
        label = name.replace("_", " ").capitalize()
        data[label] = _SEPARATOR_NAMES.get(value, value) if name == "separator" else value
    return data


def numbers_table(journal: Journal) -> pd.DataFrame:
    """A row per term and method, unrounded, for further work in a spreadsheet."""
    rows = [
        (
            *(variable.title, "" if variable.numeric else level.label, title),
            *(entry.estimate, entry.lower, entry.upper, entry.p_value, entry.note),
        )
        for variable in journal.variables
        for position, level in enumerate(variable.levels)
        for title, entry in zip(
            journal.methods.values(), journal.entries_of(variable, position), strict=True
        )
        if entry.note or not math.isnan(entry.estimate)
    ]
    unit = " per SD" * journal.per_sd
    logs = [f"Log {journal.sign}{unit}", "Log lower", "Log upper"]
    table = pd.DataFrame(rows, columns=["Variable", "Category", "Method", *logs, "P", "Note"])
    for at, (name, log) in enumerate(
        zip((f"{journal.sign}{unit}", "Lower", "Upper"), logs, strict=True)
    ):
        with np.errstate(over="ignore"):
            table.insert(3 + at, name, np.exp(table[log].astype(float)))
    return table


def _panels(summary: CohortSummary) -> set[str]:
    """The variables in long, unbroken runs of numeric columns."""
    runs = (list(run) for _, run in groupby(Naming().described(summary), lambda v: v.numeric))
    return {v.name for run in runs if len(run) >= SMALLEST_PANEL for v in run if v.numeric}


def median_and_quartiles(values: pd.Series, spread: float) -> str:
    median, low, high = (_rounded(values[name], spread) for name in ("median", "q1", "q3"))
    return f"{median} ({low}{' to ' if low.startswith('−') else '–'}{high})"


def _share(part: int, whole: int) -> str:
    return f"{part:,} ({100 * part / whole:.1f})"


def _rounded(value: float, spread: float) -> str:
    """To a precision that suits the variable's spread."""
    size = spread or abs(value) or 1.0
    if not 1e-6 <= size < 1e9:
        return f"{value:.3g}".replace("-", "−")
    decimals = 0 if size >= 100 else max(1, 1 - math.floor(math.log10(size)))
    return f"{value:z,.{decimals}f}".replace("-", "−")


def _in_words(value: object) -> str:
    if isinstance(value, list):
        return "; ".join(value) if len(value) <= _MOST_NAMES else listing(value, _MOST_NAMES)
    return "Yes" if value is True else str(value)


def _labelled(
    holder: object, values: Mapping[str, object], names: Names | None
) -> dict[str, object]:
    labelled = {}
    for name, own in options_of(holder).items():
        value = own.shown(holder) if own.shown else values.get(name)
        labelled[own.label] = _renamed(value, names) if names else value
    return labelled


def _renamed(value: object, names: Names) -> object:
    """A data choice, with its dicts and pairs as texts."""
    if isinstance(value, dict):
        value = [text.replace("=", " = ", 1) for text in spelled_out(value)]
    if isinstance(value, list):
        items = ([item] if isinstance(item, str) else item for item in value)
        return [" × ".join(map(names.option, item)) for item in items]
    return names.option(value) if isinstance(value, str) else value
