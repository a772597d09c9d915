"""A hazard ratio for each period of the follow-up: the variable's terms, once for each."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from itertools import pairwise

import numpy as np

from bootcox_core.base.arrays import Bools, Floats
from bootcox_core.base.errors import DataError
from bootcox_core.base.formatting import plain_number
from bootcox_core.base.messages import quote, setting
from bootcox_core.data.columns.column import Column
from bootcox_core.data.design.coding import Coding, Term
from bootcox_core.data.outcome.window import exceeds
from bootcox_core.model.response import Response


@dataclass(frozen=True)
class Period:
    """The times in (start, stop]. The first period has the time 0 too."""

    start: float
    stop: float  # infinite for the last
    terms: tuple[int, ...] = ()
    events: int = 0
    # For each category, or None for a number: the patients at risk in the period, and the events.
    counts: tuple[tuple[str | None, int, int], ...] = ()

    def words(self, unit: str = "") -> str:
        """Such as "12 to 36 months"."""
        start, stop = plain_number(self.start), plain_number(self.stop)
        span = f"after {start}" if math.isinf(self.stop) else f"{start} to {stop}"
        return f"{span} {unit}".strip()

    def holds(self, time: Floats) -> Bools:
        return (exceeds(time, self.start) | (self.start == 0)) & ~exceeds(time, self.stop)

    def at_risk(self, response: Response) -> Bools:
        reaches = exceeds(response.time, self.start) | (self.start == 0)
        return reaches if response.entry is None else reaches & (response.entry < self.stop)


def periods_between(cuts: Sequence[float]) -> list[Period]:
    return [Period(*ends) for ends in pairwise((0.0, *cuts, math.inf))]


def learn_periods(
    cuts: Sequence[float],
    coding: Coding,
    column: Column,
    usual: Sequence[Term],
    first: int,
    response: Response,
) -> tuple[tuple[Period, ...], list[Term]]:
    """The periods, and the terms that take the place of the `usual` ones, from position `first`."""
    if coding.spline is not None:
        raise DataError(
            f"{quote(column.name)} is a spline, which cannot have a hazard ratio for each period. "
            "Keep it as a number, or cut it into groups."
        )
    periods, terms = [], list[Term]()
    for period in periods_between(cuts):
        at_risk, failing = period.at_risk(response), response.event & period.holds(response.time)
        _check(period, column, at_risk, failing)
        groups = {label: column.values == at for at, label in enumerate(column.labels)}
        counts = tuple(
            (label, response.take(rows & at_risk).n_patients, int((rows & failing).sum()))
            for label, rows in (groups or {None: ~column.missing}).items()  # type: ignore[dict-item]
        )
        places = tuple(range(first + len(terms), first + len(terms) + len(usual)))
        periods.append(replace(period, terms=places, events=int(failing.sum()), counts=counts))
        terms += [replace(term, name=f"{term.name} ({period.words()})") for term in usual]
    return tuple(periods), terms


def _check(period: Period, column: Column, at_risk: Bools, failing: Bools) -> None:
    advice = f"Move or remove a time in {setting('periods')}."
    where = f"the period {quote(period.words())} of {quote(column.name)}"
    if not failing.any():
        raise DataError(f"No event falls in {where}. {advice}")
    present = column.take(at_risk & ~column.missing)
    if column.labels and not (counts := present.counts()).all():
        label = quote(column.labels[counts.argmin()])
        raise DataError(f"Nobody with {label} is at risk in {where}. {advice}")
    if len(np.unique(present.values)) < 2:
        raise DataError(f"All who are at risk in {where} have the same value. {advice}")
