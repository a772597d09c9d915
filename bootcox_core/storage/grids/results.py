"""A grid's folder: a manifest of its settings, and a Parquet file for each finished cell."""

import hashlib
import json
import os
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path
from typing import Any

import pandas as pd
import pyarrow as pa

from bootcox_core.base.errors import DataError
from bootcox_core.base.messages import listing
from bootcox_core.base.options import for_storage
from bootcox_core.base.version import __version__
from bootcox_core.base.writing import replace_whole
from bootcox_core.simulation.plan import Cell
from bootcox_core.simulation.result import Simulation
from bootcox_core.simulation.summaries import ACTIVE, NOISE_FACTORS, NULL

FORMAT = 1
# Parquet readers skip names that start with "_" or ".", so the folder reads as one table.
MANIFEST = "_grid.json"
# The settings that format 1 began with, in the order of its columns. Never add to them.
_FIRST_SETTINGS = (
    *("n", "p", "rho", "pattern", "coefficients", "baseline", "censoring", "censoring_type"),
    *("dichotomised", "distinct_times", "tuning", "ties", "folds", "reps", "n_boot", "seed"),
    *("methods", "level"),
)
_METADATA = b"bootcox"
_ELSEWHERE = "or choose another folder"
_DEFAULT_CELL = Cell.of()


@dataclass(frozen=True, eq=False)
class CellResult:
    table: pd.DataFrame  # the cell's settings beside `Simulation.coverage`, then `.averages`
    notes: list[str]
    cpu_seconds: float

    def rows(self, *, averages: bool) -> pd.DataFrame:
        return self.table[self.table.term.isin([ACTIVE, NULL, NOISE_FACTORS]) == averages]


def cell_key(cell: Cell) -> str:
    return _digest(_stored_options(cell))


def _stored_options(cell: Cell) -> dict[str, Any]:
    return for_storage(cell.options, _DEFAULT_CELL.options, _FIRST_SETTINGS)


def _digest(value: Any) -> str:
    return hashlib.sha256(json.dumps(value, sort_keys=True).encode()).hexdigest()[:20]


def setting_columns(cell: Cell) -> dict[str, Any]:
    """One value for each setting, of the same type in every cell."""
    options = dict.fromkeys(_FIRST_SETTINGS) | cell.options
    columns = {k: v for k, v in options.items() if k not in ("methods", "level")}
    coefficients = ",".join(map(repr, cell.scenario.coefficients or ()))
    return columns | {"coefficients": coefficients, "tuning": str(cell.plan.settings.tuning)}


