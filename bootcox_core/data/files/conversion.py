"""Turns columns of text into numbers wherever all their cells are numbers."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc
from numpy.typing import NDArray

from bootcox_core.base.arrays import Bools, Floats, Ints
from bootcox_core.base.messages import Question, quote, quotes, setting
from bootcox_core.base.notes import Note
from bootcox_core.data.columns import seer
from bootcox_core.data.columns.cells import is_missing, is_unknown, tidy
from bootcox_core.data.columns.column import per_row, thousands_note, unknown_note
from bootcox_core.data.columns.identifiers import has_identifier_name
from bootcox_core.data.columns.numerals import Numerals, plain_numeral, read_numeral, read_numerals
from bootcox_core.data.files.grid import Cells

_EXACT_WHOLE = 2.0**53  # longer whole numbers, which are identifiers, stay text
_SAMPLE_CELLS, _FIRST_CELLS = 40, 1_000


@dataclass(frozen=True, eq=False)
class _Distinct:
    """A column as its distinct cells."""

    texts: list[str]
    codes: Ints
    present: Bools
    unknown: Bools
    numerals: Numerals

    @property
    def is_numeric(self) -> bool:
        known = self.present & ~self.unknown
        if not known.any():
            return not self.present.any()
        is_long = (len(text) > 15 and text.isdecimal() for text in self.texts)
        return bool(self.numerals.is_number[known].all()) and not any(is_long)

    @property
    def is_mostly_numeric(self) -> bool:
        return self.numerals.is_number.sum() > self.present.sum() / 2


def to_frame(
    columns: dict[str, Cells], decimal: str | None, separator: str | None
) -> tuple[pd.DataFrame, str, list[Note]]:
    """The table, its decimal mark, and notes. Empties `columns` to save memory.

    `separator` is None for a workbook, whose true numbers say nothing about those typed as text.
    """
    names = list(columns)
    done: dict[str, NDArray[Any]] = {}
    pending: dict[str, _Distinct] = {}
    marks: dict[str, frozenset[str]] = {}
    notes: list[Note] = []
    for name in names:
        cells = columns.pop(name)
        quick = plain_numbers(cells, decimal)
        if quick and _is_padded_identifier(name, cells, quick[0]):
            done[name], marks[name] = cells.to_numpy(), frozenset()
            continue
        if quick:
            done[name] = _finished(name, quick[0], notes)
            marks[name] = quick[1] - {"."} if separator is None else quick[1]
            continue
        distinct = _distinct(cells)
        marks[name] = _proven_marks(distinct, in_workbook=separator is None)
        if distinct.is_mostly_numeric and distinct.numerals.ambiguous.any():
            pending[name] = distinct
        else:
            done[name] = _convert(name, distinct, decimal, decimal, notes)

    proven = set().union(*marks.values())
    with_comma = [name for name in names if "," in marks[name] and decimal != "."]
    for name, distinct in pending.items():
        possible = marks[name] or proven
        mark = decimal or (
            min(possible) if len(possible) == 1 else _usual_mark(name, distinct, separator)
        )
        done[name] = _convert(name, distinct, mark, decimal, notes)
        notes += _ambiguity_notes(name, distinct, mark)
    if with_comma:
        notes.append(Note("decimal_comma", f"Decimal commas are read in {quotes(with_comma)}."))
    frame = pd.DataFrame({name: done.pop(name) for name in names}, copy=len(names) > 1000)
    return frame, decimal or ("," if with_comma else "."), notes


def with_codes_blanked(frame: pd.DataFrame) -> list[Note]:
    """Blanks SEER's codes in a frame that the reader made, and gives the notes."""
    notes: list[Note] = []
    for name, dtype in frame.dtypes.items():
        if dtype.kind in "iuf" and seer.has_codes(name):
            values = frame[name].to_numpy(np.float64, na_value=np.nan)
            frame[name] = _finished(name, values, notes)
    return notes


def plain_numbers(cells: Cells, decimal: str | None) -> tuple[Floats, frozenset[str]] | None:
    """The fast path: numbers that Arrow can read, and the decimal mark that they prove."""
    mark = None
    for text in cells[:_SAMPLE_CELLS].to_pylist():
        value, _, mark = read_numeral(text) if text else (0.0, 0.0, None)
        if value != value:
            return None
        if mark:
            break
    if mark == ",":
        if decimal == "." or _contains(cells, "."):
            return None
        cells = pc.replace_substring(cells, ",", ".")
    elif decimal == "," or mark is None:
        if _contains(cells, ".") and (decimal == "," or not _proves_point(cells)):
            return None
        mark = "." if _contains(cells, ".") else None
    try:
        values = cells.cast(pa.float64()).to_numpy()
    except pa.ArrowInvalid:
        return None
    if mark is None and np.fmax.reduce(np.abs(values)) >= _EXACT_WHOLE:
        return None
    return values, frozenset([mark] if mark else [])


