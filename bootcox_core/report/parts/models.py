"""Cox beside Fine–Gray in a report, a terminal and a saved file."""

from __future__ import annotations

from collections.abc import Iterator
from typing import TYPE_CHECKING

import pandas as pd

from bootcox_core.analysis.model_pair import ModelPair, compare_models
from bootcox_core.analysis.notes import MODEL_MEANINGS
from bootcox_core.report import side_by_side
from bootcox_core.report.document import Block, Heading, Paragraph
from bootcox_core.report.journal import Journal
from bootcox_core.report.parts.part import Part, differ_only_in
from bootcox_core.report.saved.results import read_result, write_result

if TYPE_CHECKING:
    from bootcox_core.report.contents import Contents


def _journal(found: ModelPair, contents: Contents) -> Journal:
    method = side_by_side.comparable_methods(found.analyses, contents.analysis)[0]
    pair = side_by_side.viewed(found.analyses, contents.analysis.settings.level, method)
    return side_by_side.pair_journal(pair, contents.naming, per_sd=contents.per_sd)


def _section(found: ModelPair, contents: Contents) -> Iterator[Block]:
    from bootcox_core.report.forests import table_and_plot  # slow to import

    yield Heading("Cox beside Fine–Gray")
    yield Paragraph(" ".join(MODEL_MEANINGS.values()))
    yield from table_and_plot(_journal(found, contents))


def _printed(found: ModelPair, contents: Contents) -> Iterator[str | pd.DataFrame]:
    both = _journal(found, contents)
    yield f"{both.caption}."
    yield both.frame().drop(columns="Note")


MODELS = Part(
    kind=ModelPair,
    run=compare_models,
    where="Cox beside Fine–Gray (Intervals page)",
    applies=lambda analysis: analysis.summary.structure.competing is not None,
    belongs=lambda found, analysis: differ_only_in("model", found.cox, analysis),
    follows="Intervals",
    section=_section,
    printed=_printed,
    as_json=lambda found: {key: own.interval_table() for key, own in found.analyses.items()},
    write=lambda found, file: {
        key: write_result(own, file, key) for key, own in found.analyses.items()
    },
    read=lambda record, file, analysis: ModelPair(
        *(read_result(record[key], file, analysis.summary)[0] for key in MODEL_MEANINGS)
    ),
)
