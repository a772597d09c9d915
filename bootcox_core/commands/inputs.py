"""The table that `bootcox analyze` and `bootcox inspect` read: a file, or two that are joined."""

from collections.abc import Mapping
from dataclasses import fields
from typing import Any

import pandas as pd

from bootcox_core.base.errors import DataError
from bootcox_core.data import JoinOptions, ReadOptions
from bootcox_core.data.joining.join import join
from bootcox_core.data.source import Source, read_with_source

_READING, _JOINING = ([field.name for field in fields(kind)] for kind in (ReadOptions, JoinOptions))
_OF_SECOND = ["join_transpose", "join_sheet", *_JOINING]
INPUT_FLAGS = ("file", "dictionary", "join", *_READING, *_OF_SECOND)


def read_input(flags: Mapping[str, Any]) -> tuple[pd.DataFrame, Source]:
    reading = ReadOptions(**{name: flags[name] for name in _READING})
    joining = JoinOptions(**{name: flags[name] for name in _JOINING})
    if flags["join"] is None and (stray := [name for name in _OF_SECOND if flags[name]]):
        raise DataError(f"--{stray[0].replace('_', '-')} belongs to --join. Name the second file.")
    table, source = read_with_source(flags["file"], reading, flags["dictionary"])
    if flags["join"] is None:
        return table, source
    reading = ReadOptions(sheet=flags["join_sheet"], transpose=flags["join_transpose"])
    other, second = read_with_source(flags["join"], reading, None)
    joined = join(table, other, joining)
    return joined.table, source.joined(second, **joined.options.to_dict())
