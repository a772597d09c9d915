"""Where the methods disagree, and which interval to report."""

from dataclasses import dataclass
from typing import NamedTuple

from bootcox_core.analysis.methods import METHODS
from bootcox_core.analysis.result import Analysis
from bootcox_core.inference.adjusted.interval import wide_obstacle
from bootcox_core.inference.debiased import MOST_COLUMNS_PER_EVENT


class Coverage(NamedTuple):
    """Ranges in percent. A test compares them with docs/which-interval.csv."""

    scenarios: str
    active: tuple[int, int]
    null: tuple[int, int]
    wald_null: tuple[int, int]


COVERAGE = {
    "ordinary": Coverage("19 simulated scenarios", (88, 92), (87, 90), (35, 79)),
    "wide": Coverage(
        "14 simulated scenarios with nearly as many terms as events, or more",
        (88, 94),
        (86, 93),
        (17, 61),
    ),
    "group": Coverage("6 simulated scenarios with the group lasso", (89, 91), (88, 92), (40, 80)),
    "elastic_net": Coverage(
        "2 simulated scenarios with the elastic net", (88, 91), (88, 89), (52, 69)
    ),
    "matched": Coverage("a simulated scenario with matched pairs", (90, 90), (87, 87), (77, 77)),
    "entry": Coverage("2 simulated scenarios with delayed entry", (90, 90), (88, 91), (68, 70)),
    "start_stop": Coverage(
        "2 simulated scenarios with start–stop rows", (89, 91), (88, 90), (69, 70)
    ),
    "weights": Coverage("2 simulated scenarios with weights", (88, 88), (87, 88), (58, 59)),
    "clusters": Coverage("2 simulated scenarios with clusters", (90, 90), (88, 90), (68, 68)),
    "imputed": Coverage(
        "4 simulated scenarios with multiple imputation", (91, 91), (90, 92), (83, 90)
    ),
    "fine_gray": Coverage("2 simulated scenarios with Fine–Gray", (89, 90), (89, 90), (66, 70)),
}

WEIGHTED_STUDENTIZED = 86  # the least, without selection


@dataclass(frozen=True)
class Disagreement:
    """A term whose conclusion depends on the method. The fields hold method names."""

    term: str
    above: tuple[str, ...]  # the interval lies above a hazard ratio of 1
    below: tuple[str, ...]
    includes_one: tuple[str, ...]

    def describe(self) -> str:
        groups = (
            ("above 1", self.above),
            ("below 1", self.below),
            ("includes 1", self.includes_one),
        )
        return "; ".join(
            f"{verdict}: {', '.join(METHODS[method].label for method in methods)}"
            for verdict, methods in groups
            if methods
        )


@dataclass(frozen=True)
class Recommendation:
    method: str
    reason: str


def disagreements(analysis: Analysis) -> list[Disagreement]:
    """Among the analysis's methods, at its level."""
    sides: dict[str, tuple[list[str], list[str], list[str]]] = {}
    for row in analysis.intervals.dropna(subset=["lower", "upper"]).itertuples():
        side = 0 if row.lower > 0 else 1 if row.upper < 0 else 2
        sides.setdefault(row.term, ([], [], []))[side].append(row.method)
    return [
        Disagreement(term, *map(tuple, groups))
        for term, groups in sides.items()
        if sum(map(bool, groups)) > 1
    ]


def kind_of_table(analysis: Analysis) -> str:
    """A key of `COVERAGE`."""
    found = analysis.estimates
    is_wide = len(analysis.terms) > MOST_COLUMNS_PER_EVENT * analysis.n_events
    if found.adjusted.wide if found.adjusted and len(found.adjusted.columns) else is_wide:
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
    if found.draws is not None and found.draws.tiny_strata:
        return "matched"
    return "ordinary" if analysis.settings.selection == "lasso" else analysis.settings.selection


def recommendation(analysis: Analysis) -> Recommendation:
    found = analysis.estimates
    if found.selection.penalty == 0 and analysis.is_robust:
        return Recommendation(
            "boot_studentized",
            "Nothing was selected from the data, but robust standard errors tend to be too small. "
            "In simulations this interval came nearer to its level than the Wald interval"
            + f", though with very unequal weights a 90% one covered only {WEIGHTED_STUDENTIZED}%"
            * bool(analysis.choices.weights)
            + ".",
        )
    if found.selection.penalty == 0:
        return Recommendation(
            "wald",
            "Nothing was selected from the data, so the usual Wald interval holds. With few "
            "events per term, prefer the bootstrap studentized interval.",
        )
    foreseen = wide_obstacle(
        len(analysis.terms), analysis.n_events, len(analysis.selected), analysis.is_robust
    )
    if found.obstacle("adjusted") if found.has("adjusted") else foreseen:
        return Recommendation(
            "split",
            "The selection-adjusted interval does not apply to these data, and sample splitting "
            "is the only other method here that allows for the selection. Treat the findings as "
            "exploratory: in small simulated samples, it fell well short of its level.",
        )
    own = COVERAGE[kind_of_table(analysis)]
    return Recommendation(
        "adjusted",
        f"It allows for the terms having been selected from these same data. In {own.scenarios}, "
        f"its 90% intervals covered real effects {_span(own.active)} of the time and selected "
        f"noise {_span(own.null)}; naive Wald intervals covered selected noise "
        f"{_span(own.wald_null)}. That is evidence from simulation, not a proof.",
    )


def _span(percents: tuple[int, int]) -> str:
    return " to ".join(dict.fromkeys(f"{percent}%" for percent in percents))
