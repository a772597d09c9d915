"""The table of settings, and the intervals as numbers."""

import math
from collections.abc import Mapping
from typing import Any

import numpy as np
import pandas as pd

from bootcox_core.analysis.result import Analysis
from bootcox_core.analysis.settings import Settings
from bootcox_core.base.messages import listing
from bootcox_core.base.options import options_of
from bootcox_core.data import EXAMPLES, DataChoices
from bootcox_core.data.choices import spelled_out
from bootcox_core.data.source import Source
from bootcox_core.report.document import Table, row
from bootcox_core.report.provenance import versions
from bootcox_core.report.relabelling import Relabeller
from bootcox_core.report.tables.journal import Journal

_MOST_NAMES = 60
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


def in_words(value: object) -> str:
    if isinstance(value, list):
        return "; ".join(value) if len(value) <= _MOST_NAMES else listing(value, _MOST_NAMES)
    return "Yes" if value is True else str(value)


def setting_values(holder: DataChoices | Settings, names: Relabeller | None) -> dict[str, object]:
    """By their labels. None for one that is not set, or played no part."""
    labelled, values = {}, holder.to_dict()
    for name, option in options_of(holder).items():
        value = option.shown(holder) if option.shown else values.get(name)
        labelled[option.label] = _renamed(value, names) if names else value
    return labelled


def _renamed(value: object, names: Relabeller) -> object:
    """A data choice, with its dicts and pairs as texts."""
    if isinstance(value, dict):
        value = [text.replace("=", " = ", 1) for text in spelled_out(value)]
    if isinstance(value, list):
        items = ([item] if isinstance(item, str) else item for item in value)
        return [" × ".join(map(names.option, item)) for item in items]
    return names.option(value) if isinstance(value, str) else value
