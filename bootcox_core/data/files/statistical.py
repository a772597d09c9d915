"""Files that carry their own types: SPSS, Stata, SAS and Parquet."""

import io
import re
from collections.abc import Mapping
from typing import Any

import numpy as np
import pandas as pd
import pyarrow as pa

from bootcox_core.base.capacity import MAX_CELLS, MAX_ROWS, check_shape, check_unpacked_size
from bootcox_core.base.errors import DataError
from bootcox_core.base.messages import quote, quotes, setting
from bootcox_core.base.notes import Note, quoting
from bootcox_core.data.choices import as_text
from bootcox_core.data.columns.cells import is_missing, is_unknown, tidy, unique_names
from bootcox_core.data.columns.column import FEW_LEVELS
from bootcox_core.data.columns.table import naming_notes
from bootcox_core.data.files.conversion import to_frame, with_codes_blanked
from bootcox_core.data.files.grid import NO_ROWS
from bootcox_core.data.files.options import Parsed, ReadOptions

FORMATS = {
    "sav": "SPSS",
    "dta": "Stata",
    "sas7bdat": "SAS",
    "xpt": "SAS transport",
    "parquet": "Parquet",
}
_DAY = 86_400.0
_CLOCKS = {
    "dta": {r"%-?t?d": ("1960-01-01", _DAY), r"%-?tc": ("1960-01-01", 0.001)},
    "sav": {r"[aejs]?date|ymdhms|moyr|qyr|wkyr": ("1582-10-14", 1.0)},
    # Whole names, as users' own formats can begin alike.
    "sas7bdat": {
        r"(datetime|dateampm|dt(date|monyy|wkdatx|year|yyqc)|mdyampm|nldatm|(e|b|is)8601d[tnxz])"
        r"[\d.]*$": ("1960-01-01", 1.0),
        r"(date|(ddmmyy|mmddyy|yymmdd|yymm|mmyy|yyqr?)[bcdnps]?|monyy|yymon|julian|weekdat[ex]"
        r"|worddat[ex]|nldate|eurdfd[de]|(e|b|is)8601da)[\d.]*$": ("1960-01-01", _DAY),
    },
}
_XPT_LINE, _XPT_ENTRY = 80, 140  # bytes


def read_statistical(content: bytes, kind: str, options: ReadOptions) -> Parsed:
    if options.transpose:
        raise DataError(
            f"Only text files and workbooks can be transposed, and this is a {FORMATS[kind]} file. "
            "Export it as CSV first."
        )
    if kind == "xpt":
        _refuse_cut_off(content)
    notes: list[Note] = []
    if kind == "parquet":
        table, labels, encoding = _read_parquet(content), dict[str, Any](), None
    else:
        table, labels, encoding = _read_with_readstat(content, kind, options.encoding, notes)
    if table.empty:
        raise DataError(NO_ROWS)
    for name, value_labels in labels.items():
        if name in table:
            table[name] = _labelled(name, table[name], value_labels, notes)
    table.columns, made_up = unique_names(map(str, table.columns))
    texts = {
        name: pa.chunked_array([pa.array(table[name], pa.string(), from_pandas=True)])
        for name, dtype in table.dtypes.items()
        if dtype.kind == "O"
        and not isinstance(dtype, pd.CategoricalDtype)
        and pd.api.types.infer_dtype(table[name]) == "string"
    }
    notes += naming_notes(made_up) + with_codes_blanked(table)
    converted, decimal, number_notes = to_frame(texts, options.decimal, None)
    for name in converted:
        table[name] = converted[name]
    detected = ReadOptions(encoding=encoding, decimal=decimal)
    return Parsed(table, FORMATS[kind], detected, (*notes, *number_notes))


def _damaged(kind: str) -> DataError:
    return DataError(
        f"The {FORMATS[kind]} file is damaged or incomplete, or its text is in an unexpected "
        f"encoding. Save it again, export it as CSV, or try {setting('encoding')}."
    )


def _read_parquet(content: bytes) -> pd.DataFrame:
    from pyarrow import parquet

    try:
        file = parquet.ParquetFile(pa.BufferReader(content))
        groups = map(file.metadata.row_group, range(file.metadata.num_row_groups))
        check_shape(file.metadata.num_rows, file.metadata.num_columns)
        check_unpacked_size(sum(group.total_byte_size for group in groups))
        # As dictionaries, a long text that many rows repeat is held once.
        texts = [f.name for f in file.schema_arrow if f.type in (pa.string(), pa.large_string())]
        table = (
            parquet.ParquetFile(pa.BufferReader(content), read_dictionary=texts).read().to_pandas()
        )
    except DataError:
        raise
    except (pa.ArrowException, OSError, ValueError, KeyError) as error:
        raise _damaged("parquet") from error
    named_index = any(name is not None and name not in table for name in table.index.names)
    table = table.reset_index(drop=not named_index)
    for name in texts:
        if name in table:
            cells = table[name].astype(object)
            is_small = cells.size * max(map(len, cells.dropna().unique()), default=0) < MAX_CELLS
            table[name] = cells if is_small else table[name]
    return table


