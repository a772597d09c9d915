"""A grid's folder: a manifest of its settings, and a Parquet file for each finished cell."""

import hashlib
import json
import os
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import pandas as pd
import pyarrow as pa

from bootcox_core.base.errors import DataError
from bootcox_core.base.messages import listing
from bootcox_core.base.version import __version__
from bootcox_core.simulation.plan import OPTIONS, Cell
from bootcox_core.simulation.result import Simulation
from bootcox_core.simulation.summaries import ACTIVE, NULL

FORMAT = 1
# Parquet readers skip names that start with "_" or ".", so the folder reads as one table.
MANIFEST = "_grid.json"
_METADATA = b"bootcox"
_ELSEWHERE = "or choose another folder"


@dataclass(frozen=True, eq=False)
class CellResult:
    table: pd.DataFrame  # the cell's settings beside `Simulation.coverage`, then `.averages`
    notes: list[str]
    cpu_seconds: float

    def rows(self, *, averages: bool) -> pd.DataFrame:
        return self.table[self.table.term.isin([ACTIVE, NULL]) == averages]


def cell_key(cell: Cell) -> str:
    return _digest(cell.options)


def _digest(value: Any) -> str:
    return hashlib.sha256(json.dumps(value, sort_keys=True).encode()).hexdigest()[:20]


def setting_columns(cell: Cell) -> dict[str, Any]:
    """One value for each setting, of the same type in every cell."""
    columns = {k: v for k, v in cell.options.items() if k not in ("methods", "level")}
    coefficients = ",".join(map(repr, cell.scenario.coefficients or ()))
    return columns | {"coefficients": coefficients, "tuning": str(cell.plan.tuning)}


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
        columns = {name: [value] * len(rows) for name, value in setting_columns(cell).items()}
        about = {
            "format": FORMAT,
            "bootcox": __version__,
            "settings": cell.options,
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
            found, settings = about["format"], about.get("settings")
        except (OSError, ValueError, KeyError, TypeError, pa.ArrowException):
            raise damaged from None
        _check_format(found, path)
        if _digest(settings) != cell_key(cell):
            raise damaged
        return table, about

    def _write(self, path: Path, content: bytes) -> None:
        """The file appears whole or not at all."""
        partial = path.with_name(f".{path.name}.partial")
        try:
            self.folder.mkdir(parents=True, exist_ok=True)
            with partial.open("wb") as file:
                file.write(content)
                file.flush()
                os.fsync(file.fileno())
            partial.replace(path)
        except OSError as error:
            raise DataError(
                f"The results cannot be written to the folder “{self.folder}”: {error.strerror}. "
                f"Put that right and run again, {_ELSEWHERE}."
            ) from None


def _manifest(cells: Sequence[Cell]) -> dict[str, Any]:
    values: dict[str, set[str]] = {name: set() for name in OPTIONS}
    for cell in cells:
        for name, value in cell.options.items():
            values[name].add(json.dumps(value).replace('"', ""))
    return {
        "format": FORMAT,
        "bootcox": __version__,
        "cells": _digest(sorted(map(cell_key, cells))),
        "settings": {name: sorted(v, key=lambda s: (len(s), s)) for name, v in values.items()},
    }


def _differences(stored: dict[str, Any], wanted: dict[str, Any]) -> list[str]:
    differences = [
        f"{name} was {listing(stored['settings'][name])} and is now {listing(values)}"
        for name, values in wanted["settings"].items()
        if stored["settings"][name] != values
    ]
    if not differences and stored["cells"] != wanted["cells"]:
        return ["its cells combine the same values in other ways"]
    return differences


def _check_format(found: Any, path: Path) -> None:
    if found != FORMAT:
        raise DataError(
            f"“{path}” has format {found}, and this BootCox reads format {FORMAT}. Update BootCox."
        )
