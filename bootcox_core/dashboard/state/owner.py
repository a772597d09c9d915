"""Telling the browser of whoever started BootCox from those of the computer's other accounts."""

import secrets

from bootcox_core.base.folders import data_folder
from bootcox_core.storage.studies.shelf import Shelf

_secret: str | None = None  # None on a hosted server, and under plain `streamlit run`


def new_secret() -> str:
    """It lasts for this run, so a page that later listens on the same port learns nothing."""
    global _secret
    _secret = secrets.token_hex(32)
    return _secret


def has_owner() -> bool:
    return _secret is not None


def shelf_for(secret: str) -> Shelf | None:
    is_owner = _secret is not None and secrets.compare_digest(secret.encode(), _secret.encode())
    return Shelf(data_folder() / "studies") if is_owner else None
