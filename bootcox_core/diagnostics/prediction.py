"""How well does the whole procedure, selection included, predict rows that it has not seen?"""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from bootcox_core.analysis.result import AnalysedRows
from bootcox_core.base.arrays import Floats, Ints
from bootcox_core.base.combinations import conflict
from bootcox_core.base.runner import Runner
from bootcox_core.diagnostics.fitted_model import FittedModel
from bootcox_core.diagnostics.records import Check, NotComputable, concluded
from bootcox_core.figures.picture import Picture, series
from bootcox_core.model.curves import events_first
from bootcox_core.model.sample import Sample
from bootcox_core.model.streams import Stream, generator
from bootcox_core.model.tuning import balanced_folds
from bootcox_core.prediction.fitting import coefficients, predictor_of, selection_on
from bootcox_core.prediction.hazards import Predictor, risk_of
from bootcox_core.prediction.measures import Horizon, concordance
from bootcox_core.prediction.splitting import fold_models, size_range

FOLDS = 5
_HORIZONS = 12
# One-sided 5%. Each fold also trains the others, which up to doubles the variance under chance.
_BEYOND_CHANCE = 1.645 * 2**0.5
METHOD = (
    f"The rows are split into {FOLDS} folds. Each fold is predicted by a model whose tuning, "
    "selection and refit used only the others. Harrell's concordance and the time-dependent AUC "
    "compare rows of one fold; the AUC and the Brier score are weighted for censoring. The check "
    "warns when the concordance is not clearly above chance, or the mean Brier score is worse "
    "than without covariates."
)


@dataclass(frozen=True, eq=False)
class HeldOut:
    """Log cumulative hazards (n, horizons), each row's from the model that did not see it."""

    fold: Ints
    model: Floats
    no_covariates: Floats
    sizes: list[int]  # terms selected in each fold


def horizons(sample: Sample) -> Floats:
    """Times with events before them and rows still at risk after them."""
    first, last = np.quantile(sample.time[sample.event], [0.1, 0.9])
    last = min(last, np.quantile(sample.time, 0.9))
    times = np.linspace(min(first, last), last, _HORIZONS)
    times = times[(times >= sample.time[sample.event].min()) & (times < sample.time.max())]
    # On a coarse time scale, horizons between the same two observed times would be one.
    return times[np.unique(np.searchsorted(np.sort(sample.time), times, "right"), True)[1]]


def _log_hazards(fitted: FittedModel, predictor: Predictor, rows: Ints, times: Floats) -> Floats:
    sample = fitted.sample
    return predictor.log_hazards(fitted.cohort.x[sample.rows[rows]], sample.strata[rows], times)


def predict_held_out(fitted: FittedModel, times: Floats, runner: Runner) -> HeldOut:
    sample, settings = fitted.sample, fitted.settings
    fold = balanced_folds(sample, FOLDS, generator(settings.seed, Stream.DIAGNOSTICS))
    predicted = HeldOut(
        fold, np.empty((sample.n, len(times))), np.empty((sample.n, len(times))), []
    )

    def develop(training: AnalysedRows, runner: Runner) -> tuple[Predictor, Predictor]:
        chosen = selection_on(training.sample, settings, runner)
        predicted.sizes.append(len(chosen.columns))
        beta = coefficients(training.sample, chosen, "refit")
        return predictor_of(training, beta), predictor_of(training, 0 * beta)

    in_table_order = fold[np.argsort(sample.rows)]
    for held, (model, null) in fold_models(fitted.analysis, in_table_order, develop, runner):
        rows = np.flatnonzero(held[sample.rows])
        predicted.model[rows] = _log_hazards(fitted, model, rows, times)
        predicted.no_covariates[rows] = _log_hazards(fitted, null, rows, times)
    return predicted


def _chance_error(sample: Sample, fold: Ints) -> float:
    """The concordance's standard error under chance: Mann–Whitney's, time by time."""
    rank, pairs, variance = events_first(sample.time, sample.event), 0.0, 0.0
    for rows in (fold == at for at in range(FOLDS)):
        moments, tied = np.unique(rank[rows & sample.event], return_counts=True)
        later = 1.0 * rows.sum() - np.searchsorted(np.sort(rank[rows]), moments, side="right")
        pairs += (tied * later).sum()
        variance += (tied * later * (tied + later + 1)).sum() / 12
    if not pairs:
        raise NotComputable("No held-out event comes before another row's end of follow-up.")
    return float(variance**0.5 / pairs)


