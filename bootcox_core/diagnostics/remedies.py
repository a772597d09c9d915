"""Changes to the variables that a check can offer as a button."""

from collections.abc import Iterable, Iterator
from itertools import islice
from typing import Any

import numpy as np

from bootcox_core.base.formatting import plain_number
from bootcox_core.base.messages import quote
from bootcox_core.base.notes import Remedy
from bootcox_core.data.columns.cells import fold
from bootcox_core.data.columns.ordering import MISSING_CATEGORY
from bootcox_core.data.roles import leave_out
from bootcox_core.data.transforms import rounded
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


def stratifying(fitted: FittedModel, names: Iterable[str]) -> tuple[Remedy, ...]:
    """A number with many values is first cut into thirds."""
    has_others = len(fitted.by_variable(np.arange(fitted.sample.p))) > 1
    if fitted.cohort.response.strata is not None or not has_others:
        return ()
    return tuple(islice(_strata(fitted, names), MOST_REMEDIES))


def _strata(fitted: FittedModel, names: Iterable[str]) -> Iterator[Remedy]:
    choices, variables = fitted.choices, fitted.cohort.variables
    forced = list(fitted.by_variable(np.flatnonzero(fitted.sample.forced)))
    paired = {
        x
        for interaction in fitted.cohort.design.interactions
        for x in (interaction.name, *interaction.variables)
    }
    for name in (name for name in names if name not in paired):
        changes: dict[str, Any] = {"strata": name}
        if name in forced:
            changes["forced"] = [kept for kept in forced if kept not in {name, *paired}]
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
