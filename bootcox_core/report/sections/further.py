"""The sections on the selection's stability, the diagnostics, and prediction."""

from collections.abc import Iterator
from functools import partial

from bootcox_core.analysis.notes import without_advice
from bootcox_core.analysis.stability import Stability
from bootcox_core.base.errors import DataError
from bootcox_core.base.messages import without_setting
from bootcox_core.base.notes import report_lines
from bootcox_core.diagnostics.records import STATUS_LABELS, Check
from bootcox_core.figures.builders.selection import frequency_picture
from bootcox_core.figures.builders.validation import risk_group_picture, validation_plates
from bootcox_core.figures.picture import Plate
from bootcox_core.figures.print.nomogram import nomogram_file
from bootcox_core.figures.print.pictures import picture_file, plate_file
from bootcox_core.prediction.frozen import model_of
from bootcox_core.prediction.nomogram import nomogram
from bootcox_core.report.contents import Contents
from bootcox_core.report.document import Block, Cell, Figure, Heading, Items, Paragraph, Table, row
from bootcox_core.report.tables.baseline import baseline_table
from bootcox_core.report.tables.scores import nomogram_caption, score_tables, survival_names
from bootcox_core.report.tables.validation import (
    differences_table,
    groups_table,
    measures_table,
    title_of,
)
from bootcox_core.report.text.validation import comparison_verdict, verdict

_MOST_BARS = 30
_IN_A_PLATE = 9
_MOST_CHECK_ROWS = 20
_NOT_RUN = (
    "The diagnostics were not run, so nothing here says whether the model's assumptions hold."
)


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


def diagnostics_section(contents: Contents) -> Iterator[Block]:
    """Every finding, and the evidence for those that warn."""
    yield Heading("Diagnostics")
    if contents.diagnostics is None:
        yield Paragraph(_NOT_RUN)
        return
    checks = list(contents.names.diagnostics(contents.diagnostics.without_rows()))
    rows = (row(x.title, STATUS_LABELS[x.status], without_setting(x.verdict)) for x in checks)
    yield Table("Checks of the model", ("Check", "Result", "Finding"), tuple(rows), text_columns=3)
    for check in (check for check in checks if check.status == "warning"):
        yield from (Heading(check.title, 2), *check_details(check))


def check_details(check: Check) -> Iterator[Block]:
    if check.method:
        yield Paragraph(check.method)
    yield from _check_table(check)
    yield from _check_figures(check)


def _check_figures(check: Check) -> Iterator[Figure]:
    """One for each flagged variable. Many are set side by side."""
    pictures = check.pictures[: check.pictures_in_view]
    if len(pictures) <= 2 or len({picture.caption for picture in pictures}) > 1:
        for picture in pictures:
            yield Figure(
                f"{picture.title}. {picture.caption}".strip(), partial(picture_file, picture)
            )
        return
    for first in range(0, len(pictures), _IN_A_PLATE):
        plate = Plate("", pictures[first : first + _IN_A_PLATE], pictures[0].caption)
        yield Figure(f"{check.title}. {plate.caption}", partial(plate_file, plate), first > 0)


def _check_table(check: Check) -> Iterator[Table]:
    printed = check.printed_table()
    if printed is None or check.table is None or printed.empty:
        return
    if check.status == "fine" and len(printed) > _MOST_CHECK_ROWS:
        return
    numeric = [dtype.kind in "iuf" for dtype in check.table.dtypes]
    cut = f"The first {_MOST_CHECK_ROWS} of {len(printed):,} rows are shown."
    table = Table(
        check.title,
        tuple(map(str, printed.columns)),
        tuple(row(*cells) for cells in printed.head(_MOST_CHECK_ROWS).to_numpy()),
        (Cell(cut),) if len(printed) > _MOST_CHECK_ROWS else (),
        text_columns=max(1, [*numeric, True].index(True)),
    )
    if check.status != "fine" or not table.is_wide:  # only a warning earns a landscape page
        yield table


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
        scales = nomogram(
            model,
            predictor,
            first.times,
            contents.naming.labels,
            survival_names(analysis, first.times),
        )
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
        records = without_advice(validation.typed_notes)
        yield Items(tuple(map(renamed, report_lines(records))))
        if validation.sets is not None:
            yield baseline_table(analysis, contents.naming, validation.sets)
        yield measures_table(validation, time_label, renamed)
        if validation.versus:
            yield Paragraph(renamed(comparison_verdict(validation)))
            yield differences_table(validation, time_label, renamed)
        for plate in validation_plates(validation, time_label):
            yield Figure(f"{plate.title}. {plate.caption}", partial(plate_file, plate))
        picture = risk_group_picture(validation, time_label, analysis.choices.endpoint)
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
        if validation.versus:
            sheets[f"Differences {at}"] = differences_table(validation, label, contents.names.text)
        if sets := validation.sets:
            sheets[f"Sets {at}"] = baseline_table(contents.analysis, contents.naming, sets)
    return sheets
