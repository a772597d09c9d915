"""Why one interval is the one to report, and how the methods disagree."""

from dataclasses import dataclass
from typing import NamedTuple

from bootcox_core.analysis.advice import Disagreement, method_to_report
from bootcox_core.analysis.methods import METHODS
from bootcox_core.analysis.result import Analysis
from bootcox_core.inference.debiased import MOST_COLUMNS_PER_EVENT


class Coverage(NamedTuple):
    """Ranges in percent. A test compares them with docs/evidence/which-interval.csv."""

    scenarios: str
    active: tuple[int, int]
    null: tuple[int, int]
    wald_null: tuple[int, int]


COVERAGE = {
    "ordinary": Coverage("19 simulated scenarios", (89, 92), (87, 91), (35, 79)),
    "wide": Coverage(
        "14 simulated scenarios with nearly as many terms as events, or more",
        (88, 94),
        (86, 93),
        (17, 61),
    ),
    "group": Coverage("6 simulated scenarios with the group lasso", (89, 91), (88, 92), (40, 80)),
    "elastic_net": Coverage(
        "2 simulated scenarios with the elastic net", (88, 91), (88, 90), (52, 69)
    ),
    "matched": Coverage("a simulated scenario with matched pairs", (90, 90), (88, 88), (77, 77)),
    "entry": Coverage("2 simulated scenarios with delayed entry", (89, 90), (88, 91), (68, 70)),
    "start_stop": Coverage(
        "2 simulated scenarios with start–stop rows", (90, 91), (89, 90), (69, 70)
    ),
    "weights": Coverage("2 simulated scenarios with weights", (88, 88), (87, 89), (58, 59)),
    "clusters": Coverage("2 simulated scenarios with clusters", (90, 90), (89, 90), (68, 68)),
    "imputed": Coverage(
        "4 simulated scenarios with multiple imputation", (91, 91), (91, 93), (83, 90)
    ),
    "fine_gray": Coverage("2 simulated scenarios with Fine–Gray", (89, 90), (90, 90), (66, 70)),
}


WEIGHTED_STUDENTIZED = 86  # the least, without selection


@dataclass(frozen=True)
class Recommendation:
    method: str
    reason: str


def kind_of_table(analysis: Analysis) -> str:
    """A key of `COVERAGE`."""
    estimates = analysis.estimates
    is_wide = len(analysis.terms) > MOST_COLUMNS_PER_EVENT * analysis.n_events
    if (
        estimates.adjusted.wide
        if estimates.adjusted and len(estimates.adjusted.columns)
        else is_wide
    ):
        return "wide"
    choices, structure = analysis.choices, analysis.summary.structure
    designs = {
        "imputed": analysis.summary.imputed is not None,
        "weights": choices.weights,
        "clusters": choices.cluster or structure.repeated_events,
        "fine_gray": analysis.settings.model == "fine_gray",
        "start_stop": structure.patients,
        "entry": choices.entry,
    }
    if present := [name for name in designs if designs[name]]:
        return present[0]
    if estimates.draws is not None and estimates.draws.tiny_strata:
        return "matched"
    return "ordinary" if analysis.settings.selection == "lasso" else analysis.settings.selection


def _span(percents: tuple[int, int]) -> str:
    return " to ".join(dict.fromkeys(f"{percent}%" for percent in percents))


def recommendation(analysis: Analysis) -> Recommendation:
    method = method_to_report(analysis)
    return Recommendation(method, _reason(analysis, method))


def _reason(analysis: Analysis, method: str) -> str:
    if method == "boot_studentized":
        caveat = (
            f", though with very unequal weights a 90% one covered only {WEIGHTED_STUDENTIZED}%"
        )
        return (
            "Nothing was selected from the data, but robust standard errors tend to be too small. "
            "In simulations this interval came nearer to its level than the Wald interval"
            f"{caveat if analysis.choices.weights else ''}."
        )
    if method == "wald":
        return (
            "Nothing was selected from the data, so the usual Wald interval holds. With few "
            "events per term, prefer the bootstrap studentized interval."
        )
    if method == "split":
        return (
            "The selection-adjusted interval does not apply to these data, and sample splitting "
            "is the only other method here that allows for the selection. Treat the findings as "
            "exploratory: in small simulated samples, it fell well short of its level."
        )
    coverage = COVERAGE[kind_of_table(analysis)]
    return (
        "It allows for the terms having been selected from these same data. In "
        f"{coverage.scenarios}, its 90% intervals covered real effects {_span(coverage.active)} of "
        f"the time and selected noise {_span(coverage.null)}; naive Wald intervals covered "
        f"selected noise {_span(coverage.wald_null)}. That is evidence from simulation, not a "
        "proof."
    )


def describe_disagreement(disagreement: Disagreement) -> str:
    sides = {
        "above 1": disagreement.above,
        "below 1": disagreement.below,
        "includes 1": disagreement.includes_one,
    }
    return "; ".join(
        f"{side}: {', '.join(METHODS[method].label for method in methods)}"
        for side, methods in sides.items()
        if methods
    )
