"""Inner kernels are optimised where they are used, and not also on their own.

Numba optimises every function and turns it into machine code, then does both again inside each
function above it. For kernels that Python never calls, that is half of the time to compile.
"""

from typing import Any

import numba
from numba.core.codegen import JITCodeLibrary
from numba.core.compiler import Compiler

# This leans on numba's internals. A version that has not been tried compiles in its own way.
_TRIED = (0, 62) <= numba.version_info.short <= (0, 68)


class _ForLinking(JITCodeLibrary):
    def _optimize_final_module(self) -> None:
        pass

    def _finalize_final_module(self) -> None:
        self._finalized = True

    def get_pointer_to_function(self, name: str) -> int:
        self._ensure_finalized()
        return 0

    @property
    def codegen(self) -> Any:
        return self

    def set_env(self, *_: Any) -> None:
        """There is no machine code to give an environment to."""


class _LinkingCompiler(Compiler):
    def __init__(self, *arguments: Any) -> None:
        super().__init__(*arguments)
        self.state.library = _ForLinking(self.state.targetctx.codegen(), "inner")


ONLY_LINKED = {"no_cpython_wrapper": True} | (
    {"pipeline_class": _LinkingCompiler} if _TRIED else {}
)
