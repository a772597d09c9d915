"""What a paper says of its patients before any model."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from itertools import combinations, groupby
from typing import Any

import numpy as np
import pandas as pd

from bootcox_core.analysis.result import Analysis, identity, rows_of
from bootcox_core.analysis.summary import described
from bootcox_core.base.arrays import Bools, Floats
from bootcox_core.base.errors import DataError
from bootcox_core.base.formatting import plain_number
from bootcox_core.base.messages import quote, quotes
from bootcox_core.base.results import HandsOutCopies
from bootcox_core.base.runner import Progress, Runner
from bootcox_core.data.cohort import Cohort
from bootcox_core.data.columns.cells import fold
from bootcox_core.description.curves import (
    Curves,
    curves_of,
    follow_up_quartiles,
    medians,
    risk_limits,
    risks_at,
    with_test,
)
from bootcox_core.description.time_axis import checked_times, suggested_times
from bootcox_core.description.univariable import fit_alone
from bootcox_core.model.response import Response

EVERYONE = "All patients"
MOST_LISTED_ROWS, SMALLEST_PANEL, MOST_TIMES = 150, 40, 6
_LEVELS = (0.8, 0.9, 0.95, 0.99)  # for which a median's limits outlast the rows
_RISKS = ["time", "risk", "error"]
_MEDIANS = {"group": np.int64} | dict.fromkeys(["level", "median", "lower", "upper"], np.float64)
_USUAL = "description"  # in `Analysis.kept`
MOST_GROUPS = 8


@dataclass(frozen=True, eq=False, repr=False)
class Description(HandsOutCopies):
    """What `describe` returns. In its tables, `group` is a row of `groups`, and 0 is everyone.

    `fit`, `curves`, `risks`, `median_times` and `fits` are BootCox's own, and not public.

    Attributes:
        groups: The label, patients, events, competing events and censored patients, and the
            quartiles of follow-up by the reverse Kaplan–Meier method.
        baseline: For each group, a row per numeric variable and per category.
        variables: Each one's missing values, and its standardised difference between the groups.
    """

    by: str | None
    fit: str  # the analysis's `identity`
    level: float
    groups: pd.DataFrame
    baseline: pd.DataFrame
    variables: pd.DataFrame
    curves: Curves  # of everyone, or else of the groups alone
    risks: pd.DataFrame  # group, time, risk, error
    median_times: pd.DataFrame  # group, level, median, lower, upper; empty where events compete
    fits: pd.DataFrame  # see `fit_alone`

    def __repr__(self) -> str:
        return f"<Description of {self.groups['patients'][0]} patients, by {self.by!r}>"

    @property
    def times(self) -> list[float]:
        return list(self.risks["time"].unique().tolist())

    @property
    def p_value(self) -> float:
        """Of the test between the groups' curves. NaN without one."""
        return self.curves.p_value

    @property
    def incidence(self) -> pd.DataFrame:
        """The share who have had the event by each time, with limits. Survival is 1 less it."""
        risk, error = self.risks["risk"].to_numpy(), self.risks["error"].to_numpy()
        lower, upper = risk_limits(risk, error, self.level)
        return self.risks.drop(columns="error").assign(lower=lower, upper=upper)

    @property
    def medians(self) -> pd.DataFrame:
        """The median time to the event, with limits at `level`. NaN: not reached."""
        levels = self.median_times["level"]
        level = self.level if self.level in levels.tolist() else 0.95
        return self.median_times[levels == level].reset_index(drop=True)


def describe(
    analysis: Analysis,
    by: str | None = None,
    times: float | Sequence[float] | None = None,
    *,
    threads: int | None = None,
    progress: Progress | None = None,
) -> Description:
    """The baseline table, survival or incidence curves, and follow-up of the analysed patients.

    Args:
        by: A covariate, or the strata. A number with many values is split at its median.
        times: When to read the curves. None: round times within the follow-up.
    """
    cohort = rows_of(analysis).cohort
    by, moments = _variable(cohort, by), _times(cohort, times)
    # Start–stop rows are described as they begin, and followed to the first event.
    first, response = cohort.response.first_rows(), cohort.response
    listed = listed_variables(analysis)
    variables = cohort.variables[listed].iloc[first]
    groups = {} if by is None else groups_by(cohort.variables[by].iloc[first])
    members = [np.ones(len(first), np.bool_), *groups.values()]
    response = response.take(_until_first_event(response))
    rows = [_rows_of(response, member) for member in members]
    each, whole = [response.take(row) for row in rows], response.by_patient()
    drawn = dict(zip(groups, rows[1:], strict=True)) or {EVERYONE: rows[0]}

    sizes = [
        (label, group.n_patients, group.n_events, group.n_competing, group.n_censored)
        for label, group in zip([EVERYONE, *groups], each, strict=True)
    ]
    table = pd.DataFrame(sizes, columns=["label", "patients", "events", "competing", "censored"])
    table[["follow_up_q1", "follow_up", "follow_up_q3"]] = [
        follow_up_quartiles(cohort.response.take(_rows_of(cohort.response, member)))
        for member in members
    ]
    levels, gaps = sorted({*_LEVELS, analysis.settings.level}), dict(cohort.gaps)
    middles = [
        (group, *median)
        for group, group_response in enumerate(each if response.competing is None else ())
        for median in medians(group_response, levels)
    ]
    differences = [
        standardised_difference(values, members[1:]) if groups and name != by else np.nan
        for name, values in variables.items()
    ]
    return Description(
        by=by,
        fit=identity(analysis),
        level=analysis.settings.level,
        groups=table,
        baseline=_stacked(described(variables[member], whole.take(member)) for member in members),
        variables=pd.DataFrame(
            {
                "variable": listed,
                "missing": [gaps.get(name, 0) for name in listed],
                "difference": differences,
            }
        ),
        curves=with_test(curves_of(response, drawn, cohort.time_label), response, drawn),
        risks=_stacked(
            pd.DataFrame(np.transpose([moments, *risks_at(group, moments)]), columns=_RISKS)
            for group in each
        ),
        median_times=pd.DataFrame(middles, columns=_MEDIANS).astype(_MEDIANS),
        fits=fit_alone(analysis, set(listed), Runner(threads, progress)),
    )


