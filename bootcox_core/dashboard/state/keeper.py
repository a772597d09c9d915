"""Keeping each tab's session in memory, so that it outlasts a reload or its owner's closing it."""

import threading
import time
from collections.abc import Callable
from dataclasses import dataclass

from bootcox_core.dashboard.state.jobs import release_memory
from bootcox_core.dashboard.state.session import Session
from bootcox_core.dashboard.state.streamlit_internals import close_connection, is_connected

JOB_SECONDS = 120  # how long the jobs of a tab that is gone run on, unless it was the owner's
KEEP_SECONDS = 30 * 60
_LONGEST_GAP = 30  # between two sweeps; a longer one means that the computer slept
MOST_SESSIONS, MOST_CELLS = 20, 100_000_000  # of tabs that are gone


@dataclass
class _Kept:
    session: Session
    connection: str
    seen: float


class Keeper:
    """Sessions by their tab's secret. `sweep` must be called every few seconds."""

    def __init__(
        self,
        is_connected: Callable[[str], bool],
        close: Callable[[str], None],
        clock: Callable[[], float] = time.monotonic,
    ) -> None:
        self._is_connected, self._clock, self._close = is_connected, clock, close
        self._kept: dict[str, _Kept] = {}
        self._replaced: set[str] = set()  # connections from before a reload
        self._lock = threading.Lock()
        self._swept = clock()

    def sessions(self) -> list[Session]:
        with self._lock:
            return [kept.session for kept in self._kept.values()]

    def claim(
        self, secret: str, connection: str, fresh: Session, *, take_over: bool = False
    ) -> Session:
        """The session that this secret had, or else `fresh`, which it has from now on.

        With `take_over`, a new tab gets the study of a tab that the owner has closed.
        """
        with self._lock:
            before = self._kept.get(secret) or (self._take_closed() if take_over else None)
            session = before.session if before else fresh
            if before and before.connection != connection:
                self._replaced.add(before.connection)
            self._kept[secret] = _Kept(session, connection, self._clock())
        return session

    def _take_closed(self) -> _Kept | None:
        """Unsaved work first, and the latest of that."""
        closed = {
            secret: (kept.session.is_unsaved, kept.seen)
            for secret, kept in self._kept.items()
            if kept.session.shelf is not None
            and kept.session.has_work
            and not self._is_connected(kept.connection)
        }
        if not closed:
            return None
        kept = self._kept.pop(max(closed, key=closed.__getitem__))
        kept.session.message = "The study from the tab that you closed is open again."
        return kept

    def sweep(self) -> None:
        now, gone, freed = self._clock(), [], False
        with self._lock:
            slept, self._swept = max(now - self._swept - _LONGEST_GAP, 0), now
            # Streamlit would keep their widgets, and with them files and results long replaced.
            for connection in [old for old in self._replaced if not self._is_connected(old)]:
                self._replaced.remove(connection)
                self._close(connection)
            for secret, kept in self._kept.items():
                if self._is_connected(kept.connection):
                    kept.seen = now
                else:
                    kept.seen = min(kept.seen + slept, now)
                    gone.append((secret, kept))
            sessions = cells = 0
            for secret, kept in sorted(gone, key=lambda pair: -pair[1].seen):
                data = kept.session.data
                sessions += data is not None or kept.session.analysis is not None
                cells += 0 if data is None else data.table.size
                is_surplus = sessions > MOST_SESSIONS or (cells > MOST_CELLS and sessions > 1)
                # A browser may put a tab to sleep for hours, so its owner's work waits.
                is_old = now - kept.seen > KEEP_SECONDS and kept.session.shelf is None
                if is_surplus or is_old:
                    del self._kept[secret]
                    kept.session.clear()  # Streamlit may hold on to it for longer
                    freed = True
                elif kept.session.shelf is not None:
                    kept.session.collect()
                    kept.session.keep()
                elif now - kept.seen > JOB_SECONDS:
                    kept.session.cancel_jobs()
        if freed:
            release_memory()


KEEPER = Keeper(is_connected, close_connection)
