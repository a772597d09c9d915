"""Can the selected variables be told apart, from each other and from those left out?"""

import numpy as np
import pandas as pd

from bootcox_core.base.arrays import Floats, Ints
from bootcox_core.base.messages import listing, quote, quotes
from bootcox_core.base.runner import Runner, chunks
from bootcox_core.diagnostics.basics import ranked_bars
from bootcox_core.diagnostics.fitted_model import FittedModel
from bootcox_core.diagnostics.records import Check, concluded, number
from bootcox_core.diagnostics.remedies import leaving_each_out

MOST_INFLATION = 5.0
MOST_CORRELATION = 0.9
METHOD = (
    "The variance inflation factor says how many times the other selected variables enlarge a "
    "variable's variance in the refit. For a variable with several terms it is the generalised "
    f"factor, per term. The check warns above {MOST_INFLATION:g}, when a selected term correlates "
    f"above {MOST_CORRELATION} with a term of another variable, selected or not, and when a "
    "selected term is aliased. These are rules of thumb, not tests."
)


def check_collinearity(fitted: FittedModel, runner: Runner) -> Check:
    columns = fitted.require_estimable()
    partner, correlation = _closest_terms(fitted, columns, runner)
    rows, pairs, overlapping = [], {}, []
    for variable, at in _families(fitted, columns).items():
        best = at[np.argmax(np.abs(correlation[at]))]
        term, other = fitted.names(np.array([columns[best], partner[best]]))
        kept = "yes" if partner[best] in fitted.fit.columns else "no"
        closest = (other, kept, correlation[best]) if partner[best] >= 0 else ("", "", np.nan)
        rows.append((variable, _inflation(fitted, at), *closest))
        if abs(correlation[best]) > MOST_CORRELATION:
            pairs[frozenset((term, other))] = f"{quote(term)} with {quote(other)}"
            overlapping += [variable, fitted.cohort.terms[partner[best]].variable]
    headings = ["Variable", "Variance inflation", "Closest other term", "It is selected"]
    table = pd.DataFrame(rows, columns=[*headings, "Correlation"])
    table = table.sort_values("Variance inflation", ascending=False, ignore_index=True)
    names, inflation = table["Variable"], table["Variance inflation"].to_numpy()

    problems = []
    if inflated := names[inflation > MOST_INFLATION].tolist():
        problems.append(
            f"The other selected variables inflate the variance of {quotes(inflated, 5)}, up to "
            f"{number(inflation[0])} times."
        )
    if pairs:
        close = listing(list(pairs.values()), 3)
        problems.append(f"Some terms correlate above {MOST_CORRELATION}: {close}.")
    if aliased := fitted.names(fitted.fit.aliased):
        problems.append(f"Other terms or the strata determine {quotes(aliased, 5)} exactly.")
    pictures = [
        ranked_bars(
            "Overlap with the other selected variables",
            "Variance inflation factor",
            names,
            inflation,
            MOST_INFLATION,
            f"Limit of {MOST_INFLATION:g}",
            "1 means no overlap.",
        )
    ]
    if table["Correlation"].notna().any():
        stand_ins = ranked_bars(
            "Correlation with the closest other candidate",
            "Absolute correlation",
            names,
            table["Correlation"].abs().to_numpy(),
            MOST_CORRELATION,
            f"Limit of {MOST_CORRELATION}",
            "A selection could as well have picked a candidate that correlates strongly.",
        )
        pictures.insert(0 if pairs and not inflated else 1, stand_ins)
    return concluded(
        "collinearity",
        bool(problems),
        " ".join(problems)
        or "The selected variables can be told apart (largest variance inflation factor "
        f"{number(inflation[0])}), and no other candidate nearly repeats one.",
        "Do not read the choice among overlapping variables as a finding. Keep the one that makes "
        "most clinical sense, exclude the others, and run the analysis again."
        if problems
        else "Nothing to do.",
        method=METHOD,
        table=table,
        pictures=tuple(pictures),
        remedies=leaving_each_out(fitted, [*overlapping, *inflated]),
    )


def _families(fitted: FittedModel, columns: Ints) -> dict[str, Ints]:
    """As `by_variable`. An interaction and its variables overlap by design, so they are one."""
    family = _family_of(fitted)[columns]
    names = [fitted.cohort.terms[c].variable for c in columns]
    members = (np.flatnonzero(family == member) for member in dict.fromkeys(family.tolist()))
    return {names[at[-1]]: at for at in members}


def _family_of(fitted: FittedModel) -> Ints:
    design = fitted.cohort.design
    family = design.variable_of.copy()
    for product in (product for pair in design.interactions for product in pair.products):
        family[np.isin(family, family[list(product)])] = family[product[0]]
    return family


def _inflation(fitted: FittedModel, positions: Ints) -> float:
    """Fox and Monette's factor per term, which does not depend on the reference category."""
    block = np.ix_(positions, positions)
    logs = [np.linalg.slogdet(m[block])[1] for m in (fitted.information, fitted.covariance)]
    return float(np.exp(sum(logs) / len(positions)))


def _closest_terms(fitted: FittedModel, columns: Ints, runner: Runner) -> tuple[Ints, Floats]:
    """For each column, the most correlated term of another variable (-1: none), and how much."""
    sample = fitted.sample
    variable = _family_of(fitted)
    x, each = sample.columns(columns), np.arange(len(columns))
    partner, correlation = np.full(len(columns), -1), np.zeros(len(columns))
    for part in chunks(sample.p, sample.n, 4_000_000):
        runner.report("", part.start / sample.p)
        others = np.array(part)
        block = x.T @ sample.columns(others) / sample.n
        block[variable[columns, None] == variable[others]] = 0.0
        best = np.abs(block).argmax(axis=1)
        closer = np.abs(block[each, best]) > np.abs(correlation)
        partner[closer], correlation[closer] = others[best[closer]], block[each, best][closer]
    return partner, correlation
