"""The result of a simulation."""

from collections import Counter
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np
import pandas as pd

from bootcox_core.base.arrays import Floats
from bootcox_core.base.messages import count
from bootcox_core.base.results import HandsOutCopies
from bootcox_core.simulation.plan import Plan
from bootcox_core.simulation.repetition import Repetition
from bootcox_core.simulation.summaries import all_records, covers, summarise

FEW_SELECTIONS = 20


@dataclass(frozen=True, eq=False, repr=False)
class Simulation(HandsOutCopies):
    """What `simulate` and `simulate_like` return. Coefficients are per standard deviation.

    The fields and the constructor serve BootCox's own pages, and are not part of the public
    interface. The properties are.
    """

    plan: Plan
    beta: Floats
    terms: tuple[str, ...]
    repetitions: Sequence[Repetition]
    assumptions: tuple[str, ...] = ()

    def __repr__(self) -> str:
        return f"<Simulation: {len(self.repetitions)} repetitions, {len(self.terms)} terms>"

    @cached_property
    def _tables(self) -> tuple[pd.DataFrame, pd.DataFrame]:
        return summarise(self.repetitions, self.plan, self.beta, self.terms)

    @property
    def coverage(self) -> pd.DataFrame:
        """A row per level, method and term, over the repetitions that selected the term."""
        return self._tables[0]

    @property
    def averages(self) -> pd.DataFrame:
        """The same columns for "active terms", as a mean of terms, and "null terms", pooled."""
        return self._tables[1]

    @cached_property
    def intervals(self) -> pd.DataFrame:
        """A row per repetition, level, method and selected term. Repetitions count from 1."""
        records = all_records(self.repetitions)
        return pd.DataFrame(
            {
                "repetition": records["repetition"] + 1,
                "level": np.array(self.plan.level)[records["level"]],
                "method": np.array(self.plan.methods, object)[records["method"]],
                "term": np.array(self.terms, object)[records["column"]],
                "beta": self.beta[records["column"]],
                **{name: records[name] for name in ("estimate", "lower", "upper")},
                "covers": covers(records, self.beta),
            }
        )

    @property
    def mean_events(self) -> float:
        return float(np.mean([repetition.n_events for repetition in self.repetitions]))

    @property
    def cpu_seconds(self) -> float:
        """The repetitions' processor time, summed over threads."""
        return sum(repetition.cpu_seconds for repetition in self.repetitions)

    @cached_property
    def notes(self) -> list[str]:
        """What was assumed, what failed and what did not apply, in plain words."""
        failures = (next(iter(r.failed.values()), "") for r in self.repetitions)
        notes = [*self.assumptions, *self._left_out("The fit failed", failures)]
        for method in self.plan.methods:
            reasons = (r.not_applicable.get(method, "") for r in self.repetitions)
            notes += self._left_out(f"The {method} method did not apply", reasons)
        table = self.coverage[self.coverage.level == self.plan.level[0]]
        totals = table.groupby("method", sort=False)[["n_no_interval", "n_infinite"]].sum()
        if totals.n_no_interval.any():
            notes.append(
                "A selected term that gets no interval counts as a miss. That happened with "
                f"{_tally(totals.n_no_interval)}."
            )
        if totals.n_infinite.any():
            notes.append(
                "An infinite limit makes the mean width infinite, so read the median. That "
                f"happened with {_tally(totals.n_infinite)}."
            )
        if rare := table.term[table.n_selected.between(1, FEW_SELECTIONS - 1)].nunique():
            notes.append(
                f"With fewer than {FEW_SELECTIONS} selections, a term's own coverage and its "
                f"Monte Carlo error are both rough. That holds for {count(rare, 'term')}."
            )
        return notes

    def _left_out(self, what: str, reasons: Iterable[str]) -> list[str]:
        tally = Counter(filter(None, reasons))
        if not tally:
            return []
        return [
            f"{what} in {tally.total():,} of {count(len(self.repetitions), 'repetition')}, which "
            f"its coverage leaves out. The commonest reason: {tally.most_common(1)[0][0]}"
        ]


def _tally(totals: pd.Series) -> str:
    return ", ".join(f"{m} ({count(total, 'time')})" for m, total in totals.items() if total)
