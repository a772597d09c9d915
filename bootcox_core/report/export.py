"""Writing an analysis in each format. Nothing here fits a model."""

import warnings
from collections.abc import Callable, Collection
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import Unpack

import pandas as pd

from bootcox_core.analysis.result import Analysis
from bootcox_core.analysis.study import Study
from bootcox_core.base import writing
from bootcox_core.base.errors import DataError
from bootcox_core.base.messages import listing, quote
from bootcox_core.base.small_counts import REGISTRY_COUNT, checked_min_count
from bootcox_core.base.writing import FilePath
from bootcox_core.data import DataChoices
from bootcox_core.data.columns.cells import fold
from bootcox_core.data.files.reading import read_file
from bootcox_core.data.roles import columns_by_role, columns_with
from bootcox_core.data.source import Source, as_source
from bootcox_core.description.exploring import Exploration
from bootcox_core.report.contents import Contents, ReportOptions, gather
from bootcox_core.report.masking import exposure_warning, masked_contents, masked_exploration
from bootcox_core.report.naming import Naming
from bootcox_core.report.tables.journal import Journal
from bootcox_core.report.writers.exploration import exploration_file
from bootcox_core.report.writers.script import reproduction_script
from bootcox_core.report.writers.spreadsheet import safe_csv

FULL_REPORTS = ("html", "docx")  # the formats that show the diagnostics
WITH_CHECKS = (*FULL_REPORTS, "zip", "txt", "md")  # and those that quote one
MOST_LINES = {"png": 700, "tiff": 175}  # of a forest plot: 200 MB while it is drawn
_TABLES = (".csv", ".txt", ".xlsx")  # the exports' extensions that data files have too
_OWN_FIRST_COLUMNS = ("variable", "replicate")


def write_report(
    analysis: Analysis | Contents | Study | Exploration,
    path: FilePath,
    *,
    draws: bool = False,
    **options: Unpack[ReportOptions],
) -> None:
    """Export an analysis at its level and with its methods. The extension picks the format.

    | Extension | Content |
    |---|---|
    | .docx | A manuscript, with its supplement |
    | .html | The same, and the advice to its authors |
    | .zip | Both, the script, and each table and figure in a file of its own |
    | .csv, .xlsx, .tex | The interval table in journal form |
    | .svg, .pdf, .png, .tiff | The forest plot; a long one is a PDF of several pages |
    | .txt, .md | The methods paragraph |
    | .py | A script that repeats the analysis |

    An existing file is replaced, but only by a complete one, and never if it is the data.

    Args:
        analysis: The result of `analyze` or of `open_analysis`, or a `Study`. A study's report is
            that of its first analysis, with a section on all. Its table and its forest plot set
            them side by side. The further results below are those of the first. Or the result of
            `explore`, whose table is the baseline table, and whose figure has the curves.
        draws: With .csv: write the bootstrap draws in place of the table.
        source: The data file's path, or a `Source`. The script needs it.
        diagnostics: The result of `diagnose`. Without it, a report says that none were run.
        stability: The result of `stability`.
        comparison: The result of `compare_tuning`.
        validation: The result of `validate`, or a list of them. It adds the score and nomogram.
        treatment: The result of `treatment_effect`.
        description: The result of `describe`. Without it, the cohort is described as a whole.
        explorations: The result of `explore`, or a list of them.
        min_count: Smaller counts are masked, and smaller groups get no statistics.
        labels: New names for variables ("stage") and categories ("stage: II").
        order: The variables to put first, and the categories to put first in their variable.
        per_sd: Give hazard ratios per standard deviation.
        manuscript: The table and the forest plot have the recommended method alone.
        univariable: The table has a column of univariable hazard ratios.
        sections: Those to write, of methods, flow, baseline, survival, results, further,
            univariable, selection, intervals, diagnostics, notes and advice. None: all but advice.

    Raises:
        DataError: If the extension is unknown, or the file cannot be written.
    """
    if isinstance(analysis, Exploration):
        format = check_destination(path, source=options.get("source"), choices=analysis.choices)
        least = checked_min_count(options.get("min_count"))
        naming = Naming(options.get("labels") or {}, options.get("order") or ())
        exposed = "" if least else exposure_warning(analysis)
        content = partial(exploration_file, masked_exploration(analysis, least), naming, format)
    else:
        contents = gather(analysis, **options)
        format = check_destination(path, source=contents.source, choices=contents.analysis.choices)
        shows_groups = format in (*FULL_REPORTS, "zip", "xlsx") and not contents.min_count
        exposed = (
            exposure_warning(contents.description, *contents.explorations or ())
            if shows_groups
            else ""
        )
        content = partial(render_report, contents, format, draws=draws)
    if exposed:
        warnings.warn(f"{exposed} That is min_count={REGISTRY_COUNT}.", stacklevel=2)
    writing.write_whole(path, content())


