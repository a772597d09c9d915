"""`bootcox predict` and `bootcox validate`: a saved analysis's model on other patients."""

import re
from dataclasses import replace
from pathlib import Path
from typing import Annotated

import typer

from bootcox_core.base import writing
from bootcox_core.base.errors import DataError
from bootcox_core.base.notes import Note, texts_of, warnings_among
from bootcox_core.commands import terminal
from bootcox_core.commands.further_output import AS_JSON
from bootcox_core.commands.outputs import REPORT_HELP, Outputs, announce
from bootcox_core.commands.printing import print_parts
from bootcox_core.commands.terminal import Format
from bootcox_core.data import ReadOptions
from bootcox_core.data.files.reading import load_bytes
from bootcox_core.data.source import read_with_source
from bootcox_core.prediction.patients import matched
from bootcox_core.prediction.predicting import predicted, with_identifier
from bootcox_core.prediction.results import EXTERNAL
from bootcox_core.prediction.validation import validate
from bootcox_core.report.contents import Contents
from bootcox_core.report.export import check_destination
from bootcox_core.report.writers.spreadsheet import safe_csv
from bootcox_core.storage.studies.opening import (
    chosen_name,
    open_analysis,
    read_saved,
    restored,
)
from bootcox_core.storage.studies.saving import updated

Saved = Annotated[Path, typer.Argument(help="A saved analysis or study (.bootcox).")]
Which = Annotated[
    str | None, typer.Option("--analysis", metavar="NAME", help="Which of a study's analyses.")
]
Times = Annotated[
    list[float] | None, typer.Option(help="A horizon; repeat for several. Default: suggested.")
]
Score = Annotated[str, typer.Option(metavar="lasso|refit", help="Whose coefficients to use.")]
Groups = Annotated[int, typer.Option(help="Risk groups: 2, 3 or 4.")]
Columns = Annotated[
    list[str] | None,
    typer.Option(metavar="MODEL=FILE", help="A column that the file names otherwise."),
]
Categories = Annotated[
    list[str] | None,
    typer.Option(metavar="COLUMN:FILE=MODEL", help="A category that the file names otherwise."),
]
Sheet = Annotated[str | None, typer.Option(help="The file's sheet, if it is a workbook.")]
Transpose = Annotated[bool, typer.Option("--transpose", help="It has a column for each patient.")]
Decimal = Annotated[str | None, typer.Option(help="Its decimal mark: point or comma.")]
Output = Annotated[Format, typer.Option(help="What goes to standard output.")]


def predict_command(
    saved: Saved,
    file: Annotated[Path, typer.Argument(help="The patients.")],
    times: Times = None,
    score: Score = "lasso",
    groups: Groups = 3,
    columns: Columns = None,
    sheet: Sheet = None,
    transpose: Transpose = False,
    decimal: Decimal = None,
    out: Annotated[
        Path | None, typer.Option(metavar="OUT.csv", help="Write them for a spreadsheet instead.")
    ] = None,
    format: Output = Format.csv,
    name: Which = None,
    categories: Categories = None,
) -> None:
    """Give each patient of a file a risk score, a risk group and risks."""
    opened = open_analysis(saved, name=name)
    terminal.print_notes(opened.warnings)
    analysis = opened.analysis
    reading = ReadOptions(sheet=sheet, transpose=transpose, decimal=decimal)
    table, source = read_with_source(file, reading, None)
    for protected in (source, opened.source):
        if out and check_destination(out, source=protected, choices=analysis.choices) != "csv":
            raise DataError("Predictions are written as CSV only. Name a .csv file.")
    Outputs([out] if out else [], None, None).check_spares(saved)
    predictions, notes = predicted(
        analysis,
        matched(table, _mapping(columns), _categories(categories)),
        times or None,
        score,
        groups,
    )
    predictions = with_identifier(predictions, table, analysis.choices)
    _print_notes(notes)
    if out:
        writing.write_whole(out, safe_csv(predictions))
    elif format is Format.table:
        terminal.print_table(predictions.round(4).astype(object).fillna(""))
    else:
        (terminal.print_csv if format is Format.csv else terminal.print_json)(predictions)


