"""A simulation's figures as text, the same in the terminal and on the page."""

import math

import pandas as pd

from bootcox_core.base import formatting
from bootcox_core.simulation.plan import METHOD_LABELS, Cell
from bootcox_core.simulation.scenario import DESIGNS

NOTHING = "–"


def readable(rows: pd.DataFrame) -> pd.DataFrame:
    """Rows of `coverage` or `averages`, term by term. A dash: the figure does not exist."""
    rows = rows.sort_values(["level", "term"], key=lambda column: pd.factorize(column)[0])
    table = pd.DataFrame(
        {
            "Level": rows.level.map(formatting.percent),
            "Term": rows.term,
            "True β": rows.beta.map(number),
            "Method": rows.method.map(METHOD_LABELS),
            "Selected": rows.selected_share.map(share),
            "Coverage ± SE": list(map(_with_error, rows.coverage, rows.coverage_se)),
            "Bias": rows.bias.map(number),
            "Mean width": rows.mean_width.map(number),
            "Median width": rows.median_width.map(number),
            "Model size": rows.model_size.map(lambda value: number(value, 1)),
        }
    )
    return table if rows.level.nunique() > 1 else table.drop(columns="Level")


def share(value: float) -> str:
    return NOTHING if math.isnan(value) else f"{value:.0%}"


def _with_error(value: float, error: float) -> str:
    return NOTHING if math.isnan(value) else f"{value:.1%} ± {100 * error:.1f}"


def describe(cell: Cell) -> str:
    """The settings that set a cell apart from its neighbours in a grid."""
    s, settings = cell.scenario, cell.plan.settings
    truth = f"{s.pattern} pattern"
    if s.coefficients:
        truth = f"β = {', '.join(f'{value:g}' for value in s.coefficients)}"
        truth += ", then zeros" if len(s.coefficients) < s.p else ""
    parts = [
        f"n = {s.n:,}, p = {s.p:,}, ρ = {s.rho:g}",
        truth,
        f"{s.baseline} baseline",
        f"{formatting.percent(s.censoring)} {s.censoring_type} censoring",
        f"{s.dichotomised:,} dichotomised" if s.dichotomised else "",
        f"{s.distinct_times:,} distinct times" if s.distinct_times else "",
        *extras(cell),
        f"tuning {settings.tuning}"
        + (f" with {settings.folds} folds" if settings.folds != 10 else ""),
        "Breslow ties" if settings.ties == "breslow" else "",
        f"B = {settings.n_boot:,}, seed {settings.seed}",
    ]
    return "; ".join(filter(None, parts))


def extras(cell: Cell) -> list[str]:
    """The less usual settings, in words."""
    s, settings = cell.scenario, cell.plan.settings
    rarest = f", the rarest {formatting.percent(s.rarest)}" if s.rarest else ""
    parts = [
        f"{s.latent} latent causes" if s.latent else "",
        f"{s.skewed:,} skewed" if s.skewed else "",
        f"{s.categorical:,} with {s.categories} categories{rarest}" if s.categorical else "",
        f"matched sets of {s.set_size}" if s.set_size else "",
        (DESIGNS[s.design][0] if s.design != "plain" else "")
        + (f" of {s.cluster_size}" if s.design == "clusters" else ""),
        "group lasso" if settings.selection == "group" else "",
        f"elastic net {settings.l1_ratio:g}" if settings.selection == "elastic_net" else "",
        f"{settings.resampling} resampling" if settings.resampling != "auto" else "",
    ]
    return list(filter(None, parts))


def number(value: float, decimals: int = 2) -> str:
    if math.isnan(value):
        return NOTHING
    return formatting.coefficient(round(value, decimals) + 0.0, decimals)
