"""What a validation found, and how the methods paragraph describes it."""

import math
from collections.abc import Iterator, Sequence

from bootcox_core.analysis.result import Analysis
from bootcox_core.base import formatting
from bootcox_core.base.messages import count, listing, quote, quotes
from bootcox_core.prediction.results import CROSS, FOLDS, HELD_OUT, Validation
from bootcox_core.prediction.splitting import FOLD_IMPUTATIONS
from bootcox_core.report.text.citations import REFERENCES, Citations


def verdict(validation: Validation) -> str:
    """What the figures say, in two or three sentences."""
    measures = validation.metrics.set_index("metric")
    ranking, slope = measures.loc["concordance"], measures.loc["calibration_slope"]
    text = f"Validated concordance is {ranking.estimate:.2f}"
    if not math.isnan(ranking.apparent):
        text += f", against {ranking.apparent:.2f} in the patients that the model was fitted to"
    text += "."
    if not ranking.lower > 0.5:
        return f"{text} That is not clearly better than chance: do not use this score."
    if slope.upper < 1 or slope.lower > 1:
        text += f" Its risks are too {'extreme' if slope.upper < 1 else 'close together'}."
    ratios = measures.loc[["observed_expected"]]
    for word, is_off in (("low", ratios["lower"] > 1), ("high", ratios["upper"] < 1)):
        if times := list(map(formatting.plain_number, ratios["time"][is_off])):
            text += f" By {listing(times)}, its risks are too {word} on average."
    return text


def comparison_verdict(validation: Validation) -> str:
    """By concordance alone, as a verdict by the best of several measures would flatter."""
    line = validation.differences.iloc[0]
    value, lower, upper = (
        f"{x:z.3f}".replace("-", "−") for x in line[["estimate", "lower", "upper"]]
    )
    rank = (
        "better" if line.lower > 0 else "worse" if line.upper < 0 else "not clearly better or worse"
    )
    return (
        f"The score ranks patients {rank} than {quotes(validation.versus)} alone: concordance "
        f"differs by {value} ({formatting.percent(validation.level)} CI {lower} to {upper})."
    )


def prediction_sentences(
    analysis: Analysis, validations: Sequence[Validation], cite: Citations
) -> Iterator[str]:
    """What TRIPOD asks about the model's development and its validation."""
    if not validations:
        return
    first, is_competing = validations[0].keywords, analysis.summary.structure.competing is not None
    has_second = is_competing and analysis.settings.model == "cox"
    origin = "penalised" if first["score"] == "lasso" and analysis.penalty else "unpenalised"
    yield (
        f"For prediction {cite[REFERENCES['tripod']]}, the risk score was the linear predictor of "
        f"the {origin} model, and risks followed from its baseline hazard"
        f"{' and that of a second model for the competing event' if has_second else ''}"
        f"{', as cumulative incidences' if is_competing else ''}. We formed {first['groups']} risk "
        "groups at quantiles of the score, without regard to their outcomes. The sample size was "
        "that of the available data, and the model was not updated after validation."
    )
    for validation in validations:
        size = f"{count(validation.n_rows, 'patient')} with {count(validation.n_events, 'event')}"
        if validation.kind == CROSS:
            imputed = min(analysis.choices.imputations, FOLD_IMPUTATIONS)
            steps = (
                f"imputation ({imputed} data sets), "
                if analysis.summary.imputed is not None
                else ""
            )
            yield (
                f"We validated the model by {FOLDS}-fold cross-validation in {size}, repeating the "
                f"{steps}tuning, selection and cut-offs without each fold, and widened the "
                "intervals by √2 for the folds' dependence."
            )
        elif validation.kind == HELD_OUT:
            held = validation.keywords["hold_out"]
            who = (
                f"those with {quote(held)}"
                if isinstance(held, str)
                else f"a random {formatting.percent(held)}, balanced on events"
            )
            yield (
                f"We held out {who} ({size}), and "
                "judged in them a model that was developed in the same way on the others."
            )
        else:
            yield f"We validated the unchanged model in an external cohort of {size}."
    for versus in dict.fromkeys(quotes(x.versus) for x in validations if x.versus):
        yield (
            f"We compared the score with an unpenalised model of {versus}, developed and judged "
            "in the same patients, by paired differences with influence-function errors."
        )
    times = sorted({time for validation in validations for time in validation.times})
    yield (
        f"We report Harrell's concordance {cite[REFERENCES['harrell']]} and the calibration slope, "
        f"and at {listing(list(map(formatting.plain_number, times)))} the AUC, the Brier score "
        f"{cite[REFERENCES['brier']]} and decision curves {cite[REFERENCES['decision']]}, weighted "
        "for censoring, with calibration plots and the ratio of observed to expected events. "
        "Patients who lacked a value of the model were not judged."
    )
