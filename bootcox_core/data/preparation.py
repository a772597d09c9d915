"""A table and the user's choices in, the cohort that is analysed out."""

import math
from collections.abc import Sequence
from dataclasses import replace

import numpy as np
import pandas as pd

from bootcox_core.base.arrays import Bools, Ints
from bootcox_core.base.capacity import MAX_CATEGORIES
from bootcox_core.base.errors import DataError
from bootcox_core.base.messages import count, quote, quotes, setting
from bootcox_core.base.notes import Note, distinct, texts_of
from bootcox_core.base.runner import Runner
from bootcox_core.base.typed_numbers import read_number
from bootcox_core.data.choices import DataChoices
from bootcox_core.data.cohort import Cohort, as_frame
from bootcox_core.data.columns.column import Column, as_categories
from bootcox_core.data.columns.summaries import value_ranges
from bootcox_core.data.columns.table import (
    CleanTable,
    require_finite,
    require_numbers,
)
from bootcox_core.data.design import missing
from bootcox_core.data.design.coding import learn_coding, with_recoding
from bootcox_core.data.design.not_applicable import inapplicable_doubts
from bootcox_core.data.design.recoding import Recoding, require_groups
from bootcox_core.data.design.terms import learn_design
from bootcox_core.data.flow import RowFlow
from bootcox_core.data.imputation import imputation_obstacle
from bootcox_core.data.outcome.rows import Outcome, find_outcome
from bootcox_core.data.outcome.structure import structure_notes
from bootcox_core.data.roles import columns_with
from bootcox_core.data.screening.covariates import CONSTANT, Screening, screen
from bootcox_core.data.screening.losses import INCOMPLETE, loss_doubts
from bootcox_core.data.screening.meanings import meaning_doubts
from bootcox_core.data.screening.merging import merged_by_kind
from bootcox_core.data.screening.review import (
    coding_doubts,
    covariate_doubts,
    origin_doubts,
    outcome_notes,
)
from bootcox_core.data.screening.skew import skew_doubts
from bootcox_core.data.screening.time_doubts import time_doubts
from bootcox_core.data.screening.ways_out import costly_columns

STAGE = "Preparing the data"


