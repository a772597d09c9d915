"""The cohort's flow diagram, its curves, and its tables of survival and of univariable fits."""

import math
from collections.abc import Iterator
from dataclasses import replace
from functools import partial

from bootcox_core.analysis.result import Analysis
from bootcox_core.base import formatting
from bootcox_core.base.formatting import duration, p_phrase
from bootcox_core.base.messages import count, listing, sentence_case
from bootcox_core.data.outcome.wording import unit_of
from bootcox_core.description.describing import Description
from bootcox_core.description.univariable import limits_of
from bootcox_core.figures.builders.curves import curve_name, curves_picture
from bootcox_core.figures.picture import Picture
from bootcox_core.report.document import Cell, Figure, Table, row
from bootcox_core.report.naming import Naming
from bootcox_core.report.relabelling import Relabeller
from bootcox_core.report.tables.baseline import ends, group_labels
from bootcox_core.report.tables.journal import (
    ALONE,
    REFERENCE,
    Entry,
    Journal,
    design_notes,
    scale_note,
)

NOT_REACHED = "NR"


def flow_figure(analysis: Analysis, names: Relabeller) -> Figure:
    from bootcox_core.figures.print.flow import Flow, flow_file

    flow, has_periods = analysis.summary.flow, bool(analysis.summary.structure.patients)
    reasons = [f"{sentence_case(names.text(why))}: {rows:,}" for why, rows in flow.dropped]
    analysed = count(analysis.n_patients, "patient")
    if has_periods:
        analysed += f" in {count(flow.analysed, 'row')}"
    fates, lost = ends(analysis, "With the event"), count(flow.read - flow.analysed, "row")
    boxes = Flow(
        ("In the data", count(flow.read, "row")),
        (f"Left out: {lost}", *(f"• {reason}" for reason in reasons)) if reasons else (),
        ("Analysed", analysed),
        [(label, f"{number:,}") for label, number in fates],
    )
    left_out = f"{lost} left out ({'; '.join(reasons)})" if reasons else "none left out"
    return Figure(
        f"Flow of the rows: {flow.read:,} in the data, {left_out}, and {analysed} analysed.",
        partial(flow_file, boxes),
    )


def cohort_picture(analysis: Analysis, naming: Naming, description: Description) -> Picture:
    title = "Cumulative incidence" if description.curves.competing else "Survival"
    if description.by:
        title += f" by {naming.labels.get(str(description.by), description.by)}"
    labels = dict(zip(description.groups["label"], group_labels(description, naming), strict=True))
    label = analysis.summary.time_label
    choices, level = analysis.choices, description.level
    axis = f"Time ({unit_of(label)})" if unit_of(label) and not choices.time_unit else label
    picture = curves_picture(
        description.curves, title, axis, level, labels, endpoint=choices.endpoint
    )
    return replace(picture, caption=" ".join([picture.caption, *_design_notes(analysis)]))


def _design_notes(analysis: Analysis) -> Iterator[str]:
    if analysis.summary.structure.patients:
        yield "Patients stay in the group of their first row, until their first event."
    if analysis.choices.weights:
        yield "Estimates are weighted; counts and follow-up are not."


def survival_table(analysis: Analysis, naming: Naming, description: Description) -> Table:
    """A column per group."""
    groups = description.groups
    competes = description.curves.competing
    label = analysis.summary.time_label
    unit, level = unit_of(label), formatting.percent(description.level)
    follow_up = groups[["follow_up", "follow_up_q1", "follow_up_q3"]].to_numpy()
    rows = [
        row("Patients", *groups["patients"].tolist()),
        row("Events", *groups["events"].tolist()),
        *([row("Competing events", *groups["competing"].tolist())] if competes else []),
        row("Median follow-up (Q1–Q3)", *(_times(*quartiles) for quartiles in follow_up)),
    ]
    if len(medians := description.medians):
        shown = (_times(*median) for median in medians[["median", "lower", "upper"]].to_numpy())
        own_level = formatting.percent(medians["level"][0])
        rows.append(row(f"Median time to the event ({own_level} CI)", *shown))
    what = curve_name(analysis.choices.endpoint, competes)
    rows.append(row(f"{what}, % ({level} CI)", kind="group"))
    for time, at_time in description.incidence.groupby("time"):
        shares = at_time[["risk", "lower", "upper"]].to_numpy()
        cells = (_percents(*x) for x in (shares if competes else 1 - shares[:, [0, 2, 1]]))
        moment = f"{time:,.10g} {unit.removesuffix('s') if time == 1 else unit}"
        rows.append(row(f"At {moment}".strip(), *cells, kind="member"))
    texts = [cell.text for line in rows for cell in line.cells]
    notes = [
        f"Times are in {unit or f'the units of {label}'}. CI, confidence interval; Q1 and Q3, "
        "quartiles"
        + (f"; {NOT_REACHED}, not reached" if any(NOT_REACHED in x for x in texts) else "")
        + ".",
        f"Estimates are by the {'Aalen–Johansen' if competes else 'Kaplan–Meier'} method, with "
        "log–log limits, and follow-up by the reverse Kaplan–Meier method.",
        *(["A dash: follow-up ends before that time."] if "–" in texts else []),
        *_design_notes(analysis),
    ]
    if description.curves.test:
        notes.append(f"{description.curves.test} test: {p_phrase(description.p_value)}.")
    by = f", by {naming.labels.get(str(description.by), description.by)}" if description.by else ""
    return Table(
        f"Follow-up and {'cumulative incidence' if competes else 'survival'}{by}",
        ("Measure", *group_labels(description, naming)),
        tuple(rows),
        (Cell(" ".join(notes)),),
    )


def _times(*times: float) -> str:
    middle, lower, upper = (NOT_REACHED if math.isnan(time) else duration(time) for time in times)
    return middle if lower == NOT_REACHED else f"{middle} ({lower}–{upper})"


def _percents(share: float, lower: float, upper: float) -> str:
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
        {"Overall P": overall} if overall else {},
    )


def with_univariable(main: Journal, analysis: Analysis, description: Description) -> Journal:
    """With a column of the univariable ratios before the model's."""
    fitted = univariable_entries(analysis, description, main.per_sd)
    texts = {
        (variable.name, at): REFERENCE if x.column is None else fitted.get(x.column, Entry("")).text
        for variable in main.variables
        for at, x in enumerate(variable.levels)
    }
    return replace(main, univariable=texts, footnotes=(*main.footnotes, ALONE)) if texts else main
