"""A treatment's effect: the answer, the curves, whether to believe it, and the subgroups."""

from collections.abc import Iterator
from dataclasses import replace

from bootcox_core.analysis.notes import without_advice
from bootcox_core.base.notes import report_lines
from bootcox_core.figures.builders.curves import curves_picture
from bootcox_core.figures.builders.treatment import balance_picture, overlap_picture
from bootcox_core.figures.picture import Picture
from bootcox_core.report.contents import Contents
from bootcox_core.report.document import Block, Heading, Items, Paragraph, Table
from bootcox_core.report.forests import table_and_plot
from bootcox_core.report.sections.exploration import figure_of
from bootcox_core.report.tables import treatment as tables
from bootcox_core.report.text.treatment import answer, arm_names, caveat
from bootcox_core.treatment.results import TreatmentEffect


def balanced_curves(effect: TreatmentEffect, contents: Contents) -> Picture:
    analysis, arms = contents.analysis, arm_names(effect, contents.naming)
    labels = dict(zip(effect.sizes["arm"], arms, strict=True))
    picture = curves_picture(
        effect.curves,
        f"The balanced arms of {contents.names.name(effect.treatment)}",
        analysis.summary.time_label,
        effect.level,
        labels,
        endpoint=analysis.choices.endpoint,
    )
    unweighted = " Numbers at risk are not weighted." if effect.choices.method != "matching" else ""
    return replace(picture, caption=picture.caption + unweighted)


def evidence_pictures(effect: TreatmentEffect, contents: Contents) -> list[Picture]:
    naming = contents.naming
    pictures = (
        overlap_picture(effect, arm_names(effect, naming)),
        balance_picture(effect, naming.labels),
    )
    return [picture for picture in pictures if picture]


def treatment_tables(contents: Contents) -> dict[str, Table]:
    if (effect := contents.effect) is None:
        return {}
    analysis, naming = contents.analysis, contents.naming
    sheets = {
        "Treatment": tables.estimates_journal(effect, analysis, naming, contents.doubts).table(),
        "Treatment, differences": tables.differences_table(effect, analysis, naming),
        "Confounders": tables.confounders_table(effect, naming),
        "Balance": tables.balance_table(effect, naming, analysis.summary.min_count),
    }
    if len(effect.within):
        sheets["Treatment, subgroups"] = tables.subgroups_journal(effect, analysis, naming).table()
    return sheets


def treatment_section(contents: Contents) -> Iterator[Block]:
    if (effect := contents.effect) is None:
        return
    analysis, naming = contents.analysis, contents.naming
    yield Heading("The treatment's effect")
    yield from map(Paragraph, (answer(effect, analysis, naming), caveat(effect)))
    if notes := report_lines(without_advice(effect.typed_notes)):
        yield Items(tuple(map(contents.names.text, notes)))
    yield from table_and_plot(tables.estimates_journal(effect, analysis, naming, contents.doubts))
    yield tables.differences_table(effect, analysis, naming)
    yield figure_of(balanced_curves(effect, contents))
    yield Heading("Confounders and balance", 2)
    yield tables.confounders_table(effect, naming)
    yield from map(figure_of, evidence_pictures(effect, contents))
    yield tables.balance_table(effect, naming, analysis.summary.min_count)
    if len(effect.within):
        yield Heading("Subgroups", 2)
        yield from table_and_plot(tables.subgroups_journal(effect, analysis, naming))
