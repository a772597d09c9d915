"""`bootcox report`: exports from a saved analysis."""

from dataclasses import replace
from pathlib import Path
from typing import Annotated

import typer

from bootcox_core.base.errors import DataError
from bootcox_core.commands import terminal
from bootcox_core.commands.outputs import MANUSCRIPT_HELP, REPORT_HELP, UNIVARIABLE_HELP, Outputs
from bootcox_core.storage.analyses.opening import open_analysis


def report_command(
    saved: Annotated[Path, typer.Argument(help="A saved analysis (.bootcox).")],
    report: Annotated[list[Path] | None, typer.Option(metavar="OUT", help=REPORT_HELP)] = None,
    methods: Annotated[
        list[str] | None,
        typer.Option(metavar="METHOD", help="Among those computed. Default: as saved."),
    ] = None,
    level: Annotated[
        float | None, typer.Option(help="Confidence level. Default: as saved.")
    ] = None,
    per_sd: Annotated[
        bool | None,
        typer.Option("--per-sd/--per-unit", help="The hazard ratios' scale. Default: as saved."),
    ] = None,
    draws: Annotated[
        Path | None, typer.Option(metavar="OUT.csv", help="Write the bootstrap draws.")
    ] = None,
    manuscript: Annotated[bool, typer.Option(help=MANUSCRIPT_HELP)] = False,
    univariable: Annotated[bool, typer.Option(help=UNIVARIABLE_HELP)] = False,
) -> None:
    """Write reports, tables and figures from a saved analysis, without refitting."""
    if not report and not draws:
        raise DataError("Name a file to write with --report, such as --report report.html.")
    opened = open_analysis(saved)
    outputs = Outputs(report, draws, per_sd, manuscript=manuscript, univariable=univariable)
    opened = replace(opened, analysis=opened.analysis.view(level=level, methods=methods or None))
    outputs.check(opened.source, opened.analysis.choices, opened.analysis.settings)
    terminal.print_notes(opened.warnings)
    outputs.write(opened)
