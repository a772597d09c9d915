"""Does the length of follow-up depend on variables that the censoring model ignores?"""

from collections.abc import Sequence

import numpy as np
import pandas as pd
from scipy.special import chdtrc

from bootcox_core.base.arrays import Bools, Floats, Ints
from bootcox_core.base.chance import holm
from bootcox_core.base.formatting import p_phrase
from bootcox_core.base.messages import quote, quotes
from bootcox_core.base.notes import Remedy
from bootcox_core.base.runner import Runner
from bootcox_core.data.design.terms import dummy_columns
from bootcox_core.diagnostics.basics import evidence_bars, time_grid
from bootcox_core.diagnostics.fitted_model import FittedModel
from bootcox_core.diagnostics.records import SIGNIFICANCE, Check, NotComputable, concluded
from bootcox_core.diagnostics.remedies import stratifying
from bootcox_core.figures.picture import Picture, series
from bootcox_core.model.curves import events_first, kaplan_meier, left_early
from bootcox_core.model.refit import refit
from bootcox_core.model.response import Response
from bootcox_core.model.sample import make_sample

METHOD = (
    "Each candidate variable, and the strata, is added in turn to a Cox model whose events are "
    "the censorings, on top of what the analysis's censoring model already uses. Rows censored at "
    "the very end of follow-up do not count as such events. The check warns when a likelihood "
    "ratio p-value is below 0.05 after Holm's correction for the number of variables."
)
UNTESTABLE = "No data can show whether patients left because of how they were doing."
_FOR_BOOTSTRAP = (
    "Use the cox or stratified censoring model, so that simulated data sets are censored as "
    "yours is. It changes the bootstrap and selection-adjusted intervals, not the selection."
)
_FOR_FINE_GRAY = (
    "The Fine–Gray weights assume the same censoring for everyone in a stratum. Stratify by the "
    "variable, or check the result against the cause-specific Cox model, which does not."
)
_FEWEST_CENSORED = 5
_MOST_TABLE_ROWS = 100
_MOST_REMEDY_COLUMNS = 10


def check_censoring(fitted: FittedModel, runner: Runner) -> Check:
    sample, groups = fitted.sample, fitted.censoring.groups
    is_fine_gray, ended = sample.response.competing is not None, ~sample.response.censored
    if not is_fine_gray and not sample.response.can_be_simulated:
        raise NotComputable(
            "No result of this design rests on a model of the censoring.", "Nothing to do."
        )
    groups = np.zeros(sample.n, np.int64) if groups is None else groups[sample.rows]
    if is_fine_gray and not sample.has_tiny_strata:
        groups = sample.strata
    rank = events_first(sample.followed, ended)
    early = left_early(sample.followed, ended, groups)
    if not early.any():
        verdict = "No row is censored" + ("." if ended.all() else " before follow-up ends.")
        curve = _follow_up(fitted, {"All rows": np.ones(sample.n, np.bool_)}, "Follow-up")
        return concluded(
            "censoring", False, verdict, "Nothing to do.", method=METHOD, pictures=(curve,)
        )
    if early.sum() < _FEWEST_CENSORED:
        raise NotComputable(
            f"Fewer than {_FEWEST_CENSORED} rows are censored before the end, too few to test.",
            "Nothing to do: so little censoring hardly affects the bootstrap.",
        )
    table = _tests(fitted, rank, early, groups, runner)
    if table.empty:
        verdict = f"The {fitted.censoring.model} censoring model already uses every variable."
        curve = _follow_up(fitted, {"All rows": np.ones(sample.n, np.bool_)}, "Follow-up")
        return concluded("censoring", False, verdict, UNTESTABLE, method=METHOD, pictures=(curve,))

    names, corrected = table["Variable"].tolist(), table["Corrected p-value"].to_numpy()
    flagged = names[: np.count_nonzero(corrected < SIGNIFICANCE)]
    beyond = (
        "" if fitted.censoring.model == "km" else ", beyond what the censoring model allows for"
    )
    verdict = (
        f"The length of follow-up depends on {quotes(flagged, 5)}{beyond}"
        if flagged
        else f"There is no clear sign that the length of follow-up depends on a variable{beyond}"
    )
    split = _contrast(fitted, names[0], early)
    cut = f" The table has the first {_MOST_TABLE_ROWS}." if len(table) > _MOST_TABLE_ROWS else ""
    return concluded(
        "censoring",
        bool(flagged),
        f"{verdict} (smallest corrected {p_phrase(corrected[0])}).",
        (_FOR_FINE_GRAY if is_fine_gray else _FOR_BOOTSTRAP)
        if flagged
        else f"Nothing to do. {UNTESTABLE}",
        method=METHOD + cut,
        table=table.head(_MOST_TABLE_ROWS),
        pictures=(
            _follow_up(fitted, split, f"Follow-up by {quote(names[0])}"),
            evidence_bars("Evidence that censoring depends on a variable", names, corrected),
        ),
        remedies=stratifying(fitted, flagged) if is_fine_gray else _remedies(fitted, flagged),
    )


