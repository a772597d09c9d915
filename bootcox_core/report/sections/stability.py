"""How often each term is selected again."""

from collections.abc import Iterator
from functools import partial

from bootcox_core.analysis.stability import Stability
from bootcox_core.figures.picture import Picture, series
from bootcox_core.figures.print.pictures import picture_file
from bootcox_core.report.contents import Contents
from bootcox_core.report.document import Block, Figure, Heading, Paragraph

_MOST_BARS = 30


def stability_section(found: Stability, contents: Contents) -> Iterator[Block]:

    summary = contents.analysis.summary
    if contents.analysis.penalty == 0:
        return
    by_column = contents.naming.term_labels(summary, range(len(summary.terms)))
    labels = {summary.terms[column].name: label for column, label in by_column.items()}
    kind = {"model": "model-based", "case": "case-resampled"}[found.resampling]
    yield Heading("Stability", 2)
    if not found.sizes.any():
        yield Paragraph(f"None of {len(found.sizes):,} {kind} replicates selected a term.")
        return
    yield Paragraph(
        f"The selection was repeated in {found.replicates:,} {kind} replicates (seed "
        f"{found.seed}), with λ {'chosen anew' if found.retune else 'fixed'}. They selected "
        f"{found.sizes.mean():.1f} terms on average (from {found.sizes.min()} to "
        f"{found.sizes.max()}). Of the terms in a replicate's model or in the reported one, on "
        f"average {found.overlap.mean():.0%} were in both. {' '.join(found.notes)}"
    )
    top = found.table.head(_MOST_BARS).reset_index(drop=True)
    bars = tuple(
        series(
            "bars",
            label,
            role,  # type: ignore[arg-type]
            text=part["term"].map(labels),
            x=100 * part["selected_share"],
            y=part.index,
        )
        for label, role, part in (
            ("In the reported model", "main", top[top["in_model"]]),
            ("Not in it", "second", top[~top["in_model"]]),
        )
        if len(part)
    )
    picture = Picture("", "Replicates that selected the term (%)", "", bars)
    shown = f" The {len(top)} most frequent are shown." if len(top) < len(found.table) else ""
    yield Figure(f"How often each term was selected.{shown}", partial(picture_file, picture))
