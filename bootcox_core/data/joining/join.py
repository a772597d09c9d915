"""The join itself. It never multiplies patients, and it counts every row that it leaves out."""

from collections.abc import Iterator
from dataclasses import dataclass, fields, replace
from typing import Any

import numpy as np
import pandas as pd

from bootcox_core.base.capacity import MAX_COLUMNS, check_shape
from bootcox_core.base.errors import DataError
from bootcox_core.base.messages import Question, count, listing, quote, quotes, setting
from bootcox_core.base.notes import Note, warning
from bootcox_core.base.options import one_of, whole_number
from bootcox_core.data.choices import DataChoices, as_text
from bootcox_core.data.columns.cells import fold, unique_names
from bootcox_core.data.columns.table import CleanTable, attach_notes, reader_notes
from bootcox_core.data.joining import keys as keying
from bootcox_core.data.joining.keys import Keys
from bootcox_core.data.outcome.candidates import event_candidates, searched_columns

JOINED = "joined"  # the code of the notes that the methods paragraph repeats
REPEATS = {
    "first": "the first was used",
    "mean": "their numbers were averaged",
    "drop": "they were treated as unmatched",
    "keep": "all were kept",
}
_MANY_UNMATCHED = 0.1
_HOW = {
    keying.EXACT: "",
    keying.LOOSE: ", with dots, dashes and leading zeros set aside",
    keying.BARCODES: ", by the patient in their TCGA barcodes",
}
_LARGEST_LOGARITHM = 50.0


@dataclass(frozen=True, kw_only=True)
class JoinOptions:
    """Each field is a flag, and a keyword that `join_tables` describes."""

    left_on: str | None = None
    right_on: str | None = None
    repeats: str | None = None
    keep_unmatched: bool = False
    most_variable: int | None = None

    def __post_init__(self) -> None:
        checks = {
            "left_on": as_text,
            "right_on": as_text,
            "repeats": lambda value: one_of("repeats", value, REPEATS),
            "keep_unmatched": bool,
            "most_variable": lambda value: whole_number("most_variable", value, 1, MAX_COLUMNS),
        }
        for name, check in checks.items():
            if (value := getattr(self, name)) is not None:
                object.__setattr__(self, name, check(value))

    def to_dict(self) -> dict[str, Any]:
        """The options that are set."""
        return {
            option.name: value for option in fields(self) if (value := getattr(self, option.name))
        }


@dataclass(frozen=True, eq=False)
class Joined:
    table: pd.DataFrame
    options: JoinOptions  # with the keys that were used
    matched: int  # rows of `table`
    unmatched: tuple[list[str], list[str]]  # each table's keys that the other lacks
    notes: tuple[Note, ...]


def join_tables(
    left: pd.DataFrame,
    right: pd.DataFrame,
    left_on: str | None = None,
    right_on: str | None = None,
    *,
    repeats: str | None = None,
    keep_unmatched: bool = False,
    most_variable: int | None = None,
) -> pd.DataFrame:
    """The rows of `left`, in their order, with the columns of `right` for the same patient.

    Keys match despite case and padding. TCGA barcodes match by patient, and normal tissue is left
    out. What was matched and left out travels with the DataFrame into an analysis's notes.

    Args:
        left: The table with the outcome.
        right: Further columns, such as genes. Read it with `transpose=True` if they are its rows.
        left_on: The column of `left` that identifies patients. None: detected.
        right_on: That of `right`.
        repeats: For a patient with several rows: use the "first" (of barcodes, the lowest, which
            is the primary tumour), their "mean", "drop" the patient, or "keep" the rows of `left`.
        keep_unmatched: Keep the rows of `left` that have no match, with missing values.
        most_variable: Keep only this many numeric columns of `right`: those that vary the most.

    Raises:
        DataError: If no keys match, or if patients have several rows and `repeats` is not given.
    """
    given = locals()
    options = JoinOptions(**{name: given[name] for name in JoinOptions.__dataclass_fields__})
    return join(left, right, options).table


