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
    with _draft_of(path):
        pass


def write_whole(path: FilePath, content: bytes) -> None:
    """An existing file is replaced only once the new one is complete."""
    with _draft_of(path) as (draft, target):
        with draft.open("wb") as file:
            file.write(content)
            file.flush()
            os.fsync(file.fileno())
        if target.exists():
            shutil.copymode(target, draft)
        draft.replace(target)


@contextmanager
def _draft_of(path: FilePath) -> Iterator[tuple[Path, Path]]:
    """An empty file beside the target, and the target."""
    draft = None
    try:
        target = Path(path).expanduser().resolve()
        if not target.parent.is_dir():
            raise OSError(0, "its folder does not exist")
        if target.exists() and not target.is_file():
            raise OSError(0, "it is a folder or a device")
        if target.exists() and not os.access(target, os.W_OK):
            raise OSError(0, "it is read-only")
        draft = target.with_name(f".bootcox-{secrets.token_hex(6)}.part")
        draft.touch(exist_ok=False)
        yield draft, target
    except (OSError, ValueError, RuntimeError) as error:
        cause = (getattr(error, "strerror", None) or "it is not a valid path").lower()
        raise DataError(
            f"Cannot write {quote(os.fspath(path))}: {cause}. Choose another name or folder, or "
            "close the file if another program has it open."
        ) from error
    finally:
        if draft is not None:
            with suppress(OSError):
                draft.unlink()
