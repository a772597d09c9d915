"""A grid of cells, from a TOML file or a preset."""

import math
import tomllib
from collections.abc import Mapping
from importlib.resources import files
from itertools import product
from pathlib import Path
from typing import Any

from bootcox_core.base.errors import DataError
from bootcox_core.simulation.plan import Cell

FORMAT = 1
PRESETS = (
    "paper-beta3",
    "paper-active",
    "paper-full",
    "which-interval",
    "many-terms",
    "other-models",
    "designs",
)
MAX_CELLS = 100_000
_MAX_BYTES = 10 * 2**20
_TRUTH = {"pattern", "coefficients"}  # two ways to say one thing


def read_grid(grid: str | Path, overrides: Mapping[str, Any]) -> list[Cell]:
    """Each listed cell crossed with the factors. An override replaces the file's own values."""
    settings, factors, listed = _sections(_parse(grid))
    size = len(listed) * math.prod(map(len, factors.values()))
    if size > MAX_CELLS:
        raise DataError(
            f"The grid has {size:,} cells, more than the limit of {MAX_CELLS:,}. Split it."
        )
    cells: list[Cell] = []
    for section, *values in product(listed, *factors.values()):
        varied = section | dict(zip(factors, values, strict=True))
        try:
            cells.append(Cell.of(**_layered(settings, varied, overrides)))
        except DataError as error:
            where = ", ".join(f"{name} = {value}" for name, value in varied.items())
            raise DataError(f"In the grid{where and ', at '}{where}: {error}") from None
    return list(dict.fromkeys(cells))


def _parse(grid: str | Path) -> dict[str, Any]:
    preset = files("bootcox_core.storage.grids") / "presets" / f"{grid}.toml"
    try:
        with preset.open("rb") if grid in PRESETS else Path(grid).open("rb") as file:
            content = file.read(_MAX_BYTES + 1)
    except OSError as error:
        raise DataError(
            f"The grid “{grid}” cannot be read: {error.strerror}. Give a TOML file, or one of "
            f"the presets {', '.join(PRESETS)}."
        ) from None
    if len(content) > _MAX_BYTES:
        raise DataError(f"“{grid}” is too large for a grid file. Give a small TOML file.")
    try:
        return tomllib.loads(content.decode("utf-8-sig"))
    except UnicodeDecodeError:
        raise DataError(f"The grid “{grid}” is not UTF-8 text. Save it as UTF-8.") from None
    except tomllib.TOMLDecodeError as error:
        raise DataError(f"The grid “{grid}” is not valid TOML. {error}.") from None


def _sections(
    document: dict[str, Any],
) -> tuple[dict[str, Any], dict[str, list[Any]], list[dict[str, Any]]]:
    if (version := document.pop("format", FORMAT)) != FORMAT:
        raise DataError(
            f"The grid has format {version}, and this BootCox reads format {FORMAT}. Update "
            "BootCox."
        )
    if not document:
        raise DataError("The grid is empty. Give it [settings], [factors] or [[cells]].")
    settings, factors = document.pop("settings", {}), document.pop("factors", {})
    listed = document.pop("cells", [{}])
    if document:
        raise DataError(
            f"The grid has “{next(iter(document))}” at its top level. Settings belong under "
            "[settings], [factors] or [[cells]]."
        )
    tables = [settings, factors, *(listed if isinstance(listed, list) and listed else [None])]
    if not all(isinstance(table, dict) for table in tables):
        raise DataError(
            "Write the grid's headings as [settings], [factors] and, for each cell, [[cells]]."
        )
    for name, values in factors.items():
        if not isinstance(values, list) or not values:
            raise DataError(
                f"The factor {name} needs a list of values in square brackets. A single value "
                "belongs under [settings]."
            )
        if any(name in table for table in (settings, *listed)):
            raise DataError(f"The grid sets {name} under [factors] and elsewhere. Keep one.")
    return settings, factors, listed


def _layered(*layers: Mapping[str, Any]) -> dict[str, Any]:
    options: dict[str, Any] = {}
    for layer in layers:
        if _TRUTH & layer.keys():
            options = {name: value for name, value in options.items() if name not in _TRUTH}
        options |= layer
    return options
