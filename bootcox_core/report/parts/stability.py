"""The selection's stability in a report, a terminal and a saved file."""

from __future__ import annotations

from collections.abc import Iterator
from functools import partial
from typing import TYPE_CHECKING

import numpy as np
import pandas as pd

from bootcox_core.analysis.result import Analysis
from bootcox_core.analysis.stability import Stability, stability
from bootcox_core.diagnostics.pictures import Picture, series
from bootcox_core.inference.stability import RESAMPLING
from bootcox_core.report.document import Block, Figure, Heading, Paragraph
from bootcox_core.report.parts.part import Part
from bootcox_core.report.saved.archive import (
    Reader,
    Record,
    Writer,
    floats,
    numbers,
    require,
    texts,
)

if TYPE_CHECKING:
    from bootcox_core.report.contents import Contents

_MOST_BARS, _MOST_PRINTED = 30, 100


def _belongs(found: Stability, analysis: Analysis) -> bool:
    terms, in_model = found.table["term"], found.table["in_model"]
    return (set(terms), set(terms[in_model])) == (set(analysis.terms), set(analysis.selected))


def _section(found: Stability, contents: Contents) -> Iterator[Block]:
    from bootcox_core.figures.print_pictures import picture_file  # slow to import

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


def _printed(found: Stability, contents: Contents) -> Iterator[str | pd.DataFrame]:
    shown = found.table[found.table["in_model"] | (found.table.index < _MOST_PRINTED)]
    rows = [(t, f"{s:.0%}", "yes" if kept else "no") for t, s, kept in shown.to_numpy()]
    yield pd.DataFrame(rows, columns=["Term", "Selected in resamples", "In the reported model"])
    yield (
        f"Resampled models have {found.sizes.min()} to {found.sizes.max()} terms, and overlap "
        f"the reported one by {found.overlap.mean():.0%} on average."
    )


def _as_json(found: Stability) -> object:
    sizes, overlap = found.sizes.tolist(), found.overlap.tolist()
    return {"terms": found.table, "sizes": sizes, "overlap": overlap, "failed": found.failed}


def _write(found: Stability, file: Writer) -> Record:
    return {
        "table": file.table("stability", found.table[["term", "selected_share", "in_model"]]),
        "sizes": found.sizes.tolist(),
        "overlap": numbers(found.overlap),
        "failed": int(found.failed),
        "replicates": found.replicates,
        "resampling": found.resampling,
        "retune": found.retune,
        "seed": found.seed,
        "notes": list(found.notes),
    }


def _read(record: Record, file: Reader, analysis: Analysis) -> Stability:
    require(record["resampling"] in RESAMPLING and record["sizes"])
    return Stability(
        table=file.table(record["table"]).astype({"selected_share": np.float64, "in_model": bool}),
        sizes=np.array(record["sizes"], np.int64),
        overlap=floats(record["overlap"], len(record["sizes"])),
        failed=int(record["failed"]),
        replicates=int(record["replicates"]),
        resampling=record["resampling"],
        retune=bool(record["retune"]),
        seed=int(record["seed"]),
        notes=texts(record["notes"]),
    )


STABILITY = Part(
    kind=Stability,
    run=stability,
    where="the selection's stability (Selection page)",
    belongs=_belongs,
    follows="Selection",
    section=_section,
    printed=_printed,
    as_json=_as_json,
    write=_write,
    read=_read,
)
