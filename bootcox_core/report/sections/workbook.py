"""The sheets of the Excel workbook."""

import numpy as np
import pandas as pd

from bootcox_core.report.contents import Contents
from bootcox_core.report.document import Table
from bootcox_core.report.sections.description import cohort_tables
from bootcox_core.report.sections.exploration import exploration_tables
from bootcox_core.report.sections.further import validation_sheets
from bootcox_core.report.sections.treatment import treatment_tables
from bootcox_core.report.tables.imputation import imputation_tables
from bootcox_core.report.tables.settings import numbers_table, settings_table
from bootcox_core.report.tables.side_by_side import overview_table
from bootcox_core.report.tables.subgroups import subgroup_journal


def workbook_sheets(contents: Contents) -> dict[str, Table | pd.DataFrame]:

    journal, analysis = contents.journal(main=contents.manuscript), contents.analysis
    pairs, naming = analysis.summary.shapes.interactions, contents.naming
    subgroups = [subgroup_journal(analysis, naming, pair) for pair in pairs]
    imputed, every = imputation_tables(analysis, naming), contents.journal(main=False)
    return {
        "Intervals": journal.table(),
        **({"All methods": every.table()} if every.methods != journal.methods else {}),
        "Numbers": numbers_table(every),
        **(_study_sheets(contents) if contents.others else {}),
        **cohort_tables(contents),
        **{f"Subgroups {at}": subgroup.table() for at, subgroup in enumerate(subgroups, 1)},
        **({"Curves": _curves(contents)} if len(analysis.spline_curves) else {}),
        **dict(zip(("Imputed values", "Missing information"), imputed, strict=False)),
        **{
            f"Exploration {at}, {name.lower()}": table
            for at, each in enumerate(contents.explorations or (), 1)
            for name, table in exploration_tables(each, naming).items()
        },
        **treatment_tables(contents),
        **validation_sheets(contents),
        "Notes": pd.DataFrame({"Note": [*filter(None, [contents.alert]), *contents.notes]}),
        "Settings": settings_table(analysis, contents.source, contents.names),
    }


def _study_sheets(contents: Contents) -> dict[str, Table | pd.DataFrame]:
    analyses = contents.analyses
    table = contents.compared()
    return {
        "Analyses": overview_table(analyses, contents.naming),
        "Side by side": table.table(),
        "Side by side, numbers": numbers_table(table).rename(columns={"Method": "Analysis"}),
    }


def _curves(contents: Contents) -> pd.DataFrame:
    logs = contents.names.table(contents.analysis.spline_curves)
    table = logs.assign(**np.exp(logs[["estimate", "lower", "upper"]]))
    sign = contents.analysis.ratio_sign
    return table.set_axis(["Variable", "Reference", "Value", sign, "Lower", "Upper"], axis=1)
