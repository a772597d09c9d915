"""Writing a saved analysis."""

import os
from dataclasses import replace
from pathlib import Path
from typing import Unpack

import pandas as pd

from bootcox_core.analysis.result import Analysis
from bootcox_core.analysis.study import Study
from bootcox_core.base import writing
from bootcox_core.base.errors import DataError
from bootcox_core.base.messages import quote
from bootcox_core.base.writing import FilePath
from bootcox_core.data import EXAMPLES, read_table
from bootcox_core.data.source import Source
from bootcox_core.report.contents import Contents, ReportOptions, gather
from bootcox_core.report.export import refuse_data_file
from bootcox_core.report.provenance import median_follow_up, versions
from bootcox_core.storage.analyses import data, summary
from bootcox_core.storage.analyses.archive import EXTENSION, Record, Writer, number
from bootcox_core.storage.analyses.frozen import write_model
from bootcox_core.storage.analyses.further import CODECS
from bootcox_core.storage.analyses.opening import SavedAnalysis
from bootcox_core.storage.analyses.results import write_result


def save_analysis(
    analysis: Analysis | Contents,
    path: FilePath,
    *,
    include_data: bool = False,
    table: pd.DataFrame | None = None,
    **options: Unpack[ReportOptions],
) -> None:
    """Save the settings and results in one .bootcox file, which `open_analysis` reads.

    Args:
        analysis: The result of `analyze` or of `open_analysis`.
        include_data: Store the whole table too. Without it, the file holds no row's values.
        table: The table that was analysed, for `include_data`. None: read from `source`, if that
            is a path.

    The other keywords are those of `write_report`.

    Raises:
        DataError: If the file cannot be written, or `table` is not the one that was analysed.
    """
    if isinstance(analysis, Study):
        raise DataError("This is a study. Save it with save_study.")
    contents = gather(analysis, **options)
    check_save_destination(path, contents.source)
    table = table_to_store(contents, include_data, table, options.get("source"))
    writing.write_whole(path, saved_bytes(contents, table))


def check_save_destination(path: FilePath, source: Source) -> None:
    """Refuses at once what `save_analysis` would refuse later."""
    if Path(path).suffix.lower() != EXTENSION:
        raise DataError(
            f"A saved analysis needs a name that ends in {EXTENSION}, not {quote(Path(path).name)}."
        )
    writing.check_writable(path)
    refuse_data_file(Path(path).expanduser().resolve(), source, ())


def saved_bytes(
    contents: Contents, table: pd.DataFrame | None, *, beside_data: bool = False
) -> bytes:
    """The file's content, with the data if `table` is given.

    With `beside_data` it is part of a study that holds the table, so it may show single patients.
    """
    analysis, file = contents.analysis, Writer(holds_rows=beside_data or table is not None)
    horizons = [time for validation in contents.validations for time in validation.times]
    horizons += contents.horizons
    if contents.validation and not file.holds_rows:
        label = analysis.summary.time_label
        coarse = (
            replace(x, reference=x.reference and x.reference.without_rows(label, horizons))
            for x in contents.validation
        )
        contents = replace(contents, validation=tuple(coarse))
    record: Record = {
        "versions": dict(versions(analysis)),
        "source": summary.write_source(contents.source),
        "choices": analysis.choices.to_dict(),
        "cohort": summary.write_summary(analysis.summary, file)
        | {
            "sha256": data.digest_of(analysis),
            "median_follow_up": number(median_follow_up(analysis)),
        },
        "result": write_result(analysis, file, "result") | write_model(analysis, horizons, file),
        "view": {
            "per_sd": contents.per_sd,
            "as_ratio": contents.as_ratio,
            "labels": dict(contents.naming.labels),
            "order": list(contents.naming.order),
            **({"min_count": contents.min_count} if contents.min_count else {}),
        },
    }
    for name, part in replace(contents, description=contents.described).parts.items():
        record[name] = CODECS[name].write(part, file)
    if table is not None:
        record["data"] = data.write_data(analysis, table, file)
    return file.finish(record)


def table_to_store(
    contents: Contents, include_data: object, table: pd.DataFrame | None, source: object
) -> pd.DataFrame | None:
    if not isinstance(include_data, bool):
        raise DataError(f"The include_data option must be True or False, not “{include_data}”.")
    if not include_data or table is not None:
        return table if include_data else None
    if isinstance(source, str | os.PathLike):
        return read_table(source)
    if isinstance(contents, SavedAnalysis) and contents.table is not None:
        return contents.table
    if contents.source.example is not None and contents.source.second is None:
        return EXAMPLES[contents.source.example].load()
    raise DataError("To include the data, also give the table that was analysed, as table=.")
