"""Lanes: one number for each of several fits, which the processor works on at once.

Kernels add, subtract, multiply and divide lanes, with each other or with plain numbers. In memory,
"row" r of a flat array is its `LANES` entries from r × `LANES` on.

The functions at the top say what each operation means, and run when Python calls them. Below them,
numba's extension interface gives each the same meaning as one vector instruction.
"""

import operator
from collections.abc import Callable
from functools import partial
from typing import Any

import numpy as np
from llvmlite import ir
from numba import types
from numba.core import cgutils
from numba.extending import lower_builtin, models, register_model, type_callable

LANES = 8


def load(array: np.ndarray, row: Any) -> Any:
    return array.reshape(-1, LANES)[row].copy()


def store(array: np.ndarray, row: Any, lanes: Any) -> None:
    array.reshape(-1, LANES)[row] = lanes


def gather(places: np.ndarray, row: Any, table: np.ndarray) -> Any:
    """The entries of `table` that this row of `places` points to."""
    return table[load(places, row)]


def root(lanes: Any) -> Any:
    return np.sqrt(lanes)


def two_to(rounded: Any) -> Any:
    """2 to the power of the whole number that stands in the last bits."""
    return ((rounded.view(np.int64) + 1023) << 52).view(np.float64)


def larger(left: Any, right: Any) -> Any:
    return np.where(left > right, left, right)


def smaller(left: Any, right: Any) -> Any:
    return np.where(left < right, left, right)


class Lanes(types.Type):
    pass


_LANES, _VECTOR = Lanes("Lanes"), ir.VectorType(ir.DoubleType(), LANES)
register_model(Lanes)(lambda manager, kind: models.PrimitiveModel(manager, kind, _VECTOR))
type_callable(load)(lambda _: lambda array, row: _LANES)
type_callable(store)(lambda _: lambda array, row, lanes: types.none)
type_callable(gather)(lambda _: lambda places, row, table: _LANES)
type_callable(root)(lambda _: lambda lanes: _LANES)
type_callable(two_to)(lambda _: lambda lanes: _LANES)


def _packed(builder: Any, values: list[Any]) -> Any:
    vector = _VECTOR(ir.Undefined)
    for lane, value in enumerate(values):
        vector = builder.insert_element(vector, value, ir.IntType(32)(lane))
    return vector


def _address(context: Any, builder: Any, kind: Any, array: Any) -> Any:
    return cgutils.create_struct_proxy(kind)(context, builder, value=array).data


def _row_address(context: Any, builder: Any, signature: Any, values: Any) -> Any:
    """Of the row that the first two arguments, an array and an index, name."""
    data = _address(context, builder, signature.args[0], values[0])
    row = context.cast(builder, values[1], signature.args[1], types.intp)
    return builder.gep(data, [builder.mul(row, row.type(LANES))], inbounds=True)


@lower_builtin(load, types.Array, types.Integer)
def _compiled_load(context: Any, builder: Any, signature: Any, values: Any) -> Any:
    address = _row_address(context, builder, signature, values)
    return builder.load(builder.bitcast(address, _VECTOR.as_pointer()), align=8)


@lower_builtin(store, types.Array, types.Integer, _LANES)
def _compiled_store(context: Any, builder: Any, signature: Any, values: Any) -> Any:
    address = _row_address(context, builder, signature, values)
    builder.store(values[2], builder.bitcast(address, _VECTOR.as_pointer()), align=8)
    return context.get_dummy_value()


@lower_builtin(gather, types.Array, types.Integer, types.Array)
def _compiled_gather(context: Any, builder: Any, signature: Any, values: Any) -> Any:
    first = _row_address(context, builder, signature, values)
    table = _address(context, builder, signature.args[2], values[2])
    places = [builder.load(cgutils.gep_inbounds(builder, first, lane)) for lane in range(LANES)]
    addresses = [builder.gep(table, [builder.zext(place, cgutils.intp_t)]) for place in places]
    return _packed(builder, [builder.load(address) for address in addresses])


@lower_builtin(root, _LANES)
def _compiled_root(context: Any, builder: Any, signature: Any, values: Any) -> Any:
    kind, name = ir.FunctionType(_VECTOR, [_VECTOR]), f"llvm.sqrt.v{LANES}f64"
    return builder.call(cgutils.get_or_insert_function(builder.module, kind, name), values)


@lower_builtin(two_to, _LANES)
def _compiled_two_to(context: Any, builder: Any, signature: Any, values: Any) -> Any:
    whole = ir.VectorType(ir.IntType(64), LANES)
    biased = builder.add(builder.bitcast(values[0], whole), whole([1023] * LANES))
    return builder.bitcast(builder.shl(biased, whole([52] * LANES)), _VECTOR)


def _define(function: Any, instruction: Callable[[Any, Any, Any], Any]) -> None:
    """Compile a function of two operands, of which one may be a plain number."""
    pairs = ((_LANES, _LANES), (_LANES, types.float64), (types.float64, _LANES))
    type_callable(function)(lambda _: lambda a, b: _LANES if (a, b) in pairs else None)

    def emit(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        operands = (x if x.type == _VECTOR else _packed(builder, [x] * LANES) for x in values)
        return instruction(builder, *operands)

    for pair in pairs:
        lower_builtin(function, *pair)(emit)


_FUSED = ("contract",)  # a product and a sum may be one instruction, as in the other kernels
_define(operator.add, partial(ir.IRBuilder.fadd, flags=_FUSED))
_define(operator.sub, partial(ir.IRBuilder.fsub, flags=_FUSED))
_define(operator.mul, partial(ir.IRBuilder.fmul, flags=_FUSED))
_define(operator.truediv, ir.IRBuilder.fdiv)
_define(larger, lambda builder, a, b: builder.select(builder.fcmp_ordered(">", a, b), a, b))
_define(smaller, lambda builder, a, b: builder.select(builder.fcmp_ordered("<", a, b), a, b))