def render_report(
    analysis: Analysis | Contents | Study,
    format: str,
    *,
    draws: bool = False,
    **options: Unpack[ReportOptions],
) -> bytes:
    """The bytes that `write_report` would write for a format such as "html"."""
    format, contents = (
        _known(str(format), str(format)),
        masked_contents(gather(analysis, **options)),
    )
    if draws and format != "csv":
        raise DataError("The bootstrap draws are written as CSV only. Use a .csv file.")
    return _draws(contents) if draws else _WRITERS[format](contents, format)


def hazard_ratios(
    analysis: Analysis | Contents | Study, **options: Unpack[ReportOptions]
) -> pd.DataFrame:
    """The table of intervals as text, as the app and a .csv report have it.

    It takes the keywords of `write_report`, such as `labels`, `order` and `per_sd`.
    """
    return _journal(masked_contents(gather(analysis, **options))).frame()


def check_destination(
    path: FilePath, *, source: Source | FilePath | None = None, choices: DataChoices | None = None
) -> str:
    """The format that `path` asks for. Refuses at once what `write_report` would refuse later."""
    format = _known(Path(path).suffix, Path(path).name)
    writing.check_writable(path)
    outcome = columns_with(columns_by_role(choices or DataChoices()), "outcome")
    refuse_data_file(Path(path).expanduser().resolve(), as_source(source), outcome)
    return format


def _size_obstacle(contents: Contents, format: str) -> str:
    """Why the forest plot cannot be such a file of pixels; empty if it can."""
    journal = _journal(contents)
    lines = (
        len(journal.entries) + sum(len(variable.levels) + 1 for variable in journal.variables) // 2
    )
    if lines > MOST_LINES[format]:
        return (
            f"This forest plot has about {lines:,} lines, and the limit for {format.upper()} is "
            f"{MOST_LINES[format]}. Export it as PDF or SVG, or choose fewer methods."
        )
    return ""


def _known(extension: str, name: str) -> str:
    format = extension.lower().removeprefix(".")
    format = "tiff" if format == "tif" else format
    if format not in _WRITERS:
        known = listing([f".{format}" for format in _WRITERS], len(_WRITERS))
        raise DataError(f"Cannot tell a format from {quote(name)}. The extensions are {known}.")
    return format


def _journal(contents: Contents) -> Journal:
    if contents.others:
        return replace(contents.compared(), alert=contents.alert)
    return contents.journal(main=contents.manuscript)


# The writers import their libraries when called, so that the command line starts fast.
def _whole_report(contents: Contents, format: str) -> bytes:
    from bootcox_core.report.sections.whole import report_document

    if format == "html":
        from bootcox_core.report.writers.html import html_report

        return html_report(report_document(contents, with_advice=True))
    from bootcox_core.report.writers.word import word_report

    return word_report(report_document(contents))


def _bundle(contents: Contents, format: str) -> bytes:
    from bootcox_core.report.writers.bundle import bundle

    return bundle(contents)


