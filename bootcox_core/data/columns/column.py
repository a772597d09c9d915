"""One column, cleaned: numbers, categories or dates, whatever dtype it came in."""

import re
from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Literal

import numpy as np
import pandas as pd
from pandas.api.types import is_object_dtype

from bootcox_core.base.arrays import Bools, Floats, Ints
from bootcox_core.base.capacity import MAX_CATEGORIES
from bootcox_core.base.messages import count, quote, quotes
from bootcox_core.base.notes import Note, quoting
from bootcox_core.data.choices import as_text
from bootcox_core.data.columns import seer
from bootcox_core.data.columns.cells import fold, is_missing, is_unknown, tidy, words
from bootcox_core.data.columns.dates import looks_like_date
from bootcox_core.data.columns.numerals import is_numeral, plain_numeral, read_numerals
from bootcox_core.data.columns.ordering import natural_order

Kind = Literal["numeric", "categorical", "date"]

FEW_LEVELS = 10
_MANY_TEXTS = 5_000
_WITH_UNIT = re.compile(r"([$€£]?) ?([-+]?\d[\d.,]*)(\+?) ?(%|[^\W\d_][^\d]{0,11})?")
_MIXED_CODE = re.compile(r"[A-Z]+\d[A-Z\d]*|\d+[A-Z][A-Z\d]*")
_OPEN_ENDED = re.compile(r"\d+ ?\+|(>=?|≥) ?\d+|\d+ or more")
NUMBERED = re.compile(r"(\d+) ?[:=.)-] ?(\D.*)")
_TRUTH = {"true": "1", "false": "0", "1": "true", "0": "false"}
_GENOTYPE = re.compile(r"([a-z])/?\1")


@dataclass(frozen=True, eq=False)
class Column:
    """`values` holds numbers, or for categories and dates positions in `labels`; NaN is missing."""

    name: str
    kind: Kind
    values: Floats
    labels: tuple[str, ...] = ()
    ordered: bool = False
    stray: "Column | None" = None  # the text cells among a numeric column's numbers
    notes: tuple[Note, ...] = ()

    @property
    def missing(self) -> Bools:
        return np.isnan(self.values)

    @property
    def codes(self) -> Ints:
        """Positions in `labels`, with -1 for missing."""
        return np.fmax(self.values, -1).astype(np.int64)

    def counts(self) -> Ints:
        return np.bincount(self.codes + 1, minlength=len(self.labels) + 1)[1:]

    def take(self, rows: Ints | Bools) -> "Column":
        stray = self.stray and self.stray.take(rows)
        values = self.values[rows]
        return Column(self.name, self.kind, values, self.labels, self.ordered, stray, self.notes)

    def noting(self, *notes: Note) -> "Column":
        return replace(self, notes=(*self.notes, *notes)) if notes else self

    def find_label(self, text: str) -> int | None:
        return find_label(self.labels, text)


def find_label(labels: Sequence[str], text: str) -> int | None:
    """The position of a category that the user typed, despite case, padding or "1.0"."""
    if text in labels:
        return labels.index(text)
    keys, key = [spelling_key(label) for label in labels], spelling_key(tidy(text))
    if key in keys:
        return keys.index(key)
    for position, label in enumerate(labels):  # 1 for True, and 1 or DECEASED for 1:DECEASED
        parts = NUMBERED.fullmatch(fold(label))
        if fold(text) in (parts.groups() if parts else [_TRUTH.get(fold(label))]):
            return position
    return None


def without_number(label: str) -> str:
    """ "Dead" for "1: Dead"."""
    parts = NUMBERED.fullmatch(label)
    return parts[2] if parts else label


def per_row(by_label: Floats | Sequence[float], codes: Ints) -> Floats:
    """A value for each label spread over the rows; code -1 gives NaN."""
    return np.append(by_label, np.nan)[codes]


def clean_numbers(name: str, values: Floats, wanted: Kind | None) -> Column:
    if wanted == "categorical" or (wanted is None and seer.holds_category_codes(name)):
        column = as_categories(Column(name, "numeric", values))
        if wanted is None:
            column = replace(column, ordered=False)
            return column.noting(
                Note(
                    "codes_as_categories",
                    f"{quote(name)} holds codes, so it is read as categories.",
                )
            )
        return column
    values, notes = seer.blank_codes(name, values)
    return Column(name, "numeric", values, notes=notes)


def as_categories(column: Column) -> Column:
    """A category for each distinct number, and for each stray text."""
    if column.kind != "numeric":
        return column
    codes, numbers = pd.factorize(column.values, sort=True)
    labels = tuple(as_text(number) for number in numbers.tolist())
    values = np.where(codes < 0, np.nan, codes)
    if column.stray is not None:
        values = np.where(codes < 0, column.stray.values + len(labels), values)
        labels += column.stray.labels
    # Codes such as 8070 and 8140 have no order.
    ordered = bool(len(numbers) and numbers[0] < 100)
    return Column(column.name, "categorical", values, labels, ordered, notes=column.notes)


