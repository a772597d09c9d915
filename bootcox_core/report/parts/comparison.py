"""AIC beside cross-validation in a report, a terminal and a saved file."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import replace
from typing import TYPE_CHECKING

from bootcox_core.analysis.comparison import RULE_LABELS, Comparison, compare_tuning
from bootcox_core.analysis.result import Analysis
from bootcox_core.report import side_by_side
from bootcox_core.report.document import Block, Heading, Items, Paragraph
from bootcox_core.report.parts.part import Part, differ_only_in
from bootcox_core.report.saved.archive import (
    Reader,
    Record,
    Writer,
)
from bootcox_core.report.saved.results import read_result, write_result

if TYPE_CHECKING:
    from bootcox_core.report.contents import Contents


def _section(found: Comparison, contents: Contents) -> Iterator[Block]:
    from bootcox_core.report.forests import table_and_plot  # slow to import

    method = side_by_side.comparable_methods(found.analyses, contents.analysis)[0]
    comparison = found.view(level=contents.analysis.settings.level, method=method)
    yield Heading("AIC beside cross-validation")
    yield Paragraph(" ".join(side_by_side.comparison_summary(comparison, contents.naming)))
    if notes := side_by_side.pair_notes(comparison.analyses):
        yield Items(tuple(map(contents.names.text, notes)))
    both = side_by_side.pair_journal(comparison.analyses, contents.naming, per_sd=contents.per_sd)
    if comparison.only_aic or comparison.only_cv_min:
        yield from table_and_plot(both)
    elif both.variables:
        yield both.table()


def _printed(found: Comparison, contents: Contents) -> Iterator[str]:
    method = side_by_side.comparable_methods(found.analyses, contents.analysis)[0]
    yield " ".join(side_by_side.comparison_summary(found.view(method=method), contents.naming))


def _write(found: Comparison, file: Writer) -> Record:
    return {rule: write_result(own, file, rule) for rule, own in found.analyses.items()}


def _read(record: Record, file: Reader, analysis: Analysis) -> Comparison:
    both = {rule: read_result(record[rule], file, analysis.summary)[0] for rule in RULE_LABELS}
    return Comparison(**both)


COMPARISON = Part(
    kind=Comparison,
    run=compare_tuning,
    where="AIC beside cross-validation (Intervals page)",
    belongs=lambda found, analysis: differ_only_in("tuning", found.aic, analysis),
    follows="Intervals",
    section=_section,
    printed=_printed,
    as_json=Comparison.table,
    write=_write,
    read=_read,
    with_rows=lambda found, joined: Comparison(
        *(replace(own, rows=joined.rows, choices=joined.choices) for own in found.both)
    ),
)
