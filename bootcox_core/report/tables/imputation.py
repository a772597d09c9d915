"""Imputed beside observed values, and how much information each term has lost."""

from collections.abc import Iterator

import numpy as np
import pandas as pd

from bootcox_core.analysis.effects import missing_information
from bootcox_core.analysis.result import Analysis
from bootcox_core.base.small_counts import hide, is_small
from bootcox_core.report.document import Cell, Row, Table, row
from bootcox_core.report.naming import Naming
from bootcox_core.report.tables.baseline import median_and_quartiles
from bootcox_core.report.tables.journal import WITHHELD


def imputation_tables(analysis: Analysis, naming: Naming) -> Iterator[Table]:
    """None without imputed values."""
    if analysis.summary.imputed is None:
        return
    yield _beside_observed(analysis, analysis.summary.imputed, naming)
    columns = analysis.estimates.refit.columns.tolist()
    shares = dict(zip(columns, missing_information(analysis.estimates).tolist(), strict=True))
    labels = naming.term_labels(analysis.summary, columns)
    if rows := [
        row(x, f"{100 * shares[at]:.0f}") for at, x in labels.items() if not np.isnan(shares[at])
    ]:
        note = (
            "The share of each refitted estimate's precision that the missing values cost. The "
            "higher it is, the more the result rests on the imputation."
        )
        header = ("Term", "Missing information (%)")
        yield Table("The fraction of missing information", header, tuple(rows), (Cell(note),))


def _beside_observed(analysis: Analysis, imputed: pd.DataFrame, naming: Naming) -> Table:
    summary = analysis.summary
    rows: list[Row] = []
    for variable in naming.described(summary):
        described = [
            table[table["variable"] == variable.name] for table in (summary.baseline, imputed)
        ]
        if described[1].empty:
            continue
        gaps = analysis.n_rows - int(described[0]["rows"].sum())
        if any(is_small(number, summary.min_count) for number in (gaps, *described[0]["rows"])):
            rows.append(
                row(variable.label, hide(gaps, summary.min_count, False), WITHHELD, WITHHELD)
            )
            continue
        if variable.numeric:
            spread = described[0]["sd"].iloc[0]
            rows.append(
                row(
                    variable.label,
                    gaps,
                    *(median_and_quartiles(next(x.itertuples()), spread) for x in described),
                )
            )
            continue
        rows.append(row(variable.label, gaps, "", "", kind="group"))
        shares = [100 * x.set_index("category")["rows"] / x["rows"].sum() for x in described]
        for level in variable.levels:
            cells = (f"{share.get(level.category, 0):.1f}" for share in shares)
            rows.append(row(level.label, "", *cells, kind="member"))
    note = (
        "Median (quartiles), or percent, over all imputed data sets. Imputed values may differ "
        "from observed ones, as those patients differ in other ways, but they should be plausible."
    )
    header = ("Variable", "Missing", "Observed", "Imputed")
    return Table("Imputed beside observed values", header, tuple(rows), (Cell(note),))