def join(left: pd.DataFrame, right: pd.DataFrame, options: JoinOptions) -> Joined:
    earlier = [*reader_notes(left), *map(_of_second, reader_notes(right))]
    tables = [CleanTable(table, DataChoices()) for table in (left, right)]
    left, right = (
        frame.set_axis(clean.names, axis=1, copy=False)
        for frame, clean in zip((left, right), tables, strict=True)
    )
    asked = (options.left_on, options.right_on)
    names = _keys(
        left, right, *(clean.find_all([x]) for clean, x in zip(tables, asked, strict=True))
    )
    cells = keying.cells_of(left[names[0]]), keying.cells_of(right[names[1]])
    *keys, spelling = keying.paired_keys(*cells)
    usable = _usable(*keys)
    rows = [
        patients[patients.isin(other)] for patients, other in zip(usable, usable[::-1], strict=True)
    ]
    if rows[0].empty:
        raise _no_match(left, right, names, cells, keys)
    single, repeated = _resolved(left, keys, rows, options.repeats)
    first = single[0][single[0].isin(single[1])].sort_index()
    if first.empty:
        raise DataError("Every matched patient has several rows. Use the first, or their mean.")
    second = right.iloc[single[1].index].drop(columns=names[1]).set_axis(single[1])
    second = second[second.index.isin(first)] if options.repeats == "drop" else second
    second = _averaged(second) if second.index.has_duplicates else second
    second, filtered = most_variable(second, options.most_variable or second.shape[1])
    kept = first
    if options.keep_unmatched:
        lone = ~keys[0].is_normal & ~keys[0].cells.index.isin(rows[0].index)
        kept = pd.concat([single[0], pd.Series(None, lone.index[lone], object)]).sort_index()
    table, renamed = _side_by_side(left.iloc[kept.index], second.reindex(kept))
    if options.repeats == "drop":
        rows = [patients[patients.isin(first)] for patients in rows]
    unmatched = [
        key.cells[~key.is_normal].drop(matched.index).fillna("(no key)").tolist()
        for key, matched in zip(keys, rows, strict=True)
    ]
    lost = _lost_rows(keys[0], rows[0], kept)
    notes = (
        *_notes(names, spelling, keys, len(first), unmatched, options, lost),
        *repeated,
        *filtered,
        *renamed,
    )
    attach_notes(table, [*earlier, *notes])
    used = replace(options, left_on=names[0], right_on=names[1])
    return Joined(table, used, len(first), (unmatched[0], unmatched[1]), notes)


def _lost_rows(key: Keys, matched: pd.Series, kept: pd.Series) -> tuple[tuple[str, int], ...]:
    """Of the first table, by reason. With the rows that are kept, they add up to all."""
    gone = ~key.cells.index.isin(kept.index)
    is_matched, is_normal = key.cells.index.isin(matched.index), key.is_normal.to_numpy()
    reasons = {
        "a sample of normal tissue": is_normal,
        "no match in the second table": ~is_matched & ~is_normal,
        "a further row of a joined patient": is_matched,
    }
    return tuple((why, n) for why, rows in reasons.items() if (n := int((gone & rows).sum())))


def _of_second(note: Note) -> Note:
    exported = note.without_cells and f"Second table: {note.without_cells}"
    return replace(note, text=f"Second table: {note.text}", without_cells=exported, lost_rows=())


def _keys(
    left: pd.DataFrame, right: pd.DataFrame, lefts: list[str], rights: list[str]
) -> tuple[str, str]:
    if lefts and rights:
        return lefts[0], rights[0]
    tried = lefts or keying.key_columns(left), rights or keying.key_columns(right)
    rivals = keying.rival_keys(left, right, *tried)
    for first, second in rivals:
        # Any two tables' row numbers match, and other whole numbers can by chance.
        are_named = fold(first) == fold(second) and not keying.is_running_number(left[first])
        is_told = lefts or rights or all(map(keying.is_named_key, (first, second)))
        if len(rivals) == 1 and (are_named or is_told or left[first].dtype.kind == "O"):
            return first, second
        raise _which_key(rivals, is_left_known=bool(lefts))
    _refuse_transposed(left, right)
    raise DataError(
        "The tables have no matching keys: no column that identifies patients in one shares its "
        f"values with the other. Name them in {setting('left_on')} and {setting('right_on')}."
    )


