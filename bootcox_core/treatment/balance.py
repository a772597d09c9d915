"""How alike the arms are, before and after balancing, and whether that is enough to go by."""

from collections.abc import Iterator, Sequence

import numpy as np
import pandas as pd

from bootcox_core.analysis.result import Analysis
from bootcox_core.base.arrays import Floats
from bootcox_core.base.chance import chance_of_at_least
from bootcox_core.base.formatting import plain_number
from bootcox_core.base.messages import count, quote, quotes
from bootcox_core.base.notes import Note, Remedy, serious, warning
from bootcox_core.description.describing import listed_variables
from bootcox_core.description.time_axis import round_times
from bootcox_core.treatment.arms import Arms
from bootcox_core.treatment.balancing import Balancing
from bootcox_core.treatment.propensity import CERTAIN

IMBALANCE = 0.1  # a standardised difference
_LARGE_WEIGHT, _BINS = 10.0, 20
_EARLY_SHARE, _EARLY_EVENTS = 0.1, 15
_PER_TERM = 5  # patients in the smaller arm


def _moments(x: Floats, balancing: Balancing) -> dict[str, Floats]:
    """Each column's means and deviations by arm, and its standardised differences.

    Both differences are divided by the deviation before balancing, so that only the means move.
    """
    columns, is_flag = {}, np.isin(x, (0, 1)).all(axis=0)
    for stage, weights in (("before", np.ones(len(x))), ("after", balancing.weights)):
        for arm in (0, 1):
            shares = weights * (balancing.treated == arm)
            shares /= shares.sum()
            columns[f"{stage}_{arm}"] = mean = shares @ x
            variance = shares @ (x - mean) ** 2 / np.where(is_flag, 1, 1 - shares @ shares)
            columns[f"sd_{stage}_{arm}"] = np.sqrt(variance)
    deviation = np.hypot(columns["sd_before_0"], columns["sd_before_1"]) / np.sqrt(2)
    deviation = np.where(np.ptp(x, axis=0) > 0, deviation, np.inf)
    for stage in ("before", "after"):
        with np.errstate(divide="ignore", invalid="ignore"):
            columns[stage] = (columns[f"{stage}_1"] - columns[f"{stage}_0"]) / deviation
    return columns


def _mean_moments(designs: Iterator[Floats], balancings: Sequence[Balancing]) -> pd.DataFrame:
    """Over the imputed data sets."""
    tables = [pd.DataFrame(_moments(*pair)) for pair in zip(designs, balancings, strict=True)]
    return sum(tables[1:], tables[0]) / len(tables)


def balance_of(
    arms: Arms, confounders: Sequence[str], balancings: Sequence[Balancing]
) -> pd.DataFrame:
    columns = arms.columns[arms.columns_of(confounders) - 1]
    designs = (cohort.x[np.ix_(arms.rows, columns)] for cohort in arms.cohorts)
    terms = [arms.cohorts[0].terms[at].name for at in columns]
    return _mean_moments(designs, balancings).assign(term=terms)


def baseline_of(
    analysis: Analysis, arms: Arms, confounders: Sequence[str], balancings: Sequence[Balancing]
) -> pd.DataFrame:
    """A row for each number and each category, of the confounders and of other listed variables."""
    variables, wanted = arms.cohorts[0].variables, {*confounders, *listed_variables(analysis)}
    names = [name for name in variables if name in wanted and name != arms.name]
    keys = [
        (name, category)
        for name in names
        for category in getattr(variables[name].dtype, "categories", [None])
    ]

    def design(values: pd.DataFrame) -> Floats:
        columns = [values[name] if x is None else values[name] == x for name, x in keys]
        return np.array(columns, np.float64).reshape(len(keys), len(values)).T[arms.rows]

    moments = _mean_moments((design(cohort.variables) for cohort in arms.cohorts), balancings)
    return pd.DataFrame(keys, columns=["variable", "category"], dtype=object).join(moments)


def overlap_of(balancing: Balancing) -> pd.DataFrame:
    """A histogram of the propensities."""
    edges = np.linspace(0, 1, _BINS + 1)
    counts = {
        f"patients_{arm}": np.histogram(balancing.propensity[balancing.treated == arm], edges)[0]
        for arm in (0, 1)
    }
    return pd.DataFrame({"lower": edges[:-1], "upper": edges[1:], **counts})


def balance_doubts(
    method: str, balancing: Balancing, baseline: pd.DataFrame, confounders: Sequence[str]
) -> Iterator[Note]:
    if alone := int((abs(balancing.logit) >= CERTAIN).sum()):
        yield warning(
            "no_counterpart",
            f"For {count(alone, 'patient')}, nobody like them is in the other arm (separation). "
            "They play no part, and the answer does not apply to them.",
        )
    if method == "iptw" and (largest := balancing.weights.max()) > _LARGE_WEIGHT:
        yield warning(
            "large_weights",
            f"A few patients carry the result: the largest weight is {largest:.0f} times the usual "
            "one. With such poor overlap, inverse weights give intervals that miss too often. "
            "Overlap weights are safer.",
        )
    unmatched = (balancing.treated & (balancing.weights == 0)).sum()
    if method == "matching" and unmatched:
        text = f"{unmatched:,} of the {count(balancing.treated.sum(), 'treated patient')}"
        yield Note("unmatched", f"{text} found no match, and the answer does not apply to them.")
    apart = baseline[baseline["variable"].isin(confounders) & (baseline["after"].abs() > IMBALANCE)]
    if len(apart):
        advice = "" if method == "overlap" else " Overlap weights balance the means exactly."
        yield warning(
            "imbalance",
            f"After balancing, the arms still differ in {quotes(apart['variable'].unique(), 5)}, "
            f"by a standardised difference above {IMBALANCE}.{advice}",
        )
    terms, smaller = balancing.x.shape[1] - 1, np.bincount(balancing.treated).min()
    if smaller < _PER_TERM * terms:
        yield warning(
            "many_confounders",
            f"The smaller arm has only {count(smaller, 'patient')} for {count(terms, 'term')} of "
            "the confounders. The balancing is then rough, and the intervals are approximate.",
        )


def late_start_doubts(analysis: Analysis, arms: Arms) -> Iterator[Note]:
    """Patients who had to live to get a treatment cannot have had an early event."""
    time, treated = arms.response.time[arms.response.event], arms.treated[arms.response.event]
    until = np.sort(time)[min(max(int(_EARLY_SHARE * len(time)), _EARLY_EVENTS), len(time)) - 1]
    early = time <= until
    for label, in_arm in zip(arms.labels, (~treated, treated), strict=True):
        seen, expected = (early & in_arm).sum(), early.sum() * in_arm.mean()
        chance = chance_of_at_least(
            int((early & ~in_arm).sum()), int(early.sum()), int((~in_arm).sum()), len(time)
        )
        if seen <= expected / 5 and chance < 0.002:
            times = round_times(analysis.summary.time_label, time.max())[1]
            step = float(times[min(np.searchsorted(times, until), len(times) - 1)])
            landmark = (analysis.choices.landmark or 0) + step
            yield serious(
                "immortal_time",
                f"Patients with {quote(arms.name)} = {quote(label)} have next to no early events: "
                f"{seen} of the first {early.sum():,}. If it was given after follow-up began, they "
                "had to live to get it, and it looks better than it is. Start the clock at a "
                "landmark by which it had been given.",
                Remedy(f"Use a landmark at {plain_number(landmark)}", {"landmark": landmark}),
            )
