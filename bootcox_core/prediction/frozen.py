"""The frozen model: all that a prediction needs, without the rows that it was fitted to."""

import math
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, replace
from typing import Any, NamedTuple

import numpy as np

from bootcox_core.analysis.result import AnalysedRows, Analysis
from bootcox_core.base.arrays import Floats
from bootcox_core.base.combinations import conflict
from bootcox_core.base.errors import DataError
from bootcox_core.base.formatting import plain_number
from bootcox_core.base.messages import quotes
from bootcox_core.base.notes import Note, warning
from bootcox_core.base.options import one_of
from bootcox_core.base.runner import Runner
from bootcox_core.base.small_counts import FEWEST_SHARED
from bootcox_core.data.choices import DataChoices
from bootcox_core.data.columns.cells import fold
from bootcox_core.data.columns.ordering import MISSING_CATEGORY
from bootcox_core.data.design.coding import Coding
from bootcox_core.data.design.missing import CATEGORY_RULES
from bootcox_core.data.design.recoding import Recoding
from bootcox_core.data.design.terms import Design
from bootcox_core.data.transforms import Transform
from bootcox_core.description.time_axis import checked_times, round_grid, suggested_times
from bootcox_core.prediction.fitting import competing_causes, predictor_of
from bootcox_core.prediction.hazards import SCORES, Predictor

MODEL = "frozen model"  # in `Analysis.kept`
EMPTY = (
    "No term was selected, so there is nothing to predict from: every patient would get the same "
    "risk."
)
_LACKING = (
    "This file lacks the model's baseline hazard, coding and cut-offs, as it was saved without its "
    "data by an earlier BootCox. Open it with the original data, and save it again."
)


class Spread(NamedTuple):
    """Of a number in the analysed rows. Its ends are rounded outwards, to name no patient."""

    low: float
    high: float
    mean: float
    sd: float


@dataclass(frozen=True, eq=False)
class FrozenModel:
    design: Design  # of the variables that the predictors use
    predictors: Mapping[str, Predictor]  # by score
    unestimable: tuple[str, ...]  # the terms that keep the refit from being one
    strata: Coding | None
    spreads: Mapping[str, Spread]
    ends: tuple[float, ...]  # of each stratum's follow-up
    typical_time: float  # the upper quartile
    times: tuple[float, ...]  # the suggested horizons
    grid: tuple[float, ...] = ()  # the only times at which it is exact; empty: any
    small_strata: tuple[int, ...] = ()  # whose baseline hazard would show their few patients

    def predictor(self, score: str) -> Predictor:
        score = one_of("score", score, SCORES)
        if score not in self.predictors:
            advice = "Use the lasso's score" if self.predictors else "Choose a tuning rule"
            raise DataError(
                f"{quotes(self.unestimable)} has no finite estimate, so the refit would predict "
                f"risks of 0 or 1. {advice}, or merge rare categories."
            )
        return self.predictors[score]

    @property
    def codings(self) -> list[Coding]:
        """Of every column that a new patient needs."""
        return [*self.design.codings, *filter(None, [self.strata])]

    def horizons(self, times: Any, time_label: str) -> Floats:
        """Those that the user gave, checked and in order. None: the suggested ones."""
        if times is None:
            return np.array(self.times)
        return checked_times(times, max(self.ends), time_label)

    def inexact(self, predictor: Predictor, times: Floats) -> list[Note]:
        """A model that was saved without its data gives the risk at the last time that it knows."""
        grid, cause, notes = np.array([0.0, *self.grid]), predictor.event, []
        ratios = np.exp(np.linspace(predictor.quantiles[0], predictor.quantiles[-1]) - cause.centre)
        for time in (time for time in times.tolist() if self.grid and time not in self.grid):
            ends = grid[np.searchsorted(grid, time) - 1 :][:2]
            hazards = np.array([cause.baseline(at, ends) for at in range(len(self.ends))])
            gap = np.diff(-np.exp(-ratios[:, None, None] * hazards)).max()
            text = (
                "This analysis was saved without its data, so its risks by "
                f"{plain_number(time)} are those by {plain_number(ends[0])}. For patients like its "
                f"own, they are too low by at most {math.ceil(1000 * gap) / 10:g} in 100."
            )
            notes += [warning("inexact_time", text)] if gap > 0 else []
        return notes

    def without_rows(self, time_label: str, horizons: Iterable[float]) -> "FrozenModel":
        """Exact at round times and at these horizons, and without any patient's own time."""
        if self.grid:
            return self
        grid = np.union1d(round_grid(time_label, max(self.ends)), [*self.times, *horizons])
        ends = np.append(0.0, grid)[np.searchsorted(grid, self.ends, "right")]
        ends[list(self.small_strata)] = 0.0
        predictors = {
            name: replace(
                predictor,
                event=predictor.event.on(grid, self.small_strata),
                competing=predictor.competing and predictor.competing.on(grid, self.small_strata),
            )
            for name, predictor in self.predictors.items()
        }
        return replace(
            self, predictors=predictors, ends=tuple(ends.tolist()), grid=tuple(grid.tolist())
        )


