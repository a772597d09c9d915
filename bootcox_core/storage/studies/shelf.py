"""The studies that are kept in the user's own folder.

Each has a folder with its file's members, and a record that names them. A change writes the new
members and then replaces the record, so a crash or a full disk leaves the last whole state. Every
file is there twice and has a checksum, so one that is damaged is restored from its copy.
"""

import hashlib
import json
import re
import secrets
import shutil
import time
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import NamedTuple

from filelock import FileLock

from bootcox_core.base.errors import DataError
from bootcox_core.base.messages import quote
from bootcox_core.base.writing import replace_whole
from bootcox_core.storage.analyses.archive import STUDY, Record, packed, reporting_damage
from bootcox_core.storage.studies.packing import StoredStudy, unpack

_RECORD, _COPY, _CHOICE, _WRITING = "record", ".copy", "keep-work", "writing"
_ID = re.compile("[0-9a-f]{16}")
_MEMBER = re.compile(r"[0-9a-f]{64}\.\w+")
_RESTORED = "A kept file was damaged. It was restored from its copy, and nothing is lost."
_INTERRUPTED = (
    "BootCox was stopped while it kept a change. All that was kept before is here, but check your "
    "last change."
)


class Place(NamedTuple):
    """A kept study, and the state of it that a tab has last seen."""

    id: str
    revision: str


class Listed(NamedTuple):
    id: str
    title: str
    analyses: tuple[str, ...]  # none if its record is damaged
    time: float


class Shelf:
    """Its methods raise DataError where the disk fails."""

    def __init__(self, folder: Path) -> None:
        self.folder = folder

    @property
    def is_wanted(self) -> bool | None:
        """Whether the user wants work to be kept. None: they have not said."""
        with suppress(OSError):
            return {b"yes": True, b"no": False}.get((self.folder / _CHOICE).read_bytes())
        return None

    def want(self, wanted: bool) -> None:
        with self._locked("Your answer could not be stored"):
            replace_whole(self.folder / _CHOICE, b"yes" if wanted else b"no", private=True)

    def write(self, study: StoredStudy, place: Place | None) -> Place:
        """If that place has changed since it was seen, the study gets a new one."""
        with self._locked("Your last changes could not be kept"):
            kept = self._record(self.folder / place.id) if place else None
            is_ours = place and kept and kept["revision"] == place.revision
            place = Place(
                place.id if place and is_ours else secrets.token_hex(8), secrets.token_hex(8)
            )
            folder, members = self.folder / place.id, study.members
            folder.mkdir(0o700, exist_ok=True)
            record = {"revision": place.revision, "time": time.time(), "members": list(members)}
            text = json.dumps(record | {"format": STUDY.format, "study": study.record}).encode()
            try:
                (folder / _WRITING).touch(0o600)  # only a crash leaves it
                for name, content in members.items():
                    for path in _both(folder / name):
                        if not path.exists():
                            replace_whole(path, content, private=True)
                first, copy = _both(folder / _RECORD)
                replace_whole(first, _signed(text), private=True)
                try:
                    replace_whole(copy, _signed(text), private=True)
                except OSError:  # the study is kept; an older copy would name members that go
                    copy.unlink(missing_ok=True)
            finally:
                (folder / _WRITING).unlink(missing_ok=True)
                self._tidy(folder)
        return place

    def read(self, id: str) -> tuple[StoredStudy, Place, list[str]]:
        """With sentences on whatever was damaged."""
        with self._locked("The study could not be opened"):
            folder = self.folder / id
            if not folder.is_dir():
                raise DataError("This study is no longer kept: it was deleted in another tab.")
            kept = self._record(folder)
            if kept is None:
                raise DataError(
                    "This study's record and its copy are both damaged, so it cannot be resumed. "
                    f"Its results and its table are still in “{folder}”."
                )
            members = {name: _member(folder / name) for name in kept["members"]}
            whole = {name: content for name, content in members.items() if content is not None}
            files = whole | {_RECORD: _signed(json.dumps(kept).encode())}
            said = [_RESTORED] if _repair(folder, files) else []
            if (folder / _WRITING).exists():
                said = [_INTERRUPTED]
                (folder / _WRITING).unlink()
            for name in members.keys() - whole.keys():
                for path in _both(folder / name):
                    path.unlink(missing_ok=True)  # or it would never be written again
        with reporting_damage():
            said += _without_lost(kept["study"], whole)
        study = unpack(packed(STUDY._replace(format=kept["format"]), kept["study"], whole))
        return study, Place(id, kept["revision"]), said

    def listing(self) -> list[Listed]:
        """The latest first. It also removes what an interrupted write has left."""
        if not self.folder.is_dir():
            return []
        listed = []
        with self._locked("The kept studies could not be listed"):
            for folder in [x for x in self.folder.iterdir() if _ID.fullmatch(x.name)]:
                self._tidy(folder)
                if kept := self._record(folder):
                    names = tuple(analysis["name"] for analysis in kept["study"]["analyses"])
                    listed.append(Listed(folder.name, kept["study"]["title"], names, kept["time"]))
                elif folder.is_dir():
                    listed.append(
                        Listed(folder.name, "A damaged study", (), folder.stat().st_mtime)
                    )
        return sorted(listed, key=lambda study: -study.time)

    def delete(self, id: str) -> None:
        with self._locked("The study could not be deleted"), suppress(FileNotFoundError):
            for path in _both(self.folder / id / _RECORD):  # so that `listing` would finish this
                path.unlink(missing_ok=True)
            shutil.rmtree(self.folder / id)

    def _record(self, folder: Path) -> Record | None:
        for path in _both(folder / _RECORD):
            with suppress(OSError):
                text = (content := path.read_bytes()).partition(b"\n")[2]
                if content == _signed(text):
                    record: Record = json.loads(text)
                    return record
        return None

    def _tidy(self, folder: Path) -> None:
        """Drafts, members that no record names, and a study whose first write never ended."""
        if not any(path.exists() for path in _both(folder / _RECORD)):
            shutil.rmtree(folder, ignore_errors=True)
            return
        kept = self._record(folder)
        for path in folder.iterdir():
            name = path.name.removesuffix(_COPY)
            is_unused = kept and _MEMBER.fullmatch(name) and name not in kept["members"]
            if is_unused or path.suffix == ".part":
                path.unlink()

    @contextmanager
    def _locked(self, failure: str) -> Iterator[None]:
        """Against other tabs, and other runs of BootCox."""
        try:
            self.folder.mkdir(0o700, parents=True, exist_ok=True)
            self.folder.chmod(0o700)
            with FileLock(self.folder / "lock", timeout=60, mode=0o600):
                yield
        except OSError as error:
            raise DataError(
                f"{failure}: {(error.strerror or 'the folder is busy').lower()}."
            ) from error


