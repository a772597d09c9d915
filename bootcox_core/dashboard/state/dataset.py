"""The table that a session works on, where it came from, and what was worked out from it."""

import copy
import hashlib
import uuid
from collections.abc import Callable, Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass, field, replace
from functools import cached_property, partial
from typing import Any, TypeVar

import pandas as pd

from bootcox_core.base.errors import DataError
from bootcox_core.base.notes import Note, warnings_among
from bootcox_core.data import (
    EXAMPLES,
    Cohort,
    ColumnProfile,
    DataChoices,
    JoinOptions,
    Reading,
    ReadOptions,
    prepare,
    profile_columns,
    read_file,
)
from bootcox_core.data.columns.cells import fold
from bootcox_core.data.columns.table import CleanTable
from bootcox_core.data.joining.join import Joined
from bootcox_core.data.outcome.filters import blank_cells
from bootcox_core.data.outcome.rows import find_outcome
from bootcox_core.data.outcome.suggestions import Guess, guess_outcome
from bootcox_core.data.outcome.wording import wording_of
from bootcox_core.data.overview import Preview, preview
from bootcox_core.data.source import Source
from bootcox_core.description.exploring import Explorer
from bootcox_core.storage.studies.packing import StoredTable

Value = TypeVar("Value")
_TYPES = ("numeric", "categorical", "text_as_missing")


@dataclass(frozen=True, eq=False)
class Upload:
    """A file as the user gave it, with their overrides of the reader's guesses."""

    name: str
    content: bytes
    dictionary: bytes | None = None
    dictionary_name: str | None = None
    options: ReadOptions = field(default_factory=ReadOptions)


@dataclass(frozen=True, eq=False)
class Parts:
    """What a joined table was made of."""

    first: "Dataset"
    second: Source
    options: JoinOptions
    notes: tuple[Note, ...]


