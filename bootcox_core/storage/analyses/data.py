"""The table inside a saved analysis, and the check that a table is the one that was analysed."""

from collections.abc import Iterator
from dataclasses import replace

import pandas as pd

from bootcox_core.analysis.result import Analysis
from bootcox_core.base.errors import DataError
from bootcox_core.base.version import __version__
from bootcox_core.data import Cohort, DataChoices, prepare, read_file
from bootcox_core.data.choices import as_text
from bootcox_core.data.columns.table import CleanTable, attach_notes, reader_notes
from bootcox_core.report.provenance import OpenedAnalysis, versions
from bootcox_core.storage.analyses.archive import (
    Record,
    Writer,
    read_notes,
    text,
    write_notes,
)
from bootcox_core.storage.analyses.summary import cohort_digest

OTHER_DATA = (
    "This data does not match the data that was analysed: its rows, their order or their values "
    "differ. Give the original data, or go without it."
)


def digest_of(analysis: Analysis) -> str:
    if isinstance(analysis, OpenedAnalysis):
        return analysis.cohort_digest
    return "" if analysis.rows is None else cohort_digest(analysis.rows.cohort)


def matching_cohort(analysis: Analysis, table: pd.DataFrame) -> tuple[Cohort, DataChoices]:
    """The table's cohort, if it is the one that was analysed, and the choices that give it."""
    problem = OTHER_DATA
    for choices in _choices_to_try(analysis):
        try:
            cohort = prepare(table, choices)
        except DataError as error:
            if choices is analysis.choices:
                problem = f"This data does not match the data that was analysed. {error}"
            continue
        if cohort_digest(cohort) == digest_of(analysis):
            return cohort, choices
    raise DataError(problem)


def _choices_to_try(analysis: Analysis) -> Iterator[DataChoices]:
    """An earlier version's defaults may differ, so what they chose is then spelled out."""
    choices, summary = analysis.choices, analysis.summary
    yield choices
    if versions(analysis)["BootCox"] == __version__:
        return
    if summary.event_label.endswith(" = 1") and not choices.censored_value:
        choices = replace(choices, event_value=("1",))
        yield choices
    choices = replace(choices, covariates=tuple(term.variable for term in summary.terms))
    yield choices
    references = {t.variable: t.reference for t in summary.terms if t.reference is not None}
    yield replace(choices, reference=tuple(references.items()))


def write_data(analysis: Analysis, table: pd.DataFrame, file: Writer) -> Record:
    content = table_bytes(table)
    # Through the reader, as on opening: a file that would not open is never written.
    matching_cohort(analysis, read_file(content, "").table)
    return {"table": file.add("data", content), **table_notes(table)}


def table_bytes(table: pd.DataFrame) -> bytes:
    """Every column, so that other choices can be tried after opening."""
    storable = table.set_axis(CleanTable(table, DataChoices()).names, axis="columns", copy=False)
    storable.attrs = {}
    for name in storable.select_dtypes(["object", "category"]):
        cells = storable[name].dropna().astype(object)
        if "mixed" in pd.api.types.infer_dtype(cells):  # Parquet allows one type in a column
            storable[name] = storable[name].astype(object).map(as_text, na_action="ignore")
    try:
        return storable.to_parquet(index=False)
    except (TypeError, ValueError, NotImplementedError, OverflowError) as error:
        raise DataError(
            "The table has a column that Parquet cannot hold. Save without the data."
        ) from error


def table_notes(table: pd.DataFrame) -> Record:
    notes = write_notes(reader_notes(table), Writer(holds_rows=True))
    return notes | {"notes": "\n".join(notes["notes"])}


def read_data(content: bytes, record: Record) -> pd.DataFrame:
    table = read_file(content, "").table
    table.attrs = {}
    attach_notes(table, read_notes(record | {"notes": text(record["notes"]).splitlines()}))
    return table
