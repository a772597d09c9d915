"""A report in a paper's order. The HTML and the Word file both print this."""

from collections.abc import Iterator
from dataclasses import replace
from functools import partial

from bootcox_core.analysis.settings import MODEL_LABELS
from bootcox_core.base.messages import count
from bootcox_core.base.notes import Severity
from bootcox_core.data import EXAMPLES
from bootcox_core.figures.print.pictures import picture_file
from bootcox_core.report.contents import Contents
from bootcox_core.report.document import Block, Document, Figure, Heading, Items, Paragraph, Part
from bootcox_core.report.forests import table_and_plot
from bootcox_core.report.provenance import versions
from bootcox_core.report.sections.advice import advice_part
from bootcox_core.report.sections.comparison import study_section
from bootcox_core.report.sections.description import cohort_section
from bootcox_core.report.sections.exploration import exploration_section
from bootcox_core.report.sections.further import prediction_section
from bootcox_core.report.sections.supplement import supplement
from bootcox_core.report.sections.treatment import treatment_section
from bootcox_core.report.tables.journal import no_intervals
from bootcox_core.report.tables.subgroups import spline_pictures, subgroup_journal


def report_document(contents: Contents, *, with_advice: bool = False) -> Document:
    """Of the chosen sections. `with_advice` adds the part that is not to be submitted."""
    analysis, source, chosen = contents.analysis, contents.source, contents.sections
    methods = contents.methods if "methods" in chosen else None
    results = [
        *cohort_section(contents),
        *(_main_results(contents) if "results" in chosen else ()),
        *(_further_results(contents) if "further" in chosen else ()),
    ]
    appended = list(supplement(contents))
    blocks = (
        *_alerts(contents),
        *([Heading("Methods")] if methods else ()),
        *map(Paragraph, methods.parts if methods else ()),
        *((Heading("Results"), *results) if results else ()),
        *((Heading("References"), Items(methods.references, numbered=True)) if methods else ()),
        *((Part("Supplement", letter="S"), *appended) if appended else ()),
        *(advice_part(contents) if with_advice or "advice" in chosen else ()),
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


def _alerts(contents: Contents) -> Iterator[Block]:
    """Whatever the sections, for as long as the numbers should not be submitted at all."""
    if contents.alert:
        yield Paragraph("", contents.alert)
    texts: dict[str, str] = {}
    for each in (contents, *contents.others.values()):
        notes = [note for note in each.analysis.typed_notes if note.severity is Severity.SERIOUS]
        for text in each.printed(notes):
            texts.setdefault(text, text if each is contents else f"{each.name}: {text}")
    yield from (Paragraph(text, "UNRESOLVED.") for text in texts.values())


def _main_results(contents: Contents) -> Iterator[Block]:
    analysis, naming = contents.analysis, contents.naming
    size = (
        f"The model had {len(analysis.selected):,} of the "
        f"{count(len(analysis.terms), 'candidate term')}."
    )
    if analysis.intervals.empty:
        yield Paragraph(f"{no_intervals(analysis)} There are no intervals and no forest plot.")
        return
    blocks = list(table_and_plot(replace(contents.journal(main=True), alert="").with_one_p()))
    yield from (Paragraph(size, cites=tuple(blocks)), *blocks)
    if pictures := list(spline_pictures(analysis, naming)):
        yield Heading("Curves", 2)
        yield from (Figure(f"{x.title}. {x.caption}", partial(picture_file, x)) for x in pictures)
    if interactions := analysis.summary.shapes.interactions:
        yield Heading("Interactions", 2)
        for interaction in interactions:
            yield from table_and_plot(subgroup_journal(analysis, naming, interaction))


def _further_results(contents: Contents) -> Iterator[Block]:
    if contents.others:
        yield from study_section(contents)
    for exploration in contents.explorations or ():
        yield from exploration_section(exploration, contents.naming)
    yield from treatment_section(contents)
    if contents.validation:
        yield from prediction_section(contents)
