"""Keeping an export from replacing the data."""

from collections.abc import Collection
from pathlib import Path

from bootcox_core.base.errors import DataError
from bootcox_core.base.messages import quote
from bootcox_core.data.columns.cells import fold
from bootcox_core.data.files.reading import read_file
from bootcox_core.data.source import Source

_TABLES = (".csv", ".txt", ".xlsx")  # the exports' extensions that data files have too
_OWN_FIRST_COLUMNS = ("variable", "replicate")


def refuse_data_file(target: Path, source: Source, outcome: Collection[str]) -> None:
    """The data may have been edited, moved or renamed since it was analysed."""
    if not target.is_file():
        return
    if source.second is not None:
        refuse_data_file(target, source.second, ())
    if source.digest and Source.from_file(target).digest == source.digest:
        raise DataError(f"{quote(target.name)} is the data file itself. Choose another name.")
    is_namesake = fold(target.name) == fold(source.name)
    if not (is_namesake or (outcome and target.suffix.lower() in _TABLES)):
        return
    content = target.read_bytes()
    try:
        names = [fold(name) for name in read_file(content, "", source.options).table.columns]
    except DataError:
        names = []
    is_export = b"BootCox" in content or any(name in _OWN_FIRST_COLUMNS for name in names[:1])
    if (outcome and {fold(name) for name in outcome} <= set(names)) or (
        is_namesake and not is_export
    ):
        raise DataError(
            f"{quote(target.name)} seems to be the data file, or a later version of it. Choose "
            "another name."
        )