def _both(path: Path) -> tuple[Path, Path]:
    return path, path.with_name(path.name + _COPY)


def _signed(text: bytes) -> bytes:
    return hashlib.sha256(text).hexdigest().encode() + b"\n" + text


def _member(path: Path) -> bytes | None:
    for each in _both(path):
        with suppress(OSError):
            if hashlib.sha256(content := each.read_bytes()).hexdigest() == path.stem:
                return content
    return None


def _repair(folder: Path, files: dict[str, bytes]) -> bool:
    """Whether any file differed from what it should hold."""
    differed = False
    for name, content in files.items():
        for path in _both(folder / name):
            with suppress(OSError):
                if path.read_bytes() == content:
                    continue
            differed = True
            with suppress(OSError):  # on a full disk, the good one still serves
                replace_whole(path, content, private=True)
    return differed


def _without_lost(record: Record, whole: dict[str, bytes]) -> Iterator[str]:
    """Takes the members that have no good copy out of the record, and says what to do."""
    if "data" in record and record["data"]["table"] not in whole:
        del record["data"]
        yield "The kept table and its copy are both damaged. Load the data file again."
    for analysis in record["analyses"]:
        if analysis["results"] and analysis["results"][-1]["file"] not in whole:
            yield (
                f"The result of {quote(analysis['name'])} and its copy are both damaged. Its "
                "set-up is whole: run it again."
            )
        analysis["results"] = [x for x in analysis["results"] if x["file"] in whole]
