"""Where the methods disagree, and which interval to report."""

from dataclasses import dataclass

from bootcox_core.analysis.methods import METHODS
from bootcox_core.analysis.result import Analysis
from bootcox_core.inference.debiased import MOST_COLUMNS_PER_EVENT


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


def recommendation(analysis: Analysis) -> Recommendation:
    """The figures are those of docs/which-interval.md."""
    found = analysis.estimates
    if found.selection.penalty == 0:
        return Recommendation(
            "wald",
            "Nothing was selected from the data, so the usual Wald interval holds. With few "
            "events per term, prefer the bootstrap studentized interval.",
        )
    too_wide = len(analysis.terms) > MOST_COLUMNS_PER_EVENT * analysis.n_events
    if found.debiased is not None:
        too_wide = not found.debiased.exact
    if too_wide or (found.adjusted is not None and found.adjusted.obstacle):
        return Recommendation(
            "split",
            "The selection-adjusted interval does not apply to these data, and sample splitting "
            "is the only other method here that allows for the selection. Treat the findings as "
            "exploratory: in small simulated samples with many terms, its 90% intervals covered "
            "the truth only 78% to 82% of the time.",
        )
    return Recommendation(
        "adjusted",
        "It allows for the terms having been selected from these same data. In 19 simulated "
        "scenarios, its 90% intervals covered real effects 89% to 91% of the time and selected "
        "noise 86% to 91%; naive Wald intervals covered selected noise 34% to 79%. That is "
        "evidence from simulation, not a proof.",
    )