def _columns_of_table(fitted: FittedModel, columns: Ints) -> dict[str, Ints]:
    """As `by_variable`, without interactions: a censoring model cannot be given one."""
    variables = fitted.by_variable(columns).items()
    return {name: terms for name, terms in variables if name in fitted.cohort.variables}


def _design(fitted: FittedModel) -> tuple[Floats, Ints, dict[str, Ints]]:
    """A design in the cohort's row order; the censoring model's columns; each variable's."""
    cohort, censoring = fitted.cohort, fitted.censoring
    variables, blocks = _columns_of_table(fitted, np.arange(fitted.sample.p)), [cohort.x]

    def append(block: Floats) -> Ints:
        start = sum(part.shape[1] for part in blocks)
        blocks.append(block)
        return np.arange(start, start + block.shape[1])

    for name in cohort.variables.columns.difference(list(variables), sort=False):
        if fitted.can_group_by(name) and cohort.variables[name].nunique() > 1:
            variables[name] = append(dummy_columns(cohort.variables, [name]))
    known = np.empty(0, np.int64)
    if censoring.model == "cox":
        known = fitted.fit.columns if censoring.x is None else append(censoring.x)
    return cohort.x if len(blocks) == 1 else np.hstack(blocks), known, variables


def _tests(
    fitted: FittedModel, rank: Floats, early: Bools, groups: Ints, runner: Runner
) -> pd.DataFrame:
    """A row per variable that the censoring model does not already hold, strongest first."""
    x, known, variables = _design(fitted)
    back = np.argsort(fitted.sample.rows)
    reverse = make_sample(x, Response(rank, early, groups).take(back))
    base = refit(reverse, known)
    nothing = reverse.log_likelihood(np.zeros(1, np.int64), np.zeros(1))
    start = base.log_likelihood if len(base.columns) else nothing

    def test(name: str) -> tuple[str, float, int]:
        fit = refit(reverse, np.union1d(known, variables[name]))
        return name, max(2 * (fit.log_likelihood - start), 0), len(fit.columns) - len(base.columns)

    rows = [row for row in runner.map(test, list(variables), "") if row[2] > 0]
    table = pd.DataFrame(rows, columns=["Variable", "Chi-square", "Degrees of freedom"])
    table = table.astype({"Chi-square": np.float64, "Degrees of freedom": np.int64})
    table["p-value"] = chdtrc(table["Degrees of freedom"], table["Chi-square"])
    table["Corrected p-value"] = holm(table["p-value"].to_numpy())
    return table.sort_values(["p-value", "Chi-square"], ascending=[True, False], ignore_index=True)


def _remedies(fitted: FittedModel, flagged: Sequence[str]) -> tuple[Remedy, ...]:
    if not flagged:
        return ()
    used = list(fitted.cohort.censoring_by)
    if fitted.censoring.model == "cox" and not used:
        used = list(_columns_of_table(fitted, fitted.fit.columns))
    columns = list(dict.fromkeys([*used, *flagged[:_MOST_REMEDY_COLUMNS]]))
    remedies = [
        Remedy(
            f"Let the censoring depend on {quotes(columns, 3)}",
            {"censoring_model": "cox", "censoring_by": columns},
        )
    ]
    if not used and fitted.can_group_by(flagged[0]):
        changes = {"censoring_model": "stratified", "censoring_by": [flagged[0]]}
        remedies.append(Remedy(f"Stratify the censoring by {quote(flagged[0])}", changes))
    return tuple(remedies)


def _contrast(fitted: FittedModel, variable: str, early: Bools) -> dict[str, Bools]:
    """Two groups of rows that show the variable's part in censoring."""
    sample = fitted.sample
    values = fitted.cohort.variables[variable].iloc[sample.rows]
    if not isinstance(values.dtype, pd.CategoricalDtype):
        cut = np.quantile(values[values < values.max()], 0.5, method="lower")
        low = (values <= cut).to_numpy()
        return {f"Up to {cut:g}": low, f"Above {cut:g}": ~low}
    remaining = kaplan_meier(sample.followed, early, sample.followed, before=True)
    codes = values.cat.codes.to_numpy(np.int64)
    observed, expected = np.bincount(codes, early), np.bincount(codes, -np.log(remaining))
    odd = np.argmax((observed - expected) ** 2 / (expected + 1) * (np.bincount(codes) > 0))
    others = values[codes != odd].unique()
    rest = str(others[0]) if len(others) == 1 else "The other categories"
    return {str(values.cat.categories[odd]): codes == odd, rest: codes != odd}


def _follow_up(fitted: FittedModel, groups: dict[str, Bools], title: str) -> Picture:
    time = fitted.sample.followed
    event = ~fitted.sample.response.censored
    grid = time_grid(fitted.sample.followed)
    curves = [
        series(
            "step",
            label,
            "second" if at else "main",
            x=grid,
            y=kaplan_meier(time[rows], ~event[rows], grid, others_first=True),
        )
        for at, (label, rows) in enumerate(groups.items())
    ]
    return Picture(
        title,
        fitted.followed_label,
        "Share not yet censored",
        tuple(curves),
        "Kaplan–Meier curves of censoring."
        + (" They lie together if follow-up is the same for everyone." if len(curves) > 1 else ""),
    )
