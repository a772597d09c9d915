"""AIC beside cross-validation, and Cox beside Fine–Gray."""

from collections.abc import Iterator

from bootcox_core.analysis.comparison import Comparison, ModelPair
from bootcox_core.analysis.notes import MODEL_MEANINGS
from bootcox_core.report.contents import Contents
from bootcox_core.report.document import Block, Heading, Items, Paragraph
from bootcox_core.report.forests import table_and_plot
from bootcox_core.report.tables import side_by_side
from bootcox_core.report.tables.journal import Journal


def comparison_section(both_rules: Comparison, contents: Contents) -> Iterator[Block]:

    method = side_by_side.comparable_methods(both_rules.analyses, contents.analysis)[0]
    comparison = both_rules.view(level=contents.analysis.settings.level, method=method)
    yield Heading("AIC beside cross-validation")
    yield Paragraph(" ".join(side_by_side.comparison_summary(comparison, contents.naming)))
    if notes := side_by_side.pair_notes(comparison.analyses):
        yield Items(tuple(map(contents.names.text, notes)))
    both = side_by_side.pair_journal(comparison.analyses, contents.naming, per_sd=contents.per_sd)
    if comparison.only_aic or comparison.only_cv_min:
        yield from table_and_plot(both)
    elif both.variables:
        yield both.table()


def models_journal(model_pair: ModelPair, contents: Contents) -> Journal:
    method = side_by_side.comparable_methods(model_pair.analyses, contents.analysis)[0]
    pair = side_by_side.viewed(model_pair.analyses, contents.analysis.settings.level, method)
    return side_by_side.pair_journal(pair, contents.naming, per_sd=contents.per_sd)


def models_section(model_pair: ModelPair, contents: Contents) -> Iterator[Block]:

    yield Heading("Cox beside Fine–Gray")
    yield Paragraph(" ".join(MODEL_MEANINGS.values()))
    yield from table_and_plot(models_journal(model_pair, contents))
