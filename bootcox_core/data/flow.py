"""The flow of rows."""

from collections.abc import Iterable
from dataclasses import dataclass

from bootcox_core.base.messages import HIDDEN
from bootcox_core.base.notes import Note
from bootcox_core.base.small_counts import hide, is_small, masked


@dataclass(frozen=True)
class RowFlow:
    """How the rows read became the rows analysed."""

    read: int
    dropped: tuple[tuple[str, int], ...] = ()  # (reason, rows), in the order applied

    @property
    def analysed(self) -> int:
        return self.read - sum(rows for _, rows in self.dropped)

    def shown(self, least: int) -> tuple[int, int, list[tuple[str, int]]]:
        """The rows read, those left out, and each reason's, with small counts masked."""
        lost, reasons = self.read - self.analysed, [reason for reason, _ in self.dropped]
        counts = masked([rows for _, rows in self.dropped], least)
        read = HIDDEN if is_small(lost, least) else self.read
        return read, hide(lost, least, False), list(zip(reasons, counts, strict=True))

    def after(self, notes: Iterable[Note]) -> "RowFlow":
        """With the rows that were lost on the way to the table, as in a join."""
        earlier = tuple(loss for note in notes for loss in note.lost_rows)
        return RowFlow(self.read + sum(rows for _, rows in earlier), earlier + self.dropped)