def clean_series(name: str, series: pd.Series, wanted: Kind | None) -> Column:
    """A column of any dtype. The work is done once for each distinct value."""
    dtype = series.dtype
    if isinstance(dtype, pd.CategoricalDtype):
        texts = _as_texts(dtype.categories.tolist())
        codes = series.array.codes.astype(np.int64)
        return _from_texts(name, texts, codes, wanted or _declared_kind(dtype), dtype)
    if dtype.kind in "iuf":
        return clean_numbers(name, series.to_numpy(np.float64, na_value=np.nan), wanted)
    if dtype.kind == "m":
        days = (series / pd.Timedelta(days=1)).to_numpy(np.float64, na_value=np.nan)
        return clean_numbers(name, days, wanted).noting(
            Note("days", f"{quote(name)} is counted in days.")
        )
    try:
        codes, distinct = pd.factorize(series.to_numpy() if is_object_dtype(dtype) else series)
    except TypeError:  # lists and the like cannot be hashed
        codes, distinct = pd.factorize(series.map(str, na_action="ignore").to_numpy())
    return _from_texts(name, _as_texts(distinct.tolist()), codes, wanted, None)


def _declared_kind(dtype: pd.CategoricalDtype) -> Kind | None:
    """A categorical dtype is taken at its word, unless it has too many levels to mean it."""
    return "categorical" if len(dtype.categories) <= 5 * FEW_LEVELS else None


def _as_texts(cells: Sequence[object]) -> list[str]:
    return [tidy(cell) if isinstance(cell, str) else _as_text(cell) for cell in cells]


def _as_text(cell: object) -> str:
    if isinstance(cell, float):
        return plain_numeral(float(cell))
    if isinstance(cell, bytes):
        return tidy(cell.decode("utf-8", "backslashreplace"))
    return tidy(as_text(cell))


def _from_texts(
    name: str,
    texts: list[str],
    codes: Ints,
    wanted: Kind | None,
    declared: pd.CategoricalDtype | None,
) -> Column:
    counts = np.bincount(codes + 1, minlength=len(texts) + 1)[1:]
    counts[[is_missing(text) for text in texts]] = 0
    present = [text for text, rows in zip(texts, counts.tolist(), strict=True) if rows]
    if not present:
        return Column(name, "numeric", np.full(len(codes), np.nan))
    if wanted != "categorical" and (numbers := _as_numbers(name, texts, codes, counts, wanted)):
        return numbers
    column = _as_labels(name, texts, codes, counts, declared)
    return replace(column, kind="date") if _are_dates(column.labels) else column


