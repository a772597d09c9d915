"""Second endpoints, told by their values.

The time to relapse equals the time to death or censoring unless the patient relapsed. So two such
columns often agree, and the rows in which one is shorter all have that one's event.
"""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd

from bootcox_core.base.arrays import Bools, Floats
from bootcox_core.base.chance import chance_of_at_least
from bootcox_core.data.columns.column import FEW_LEVELS, Column

_ROWS_SAMPLED = 20_000


@dataclass(frozen=True, eq=False)
class Twin:
    """Another endpoint's time."""

    name: str
    is_earlier: bool
    differs: Bools

    def is_explained_by(self, event: Bools, least: float = 0.95) -> bool:
        """Whether this is the event of the earlier of the two times."""
        share = event[self.differs].mean()
        # Follow-up for a relapse can also end before that for death, without a relapse.
        is_close = least < 0.98 and share >= 0.8 and event[~self.differs].mean() <= 0.05
        if share < least and not is_close:
            return False
        hits, drawn = int(event[self.differs].sum()), int(self.differs.sum())
        return chance_of_at_least(hits, drawn, int(event.sum()), len(event)) < 1e-4

    def events_among(self, columns: Sequence[Column]) -> list[str]:
        """The two-valued columns that can be the event of the earlier time."""
        flags = [c for c in columns if len(pd.unique(c.values[~c.missing])) == 2]
        return [
            column.name
            for column in flags
            if self.is_explained_by(column.values == np.nanmax(column.values))
            or self.is_explained_by(column.values == np.nanmin(column.values))
        ]


def unit_of_time(values: Floats, time: Floats) -> float | None:
    """If a quarter of the rows hold the time itself, in whatever unit: values / time there."""
    step = len(time) // _ROWS_SAMPLED + 1
    values, time = values[::step], time[::step]
    positive = (values > 0) & (time > 0) & np.isfinite(values) & np.isfinite(time)
    ratio = np.log(values[positive] / time[positive])
    order, least = np.argsort(ratio), max(np.isfinite(values).sum() // 4, 2 * FEW_LEVELS)
    if len(ratio) <= least:
        return None
    spread = ratio[order[least:]] - ratio[order[:-least]]
    matched = order[spread.argmin() :][:least]
    is_varied = (
        np.ptp(np.log(time[positive][matched])) > 0.5 and len(np.unique(time)) >= 2 * FEW_LEVELS
    )
    return float(np.exp(np.median(ratio[matched]))) if spread.min() < 0.005 and is_varied else None


def find_twins(columns: Sequence[Column], time: Floats) -> Iterator[Twin]:
    for column in columns:
        if column.kind != "numeric":
            continue
        values, same = column.values, column.values == time
        if same.sum() < max(len(time) / 5, FEW_LEVELS):
            if (unit := unit_of_time(values, time)) is None:
                continue
            values = values / unit
            same = abs(values - time) <= 0.01 * np.maximum(time, np.nanmedian(time))
        earlier, later = ~same & (values < time), ~same & (values > time)
        differs = earlier if earlier.sum() > later.sum() else later
        is_one_sided = differs.sum() >= max(0.95 * (earlier | later).sum(), FEW_LEVELS)
        if is_one_sided and len(pd.unique(time[same])) >= FEW_LEVELS:
            yield Twin(column.name, differs is earlier, differs)


def mismatch(
    columns: Sequence[Column], time: Floats, event: Bools
) -> tuple[Twin, list[str]] | None:
    """If the event seems to belong to a twin: that twin, and the likely events of `time`."""
    twins = list(find_twins(columns, time))
    if any(twin.is_explained_by(event, 0.9) and not twin.is_earlier for twin in twins):
        return None
    for twin in twins:
        others = twin.events_among(columns)
        if twin.is_earlier and twin.is_explained_by(event, 0.98) and not others:
            return twin, []
        if not twin.is_earlier and others:
            return twin, others
    return None
