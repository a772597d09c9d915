"""The risk score and its validations in a report, a terminal and a saved file."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from functools import partial
from typing import TYPE_CHECKING

import pandas as pd

from bootcox_core.analysis.result import identity
from bootcox_core.base.errors import DataError
from bootcox_core.base.notes import report_lines
from bootcox_core.prediction.frozen import model_of, obstacle
from bootcox_core.prediction.nomogram import nomogram
from bootcox_core.prediction.results import Validation
from bootcox_core.prediction.validation import validate
from bootcox_core.report.document import Block, Figure, Heading, Items, Paragraph, Table
from bootcox_core.report.parts.part import Part
from bootcox_core.report.saved.validations import read_validation, write_validation
from bootcox_core.report.scores import nomogram_caption, score_tables
from bootcox_core.report.validations import groups_table, measures_table, title_of, verdict

if TYPE_CHECKING:
    from bootcox_core.report.contents import Contents


def _scores(contents: Contents) -> list[Table]:
    """As in the first validation."""
    options = {
        name: contents.validations[0].keywords[name] for name in ("score", "times", "groups")
    }
    return list(score_tables(contents.analysis, contents.naming, **options))


def _section(_: object, contents: Contents) -> Iterator[Block]:
    # Slow to import.
    from bootcox_core.figures.print_nomogram import nomogram_file
    from bootcox_core.figures.print_pictures import picture_file, plate_file
    from bootcox_core.figures.validation import risk_group_picture, validation_plates

    analysis, first, renamed = contents.analysis, contents.validations[0], contents.names.text
    model, time_label = model_of(analysis), analysis.summary.time_label
    yield Heading("Prediction")
    yield from _scores(contents)
    try:
        predictor = model.predictor(first.keywords["score"])
        scales = nomogram(model, predictor, first.times, contents.naming.labels)
        yield Figure(f"Nomogram. {nomogram_caption(analysis)}", partial(nomogram_file, scales))
    except DataError as error:
        yield Paragraph(renamed(str(error)), "No nomogram.")
    for found in contents.validations:
        yield Heading(renamed(title_of(found)), 2)
        other = found.keywords["score"] != first.keywords["score"]
        yield Paragraph(verdict(found) + f" This is the {found.keywords['score']}'s score." * other)
        yield Items(tuple(map(renamed, report_lines(found.typed_notes))))
        yield measures_table(found, time_label, renamed)
        for plate in validation_plates(found, time_label):
            yield Figure(f"{plate.title}. {plate.caption}", partial(plate_file, plate))
        picture = risk_group_picture(found, time_label)
        yield Figure(f"{picture.title}. {picture.caption}", partial(picture_file, picture))
        yield groups_table(found, analysis)


def validation_sheets(contents: Contents) -> dict[str, Table]:
    if not contents.validation:
        return {}
    sheets = dict(zip(("Risk score", "From score to risk"), _scores(contents), strict=False))
    for at, found in enumerate(contents.validations, 1):
        label = contents.analysis.summary.time_label
        sheets[f"Validation {at}"] = measures_table(found, label, contents.names.text)
        sheets[f"Risk groups {at}"] = groups_table(found, contents.analysis)
    return sheets


def _printed(_: object, contents: Contents) -> Iterator[str | pd.DataFrame]:
    for found in contents.validations:
        table = measures_table(found, contents.analysis.summary.time_label, contents.names.text)
        yield f"{table.caption}. {verdict(found)}"
        yield table.frame()
        yield table.footnotes[0].text
        yield groups_table(found, contents.analysis).frame()


def _as_json(validations: Sequence[Validation]) -> object:
    names = ("kind", "n_rows", "n_events", "metrics", "risk_groups", "notes", "warnings")
    return [{name: getattr(found, name) for name in names} for found in validations]


VALIDATION = Part(
    kind=Validation,
    run=validate,
    several=True,
    where="the risk score and its validation (Prediction page)",
    applies=lambda analysis: not obstacle(analysis),
    belongs=lambda found, analysis: all(own.fit == identity(analysis) for own in found),
    follows="Intervals",
    section=_section,
    printed=_printed,
    as_json=_as_json,
    write=lambda found, file: [write_validation(x, file, at) for at, x in enumerate(found)],
    read=lambda records, file, analysis: tuple(read_validation(own, file) for own in records),
)
