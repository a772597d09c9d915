"""Changes to the variables that a check can offer as a button."""

from collections.abc import Iterable, Iterator
from itertools import islice
from typing import Any

import numpy as np

from bootcox_core.base.formatting import plain_number
from bootcox_core.base.messages import listing, quote
from bootcox_core.base.notes import Remedy
from bootcox_core.data.columns.cells import fold
from bootcox_core.data.columns.ordering import MISSING_CATEGORY
from bootcox_core.data.design.periods import Period
from bootcox_core.data.design.terms import column_of
from bootcox_core.data.outcome.wording import unit_of
from bootcox_core.data.roles import leave_out, named_columns, releasing
from bootcox_core.data.transforms import rounded
from bootcox_core.description.time_axis import halving_time
from bootcox_core.diagnostics.fitted_model import FittedModel

MOST_REMEDIES = 3


def merging(fitted: FittedModel, labels: Iterable[str]) -> tuple[Remedy, ...]:
    """For each of these "variable: category", with a neighbour, or else the smallest other."""
    choices, wanted, remedies = fitted.choices, set(labels), {}
    for coding in fitted.cohort.design.codings:
        name, categories = coding.variable, [x for x in coding.categories if x != MISSING_CATEGORY]
        if len(categories) < 3 or coding.merged or coding.recoding.transform:
            continue
        for at, category in enumerate(categories):
            if f"{name}: {category}" in wanted:
                sizes = fitted.cohort.variables[name].value_counts()
                near = categories[max(at - 1, 0) : at + 2] if coding.ordered else categories
                other = min((x for x in near if x != category), key=sizes.__getitem__)
                pair = sorted((category, other), key=categories.index)
                merges = dict(coding.recoding.merges)
                merges[" or ".join(pair)] = tuple(x for y in pair for x in merges.pop(y, (y,)))
                recode: dict[str, Any] = {
                    x: dict(y) for x, y in choices.recode if fold(x) != fold(name)
                }
                reference = {
                    x: " or ".join(pair) if fold(x) == fold(name) and y in pair else y
                    for x, y in choices.reference
                }
                recode[name] = {new: list(old) for new, old in merges.items()}
                label = f"Merge {quote(pair[0])} and {quote(pair[1])} in {quote(name)}"
                remedies[label] = Remedy(label, {"recode": recode, "reference": reference})
    return tuple(remedies.values())[:MOST_REMEDIES]


def leaving_each_out(fitted: FittedModel, names: Iterable[str]) -> tuple[Remedy, ...]:
    columns = [name for name in dict.fromkeys(names) if name in fitted.cohort.variables]
    return tuple(leave_out(fitted.choices, name) for name in columns[: MOST_REMEDIES + 1])


def splitting_into_periods(fitted: FittedModel, names: Iterable[str]) -> tuple[Remedy, ...]:
    """One remedy for all that can have periods. One that has some already gets one more."""
    choices, design = fitted.choices, fitted.cohort.design
    shaped = {*design.shapes.splines, *_paired(fitted)}
    if "competing" in fitted.features:
        return ()
    time, cuts = fitted.cohort.time[fitted.cohort.event], {}
    for name in (name for name in names if name not in shaped):
        periods = design.periods.get(name, ())
        fullest = max(periods, key=lambda period: period.events, default=Period(0.0, np.inf))
        cut = halving_time(time[fullest.holds(time)], fitted.cohort.time_label)
        if cut is not None and _varies_around(fitted, name, fullest, cut):
            cuts[name] = sorted([cut, *(period.start for period in periods[1:])])
    if not cuts:
        return ()
    kept = {x: list(times) for x, times in choices.periods if fold(x) not in map(fold, cuts)}
    changes: dict[str, Any] = {"periods": kept | cuts, "periods_after_test": True}
    if fitted.settings.censoring_model != "km":  # no outcomes are drawn for periods
        changes |= {"censoring_model": "km", "censoring_by": []}
    if fitted.settings.resampling == "model":
        changes["resampling"] = "auto"
    times = listing(list(map(plain_number, sorted({x for each in cuts.values() for x in each}))))
    unit = unit_of(fitted.cohort.time_label)
    return (Remedy(f"A hazard ratio for each period, split at {times} {unit}".strip(), changes),)


def _varies_around(fitted: FittedModel, name: str, period: Period, cut: float) -> bool:
    """Whether both parts of the period could have a hazard ratio for every term."""
    column = column_of(fitted.cohort.variables, name)
    parts = Period(period.start, cut), Period(cut, period.stop)
    present = (column.values[part.at_risk(fitted.cohort.response)] for part in parts)
    return all(len(np.unique(values)) >= max(len(column.labels), 2) for values in present)


def _paired(fitted: FittedModel) -> set[str]:
    """The interactions, and their variables."""
    return {x for pair in fitted.cohort.design.interactions for x in (pair.name, *pair.variables)}


def stratifying(fitted: FittedModel, names: Iterable[str]) -> tuple[Remedy, ...]:
    """Beside any strata that there are. A number with many values is first cut into thirds."""
    has_others = len(fitted.by_variable(np.arange(fitted.sample.p))) > 1
    if fitted.sample.has_tiny_strata or not has_others:
        return ()
    return tuple(islice(_strata(fitted, names), MOST_REMEDIES))


def _strata(fitted: FittedModel, names: Iterable[str]) -> Iterator[Remedy]:
    choices, variables, paired = fitted.choices, fitted.cohort.variables, _paired(fitted)
    for name in (name for name in names if name not in paired):
        spellings = [x for x in named_columns(choices) if fold(x) == fold(name)]
        changes = releasing(choices, spellings, ("forced", "periods"))
        changes["strata"] = [*choices.strata_columns, name] if choices.strata else name
        if fitted.can_group_by(name):
            yield Remedy(f"Stratify by {quote(name)}", changes)
        elif (values := variables[name]).dtype == np.float64:
            cuts = np.unique(rounded(values.quantile([1 / 3, 2 / 3]).to_numpy(), values.std()))
            edges = np.searchsorted(np.sort(values), cuts)
            if np.diff(edges, prepend=0, append=len(values)).min() > 0:
                shown = list(map(plain_number, cuts))
                for option, pairs in (
                    ("transform", choices.transform),
                    ("reference", choices.reference),
                ):
                    changes[option] = {x: y for x, y in pairs if fold(x) != fold(name)}
                changes["transform"] |= {name: f"cut {' '.join(shown)}"}
                yield Remedy(f"Stratify by {quote(name)}, cut at {' and '.join(shown)}", changes)
