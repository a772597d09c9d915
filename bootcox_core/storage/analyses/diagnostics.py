"""Diagnostics in a saved file."""

import numpy as np
import pandas as pd

from bootcox_core.base.notes import Remedy
from bootcox_core.diagnostics.records import STATUS_LABELS, Check, Diagnostics
from bootcox_core.figures.picture import Picture, Series
from bootcox_core.storage.analyses.archive import Record, numbers, require, text

_SERIES_COLUMNS = {
    **dict.fromkeys(("points", "line", "step"), "x y"),
    **{"band": "x lower upper", "bars": "text x y", "hline": "y", "vline": "x"},
}
_ROLES = ("main", "second", "flagged", "context")


def write_diagnostics(diagnostics: Diagnostics) -> list[Record]:
    return [
        {
            "key": check.key,
            "title": check.title,
            "status": check.status,
            "verdict": check.verdict,
            "next_step": check.next_step,
            "method": check.method,
            "table": None if check.table is None else _write_columns(check.table),
            "table_row_level": check.table_row_level,
            "pictures": [_write_picture(picture) for picture in check.pictures],
            "remedies": [{"label": r.label, "changes": dict(r.changes)} for r in check.remedies],
        }
        for check in diagnostics
    ]


def read_diagnostics(records: list[Record]) -> Diagnostics:
    require(all(record["status"] in STATUS_LABELS for record in records))
    return Diagnostics(
        tuple(
            Check(
                key=text(record["key"]),
                title=text(record["title"]),
                status=record["status"],
                verdict=text(record["verdict"]),
                next_step=text(record["next_step"]),
                method=text(record["method"]),
                table=None if record["table"] is None else _read_columns(record["table"]),
                table_row_level=bool(record["table_row_level"]),
                pictures=tuple(map(_read_picture, record["pictures"])),
                remedies=tuple(
                    Remedy(label=text(remedy["label"]), changes=dict(remedy["changes"]))
                    for remedy in record["remedies"]
                ),
            )
            for record in records
        )
    )


def _write_picture(picture: Picture) -> Record:
    return {
        "title": picture.title,
        "x_label": picture.x_label,
        "y_label": picture.y_label,
        "caption": picture.caption,
        "row_level": picture.row_level,
        "ratio_axis": picture.ratio_axis,
        "series": [
            {"kind": s.kind, "label": s.label, "role": s.role, "columns": _write_columns(s.data)}
            for s in picture.series
        ],
    }


def _read_picture(record: Record) -> Picture:
    return Picture(
        title=text(record["title"]),
        x_label=text(record["x_label"]),
        y_label=text(record["y_label"]),
        series=tuple(map(_read_series, record["series"])),
        caption=text(record["caption"]),
        row_level=bool(record["row_level"]),
        ratio_axis=bool(record.get("ratio_axis")),
    )


def _read_series(record: Record) -> Series:
    data = _read_columns(record["columns"])
    require(record["role"] in _ROLES and {*_SERIES_COLUMNS[record["kind"]].split()} <= {*data})
    return Series(kind=record["kind"], label=text(record["label"]), data=data, role=record["role"])


def _write_columns(table: pd.DataFrame) -> list[Record]:
    """A check has dozens of tiny tables, which would be mostly overhead as Parquet files."""
    records = []
    for name, column in table.items():
        kind = {"f": "float", "i": "integer", "u": "integer", "b": "boolean"}.get(column.dtype.kind)
        values = numbers(column.to_numpy()) if kind == "float" else column.tolist()
        values = values if kind else [str(value) for value in values]
        records.append({"name": str(name), "type": kind or "text", "values": values})
    return records


def _read_columns(records: list[Record]) -> pd.DataFrame:
    types = {"float": np.float64, "integer": np.int64, "boolean": np.bool_, "text": object}
    return pd.DataFrame(
        {
            text(record["name"]): np.array(record["values"], types[record["type"]])
            for record in records
        }
    )
