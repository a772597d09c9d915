"""Confidence intervals for Cox models after lasso selection.

The names in `public.py` are the public interface. The submodules may change between releases.
"""

from importlib import import_module as _import
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from bootcox_core.public import *  # noqa: F403


# Loaded on first use, so that the command can take over Ctrl+C before the slow imports.
def __getattr__(name: str) -> object:
    if name.startswith("_") and name not in ("__all__", "__version__"):
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    public = _import("bootcox_core.public")
    globals().update({export: getattr(public, export) for export in ("__all__", *public.__all__)})
    if name not in globals():
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    return globals()[name]


def __dir__() -> list[str]:
    __getattr__("__all__")
    return list(globals())