def analysis_in(given: object) -> Analysis:
    """For a public function's first argument, which may be an opened analysis."""
    analysis = getattr(given, "analysis", given)
    if not isinstance(analysis, Analysis):
        raise DataError("The first argument must be the result of analyze or of open_analysis.")
    return analysis


def obstacle(analysis: Analysis) -> str:
    """Why it has no model; empty if it has."""
    features = {"entry"} if analysis.choices.entry else set()
    features |= {"patient"} if analysis.summary.structure.patients else set()
    features |= {"periods"} if analysis.choices.periods else set()
    if reason := conflict("prediction", analysis.rows.features if analysis.rows else features):
        return reason
    if len(analysis.choices.strata_columns) > 1:
        return conflict("new_patients", ["several_strata"])
    if not analysis.selected:
        return EMPTY
    if analysis.rows is None and MODEL not in analysis.kept:
        return _LACKING
    return kept if isinstance(kept := analysis.kept.get(MODEL), str) else ""


def model_of(analysis: Analysis) -> FrozenModel:
    if reason := obstacle(analysis):
        raise DataError(reason)
    if MODEL not in analysis.kept:
        analysis.kept[MODEL] = _freeze(analysis, analysis.require_rows())
    model: FrozenModel = analysis.kept[MODEL]
    return model


def _freeze(analysis: Analysis, rows: AnalysedRows) -> FrozenModel:
    cohort, estimates = rows.cohort, analysis.estimates
    refitted = estimates.refit.over(np.arange(rows.sample.p)).working
    betas = {"lasso": estimates.selection.beta if analysis.penalty else refitted, "refit": refitted}
    unestimable = [
        cohort.terms[at].name for at in estimates.refit.columns[~estimates.refit.estimable]
    ]
    betas = {name: beta for name, beta in betas.items() if not (unestimable and beta is refitted)}
    competing = competing_causes(rows, analysis.settings, list(betas), Runner())
    whole = {name: predictor_of(rows, beta, competing.get(name)) for name, beta in betas.items()}
    used = [estimates.selection.columns, *(predictor.columns for predictor in whole.values())]
    design, kept = cohort.design.only(np.concatenate(used))
    ends = np.zeros(max(len(cohort.strata_labels), 1))
    np.maximum.at(ends, cohort.response.stratum, cohort.time)
    numbers = [coding.variable for coding in design.codings if not coding.categories]
    return FrozenModel(
        design=design,
        predictors={
            name: replace(
                predictor,
                event=predictor.event.within(kept),
                competing=predictor.competing and predictor.competing.within(kept),
            )
            for name, predictor in whole.items()
        },
        unestimable=tuple(unestimable),
        strata=_strata_coding(rows, analysis.choices),
        spreads={name: _spread(cohort.variables[name].dropna().to_numpy()) for name in numbers},
        ends=tuple(ends.tolist()),
        small_strata=tuple(
            np.flatnonzero(np.bincount(cohort.response.stratum) < FEWEST_SHARED).tolist()
        ),
        typical_time=float(f"{np.quantile(cohort.time, 0.75):.2g}"),
        times=suggested_times(cohort.response, cohort.time_label),
    )


def _strata_coding(rows: AnalysedRows, choices: DataChoices) -> Coding | None:
    if choices.strata is None:
        return None
    key, labels = fold(choices.strata_columns[0]), rows.cohort.strata_labels
    name = next(str(variable) for variable in rows.cohort.variables if fold(variable) == key)
    transform = next(
        (Transform.parse(x) for column, x in choices.transform if fold(column) == key), None
    )
    merges = next((x for column, x in choices.recode if fold(column) == key), ())
    fills = [x for x in labels if fold(x) == fold(MISSING_CATEGORY)]
    fill = fills[0] if fills and choices.missing in CATEGORY_RULES else None
    return Coding(name, labels, fill=fill, recoding=Recoding(transform, merges))


def _spread(values: Floats) -> Spread:
    def outwards(value: float, sign: int) -> float:
        """To the second digit of the range, or of the value itself if that is smaller."""
        decimals = 1 - math.floor(math.log10(min(np.ptp(values), abs(value) or math.inf)))
        return (
            sign * round(math.ceil(sign * value * 10.0**decimals - 1e-9) / 10.0**decimals, decimals)
            + 0.0
        )

    ends = outwards(values.min(), -1), outwards(values.max(), 1)
    values = np.sort(values)  # so that the order of the rows changes no digit
    return Spread(*map(float, (*ends, values.mean(), values.std())))
