"""What the commands share: the progress bar, notes and tables."""

import json
import math
import sys
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from enum import StrEnum
from typing import Any

import pandas as pd

from bootcox_core.analysis import warmup
from bootcox_core.base.runner import Progress
from bootcox_core.model.compiling import is_compiled

_CONTROL = dict.fromkeys((*range(32), *range(127, 160)), " ")


class Format(StrEnum):
    table = "table"
    csv = "csv"
    json = "json"


def plain(text: object) -> str:
    """Users' text without the control characters that a terminal would obey."""
    return str(text).translate(_CONTROL)


@contextmanager
def progress_bar() -> Iterator[Progress | None]:
    """A bar with the time left on standard error, if that is a terminal."""
    if not sys.stderr.isatty():
        yield None
        return
    from rich.console import Console
    from rich.markup import escape
    from rich.progress import Progress as Bar

    with Bar(console=Console(stderr=True), transient=True) as bar:
        task, current = bar.add_task("Starting", total=None), ""

        def show(stage: str, done: float) -> None:
            nonlocal current
            if stage != current:
                current = stage
                bar.reset(task, total=1.0, description=escape(stage))
            bar.update(task, completed=done)

        if not is_compiled():
            bar.update(task, description=warmup.STAGE)
            warmup.warm_up()
        yield show


def print_notes(notes: Iterable[str], kind: str = "Note") -> None:
    for note in notes:
        print(f"{kind}: {plain(note)}", file=sys.stderr)


def print_table(table: pd.DataFrame) -> None:
    """Left-aligned columns of text, never cut."""
    cells = [[plain(cell) for cell in row] for row in (table.columns, *table.to_numpy())]
    widths = [max(map(len, column)) for column in zip(*cells, strict=True)]
    for row in cells:
        print("  ".join(c.ljust(w) for c, w in zip(row, widths, strict=True)).rstrip())


def print_csv(table: pd.DataFrame) -> None:
    sys.stdout.write(table.to_csv(index=False, lineterminator="\n"))


def print_json(value: Any) -> None:
    print(json.dumps(_strict(value), indent=2, allow_nan=False))


def _strict(value: Any) -> Any:
    """JSON has no NaN or infinity: they become null, "inf" and "-inf". A table becomes records."""
    if isinstance(value, pd.DataFrame):
        value = value.to_dict("records")
    if isinstance(value, dict):
        return {key: _strict(item) for key, item in value.items()}
    if isinstance(value, list | tuple):
        return [_strict(item) for item in value]
    if isinstance(value, float) and not math.isfinite(value):
        return None if math.isnan(value) else str(value)
    return value