def _which_key(rivals: dict[tuple[str, str], int], *, is_left_known: bool) -> Question:
    side = int(is_left_known or (len(rivals) > 1 and len({pair[0] for pair in rivals}) == 1))
    option = ("left_on", "right_on")[side]
    ways = [f"{quote(a)} with {quote(b)} matches {rows:,}" for (a, b), rows in rivals.items()]
    doubt = "they pair different rows" if len(rivals) > 1 else "it may not identify patients"
    return Question(
        f"The key is in doubt: {listing(ways, 4)}, but {doubt}. Name the column that identifies "
        f"patients in {setting(option)}.",
        option,
        answers=dict.fromkeys(pair[side] for pair in rivals),
    )


def _refuse_transposed(left: pd.DataFrame, right: pd.DataFrame) -> None:
    if keying.names_are_keys(left, right):
        raise Question(
            "The second table has a column for each patient. Transpose it when it is read "
            "(transpose=True, --join-transpose).",
            "transpose",
        )


def _no_match(
    left: pd.DataFrame,
    right: pd.DataFrame,
    names: tuple[str, str],
    cells: tuple[pd.Series, pd.Series],
    keys: list[Keys],
) -> DataError:
    _refuse_transposed(left, right)
    first, second = (quotes(cell.dropna().head(2)) or "nothing" for cell in cells)
    normal = (
        " Samples of normal tissue are left out."
        if any(key.is_normal.any() for key in keys)
        else ""
    )
    return DataError(
        f"The tables have no matching keys: {quote(names[0])} begins with {first}, and the second "
        f"table's {quote(names[1])} with {second}.{normal} Choose other columns."
    )


def _usable(first: Keys, second: Keys) -> list[pd.Series]:
    """Each table's patients by row. Where both name samples, those must match too."""
    rows = [key.patient[~key.is_normal].dropna() for key in (first, second)]
    if first.sample.isna().all() or second.sample.isna().all():
        return rows
    samples = [
        (key.patient + key.sample.fillna(""))[r.index]
        for key, r in zip((first, second), rows, strict=True)
    ]
    return [
        r[sample.isin(other)] for r, sample, other in zip(rows, samples, samples[::-1], strict=True)
    ]


def _resolved(
    left: pd.DataFrame, keys: list[Keys], rows: list[pd.Series], rule: str | None
) -> tuple[list[pd.Series], list[Note]]:
    """The rows that stay once patients with several are dealt with, but for `mean`."""
    single, notes = [], []
    for is_second, (key, patients) in enumerate(zip(keys, rows, strict=True)):
        repeats = patients.duplicated(keep=False)
        are_samples = key.sample[patients.index[repeats]].notna().any()
        # Visits or periods beside the outcome were there before, and the review sees to them.
        if repeats.any() and (is_second or are_samples or not _has_event(left)):
            who = f"The {'second' if is_second else 'first'} table has several "
            who += f"{'tumour samples' if are_samples else 'rows'} for "
            who += count(patients[repeats].nunique(), "patient")
            answers = [x for x in REPEATS if x != ("keep" if is_second else "mean")]
            if rule not in answers:
                examples = dict.fromkeys(key.cells[patients.index[repeats]].sort_values().head(2))
                raise Question(
                    f"{who}, such as {quotes(examples)}, so a join would multiply patients. "
                    f"Choose among {', '.join(answers)} with {setting('repeats')}.",
                    "repeats",
                    answers=answers,
                )
            notes.append(Note(JOINED, f"{who}; {REPEATS[rule]}."))
            if rule == "first":
                order = key.cells[patients.index].str.upper().replace(r"\W", "", regex=True)
                ranked = order.sort_values(kind="stable") if are_samples else order
                patients = patients[ranked.index].drop_duplicates()
            elif rule == "drop":
                patients = patients[~repeats]
        single.append(patients)
    return single, notes


