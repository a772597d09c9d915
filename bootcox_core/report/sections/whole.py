"""What a report says, section by section. The HTML and the Word file both print this."""

from collections.abc import Iterator
from dataclasses import replace
from functools import partial

from bootcox_core.analysis.advice import disagreements
from bootcox_core.analysis.methods import METHODS
from bootcox_core.analysis.settings import MODEL_LABELS, tuning_label
from bootcox_core.base import formatting
from bootcox_core.base.messages import count, quotes
from bootcox_core.data import EXAMPLES
from bootcox_core.data.design.missing import AT_RANDOM
from bootcox_core.diagnostics.records import CHECKS, Check
from bootcox_core.figures.builders.selection import path_picture, tuning_picture
from bootcox_core.figures.picture import Plate
from bootcox_core.figures.print.pictures import picture_file, plate_file
from bootcox_core.report.contents import Contents
from bootcox_core.report.document import (
    Block,
    Document,
    Figure,
    Heading,
    Items,
    Paragraph,
)
from bootcox_core.report.forests import table_and_plot
from bootcox_core.report.provenance import versions
from bootcox_core.report.sections.comparison import (
    comparison_section,
    models_section,
    study_section,
)
from bootcox_core.report.sections.description import cohort_section
from bootcox_core.report.sections.exploration import exploration_section
from bootcox_core.report.sections.further import (
    diagnostics_section,
    prediction_section,
    stability_section,
)
from bootcox_core.report.sections.treatment import treatment_section
from bootcox_core.report.tables.imputation import imputation_tables
from bootcox_core.report.tables.journal import journal, no_intervals
from bootcox_core.report.tables.settings import settings_table
from bootcox_core.report.tables.subgroups import spline_pictures, subgroup_journal
from bootcox_core.report.text.advice import describe_disagreement, recommendation
from bootcox_core.report.text.intervals import WORDING
from bootcox_core.report.text.prose import patients_and_events


def report_document(contents: Contents) -> Document:
    analysis, source = contents.analysis, contents.source
    methods = contents.methods
    notes = contents.notes
    blocks = (
        *([Paragraph("", contents.alert)] if contents.alert else []),
        *_summary(contents),
        *(study_section(contents) if contents.others else ()),
        *cohort_section(contents),
        *(
            x
            for each in contents.explorations or ()
            for x in exploration_section(each, contents.naming)
        ),
        *_selection(contents),
        *(stability_section(contents.stability, contents) if contents.stability else ()),
        *_effects(contents),
        *treatment_section(contents),
        *_imputation(contents),
        *(comparison_section(contents.comparison, contents) if contents.comparison else ()),
        *(models_section(contents.models, contents) if contents.models else ()),
        *diagnostics_section(contents),
        *(prediction_section(contents) if contents.validation else ()),
        Heading("Notes"),
        Items(notes) if notes else Paragraph("There are no notes."),
        Heading("Methods"),
        Paragraph(methods.paragraph),
        Items(methods.references, numbered=True),
        *_supplement(contents),
        Heading("Settings"),
        settings_table(analysis, source, contents.names),
    )
    synthetic = source.example is not None and EXAMPLES[source.example].synthetic
    about = (
        source.title,
        contents.name if contents.others else "",
        "Synthetic data" if synthetic else "",
        f"BootCox {versions(analysis)['BootCox']}",
    )
    title = f"{MODEL_LABELS[analysis.settings.model]} regression"
    if analysis.penalty:
        title += " after lasso selection"
    return Document(title, " · ".join(filter(None, about)), blocks)


def _summary(contents: Contents) -> Iterator[Block]:
    analysis = contents.analysis
    yield Heading("Summary")
    yield Paragraph(
        f"We analysed {patients_and_events(analysis)}. The model has {len(analysis.selected):,} "
        f"of the {count(len(analysis.terms), 'candidate term')}."
    )
    if contents.diagnostics is None:
        yield Paragraph("They were not run.", "Diagnostics.")
    else:
        yield Paragraph(_verdicts(list(contents.diagnostics)), "Diagnostics.")
    if analysis.intervals.empty:
        yield Paragraph(f"{no_intervals(analysis)} There are no intervals and no forest plot.")
        return
    advice, methods = recommendation(analysis), analysis.settings.methods
    absent = " It is not among this report's methods." if advice.method not in methods else ""
    label = METHODS[advice.method].label
    yield Paragraph(advice.reason + absent, f"Interval to report: {label}.")
    if len(contents.main.settings.methods) == 1:
        yield from table_and_plot(replace(contents.journal(main=True), alert=""))


def _verdicts(checks: list[Check]) -> str:
    warned, skipped, failed = (
        [check.title for check in checks if check.status == status]
        for status in ("warning", "not_computed", "failed")
    )
    computed = count(sum(check.is_computed for check in checks), "check")
    text = f"Of {computed}, none warns."
    if warned:
        verb = "warns" if len(warned) == 1 else "warn"
        text = f"Of {computed}, {len(warned)} {verb}: {'; '.join(warned)}."
    unrun = [title for key, title in CHECKS.items() if key not in {check.key for check in checks}]
    for lead, titles in (("Failed", failed), ("Not computed", skipped), ("Not run", unrun)):
        if titles:
            text += f" {lead}: {'; '.join(titles)}."
    return text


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


def _effects(contents: Contents) -> Iterator[Block]:
    analysis, naming = contents.analysis, contents.naming
    if pictures := list(spline_pictures(analysis, naming)):
        yield Heading("Curves")
        yield from (Figure(f"{x.title}. {x.caption}", partial(picture_file, x)) for x in pictures)
    if interactions := analysis.summary.shapes.interactions:
        yield Heading("Interactions")
        for interaction in interactions:
            yield from table_and_plot(subgroup_journal(analysis, naming, interaction))


def _imputation(contents: Contents) -> Iterator[Block]:
    if tables := list(imputation_tables(contents.analysis, contents.naming)):
        yield Heading("Missing values")
        yield Paragraph(f"Missing covariate values were imputed. {AT_RANDOM}")
        yield from tables


def _supplement(contents: Contents) -> Iterator[Block]:
    analysis = contents.analysis
    if len(analysis.settings.methods) == 1 or analysis.intervals.empty:
        return
    yield Heading("Supplement: the interval methods compared")
    every = journal(analysis, contents.naming, per_sd=contents.per_sd, doubts=contents.doubts)
    yield from table_and_plot(every)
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
