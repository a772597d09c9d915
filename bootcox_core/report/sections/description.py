"""The cohort: its flow, its baseline table and its curves."""

from collections.abc import Iterator
from functools import partial

from bootcox_core.report.contents import Contents
from bootcox_core.report.document import Block, Figure, Paragraph, Table
from bootcox_core.report.tables.baseline import baseline_table
from bootcox_core.report.tables.outcomes import (
    cohort_picture,
    flow_figure,
    survival_table,
    univariable_journal,
)
from bootcox_core.report.text.prose import patients_and_events

LACKING = (
    "Survival curves and univariable hazard ratios need the data. This analysis was saved without "
    "it by an earlier BootCox."
)


def cohort_tables(contents: Contents) -> dict[str, Table]:
    analysis, naming, description = contents.analysis, contents.naming, contents.described
    tables = {"Baseline": baseline_table(analysis, naming, description)}
    if description is not None:
        tables["Survival"] = survival_table(analysis, naming, description)
        if len(description.fits):
            fits = univariable_journal(analysis, naming, description, contents.per_sd)
            tables["Univariable"] = fits.table()
    return tables


def cohort_section(contents: Contents) -> Iterator[Block]:
    """With or without a description of the user's own."""
    from bootcox_core.figures.print.pictures import picture_file  # slow to import

    analysis, naming, description = contents.analysis, contents.naming, contents.described
    blocks: list[Block] = []
    if "flow" in contents.sections:
        blocks.append(flow_figure(analysis.summary, contents.names))
    if "baseline" in contents.sections:
        blocks.append(baseline_table(analysis, naming, description))
    if "survival" in contents.sections and description is None:
        blocks.append(Paragraph(LACKING))
    elif "survival" in contents.sections and description is not None:
        picture = cohort_picture(analysis, naming, description)
        blocks.append(Figure(f"{picture.title}. {picture.caption}", partial(picture_file, picture)))
    if blocks:
        yield Paragraph(f"The cohort had {patients_and_events(analysis)}.", cites=tuple(blocks))
        yield from blocks
