"""How often each term is selected again."""

from collections.abc import Iterator
from functools import partial

from bootcox_core.analysis.stability import Stability
from bootcox_core.figures.builders.selection import frequency_picture
from bootcox_core.figures.print.pictures import picture_file
from bootcox_core.report.contents import Contents
from bootcox_core.report.document import Block, Figure, Heading, Paragraph

_MOST_BARS = 30


def stability_section(found: Stability, contents: Contents) -> Iterator[Block]:

    if contents.analysis.penalty == 0:
        return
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
    picture = frequency_picture(contents.names.table(found.table), _MOST_BARS)
    yield Figure(f"{picture.title}. {picture.caption}".strip(), partial(picture_file, picture))
