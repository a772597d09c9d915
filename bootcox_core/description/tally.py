"""Equal rows as one row with a count, so that a registry's curves cost little."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from bootcox_core.base.arrays import Floats, Ints
from bootcox_core.model.response import Response


@dataclass(frozen=True, eq=False)
class Tally(Response):
    """Independent patients who are followed from time zero. `weights` count the equal ones."""

    @property
    def n_patients(self) -> int:
        return int(self.weight.sum())

    @property
    def n_events(self) -> int:
        return int(self.weight[self.event].sum())

    @property
    def n_competing(self) -> int:
        return self.n_patients - self.n_events - self.n_censored

    @property
    def n_censored(self) -> int:
        return int(self.weight[self.censored].sum())

    def spread(self, influence: Floats) -> float:
        return float(np.sqrt((influence**2 / self.weight).sum()))


def split(response: Response, group: Ints, groups: int) -> list[Response]:
    """Everyone, and then each group, as tallies where the design allows. -1 is in no group."""
    if any(x is not None for x in (response.weights, response.cluster, response.entry)):
        return [response, *(response.take(group == number) for number in range(groups))]
    place, times = pd.factorize(response.time, sort=True)
    fate = response.event + (0 if response.competing is None else 2 * response.competing)
    cells = np.bincount(
        ((group + 1) * len(times) + place) * 3 + fate, None, (groups + 1) * len(times) * 3
    )
    counts = cells.reshape(groups + 1, -1)

    def tally(of_group: Ints) -> Tally:
        present = np.flatnonzero(of_group)
        competing = None if response.competing is None else present % 3 == 2
        weights = of_group[present].astype(np.float64)
        return Tally(times[present // 3], present % 3 == 1, weights=weights, competing=competing)

    return [tally(counts.sum(axis=0)), *map(tally, counts[1:])]


def tallied(response: Response) -> Response:
    return (
        response
        if isinstance(response, Tally)
        else split(response, np.full(len(response), -1), 0)[0]
    )


def patients_in(response: Response) -> Floats:
    """How many each row stands for. Sampling weights do not count."""
    return response.weight if isinstance(response, Tally) else np.ones(len(response))


def remaining(response: Response, times: Floats) -> Ints:
    """The patients at risk at each time. Those who enter at zero are at risk from the start."""

    def before(ends: Floats, moments: Floats) -> Floats:
        order = np.argsort(ends, kind="stable")
        passed = np.append(0.0, np.cumsum(patients_in(response)[order]))
        return np.asarray(passed[np.searchsorted(ends[order], moments)])

    entered = patients_in(response).sum()
    if response.entry is not None:
        entered = before(response.entry, np.maximum(times, 1e-300))
    return np.asarray(entered - before(response.time, times)).astype(np.int64)
