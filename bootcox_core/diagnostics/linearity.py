"""Is each number's effect a straight line on the log hazard scale?"""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np
import pandas as pd

from bootcox_core.analysis.effects import Curve, curve_of
from bootcox_core.base.chance import holm
from bootcox_core.base.errors import DataError
from bootcox_core.base.formatting import p_phrase
from bootcox_core.base.messages import quote, quotes
from bootcox_core.base.notes import Remedy
from bootcox_core.base.runner import Runner
from bootcox_core.data.columns.cells import fold
from bootcox_core.data.design.coding import Coding
from bootcox_core.data.design.splines import FEWEST_VALUES, learn_spline
from bootcox_core.data.transforms import USUAL_KNOTS
from bootcox_core.diagnostics.basics import evidence_bars
from bootcox_core.diagnostics.fitted_model import FittedModel
from bootcox_core.diagnostics.records import SIGNIFICANCE, Check, NotComputable, concluded
from bootcox_core.figures.builders.curves import spline_picture
from bootcox_core.inference.covariance import Covariance
from bootcox_core.model.penalties import Penalty
from bootcox_core.model.refit import covariance_of, refit
from bootcox_core.model.sample import assemble

_MOST_CANDIDATES, _MOST_PLOTS, _LEVEL = 30, 6, 0.95
METHOD = (
    f"In turn, each numeric variable enters the refit as a spline with {USUAL_KNOTS} knots, and a "
    "Wald test asks whether the curve is a straight line. The check warns when a p-value is below "
    f"0.05 after Holm's correction. Among at most {_MOST_CANDIDATES} numeric candidates, the "
    "unselected ones are tested too, because a selection can miss a U shape. Splines, variables in "
    f"an interaction or with periods, and those with under {FEWEST_VALUES} values are not tested."
)


def check_linearity(fitted: FittedModel, runner: Runner) -> Check:
    codings = _tested(fitted)
    fitted_curves = runner.map(lambda coding: _curve(fitted, coding), codings, "")
    curves = {
        c.variable: curve
        for c, curve in zip(codings, fitted_curves, strict=True)
        if curve is not None
    }
    if not curves:
        raise NotComputable("The model has no numeric variable whose line could be tested.")
    names = sorted(curves, key=lambda name: curves[name].p_nonlinear)
    p_values = np.array([curves[name].p_nonlinear for name in names])
    corrected, in_model = holm(p_values), fitted.by_variable(fitted.fit.columns)
    flagged = names[: np.count_nonzero(corrected < SIGNIFICANCE)]
    logged = {coding.variable for coding in codings if _is_logged(coding)}
    pictures = [
        replace(
            spline_picture(curves[name], name, fitted.analysis.ratio_name, _LEVEL),
            title=f"{quote(name)} as a spline",
            x_label=f"log2 of {quote(name)}" if name in logged else quote(name),
        )
        for name in names[: max(_MOST_PLOTS, len(flagged))]
    ]
    pictures.insert(len(flagged) or 1, evidence_bars("Evidence of a curve", names, corrected))
    table = {"Variable": names, "Selected": ["yes" if x in in_model else "no" for x in names]}
    singles = [[name] for name in flagged[:3]] if flagged[1:] else []
    strongest = f"corrected {p_phrase(corrected[0])}"
    return concluded(
        "linearity",
        bool(flagged),
        f"The effect of {quotes(flagged, 5)} is not a straight line ({strongest}), so one hazard "
        "ratio per unit misstates it."
        if flagged
        else f"There is no clear sign of a curved effect (smallest {strongest}).",
        "See in the plot whether the curve is large enough to matter. If so, use a spline, and say "
        "that you chose it after this check."
        if flagged
        else "Nothing to do.",
        method=METHOD,
        table=pd.DataFrame(table | {"p-value": p_values, "Corrected p-value": corrected}),
        pictures=tuple(pictures),
        remedies=tuple(_remedy(fitted, some) for some in [flagged, *singles] if some),
    )


def _tested(fitted: FittedModel) -> list[Coding]:
    design = fitted.cohort.design
    shaped = {*design.periods, *(name for pair in design.interactions for name in pair.variables)}
    lines = [c for c in design.codings if not (c.categories or c.spline or c.variable in shaped)]
    in_model = fitted.by_variable(fitted.fit.columns)
    return [c for c in lines if c.variable in in_model or len(lines) <= _MOST_CANDIDATES]


def _is_logged(coding: Coding) -> bool:
    return coding.recoding.transform is not None and coding.recoding.transform.is_logarithm


def _curve(fitted: FittedModel, coding: Coding) -> Curve | None:
    """None if the variable has too few values, or the model with its spline has no estimate."""
    cohort, analysed = fitted.cohort, fitted.sample
    values = cohort.variables[coding.variable].to_numpy()[analysed.rows]
    values = coding.rescaled(values) if _is_logged(coding) else values
    try:
        spline = learn_spline(coding.variable, values)
    except DataError:
        return None
    is_other = [cohort.terms[c].variable != coding.variable for c in fitted.fit.columns]
    others = fitted.fit.columns[is_other]
    x = np.hstack((analysed.columns(others), spline.basis(values)))
    everything, plain = np.arange(x.shape[1]), Penalty.forcing(np.zeros(x.shape[1], np.bool_))
    sample = assemble(x, analysed.response, plain, analysed.buckets.efron, np.arange(analysed.n))
    start = np.zeros(len(everything))
    start[: len(others)] = np.nan_to_num(fitted.fit.over(others).estimate, posinf=0.0, neginf=0.0)
    fit, columns = refit(sample, everything, start), everything[len(others) :]
    if not fit.over(columns).estimable.all():
        return None
    covariance = Covariance(covariance_of(sample, fit))
    return curve_of(spline, fit, covariance, columns, sample.scale[columns], _LEVEL)


def _remedy(fitted: FittedModel, names: Sequence[str]) -> Remedy:
    kept = {x: how for x, how in fitted.choices.transform if fold(x) not in map(fold, names)}
    changes: dict[str, object] = {"transform": kept | dict.fromkeys(names, "spline")}
    label = f"Use a spline for {'each' if names[1:] else quote(names[0])}"
    if fitted.settings.selection == "elastic_net":
        return Remedy(f"{label}, and the lasso", changes | {"selection": "lasso"})
    return Remedy(label, changes)
