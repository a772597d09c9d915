"""The container of a saved analysis: its members, its format number and its size limits."""

import io
import json
import math
import re
import zipfile
import zlib
from collections.abc import Iterable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import fields
from typing import Any, NamedTuple, TypeVar, cast

import numpy as np
import pandas as pd

from bootcox_core.base.arrays import Floats, Ints
from bootcox_core.base.capacity import BYTES_PER_MB, MAX_CELLS, MAX_FILE_MB
from bootcox_core.base.errors import DataError
from bootcox_core.base.messages import quotes
from bootcox_core.base.notes import Note, exportable, untyped_note
from bootcox_core.base.version import __version__

EXTENSION = ".bootcox"
FORMAT = 1
MAX_RECORD_MB = 100
MAX_UNPACKED_MB = MAX_FILE_MB
DAMAGED = "This saved analysis is damaged or incomplete. Use another copy, or save it again."
_FOREIGN = (
    f"This is not a saved BootCox analysis. Choose a {EXTENSION} file that BootCox saved; a data "
    "file is loaded as data."
)
_TOO_LARGE = (
    f"A saved analysis may unpack to {MAX_UNPACKED_MB:,} MB, and this one is larger. Save it "
    "without the data, or with fewer replicates."
)

Record = dict[str, Any]
Options = TypeVar("Options")


class Kind(NamedTuple):
    """A kind of .bootcox file. Its record is the zip's first member."""

    name: str
    record: str
    format: int

    def is_of(self, content: bytes) -> bool:
        return content.startswith(b"PK\x03\x04") and content.startswith(self.record.encode(), 30)


ANALYSIS = Kind("BootCox analysis", "analysis.json", FORMAT)
STUDY = Kind("BootCox study", "study.json", 1)


class Writer:
    def __init__(self, *, holds_rows: bool) -> None:
        self.holds_rows = holds_rows
        self._members: dict[str, bytes] = {}

    def add(self, name: str, content: bytes) -> str:
        self._members[f"{name}.parquet"] = content
        return f"{name}.parquet"

    def table(self, name: str, table: pd.DataFrame) -> str:
        """Returns the member's name, for the record to hold."""
        return self.add(name, table.to_parquet(index=False))

    def finish(self, record: Record) -> bytes:
        return packed(ANALYSIS, record, self._members)


def packed(kind: Kind, record: Record, members: Mapping[str, bytes]) -> bytes:
    text = json.dumps(
        {"kind": kind.name, "format": kind.format, **record}, indent=1, allow_nan=False
    )
    members = {kind.record: text.encode(), **members}
    _check_sizes({name: len(content) for name, content in members.items()}, kind)
    content = io.BytesIO()
    with zipfile.ZipFile(content, "w") as archive:
        for name, member in members.items():
            # Parquet is compressed already. ZipInfo's fixed date keeps the file repeatable.
            packing = zipfile.ZIP_DEFLATED if name == kind.record else zipfile.ZIP_STORED
            entry = zipfile.ZipInfo(name)
            entry.external_attr = 0o644 << 16
            archive.writestr(entry, member, packing)
    return content.getvalue()


