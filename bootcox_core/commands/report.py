"""`bootcox report`: exports from saved analyses and studies."""

from dataclasses import replace
from pathlib import Path
from typing import Annotated

import typer

from bootcox_core.analysis.study import FIRST_NAME, Study, free_name
from bootcox_core.base.errors import DataError
from bootcox_core.base.messages import quotes
from bootcox_core.commands import terminal
from bootcox_core.commands.outputs import (
    MANUSCRIPT_HELP,
    MIN_COUNT_HELP,
    REPORT_HELP,
    SECTIONS_HELP,
    UNIVARIABLE_HELP,
    Outputs,
)
from bootcox_core.report.contents import Contents, gather
from bootcox_core.storage.studies.opening import open_study


def report_command(
    saved: Annotated[
        list[Path], typer.Argument(help="A saved study or analysis (.bootcox), or several.")
    ],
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
    min_count: Annotated[int | None, typer.Option(metavar="COUNT", help=MIN_COUNT_HELP)] = None,
    sections: Annotated[list[str] | None, typer.Option(metavar="NAME", help=SECTIONS_HELP)] = None,
    analysis: Annotated[
        list[str] | None,
        typer.Option(metavar="NAME", help="Report only these analyses, the main one first."),
    ] = None,
) -> None:
    """Write reports, tables and figures from saved results, without refitting."""
    if not report and not draws:
        raise DataError("Name a file to write with --report, such as --report report.html.")
    study, warnings = _study_of(saved, analysis)
    opened = gather(study)
    outputs = Outputs(
        report,
        draws,
        per_sd,
        manuscript=manuscript,
        univariable=univariable,
        min_count=min_count,
        sections=sections,
    )
    opened = replace(opened, analysis=opened.analysis.view(level=level, methods=methods or None))
    outputs.check(opened.source, opened.analysis.choices, opened.analysis.settings)
    outputs.check_spares(*saved)
    terminal.print_notes(warnings)
    outputs.write(opened)


def _study_of(paths: list[Path], wanted: list[str] | None) -> tuple[Study, list[str]]:
    """Among several files, an analysis that has no name of its own takes its file's."""
    members: dict[str, Contents] = {}
    warnings: list[str] = []
    for path in paths:
        study = open_study(path)
        warnings += study.warnings
        for name, saved in study.saved.items():
            is_unnamed = len(paths) > 1 and name == FIRST_NAME
            members[free_name(path.stem if is_unnamed else name, members)] = saved
    if unknown := [name for name in wanted or () if name not in members]:
        raise DataError(
            f"There is no analysis called {quotes(unknown)}. There are {quotes(members, 20)}."
        )
    return Study({name: members[name] for name in wanted or members}), warnings
