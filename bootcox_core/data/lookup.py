"""Any column of the table for a cohort's rows, be it in the model or not."""

import pandas as pd

from bootcox_core.base.errors import DataError
from bootcox_core.base.messages import quote
from bootcox_core.data.choices import DataChoices
from bootcox_core.data.cohort import Cohort, as_frame
from bootcox_core.data.columns.column import Column
from bootcox_core.data.columns.table import CleanTable
from bootcox_core.data.design.recoding import recodings_of
from bootcox_core.data.outcome.filters import blank_cells
from bootcox_core.data.roles import columns_by_role, columns_with


def values_of(cohort: Cohort, choices: DataChoices, name: str) -> pd.Series:
    """As in `Cohort.variables`, and named as the table spells it. The outcome is refused."""
    assert cohort.table is not None
    table = CleanTable(cohort.table, choices)
    if (name := table.find(name)) in cohort.variables:
        return cohort.variables[name]
    if name in columns_with(columns_by_role(choices, table), "outcome"):
        raise DataError(
            f"{quote(name)} is part of the outcome. Choose a column that was known at the start."
        )
    for condition in choices.missing_where:
        blank_cells(table, condition, choices.date_order)
    numbers = cohort.variables.index.to_numpy()
    return as_frame([shaped_column(table, choices, name).take(numbers - 1)], numbers)[name]


def shaped_column(table: CleanTable, choices: DataChoices, name: str) -> Column:
    """With the user's groups and merged categories. Dates are refused."""
    column = table.column(name)
    if column.kind == "date":
        raise DataError(f"{quote(name)} holds dates. Add a column with the year, and choose that.")
    if recoding := recodings_of(table, choices).get(column.name):
        recoding.check(column)
        return recoding.apply(column)
    return column
