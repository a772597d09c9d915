"""Which cells of two key columns mean the same patient, and which columns are likely keys."""

import re
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from itertools import product

import numpy as np
import pandas as pd

from bootcox_core.data.choices import as_text
from bootcox_core.data.columns.cells import fold, is_missing, tidy
from bootcox_core.data.columns.identifiers import has_identifier_name
from bootcox_core.data.columns.table import at_the_ends

# The patient, then the sample's type: 01 to 09 are tumours, and 10 to 29 normal tissue or controls.
_BARCODE = re.compile(r"(tcga-\w\w-\w{4})(?:-(\d\d)[a-z]?(?:-.*)?)?")
_NORMAL = r"[12]\d"
_COLUMNS_TRIED = 40
_RIVAL_SHARE = 0.25  # of the matches of the best pair

EXACT, LOOSE, BARCODES = "exact", "loose", "barcodes"


@dataclass(frozen=True, eq=False)
class Keys:
    """One table's, as text by the rows' positions. None where the key is missing."""

    cells: pd.Series
    patient: pd.Series  # equal where two rows belong together
    sample: pd.Series  # of a barcode that names one: its two digits

    @property
    def is_normal(self) -> pd.Series:
        return self.sample.fillna("").str.fullmatch(_NORMAL)


def _loosely(key: str) -> str:
    """R turns dashes into dots and puts an X before digits, and spreadsheets drop leading zeros."""
    key = re.sub(r"[-._ ]", "-", re.sub(r"^x(?=\d)", "", key))
    return (key.lstrip("0") or "0") if key.isdecimal() else key


def _barcode(part: int) -> Callable[[str], str | None]:
    def read(key: str) -> str | None:
        match = _BARCODE.fullmatch(_loosely(key))
        return match[part] if match else key if part == 1 else None

    return read


_SPELLINGS: dict[str, Callable[[str], str | None]] = {
    EXACT: str,
    LOOSE: _loosely,
    BARCODES: _barcode(1),
}


def cells_of(column: pd.Series) -> pd.Series:
    codes, values = pd.factorize(column)
    texts = [None if is_missing(text) else text for text in (tidy(as_text(x)) for x in values)]
    return pd.Series(np.array([*texts, None], object)[codes], dtype=object)


def paired_keys(left: pd.Series, right: pd.Series) -> tuple[Keys, Keys, str]:
    """Of `cells_of` two columns: their keys, and the spelling under which most of them match."""
    folded = [cells.map(fold, na_action="ignore") for cells in (left, right)]
    spelling = max(_spellings(*folded), key=lambda name: _shared(name, *folded))
    first, second = (
        Keys(
            cells,
            keys.map(_SPELLINGS[spelling], na_action="ignore"),
            keys.map(_barcode(2) if spelling == BARCODES else lambda _: None, na_action="ignore"),
        )
        for cells, keys in zip((left, right), folded, strict=True)
    )
    return first, second, spelling


def _spellings(*keys: pd.Series) -> list[str]:
    heads = [key.dropna().head(100).map(_loosely) for key in keys]
    are_barcodes = all(any(map(_BARCODE.fullmatch, head)) for head in heads)
    return [BARCODES] if are_barcodes else [EXACT, LOOSE]


def _shared(spelling: str, left: pd.Series, right: pd.Series) -> int:
    first, second = (
        set(map(_SPELLINGS[spelling], keys.dropna().unique())) for keys in (left, right)
    )
    return len(first & second)


def matching(left: pd.Series, right: pd.Series) -> int:
    """How many patients two columns share."""
    folded = [cells_of(column).map(fold, na_action="ignore") for column in (left, right)]
    return max(_shared(spelling, *folded) for spelling in _spellings(*folded))


def key_columns(table: pd.DataFrame) -> list[str]:
    """Those that could identify patients: by name, or by values that seldom repeat."""
    candidates = []
    for name in at_the_ends(list(table.columns), _COLUMNS_TRIED):
        values = table[name].dropna()
        is_whole = values.dtype.kind in "iuf" and not (values % 1).any()
        least = max(len(values) / 5, 2) if values.dtype.kind == "O" else max(0.98 * len(values), 20)
        if is_named_key(name) or (
            (is_whole or values.dtype.kind == "O") and values.nunique() > least
        ):
            candidates.append(name)
    return candidates


def is_named_key(name: str) -> bool:
    return has_identifier_name(name) or fold(name) in ("sample", "case")


def rival_keys(
    left: pd.DataFrame, right: pd.DataFrame, lefts: Sequence[str], rights: Sequence[str]
) -> dict[tuple[str, str], int]:
    """The pairs of these columns that share many patients, and how many. The likeliest is first.

    Pairs that would match the same rows count as one.
    """
    first, second = (
        {x: cells_of(table[x]) for x in names} for table, names in ((left, lefts), (right, rights))
    )
    folded = [
        {x: cells.map(fold, na_action="ignore") for x, cells in y.items()} for y in (first, second)
    ]
    shared = {
        (a, b): max(_shared(spelling, x, y) for spelling in _spellings(x, y))
        for (a, x), (b, y) in product(*(keys.items() for keys in folded))
    }
    ranked = sorted(shared, key=lambda pair: (-shared[pair], fold(pair[0]) != fold(pair[1])))
    close = [pair for pair in ranked if shared[pair] > _RIVAL_SHARE * shared[ranked[0]]]
    rivals: dict[tuple[str, str], pd.Series] = {}
    for a, b in close:
        rows = _matched_rows(first[a], second[b]) if len(close) > 1 else pd.Series()
        if not any(_agree(rows, other) for other in rivals.values()):
            rivals[a, b] = rows
    return {pair: shared[pair] for pair in rivals}


def _matched_rows(left: pd.Series, right: pd.Series) -> pd.Series:
    """For each row of the first table, the first row of the second that it matches."""
    first, second, _ = paired_keys(left, right)
    patients = second.patient.dropna().drop_duplicates()
    return first.patient.map(pd.Series(patients.index, patients))


def _agree(rows: pd.Series, others: pd.Series) -> bool:
    both = rows.notna() & others.notna()
    return bool(both.any() and (rows == others)[both].mean() > 0.9)


def is_running_number(column: pd.Series) -> bool:
    return column.dtype.kind in "iuf" and bool((column.diff()[1:] == 1).all())


def names_are_keys(left: pd.DataFrame, right: pd.DataFrame) -> bool:
    """Whether the second table's column names are the first one's patients."""
    names, least = pd.Series(right.columns[1:]), min(len(left), right.shape[1] - 1) / 4
    return any(matching(left[key], names) > max(least, 1) for key in key_columns(left))
