"""Where BootCox keeps things for the user."""

import os
from pathlib import Path

from platformdirs import user_data_path


def data_folder() -> Path:
    return Path(os.environ.get("BOOTCOX_DATA_FOLDER") or user_data_path("BootCox", False))