def usual_description(analysis: Analysis) -> Description | None:
    """Without groups. None without the rows."""
    if _USUAL not in analysis.kept and analysis.rows is not None:
        analysis.kept[_USUAL] = describe(analysis)
    description: Description | None = analysis.kept.get(_USUAL)
    return description


def listed_variables(analysis: Analysis) -> list[str]:
    """Every variable while there is room, but of a panel such as genes only the selected ones."""
    summary = analysis.summary
    baseline = summary.baseline
    selected = {summary.terms[column].variable for column in analysis.estimates.selection.columns}
    sizes = baseline["variable"].value_counts(sort=False).to_dict()
    numeric = set(baseline["variable"][baseline["category"].isna()])
    room, listed = MOST_LISTED_ROWS - sum(sizes.get(name, 0) for name in selected), []
    for is_numeric, names in groupby(sizes, numeric.__contains__):
        run = list(names)
        for name in run:
            fits = sizes[name] <= room and not (is_numeric and len(run) >= SMALLEST_PANEL)
            if name in selected or fits:
                listed.append(name)
                room -= sizes[name] * (name not in selected)
    return listed


def _variable(cohort: Cohort, by: object) -> str | None:
    names = cohort.variables.columns
    if by is None or (isinstance(by, str) and by in names):
        return by
    for name in (name for name in names if fold(name) == fold(str(by))):
        return str(name)
    raise DataError(
        f"Cannot group by {quote(str(by))}, which is not in the analysis. Choose a covariate or "
        f"the strata: {quotes(names, 20)}."
    )


def _times(cohort: Cohort, times: Any) -> Floats:
    if times is None:
        return np.array(suggested_times(cohort.response, cohort.time_label))
    checked = checked_times(times, float(cohort.time.max()), cohort.time_label)
    if len(checked) > MOST_TIMES:
        raise DataError(f"A table has room for {MOST_TIMES} times, not {len(checked):,}.")
    return checked


def _rows_of(response: Response, patients: Bools) -> Bools:
    if response.patient is None:
        return patients
    return np.isin(response.patient, np.unique(response.patient)[patients])


def _until_first_event(response: Response) -> Bools:
    if response.patient is None:
        return np.ones(len(response), np.bool_)
    first = np.full(response.patient.max() + 1, np.inf)
    np.minimum.at(first, response.patient[response.event], response.time[response.event])
    return np.asarray(response.time <= first[response.patient])


def _stacked(tables: Iterable[pd.DataFrame]) -> pd.DataFrame:
    numbered = [table.assign(group=at)[["group", *table]] for at, table in enumerate(tables)]
    return pd.concat(numbered, ignore_index=True)


def groups_by(values: pd.Series) -> dict[str, Bools]:
    """Its categories, its few numbers, or the two sides of its median. A gap is in no group."""
    seen = values.dropna().unique()
    if isinstance(values.dtype, pd.CategoricalDtype):
        groups = {str(category): values == category for category in values.cat.categories}
    elif len(seen) <= MOST_GROUPS:
        groups = {plain_number(value): values == value for value in np.sort(seen)}
    else:
        cut = float(f"{values.median():.4g}")
        cut = cut if values.min() <= cut < values.max() else values.median()
        if cut == values.max():
            cut = values[values < cut].max()
        groups = {f"≤ {plain_number(cut)}": values <= cut, f"> {plain_number(cut)}": values > cut}
    present = {label: rows.to_numpy() for label, rows in groups.items() if rows.any()}
    if not 2 <= len(present) <= MOST_GROUPS:
        raise DataError(
            f"{quote(str(values.name))} puts the patients into {len(present):,} "
            f"group{'s' if len(present) != 1 else ''} at the start, and 2 to {MOST_GROUPS} can be "
            "shown. Choose another variable, or merge categories."
        )
    return present


def standardised_difference(values: pd.Series, groups: list[Bools]) -> float:
    """Yang and Dalton's, without a sign, averaged over all pairs of groups as by R's tableone."""
    moments = [_moments(values[rows].dropna()) for rows in groups]
    return float(np.mean([_distance(*pair) for pair in combinations(moments, 2)]))


def _moments(values: pd.Series) -> tuple[Floats, Floats]:
    if not isinstance(values.dtype, pd.CategoricalDtype):
        return np.array([values.mean()]), np.array([[values.var()]])
    shares = values.value_counts(normalize=True, sort=False).to_numpy()[1:]
    return shares, np.diag(shares) - np.outer(shares, shares)


def _distance(first: tuple[Floats, Floats], second: tuple[Floats, Floats]) -> float:
    difference, variance = first[0] - second[0], (first[1] + second[1]) / 2
    if np.isnan(variance).any():
        return np.nan
    scaled = np.linalg.pinv(variance, 1e-10, hermitian=True) @ difference
    # Groups that have no value in common differ in a direction without variance.
    is_apart = np.abs(variance @ scaled - difference).sum() > 1e-8 * np.abs(difference).sum()
    return np.inf if is_apart else max(float(difference @ scaled), 0.0) ** 0.5
