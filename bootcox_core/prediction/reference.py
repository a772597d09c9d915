"""A plain model to set the score against, such as stage alone."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from bootcox_core.analysis.pipeline import analyze_cohort
from bootcox_core.analysis.result import Analysis
from bootcox_core.base.arrays import Bools, Floats, Ints
from bootcox_core.base.errors import DataError
from bootcox_core.base.messages import count, quotes
from bootcox_core.base.notes import Note, warning
from bootcox_core.base.runner import Runner
from bootcox_core.data.columns.cells import fold
from bootcox_core.data.preparation import prepare
from bootcox_core.prediction import splitting
from bootcox_core.prediction.frozen import FrozenModel, model_of
from bootcox_core.prediction.hazards import risk_of
from bootcox_core.prediction.measures import Judged, concordance
from bootcox_core.prediction.predicting import Predictions
from bootcox_core.prediction.results import CONTRAST_COLUMNS, Validation

REFIT = "refit"


@dataclass(frozen=True, eq=False)
class Reference:
    """A saved one has only its `model`."""

    model: FrozenModel
    analysis: Analysis | None = None
    places: Ints | None = None  # of its rows among the score's
    notes: tuple[Note, ...] = ()

    def without(self, parts: Sequence[Bools], times: Floats, runner: Runner) -> Predictions:
        """For each part of the score's rows, by a model that was developed on the others."""
        analysis, places = self.analysis, self.places
        assert analysis is not None and places is not None
        cohort, develop = analysis.require_rows().cohort, splitting.as_analysed(analysis, REFIT)
        own, whole = (Predictions.empty(rows, times) for rows in (len(places), len(parts[0])))
        for held in (part[places] for part in parts):
            predictor = splitting.developed_without(analysis, held, develop, runner)
            splitting.fill_rows(own, cohort, held, ~held, predictor, times, 2)
        whole.centred[places], whole.log_hazards[places] = own.centred, own.log_hazards
        return whole


def reference_for(
    analysis: Analysis, versus: Sequence[str], saved: Sequence[Validation], runner: Runner
) -> Reference:
    if analysis.rows is not None:
        try:
            return _developed(analysis, versus, runner)
        except DataError as error:
            raise DataError(f"The reference on {quotes(versus)} fails. {error}") from error
    for each in saved:
        if each.reference and set(map(fold, each.versus)) == set(map(fold, versus)):
            return Reference(each.reference)
    raise DataError(
        f"This analysis was saved without its data, and without a reference on {quotes(versus)}. "
        "Open it with the data, validate against that reference, and save it again."
    )


def _developed(analysis: Analysis, versus: Sequence[str], runner: Runner) -> Reference:
    """Unpenalised, with the analysis's design, and its coding of these columns."""
    whole, choices = analysis.require_rows().cohort, analysis.choices
    assert whole.table is not None
    choices = replace(
        choices,
        covariates=tuple(versus),
        exclude=(),
        forced=(),
        interactions=(),
        censoring_by=(),
        missing="complete" if choices.missing == "multiple" else choices.missing,
    )
    cohort = prepare(whole.table, choices)
    places = whole.variables.index.get_indexer(cohort.variables.index)
    cohort, places = cohort.take(np.flatnonzero(places >= 0)), places[places >= 0]
    settings = replace(analysis.settings, tuning="none", methods=("wald",), censoring_model="km")
    reference = analyze_cohort(cohort, choices, settings, runner)
    model, notes = model_of(reference), []
    model.predictor(REFIT)
    if lacking := len(whole.x) - len(places):
        text = f"The reference was developed without {count(lacking, 'row')} that lack its values."
        notes.append(warning("reference_gaps", text))
    return Reference(model, reference, places, tuple(notes))


def contrasts(score: Judged, reference: Judged) -> pd.DataFrame:
    """Of the same rows. A difference's error comes from the difference of their influences."""
    rows = []
    for (metric, time, first, on_first), (*_, second, on_second) in zip(
        _measures(score), _measures(reference), strict=True
    ):
        error = score.response.spread(on_first - on_second)
        rows.append((metric, time, first - second, error, first, second))
    return pd.DataFrame(rows, columns=CONTRAST_COLUMNS)


def _measures(judged: Judged) -> Iterator[tuple[str, float, float, Floats]]:
    ranked = judged.predictions.log_hazards[:, -1]
    yield "concordance", np.nan, *concordance(judged.response, ranked, judged.fold)
    for time, horizon, log_hazard in judged.by_time:
        roc = horizon.roc(log_hazard, judged.fold)
        yield "auc", time, roc.area, roc.influence
        yield "brier", time, *horizon.brier(risk_of(log_hazard))