def prepare(table: pd.DataFrame, choices: DataChoices, runner: Runner = Runner()) -> Cohort:  # noqa: B008
    """Check, clean and code a table. Whatever is dropped or recoded is in the cohort's notes.

    Raises:
        Question: If the data is ambiguous and a field of `choices` would settle it.
        DataError: If it cannot be analysed.
    """
    cleaned = CleanTable(table, choices)
    outcome = find_outcome(cleaned, choices)
    runner.report(STAGE, 0.1)
    screening = screen(cleaned, choices, outcome)
    runner.report(STAGE, 0.2)
    pairs = _pairs(cleaned, choices)
    references, origins = _references(cleaned, choices, screening)
    _check_cells(cleaned, screening, outcome)
    costly = costly_columns(screening, choices.missing)
    columns, kept, missing_notes = _complete(screening, outcome, costly, choices)
    response = outcome.response.take(kept)
    recorded = outcome.as_recorded.response.take(kept)

    by_role, recodings = screening.by_role, screening.recodings
    uncut = [cleaned.column(n) for n in recodings if recodings[n].cuts and n in columns]
    codings = {}
    for name, column in columns.items():
        if name in recodings and recodings[name].cuts:
            require_groups(column)
        is_strata = name in by_role["strata"]
        least_rows = 0 if is_strata else choices.merge_rare
        codings[name], merged = learn_coding(
            column, choices.missing, least_rows, references.get(name)
        )
        columns[name] = codings[name].apply(column).noting(*merged)
        if column.kind != "numeric":
            _check_levels(columns[name], is_strata)
        if name in recodings or name in origins:
            recoding, values = recodings.get(name, Recoding()), columns[name].values
            codings[name] = with_recoding(codings[name], recoding, values, origins.get(name))
    runner.report(STAGE, 0.25)
    candidates = [columns[column.name] for column in screening.covariates]
    ranges = value_ranges(candidates)
    constant = {c.name for c, (low, high) in zip(candidates, ranges, strict=True) if low == high}
    covariates = [column for column in candidates if column.name not in constant]
    left_out = screening.left_out + [(c.name, CONSTANT) for c in candidates if c.name in constant]
    if not covariates:
        reasons = " ".join(texts_of(_left_out_notes(left_out)))
        advice = "Choose at least one, or join a second table that has some."
        raise DataError(" ".join(filter(None, ("No covariates are left.", reasons, advice))))

    cuts = _period_cuts(cleaned, choices, covariates, pairs)
    used_codings = [codings[column.name] for column in covariates]
    design = learn_design(used_codings, covariates, response, references, pairs, cuts)
    runner.report(STAGE, 0.3)
    incomplete = missing.incomplete(covariates) if choices.missing == "multiple" else []
    obstacle = imputation_obstacle(outcome.response, len(design.terms), choices.imputations)
    if incomplete and obstacle:
        raise DataError(obstacle)
    may_impute = not obstacle and bool(
        {c.name for c in costly} - {c.name for c in screening.needed}
    )
    analysed = outcome.rows[kept]
    dropped = outcome.flow.dropped
    if not kept.all():
        dropped += ((INCOMPLETE, int((~kept).sum())),)
    notes = [
        *outcome.notes,
        *cleaned.notes,
        *outcome_notes(outcome, response.time, response.event),
        *structure_notes(response, choices),
        *coding_doubts(outcome.whole, choices),
        *time_doubts(cleaned, outcome.whole, choices),
        *loss_doubts(cleaned, outcome, screening, kept, choices, may_impute),
        *missing_notes,
        *_left_out_notes(left_out),
        *screening.notes,
        *(note for column in columns.values() for note in column.notes),
        *covariate_doubts(
            covariates,
            [column.take(analysed) for column in uncut],
            recorded.event,
            analysed + 1,
            choices,
        ),
        *meaning_doubts(covariates, recorded.time, recorded.event, choices),
        *skew_doubts(
            [
                column
                for column in covariates
                if column.name not in recodings or recodings[column.name].is_linear
            ],
            choices,
        ),
        *(inapplicable_doubts(screening.used, choices) if choices.missing != "category" else ()),
        *origin_doubts(design, columns, choices),
    ]
    unused = constant - {column.name for column in screening.needed}
    strata, strata_labels = _strata([columns[name] for name in by_role["strata"]])
    return Cohort(
        response=replace(response, strata=strata),
        design=design,
        x=design.matrix(covariates, len(response)),
        variables=as_frame(
            [column for name, column in columns.items() if name not in unused], analysed + 1
        ),
        flow=RowFlow(outcome.flow.read, dropped),
        strata_labels=strata_labels,
        forced=(
            *columns_with(by_role, "covariate", "needed"),
            *(x.name for x in design.interactions),
        ),
        censoring_by=tuple(by_role["censoring_by"]),
        time_label=time_label(outcome, choices),
        event_label=outcome.event_label,
        left_out=tuple(left_out),
        notes=tuple(merged_by_kind(distinct(notes), choices)),
        incomplete=tuple(column.name for column in incomplete),
        gaps=tuple((cost.column, cost.missing) for cost in missing.costs(screening.used)),
        table=table.copy(deep=False),
    )


def time_label(outcome: Outcome, choices: DataChoices) -> str:
    if choices.start_date and choices.time_unit not in (None, "days"):
        raise DataError(f"Between two dates the time is in days. Change {setting('time_unit')}.")
    label = choices.time_unit.capitalize() if choices.time_unit else outcome.time_label
    return f"{label} since the landmark" if choices.landmark else label


def _strata(columns: Sequence[Column]) -> tuple[Ints | None, tuple[str, ...]]:
    """Each row's stratum, and their labels: the combinations of categories that occur."""
    if len(columns) < 2:
        return (columns[0].codes, columns[0].labels) if columns else (None, ())
    combinations, codes = np.unique([c.codes for c in columns], axis=1, return_inverse=True)
    labels = tuple(
        ", ".join(column.labels[code] for column, code in zip(columns, each, strict=True))
        for each in combinations.T
    )
    name = " × ".join(column.name for column in columns)
    _check_levels(Column(name, "categorical", codes.astype(np.float64), labels), is_strata=True)
    return codes.ravel(), labels


def _period_cuts(
    table: CleanTable,
    choices: DataChoices,
    covariates: Sequence[Column],
    pairs: Sequence[Sequence[str]],
) -> dict[str, tuple[float, ...]]:
    cuts = {table.find(name): times for name, times in choices.periods}
    for name in cuts:
        if all(column.name != name for column in covariates):
            raise DataError(
                f"{quote(name)} is constant or empty in the analysed rows, so it has no hazard "
                f"ratio in any period. Remove it from {setting('periods')}."
            )
        if any(name in pair for pair in pairs):
            raise DataError(
                f"{quote(name)} cannot be part of an interaction and have a hazard ratio for each "
                "period too. Choose one."
            )
    return cuts


