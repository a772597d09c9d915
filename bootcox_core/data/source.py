"""Where an analysis's table came from, which a script and a saved analysis must know."""

import hashlib
import os
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any

import pandas as pd

from bootcox_core.base.errors import DataError
from bootcox_core.base.messages import quote_path
from bootcox_core.base.options import one_of
from bootcox_core.base.writing import FilePath
from bootcox_core.data.examples.catalogue import EXAMPLES
from bootcox_core.data.files.options import ReadOptions
from bootcox_core.data.files.reading import find_dictionary, read_source
from bootcox_core.data.joining.join import JoinOptions


@dataclass(frozen=True, kw_only=True)
class Source:
    """A data file and how it was read, or one of the examples.

    Attributes:
        name: The file's name, without its folder.
        digest: The SHA-256 of its bytes.
        options: The reading options that were set.
        dictionary: The name of the SEER*Stat dictionary that was read with it.
        example: The example's key, in place of all these.
        second, join: A file that was joined to it, and how. `joined` sets them.
    """

    name: str = ""
    digest: str = ""
    options: ReadOptions = field(default_factory=ReadOptions)
    dictionary: str | None = None
    example: str | None = None
    second: "Source | None" = None
    join: JoinOptions = field(default_factory=JoinOptions)

    def __post_init__(self) -> None:
        if self.example is not None:
            object.__setattr__(self, "example", one_of("example", self.example, EXAMPLES))

    @classmethod
    def from_file(
        cls,
        path: FilePath,
        *,
        sheet: str | int | None = None,
        encoding: str | None = None,
        separator: str | None = None,
        decimal: str | None = None,
        header_row: int | None = None,
        dictionary: FilePath | None = None,
        transpose: bool = False,
    ) -> "Source":
        """Takes the same arguments as the `read_table` call that read the file."""
        path = Path(path).expanduser()
        try:
            with path.open("rb") as file:
                digest = hashlib.file_digest(file, "sha256").hexdigest()
        except (OSError, ValueError) as error:
            raise DataError(
                f"Cannot open the data file {quote_path(path)}. Check its name and folder."
            ) from error
        options = ReadOptions(
            sheet=sheet,
            encoding=encoding,
            separator=separator,
            decimal=decimal,
            header_row=header_row,
            transpose=transpose,
        )
        dictionary = dictionary or find_dictionary(path)
        beside = None if dictionary is None else Path(dictionary).name
        return cls(name=path.name, digest=digest, options=options, dictionary=beside)

    def joined(self, second: "Source | FilePath", **options: Any) -> "Source":
        """With a second file. Takes the same keywords as the `join_tables` call that joined it."""
        second = as_source(second)
        if self.second is not None or second.second is not None or second.example is not None:
            raise DataError("A source can have one file joined to it. Save the joined table.")
        return replace(self, second=second, join=JoinOptions(**options))

    @property
    def files(self) -> list["Source"]:
        return [self] if self.second is None else [self, self.second]

    @property
    def title(self) -> str:
        """Empty if nothing is known of the source."""
        first = self.name if self.example is None else EXAMPLES[self.example].title
        return first if self.second is None else f"{first} + {self.second.name}"


def as_source(source: Source | FilePath | None) -> Source:
    if source is None or isinstance(source, Source):
        return source or Source()
    if not isinstance(source, str | os.PathLike):
        raise DataError("The source must be the data file's path, or a Source.")
    return Source.from_file(source)


def read_with_source(
    path: Path, options: ReadOptions, dictionary: Path | None
) -> tuple[pd.DataFrame, Source]:
    """Reads the file once, so it may be a pipe."""
    dictionary = dictionary or find_dictionary(path)
    reading = read_source(path, options, dictionary)
    beside = None if dictionary is None else dictionary.name
    return reading.table, Source(
        name=path.name, digest=reading.digest, options=options, dictionary=beside
    )
