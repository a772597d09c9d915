"""Writing a file whole or not at all."""

import os
import re
import secrets
import shutil
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

import psutil

from bootcox_core.base.errors import DataError
from bootcox_core.base.messages import quote_path

FilePath = str | os.PathLike[str]


def check_writable(path: FilePath) -> None:
    """Refuse a path that cannot be written, leaving nothing behind."""
    with _reporting_failure(path) as target, _draft_beside(target):
        if not target.exists():  # only trying tells whether the system takes that name
            target.touch(exist_ok=False)
            target.unlink()


def write_whole(path: FilePath, content: bytes) -> None:
    """`replace_whole` for a path that the user gave."""
    with _reporting_failure(path) as target:
        _remove_orphaned_drafts(target.parent)
        replace_whole(target, content)


def replace_whole(target: Path, content: bytes, *, private: bool = False) -> None:
    """An existing file is replaced only once the new one is complete. Raises OSError."""
    with _draft_beside(target, 0o600 if private else 0o666) as draft:
        if target.exists():
            shutil.copymode(target, draft)
        with draft.open("wb") as file:
            file.write(content)
            file.flush()
            os.fsync(file.fileno())
        draft.replace(target)


def _remove_orphaned_drafts(folder: Path) -> None:
    """A process that was killed while it wrote leaves its draft, which may hold patients' rows."""
    for draft in folder.glob(".bootcox-*.part"):
        writer = re.fullmatch(r"\.bootcox-(?:(\d{1,9})-)?[0-9a-f]{12}\.part", draft.name)
        if writer and not (writer[1] and psutil.pid_exists(int(writer[1]))):
            with suppress(OSError):
                draft.unlink()


@contextmanager
def _draft_beside(target: Path, mode: int = 0o666) -> Iterator[Path]:
    draft = target.with_name(f".bootcox-{os.getpid()}-{secrets.token_hex(6)}.part")
    draft.touch(mode, exist_ok=False)
    try:
        yield draft
    finally:
        with suppress(OSError):
            draft.unlink()


@contextmanager
def _reporting_failure(path: FilePath) -> Iterator[Path]:
    try:
        target = Path(path).expanduser().resolve()
        if not target.parent.is_dir():
            raise OSError(0, "its folder does not exist")
        if target.exists() and not target.is_file():
            raise OSError(0, "it is a folder or a device")
        if target.exists() and not os.access(target, os.W_OK):
            raise OSError(0, "it is read-only")
        yield target
    except (OSError, ValueError, RuntimeError) as error:
        cause = (getattr(error, "strerror", None) or "it is not a valid path").lower()
        raise DataError(
            f"Cannot write {quote_path(path)}: {cause}. Choose another name or folder, or "
            "close the file if another program has it open."
        ) from error
