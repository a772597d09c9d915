"""The cohort's flow diagram, its curves, and its tables of survival and of univariable fits."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import replace
from functools import partial

import numpy as np

from bootcox_core.analysis.result import Analysis
from bootcox_core.analysis.summary import CohortSummary
from bootcox_core.base import formatting
from bootcox_core.base.formatting import duration, p_phrase
from bootcox_core.base.messages import HIDDEN, count, listing, sentence_case, tally
from bootcox_core.base.small_counts import hide, parts_to_hide
from bootcox_core.data.outcome.wording import unit_of
from bootcox_core.description.describing import Description
from bootcox_core.description.univariable import limits_of
from bootcox_core.figures.builders.curves import curve_name, curves_picture
from bootcox_core.figures.picture import Picture
from bootcox_core.report.document import Cell, Figure, Row, Table, row
from bootcox_core.report.naming import Naming
from bootcox_core.report.relabelling import Relabeller
from bootcox_core.report.tables.baseline import Population, ends, group_labels, group_sizes
from bootcox_core.report.tables.journal import (
    ALONE,
    OVERALL,
    REFERENCE,
    WITHHELD,
    Entry,
    Journal,
    design_notes,
    scale_note,
)

NOT_REACHED = "NR"


def flow_figure(summary: CohortSummary, names: Relabeller, kept: str = "Analysed") -> Figure:
    from bootcox_core.figures.print.flow import Flow, flow_file

    read, lost, dropped = summary.flow.shown(summary.min_count)
    reasons = [f"{sentence_case(names.text(why))}: {tally(rows)}" for why, rows in dropped]
    patients = count(summary.n_patients, "patient")
    if summary.structure.patients:
        patients += f" in {count(summary.flow.analysed, 'row')}"
    boxes = Flow(
        ("In the data", count(read, "row")),
        (f"Left out: {count(lost, 'row')}", *(f"• {x}" for x in reasons)) if reasons else (),
        (kept, patients),
        [(label, tally(number)) for label, number in ends(summary, "With the event")],
    )
    left_out = (
        f"{count(lost, 'row')} left out ({'; '.join(reasons)})" if reasons else "none left out"
    )
    return Figure(
        f"Flow diagram: {count(read, 'row')} read, {left_out}, and {patients} {kept.lower()}.",
        partial(flow_file, boxes),
    )


def cohort_picture(
    whose: Population, naming: Naming, description: Description, among: Sequence[str] = ()
) -> Picture:
    """A group has the colour of its place `among` these labels, as in every other panel."""
    title = "Cumulative incidence" if description.curves.competing else "Survival"
    if description.by:
        title += f" by {naming.labels.get(str(description.by), description.by)}"
    labels = dict(zip(description.groups["label"], group_labels(description, naming), strict=True))
    label, choices = whose.summary.time_label, whose.choices
    is_plain = unit_of(label) and not (choices.time_unit or choices.landmark)
    drawn = description.curves.groups["label"].tolist()
    picture = curves_picture(
        description.curves,
        title,
        f"Time ({unit_of(label)})" if is_plain else label,
        description.level,
        labels,
        [among.index(x) if x in among else at for at, x in enumerate(drawn)],
        choices.endpoint,
    )
    return replace(picture, caption=" ".join([picture.caption, *_design_notes(whose)]))


def _design_notes(whose: Population) -> Iterator[str]:
    if landmark := whose.choices.landmark:
        reached = f"{landmark:,.10g} {unit_of(whose.summary.time_label)}".strip()
        yield f"Only patients who reached {reached} count, and time counts from there."
    if whose.summary.structure.patients:
        yield "Patients stay in the group of their first row, until their first event."
    if whose.choices.weights:
        yield "Estimates are weighted; counts and follow-up are not."
    if least := whose.summary.min_count:
        yield f"Nothing is estimated where fewer than {least} patients remain."


def _count_rows(description: Description, least: int) -> Iterator[Row]:
    sizes = group_sizes(description, least)
    fates = description.groups[["events", "competing", "censored"]].to_numpy()
    hidden = [parts_to_hide(fates[0], least).any()]
    hidden += list(parts_to_hide(fates[1:], least, fates[0])) if len(fates) > 1 else []
    yield row("Patients", *sizes)
    for at, label in enumerate(["Events", "Competing events"][: 1 + description.curves.competing]):
        lines = zip(fates[:, at], sizes, hidden, strict=True)
        yield row(
            label,
            *(
                HIDDEN if size < HIDDEN else hide(x, least, bool(hides) or size < 0)
                for x, size, hides in lines
            ),
        )


def survival_table(whose: Population, naming: Naming, description: Description) -> Table:
    """A column per group."""
    competes, label = description.curves.competing, whose.summary.time_label
    unit, level = unit_of(label), formatting.percent(description.level)
    follow_up = description.groups[["follow_up", "follow_up_q1", "follow_up_q3"]].to_numpy()
    rows = [
        *_count_rows(description, whose.summary.min_count),
        row("Median follow-up (Q1–Q3)", *(_times(*quartiles) for quartiles in follow_up)),
    ]
    if len(medians := description.medians):
        times = medians[["median", "lower", "upper"]].to_numpy()
        heading = f"Median time to the event ({formatting.percent(medians['level'][0])} CI)"
        rows.append(row(heading, *(_times(*median) for median in times)))
        if landmark := whose.choices.landmark:
            later = np.where(times < 0, times, times + landmark)
            rows.append(row("The same, from the original start", *(_times(*x) for x in later)))

    def moment(time: float) -> str:
        return f"{time:,.10g} {unit.removesuffix('s') if time == 1 else unit}".strip()

    rows.append(
        row(f"{curve_name(whose.choices.endpoint, competes)}, % ({level} CI)", kind="group")
    )
    for time, at_time in description.incidence.groupby("time"):
        shares = at_time[["risk", "lower", "upper"]].to_numpy()
        cells = (percents(*x) for x in (shares if competes else 1 - shares[:, [0, 2, 1]]))
        rows.append(row(f"At {moment(time)}", *cells, kind="member"))
    means = description.restricted_means.query("time == time.max()")
    if means["mean"].notna().any():
        cells = (
            "–" if np.isnan(x[0]) else _times(*np.maximum(x, 0))
            for x in means[["mean", "lower", "upper"]].to_numpy()
        )
        rows.append(
            row(f"Restricted mean up to {moment(means['time'].max())} ({level} CI)", *cells)
        )
    by = f", by {naming.labels.get(str(description.by), description.by)}" if description.by else ""
    return Table(
        f"Follow-up and {'cumulative incidence' if competes else 'survival'}{by}",
        ("Measure", *group_labels(description, naming)),
        tuple(rows),
        (Cell(" ".join(_survival_notes(whose, description, rows))),),
    )


def _survival_notes(whose: Population, description: Description, rows: list[Row]) -> Iterator[str]:
    curves, label = description.curves, whose.summary.time_label
    texts = [cell.text for line in rows for cell in line.cells]
    not_reached = f"; {NOT_REACHED}, not reached" if any(NOT_REACHED in x for x in texts) else ""
    yield (
        f"Times are in {unit_of(label) or f'the units of {label}'}. CI, confidence interval; "
        f"Q1 and Q3, quartiles{not_reached}."
    )
    yield (
        f"Estimates are by the {'Aalen–Johansen' if curves.competing else 'Kaplan–Meier'} method, "
        "with log–log limits, and follow-up by the reverse Kaplan–Meier method."
    )
    if "–" in texts:
        yield "A dash: too few patients are followed until then."
    yield from _design_notes(whose)
    if curves.test:
        yield f"{curves.test} test: {p_phrase(description.p_value)}."
    elif curves.no_test:
        yield f"There is no test. {curves.no_test}"


def _times(*times: float) -> str:
    middle, lower, upper = (
        NOT_REACHED if math.isnan(time) else WITHHELD if time < 0 else duration(time)
        for time in times
    )
    return middle if lower in (NOT_REACHED, WITHHELD) else f"{middle} ({lower}–{upper})"


def percents(share: float, lower: float, upper: float) -> str:
    if math.isnan(share):
        return "–"
    return f"{100 * share:z.1f}" + (
        f" ({100 * lower:.1f}–{100 * upper:.1f})" if lower < upper else ""
    )


def univariable_entries(
    analysis: Analysis, description: Description, per_sd: bool
) -> dict[int, Entry]:
    """By design column."""
    limits = limits_of(description.fits, analysis.settings.level)
    unit = analysis.summary.units(limits.columns, per_sd)
    numbers = zip(limits.estimate / unit, limits.lower / unit, limits.upper / unit, strict=True)
    return {
        column: Entry(formatting.interval(*logs), "", *logs, p_value)
        for column, logs, p_value in zip(
            limits.columns.tolist(), numbers, limits.p_value, strict=True
        )
    }


def univariable_journal(
    analysis: Analysis, naming: Naming, description: Description, per_sd: bool
) -> Journal:
    summary, fitted = analysis.summary, univariable_entries(analysis, description, per_sd)
    # Alone, a variable's effect does not depend on its partner in an interaction.
    alone = replace(summary, shapes=replace(summary.shapes, interactions=()))
    variables = [
        variable.per_sd() if per_sd else variable for variable in naming.variables(alone, fitted)
    ]
    entries = {
        (variable.name, at, "wald"): Entry(REFERENCE)
        if level.column is None
        else Entry(WITHHELD)
        if level.is_withheld
        else fitted[level.column]
        for variable in variables
        for at, level in enumerate(variable.levels)
    }
    several = {variable.name for variable in variables if len(variable.levels) > 2}
    names = (summary.terms[column].variable for column in description.fits["column"])
    overall = {
        x: p for x, p in zip(names, description.fits["overall"], strict=True) if x in several
    }
    level = formatting.percent(analysis.settings.level)
    strata = [naming.labels.get(name, name) for name in analysis.choices.strata_columns]
    omitted = len({term.variable for term in summary.terms}) - len(variables)
    omitted -= len(summary.shapes.interactions)
    notes = [
        scale_note([analysis], per_sd),
        "Each variable has a model of its own"
        + (f", stratified by {listing(strata)}" if strata else "")
        + ", with Wald intervals and p-values. They describe, and played no part in the selection.",
        *(["Overall P tests all of a variable's terms together."] if overall else []),
        *design_notes(replace(analysis, summary=alone), [variable.name for variable in variables]),
    ]
    if omitted:
        notes.append(
            f"Not listed: {count(omitted, 'variable')} without a selected term. As the selected "
            "ones stood out among so many, their ratios and p-values here are too extreme."
        )
    return Journal(
        tuple(variables),
        {"wald": "Univariable"},
        entries,
        f"{analysis.ratio_sign}{' per SD' if per_sd else ''} ({level} CI)",
        f"Univariable {analysis.ratio_name}s with {level} confidence intervals",
        tuple(notes),
        per_sd,
        analysis.ratio_name,
        analysis.ratio_sign,
        {OVERALL: overall} if overall else {},
    )


def with_univariable(main: Journal, analysis: Analysis, description: Description) -> Journal:
    """With a column of the univariable ratios before the model's."""
    fitted = univariable_entries(analysis, description, main.per_sd)
    texts = {
        (variable.name, at): REFERENCE
        if x.column is None
        else WITHHELD
        if x.is_withheld
        else fitted.get(x.column, Entry("")).text
        for variable in main.variables
        for at, x in enumerate(variable.levels)
    }
    return replace(main, univariable=texts, footnotes=(*main.footnotes, ALONE)) if texts else main
