"""A study at one moment, which another thread can store while the user goes on."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from typing import Any

from bootcox_core.dashboard.state.dataset import Dataset
from bootcox_core.dashboard.state.result import Result, identities
from bootcox_core.data.source import Source
from bootcox_core.storage.studies.outline import Outline
from bootcox_core.storage.studies.packing import Member, StoredResult, StoredStudy

Parts = dict[str, Any]


@dataclass(frozen=True, eq=False)
class Snapshot:
    outline: Outline
    data: Dataset | None
    source: Source
    title: str
    results: Mapping[int, list[tuple[Result, Parts]]]  # by the set-ups' keys; the shown one last

    def is_same(self, other: "Snapshot | None") -> bool:
        return other is not None and self._content() == other._content()

    def _content(self) -> tuple[object, ...]:
        results = [(x, identities(parts)) for each in self.results.values() for x, parts in each]
        return self.outline, self.data, results

    def to_keep(self) -> StoredStudy:
        """With the table and the earlier results."""
        return self._stored(Result.kept_file, slice(None), with_data=True)

    def to_save(self, *, with_data: bool) -> StoredStudy:
        """Without the earlier results, so that a file to share holds only what is in view."""

        def file(result: Result, parts: Parts) -> Member:
            horizons = tuple(time for setup in self.outline.setups for time in setup.horizons)
            return result.saved_file(parts, self.outline.view, horizons, beside_data=with_data)

        return self._stored(file, slice(-1, None), with_data=with_data)

    def _stored(
        self, file: Callable[[Result, Parts], Member], which: slice, *, with_data: bool
    ) -> StoredStudy:
        results = {
            key: [StoredResult(file(x, parts), x.is_of(self.data)) for x, parts in each[which]]
            for key, each in self.results.items()
        }
        table = self.data.stored if with_data and self.data else None
        return StoredStudy(self.outline, results, self.source, self.title, table)
