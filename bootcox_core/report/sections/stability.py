"""How often each term is selected again."""

from collections.abc import Iterator
from functools import partial

from bootcox_core.analysis.stability import Stability
from bootcox_core.figures.builders.selection import frequency_picture
from bootcox_core.figures.print.pictures import picture_file
from bootcox_core.report.contents import Contents
from bootcox_core.report.document import Block, Figure, Heading, Paragraph

_MOST_BARS = 30


def stability_section(stability: Stability, contents: Contents) -> Iterator[Block]:

    if contents.analysis.penalty == 0:
        return
    kind = {"model": "model-based", "case": "case-resampled"}[stability.resampling]
    yield Heading("Stability", 2)
    if not stability.sizes.any():
        yield Paragraph(f"None of {len(stability.sizes):,} {kind} replicates selected a term.")
        return
    yield Paragraph(
        f"The selection was repeated in {stability.replicates:,} {kind} replicates (seed "
        f"{stability.seed}), with λ {'chosen anew' if stability.retune else 'fixed'}. They "
        f"selected {stability.sizes.mean():.1f} terms on average (from {stability.sizes.min()} to "
        f"{stability.sizes.max()}). Of the terms in a replicate's model or in the reported one, on "
        f"average {stability.overlap.mean():.0%} were in both. {' '.join(stability.notes)}"
    )
    picture = frequency_picture(contents.names.table(stability.table), _MOST_BARS)
    yield Figure(f"{picture.title}. {picture.caption}".strip(), partial(picture_file, picture))