def _has_event(table: pd.DataFrame) -> bool:
    cleaned = CleanTable(table, DataChoices())
    return any(event.evidence > 2 for event in event_candidates(searched_columns(cleaned)))


def _averaged(table: pd.DataFrame) -> pd.DataFrame:
    """One row for each value of the index. Text is that of the first."""
    is_numeric = np.array([dtype.kind in "iuf" for dtype in table.dtypes])
    means = table.loc[:, is_numeric].groupby(level=0, sort=False).mean()
    return pd.concat([means, table.loc[~table.index.duplicated(), ~is_numeric]], axis=1)[
        table.columns
    ]


def _side_by_side(first: pd.DataFrame, second: pd.DataFrame) -> tuple[pd.DataFrame, list[Note]]:
    check_shape(len(first), first.shape[1] + second.shape[1])
    names, renamed = unique_names([*first.columns, *second.columns])
    parts = [table.set_axis(range(len(first)), copy=False) for table in (first, second)]
    table = pd.concat(parts, axis=1, copy=False).set_axis(names, axis=1, copy=False)
    table.attrs = {}
    text = f"The second table's columns whose names were taken are called {quotes(renamed)}."
    return table, [Note("names_made_up", text)] if renamed else []


def _notes(
    names: tuple[str, str],
    spelling: str,
    keys: list[Keys],
    matched: int,
    unmatched: list[list[str]],
    options: JoinOptions,
    lost: tuple[tuple[str, int], ...],
) -> Iterator[Note]:
    lone, spare = map(len, unmatched)
    text = f"A second table was joined on {quote(names[0])}{_HOW[spelling]}: "
    text += f"{count(matched, 'row')} matched."
    fate = "kept, with missing values" if options.keep_unmatched else "left out"
    if lone:
        text += f" Without a match, {lone:,} of the first table's rows were {fate}."
    if spare:
        text += f" Of the second table's rows, {spare:,} had no match."
    if normal := sum(int(key.is_normal.sum()) for key in keys):
        text += f" Samples of normal tissue were left out ({normal:,})."
    yield Note(JOINED, text, lost_rows=lost)
    if not options.keep_unmatched and lone > _MANY_UNMATCHED * (lone + matched):
        yield warning(
            "many_unmatched",
            f"The join left out {lone / (lone + matched):.0%} of the first table's rows. The "
            "result is biased if those patients differ from the rest.",
        )


def most_variable(table: pd.DataFrame, most: int) -> tuple[pd.DataFrame, list[Note]]:
    """Columns that are not numeric all stay."""
    numeric = np.flatnonzero([dtype.kind in "iuf" for dtype in table.dtypes])
    if len(numeric) <= most:
        return table, []
    values = table.iloc[:, numeric].to_numpy(np.float64, na_value=np.nan, copy=True)
    values[np.isinf(values)] = np.nan
    # Among counts and FPKM, the plain variance would only find the most expressed genes.
    is_raw = not (values < 0).any() and (values > _LARGEST_LOGARITHM).any()
    if is_raw:
        np.log1p(values, out=values)
    variance = pd.DataFrame(values, copy=False).var().fillna(0.0).to_numpy()
    dropped = numeric[np.argsort(-variance, kind="stable")[most:]]
    text = (
        f"Of the second table's {len(numeric):,} numeric columns, the {most:,} with the largest "
        f"variance{' of log(x + 1)' if is_raw else ''} were kept, without regard to the outcome."
    )
    return table.iloc[:, np.delete(np.arange(table.shape[1]), dropped)], [Note(JOINED, text)]
