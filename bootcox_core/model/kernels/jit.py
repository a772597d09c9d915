"""How kernels are compiled."""

from collections.abc import Callable
from typing import Any, TypeVar, cast

import numba

from bootcox_core.model.kernels.cache import keep_on_disk
from bootcox_core.model.kernels.linking import COMPILER

Function = TypeVar("Function", bound=Callable[..., Any])
_ALWAYS = {
    "nogil": True,
    "error_model": "numpy",
    "no_cfunc_wrapper": True,
    "pipeline_class": COMPILER,
}


def _compiler(*, cache: bool = False, **options: Any) -> Callable[[Function], Function]:
    def decorate(function: Function) -> Function:
        njit: Any = numba.njit
        compiled = njit(**_ALWAYS, **options)(function)
        if cache:
            keep_on_disk(compiled)
        return cast(Function, compiled)

    return decorate


# Full fastmath would assume that nothing is infinite; fused multiply-adds are safe.
kernel = _compiler(cache=True, fastmath={"contract"}, _nrt=True)
# For other kernels only: it compiles faster without a Python wrapper, and Python must not call it.
inner = _compiler(fastmath={"contract"}, _nrt=True, no_cpython_wrapper=True)
# As `inner`, for a kernel that allocates nothing and so needs no reference counts.
in_place = _compiler(fastmath={"contract"}, _nrt=False, no_cpython_wrapper=True)
# As `in_place`, and Python may call it too.
shared = _compiler(cache=True, fastmath={"contract"}, _nrt=False)
# As `in_place`, and free to reorder its sums, which lets them run on vector registers.
summing = _compiler(fastmath={"contract", "reassoc"}, _nrt=False, no_cpython_wrapper=True)
