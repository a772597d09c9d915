"""CSV for spreadsheets, in which users' text is never a formula and numbers stay numbers."""

import csv
import re

import pandas as pd

# Spreadsheets skip leading blanks, and some take the full-width signs too.
_FORMULA = re.compile(r"[\s\x00-\x1f]*[=+\-@＝＋－＠]|[\t\r\n]")
_NUMBER = re.compile(r"[+-]?([0-9]+\.?[0-9]*|\.[0-9]+)([eE][+-]?[0-9]+)?")


def inert(value: object) -> object:
    """Text that a spreadsheet would evaluate gets a leading apostrophe."""
    if isinstance(value, str) and _FORMULA.match(value) and not _NUMBER.fullmatch(value):
        return f"'{value}"
    return value


def safe_csv(table: pd.DataFrame) -> bytes:
    """UTF-8 with a byte order mark, without which Excel misreads dashes and accents."""
    safe = table.copy(deep=False)
    for position, dtype in enumerate(table.dtypes):
        if not pd.api.types.is_numeric_dtype(dtype):
            safe.isetitem(position, table.iloc[:, position].astype(object).map(inert))
    safe.columns = [inert(str(name)) for name in table.columns]
    text = safe.to_csv(index=False, lineterminator="\r\n", quoting=csv.QUOTE_NONNUMERIC)
    return text.encode("utf-8-sig", "replace")