def _excel(contents: Contents, format: str) -> bytes:
    from bootcox_core.report.sections.workbook import workbook_sheets
    from bootcox_core.report.writers.excel import workbook

    return workbook(workbook_sheets(contents))


def _latex(contents: Contents, format: str) -> bytes:
    from bootcox_core.report.writers.latex import latex_table

    return latex_table(_journal(contents).with_one_p()).encode()


def _forest(contents: Contents, format: str) -> bytes:
    from bootcox_core.figures.print.forest import forest_file, forest_pdf
    from bootcox_core.report.forests import forest_of, forest_pages

    if format in MOST_LINES and (reason := _size_obstacle(contents, format)):
        raise DataError(reason)
    if format == "pdf":
        return forest_pdf(forest_pages(_journal(contents)))
    return forest_file(forest_of(_journal(contents)).with_signs(), format)


def forest_zip(contents: Contents, format: str) -> bytes:
    """A file for each page."""
    from bootcox_core.figures.print.forest import forest_file
    from bootcox_core.report.forests import forest_pages
    from bootcox_core.report.writers.bundle import zipped

    pages = enumerate(forest_pages(_journal(masked_contents(contents))), 1)
    return zipped((f"page-{at}.{format}", forest_file(page, format)) for at, page in pages)


def _methods(contents: Contents, format: str) -> bytes:
    methods = contents.methods
    text = methods.as_markdown() if format == "md" else methods.as_text()
    return f"{contents.alert}\n\n{text}".lstrip().encode(errors="replace")


def _draws(contents: Contents) -> bytes:
    analysis = contents.analysis
    draws = analysis.bootstrap_draws(per_sd=contents.per_sd)
    columns = analysis.estimates.refit.columns.tolist()
    variables = contents.naming.variables(analysis.summary, columns)
    withheld = {level.column for x in variables for level in x.levels if level.is_withheld}
    labels = contents.naming.term_labels(analysis.summary, set(columns) - withheld)
    draws = draws.iloc[:, [columns.index(column) for column in labels]]
    draws = draws.set_axis(list(labels.values()), axis="columns")
    draws.insert(0, "Replicate", range(1, len(draws) + 1), allow_duplicates=True)
    return safe_csv(draws)


_WRITERS: dict[str, Callable[[Contents, str], bytes]] = {
    **dict.fromkeys(FULL_REPORTS, _whole_report),
    "csv": lambda contents, _: safe_csv(_journal(contents).frame()),
    "zip": _bundle,
    "xlsx": _excel,
    "tex": _latex,
    **dict.fromkeys(("svg", "pdf", "png", "tiff"), _forest),
    **dict.fromkeys(("txt", "md"), _methods),
    "py": lambda contents, _: reproduction_script(contents).encode(),
}
FORMATS = tuple(_WRITERS)


def refuse_data_file(target: Path, source: Source, outcome: Collection[str]) -> None:
    """The data may have been edited, moved or renamed since it was analysed."""
    if not target.is_file():
        return
    if source.second is not None:
        refuse_data_file(target, source.second, ())
    if source.digest and Source.from_file(target).digest == source.digest:
        raise DataError(f"{quote(target.name)} is the data file itself. Choose another name.")
    is_namesake = fold(target.name) == fold(source.name)
    if not (is_namesake or (outcome and target.suffix.lower() in _TABLES)):
        return
    content = target.read_bytes()
    try:
        names = [fold(name) for name in read_file(content, "", source.options).table.columns]
    except DataError:
        names = []
    is_export = b"BootCox" in content or any(name in _OWN_FIRST_COLUMNS for name in names[:1])
    if (outcome and {fold(name) for name in outcome} <= set(names)) or (
        is_namesake and not is_export
    ):
        raise DataError(
            f"{quote(target.name)} seems to be the data file, or a later version of it. Choose "
            "another name."
        )
