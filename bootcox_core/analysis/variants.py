"""The usual sensitivity analyses of an analysis, where its data allow them."""

from collections.abc import Iterator
from dataclasses import replace
from typing import NamedTuple

import pandas as pd

from bootcox_core.analysis.comparison import RULE_LABELS
from bootcox_core.analysis.settings import MODEL_LABELS, Settings
from bootcox_core.base.combinations import require_compatible
from bootcox_core.base.errors import DataError
from bootcox_core.data import Cohort, DataChoices, missing_costs
from bootcox_core.data.columns.table import CleanTable
from bootcox_core.data.imputation import imputation_obstacle
from bootcox_core.data.outcome.other_endpoints import other_endpoints
from bootcox_core.data.outcome.wording import wording_of
from bootcox_core.data.roles import columns_by_role, columns_with, without_clashes


class Variant(NamedTuple):
    name: str
    meaning: str
    choices: DataChoices
    settings: Settings


def variants(
    table: pd.DataFrame, cohort: Cohort, choices: DataChoices, settings: Settings
) -> list[Variant]:
    """`cohort` is what `choices` make of the table."""
    offered = [
        *_tuning(cohort, choices, settings),
        *_endpoints(table, cohort, choices, settings),
        *_missing(table, cohort, choices, settings),
        *_models(cohort, choices, settings),
    ]
    return [variant for variant in offered if _is_compatible(variant, cohort)]


def _is_compatible(variant: Variant, cohort: Cohort) -> bool:
    imputes = {"imputation"} if variant.choices.missing == "multiple" else set()
    features = variant.settings.features(cohort.response) | cohort.features - {"imputation"}
    try:
        require_compatible(features | imputes)
    except DataError:
        return False
    return True


def _tuning(cohort: Cohort, choices: DataChoices, settings: Settings) -> Iterator[Variant]:
    for rule, name in RULE_LABELS.items():
        if rule != settings.tuning:
            meaning = "Another rule for how strongly to select."
            yield Variant(name, meaning, choices, replace(settings, tuning=rule))
    if settings.tuning not in ("none", 0) and 2 * len(cohort.terms) <= cohort.event.sum():
        meaning = "Every candidate stays in the model."
        yield Variant("No selection", meaning, choices, replace(settings, tuning="none"))


def _endpoints(
    table: pd.DataFrame, cohort: Cohort, choices: DataChoices, settings: Settings
) -> Iterator[Variant]:
    """The candidates are spelled out, so that the present outcome does not become one."""
    candidates = [coding.variable for coding in cohort.design.codings]
    for name, changes in other_endpoints(CleanTable(table, choices), choices):
        other = replace(choices, **changes)
        outcome = columns_with(columns_by_role(other), "outcome")
        other = replace(other, **without_clashes(other))
        covariates = tuple(x for x in candidates if x not in outcome)
        meaning = (
            f"Another endpoint: {other.event} = {' or '.join(other.event_value)}"
            f"{f', at {other.time}' if other.time else ''}."
        )
        other = replace(other, covariates=covariates, exclude=(), **wording_of(other))
        if other.time == choices.time:
            other = replace(other, time_unit=choices.time_unit)
        yield Variant(other.endpoint or name, meaning, other, replace(settings, model="cox"))


def _missing(
    table: pd.DataFrame, cohort: Cohort, choices: DataChoices, settings: Settings
) -> Iterator[Variant]:
    if not any(cost.missing for cost in missing_costs(table, choices)):
        return
    if choices.missing != "complete":
        meaning = "Patients with a missing value are left out."
        yield Variant("Complete cases", meaning, replace(choices, missing="complete"), settings)
    obstacle = imputation_obstacle(cohort.response, len(cohort.terms), choices.imputations)
    if choices.missing != "multiple" and not obstacle:
        meaning = "Missing values are imputed, so that their patients count."
        yield Variant("Imputed", meaning, replace(choices, missing="multiple"), settings)


def _models(cohort: Cohort, choices: DataChoices, settings: Settings) -> Iterator[Variant]:
    if cohort.response.competing is not None:
        (other,) = MODEL_LABELS.keys() - {settings.model}
        meaning = "The other model for competing events."
        yield Variant(MODEL_LABELS[other], meaning, choices, replace(settings, model=other))
