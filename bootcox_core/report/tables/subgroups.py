"""Splines' curves and the effects in subgroups, in words, tables and pictures."""

import math
from collections.abc import Iterator
from dataclasses import replace
from itertools import groupby
from typing import Any

from bootcox_core.analysis.effects import spline_curves, subgroup_limits
from bootcox_core.analysis.methods import METHODS
from bootcox_core.analysis.result import Analysis
from bootcox_core.base import formatting
from bootcox_core.base.formatting import p_phrase
from bootcox_core.base.messages import listing, quote
from bootcox_core.base.small_counts import masked_sizes
from bootcox_core.data.design.interactions import Interaction
from bootcox_core.figures.builders.curves import spline_picture
from bootcox_core.figures.picture import Picture
from bootcox_core.report.naming import Level, Naming, Variable
from bootcox_core.report.tables.journal import WITHHELD, Entry, Journal


def _overall(analysis: Analysis, variable: str, what: str) -> str:
    tests = analysis.variable_tests.set_index("variable")
    if math.isnan(p_value := tests["p_value"].get(variable, math.nan)):
        return ""
    method = METHODS[analysis.estimates.testing_method].label.lower().replace("wald", "Wald")
    return f"{what} {p_phrase(p_value)} ({method})."


def spline_pictures(analysis: Analysis, naming: Naming) -> Iterator[Picture]:
    level = analysis.settings.level
    for name, curve in spline_curves(analysis.summary, analysis.estimates, level).items():
        label = naming.labels.get(name, name)
        picture = spline_picture(curve, label, analysis.ratio_name, level)
        naive = (
            " The band and that test do not allow for the selection."
            if analysis.penalty > 0
            else ""
        )
        parts = (
            picture.caption,
            _overall(analysis, name, "Overall"),
            f"Against a straight line, {p_phrase(curve.p_nonlinear)} (Wald).{naive}",
        )
        yield replace(picture, caption=" ".join(filter(None, parts)))


def subgroup_journal(analysis: Analysis, naming: Naming, interaction: Interaction) -> Journal:
    """A variable for each term of the first variable, and a level for each subgroup."""
    summary, level = analysis.summary, analysis.settings.level
    first, second = (naming.variable(summary, name) for name in interaction.variables)
    limits = subgroup_limits(interaction, summary, analysis.estimates, level)
    numbers = zip(limits.estimate, limits.lower, limits.upper, strict=True)
    labels = {level.column: level.label for level in first.levels}
    unit = summary.shapes.units.get(first.name, "per unit")
    held = naming.conditions(summary, first.name, but=interaction)
    variables, entries, condition = [], {}, f"only where {listing(held)}" if held else ""
    for term, grouped in groupby(interaction.subgroups, lambda subgroup: subgroup.term):
        name, levels = summary.terms[term].name, list[Level]()
        subgroups = list(grouped)
        sizes: list[Any] = [(None, None)] * len(subgroups)
        if subgroups[0].rows is not None:
            counts = ([x.rows or 0 for x in subgroups], [x.events or 0 for x in subgroups])
            sizes = masked_sizes(*counts, summary.min_count)
        for subgroup, size, values in zip(subgroups, sizes, numbers, strict=False):
            shown = naming.labels.get(f"{second.name}: {subgroup.level}", subgroup.level)
            where = f"{second.label} = {shown}"
            line, entry = (
                Level(where, where, term, *size),
                Entry(formatting.interval(*values), "", *values),
            )
            entries[name, len(levels), "wald"] = Entry(WITHHELD) if line.is_withheld else entry
            levels.append(line)
        title = f"{first.label} ({unit})"
        if not first.numeric:
            title = f"{first.label}: {labels[term]} vs {labels[None]}"
        variables.append(Variable(name, title, False, tuple(levels), condition))
    caption = (
        f"The model's interaction of {quote(first.label)} with {quote(second.label)}, with "
        f"{formatting.percent(level)} Wald intervals from the refit. "
        f"{_overall(analysis, interaction.name, 'For the interaction,')}"
    )
    return Journal(
        tuple(variables),
        {"wald": "Wald"},
        entries,
        f"{analysis.ratio_sign} ({formatting.percent(level)} CI)",
        caption.strip().removesuffix("."),
        _subgroup_notes(analysis, naming, interaction),
        False,
        analysis.ratio_name,
        analysis.ratio_sign,
    )


def _subgroup_notes(
    analysis: Analysis, naming: Naming, interaction: Interaction
) -> tuple[str, ...]:
    notes = [
        "These are one model's effects with its other terms held fixed, and no subgroup analysis.",
        "Judge a difference by the interaction's p-value, not by which intervals include 1.",
    ]
    if analysis.penalty > 0:
        notes.append("The refit holds only the selected terms, so other methods differ a little.")
    if held := naming.conditions(analysis.summary, interaction.variables[0], but=interaction):
        notes.append(f"These effects hold where {listing(held)}.")
    if interaction.subgroups[0].rows is None:
        notes.append("The values are the quartiles, on a straight line through all patients.")
    elif analysis.summary.structure.patients:
        notes.append("n counts rows, of which a patient may have several.")
    elif analysis.summary.imputed is not None:
        notes.append("Counts are of the observed values.")
    return tuple(notes)
