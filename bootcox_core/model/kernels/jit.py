"""The decorators that compile kernels.

Python can call every one of these functions. A `kernel` then runs compiled. The others are
compiled into the kernels that call them, and run as plain Python when called directly.
"""

from collections.abc import Callable
from pathlib import Path
from typing import Any, TypeVar, cast

import numba
from numba.extending import register_jitable

from bootcox_core.model.kernels import shipped
from bootcox_core.model.kernels.cache import SHIPPED_FOLDER, in_cache_folder

Function = TypeVar("Function", bound=Callable[..., Any])

# Full fastmath would assume that nothing is infinite. Fused multiply-adds ("contract") are safe.
_OPTIONS: dict[str, Any] = {"nogil": True, "error_model": "numpy", "fastmath": {"contract"}}


def kernel(function: Function) -> Function:
    """For a function that the rest of BootCox calls. Its machine code is kept on disk."""
    with in_cache_folder() as can_cache:
        compiled: Any = numba.njit(cache=can_cache, **_OPTIONS)(function)
    if can_cache and SHIPPED_FOLDER is not None:
        shipped.fill(Path(compiled.stats.cache_path), SHIPPED_FOLDER)
    return cast(Function, compiled)


def inner(function: Function) -> Function:
    """For a step of other kernels."""
    return cast(Function, register_jitable(**_OPTIONS)(function))


def per_row(function: Function) -> Function:
    """As `inner`, for a step so short that a call would cost more than the step."""
    return cast(Function, register_jitable(forceinline=True, **_OPTIONS)(function))


def summing(function: Function) -> Function:
    """As `inner`, and free to reorder its sums, which lets them run on vector registers."""
    options = _OPTIONS | {"fastmath": {"contract", "reassoc"}}
    return cast(Function, register_jitable(**options)(function))
