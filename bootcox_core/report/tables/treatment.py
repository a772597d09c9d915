"""A treatment's effect in tables, of which two are forest plots too."""

import math
from collections.abc import Iterator, Mapping
from typing import Any

import numpy as np

from bootcox_core.analysis.result import Analysis
from bootcox_core.base import formatting
from bootcox_core.base.messages import count, listing
from bootcox_core.base.small_counts import masked_sizes, parts_to_hide
from bootcox_core.data.outcome.wording import unit_of
from bootcox_core.report.document import Cell, Row, Table, row
from bootcox_core.report.naming import Level, Naming, Variable
from bootcox_core.report.tables.baseline import by_spread
from bootcox_core.report.tables.journal import WITHHELD, Entry, Journal
from bootcox_core.report.text.treatment import (
    arm_names,
    at_time,
    comparison_name,
    points,
    share_name,
)
from bootcox_core.treatment.choices import BALANCINGS
from bootcox_core.treatment.confounders import PREDICTED, REASONS
from bootcox_core.treatment.effect import LEAST_SUBGROUP_EVENTS
from bootcox_core.treatment.results import ADJUSTED, BALANCED, CRUDE, RISK, RMST, TreatmentEffect

_SERIES, TOO_FEW = "adjusted", "too few to compare"


def _entry(line: Any, otherwise: str = formatting.NOT_ESTIMABLE) -> Entry:
    numbers = (line.estimate, line.lower, line.upper)
    return Entry(
        otherwise if math.isnan(line.estimate) else formatting.interval(*numbers), "", *numbers
    )


def _journal(
    effect: TreatmentEffect,
    analysis: Analysis,
    rows: list[tuple[Variable, list[Entry]]],
    caption: str,
    *notes: str,
) -> Journal:
    level = formatting.percent(effect.level)
    return Journal(
        tuple(variable for variable, _ in rows),
        {_SERIES: analysis.ratio_name.capitalize()},
        {(x.name, at, _SERIES): entry for x, entries in rows for at, entry in enumerate(entries)},
        f"{analysis.ratio_sign} ({level} CI)",
        caption,
        notes,
        False,
        analysis.ratio_name,
        analysis.ratio_sign,
    )


def _single(key: str, label: str, patients: int, events: int) -> Variable:
    return Variable(key, label, True, (Level(key, label, 0, int(patients), int(events)),))


def _everyone(effect: TreatmentEffect, analysis: Analysis) -> tuple[int, int]:
    total = effect.sizes.sum()
    return masked_sizes([total["patients"]], [total["events"]], analysis.summary.min_count)[0]


def estimates_journal(
    effect: TreatmentEffect, analysis: Analysis, naming: Naming, doubts: Mapping[str, str]
) -> Journal:
    total, lines = effect.sizes.sum(), {x.measure: x for x in effect.estimates.itertuples()}
    least, everyone = analysis.summary.min_count, _everyone(effect, analysis)
    (used,) = masked_sizes(
        [total["used"]], [total["used_events"]], least, (total["patients"], total["events"])
    )
    balanced = f"Balanced: {BALANCINGS[effect.choices.method].lower()}"
    rows = {
        CRUDE: ("Crude", *everyone),
        ADJUSTED: ("Adjusted in the model", *everyone),
        BALANCED: (balanced, *used),
    }
    return _journal(
        effect,
        analysis,
        [(_single(key, *about), [_entry(lines[key])]) for key, about in rows.items()],
        comparison_name(effect, naming),
        "The crude ratio allows for nothing. The adjusted one compares two patients who are alike, "
        "and the balanced one two whole arms, so it usually lies nearer to 1.",
        *([doubts[effect.treatment]] if effect.treatment in doubts else []),
    )


def subgroups_journal(effect: TreatmentEffect, analysis: Analysis, naming: Naming) -> Journal:
    overall = next(x for x in effect.estimates.itertuples() if x.measure == BALANCED)
    total, table = effect.sizes.sum(), effect.subgroups
    rows = [(_single("", "Overall", *_everyone(effect, analysis)), [_entry(overall)])]
    for name, part in table.groupby("variable", sort=False):
        lines = list(part.itertuples())
        counts = part["patients"].tolist(), part["events"].tolist()
        sizes = masked_sizes(
            *counts, analysis.summary.min_count, (total["patients"], total["events"])
        )
        levels = tuple(
            Level(label, naming.labels.get(f"{name}: {label}", label), 0, *size)
            for label, size in zip(part["category"], sizes, strict=True)
        )
        tests = {"interaction": lines[0].interaction_p_value}
        tests |= {"Holm": lines[0].holm_p_value} if table["variable"].nunique() > 1 else {}
        said = [f"{x} {formatting.p_phrase(p)}" for x, p in tests.items() if not math.isnan(p)]
        variable = Variable(name, naming.labels.get(name, name), False, levels, "; ".join(said))
        rows.append((variable, [_entry(line, TOO_FEW) for line in lines]))
    return _journal(
        effect,
        analysis,
        rows,
        f"{comparison_name(effect, naming)}, in subgroups",
        "Judge a difference by the interaction's p-value, not by which intervals include 1. Each "
        "subgroup is balanced apart, so they need not average to the overall ratio. One needs "
        f"{LEAST_SUBGROUP_EVENTS} events in each arm, and overlap.",
    )


