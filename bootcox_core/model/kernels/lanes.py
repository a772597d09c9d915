"""`Lanes`: one number for each of several fits, which the processor works on at once.

Kernels add, subtract, multiply and divide them, with each other or with plain numbers. In memory
they are the rows of a C-ordered array whose last axis has `LANES` entries.
"""

import operator
from collections.abc import Callable
from typing import Any

from llvmlite import ir
from numba import types
from numba.core import cgutils
from numba.extending import intrinsic, lower_builtin, models, register_model, type_callable

LANES = 8
_VECTOR = ir.VectorType(ir.DoubleType(), LANES)


class Lanes(types.Type):
    pass


_LANES = Lanes("Lanes")
register_model(Lanes)(lambda manager, kind: models.PrimitiveModel(manager, kind, _VECTOR))
_intrinsic: Callable[[Any], Any] = intrinsic


def _packed(builder: Any, values: list[Any]) -> Any:
    vector = _VECTOR(ir.Undefined)
    for lane, value in enumerate(values):
        vector = builder.insert_element(vector, value, ir.IntType(32)(lane))
    return vector


def _row(context: Any, builder: Any, kinds: Any, values: Any) -> Any:
    """The address of the row that the first two arguments, an array and an index, name."""
    data = context.make_array(kinds[0])(context, builder, values[0]).data
    index = context.cast(builder, values[1], kinds[1], types.intp)
    return builder.gep(data, [builder.mul(index, index.type(LANES))], inbounds=True)


@_intrinsic
def load(typing: Any, array: Any, row: Any) -> Any:
    def emit(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        address = _row(context, builder, signature.args, values)
        return builder.load(builder.bitcast(address, _VECTOR.as_pointer()), align=8)

    return _LANES(array, row), emit


@_intrinsic
def store(typing: Any, array: Any, row: Any, lanes: Any) -> Any:
    def emit(context: Any, builder: Any, signature: Any, values: Any) -> None:
        address = _row(context, builder, signature.args, values)
        builder.store(values[2], builder.bitcast(address, _VECTOR.as_pointer()), align=8)

    return types.void(array, row, _LANES), emit


@_intrinsic
def gather(typing: Any, places: Any, row: Any, table: Any) -> Any:
    """The entries of `table` that this row of `places` points to."""

    def emit(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        first = _row(context, builder, signature.args, values)
        data = context.make_array(table)(context, builder, values[2]).data
        at = [builder.load(cgutils.gep_inbounds(builder, first, lane)) for lane in range(LANES)]
        at = [builder.zext(own, cgutils.intp_t) for own in at]
        return _packed(builder, [builder.load(builder.gep(data, [own])) for own in at])

    return _LANES(places, row, table), emit


@_intrinsic
def root(typing: Any, lanes: Any) -> Any:
    def emit(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        kind, name = ir.FunctionType(_VECTOR, [_VECTOR]), f"llvm.sqrt.v{LANES}f64"
        return builder.call(cgutils.get_or_insert_function(builder.module, kind, name), values)

    return _LANES(_LANES), emit


def larger(left: Any, right: Any) -> Any:
    """For kernels only, lane by lane."""


def smaller(left: Any, right: Any) -> Any:
    """For kernels only, lane by lane."""


def _define(function: Any, instruction: Callable[[Any, Any, Any], Any]) -> None:
    pairs = ((_LANES, _LANES), (_LANES, types.float64), (types.float64, _LANES))
    type_callable(function)(lambda _: lambda a, b: _LANES if (a, b) in pairs else None)

    def emit(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        spread = (own if own.type == _VECTOR else _packed(builder, [own] * LANES) for own in values)
        return instruction(builder, *spread)

    for pair in pairs:
        lower_builtin(function, *pair)(emit)


_define(operator.add, ir.IRBuilder.fadd)
_define(operator.sub, ir.IRBuilder.fsub)
_define(operator.mul, ir.IRBuilder.fmul)
_define(operator.truediv, ir.IRBuilder.fdiv)
_define(larger, lambda builder, a, b: builder.select(builder.fcmp_ordered(">", a, b), a, b))
_define(smaller, lambda builder, a, b: builder.select(builder.fcmp_ordered("<", a, b), a, b))