def validate_command(
    saved: Saved,
    file: Annotated[
        Path | None, typer.Argument(help="Another cohort. Default: cross-validate.")
    ] = None,
    data: Annotated[
        Path | None, typer.Option(help="The analysed file, if it was not saved with the analysis.")
    ] = None,
    second: Annotated[Path | None, typer.Option(help="The file that was joined to it.")] = None,
    hold_out: Annotated[
        str | None,
        typer.Option(
            metavar="CONDITION",
            help="Judge on rows such as 'year >= 2015', or a random share such as 0.3.",
        ),
    ] = None,
    times: Times = None,
    score: Score = "lasso",
    groups: Groups = 3,
    columns: Columns = None,
    time: Annotated[str | None, typer.Option(help="The other cohort's time column.")] = None,
    event: Annotated[str | None, typer.Option(help="Its event column.")] = None,
    event_value: Annotated[list[str] | None, typer.Option(help="Its value for the event.")] = None,
    competing_value: Annotated[
        list[str] | None, typer.Option(help="And for a competing one.")
    ] = None,
    time_factor: Annotated[
        float | None, typer.Option(help="12 turns its years into months.")
    ] = None,
    sheet: Sheet = None,
    transpose: Transpose = False,
    decimal: Decimal = None,
    threads: Annotated[int | None, typer.Option(help="Default: every core.")] = None,
    report: Annotated[list[Path] | None, typer.Option(metavar="OUT", help=REPORT_HELP)] = None,
    save: Annotated[
        Path | None, typer.Option(metavar="OUT.bootcox", help="Save the analysis with it.")
    ] = None,
    format: Output = Format.table,
    name: Which = None,
    categories: Categories = None,
    versus: Annotated[
        list[str] | None, typer.Option(metavar="COLUMN", help="Of a reference model; repeat it.")
    ] = None,
) -> None:
    """Validate the risk score: by cross-validation, on a held-out part, or on another cohort."""
    whole = read_saved(load_bytes(saved))
    name = chosen_name(whole, name)
    opened = restored(whole, [name], data, None, second)[name]
    outputs, table = Outputs(report, None, None, save), None
    outputs.check_spares(file, data, second)
    replace(outputs, save=None).check_spares(saved)  # saving adds to it, and takes nothing away
    outputs.check(opened.source, opened.analysis.choices, opened.analysis.settings)
    if file is not None:
        reading = ReadOptions(sheet=sheet, transpose=transpose, decimal=decimal)
        table, source = read_with_source(file, reading, None)
        outputs.check(source, opened.analysis.choices, opened.analysis.settings)
    elif opened.analysis.rows is None:
        raise DataError("Name another cohort's file, or give the analysed file with --data.")
    with terminal.progress_bar() as progress:
        result = validate(
            opened,
            table,
            times or None,
            hold_out=hold_out,
            score=score,
            groups=groups,
            columns=_mapping(columns),
            categories=_categories(categories),
            versus=versus,
            time=time,
            event=event,
            event_value=event_value or None,
            competing_value=competing_value or None,
            time_factor=time_factor,
            threads=threads,
            progress=progress,
        )
    if file is not None and result.kind == EXTERNAL:
        result = replace(result, file=file.name, file_digest=source.digest)
    opened = replace(opened, validation=result.beside(opened.validation))
    if save:
        writing.write_whole(save, updated(whole, opened))
        announce(save)
    replace(outputs, save=None).write(opened)
    terminal.print_notes(opened.warnings)
    _print_notes(list(result.typed_notes))
    if format is Format.table:
        print_parts(Contents(opened.analysis, naming=opened.naming, validation=(result,)))
    elif format is Format.csv:
        terminal.print_csv(result.metrics)
    else:
        terminal.print_json(AS_JSON["validation"]([result])[0])


def _mapping(columns: list[str] | None) -> dict[str, str] | None:
    if stray := [text for text in columns or () if "=" not in text]:
        raise DataError(f"--columns needs two names, as in age=Age_years, not “{stray[0]}”.")
    return dict(text.split("=", 1) for text in columns) if columns else None


def _categories(texts: list[str] | None) -> dict[str, dict[str, str]] | None:
    matches: dict[str, dict[str, str]] = {}
    for text in texts or ():
        if not (parts := re.fullmatch(r"(.+?):(.+?)=(.+)", text)):
            raise DataError(f"--categories needs a match such as er:pos=Positive, not “{text}”.")
        matches.setdefault(parts[1], {})[parts[2]] = parts[3]
    return matches or None


def _print_notes(notes: list[Note]) -> None:
    doubts = warnings_among(notes)
    terminal.print_notes(note.text for note in notes if note not in doubts)
    terminal.print_notes(texts_of(doubts), "Warning")