def differences_table(effect: TreatmentEffect, analysis: Analysis, naming: Naming) -> Table:
    flipped, rows = not effect.curves.competing, []
    unit, share = (
        unit_of(analysis.summary.time_label),
        share_name(effect, analysis).removeprefix("the ").capitalize(),
    )
    for line, known in zip(
        effect.estimates.itertuples(), effect.measures.itertuples(), strict=True
    ):
        values, numbers = (known.value_1, known.value_0), (line.estimate, line.lower, line.upper)
        if line.measure == RISK:
            shares = (f"{100 * (1 - x if flipped else x):.1f}" for x in values)
            difference = "{} ({})".format(*points(*numbers, flipped=flipped))
            rows.append(row(f"{share} at {at_time(line.time, analysis)}, %", *shares, difference))
        elif line.measure == RMST:
            *means, value, low, high = (
                by_spread(x, line.upper - line.lower) for x in (*values, *numbers)
            )
            label = f"Mean {unit or 'time'} without the event, up to {at_time(line.time, analysis)}"
            rows.append(row(label, *means, f"{value} ({low} to {high})"))
    note = "The mean is the restricted mean survival time."
    if effect.curves.competing:
        note = "The mean is the time up to then, less the time lost to this kind of event."
    heading = f"Difference ({formatting.percent(effect.level)} CI)"
    header = ("Measure", *reversed(arm_names(effect, naming)), heading)
    return Table("The balanced arms", header, tuple(rows), (Cell(note),))


def confounders_table(effect: TreatmentEffect, naming: Naming) -> Table:
    rows = [
        row(naming.labels.get(name, name), _reasons(reasons))
        for name, reasons in effect.reasons.items()
    ]
    shown = tuple(rows or [row("None", "The arms are compared as they are")])
    return Table("The confounders", ("Variable", "Why"), shown, text_columns=2)


def _reasons(keys: tuple[str, ...]) -> str:
    given = [REASONS[key] for key in keys if key not in PREDICTED]
    predicted = listing([REASONS[key] for key in keys if key in PREDICTED])
    return "; ".join([*given, *([f"Predicts {predicted}"] if predicted else [])])


def balance_table(effect: TreatmentEffect, naming: Naming, least: int) -> Table:
    (reference, treated), sizes = arm_names(effect, naming), effect.sizes
    header = ["Characteristic"]
    for stage, counts in (("Before", sizes["patients"]), ("After", sizes["effective"].round())):
        header += [
            f"{stage}: {treated}\n(n = {counts[1]:,.0f})",
            f"{stage}: {reference}\n(n = {counts[0]:,.0f})",
            f"{stage}: SMD",
        ]
    after = "After weighting, n is the number of equal patients that an arm is worth."
    if effect.choices.method == "matching":
        after = f"There are {count(sizes['used'][0], 'pair')}."
    note = (
        "Numbers are mean (SD), and categories are %. SMD, standardised mean difference; above 0.1 "
        f"is usually read as imbalance. {after} * Not a confounder, so not balanced."
    )
    rows = tuple(_balance_rows(effect, naming, least))
    return Table("The arms before and after balancing", tuple(header), rows, (Cell(note),))


def _balance_rows(effect: TreatmentEffect, naming: Naming, least: int) -> Iterator[Row]:
    sizes = effect.sizes["patients"].to_numpy()
    for name, part in effect.baseline.groupby("variable", sort=False):
        label = naming.labels.get(name, name) + ("" if name in effect.reasons else " *")
        lines = part.to_dict("records")
        # A share of an arm gives its count back, and so does the mean of a 0/1 column.
        counts = (part[["before_0", "before_1"]].to_numpy() * sizes).round().astype(np.int64)
        if lines[0]["category"] is None:
            is_flag = np.allclose(
                lines[0]["sd_before_0"] ** 2, lines[0]["before_0"] * (1 - lines[0]["before_0"])
            )
            is_hidden = is_flag and parts_to_hide(counts, least, sizes).any()
            yield row(label, *([WITHHELD] * 6 if is_hidden else _cells(lines[0])))
            continue
        yield row(label, kind="group")
        for line, is_hidden in zip(lines, parts_to_hide(counts, least), strict=True):
            category = naming.labels.get(f"{name}: {line['category']}", line["category"])
            yield row(category, *([WITHHELD] * 6 if is_hidden else _cells(line)), kind="member")


def _cells(line: dict[str, Any]) -> Iterator[str]:
    spread = max(line["sd_before_0"], line["sd_before_1"])
    for stage in ("before", "after"):
        for arm in (1, 0):
            mean, deviation = line[f"{stage}_{arm}"], line[f"sd_{stage}_{arm}"]
            if line["category"] is None:
                yield f"{by_spread(mean, spread)} ({by_spread(deviation, spread)})"
            else:
                yield f"{100 * mean:.1f}"
        yield formatting.coefficient(round(line[stage], 2) + 0.0)
