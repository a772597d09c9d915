"""Row filters such as `Age >= 50` and `Stage = II|III`. They are parsed, never evaluated."""

import operator
import re
from collections.abc import Iterable

import numpy as np

from bootcox_core.base.arrays import Bools
from bootcox_core.base.errors import DataError
from bootcox_core.base.messages import count, quote, quotes
from bootcox_core.base.notes import Note
from bootcox_core.data.choices import as_text
from bootcox_core.data.columns.cells import fold
from bootcox_core.data.columns.column import Column, as_categories
from bootcox_core.data.columns.dates import read_dates
from bootcox_core.data.columns.numerals import read_numerals
from bootcox_core.data.columns.ordering import is_residual
from bootcox_core.data.columns.table import CleanTable, require_numbers
from bootcox_core.data.outcome.times import date_columns

FILTER_OPERATORS = ("=", "!=", "<", "<=", ">", ">=")

_ALIASES = {"==": "=", "<>": "!=", "≠": "!=", "≤": "<=", "≥": ">="}
_COMPARE = {"<": operator.lt, "<=": operator.le, ">": operator.gt, ">=": operator.ge}
_OPERATOR = re.compile(r"<=|>=|!=|==|<>|[=<>≠≤≥]")
_QUOTED = r'"(?:[^"]|"")*"'
_VALUE = re.compile(rf"\s*({_QUOTED})\s*(?:\||$)|([^|]+)")


def build_filter(column: str, operator: str, values: object) -> str:
    """The filter for a column, an operator and one or more values, whatever they contain."""
    if operator not in FILTER_OPERATORS:
        raise DataError(f"A filter's operator is one of {' '.join(FILTER_OPERATORS)}.")
    several = isinstance(values, Iterable) and not isinstance(values, str)
    texts = [as_text(value) for value in (values if several else [values])]  # type: ignore[attr-defined]
    if not texts:
        raise DataError(f"The filter on {quote(column)} needs a value.")
    return f"{_protect(as_text(column))} {operator} {'|'.join(map(_protect, texts))}"


def is_about(condition: str, column: str) -> bool:
    """Whether a condition is on this column, without a table to look it up in."""
    return _after(condition, column) is not None


def column_of(condition: str, table: CleanTable) -> str:
    """The column that a condition is on, even if the table lacks it."""
    quoted_name = re.match(rf"\s*{_QUOTED}", condition)
    signs = _OPERATOR.finditer(condition, quoted_name.end() if quoted_name else 0)
    names = [_unquote(condition[: sign.start()]) for sign in signs] or [condition]
    return next(filter(table.has, reversed(names)), names[0])


def listed_values(condition: str, column: str) -> list[str]:
    """The values of `column = a|b`; none for any other condition."""
    sign, rest = _after(condition, column) or ("", "")
    return _values(rest) if _ALIASES.get(sign, sign) == "=" else []


def comparison_in(condition: str, column: str) -> tuple[str, str]:
    """The operator and the value of a condition on this column."""
    sign, rest = _after(condition, column) or ("", "")
    return _ALIASES.get(sign, sign), _unquote(rest)


def _after(condition: str, column: str) -> tuple[str, str] | None:
    for sign in _OPERATOR.finditer(condition):
        if fold(_unquote(condition[: sign.start()])) == fold(column):
            return sign[0], condition[sign.end() :]
    return None


def _values(text: str) -> list[str]:
    return [_unquote(a or b) for a, b in _VALUE.findall(text.strip())]


def apply_filter(
    table: CleanTable, text: str, rows: Bools, date_order: str | None, *, elsewhere: bool = False
) -> tuple[Column, Bools]:
    """The filter's column, and the rows that meet it. A missing cell meets no filter.

    With `elsewhere`, it was written for another table, whose categories this one may lack.
    """
    name, sign, wanted = _parse(table, text)
    column = table.column(name)
    if elsewhere and sign not in _COMPARE:
        column = as_categories(column)
        wanted = [value for value in wanted if column.find_label(value) is not None]
    if sign in _COMPARE and len(wanted) > 1:
        raise DataError(f"The filter {quote(text)} can compare with one value only.")
    if column.kind == "categorical":
        return column, _meets_categories(column, sign, wanted, text)
    if column.kind == "date":
        (column,) = date_columns(table, [name], rows, date_order)
        column = Column(name, "numeric", np.floor(column.values), notes=column.notes)
        targets, example = read_dates(wanted, "dmy"), "a date such as 2020-01-31"
        doubtful = targets != read_dates(wanted, "mdy")
    else:
        require_numbers(column, rows, may_be_categories=True)
        numerals = read_numerals(wanted)
        targets, example = numerals.with_point, "a number such as 1250 or 12.5"
        doubtful = ~numerals.is_number | (numerals.ambiguous & ["," in value for value in wanted])
    if doubtful.any():
        raise DataError(f"The filter {quote(text)} needs {example}.")
    return column, _meets(column, sign, list(targets))


def blank_cells(table: CleanTable, text: str, date_order: str | None) -> None:
    """Makes the cells that meet a condition missing. Stray text is asked about where it is used."""
    column, meets = apply_filter(table, text, np.zeros(table.rows, np.bool_), date_order)
    cells = count(meets.sum(), "cell")
    note = f"{quote(column.name)} has {cells} counted as missing, as you asked: {quote(text)}."
    table.blank(column.name, meets, Note("missing_where", note))


def _meets(column: Column, sign: str, targets: list[float]) -> Bools:
    if sign in _COMPARE:
        return _COMPARE[sign](column.values, targets[0])
    return np.isin(column.values, targets, invert=sign == "!=") & ~column.missing


def _meets_categories(column: Column, sign: str, wanted: list[str], text: str) -> Bools:
    targets = []
    for value in wanted:
        if (position := column.find_label(value)) is None:
            raise DataError(
                f"The filter {quote(text)} names {quote(value)}, which is not in "
                f"{quote(column.name)}. Its values are {quotes(column.labels, 20)}."
            )
        targets.append(float(position))
    meets = _meets(column, sign, targets)
    if sign not in _COMPARE:
        return meets
    if not column.ordered:
        raise DataError(
            f"The categories of {quote(column.name)} have no order, so the filter {quote(text)} "
            "cannot use < or >. List the categories to keep, as in A|B."
        )
    unranked = [position for position, label in enumerate(column.labels) if is_residual(label)]
    return meets & ~np.isin(column.values, unranked)


def _parse(table: CleanTable, text: str) -> tuple[str, str, list[str]]:
    """Column names may hold operators themselves, so split where the left side is a column."""
    quoted_name = re.match(rf"\s*{_QUOTED}", text)
    signs = list(_OPERATOR.finditer(text, quoted_name.end() if quoted_name else 0))
    if signs:
        known = [sign for sign in signs if table.has(_unquote(text[: sign.start()]))]
        sign = known[-1] if known else signs[0]
        name = table.find(_unquote(text[: sign.start()]))
        if values := _values(text[sign.end() :]):
            return name, _ALIASES.get(sign[0], sign[0]), values
    raise DataError(
        f"The filter {quote(text)} needs a column, an operator and a value, as in "
        "Age >= 50, Stage = II|III or Sex != Male."
    )


def _protect(text: str) -> str:
    if text and text == text.strip() and not re.search(r'["|=<>!≠≤≥]', text):
        return text
    return '"' + text.replace('"', '""') + '"'


def _unquote(text: str) -> str:
    text = text.strip()
    return text[1:-1].replace('""', '"') if re.fullmatch(_QUOTED, text) else text