def check_prediction(fitted: FittedModel, runner: Runner) -> Check:
    # Within matched sets, ranks can still be compared.
    reason = conflict("prediction", fitted.features - {"tiny_strata"})
    if reason := reason or conflict("prediction_check", fitted.features):
        raise NotComputable(reason, "Make no claim about prediction from this check.")
    sample, times = fitted.sample, horizons(fitted.sample)
    if sample.n_events < 2 * FOLDS:
        raise NotComputable(
            f"Validation needs at least {2 * FOLDS} events, and there are {sample.n_events}.",
            "Do not use this model to predict.",
        )
    if not len(times):
        raise NotComputable("Nearly all events fall at the last time, so none can be ranked.")
    held = predict_held_out(fitted, times, runner.within("", 0.0, 0.9))
    whole = predictor_of(fitted.rows, fitted.fit.over(np.arange(sample.p)).working)
    in_sample = _log_hazards(fitted, whole, np.arange(sample.n), times[-1:])
    chance = _chance_error(sample, held.fold)

    def ranking(log_hazards: Floats) -> float:
        # The last horizon's hazard ranks as the linear predictor does, and counts the strata in.
        return concordance(sample.response, log_hazards[:, -1], held.fold, with_influence=False)[0]

    def measures(at: int) -> list[float]:
        horizon = Horizon(sample.response, times[at])
        errors = [horizon.brier(risk_of(x[:, at]))[0] for x in (held.model, held.no_covariates)]
        return [horizon.roc(held.model[:, at], held.fold).area, *errors]

    new, apparent = runner.within("", 0.9, 0.95).map(ranking, [held.model, in_sample], "")
    by_time = runner.within("", 0.95, 1.0).map(measures, range(len(times)), "")
    area, error, reference = np.transpose(by_time)
    ranks = new > 0.5 + _BEYOND_CHANCE * chance
    misleads = error.mean() > reference.mean() + 1e-12
    verdict = (
        f"Concordance on held-out rows is {new:.2f}, against {apparent:.2f} on the rows that the "
        f"model was fitted to; 0.5 is chance. The mean Brier score is {error.mean():.3f}, against "
        f"{reference.mean():.3f} without covariates."
    )
    step = "Report the held-out concordance, and validate on another cohort before clinical use."
    if not ranks or misleads:
        verdict = (
            "The predicted risks are worse than predicting without covariates. "
            if ranks
            else "The model does not rank new patients clearly better than chance. "
        ) + verdict
        step = "Do not use this model to predict, and treat its selected terms as hypotheses."
    table = pd.DataFrame(
        {"Time": times, "AUC": area, "Brier score": error, "Brier without covariates": reference}
    )
    return concluded(
        "prediction",
        bool(not ranks or misleads),
        verdict,
        step,
        method=_method(fitted, held),
        table=table,
        pictures=_pictures(table, fitted.cohort.time_label),
    )


def _method(fitted: FittedModel, held: HeldOut) -> str:
    text = f"{METHOD} Terms selected in the folds: {size_range(held.sizes)}."
    if fitted.sample.n_strata > 1:
        text += " Predictions, also those without covariates, use the row's stratum."
    return text


def _pictures(table: pd.DataFrame, time_label: str) -> tuple[Picture, ...]:
    time, area = table["Time"], table["AUC"]
    error, reference = table["Brier score"], table["Brier without covariates"]
    return (
        Picture(
            "Time-dependent AUC on held-out rows",
            time_label,
            "AUC",
            (
                series("line", "Model", x=time, y=area),
                series("points", x=time, y=area),
                series("hline", "Chance", "context", y=0.5),
            ),
            "How often a patient with an event by then outranks one without. Higher is better.",
        ),
        Picture(
            "Brier score on held-out rows",
            time_label,
            "Brier score",
            (
                series("line", "Model", x=time, y=error),
                series("points", x=time, y=error),
                series("line", "Without covariates", "second", x=time, y=reference),
                series("points", "", "second", x=time, y=reference),
            ),
            "The mean squared error of the predicted risk. Lower is better.",
        ),
    )