def _is_padded_identifier(name: str, cells: Cells, values: Floats) -> bool:
    """Its leading zeros are part of it. Registries pad amounts too, but those repeat."""
    first = values[:_FIRST_CELLS]
    if values[0] % 1 > 0 or (first % 1 > 0).any():
        return False
    is_named = has_identifier_name(name)
    if not (is_named or len(np.unique(first)) == len(first) >= _SAMPLE_CELLS):
        return False
    return bool(
        pc.any(pc.match_substring_regex(cells, r"^0\d+$" if is_named else r"^0\d{4,}$")).as_py()
    )


def _contains(cells: Cells, character: str) -> bool:
    """Searches the raw bytes, which may include those of rows sliced away: never a false no."""
    buffers = (chunk.buffers()[2] for chunk in cells.chunks)
    return any(character.encode() in buffer.to_pybytes() for buffer in buffers if buffer)


def _proves_point(cells: Cells) -> bool:
    proof = r"\.(\d{0,2}|\d{4,})$|^[+-]?(0\d*|\d{4,})?\.|[eE]"
    return bool(pc.any(pc.match_substring_regex(cells, proof)).as_py())


def _distinct(cells: Cells) -> _Distinct:
    encoded = cells.combine_chunks().dictionary_encode()
    texts = [tidy(text) for text in encoded.dictionary.to_numpy(zero_copy_only=False)]
    return _Distinct(
        texts=texts,
        codes=encoded.indices.fill_null(-1).to_numpy(),
        present=np.array([not is_missing(text) for text in texts], dtype=bool),
        unknown=np.array([is_unknown(text) for text in texts], dtype=bool),
        numerals=read_numerals(texts),
    )


def _proven_marks(distinct: _Distinct, in_workbook: bool) -> frozenset[str]:
    if not distinct.is_mostly_numeric:
        return frozenset()
    if in_workbook:  # only a cell with a comma was surely typed as text
        return read_numerals([text for text in distinct.texts if "," in text]).marks
    return distinct.numerals.marks


def _convert(
    name: str, distinct: _Distinct, mark: str | None, asked: str | None, notes: list[Note]
) -> NDArray[Any]:
    numbers = distinct.numerals.values(mark)
    if distinct.is_numeric and not (asked == "." and "," in distinct.numerals.marks):
        if unknown := np.append(distinct.unknown, False)[distinct.codes].sum():
            notes.append(unknown_note(name, unknown))
        return _finished(name, per_row(numbers, distinct.codes), notes)
    texts = np.array([*distinct.texts, None], dtype=object)
    texts[np.append(~distinct.present, True)] = np.nan
    if distinct.is_mostly_numeric:
        # The file's decimal mark is known only here, so spell these beyond doubt.
        for position in np.flatnonzero(distinct.numerals.ambiguous):
            texts[position] = plain_numeral(float(numbers[position]))
    return texts[distinct.codes]


def _finished(name: str, values: Floats, notes: list[Note]) -> NDArray[Any]:
    values, code_notes = seer.blank_codes(name, values)
    notes += code_notes
    if float(values[0]).is_integer() and np.abs(values).max() < _EXACT_WHOLE:
        whole = values.astype(np.int64)
        if (whole == values).all():
            return whole
    return values if values.flags.writeable else values.copy()


def _doubtful(distinct: _Distinct) -> Mapping[str, int]:
    return {distinct.texts[i]: int(i) for i in np.flatnonzero(distinct.numerals.ambiguous)}


def _usual_mark(name: str, distinct: _Distinct, separator: str | None) -> str:
    """For cells like 1.234 when nothing in the file proves the mark: the custom, or a question."""
    example = min(_doubtful(distinct))
    plain = distinct.numerals.with_point[distinct.numerals.is_number & ~distinct.numerals.ambiguous]
    if "," in example:
        is_clear = separator == ","
    else:  # 870 beside 1.234 suggests thousands
        is_clear = separator == "," or (separator != ";" and not (np.abs(plain) >= 100).any())
    if is_clear:
        return "."
    raise Question(
        f"In {quote(name)}, {example} could be {example.replace(',', '.')} with decimals or "
        f"{example.replace(',', '').replace('.', '')} with a thousands separator. Say whether "
        f"the decimal mark is a point or a comma with {setting('decimal')}.",
        "decimal",
        name,
        (".", ","),
    )


def _ambiguity_notes(name: str, distinct: _Distinct, mark: str) -> list[Note]:
    grouped = [text for text in _doubtful(distinct) if mark not in text]
    return [thousands_note(name, min(grouped))] if grouped else []