@dataclass(frozen=True, eq=False)
class Dataset:
    """A file has `upload` and `reading`, an example `example`, and a joined table `parts`."""

    name: str
    table: pd.DataFrame
    upload: Upload | None = None
    reading: Reading | None = None
    example: str | None = None  # a key of EXAMPLES
    description: str = ""
    # Known log hazard ratios per original unit, by term, for the forest plot to mark.
    truth: Mapping[str, float] | None = None
    parts: Parts | None = None
    saved_source: Source | None = None  # of a table that was saved with a study
    token: str = field(default_factory=lambda: uuid.uuid4().hex[:8])  # for widget keys
    _memory: dict[str, tuple[object, Any]] = field(default_factory=dict, repr=False)

    @classmethod
    def from_upload(cls, upload: Upload) -> "Dataset":
        reading = read_file(upload.content, upload.name, upload.options, upload.dictionary)
        return cls(upload.name, reading.table, upload, reading)

    @classmethod
    def from_example(cls, key: str) -> "Dataset":
        example = EXAMPLES[key]
        description = f"{example.description} {example.credit}"
        return cls(example.title, example.load(), example=key, description=description)

    def joined(self, second: "Dataset", joined: Joined) -> "Dataset":
        parts = Parts(self, second.source, joined.options, joined.notes)
        return Dataset(f"{self.name} + {second.name}", joined.table, parts=parts)

    @property
    def source(self) -> Source:
        if self.saved_source is not None:
            return self.saved_source
        if self.parts is not None:
            return self.parts.first.source.joined(self.parts.second, **self.parts.options.to_dict())
        if self.upload is None or self.reading is None:
            return Source(example=self.example)
        return Source(
            name=self.upload.name,
            digest=self.reading.digest,
            options=self.upload.options,
            dictionary=self.upload.dictionary_name,
        )

    def is_rereading_of(self, other: "Dataset") -> bool:
        """The same upload, with another sheet or other reading options."""
        return bool(self.upload and other.upload and self.upload.content is other.upload.content)

    @property
    def is_users_own(self) -> bool:
        """Not an example or simulated data, which can be had again with a click."""
        return self.example is None and self.truth is None

    def has_cells_of(self, other: "Dataset") -> bool:
        return self is other or (self.names == other.names and self._digest == other._digest)

    @cached_property
    def _digest(self) -> bytes:
        rows = pd.util.hash_pandas_object(self.table, index=False)
        return hashlib.sha256(rows.to_numpy().tobytes()).digest()

    @cached_property
    def first_choices(self) -> DataChoices:
        """An example's own, and else a guess at the outcome."""
        example = EXAMPLES.get(self.example or "")
        choices = example.choices if example else DataChoices(**self.guess.clear)
        return replace(choices, **wording_of(choices))

    @cached_property
    def guess(self) -> Guess:
        return guess_outcome(self.table)

    @property
    def stored(self) -> StoredTable:
        return self.remember("stored", None, lambda: StoredTable.of(self.table))

    def forget(self) -> None:
        """Free what `remember` holds."""
        self._memory.clear()

    def remember(self, name: str, key: object, compute: Callable[[], Value]) -> Value:
        """`compute()`, or its DataError, kept until `key` changes: a rerun reads no data."""
        kept = self._memory.get(name)
        if kept is None or kept[0] != key:
            kept = self._memory[name] = (object(), None)  # frees the old value first
            try:
                kept = (key, compute())
            except DataError as error:
                kept = (key, copy.copy(error))
            self._memory[name] = kept
        if isinstance(kept[1], DataError):
            raise copy.copy(kept[1])  # the kept one must not collect tracebacks
        value: Value = kept[1]
        return value

    @cached_property
    def names(self) -> list[str]:
        """The columns, as choices spell them."""
        return CleanTable(self.table, DataChoices()).names

    def profile(self, name: str, choices: DataChoices) -> ColumnProfile:
        """With the type that `choices` gives it."""
        (profile,) = self.profiles([name], choices)
        return profile

    def profiles(self, names: Sequence[str], choices: DataChoices) -> list[ColumnProfile]:
        """Each column is read once for each type, as a long table's take a while."""
        types = {x: set(map(fold, getattr(choices, x))) for x in _TYPES}
        keys = {
            name: (name, *(fold(name) in listed for listed in types.values())) for name in names
        }
        known = self.remember("profiles", None, dict[tuple[object, ...], ColumnProfile])
        if new := [name for name in names if keys[name] not in known]:
            typed = DataChoices(**{x: [y for y in new if fold(y) in types[x]] for x in _TYPES})  # type: ignore[arg-type]
            known |= {keys[x.name]: x for x in profile_columns(self.table, typed, new)}
        return [known[keys[name]] for name in names]

    def preview(self, name: str, choices: DataChoices) -> Preview:
        return preview(self.table.iloc[:, self.names.index(name)], name, choices)

    def explorer(self, choices: DataChoices) -> Explorer:
        """A new criterion cleans no column again."""

        def cleaned() -> CleanTable:
            table = CleanTable(self.table, choices)
            for text in choices.missing_where:
                blank_cells(table, text, choices.date_order)
            return table

        def make() -> Explorer:
            if self._memory.get("cohort", (choices,))[0] != choices:
                self._memory.pop("cohort", None)  # an outdated design matrix is large
            key = [getattr(choices, x) for x in (*_TYPES, "missing_where", "date_order")]
            table, rest = self.remember("cleaned", key, cleaned), replace(choices, missing_where=())
            everyone, may_repeat = replace(rest, filters=()), True
            with suppress(DataError):  # a filter may leave out the rows at fault
                work = partial(find_outcome, table, everyone)
                whole = self.remember("unfiltered", (table, everyone), work)
                if not choices.filters:
                    return Explorer(table, choices, whole)
                may_repeat = choices.deduplicate or bool(warnings_among(whole.notes))
            return Explorer(table, choices, find_outcome(table, rest, may_repeat=may_repeat))

        return self.remember("explorer", choices, make)

    def cohort(self, choices: DataChoices) -> Cohort:
        """The same object while the choices stay the same, so that a new run can reuse stages."""
        return self.remember("cohort", choices, lambda: prepare(self.table, choices))
