"""Numba's compiler, made thrifty: it takes less time, and the kernels run as fast.

Numba optimises every function and turns it into machine code, then does both again inside each
function above it. Here that happens only for the kernels that Python calls, and without unrolling.
It also compiles its own functions, such as `np.empty`, for each set of flags. Here they see two.
"""

from functools import cache
from typing import Any

import llvmlite.binding as llvm
import numba
from numba.core.codegen import JITCodeLibrary
from numba.core.compiler import Compiler, Flags
from numba.core.registry import CPUDispatcher
from numba.core.typed_passes import NopythonRewrites
from numba.core.untyped_passes import InlineClosureLikes
from numba.extending import models, register_model

# This leans on numba's internals, so a version that has not been tried compiles in its own way.
_IS_TRIED = numba.version_info.short == (0, 68)
_NEEDLESS = (InlineClosureLikes, NopythonRewrites)  # kernels have no closures or array expressions


class _Called(JITCodeLibrary):
    def _optimize_final_module(self) -> None:
        options = llvm.create_pipeline_tuning_options(speed_level=3)
        options.loop_vectorization, options.slp_vectorization = True, False
        options.loop_unrolling = False
        builder = llvm.create_pass_builder(self._codegen._tm, options)
        passes = builder.getModulePassManager()
        passes.add_refprune_pass()
        passes.run(self._final_module, builder)


class _Linked(JITCodeLibrary):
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


class _Inherited(Flags):
    """What numba's own functions see of a kernel's flags. Compared by identity, which is quick."""

    __hash__, __eq__ = object.__hash__, object.__eq__


@cache
def _inherited(allocates: bool) -> Any:
    flags: Any = _Inherited()
    flags.nrt = allocates
    return flags


class _Own(Flags):
    def copy(self) -> Any:
        return _inherited(self.nrt)


class _Thrifty(Compiler):
    def __init__(self, *arguments: Any) -> None:
        super().__init__(*arguments)
        self.state.flags = _Own(self.state.flags)
        kind = _Linked if self.state.flags.no_cpython_wrapper else _Called
        self.state.library = kind(self.state.targetctx.codegen(), "kernel")
        self.state.library.enable_object_caching()

    def define_pipelines(self) -> list[Any]:
        (pipeline,) = super().define_pipelines()
        pipeline.passes = [own for own in pipeline.passes if own[0] not in _NEEDLESS]
        pipeline.finalize()
        return [pipeline]


class _Whole(models.TupleModel):
    """A kernel's named tuple as one argument. Numba would pass each field of each array apart."""

    def get_argument_type(self) -> Any:
        return self.get_value_type()

    def as_argument(self, builder: Any, value: Any) -> Any:
        return value

    def from_argument(self, builder: Any, value: Any) -> Any:
        return value


def _model_of_tuple(manager: Any, kind: Any) -> Any:
    is_ours = kind.instance_class.__module__.startswith(__package__)
    return (_Whole if is_ours else models.TupleModel)(manager, kind)


if _IS_TRIED:
    register_model(numba.types.NamedTuple)(_model_of_tuple)


class _WithTwin(CPUDispatcher):
    twin: Any

    @property
    def _numba_type_(self) -> Any:
        return self.twin._numba_type_


def compiled(function: Any, *, for_python: bool, **options: Any) -> Any:
    """`numba.njit`. Other kernels call a twin of one that is `for_python`, without its wrapper."""
    options |= {"no_cfunc_wrapper": True, "pipeline_class": _Thrifty if _IS_TRIED else Compiler}
    njit: Any = numba.njit
    result = njit(no_cpython_wrapper=not for_python, **options)(function)
    if for_python and _IS_TRIED and isinstance(result, CPUDispatcher):
        result.__class__ = _WithTwin
        vars(result)["twin"] = compiled(function, for_python=False, **options)
    return result
