"""Keeping one study on the shelf after each change, on a thread so that no click waits."""

import logging
import threading

from bootcox_core.base.errors import DataError
from bootcox_core.dashboard.state.snapshot import Snapshot
from bootcox_core.storage.studies.shelf import Place, Shelf

_FORKED = (
    "This study was changed or deleted in another tab. So that neither tab's work is lost, this "
    "one's is now kept as a study of its own."
)
_log = logging.getLogger(__name__)


class Autosave:
    """A session has one for each study that it opens.

    Attributes:
        place: Where the study is on the shelf, once it is.
        problem: Why the last change could not be kept; empty if it was.
        notice: To be shown once.
    """

    def __init__(self, place: Place | None = None, kept: Snapshot | None = None) -> None:
        self.place, self.problem, self.notice = place, "", ""
        self._latest, self._written = kept, kept
        self._idle, self._lock = threading.Event(), threading.Lock()
        self._idle.set()

    def keep(self, snapshot: Snapshot, shelf: Shelf, *, again: bool = False) -> None:
        """Returns at once. Of several changes in quick succession, only the last is written."""
        with self._lock:
            if snapshot.is_same(self._latest) and not again:
                return
            self._latest = snapshot
            if self._idle.is_set():
                self._idle.clear()
                # No daemon, so that stopping BootCox waits for it.
                threading.Thread(target=self._write, args=(shelf,), daemon=False).start()

    def wait(self, seconds: float) -> bool:
        """Whether all has been written, or has failed, by then."""
        return self._idle.wait(seconds)

    def _write(self, shelf: Shelf) -> None:
        while True:
            with self._lock:
                snapshot = self._latest
                if snapshot is None or snapshot is self._written:
                    self._idle.set()
                    return
            try:
                place = shelf.write(snapshot.to_keep(), self.place)
                if self.place and place.id != self.place.id:
                    self.notice = _FORKED
                self.place, self.problem = place, ""
            except DataError as error:
                self.problem = str(error)
            except Exception:
                _log.exception("Keeping a study failed")
                self.problem = "Your last changes could not be kept, through a fault of BootCox."
            self._written = snapshot
