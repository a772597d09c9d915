"""Writing a study in one file."""

from dataclasses import replace
from typing import Unpack

import pandas as pd

from bootcox_core.analysis.study import Study
from bootcox_core.base import writing
from bootcox_core.base.errors import DataError
from bootcox_core.base.writing import FilePath
from bootcox_core.report.contents import STALE, Contents, ReportOptions, gather
from bootcox_core.storage.analyses.archive import EXTENSION
from bootcox_core.storage.analyses.data import matching_cohort
from bootcox_core.storage.analyses.opening import SavedAnalysis
from bootcox_core.storage.analyses.saving import (
    check_save_destination,
    saved_bytes,
    table_to_store,
)
from bootcox_core.storage.studies.opening import OpenedFile
from bootcox_core.storage.studies.outline import Outline, Setup, View
from bootcox_core.storage.studies.packing import Member, StoredResult, StoredStudy, StoredTable


def save_study(
    study: Study,
    path: FilePath,
    include_data: bool = False,
    *,
    table: pd.DataFrame | None = None,
    **options: Unpack[ReportOptions],
) -> None:
    """Save all of a study's analyses in one .bootcox file, which `open_study` and the app read.

    The arguments are those of `save_analysis`. Further results, such as `diagnostics`, are those
    of the first analysis.

    Raises:
        DataError: If the file cannot be written, or `table` is not the one that was analysed.
    """
    if not isinstance(study, Study):
        raise DataError("The first argument must be a Study. Save one analysis with save_analysis.")
    main = gather(study, **options)
    check_save_destination(path, main.source)
    table = table_to_store(main, include_data, table, options.get("source"))
    stored_table = None if table is None else StoredTable.of(table)
    reread = stored_table.read() if stored_table else None
    setups, results = [], {}
    for key, contents in enumerate([main, *main.others.values()]):
        is_current = contents.alert != STALE
        if reread is not None and is_current:  # a file that would not open is never written
            matching_cohort(contents.analysis, reread)
        setups.append(replace(Setup.of(contents), key=key))
        file = result_file(contents, beside_data=include_data)
        results[key] = [StoredResult(file, is_current)]
    outline = Outline(tuple(setups), View.of(main))
    stored = StoredStudy(outline, results, main.source, main.source.title, stored_table)
    writing.write_whole(path, stored.to_bytes())


def result_file(contents: Contents, *, beside_data: bool) -> Member:
    naming = contents.naming.within(contents.analysis.summary)
    alone = replace(contents, naming=naming, others={})
    return Member(saved_bytes(alone, None, beside_data=beside_data), EXTENSION)


def updated(file: OpenedFile, analysis: SavedAnalysis) -> bytes:
    """The file with this one of its analyses written anew. All else stays, the table too."""
    if file.stored is None:
        return saved_bytes(analysis, file.table)
    key = file.finished[analysis.name].key
    *earlier, last = file.stored.results[key]
    last = last._replace(file=result_file(analysis, beside_data=file.table is not None))
    return replace(file.stored, results={**file.stored.results, key: [*earlier, last]}).to_bytes()
