"""How kernels are compiled."""

from collections.abc import Callable
from typing import Any, TypeVar, cast

from bootcox_core.model.kernels.cache import keep_on_disk
from bootcox_core.model.kernels.linking import compiled

Function = TypeVar("Function", bound=Callable[..., Any])


def _compiler(
    *, for_python: bool, allocates: bool, reorders: bool = False
) -> Callable[[Function], Function]:
    # Full fastmath would assume that nothing is infinite; fused multiply-adds are safe.
    fastmath = {"contract", "reassoc"} if reorders else {"contract"}
    options = {"nogil": True, "error_model": "numpy", "fastmath": fastmath, "_nrt": allocates}

    def decorate(function: Function) -> Function:
        result = compiled(function, for_python=for_python, **options)
        if for_python:
            keep_on_disk(result)
        return cast(Function, result)

    return decorate


kernel = _compiler(for_python=True, allocates=True)
# For other kernels only: it has no Python wrapper, and Python must not call it.
inner = _compiler(for_python=False, allocates=True)
# As `inner`, for a kernel that allocates nothing and so needs no reference counts.
in_place = _compiler(for_python=False, allocates=False)
# As `in_place`, and Python may call it too.
shared = _compiler(for_python=True, allocates=False)
# As `in_place`, and free to reorder its sums, which lets them run on vector registers.
summing = _compiler(for_python=False, allocates=False, reorders=True)