def _pairs(table: CleanTable, choices: DataChoices) -> list[list[str]]:
    pairs = [table.find_all(pair) for pair in choices.interactions]
    for at, pair in enumerate(pairs):
        if len(pair) < 2 or set(pair) in map(set, pairs[:at]):
            raise DataError(
                f"An interaction needs two different columns, and is named once. Check that of "
                f"{quotes(pair)}."
            )
    return pairs


def _references(
    table: CleanTable, choices: DataChoices, screening: Screening
) -> tuple[dict[str, str], dict[str, float]]:
    """The reference categories, and the reference values of splines and of interacting numbers."""
    categories, values = {}, {}
    for typed, text in choices.reference:
        name = table.find(typed)
        recoding = screening.recodings.get(name, Recoding())
        if table.column(name).kind != "numeric" or recoding.cuts or recoding.merges:
            categories[name] = text
        elif recoding.bends or name in screening.by_role["interactions"]:
            values[name] = read_number(text)
            if not math.isfinite(values[name]):
                raise DataError(f"The reference of {quote(name)} is a number, not {quote(text)}.")
        else:
            raise DataError(
                f"{quote(name)} is numeric, so it has no reference category. "
                f"To read it as categories, name it in {setting('categorical')}."
            )
    return categories, values


def _check_cells(table: CleanTable, screening: Screening, outcome: Outcome) -> None:
    """Refuse dates and empty columns, and ask about text or infinity among numbers."""
    rows = np.zeros(table.rows, dtype=bool)
    rows[outcome.rows] = True
    used = screening.used
    for column, (low, high) in zip(used, value_ranges(used), strict=True):
        name = column.name
        if column.kind == "date":
            raise DataError(
                f"{quote(name)} holds dates, which cannot enter the model. Leave it out, or "
                "add a column with the year or with the time since a fixed day."
            )
        if column.stray is not None and name not in screening.by_role["strata"]:
            require_numbers(table.column(name), rows, may_be_categories=True)
        if math.isinf(low) or math.isinf(high):
            require_finite(table.column(name), rows)
        if math.isnan(low):
            raise DataError(f"{quote(name)} is empty in the analysed rows. Choose another column.")


def _complete(
    screening: Screening, outcome: Outcome, costly: Sequence[Column], choices: DataChoices
) -> tuple[dict[str, Column], Bools, list[Note]]:
    """The columns on the rows that stay, which of the outcome's rows they cover, and notes."""
    columns = {column.name: column for column in screening.used}
    columns |= {name: as_categories(columns[name]) for name in screening.by_role["strata"]}
    gappy = missing.incomplete(list(columns.values()))
    kept, notes = missing.complete_rows(costly, len(outcome.rows))
    if not outcome.event[kept].any():
        raise DataError(
            f"No {'event' if kept.any() else 'row'} is left once rows with missing values are "
            f"dropped. Values are missing in {missing.describe_gaps(gappy)}. Leave out the "
            f"emptiest covariates, or keep those rows with {setting('missing')}."
        )
    if not kept.all():
        rows = np.flatnonzero(kept)
        columns = {name: column.take(rows) for name, column in columns.items()}
    notes += missing.fill_notes(missing.incomplete([columns[c.name] for c in gappy]), choices)
    return columns, kept, notes


def _check_levels(column: Column, is_strata: bool) -> None:
    levels, rows = len(column.labels), len(column.values)
    if is_strata and levels > max(rows / 2, 1):
        raise DataError(
            f"{quote(column.name)} splits {count(rows, 'row')} into {levels:,} strata, which "
            "leaves too few to compare within each. Choose a column with fewer values."
        )
    if not is_strata and (levels > MAX_CATEGORIES or levels == rows > 10):
        raise DataError(
            f"{quote(column.name)} has {levels:,} categories in {count(rows, 'row')}; the limit "
            f"is {MAX_CATEGORIES}, and fewer than the rows. Leave it out, or merge rare "
            f"categories with {setting('merge_rare')}."
        )


def _left_out_notes(left_out: Sequence[tuple[str, str]]) -> list[Note]:
    by_reason: dict[str, list[str]] = {}
    for name, reason in left_out:
        by_reason.setdefault(reason, []).append(name)
    texts = [f"Left out {quotes(names, 30)}: {why}." for why, names in by_reason.items()]
    if len(texts) > 30:
        texts[30:] = [f"More columns are left out for {len(texts) - 30:,} other reasons."]
    return [Note("columns_left_out", text) for text in texts]
