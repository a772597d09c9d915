"""Where the methods disagree, and which interval to report."""

from dataclasses import dataclass

from bootcox_core.analysis.result import Analysis
from bootcox_core.inference.adjusted.interval import wide_obstacle


@dataclass(frozen=True)
class Disagreement:
    """A term whose conclusion depends on the method. The fields hold method names."""

    term: str
    above: tuple[str, ...]  # the interval lies above a hazard ratio of 1
    below: tuple[str, ...]
    includes_one: tuple[str, ...]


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


def method_to_report(analysis: Analysis) -> str:
    estimates = analysis.estimates
    if estimates.selection.penalty == 0:
        return "boot_studentized" if analysis.is_robust else "wald"
    if estimates.has("adjusted"):
        obstacle = estimates.obstacle("adjusted")
    else:
        sizes = len(analysis.terms), analysis.n_events, len(analysis.selected)
        obstacle = wide_obstacle(*sizes, analysis.is_robust)
    return "split" if obstacle else "adjusted"