def _are_dates(labels: Sequence[str]) -> bool:
    sample = [text for text in labels[:: len(labels) // 50 + 1] if not is_unknown(text)]
    dates = sum(looks_like_date(text) for text in sample if len(text) > 5)
    return dates > len(sample) / 2


def _as_numbers(
    name: str, texts: list[str], codes: Ints, counts: Ints, wanted: Kind | None
) -> Column | None:
    """The column as numbers, perhaps with stray text, or None if it holds categories."""
    if wanted is None and all(text[:1].isalpha() for text in texts):
        return None
    known = (counts > 0) & ~np.array([is_unknown(text) for text in texts])
    bare, notes = _without_unit(name, texts, known, wanted)
    numerals = read_numerals(bare)
    is_number = known & numerals.is_number
    is_stray = known & ~is_number
    strays = [text for text, stray in zip(texts, is_stray.tolist(), strict=True) if stray]
    if wanted is None and not _mostly_numbers(counts[is_number], counts[is_stray], strays):
        return None
    if wanted is None and len(strays) > 1 and _are_codes([texts[i] for i in np.flatnonzero(known)]):
        return None
    if "," in numerals.marks:
        notes.append(Note("decimal_comma", f"{quote(name)} is read with a decimal comma."))
    elif doubtful := [bare[i] for i in np.flatnonzero(numerals.ambiguous) if "," in bare[i]]:
        notes.append(thousands_note(name, min(doubtful)))
    if unknown := counts[~known].sum():
        notes.append(unknown_note(name, unknown))
    by_label = np.where(is_number, numerals.values(numerals.mark), np.nan)
    column = clean_numbers(name, per_row(by_label, codes), "numeric" if strays else wanted)
    if strays:
        column = replace(column, stray=_as_labels(name, texts, codes, counts * is_stray, None))
    return column.noting(*notes)


def _are_codes(texts: Sequence[str]) -> bool:
    """Whether the texts are codes of one width, such as 05, 44 and J2, some all digits."""
    widths = {len(text) for text in texts if not text.isdecimal()}
    # A spreadsheet drops the leading zero of 05.
    return (
        widths == {max(map(len, texts))}
        and all(text.isalnum() for text in texts)
        and (len(set(map(len, texts))) == 1 or any(map(_MIXED_CODE.fullmatch, texts)))
    )


def unknown_note(name: str, cells: int) -> Note:
    text = f"{quote(name)} has {count(cells, 'cell')} marked as unknown, counted as missing."
    return Note("unknown_as_missing", text)


def thousands_note(name: str, example: str) -> Note:
    digits = example.replace(",", "").replace(".", "")
    return quoting(
        "thousands",
        f"{quote(name)} is read with a thousands separator",
        f": {example} is read as {digits}",
    )


def _mostly_numbers(numbers: Ints, others: Ints, strays: Sequence[str]) -> bool:
    """Tells measurements with stray text (12, 15, <5) from categories (0, 1, 2, 3+)."""
    if not len(numbers) or not len(others):
        return bool(len(numbers))
    if len(numbers) > FEW_LEVELS:
        return len(numbers) > len(others) or numbers.sum() > others.sum()
    if len(strays) == 1 and _OPEN_ENDED.fullmatch(strays[0]):
        return False
    hardly_repeated = len(numbers) > max(numbers.sum() / 2, 2 * len(others))
    return hardly_repeated or others.sum() <= 0.03 * numbers.sum()


def _without_unit(
    name: str, texts: list[str], known: Bools, wanted: Kind | None
) -> tuple[list[str], list[Note]]:
    """ "65 years" as "65", if the column has many values and writes them with one unit."""
    is_age = words(name).startswith("age")
    if wanted is None and known.sum() <= (2 if is_age else FEW_LEVELS):
        return texts, []
    matches = {i: _WITH_UNIT.fullmatch(texts[i]) for i in np.flatnonzero(known).tolist()}
    with_unit = {i: match for i, match in matches.items() if match and (match[1] or match[4])}
    units = {
        (match[1] + (match[4] or "")).casefold().removesuffix("s") for match in with_unit.values()
    }
    if len(units) != 1 or len(with_unit) < 0.8 * len(matches):
        return texts, []
    if any(is_numeral(texts[i]) for i in matches.keys() - with_unit.keys()):
        return texts, []  # bare numbers may be in another unit
    bare = list(texts)
    for position, match in with_unit.items():
        bare[position] = match[2]
    examples = sorted(texts[i] for i, match in with_unit.items() if match[3])
    examples.insert(0, min(texts[i] for i in with_unit))
    readings = ", ".join(f"{quote(text)} as {bare[texts.index(text)]}" for text in examples[:3])
    return bare, [quoting("unit_removed", f"{quote(name)} is read as numbers", f": {readings}")]


def spelling_key(label: str) -> str:
    key = label.lower() if label.isascii() and label[-1:] != "." else fold(label)
    if key[-1:] == "0" and (whole := re.fullmatch(r"(-?\d+)\.0+", key)):
        return whole[1]
    # AA, Aa and aa are three genotypes, not three spellings.
    return label if len(key) <= 3 and _GENOTYPE.fullmatch(key) else key


def _as_labels(
    name: str, texts: list[str], codes: Ints, counts: Ints, declared: pd.CategoricalDtype | None
) -> Column:
    """Categories in natural order, each under its most frequent spelling."""
    if len(texts) > _MANY_TEXTS and len(set(map(str.lower, texts))) == len(texts):
        # Identifiers and dates: with nothing to merge, skip the work on each text.
        order = sorted(np.flatnonzero(counts).tolist(), key=texts.__getitem__)
        positions = np.full(len(texts), np.nan)
        positions[order] = np.arange(len(order))
        return Column(
            name, "categorical", per_row(positions, codes), tuple(texts[i] for i in order)
        )
    spellings: dict[str, dict[str, int]] = {}
    keys = [spelling_key(text) for text in texts]
    for text, key, rows in zip(texts, keys, counts.tolist(), strict=True):
        if rows:
            group = spellings.setdefault(key, {})
            group[text] = group.get(text, 0) + rows
    label_of = {
        key: max(sorted(group), key=group.__getitem__) if len(group) > 1 else next(iter(group))
        for key, group in spellings.items()
    }
    labels, ordered = _in_order(tuple(label_of.values()), declared)
    position = {label: index for index, label in enumerate(labels)}
    by_text = [
        position[label_of[key]] if rows else np.nan
        for key, rows in zip(keys, counts.tolist(), strict=True)
    ]
    merged = sorted(sorted(group) for group in spellings.values() if len(group) > 1)
    column = Column(name, "categorical", per_row(by_text, codes), labels, ordered)
    if merged:
        groups = "; ".join(quotes(group) for group in merged[:5])
        text = f"In {quote(name)}, spellings count as one category"
        return column.noting(quoting("spellings_merged", text, f": {groups}"))
    return column


def _in_order(
    labels: tuple[str, ...], declared: pd.CategoricalDtype | None
) -> tuple[tuple[str, ...], bool]:
    if declared is not None and declared.ordered:
        return labels, True
    if len(labels) > MAX_CATEGORIES:
        return tuple(sorted(labels)), False
    natural, ordered = natural_order(labels)
    return (natural if ordered or declared is None else labels), ordered
