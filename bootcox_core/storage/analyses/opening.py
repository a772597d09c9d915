"""Reading a saved analysis, and joining it to its data."""

import hashlib
import os
from dataclasses import dataclass, replace
from pathlib import Path

import pandas as pd

from bootcox_core.analysis.comparison import Comparison
from bootcox_core.analysis.methods import METHODS
from bootcox_core.analysis.pipeline import analysed_rows
from bootcox_core.base import formatting
from bootcox_core.base.errors import DataError
from bootcox_core.base.messages import quote
from bootcox_core.base.notes import warnings_among
from bootcox_core.base.results import HandsOutCopies
from bootcox_core.base.runner import Runner
from bootcox_core.base.small_counts import checked_min_count
from bootcox_core.data import EXAMPLES, read_file
from bootcox_core.data.files.reading import Readable, find_dictionary, load_bytes
from bootcox_core.data.joining.join import join
from bootcox_core.data.source import Source
from bootcox_core.prediction.frozen import MODEL
from bootcox_core.report.contents import Contents, gather
from bootcox_core.report.naming import Naming
from bootcox_core.report.provenance import versions
from bootcox_core.storage.analyses.archive import Reader, reporting_damage, texts
from bootcox_core.storage.analyses.data import matching_cohort, read_data
from bootcox_core.storage.analyses.frozen import read_model
from bootcox_core.storage.analyses.further import CODECS
from bootcox_core.storage.analyses.results import read_result
from bootcox_core.storage.analyses.summary import read_source, read_summary

_SECTIONS = ("kind", "format", "versions", "source", "choices", "cohort", "result", "view", "data")


@dataclass(frozen=True, eq=False, repr=False)
class SavedAnalysis(Contents, HandsOutCopies):
    """What `open_analysis` returns. `write_report` and `save_analysis` take it whole.

    Attributes:
        analysis: The result, as from `analyze`.
        source: Where its data came from.
        diagnostics, stability, comparison, models, validation, description, treatment: None where
            they were not saved.
        table: The data, if it was saved or given, or is an example.
        warnings: Where this BootCox could not restore the analysis exactly.
    """

    table: pd.DataFrame | None = None
    warnings: tuple[str, ...] = ()

    def __repr__(self) -> str:
        return f"<SavedAnalysis with{'out' if self.table is None else ''} data: {self.analysis!r}>"


def read_analysis(content: bytes) -> SavedAnalysis:
    """Of a file of that kind, without its rows. `table` is the stored one, if there is one."""
    with reporting_damage():
        file = Reader(content)
        opened = _read(file)
        if (record := file.record.get("data")) is None:
            return opened
        return replace(opened, table=read_data(file.member(record["table"]), record))


def given_table(
    source: Source, data: Readable | None, dictionary: Readable | None, second: Readable | None
) -> pd.DataFrame | None:
    """From the original files, read as they were then; without them, from the example."""
    if data is not None:
        return _joined(source, _original(source, data, dictionary), second)
    if source.example is not None and (second or not source.second):
        return _joined(source, EXAMPLES[source.example].load(), second)
    return None


def with_data(opened: SavedAnalysis, table: pd.DataFrame) -> SavedAnalysis:
    analysis = opened.analysis
    cohort, choices = matching_cohort(analysis, table)
    rows = analysed_rows(cohort, choices, analysis.settings, Runner())
    warnings = opened.warnings
    if choices != analysis.choices:
        doubts = "".join(f" {note.text}" for note in warnings_among(cohort.notes))
        warnings += (
            "This version's defaults would give another cohort, so the settings now spell out "
            f"those of BootCox {versions(analysis)['BootCox']}. Check them.{doubts}",
        )
    analysis = replace(analysis, rows=rows, choices=choices)
    comparison = opened.comparison and Comparison(
        *(replace(each, rows=rows, choices=choices) for each in opened.comparison.both)
    )
    return replace(opened, analysis=analysis, table=table, warnings=warnings, comparison=comparison)


def with_own_data(opened: SavedAnalysis, table: pd.DataFrame) -> SavedAnalysis:
    """For a table that is known to be the analysed one: it is kept, whatever it gives now."""
    try:
        return with_data(opened, table)
    except DataError:
        warning = (
            "The data no longer gives the cohort that was analysed by BootCox "
            f"{versions(opened.analysis)['BootCox']}. The results are as they were saved. Run the "
            "analysis again before you rely on them, or for further checks."
        )
        return replace(opened, table=table, warnings=(*opened.warnings, warning))


def check_original(source: Source, content: bytes) -> None:
    if source.digest and hashlib.sha256(content).hexdigest() != source.digest:
        raise DataError(
            f"This data file does not match {quote(source.name)}, which was analysed: its content "
            "differs. Give the original file, or open the analysis without data."
        )


def _joined(source: Source, table: pd.DataFrame, second: Readable | None) -> pd.DataFrame:
    if source.second is None:
        return table
    if second is None:
        raise both_files_needed(source)
    return join(table, _original(source.second, second, None), source.join).table


def both_files_needed(source: Source) -> DataError:
    return DataError(
        f"This analysis joins two tables, {quote(source.title)}. Give both, or go without data."
    )


def _original(source: Source, data: Readable, dictionary: Readable | None) -> pd.DataFrame:
    content = load_bytes(data)
    check_original(source, content)
    if dictionary is None and isinstance(data, str | os.PathLike):
        dictionary = find_dictionary(Path(data))
    beside = None if dictionary is None else load_bytes(dictionary)
    return read_file(content, source.name, source.options, beside).table


def _read(file: Reader) -> SavedAnalysis:
    record, view = file.record, file.record["view"]
    file.require_known(record, [*_SECTIONS, *CODECS])
    summary = read_summary(record["cohort"], file)
    analysis, changed = read_result(record["result"], file, summary)
    if "model" in record["result"]:
        analysis.kept[MODEL] = read_model(record["result"]["model"], file)
    warnings = []
    if changed:
        warnings.append(
            f"The {formatting.percent(analysis.settings.level)} intervals are as they were saved. "
            "At another level they are worked out anew, and this BootCox does that differently "
            f"for: {', '.join(METHODS[method].label for method in changed)}."
        )
    opened = SavedAnalysis(
        analysis=analysis,
        source=read_source(record["source"], file),
        naming=Naming(view["labels"], texts(view["order"])),
        per_sd=bool(view["per_sd"]),
        as_ratio=bool(view["as_ratio"]),
        warnings=tuple(warnings),
        min_count=checked_min_count(view.get("min_count")),
    )
    parts = {n: codec.read(record[n], file, analysis) for n, codec in CODECS.items() if n in record}
    opened = replace(opened, **parts)
    gather(opened)  # its parts belong together
    return opened