@dataclass(frozen=True)
class Store:
    folder: Path

    def prepare(self, cells: Sequence[Cell]) -> list[Cell]:
        """Start the folder, or check that it holds this same grid. Returns the cells to run."""
        wanted, path = _manifest(cells), self.folder / MANIFEST
        if not os.path.exists(path):  # noqa: PTH110  # Path.exists raises if access is denied
            if os.path.isdir(self.folder) and any(self.folder.glob("cell-*.parquet")):  # noqa: PTH112
                raise DataError(
                    f"“{self.folder}” holds cells but no {MANIFEST}, so their settings cannot be "
                    f"checked. Restore that file, {_ELSEWHERE}."
                )
            self._write(path, json.dumps(wanted, indent=1).encode() + b"\n")
            return list(cells)
        try:
            stored = json.loads(path.read_bytes())
            _check_format(stored["format"], path)
            if unknown := sorted(set(stored["settings"]) - set(_DEFAULT_CELL.options)):
                raise DataError(
                    f"“{self.folder}” was made by a newer version of BootCox, with the setting "
                    f"{listing(unknown)}. Update BootCox to read it."
                )
            differences, version = _differences(stored, wanted), stored["bootcox"]
        except DataError:
            raise
        except (OSError, ValueError, KeyError, TypeError):
            raise DataError(f"“{path}” is damaged. Restore it, {_ELSEWHERE}.") from None
        if differences:
            raise DataError(
                f"“{self.folder}” holds a run with other settings: {'; '.join(differences)}. "
                f"Resume with the same settings, {_ELSEWHERE}."
            )
        left = [cell for cell in cells if not self._has(cell)]
        if left and version != __version__:
            raise DataError(
                f"“{self.folder}” was started with BootCox version {version}, and this is "
                f"{__version__}, whose numbers may differ. Finish it with {version}, {_ELSEWHERE}."
            )
        return left

    def save(self, cell: Cell, result: Simulation) -> None:
        import pyarrow.parquet as pq

        rows = pd.concat([result.coverage, result.averages], ignore_index=True)
        columns = {name: [value] * len(rows) for name, value in self._columns(cell).items()}
        about = {
            "format": FORMAT,
            "bootcox": __version__,
            "settings": _stored_options(cell),
            "notes": result.notes,
            "cpu_seconds": result.cpu_seconds,
        }
        columns |= {name: pa.array(rows[name]) for name in rows}
        content = pa.BufferOutputStream()
        pq.write_table(pa.table(columns, metadata={_METADATA: json.dumps(about)}), content)
        self._write(self._path(cell), content.getvalue().to_pybytes())

    def load(self, cell: Cell) -> CellResult:
        table, about = self._read(cell)
        return CellResult(table.to_pandas(use_threads=False), about["notes"], about["cpu_seconds"])

    @cached_property
    def _named(self) -> set[str]:
        """The settings that `prepare` stored: the first ones, and later ones that the grid sets."""
        return set(json.loads((self.folder / MANIFEST).read_bytes())["settings"])

    def _columns(self, cell: Cell) -> dict[str, Any]:
        return {name: value for name, value in setting_columns(cell).items() if name in self._named}

    def _path(self, cell: Cell) -> Path:
        return self.folder / f"cell-{cell_key(cell)}.parquet"

    def _has(self, cell: Cell) -> bool:
        """A damaged cell is reported now, not after the hours that the others take."""
        return self._path(cell).exists() and bool(self._read(cell))

    def _read(self, cell: Cell) -> tuple[pa.Table, dict[str, Any]]:
        import pyarrow.parquet as pq

        path = self._path(cell)
        damaged = DataError(f"“{path}” is damaged. Delete it and run again, to redo that cell.")
        try:
            table = pq.ParquetFile(pa.BufferReader(path.read_bytes())).read(use_threads=False)
            about = json.loads(table.schema.metadata[_METADATA])
            version, settings = about["format"], about.get("settings")
        except (OSError, ValueError, KeyError, TypeError, pa.ArrowException):
            raise damaged from None
        _check_format(version, path)
        if _digest(settings) != cell_key(cell):
            raise damaged
        return table, about

    def _write(self, path: Path, content: bytes) -> None:
        try:
            self.folder.mkdir(parents=True, exist_ok=True)
            replace_whole(path, content)
        except OSError as error:
            raise DataError(
                f"The results cannot be written to the folder “{self.folder}”: {error.strerror}. "
                f"Put that right and run again, {_ELSEWHERE}."
            ) from None


def _check_format(version: Any, path: Path) -> None:
    if version != FORMAT:
        raise DataError(
            f"“{path}” has format {version}, and this BootCox reads format {FORMAT}. Update "
            "BootCox."
        )


def _manifest(cells: Sequence[Cell]) -> dict[str, Any]:
    settings = for_storage(_values_in(cells), _values_in([_DEFAULT_CELL]), _FIRST_SETTINGS)
    keys = _digest(sorted(map(cell_key, cells)))
    return {"format": FORMAT, "bootcox": __version__, "cells": keys, "settings": settings}


def _values_in(cells: Sequence[Cell]) -> dict[str, list[str]]:
    values: dict[str, set[str]] = {}
    for cell in cells:
        for name, value in cell.options.items():
            values.setdefault(name, set()).add(json.dumps(value).replace('"', ""))
    return {
        name: sorted(texts, key=lambda text: (len(text), text)) for name, texts in values.items()
    }


def _differences(stored: dict[str, Any], wanted: dict[str, Any]) -> list[str]:
    then, now = (
        _values_in([_DEFAULT_CELL]) | manifest["settings"] for manifest in (stored, wanted)
    )
    differences = [
        f"{name} was {listing(then[name])} and is now {listing(values)}"
        for name, values in now.items()
        if then[name] != values
    ]
    if not differences and stored["cells"] != wanted["cells"]:
        return ["its cells combine the same values in other ways"]
    return differences
