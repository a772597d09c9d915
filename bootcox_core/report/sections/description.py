"""The cohort: its flow, its baseline table and its curves."""

from collections.abc import Iterator
from functools import partial

from bootcox_core.report.contents import Contents
from bootcox_core.report.document import Block, Figure, Heading, Paragraph, Table
from bootcox_core.report.tables.baseline import baseline_table
from bootcox_core.report.tables.outcomes import (
    cohort_picture,
    flow_figure,
    survival_table,
    univariable_journal,
)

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
    """Every report has it, with or without a description of the user's own."""
    from bootcox_core.figures.print.pictures import picture_file  # slow to import

    baseline, *others = cohort_tables(contents).values()
    yield from (Heading("Cohort"), flow_figure(contents.analysis.summary, contents.names), baseline)
    if (description := contents.described) is None:
        yield Paragraph(LACKING)
        return
    picture = cohort_picture(contents.analysis, contents.naming, description)
    yield Figure(f"{picture.title}. {picture.caption}", partial(picture_file, picture))
    yield from others
