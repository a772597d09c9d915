"""The flow of rows."""

from collections.abc import Iterable
from dataclasses import dataclass

from bootcox_core.base.notes import Note


@dataclass(frozen=True)
class RowFlow:
    """How the rows read became the rows analysed."""

    read: int
    dropped: tuple[tuple[str, int], ...] = ()  # (reason, rows), in the order applied

    @property
    def analysed(self) -> int:
        return self.read - sum(rows for _, rows in self.dropped)

    def after(self, notes: Iterable[Note]) -> "RowFlow":
        """With the rows that were lost on the way to the table, as in a join."""
        earlier = tuple(loss for note in notes for loss in note.lost_rows)
        return RowFlow(self.read + sum(rows for _, rows in earlier), earlier + self.dropped)
