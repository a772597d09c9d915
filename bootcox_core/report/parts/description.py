"""The description of the cohort in a report, a terminal and a saved file."""

from __future__ import annotations

from collections.abc import Iterator
from functools import partial
from typing import TYPE_CHECKING

import pandas as pd

from bootcox_core.analysis.result import identity
from bootcox_core.description.cohort import Description, describe
from bootcox_core.report.baseline import baseline_table
from bootcox_core.report.cohort import (
    cohort_picture,
    flow_figure,
    survival_table,
    univariable_journal,
)
from bootcox_core.report.document import Block, Figure, Heading, Paragraph, Table
from bootcox_core.report.parts.part import Part
from bootcox_core.report.saved.description import read_description, write_description

if TYPE_CHECKING:
    from bootcox_core.report.contents import Contents

LACKING = (
    "Survival curves and univariable hazard ratios need the data. This analysis was saved without "
    "it by an earlier BootCox."
)


def cohort_tables(contents: Contents) -> dict[str, Table]:
    analysis, naming, found = contents.analysis, contents.naming, contents.described
    tables = {"Baseline": baseline_table(analysis, naming, found)}
    if found is not None:
        tables["Survival"] = survival_table(analysis, naming, found)
        if len(found.fits):
            fits = univariable_journal(analysis, naming, found, contents.per_sd)
            tables["Univariable"] = fits.table()
    return tables


def cohort_section(contents: Contents) -> Iterator[Block]:
    """Every report has it, with or without a description of the user's own."""
    from bootcox_core.figures.print_pictures import picture_file  # slow to import

    baseline, *others = cohort_tables(contents).values()
    yield from (Heading("Cohort"), flow_figure(contents.analysis, contents.names), baseline)
    if (found := contents.described) is None:
        yield Paragraph(LACKING)
        return
    picture = cohort_picture(contents.analysis, contents.naming, found)
    yield Figure(f"{picture.title}. {picture.caption}", partial(picture_file, picture))
    yield from others


def _printed(_: object, contents: Contents) -> Iterator[str | pd.DataFrame]:
    for table in cohort_tables(contents).values():
        yield from (f"{table.caption}.", table.frame(), " ".join(x.text for x in table.footnotes))


def _as_json(found: Description) -> object:
    names = ("by", "groups", "baseline", "variables", "incidence", "medians", "p_value")
    return {name: getattr(found, name) for name in names}


DESCRIPTION = Part(
    kind=Description,
    run=describe,
    where="",
    applies=lambda analysis: False,  # it is never missing
    belongs=lambda found, analysis: found.fit == identity(analysis),
    follows="",
    section=lambda _, contents: cohort_section(contents),
    printed=_printed,
    as_json=_as_json,
    write=write_description,
    read=read_description,
)
