"""`bootcox explore`: curves and tables by any column, without a model."""

from pathlib import Path
from typing import Annotated, Any

import typer

from bootcox_core.base.errors import DataError
from bootcox_core.base.small_counts import checked_min_count
from bootcox_core.commands import terminal
from bootcox_core.commands.analyze import take_data_flags
from bootcox_core.commands.inputs import read_input
from bootcox_core.commands.outputs import Outputs, write
from bootcox_core.commands.terminal import Format, plain
from bootcox_core.data import DataChoices
from bootcox_core.description.exploring import explore
from bootcox_core.report.masking import masked_exploration
from bootcox_core.report.naming import Naming
from bootcox_core.report.relabelling import Relabeller
from bootcox_core.report.sections.exploration import exploration_tables
from bootcox_core.report.writers.spreadsheet import safe_csv

_RECORD = ("groups", "incidence", "medians", "restricted_means", "trend", "p_value")
Numbers = list[float] | None


def _flag(text: str, metavar: str) -> Any:
    return typer.Option(help=text, rich_help_panel="What to look at", metavar=metavar)


def explore_command(
    by: Annotated[str | None, _flag("Group by this column.", "COLUMN")] = None,
    cuts: Annotated[Numbers, _flag("Cut it here. Repeat the flag.", "VALUE")] = None,
    quantiles: Annotated[int | None, _flag("Or into so many equal groups.", "GROUPS")] = None,
    panels: Annotated[str | None, _flag("Draw this column's groups apart.", "COLUMN")] = None,
    times: Annotated[Numbers, _flag("When to read the curves.", "TIME")] = None,
    given: Annotated[float | None, _flag("Among those who lived so long.", "TIME")] = None,
    report: Annotated[
        list[Path] | None, _flag("A .docx, .html, .zip, .xlsx, .csv or figure to write.", "OUT")
    ] = None,
    **flags: Any,
) -> None:
    """Survival curves and the baseline table by any column, before any model."""
    least = checked_min_count(flags["min_count"])
    if cuts and quantiles:
        raise DataError("Give --cuts or --quantiles, not both.")
    if flags["format"] is Format.json and least:
        raise DataError("JSON holds the unmasked numbers. With --min-count, use another format.")
    table, source = read_input(flags)
    Outputs(report, None, None).check_spares(flags["file"], flags["dictionary"], flags["join"])
    keywords = {
        name: flags[name] for name in (*DataChoices.__dataclass_fields__, "level", "p_values")
    }
    found = explore(
        table, by, times, given=given, cuts=cuts or quantiles, panels=panels, **keywords
    )
    for path in report or ():
        write(found, path, source=source, min_count=least)
    if flags["format"] is Format.json:
        record = {name: getattr(found, name) for name in (*_RECORD, "baseline", "variables")}
        record["panels"] = {
            x: {name: getattr(y, name) for name in _RECORD} for x, y in found.panels.items()
        }
        terminal.print_json(record | {"notes": found.notes, "warnings": found.warnings})
        return
    found = masked_exploration(found, least)
    terminal.print_notes(list(map(Relabeller(found.summary, Naming()).text, found.warnings)))
    for each in exploration_tables(found, Naming()).values():
        if flags["format"] is Format.csv:
            print(safe_csv(each.frame()).decode("utf-8-sig"))
            continue
        print(f"\n{plain(each.caption)}.\n")
        terminal.print_table(each.frame())
        print(*(plain(note.text) for note in each.footnotes))


take_data_flags(explore_command, "level", "min_count", "p_values")
