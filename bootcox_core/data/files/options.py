"""The reader's options, and what each kind of file gives back."""

import codecs
from dataclasses import dataclass, fields
from numbers import Integral
from typing import Any

import pandas as pd

from bootcox_core.base.capacity import MAX_ROWS
from bootcox_core.base.errors import DataError
from bootcox_core.base.messages import quote, setting
from bootcox_core.base.notes import Note

SEPARATORS = {"comma": ",", "semicolon": ";", "tab": "\t", "pipe": "|", "space": " "}
_DECIMALS = {".": ".", ",": ",", "point": ".", "comma": ","}


@dataclass(frozen=True, kw_only=True)
class ReadOptions:
    """Overrides for the reader's guesses. None: detect it.

    Attributes:
        sheet: A workbook's sheet, by name or by number from 1.
        encoding: A text encoding, such as "utf-8" or "cp1252".
        separator: One character, or comma, semicolon, tab, pipe or space.
        decimal: "." or ",".
        header_row: The row that holds the column names, counted from 1. 0: there is none.
        transpose: The file has a column for each patient, and the variables' names in its first.
    """

    sheet: str | int | None = None
    encoding: str | None = None
    separator: str | None = None
    decimal: str | None = None
    header_row: int | None = None
    transpose: bool = False

    def __post_init__(self) -> None:
        if self.separator is not None:
            mark = str(self.separator).replace("\\t", "\t")
            mark = SEPARATORS.get(mark.lower(), mark)
            if len(mark) != 1 or not mark.isascii() or mark in '"\r\n\0':
                raise _invalid("separator", mark, f"one character or {', '.join(SEPARATORS)}")
            object.__setattr__(self, "separator", mark)
        if self.decimal is not None:
            if self.decimal not in _DECIMALS:
                raise _invalid("decimal", self.decimal, "a point or a comma")
            object.__setattr__(self, "decimal", _DECIMALS[self.decimal])
        row = self.header_row
        if row is not None and (not isinstance(row, Integral) or not 0 <= row <= MAX_ROWS):
            raise _invalid("header_row", row, "a row number from 1, or 0 for no header")
        if not isinstance(self.transpose, bool):
            raise _invalid("transpose", self.transpose, "True or False")
        if self.encoding is not None:
            try:
                "a".encode(codecs.lookup(self.encoding).name)
            except (LookupError, TypeError, ValueError):
                raise _invalid("encoding", self.encoding, "a name such as utf-8") from None

    def to_dict(self) -> dict[str, Any]:
        """The options that are set, as keyword arguments of `read_table`."""
        values = {field.name: getattr(self, field.name) for field in fields(self)}
        return {
            name: value
            for name, value in values.items()
            if value is not None and value is not False
        }


@dataclass(frozen=True, eq=False)
class Parsed:
    table: pd.DataFrame
    format: str
    detected: ReadOptions
    notes: tuple[Note, ...] = ()
    sheets: tuple[str, ...] = ()


def _invalid(option: str, value: object, expected: str) -> DataError:
    return DataError(f"Give {expected} for {setting(option)}, not {quote(str(value))}.")
