"""What `bootcox analyze` prints."""

import textwrap
from typing import Any

import pandas as pd

from bootcox_core.analysis.methods import METHODS
from bootcox_core.analysis.result import Analysis
from bootcox_core.analysis.settings import tuning_label
from bootcox_core.base import formatting
from bootcox_core.commands import terminal
from bootcox_core.commands.further import Printout
from bootcox_core.commands.further_output import AS_JSON, AS_TEXT
from bootcox_core.commands.terminal import Format
from bootcox_core.report.contents import Contents
from bootcox_core.report.tables.imputation import imputation_tables
from bootcox_core.report.tables.subgroups import spline_pictures, subgroup_journal
from bootcox_core.report.text.advice import recommendation
from bootcox_core.report.text.intervals import SCREENING_CAVEAT, SELECTION_CAVEAT
from bootcox_core.simulation.plan import METHOD_LABELS


def print_printout(printout: Printout, format: Format) -> None:
    result, stability = printout.contents.analysis, printout.contents.stability
    terminal.print_notes(note for note in result.notes if note not in result.warnings)
    for part in (stability, printout.like, *printout.contents.validations):
        terminal.print_notes(part.notes if part else [])
    terminal.print_notes(result.warnings, "Warning")
    if format is Format.csv:
        terminal.print_csv(result.intervals)
    elif format is Format.json:
        terminal.print_json(_as_record(printout))
    else:
        _print_intervals(printout.contents.names.shown(result))
        _print_effects(printout.contents)
        print_parts(printout.contents)
        if printout.like is not None:
            rows = [
                (METHOD_LABELS[r.method], r.term, f"{r.coverage:.3f} ± {r.coverage_se:.3f}")
                for r in printout.like.averages.dropna(subset="coverage").itertuples()
            ]
            _print_table(
                pd.DataFrame(rows, columns=["Method", "Terms", "Coverage on data like these"])
            )


def _as_record(printout: Printout) -> dict[str, Any]:
    contents, result = printout.contents, printout.contents.analysis
    record = {
        "n_rows": result.n_rows,
        "n_patients": result.n_patients,
        "n_events": result.n_events,
        "penalty": result.penalty,
        "selected": result.selected,
        "intervals": result.interval_table(),
        "variable_tests": result.variable_table(),
        "notes": result.notes,
        "warnings": result.warnings,
        "settings": result.choices.to_dict() | result.settings.to_dict(),
    }
    if result.summary.shapes.splines:
        record["spline_curves"] = result.spline_curves
    if result.summary.shapes.interactions:
        record["subgroup_effects"] = result.subgroup_effects
    if result.summary.imputed is not None:
        record["missing_information"] = result.missing_information.to_dict()
    record |= {name: AS_JSON[name](part) for name, part in contents.parts.items()}
    if printout.like is not None:
        record["like"] = printout.like.averages
    return record


def _print_intervals(result: Analysis) -> None:
    event = terminal.plain(result.summary.event_label)
    print(f"{result.summary.sizes('row')} ({event})")
    print(f"{len(result.selected):,} of {len(result.terms):,} terms selected")
    print(f"{tuning_label(result.settings.tuning)}; penalty {result.penalty:.4g}")
    table = result.interval_table()
    if table.empty:
        return
    ratios, level = result.ratio_name.capitalize(), formatting.percent(result.settings.level)
    print(f"\n{ratios}s per unit, with {level} intervals")
    for term, rows in table.groupby("term", sort=False):
        reference = rows["reference"].iloc[0]
        print(
            "\n" + terminal.plain(term if reference is None else f"{term} (reference: {reference})")
        )
        for row in rows.itertuples():
            shown = formatting.interval(row.estimate, row.lower, row.upper)
            print(f"  {METHODS[row.method].label:<23}{shown}  {row.note}".rstrip())
    tests = result.variable_tests.dropna()
    if (tests["df"] > 1).any():
        cells = {"Variable": tests["variable"], "df": tests["df"]}
        heading = f"Overall P ({METHODS[tests['method'].iloc[0]].label})"
        _print_table(pd.DataFrame(cells | {heading: tests["p_value"].map(formatting.p_value)}))
    advice = recommendation(result)
    caveat = f"{SELECTION_CAVEAT} {SCREENING_CAVEAT} " if result.penalty else ""
    _print_text(f"{caveat}Interval to report: {METHODS[advice.method].label}. {advice.reason}")


def _print_effects(contents: Contents) -> None:
    analysis, naming = contents.analysis, contents.naming
    for picture in spline_pictures(analysis, naming):
        _print_text(f"{picture.title} is drawn in a report. {picture.caption}")
    pairs = analysis.summary.shapes.interactions
    subgroups = [subgroup_journal(analysis, naming, pair).table() for pair in pairs]
    for table in [*subgroups, *imputation_tables(analysis, naming)]:
        _print_text(f"{table.caption}.")
        _print_table(table.frame())


def print_parts(contents: Contents) -> None:
    for name, part in contents.parts.items():
        for piece in AS_TEXT[name](part, contents):
            if isinstance(piece, str):
                _print_text(piece)
            else:
                _print_table(piece)


def _print_table(table: pd.DataFrame) -> None:
    print()
    terminal.print_table(table)


def _print_text(text: str) -> None:
    print("\n" + textwrap.fill(terminal.plain(text), 100))
