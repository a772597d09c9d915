"""Are there enough events for the model as a whole, and for each of its categories?"""

import numpy as np
import pandas as pd

from bootcox_core.base.messages import count, quotes
from bootcox_core.base.runner import Runner
from bootcox_core.diagnostics.basics import ranked_bars
from bootcox_core.diagnostics.fitted_model import FittedModel
from bootcox_core.diagnostics.records import Check, concluded
from bootcox_core.diagnostics.remedies import merging

PER_TERM = 10
PER_CATEGORY = 5
METHOD = (
    f"Two rules of thumb, not tests: the check warns below {PER_TERM} events for each selected "
    f"term, or when a selected category or the group it is compared with has under {PER_CATEGORY} "
    "events. It also warns when a term has no finite estimate."
)


def check_events_per_term(fitted: FittedModel, runner: Runner) -> Check:
    fitted.require_terms()
    sample, fit, groups = fitted.sample, fitted.fit, _events_by_group(fitted)
    per_term = sample.n_events / len(fit.columns)
    sparse = groups["Group"][groups["Events"] < PER_CATEGORY].tolist()
    infinite = fitted.names(fit.columns[~fit.estimable])
    # Rounding down keeps 9.96 from being shown as the 10 that it misses.
    verdict = (
        f"{count(sample.n_events, 'event')} for {count(len(fit.columns), 'selected term')} is "
        f"{np.floor(per_term * 10) / 10:,g} per term, "
        f"{'below' if per_term < PER_TERM else 'which meets'} the usual minimum of {PER_TERM}."
    )
    steps = []
    if per_term < PER_TERM:
        steps.append(
            "Expect the refit to exaggerate hazard ratios, and do not report the naive Wald or "
            "percentile intervals. Drop candidates on clinical grounds if you can."
        )
    if sparse:
        verdict += f" Fewer than {PER_CATEGORY} events stand behind {quotes(sparse, 5)}."
        steps.append("Merge rare categories with their neighbours, or treat them as exploratory.")
    if infinite:
        verdict += f" There is no finite estimate for {quotes(infinite, 5)}."
        steps.append("Report a term with no finite estimate by its counts, not a hazard ratio.")
    pictures = [
        ranked_bars(
            "Events per term",
            "Events",
            ["Per selected term"],
            np.array([per_term]),
            PER_TERM,
            f"Minimum of {PER_TERM}",
            low_is_bad=True,
        )
    ]
    if len(groups):
        counts = ranked_bars(
            "Events in the selected categories",
            "Events",
            groups["Group"],
            groups["Events"].to_numpy(np.float64),
            PER_CATEGORY,
            f"Minimum of {PER_CATEGORY}",
            low_is_bad=True,
        )
        pictures.insert(0 if sparse else 1, counts)
    return concluded(
        "events_per_term",
        bool(steps),
        verdict,
        " ".join(steps) or "Nothing to do.",
        method=METHOD,
        table=groups if len(groups) else None,
        pictures=tuple(pictures),
        remedies=merging(fitted, [*sparse, *infinite]),
    )


def _events_by_group(fitted: FittedModel) -> pd.DataFrame:
    """Rows and events on both sides of every selected two-valued term, fewest events first."""
    sample, rows = fitted.sample, []
    dummies = fitted.fit.columns[sample.matrix.place[fitted.fit.columns] < 0]
    for variable, positions in fitted.by_variable(dummies).items():
        inside = sample.columns(dummies[positions]).T > 0
        if periods := fitted.cohort.design.periods.get(variable):
            rows += [
                (f"{variable}{'' if x is None else f': {x}'} ({period.words()})", *counts)
                for period in periods
                for x, *counts in period.counts
            ]
            continue
        if variable not in fitted.cohort.variables:  # an interaction
            for label, members in zip(fitted.names(dummies[positions]), inside, strict=True):
                rows.append((label, int(members.sum()), int(sample.event[members].sum())))
            continue
        values = fitted.cohort.variables[variable]
        reference = fitted.cohort.terms[dummies[positions[0]]].reference
        rest = reference if values.nunique() == len(positions) + 1 else "the other categories"
        labels = [*fitted.names(dummies[positions]), f"{variable}: {rest}"]
        if reference is None:
            labels = [f"{variable}: {value:g}" for value in (values.max(), values.min())]
        for label, members in zip(labels, [*inside, ~inside.any(axis=0)], strict=True):
            rows.append((label, int(members.sum()), int(sample.event[members].sum())))
    table = pd.DataFrame(rows, columns=["Group", "Rows", "Events"])
    return table.sort_values("Events", kind="stable", ignore_index=True)
