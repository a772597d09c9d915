"""What the data say of each selected variable in the full model, before any allowance."""

from dataclasses import dataclass

import numpy as np

from bootcox_core.base.arrays import Floats, Ints
from bootcox_core.inference.debiased import Debiased, one_step
from bootcox_core.inference.pooling import pooled_step
from bootcox_core.model.sample import Sample
from bootcox_core.model.stack import Stack
from bootcox_core.model.tuning import Selection


@dataclass(frozen=True, eq=False)
class Evidence:
    """One variable's terms, selected or not."""

    columns: Ints
    estimate: Floats  # linear in the evidence, so the gaps are found on its scale
    response: Floats  # (terms, terms), the estimate's change per unit of evidence
    covariance: Floats


def selected_variables(sample: Sample, selection: Selection, among: Ints) -> list[Ints]:
    """For each variable with a selected term, its columns that are in `among`."""
    variable = sample.penalty.variable
    columns = among[np.isin(variable[among], variable[selection.columns])]
    return np.split(columns, np.flatnonzero(np.diff(variable[columns])) + 1) if len(columns) else []


def exact_evidence(sample: Sample, selection: Selection, debiased: Debiased) -> list[Evidence]:
    design = debiased.design
    estimate, covariance, theta = one_step(sample, selection.beta, design)
    if isinstance(sample, Stack):
        covariance = pooled_step(sample, selection, design)[1].total
    evidence = []
    for columns in selected_variables(sample, selection, design[covariance.diagonal() > 0]):
        positions = np.searchsorted(design, columns)
        block = np.ix_(positions, positions)
        evidence.append(Evidence(columns, estimate[positions], theta[block], covariance[block]))
    return evidence
