"""Where the app's scripts are: at the top of a checkout, or inside an installed package."""

from functools import cache
from pathlib import Path

MENU = {
    "": ("Home",),
    "Analysis": ("Data", "Explore", "Model", "Selection", "Intervals", "Report"),
    "Go further": ("Diagnostics", "Compare", "Treatment", "Prediction"),
    "Learn": ("Simulation lab",),
}
_PACKAGE = Path(__file__).resolve().parent.parent


def app_folder() -> Path:
    packaged = _PACKAGE / "app"
    return packaged if (packaged / "app.py").is_file() else _PACKAGE.parent


@cache
def page_paths() -> dict[str, str]:
    """Each page's title and its script, relative to `app_folder`."""
    scripts = sorted((app_folder() / "pages").glob("[0-9]_*.py"))
    steps = {script.stem[2:].replace("_", " "): f"pages/{script.name}" for script in scripts}
    return {"Home": "app.py", **steps}