def _read_with_readstat(
    content: bytes, kind: str, encoding: str | None, notes: list[Note]
) -> tuple[pd.DataFrame, dict[str, Any], str | None]:
    import pyreadstat

    read = getattr(pyreadstat, "read_xport" if kind == "xpt" else f"read_{kind}")
    failure: Exception | None = None
    # Older files do not declare their encoding, and are then mostly from Windows.
    for attempt in [encoding] if encoding else [None, "cp1252"]:
        try:
            _, meta = read(io.BytesIO(content), metadataonly=True, encoding=attempt)
            check_shape(meta.number_rows or 0, meta.number_columns)
            most = min(MAX_ROWS, MAX_CELLS // max(meta.number_columns, 1))
            # Not every file states its length, so read one row past the limit at most.
            limit = 0 if meta.number_rows or kind == "xpt" else most + 1
            table, meta = read(io.BytesIO(content), encoding=attempt, row_limit=limit)
        except (
            pyreadstat.ReadstatError,
            pyreadstat.PyreadstatError,
            UnicodeError,
            OverflowError,
        ) as error:
            failure = error
            continue
        check_shape(*table.shape)
        for name, format in meta.original_variable_types.items():
            if table[name].dtype.kind in "if" and (clock := _clock(kind, format or "")):
                table[name] = _as_dates(table[name], *clock)
        formats = meta.original_variable_types.items()
        if spans := [x for x, format in formats if kind == "sav" and format.startswith("DTIME")]:
            # The library would make a time of day of each, and lose the days.
            raw = {"usecols": spans, "disable_datetime_conversion": True, "row_limit": limit}
            table[spans] = read(io.BytesIO(content), encoding=attempt, **raw)[0][spans] / _DAY
            notes.append(Note("spans_in_days", f"{quotes(spans)} is read as a number of days."))
        return table, meta.variable_value_labels, attempt
    raise _damaged(kind) from failure


def _refuse_cut_off(content: bytes) -> None:
    """A transport file states no number of rows, but ends in a whole row and a padded line."""
    start = content.find(b"HEADER RECORD*******OBS") + _XPT_LINE
    described = content.find(b"HEADER RECORD*******NAM") + _XPT_LINE
    entries = range(described, start - _XPT_LINE - _XPT_ENTRY + 1, _XPT_ENTRY)
    row = sum(int.from_bytes(content[at + 4 : at + 6]) for at in entries)
    is_plain = content.count(b"HEADER RECORD*******") == 5  # one table, and no long labels
    rest = (len(content) - start) % row if row and is_plain else 0
    if len(content) % _XPT_LINE or content[len(content) - rest :].strip(b" \0"):
        raise DataError(
            "The SAS transport file is cut off, so rows are missing. Download or export it again."
        )


def _clock(kind: str, format: str) -> tuple[str, float] | None:
    """The origin and the seconds per unit of a date format that the library leaves as numbers."""
    clocks = _CLOCKS["sas7bdat" if kind == "xpt" else kind]
    return next((name for form, name in clocks.items() if re.match(form, format, re.I)), None)


def _as_dates(numbers: pd.Series, origin: str, seconds: float) -> pd.Series:
    moments = np.datetime64(origin, "s") + (numbers.to_numpy() * seconds).astype("timedelta64[s]")
    return pd.Series(moments, numbers.index)


def _labelled(
    name: str, series: pd.Series, value_labels: Mapping[Any, str], notes: list[Note]
) -> pd.Series:
    """Categories in the order of their codes, unless the labels only annotate a measurement."""
    codes, values = pd.factorize(series, sort=True)
    labels = {v: tidy(str(value_labels[v])) for v in values if tidy(str(value_labels.get(v, "")))}
    unknown = [value for value, label in labels.items() if is_missing(label) or is_unknown(label)]
    unlabelled = len(values) - len(labels)
    if unlabelled and (len(labels) == len(unknown) or unlabelled > min(len(labels), FEW_LEVELS)):
        if unknown:
            marked = quotes(f"{as_text(value)} = {labels[value]}" for value in unknown)
            notes.append(Note("labelled_missing", f"In {quote(name)}, {marked} counts as missing."))
        if others := [f"{as_text(v)} = {label}" for v, label in labels.items() if v not in unknown]:
            text = f"{quote(name)} is read as numbers, though some have labels"
            notes.append(quoting("labelled_numbers", text, f": {quotes(others)}"))
        return series.mask(series.isin(unknown))
    texts = [labels.get(value) or as_text(value) for value in values]
    categories = [text for text in dict.fromkeys(texts) if not is_missing(text)]
    positions = [categories.index(text) if text in categories else -1 for text in texts]
    return pd.Series(pd.Categorical.from_codes(np.array([*positions, -1])[codes], categories))
