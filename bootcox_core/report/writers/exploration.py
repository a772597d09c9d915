"""An exploration as a file of its own."""

from dataclasses import replace

from bootcox_core.base.errors import DataError
from bootcox_core.base.version import __version__
from bootcox_core.description.exploring import Exploration
from bootcox_core.report.document import Document
from bootcox_core.report.naming import Naming
from bootcox_core.report.sections.exploration import (
    curve_views,
    exploration_section,
    exploration_tables,
    figure_of,
)
from bootcox_core.report.writers.spreadsheet import safe_csv


def exploration_file(exploration: Exploration, naming: Naming, format: str) -> bytes:
    """The writers import their libraries when called, so that the command line starts fast."""
    if format in ("svg", "pdf", "png", "tiff"):
        picture, _ = next(
            curve_views(
                replace(exploration, panels={}, lens=replace(exploration.lens, panels=None)), naming
            )
        )
        return figure_of(picture).draw(format)
    if format == "csv":
        return safe_csv([*exploration_tables(exploration, naming).values()][-1].frame())
    if format == "xlsx":
        from bootcox_core.report.writers.excel import workbook

        return workbook(exploration_tables(exploration, naming))
    blocks = tuple(exploration_section(exploration, naming))
    document = Document("The patients and their outcomes", f"BootCox {__version__}", blocks)
    if format == "html":
        from bootcox_core.report.writers.html import html_report

        return html_report(document)
    if format == "docx":
        from bootcox_core.report.writers.word import word_report

        return word_report(document)
    if format == "zip":
        from bootcox_core.report.writers.bundle import files_of, zipped

        return zipped(files_of(document, ""))
    raise DataError(
        "An exploration is written as .docx, .html, .zip, .xlsx, .csv, .svg, .pdf, .png or .tiff."
    )
