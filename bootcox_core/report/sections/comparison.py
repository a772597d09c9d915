"""Analyses side by side: a study's, AIC beside cross-validation, and Cox beside Fine–Gray."""

from collections.abc import Iterator

from bootcox_core.analysis.comparison import RULE_LABELS, Comparison, ModelPair
from bootcox_core.analysis.notes import MODEL_MEANINGS, without_advice
from bootcox_core.analysis.result import Analysis
from bootcox_core.analysis.study import reported
from bootcox_core.base.notes import report_lines, warnings_among
from bootcox_core.report.contents import Contents
from bootcox_core.report.document import Block, Heading, Items, Paragraph
from bootcox_core.report.forests import table_and_plot
from bootcox_core.report.relabelling import Relabeller
from bootcox_core.report.tables.side_by_side import (
    Analyses,
    agreement,
    common_methods,
    overview_table,
    side_by_side,
    viewed,
)
from bootcox_core.report.text.comparison import comparison_summary

_LABELS = RULE_LABELS | {"cox": "Cause-specific Cox", "fine_gray": "Fine–Gray"}
_IN_A_TABLE = 4  # beside the main analysis; more would not fit across a page


def study_section(contents: Contents) -> Iterator[Block]:
    analyses = contents.analyses
    (first, main), *others = analyses.items()
    yield Heading("The study's analyses")
    yield Paragraph(agreement(contents.compared()))
    yield overview_table(analyses, contents.naming)
    for start in range(0, len(others), _IN_A_TABLE):
        some = {first: main, **dict(others[start : start + _IN_A_TABLE])}
        yield from table_and_plot(contents.compared(some))


def further_warnings(analyses: Analyses, contents: Contents) -> Iterator[str]:
    """Those of the other analyses that the first does not share."""
    (_, main), *others = analyses.items()
    for name, analysis in others:
        names = Relabeller(analysis.summary, contents.naming)
        notes = [x for x in warnings_among(analysis.typed_notes) if x.text not in main.notes]
        yield from (f"{name}: {names.text(line)}" for line in report_lines(notes))


def warning_checks(contents: Contents) -> Iterator[str]:
    for name, other in contents.others.items():
        if other.diagnostics is None:
            yield f"{name}: The diagnostics were not run."
            continue
        checks = other.names.diagnostics(other.diagnostics.without_rows())
        yield from (f"{name}: {x.verdict}" for x in checks if x.status in ("warning", "failed"))


def viewed_pair(pair: Comparison | ModelPair, shown: Analysis) -> Analyses:
    """With one method that applies to both: that to report, or else a shown one."""
    analyses = {_LABELS[key]: analysis for key, analysis in pair.analyses.items()}
    common = common_methods(analyses)
    wanted = (*shown.settings.methods, *common)
    best = [x for x in reported(shown).settings.methods if x in shown.settings.methods]
    method = next(x for x in (*best, *wanted) if x in common)
    return viewed(analyses, shown.settings.level, method)


def comparison_section(both_rules: Comparison, contents: Contents) -> Iterator[Block]:
    pair = viewed_pair(both_rules, contents.analysis)
    comparison = Comparison(*pair.values())
    yield Heading("AIC beside cross-validation")
    yield Paragraph(" ".join(comparison_summary(comparison, contents.naming)))
    shared = set(comparison.aic.notes) & set(comparison.cv_min.notes)
    notes = [f"{x}: {note}" for x, y in pair.items() for note in _records(y) if note not in shared]
    if notes:
        yield Items(tuple(map(contents.names.text, notes)))
    both = side_by_side(pair, contents.naming, per_sd=contents.per_sd)
    if comparison.only_aic or comparison.only_cv_min:
        yield from table_and_plot(both)
    elif both.variables:
        yield both.table()


def _records(analysis: Analysis) -> list[str]:
    return [note.text for note in without_advice(analysis.typed_notes)]


def models_section(models: ModelPair, contents: Contents) -> Iterator[Block]:
    pair = viewed_pair(models, contents.analysis)
    yield Heading("Cox beside Fine–Gray")
    yield Paragraph(" ".join(MODEL_MEANINGS.values()))
    yield from table_and_plot(side_by_side(pair, contents.naming, per_sd=contents.per_sd))
