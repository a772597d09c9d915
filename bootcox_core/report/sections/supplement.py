"""The supplement: secondary tables, the methods compared, the diagnostics and the record."""

import math
from collections.abc import Iterator
from dataclasses import replace
from functools import partial

from bootcox_core.analysis.advice import disagreements
from bootcox_core.analysis.methods import METHODS
from bootcox_core.analysis.notes import without_advice
from bootcox_core.analysis.settings import tuning_label
from bootcox_core.base import formatting
from bootcox_core.base.messages import quotes, without_setting
from bootcox_core.data.design.missing import AT_RANDOM
from bootcox_core.figures.builders.selection import path_picture, tuning_picture
from bootcox_core.figures.picture import Plate
from bootcox_core.figures.print.pictures import plate_file
from bootcox_core.report.contents import Contents
from bootcox_core.report.document import (
    Block,
    Cell,
    Figure,
    Heading,
    Items,
    Paragraph,
    Table,
    row,
)
from bootcox_core.report.forests import table_and_plot
from bootcox_core.report.sections.comparison import (
    comparison_section,
    models_section,
)
from bootcox_core.report.sections.further import (
    diagnostics_section,
    stability_section,
)
from bootcox_core.report.tables.imputation import imputation_tables
from bootcox_core.report.tables.journal import FDR, journal
from bootcox_core.report.tables.outcomes import survival_table, univariable_journal
from bootcox_core.report.tables.settings import settings_table
from bootcox_core.report.text.advice import describe_disagreement
from bootcox_core.report.text.intervals import WORDING


def supplement(contents: Contents) -> Iterator[Block]:
    chosen = contents.sections
    yield from _cohort(contents)
    if "selection" in chosen:
        yield from _selection(contents)
        if contents.stability:
            yield from stability_section(contents.stability, contents)
    if "intervals" in chosen:
        yield from _intervals(contents)
    if "further" in chosen and contents.comparison:
        yield from comparison_section(contents.comparison, contents)
    if "further" in chosen and contents.models:
        yield from models_section(contents.models, contents)
    if "diagnostics" in chosen:
        yield from diagnostics_section(contents)
    if "notes" in chosen:
        records = without_advice(contents.analysis.typed_notes)
        yield Heading("Notes and settings")
        yield Items(tuple(map(without_setting, contents.printed(records))))
        yield settings_table(contents.analysis, contents.source, contents.names)


def _cohort(contents: Contents) -> Iterator[Block]:
    analysis, naming, chosen = contents.analysis, contents.naming, contents.sections
    if (description := contents.described) is not None:
        if "survival" in chosen:
            yield survival_table(analysis, naming, description)
        if "univariable" in chosen and len(description.fits):
            fits = univariable_journal(analysis, naming, description, contents.per_sd)
            main = contents.journal(main=True)
            if main.univariable and "results" in chosen:  # which has its variables' already
                given = {variable.name for variable in main.variables}
                left = tuple(variable for variable in fits.variables if variable.name not in given)
                fits = replace(fits, variables=left, caption=f"{fits.caption}, of other variables")
            if fits.variables:
                yield fits.with_one_p().table()
    if "baseline" in chosen and (tables := list(imputation_tables(analysis, naming))):
        yield Heading("Missing values")
        yield Paragraph(f"Missing covariate values were imputed. {AT_RANDOM}")
        yield from tables


def _selection(contents: Contents) -> Iterator[Block]:
    analysis, selection = contents.analysis, contents.analysis.estimates.selection
    yield Heading("Selection")
    if analysis.penalty == 0:
        yield Paragraph("No selection was applied: the model has every term that can be fitted.")
        return
    labels = contents.naming.term_labels(analysis.summary, selection.columns)
    others = contents.naming.term_labels(
        analysis.summary, set(range(len(analysis.terms))) - labels.keys()
    )
    rule = analysis.settings.tuning
    chosen = f"; λ = {analysis.penalty:.3g}" if isinstance(rule, str) else ""
    yield Paragraph(f"{tuning_label(rule)}{chosen}.", "Tuning rule.")
    for lead, terms, most in (("Selected", labels, 60), ("Not selected", others, 12)):
        yield Paragraph(f"{quotes(terms.values(), most) or 'None'}.", f"{lead} ({len(terms):,}).")
    if len(selection.penalties) > 1:
        names = labels | others
        pictures = [path_picture(selection, [names[column] for column in sorted(names)])]
        if len(selection.criterion):
            pictures.append(tuning_picture(selection))
        plate = Plate("", tuple(pictures), " ".join(picture.caption for picture in pictures))
        yield Figure(f"The choice of terms. {plate.caption}", partial(plate_file, plate))


def _intervals(contents: Contents) -> Iterator[Block]:
    analysis = contents.analysis
    if analysis.intervals.empty:
        return
    if len(analysis.settings.methods) == 1:
        yield from _variable_tests(contents)
        return
    yield Heading("The interval methods compared")
    every = journal(analysis, contents.naming, per_sd=contents.per_sd, doubts=contents.doubts)
    every = replace(every, caption=f"{every.caption}, by each method")
    if len(contents.main.settings.methods) == 1 or "results" not in contents.sections:
        yield from table_and_plot(every, with_numbers=False)
    yield Heading("What each interval is for", 2)
    for method in analysis.settings.methods:
        yield Paragraph(WORDING[method].target, f"{METHODS[method].label}.")
    yield Heading("Where the methods disagree", 2)
    verdicts = {each.term: describe_disagreement(each) for each in disagreements(analysis)}
    terms = analysis.terms
    columns = [column for column, term in enumerate(terms) if term in verdicts]
    labels = contents.naming.term_labels(analysis.summary, columns)
    level = formatting.percent(analysis.settings.level)
    agree = f"For every term, the {level} intervals agree on whether they include a ratio of 1."
    lines = tuple(f"{label} – {verdicts[terms[c]]}." for c, label in labels.items())
    yield Items(lines) if lines else Paragraph(agree)


def _variable_tests(contents: Contents) -> Iterator[Block]:
    """With several methods, the table that compares them has these."""
    main = contents.journal(main=True)
    if FDR in main.tests:
        rows = (
            row(variable.title, formatting.p_value(p_value))
            for variable in main.variables
            if not math.isnan(p_value := main.tests[FDR].get(variable.name, math.nan))
        )
        notes = tuple(Cell(note) for note in main.footnotes if note.startswith(FDR))
        yield Table("P-values at a false discovery rate", ("Variable", FDR), tuple(rows), notes)
