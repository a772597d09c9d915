"""What a paper says of its patients before any model."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from itertools import groupby
from typing import Any

import numpy as np
import pandas as pd

from bootcox_core.analysis.result import Analysis, identity, rows_of
from bootcox_core.base.arrays import Bools, Floats, Ints
from bootcox_core.base.errors import DataError
from bootcox_core.base.results import HandsOutCopies
from bootcox_core.base.runner import Progress, Runner
from bootcox_core.data.lookup import values_of
from bootcox_core.description.characteristics import characteristics, stacked
from bootcox_core.description.curves import (
    Curves,
    curves_of,
    follow_up_quartiles,
    medians,
    restricted_means,
    risk_limits,
    risks_at,
    with_test,
)
from bootcox_core.description.grouping import Groups, grouped
from bootcox_core.description.tally import remaining, split
from bootcox_core.description.time_axis import checked_times, suggested_times
from bootcox_core.description.univariable import FIT_COLUMNS, fit_alone
from bootcox_core.inference.limits import normal_quantile
from bootcox_core.model.response import Response

EVERYONE = "All patients"
MOST_LISTED_ROWS, SMALLEST_PANEL, MOST_TIMES = 150, 40, 6
_LEVELS = (0.8, 0.9, 0.95, 0.99)  # for which a median's limits outlast the rows
_RISKS = ["time", "risk", "error", "mean", "mean_error"]
_MEDIANS = {"group": np.int64} | dict.fromkeys(["level", "median", "lower", "upper"], np.float64)
_USUAL = "description"  # in `Analysis.kept`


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
    # group, time, risk, error; the restricted mean and its error, and the patients remaining,
    # unless an earlier version saved it.
    risks: pd.DataFrame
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
        return self.risks[["group", "time", "risk"]].assign(lower=lower, upper=upper)

    @property
    def restricted_means(self) -> pd.DataFrame:
        """The mean time without the event up to each time, with limits."""
        table = self.risks.reindex(columns=["group", "time", "mean", "mean_error"])
        margin = normal_quantile(self.level) * table.pop("mean_error")
        return table.assign(lower=table["mean"] - margin, upper=table["mean"] + margin)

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
    p_values: bool = False,
    threads: int | None = None,
    progress: Progress | None = None,
) -> Description:
    """The baseline table, survival or incidence curves, and follow-up of the analysed patients.

    Args:
        by: Any column. A number with many values is split at its median.
        times: When to read the curves. None: round times within the follow-up.
        p_values: Test the groups' difference in each variable of the baseline table.
    """
    cohort, groups = rows_of(analysis).cohort, None
    if by is not None:
        values = values_of(cohort, analysis.choices, str(by))
        by, groups = str(values.name), grouped(values.iloc[cohort.response.first_rows()])
    moments = horizons(cohort.response, cohort.time_label, times)
    fits = fit_alone(analysis, set(listed_variables(analysis)), Runner(threads, progress))
    return replace(described_in(analysis, by, groups, moments, p_values=p_values), fits=fits)


def described_in(
    analysis: Analysis,
    by: str | None,
    groups: Groups | None,
    moments: Floats,
    *,
    p_values: bool = False,
) -> Description:
    """Without any fit. Start–stop rows are described as they begin."""
    cohort, level = rows_of(analysis).cohort, analysis.settings.level
    first, listed = cohort.response.first_rows(), listed_variables(analysis)
    return Description(
        by=by,
        fit=identity(analysis),
        level=level,
        fits=pd.DataFrame(columns=FIT_COLUMNS),
        **outcomes(cohort.response, groups, moments, cohort.time_label, level),
        **characteristics(
            cohort.variables[listed].iloc[first],
            first_events(cohort.response),
            list(groups.members.values()) if groups else [],
            by,
            dict(cohort.gaps),
            p_values=p_values,
        ),
    )


def first_events(response: Response) -> Response:
    """A row for each patient, who is followed to their first event."""
    if response.patient is None:
        return response
    return response.take(_until_first_event(response, response.patient)).by_patient()


def outcomes(
    response: Response, groups: Groups | None, times: Floats, time_label: str, level: float
) -> dict[str, Any]:
    """The fields of a `Description` that need no covariate. `groups` has a code per patient."""
    labels, codes = groups or ([], np.full(response.n_patients, -1))
    if (patient := response.patient) is None:
        each = followed = split(response, codes, len(labels))
    else:
        codes, kept = (
            codes[np.unique(patient, return_inverse=True)[1]],
            _until_first_event(response, patient),
        )
        followed, each = (
            split(response, codes, len(labels)),
            split(response.take(kept), codes[kept], len(labels)),
        )
    drawn = dict(zip(labels, each[1:], strict=True)) or {EVERYONE: each[0]}
    sizes = [
        (label, group.n_patients, group.n_events, group.n_competing, group.n_censored)
        for label, group in zip([EVERYONE, *labels], each, strict=True)
    ]
    table = pd.DataFrame(sizes, columns=["label", "patients", "events", "competing", "censored"])
    table[["follow_up_q1", "follow_up", "follow_up_q3"]] = list(map(follow_up_quartiles, followed))
    middles = [
        (number, *median)
        for number, group in enumerate(each if response.competing is None else ())
        for median in medians(group, sorted({*_LEVELS, level}))
    ]

    def at_times(group: Response) -> pd.DataFrame:
        columns = (times, *risks_at(group, times), *restricted_means(group, times))
        return pd.DataFrame(np.transpose(columns), columns=_RISKS).assign(
            remaining=remaining(group, times)
        )

    return {
        "groups": table,
        "curves": with_test(curves_of(drawn, time_label), drawn),
        "risks": stacked(map(at_times, each)),
        "median_times": pd.DataFrame(middles, columns=_MEDIANS).astype(_MEDIANS),
    }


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


def horizons(response: Response, label: str, times: Any) -> Floats:
    if times is None:
        return np.array(suggested_times(response, label))
    checked = checked_times(times, float(response.time.max()), label)
    if len(checked) > MOST_TIMES:
        raise DataError(f"A table has room for {MOST_TIMES} times, not {len(checked):,}.")
    return checked


def _until_first_event(response: Response, patient: Ints) -> Bools:
    first = np.full(patient.max() + 1, np.inf)
    np.minimum.at(first, patient[response.event], response.time[response.event])
    return np.asarray(response.time <= first[patient])
