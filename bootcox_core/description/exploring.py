"""A table's patients before any model: curves and the baseline table, by any column."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from numbers import Real
from typing import Any

import numpy as np
import pandas as pd

from bootcox_core.analysis.settings import Settings
from bootcox_core.analysis.summary import BASELINE_COLUMNS, CohortSummary, structure_of
from bootcox_core.base.arrays import Floats, Ints
from bootcox_core.base.errors import DataError
from bootcox_core.base.formatting import plain_number
from bootcox_core.base.messages import count, quote
from bootcox_core.base.notes import Note, Remedy, texts_of, warning, warnings_among
from bootcox_core.base.options import changed_fields
from bootcox_core.data.choices import DataChoices, as_text
from bootcox_core.data.cohort import as_frame
from bootcox_core.data.columns.column import Column
from bootcox_core.data.columns.identifiers import is_identifier
from bootcox_core.data.columns.table import CleanTable, require_finite, require_numbers
from bootcox_core.data.lookup import shaped_column
from bootcox_core.data.outcome.rows import Outcome, find_outcome, within_window
from bootcox_core.data.preparation import time_label
from bootcox_core.data.screening.covariates import MOST_DEFAULT_CATEGORIES
from bootcox_core.description.characteristics import characteristics
from bootcox_core.description.curves import risk_limits, risks_at
from bootcox_core.description.describing import Description, first_events, horizons, outcomes
from bootcox_core.description.grouping import MOST_GROUPS, Groups, grouped
from bootcox_core.description.tally import remaining, split
from bootcox_core.description.univariable import FIT_COLUMNS
from bootcox_core.model.response import Response

MOST_PANELS, MOST_COLUMNS, MOST_TREND_VALUES = 4, 60, 80
HANDFUL = 10
TREND_COLUMNS = ["value", "patients", "time", "risk", "error", "remaining"]


@dataclass(frozen=True)
class Lens:
    """How the patients are looked at. Each field is a keyword of `explore`."""

    by: str | None = None
    times: tuple[float, ...] = ()
    given: float | None = None
    cuts: int | tuple[float, ...] | None = None
    panels: str | None = None
    p_values: bool = False

    def __post_init__(self) -> None:
        checked = {
            "by": None if self.by is None else as_text(self.by),
            "times": _numbers("times", self.times),
            "given": next(iter(_numbers("given", self.given)), None) or None,
            "cuts": self.cuts
            if isinstance(self.cuts, int)
            else _numbers("cuts", self.cuts) or None,
            "panels": None if self.panels is None else as_text(self.panels),
            "p_values": bool(self.p_values),
        }
        for name, value in checked.items():
            object.__setattr__(self, name, value)
        if (self.given or 0) < 0:
            raise DataError("The given option needs a time that has been lived, so above 0.")

    def to_dict(self) -> dict[str, Any]:
        """The fields that differ from their defaults, as JSON-ready keyword arguments."""
        return changed_fields(self)


def _numbers(name: str, given: Any) -> tuple[float, ...]:
    is_list = isinstance(given, Sequence | np.ndarray | pd.Series) and not isinstance(given, str)
    values = [] if given is None else list(given) if is_list else [given]
    if not all(
        isinstance(x, Real) and not isinstance(x, bool) and math.isfinite(x) for x in values
    ):
        raise DataError(f"The {name} option needs numbers, not “{given}”.")
    return tuple(sorted(set(map(float, values))))


@dataclass(frozen=True, eq=False, repr=False)
class Exploration(Description):
    """What `explore` returns: a `Description` of all who have an outcome, without any fit.

    `lens`, `choices`, `summary` and `trends` are BootCox's own, and not public.

    Attributes:
        panels: The same for each group of the second column, without the baseline table.
    """

    lens: Lens
    choices: DataChoices
    summary: CohortSummary
    trends: pd.DataFrame  # TREND_COLUMNS
    panels: dict[str, "Exploration"] = field(default_factory=dict)

    def __repr__(self) -> str:
        return f"<Exploration of {self.groups['patients'][0]} patients, by {self.by!r}>"

    @property
    def trend(self) -> pd.DataFrame:
        """As `incidence`, at each `value` of a grouping such as the year. Empty for any other."""
        lower, upper = risk_limits(
            self.trends["risk"].to_numpy(), self.trends["error"].to_numpy(), self.level
        )
        return self.trends[["value", "patients", "time", "risk"]].assign(lower=lower, upper=upper)

    @property
    def notes(self) -> list[str]:
        return texts_of(self.summary.notes)

    @property
    def warnings(self) -> list[str]:
        return texts_of(warnings_among(self.summary.notes))


def explore(
    table: pd.DataFrame,
    by: str | None = None,
    times: float | Sequence[float] | None = None,
    *,
    given: float | None = None,
    cuts: int | Sequence[float] | None = None,
    panels: str | None = None,
    p_values: bool = False,
    level: float = 0.90,
    **choices: Any,
) -> Exploration:
    """What `describe` gives, with no model. A row that lacks some covariate still counts.

    Args:
        by: Any column. Of many categories, the largest stay and the rest are "Other".
        times: When to read the curves. None: round times within the follow-up.
        given: Only patients who have lived this long count, and times count from there.
        cuts: For a number: so many groups of equal size, or a list of the points between them.
            None: its own few values, or the two sides of its median.
        panels: A second column, for each of whose groups the curves are drawn apart.
        p_values: Test the groups' difference in each variable of the baseline table.
        **choices: The keywords of `analyze` for the outcome, the rows and the columns.
    """
    if unknown := choices.keys() - DataChoices.__dataclass_fields__.keys():
        raise TypeError(f"explore() got an unexpected keyword argument {min(unknown)!r}")
    lens, chosen = Lens(by, times, given, cuts, panels, p_values), DataChoices(**choices)  # type: ignore[arg-type]
    cleaned = CleanTable(table, chosen)
    explorer = Explorer(cleaned, chosen, find_outcome(cleaned, chosen))
    return explorer.with_baseline(explorer.curves(lens, Settings(level=level).level))


@dataclass(frozen=True, eq=False)
class Explorer:
    """It keeps the cleaned columns and the outcome, so that another look costs little."""

    table: CleanTable
    choices: DataChoices
    outcome: Outcome

    def curves(self, lens: Lens, level: float) -> Exploration:
        """All but the baseline table."""
        if lens.given:
            return replace(
                self._given(lens.given).curves(replace(lens, given=None), level), lens=lens
            )
        response, label = self.outcome.response, time_label(self.outcome, self.choices)
        times, groups = horizons(response, label, lens.times or None), self._groups(lens)
        by = lens.by and self.table.find(lens.by)
        summary = CohortSummary(
            terms=(),
            scale=np.empty(0),
            flow=self.outcome.flow,
            n_events=response.n_events,
            n_event_times=len(pd.unique(response.time[response.event])),
            time_label=label,
            event_label=self.outcome.event_label,
            strata_labels=(),
            left_out=(),
            notes=(*self.outcome.notes, *_thin_start(response, self.choices)),
            baseline=pd.DataFrame(columns=BASELINE_COLUMNS),
            structure=structure_of(response),
        )
        whole = Exploration(
            by=by,
            fit="",
            level=level,
            baseline=pd.DataFrame(columns=["group", *BASELINE_COLUMNS]),
            variables=pd.DataFrame(columns=["variable", "missing", "difference"]),
            fits=pd.DataFrame(columns=FIT_COLUMNS),
            lens=lens,
            choices=self.choices,
            summary=summary,
            trends=self._trends(by, times),
            **outcomes(response, groups, times, label, level),
        )
        return replace(whole, panels=dict(self._panels(whole, groups, times)))

    def with_baseline(self, exploration: Exploration) -> Exploration:
        lens = exploration.lens
        if lens.given:
            unconditional = replace(exploration, lens=replace(lens, given=None))
            return replace(self._given(lens.given).with_baseline(unconditional), lens=lens)
        variables, groups = self.variables, self._groups(lens)
        tables = characteristics(
            variables,
            first_events(self.outcome.response),
            list(groups.members.values()) if groups else [],
            exploration.by,
            variables.isna().sum().to_dict(),
            p_values=lens.p_values,
        )
        everyone = tables["baseline"].query("group == 0").drop(columns="group")
        return replace(
            exploration, summary=replace(exploration.summary, baseline=everyone), **tables
        )

    @cached_property
    def variables(self) -> pd.DataFrame:
        """A row for each patient, of the columns that a baseline table can show."""
        table, choices = self.table, self.choices
        names = table.outer_names(MOST_COLUMNS)
        names = (
            names
            if choices.covariates is None
            else table.find_all(choices.covariates)[:MOST_COLUMNS]
        )
        unwanted = {*self.outcome.columns, *table.find_all([choices.weights, choices.cluster])}
        columns = [
            shaped_column(table, choices, column.name).take(self._first_rows)
            for column in table.columns([name for name in names if name not in unwanted])
            if column.kind != "date" and not is_identifier(column, among_many=False)
        ]
        shown = [
            column
            for column in columns
            if len(column.labels) <= MOST_DEFAULT_CATEGORIES
            and not (column.missing.all() or np.isinf(column.values).any())
        ]
        return as_frame(shown, self._first_rows + 1)

    def columns(self, most: int) -> list[Column]:
        """The table's outer ones but the outcome's, with a row for each patient."""
        names = [x for x in self.table.outer_names(most) if x not in self.outcome.columns]
        return [column.take(self._first_rows) for column in self.table.columns(names)]

    @cached_property
    def _first_rows(self) -> Ints:
        """In the table, of each patient."""
        return self.outcome.rows[self.outcome.response.first_rows()]

    def _given(self, time: float) -> "Explorer":
        choices = replace(self.choices, landmark=(self.choices.landmark or 0) + time)
        return Explorer(self.table, choices, within_window(self.outcome.whole, choices))

    def _values(self, name: str) -> pd.Series:
        if (name := self.table.find(name)) in self.outcome.columns:
            raise DataError(f"{quote(name)} is part of the outcome, so it cannot group patients.")
        column = self.table.column(name)
        if column.stray is not None or np.isinf(column.values).any():
            rows = np.isin(np.arange(self.table.rows), self._first_rows)
            require_numbers(column, rows, may_be_categories=True)
            require_finite(column, rows)
        column = shaped_column(self.table, self.choices, name).take(self._first_rows)
        return as_frame([column], self._first_rows + 1)[name]

    def _groups(self, lens: Lens) -> Groups | None:
        return None if lens.by is None else grouped(self._values(lens.by), lens.cuts)

    def _rows(self, of_patients: Ints) -> Ints:
        patient = self.outcome.response.patient
        return (
            of_patients
            if patient is None
            else of_patients[np.unique(patient, return_inverse=True)[1]]
        )

    def _panels(
        self, whole: Exploration, groups: Groups | None, times: Floats
    ) -> Iterator[tuple[str, Exploration]]:
        if whole.lens.panels is None:
            return
        panels = grouped(self._values(whole.lens.panels), most=MOST_PANELS)
        for at, label in enumerate(panels.labels):
            response, inner = self.outcome.response.take(self._rows(panels.codes) == at), None
            if groups is not None:
                inner = Groups(groups.labels, groups.codes[panels.codes == at]).present
            parts = outcomes(response, inner, times, whole.summary.time_label, whole.level)
            yield label, replace(whole, trends=whole.trends[:0], **parts)

    def _trends(self, by: str | None, times: Floats) -> pd.DataFrame:
        lines: list[tuple] = []
        if by is not None and (values := self._values(by)).dtype == np.float64:
            codes, seen = pd.factorize(values, sort=True)
            if MOST_GROUPS < len(seen) <= MOST_TREND_VALUES and not (seen % 1).any():
                each = split(self.outcome.response, self._rows(codes), len(seen))[1:]
                for value, group in zip(seen, each, strict=True):
                    numbers = zip(
                        times, *risks_at(group, times), remaining(group, times), strict=True
                    )
                    lines += [(value, group.n_patients, *line) for line in numbers]
        return pd.DataFrame(lines, columns=TREND_COLUMNS, dtype=np.float64).astype(
            {"patients": np.int64}
        )


def _thin_start(response: Response, choices: DataChoices) -> Iterator[Note]:
    """With late entry, an event among the first few takes much of the curve for good."""
    if response.entry is None:
        return
    moments = np.unique(response.time[~response.censored])
    at_risk = remaining(response, moments)
    if not (thin := np.flatnonzero(at_risk[: (at_risk >= HANDFUL).argmax()] < HANDFUL)).size:
        return
    step = 10.0 ** (math.floor(math.log10(moments[thin[-1]] or 1.0)) - 1)
    start = (choices.landmark or 0) + round(step * math.ceil(moments[thin[-1]] / step - 1e-9), 12)
    yield warning(
        "thin_start",
        f"The curve starts on a handful of patients: an event falls where only "
        f"{count(at_risk[thin].min(), 'patient')} had entered. That pulls it down for good, "
        "and its median with it. Start it later.",
        Remedy(f"Start at {plain_number(start)}", {"landmark": start}),
    )
