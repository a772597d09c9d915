"""The risk score, its nomogram and its validations."""

from collections.abc import Iterator
from functools import partial

from bootcox_core.base.errors import DataError
from bootcox_core.base.notes import report_lines
from bootcox_core.figures.builders.validation import risk_group_picture, validation_plates
from bootcox_core.figures.print.nomogram import nomogram_file
from bootcox_core.figures.print.pictures import picture_file, plate_file
from bootcox_core.prediction.frozen import model_of
from bootcox_core.prediction.nomogram import nomogram
from bootcox_core.report.contents import Contents
from bootcox_core.report.document import Block, Figure, Heading, Items, Paragraph, Table
from bootcox_core.report.tables.scores import nomogram_caption, score_tables
from bootcox_core.report.tables.validation import groups_table, measures_table, title_of
from bootcox_core.report.text.validation import verdict


def _scores(contents: Contents) -> list[Table]:
    """As in the first validation."""
    options = {
        name: contents.validations[0].keywords[name] for name in ("score", "times", "groups")
    }
    return list(score_tables(contents.analysis, contents.naming, **options))


def prediction_section(contents: Contents) -> Iterator[Block]:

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
    for validation in contents.validations:
        yield Heading(renamed(title_of(validation)), 2)
        other = validation.keywords["score"] != first.keywords["score"]
        yield Paragraph(
            verdict(validation)
            + (f" This is the {validation.keywords['score']}'s score." if other else "")
        )
        yield Items(tuple(map(renamed, report_lines(validation.typed_notes))))
        yield measures_table(validation, time_label, renamed)
        for plate in validation_plates(validation, time_label):
            yield Figure(f"{plate.title}. {plate.caption}", partial(plate_file, plate))
        picture = risk_group_picture(validation, time_label)
        yield Figure(f"{picture.title}. {picture.caption}", partial(picture_file, picture))
        yield groups_table(validation, analysis)


def validation_sheets(contents: Contents) -> dict[str, Table]:
    if not contents.validation:
        return {}
    sheets = dict(zip(("Risk score", "From score to risk"), _scores(contents), strict=False))
    for at, validation in enumerate(contents.validations, 1):
        label = contents.analysis.summary.time_label
        sheets[f"Validation {at}"] = measures_table(validation, label, contents.names.text)
        sheets[f"Risk groups {at}"] = groups_table(validation, contents.analysis)
    return sheets
