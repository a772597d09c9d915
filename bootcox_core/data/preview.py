"""One variable under the user's choices. It reads no other column, and never the outcome."""

from dataclasses import dataclass, replace
from typing import Any

import pandas as pd

from bootcox_core.base.errors import DataError
from bootcox_core.data.choices import DataChoices
from bootcox_core.data.columns.cells import fold
from bootcox_core.data.columns.column import Column, as_categories
from bootcox_core.data.columns.table import CleanTable
from bootcox_core.data.design.coding import Coding, with_recoding
from bootcox_core.data.design.recoding import Recoding, require_groups
from bootcox_core.data.outcome.filters import blank_cells, is_about
from bootcox_core.data.transforms import Transform, read_number


@dataclass(frozen=True, eq=False)
class Preview:
    read: Column  # with its type
    marked: Column  # and without the values that are marked as missing
    grouped: Column  # and cut into groups, or as the categories that are recoded
    shaped: Column  # and with its categories merged
    coding: Coding
    problem: DataError | None = None  # what keeps the later steps from being applied


def preview(cells: pd.Series, name: str, choices: DataChoices) -> Preview:
    def is_own(column: str) -> bool:
        return fold(column) == fold(name)

    def chosen(option: str) -> list:
        return [value for column, value in getattr(choices, option) if is_own(column)]

    types: dict[str, Any] = {
        option: tuple(filter(is_own, getattr(choices, option)))
        for option in ("numeric", "categorical", "text_as_missing")
    }
    table = CleanTable(cells.to_frame(name), DataChoices(**types))
    read = table.column(name)
    shown = Preview(read, read, read, read, Coding(name))
    transform = next(map(Transform.parse, chosen("transform")), None)
    recoding = Recoding(transform, next(iter(chosen("recode")), ()))
    try:
        for condition in choices.missing_where:
            if is_about(condition, name):
                blank_cells(table, condition, choices.date_order)
        marked = table.column(name)
        shown = replace(shown, marked=marked, grouped=marked, shaped=marked)
        Recoding(transform).check(marked)
        grouped = Recoding(transform).apply(marked)
        grouped = as_categories(grouped) if recoding.merges else grouped
        shown = replace(
            shown, grouped=grouped, shaped=grouped, coding=Coding(name, recoding=recoding)
        )
        recoding.check(marked)
        shown = replace(shown, shaped=recoding.apply(marked))
        if recoding.cuts:
            require_groups(shown.shaped)
        value = next(map(read_number, chosen("reference")), None) if recoding.bends else None
        return replace(shown, coding=with_recoding(shown.coding, recoding, marked.values, value))
    except DataError as error:
        return replace(shown, problem=error)
