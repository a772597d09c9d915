"""Writing a file whole or not at all."""

import os
import secrets
import shutil
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

from bootcox_core.base.errors import DataError
from bootcox_core.base.messages import quote

FilePath = str | os.PathLike[str]


def check_writable(path: FilePath) -> None:
    """Refuse a path that cannot be written, leaving nothing behind."""
    with _reporting_failure(path) as target, _draft_beside(target):
        pass


def write_whole(path: FilePath, content: bytes) -> None:
    """`replace_whole` for a path that the user gave."""
    with _reporting_failure(path) as target:
        replace_whole(target, content)


def replace_whole(target: Path, content: bytes) -> None:
    """An existing file is replaced only once the new one is complete. Raises OSError."""
    with _draft_beside(target) as draft:
        with draft.open("wb") as file:
            file.write(content)
            file.flush()
            os.fsync(file.fileno())
        if target.exists():
            shutil.copymode(target, draft)
        draft.replace(target)


@contextmanager
def _draft_beside(target: Path) -> Iterator[Path]:
    draft = target.with_name(f".bootcox-{secrets.token_hex(6)}.part")
    draft.touch(exist_ok=False)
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
            f"Cannot write {quote(os.fspath(path))}: {cause}. Choose another name or folder, or "
            "close the file if another program has it open."
        ) from error
