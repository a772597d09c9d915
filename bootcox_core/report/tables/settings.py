"""The table of settings, and the intervals as numbers."""

import math
from collections.abc import Mapping
from typing import Any

import numpy as np
import pandas as pd

from bootcox_core.analysis.result import Analysis
from bootcox_core.data import EXAMPLES
from bootcox_core.data.source import Source
from bootcox_core.report.document import Table, row
from bootcox_core.report.provenance import versions
from bootcox_core.report.relabelling import Relabeller
from bootcox_core.report.tables.journal import Journal
from bootcox_core.report.text.settings import in_words, setting_values

_SEPARATOR_NAMES = {"\t": "tab", " ": "space"}


def settings_table(analysis: Analysis, source: Source, names: Relabeller) -> Table:
    settings = analysis.settings
    data = _file_settings(source) | setting_values(analysis.choices, names)
    second = source.second and _file_settings(source.second, source.join.to_dict())
    model = setting_values(settings, None) | {"Chosen penalty λ": f"{analysis.penalty:.6g}"}
    rows = []
    groups = {"Data": data, "Second table": second, "Model": model, "Versions": versions(analysis)}
    for group, values in groups.items():
        if not values:
            continue
        rows.append(row(group, kind="group"))
        rows += [
            row(name, in_words(value), kind="member")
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
    unit = " per SD" if journal.per_sd else ""
    logs = [f"Log {journal.sign}{unit}", "Log lower", "Log upper"]
    table = pd.DataFrame(rows, columns=["Variable", "Category", "Method", *logs, "P", "Note"])
    for at, (name, log) in enumerate(
        zip((f"{journal.sign}{unit}", "Lower", "Upper"), logs, strict=True)
    ):
        with np.errstate(over="ignore"):
            table.insert(3 + at, name, np.exp(table[log].astype(float)))
    return table
