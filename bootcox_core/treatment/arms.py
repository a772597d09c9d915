"""The patients of the two arms, as a sample whose first column is the treatment, and is forced."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from bootcox_core.analysis.result import AnalysedRows, Analysis
from bootcox_core.base.arrays import Bools, Ints
from bootcox_core.base.errors import DataError
from bootcox_core.base.messages import count, quote, quotes, setting
from bootcox_core.base.notes import Note
from bootcox_core.data.cohort import Cohort
from bootcox_core.data.columns.column import as_categories
from bootcox_core.data.design.terms import column_of
from bootcox_core.data.imputation import completed, row_order
from bootcox_core.data.lookup import values_of
from bootcox_core.model.response import Response
from bootcox_core.model.sample import Sample, make_sample
from bootcox_core.model.stack import data_sets, make_stack
from bootcox_core.treatment.choices import TreatmentChoices

TREATMENT = np.zeros(1, np.int64)  # its column


@dataclass(frozen=True, eq=False)
class Arms:
    """Arrays are in the sample's row order, which the table's order does not change."""

    name: str
    labels: tuple[str, str]  # the reference, then the treated
    sample: Sample  # after imputation, a `Stack`
    columns: Ints  # in the analysis's design, of the sample's columns after the first
    rows: Ints  # in the cohort
    taken: Ints  # the same, in the order that the sample was made from
    treated: Bools
    response: Response  # with any competing events, whatever the model
    cohorts: list[Cohort]  # the analysis's, or its imputed data sets
    notes: tuple[Note, ...]

    def columns_of(self, variables: Sequence[str]) -> Ints:
        """In the sample."""
        return 1 + np.flatnonzero(self.cohorts[0].design.terms_of(variables)[self.columns])

    def variables_of(self, columns: Ints) -> list[str]:
        terms = self.cohorts[0].terms
        owners = (terms[self.columns[at - 1]].variable for at in columns.tolist() if at)
        return list(dict.fromkeys(owners))


def arms_of(analysis: Analysis, analysed: AnalysedRows, choices: TreatmentChoices) -> Arms:
    cohort, settings = analysed.cohort, analysis.settings
    values = values_of(cohort, analysis.choices, choices.treatment)
    name, design = str(values.name), cohort.design
    _check_role(analysis, cohort, name)
    labels, arm = _two_arms(values, choices.arms, cohort)
    rows = np.flatnonzero(arm >= 0)
    for at, label in enumerate(labels):
        if not cohort.event[arm == at].any():
            raise DataError(
                f"None of the {count((arm == at).sum(), 'patient')} with {quote(name)} = "
                f"{quote(label)} had the event, so there is no hazard ratio."
            )
    products = [pair.name for pair in design.interactions if name in pair.variables]
    columns = np.flatnonzero(~design.terms_of([name, *products]))
    penalty = settings.penalty_on(
        np.append(True, design.terms_of(cohort.forced)[columns]),
        np.unique(np.append(-1, design.variable_of[columns]), return_inverse=True)[1],
    )
    penalty = replace(
        penalty, spline=np.append(False, design.terms_of(design.shapes.splines)[columns])
    )
    cohorts = [completed(cohort, donors) for donors in analysed.donors] or [cohort]
    designs = [
        np.column_stack((arm[rows].astype(np.float64), each.x[np.ix_(rows, columns)]))
        for each in cohorts
    ]
    response = settings.modelled(cohort.response.take(rows))
    if analysed.donors:
        order = np.argsort(np.argsort(row_order(cohort))[rows])
        sample: Sample = make_stack(designs, response, order, settings.ties, penalty)
    else:
        sample = make_sample(designs[0], response, ties=settings.ties, penalty=penalty)
    ordered = rows[data_sets(sample)[0].rows]
    notes = tuple(_notes(name, labels, len(arm) - len(rows), products))
    whole = cohort.response.take(ordered)
    return Arms(
        name, labels, sample, columns, ordered, rows, arm[ordered] == 1, whole, cohorts, notes
    )


def _check_role(analysis: Analysis, cohort: Cohort, name: str) -> None:
    if (
        dict(cohort.left_out).get(name) == "used as the strata"
        or name in analysis.choices.strata_columns
    ):
        raise DataError(
            f"{quote(name)} is the strata, so it has no hazard ratio. Take it out of "
            f"{setting('strata')}, and run the analysis again."
        )
    if cohort.incomplete and name not in cohort.variables:
        raise DataError(
            f"The missing values were imputed without {quote(name)}, which would bias its effect. "
            "Make it a covariate, and run the analysis again."
        )


def arm_labels(values: pd.Series) -> list[str]:
    """The values that occur, in their order."""
    column = as_categories(column_of(values.to_frame(), str(values.name)))
    return [label for label, rows in zip(column.labels, column.counts(), strict=True) if rows]


def _two_arms(
    values: pd.Series, asked: Sequence[str], cohort: Cohort
) -> tuple[tuple[str, str], Ints]:
    """Their labels, and each row's arm: 0, 1, or -1 for neither."""
    name, present = str(values.name), arm_labels(values)
    column = as_categories(column_of(values.to_frame(), name))
    if len(present) < 2:
        raise DataError(
            f"{quote(name)} has {'only the value ' + quote(present[0]) if present else 'no value'} "
            "among the analysed patients, so there is nothing to compare."
        )
    if not asked and len(present) > 2:
        raise DataError(
            f"{quote(name)} has {len(present):,} values: {quotes(present, 6)}. Choose two in "
            f"{setting('arms')}, the reference first, or make two groups of them."
        )
    if not asked:  # the model's own reference, if it has one
        reference = next((term.reference for term in cohort.terms if term.variable == name), None)
        asked = sorted(present, key=lambda label: label != reference)
    codes = []
    for label in asked:
        if (code := column.find_label(label)) is None or column.labels[code] not in present:
            raise DataError(
                f"No analysed patient has {quote(name)} = {quote(label)}. Its values are "
                f"{quotes(present, 20)}."
            )
        codes.append(code)
    arm = np.select([column.values == code for code in codes], [0, 1], -1)
    return (column.labels[codes[0]], column.labels[codes[1]]), arm


def _notes(
    name: str, labels: Sequence[str], others: int, products: Sequence[str]
) -> Iterator[Note]:
    if others:
        text = f"Left out: {count(others, 'patient')} whose {quote(name)} is neither"
        yield Note("other_arms", f"{text} {quote(labels[0])} nor {quote(labels[1])}.")
    if products:
        text = f"The interaction {quotes(products)} is left out here, so that there is one effect."
        yield Note("treatment_interaction", f"{text} Ask for subgroups instead.")