class Reader:
    """Use it inside `reporting_damage`."""

    def __init__(self, content: bytes, kind: Kind = ANALYSIS) -> None:
        if not content.startswith(b"PK\x03\x04"):
            raise DataError(_FOREIGN)
        self._archive = zipfile.ZipFile(io.BytesIO(content))
        if kind.record not in self._archive.namelist():
            raise DataError(_FOREIGN)
        _check_sizes({entry.filename: entry.file_size for entry in self._archive.infolist()}, kind)
        self._bytes_left = MAX_UNPACKED_MB * BYTES_PER_MB
        self.record: Record = json.loads(self.member(kind.record))
        if not isinstance(self.record, dict) or self.record.get("kind") != kind.name:
            raise DataError(_FOREIGN)
        if self.record["format"] > kind.format:
            raise DataError(
                f"This analysis was saved by a newer BootCox, in format {self.record['format']}; "
                f"this one reads up to format {kind.format}. Update BootCox to open it."
            )
        require(self.record["format"] >= 1)

    def require_known(self, names: Iterable[str], known: Iterable[str]) -> None:
        """A setting, a method or a part that is unknown here was added by a later version."""
        if unknown := sorted(set(names).difference(known)):
            raise self._newer(f"It has {quotes(unknown)}, which BootCox {__version__} lacks.")

    def options(self, kind: type[Options], values: Record) -> Options:
        """A dataclass of options. Those that the file lacks keep their defaults."""
        self.require_known(values.keys(), (field.name for field in fields(cast(Any, kind))))
        try:
            return kind(**values)
        except DataError as error:
            if _release(self.record["versions"]["BootCox"]) > _release(__version__):
                raise self._newer(str(error)) from error
            raise DataError(DAMAGED) from error

    def _newer(self, detail: str) -> DataError:
        return DataError(
            f"This analysis was made by a newer version of BootCox. {detail} Update BootCox to "
            "open it."
        )

    def member(self, name: str) -> bytes:
        entry = self._archive.getinfo(name)
        require(entry.compress_type in (zipfile.ZIP_STORED, zipfile.ZIP_DEFLATED))
        with self._archive.open(entry) as file:
            return file.read(entry.file_size + 1)  # never more than the size that was checked

    def table(self, name: str) -> pd.DataFrame:
        from pyarrow import BufferReader, parquet

        file = parquet.ParquetFile(BufferReader(self.member(name)))
        about = file.metadata
        cells = about.num_rows * about.num_columns
        stored = sum(about.row_group(at).total_byte_size for at in range(about.num_row_groups))
        self._bytes_left -= max(stored, 8 * cells)
        if cells > MAX_CELLS or self._bytes_left < 0:
            raise DataError(_TOO_LARGE)
        return file.read().to_pandas(ignore_metadata=True)


@contextmanager
def reporting_damage() -> Iterator[None]:
    """Whatever goes wrong while a file is decoded is the file's fault."""
    from pyarrow import ArrowException

    try:
        yield
    except DataError:
        raise
    except (
        ArithmeticError,
        ArrowException,
        AttributeError,
        EOFError,
        LookupError,
        OSError,
        RuntimeError,
        TypeError,
        ValueError,
        zipfile.BadZipFile,
        zlib.error,
    ) as error:
        raise DataError(DAMAGED) from error


def require(condition: object) -> None:
    if not condition:
        raise DataError(DAMAGED)


def number(value: float) -> float | str:
    """JSON has no NaN or infinity, so they are written as text. `float` reads them back."""
    return float(value) if math.isfinite(value) else str(float(value))


def numbers(values: Floats) -> list[float | str]:
    return [number(value) for value in values.tolist()]


def floats(values: Iterable[float | str], count: int | None = None) -> Floats:
    array = np.array([float(value) for value in values], np.float64)
    require(count in (None, len(array)))
    return array


def positions(values: Iterable[int], below: int) -> Ints:
    array = np.array(list(values), np.int64)
    require(array.ndim == 1 and ((array >= 0) & (array < below)).all())
    return array


def texts(values: list[str]) -> tuple[str, ...]:
    require(isinstance(values, list))
    return tuple(map(text, values))


def text(value: str) -> str:
    require(isinstance(value, str))
    return value


def _check_sizes(sizes: dict[str, int], kind: Kind) -> None:
    too_large = sum(sizes.values()) > MAX_UNPACKED_MB * BYTES_PER_MB
    if too_large or sizes[kind.record] > MAX_RECORD_MB * BYTES_PER_MB:
        raise DataError(_TOO_LARGE)


def _release(version: str) -> list[int]:
    return [int(part) for part in re.findall(r"\d+", version)]


def is_saved_work(content: bytes) -> bool:
    """By the name of its first member, whatever the file is called."""
    return ANALYSIS.is_of(content) or STUDY.is_of(content)


def write_notes(notes: Sequence[Note], file: Writer) -> Record:
    notes = notes if file.holds_rows else exportable(notes)
    return {"notes": [note.text for note in notes], "note_kinds": [note.kind() for note in notes]}


def read_notes(record: Record) -> tuple[Note, ...]:
    written = texts(record["notes"])
    if "note_kinds" not in record:
        return tuple(map(untyped_note, written))
    require(len(record["note_kinds"]) == len(written))
    return tuple(map(Note.of_kind, written, record["note_kinds"]))
