"""Any column of the table for a cohort's rows, be it in the model or not."""

import pandas as pd

from bootcox_core.base.errors import DataError
from bootcox_core.base.messages import quote
from bootcox_core.data.choices import DataChoices
from bootcox_core.data.cohort import Cohort, as_frame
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
        raise DataError(f"{quote(name)} is part of the outcome. Choose a column from the start.")
    for condition in choices.missing_where:
        blank_cells(table, condition, choices.date_order)
    column, numbers = table.column(name), cohort.variables.index.to_numpy()
    if column.kind == "date":
        raise DataError(f"{quote(name)} holds dates. Add a column with the year, and choose that.")
    if recoding := recodings_of(table, choices).get(name):
        recoding.check(column)
        column = recoding.apply(column)
    return as_frame([column.take(numbers - 1)], numbers)[name]
