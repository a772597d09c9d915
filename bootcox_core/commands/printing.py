"""What `bootcox analyze` prints."""

import textwrap
from typing import Any

import pandas as pd

from bootcox_core.analysis.advice import recommendation
from bootcox_core.analysis.methods import METHODS, SELECTION_CAVEAT
from bootcox_core.analysis.result import Analysis
from bootcox_core.analysis.settings import tuning_label
from bootcox_core.analysis.stability import STATUS_LABELS
from bootcox_core.base import formatting
from bootcox_core.commands import terminal
from bootcox_core.commands.further import Printout
from bootcox_core.commands.terminal import Format
from bootcox_core.report.contents import Contents
from bootcox_core.report.side_by_side import comparable_methods, comparison_summary
from bootcox_core.simulation.plan import METHOD_LABELS

_MOST_STABILITY_ROWS = 100


def print_findings(findings: Printout, format: Format) -> None:
    result, stability = findings.contents.analysis, findings.contents.stability
    for part in (result, stability, findings.like):
        terminal.print_notes(part.notes if part else [])
    if format is Format.csv:
        terminal.print_csv(result.intervals)
    elif format is Format.json:
        terminal.print_json(_as_record(findings))
    else:
        _print_intervals(result)
        _print_checks(findings.contents)
        if findings.like is not None:
            rows = [
                (METHOD_LABELS[r.method], r.term, f"{r.coverage:.3f} ± {r.coverage_se:.3f}")
                for r in findings.like.averages.dropna(subset="coverage").itertuples()
            ]
            _print_section(rows, "Method", "Terms", "Coverage on data like these")


def _as_record(findings: Printout) -> dict[str, Any]:
    contents, result = findings.contents, findings.contents.analysis
    record = {
        "n_rows": result.n_rows,
        "n_events": result.n_events,
        "penalty": result.penalty,
        "selected": result.selected,
        "intervals": result.interval_table(),
        "notes": result.notes,
        "settings": result.choices.to_dict() | result.settings.to_dict(),
    }
    if contents.diagnostics is not None:
        fields = ("key", "title", "status", "verdict", "next_step")
        record["diagnostics"] = [{f: getattr(c, f) for f in fields} for c in contents.diagnostics]
    if contents.stability is not None:
        found = contents.stability
        record["stability"] = {
            "terms": found.table,
            "sizes": found.sizes.tolist(),
            "overlap": found.overlap.tolist(),
            "failed": found.failed,
        }
    if contents.comparison is not None:
        record["comparison"] = contents.comparison.table()
    if findings.like is not None:
        record["like"] = findings.like.averages
    return record


def _print_intervals(result: Analysis) -> None:
    event = terminal.plain(result.summary.event_label)
    print(f"{result.n_rows:,} rows, {result.n_events:,} events ({event})")
    print(f"{len(result.selected):,} of {len(result.terms):,} terms selected")
    print(f"{tuning_label(result.settings.tuning)}; penalty {result.penalty:.4g}")
    table = result.interval_table()
    if table.empty:
        return
    print(f"\nHazard ratios per unit, with {formatting.percent(result.settings.level)} intervals")
    for term, rows in table.groupby("term", sort=False):
        reference = rows["reference"].iloc[0]
        print(
            "\n" + terminal.plain(term if reference is None else f"{term} (reference: {reference})")
        )
        for row in rows.itertuples():
            shown = formatting.interval(row.estimate, row.lower, row.upper)
            print(f"  {METHODS[row.method].label:<23}{shown}  {row.note}".rstrip())
    advice = recommendation(result)
    caveat = f"{SELECTION_CAVEAT} " if result.penalty else ""
    _print_text(f"{caveat}Interval to report: {METHODS[advice.method].label}. {advice.reason}")


def _print_checks(contents: Contents) -> None:
    for check in contents.diagnostics or []:
        status = STATUS_LABELS[check.status]
        _print_text(f"{check.title}: {status}. {check.verdict} {check.next_step}")
    if (stability := contents.stability) is not None:
        table = stability.table
        shown = table[table["in_model"] | (table.index < _MOST_STABILITY_ROWS)]
        rows = [(t, f"{s:.0%}", "yes" if kept else "no") for t, s, kept in shown.to_numpy()]
        _print_section(rows, "Term", "Selected in resamples", "In the reported model")
        _print_text(
            f"Resampled models have {stability.sizes.min()} to {stability.sizes.max()} terms, and "
            f"overlap the reported one by {stability.overlap.mean():.0%} on average."
        )
    if (comparison := contents.comparison) is not None:
        method = comparable_methods(comparison, contents.analysis)[0]
        _print_text(" ".join(comparison_summary(comparison.view(method=method), contents.naming)))


def _print_section(rows: list[tuple[str, str, str]], *headings: str) -> None:
    print()
    terminal.print_table(pd.DataFrame(rows, columns=list(headings)))


def _print_text(text: str) -> None:
    print("\n" + textwrap.fill(terminal.plain(text), 100))
