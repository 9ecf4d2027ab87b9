"""Sixteen floats at a time, for kernels.

Scoring a move is a short loop over a few dozen rows, which LLVM will not vectorise well by
itself. These operations spell the vectors out. They also fix the order of every sum, so that a
seed gives the same plan whatever the width of the processor's registers.
"""

import operator
from collections.abc import Callable
from functools import partial
from typing import Any

import numpy as np
from llvmlite import ir
from numba import types
from numba.core import cgutils
from numba.extending import intrinsic, lower_builtin, models, register_model, type_callable

from forestpso.model.forest import Array
from forestpso.solvers.kernels.jit import inlined

LANES = 16
ALL_LANES = 2**LANES - 1


def padded(count: int) -> int:
    return -(-count // LANES) * LANES


def aligned_zeros(rows: int, width: int) -> Array:
    """A float32 table whose rows start on cache lines."""
    raw = np.zeros(rows * width + LANES, np.float32)
    skip = -raw.ctypes.data % 64 // 4
    return raw[skip : skip + rows * width].reshape(rows, width)


class Lanes(types.Type):
    def __init__(self, dtype: Any) -> None:
        self.dtype = dtype
        super().__init__(f"Lanes({dtype})")


def _vector(dtype: Any) -> ir.VectorType:
    return ir.VectorType(ir.FloatType() if dtype == types.float32 else ir.DoubleType(), LANES)


@register_model(Lanes)
class _LanesModel(models.PrimitiveModel):
    def __init__(self, manager: Any, lanes: Lanes) -> None:
        super().__init__(manager, lanes, _vector(lanes.dtype))


def _address(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
    table_type, index_type = signature.args[:2]
    indexes = [(arguments[1], index_type)]
    if isinstance(index_type, types.BaseTuple):
        indexes = list(zip(cgutils.unpack_tuple(builder, arguments[1]), index_type, strict=True))
    position = [context.cast(builder, value, kind, types.intp) for value, kind in indexes]
    table = context.make_array(table_type)(context, builder, arguments[0])
    item = cgutils.get_item_pointer(context, builder, table_type, table, position)
    return builder.bitcast(item, _vector(table_type.dtype).as_pointer())


def _converted(builder: Any, value: Any, source: Any, target: Any) -> Any:
    if source == target:
        return value
    return (builder.fpext if target == types.float64 else builder.fptrunc)(value, _vector(target))


def _shuffled(builder: Any, value: Any, order: Any) -> Any:
    order = list(order)
    return builder.shuffle_vector(value, value, ir.VectorType(ir.IntType(32), len(order))(order))


@intrinsic
def load(_: Any, table: Any, index: Any) -> Any:
    """The lanes of a C-ordered array from `index` on."""

    def emit(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        return builder.load(_address(context, builder, signature, arguments), align=4)

    return Lanes(table.dtype)(table, index), emit


@intrinsic
def store(_: Any, table: Any, index: Any, lanes: Any) -> Any:
    def emit(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        value = _converted(builder, arguments[2], lanes.dtype, table.dtype)
        builder.store(value, _address(context, builder, signature, arguments), align=4)

    return types.none(table, index, lanes), emit


def _in_every_lane(context: Any, builder: Any, value: Any, kind: Any, dtype: Any) -> Any:
    single = context.cast(builder, value, kind, dtype)
    first = builder.insert_element(_vector(dtype)(None), single, ir.IntType(32)(0))
    return _shuffled(builder, first, [0] * LANES)


@intrinsic
def spread(_: Any, number: Any) -> Any:
    """One number in every float32 lane."""

    def emit(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        return _in_every_lane(context, builder, arguments[0], number, types.float32)

    return Lanes(types.float32)(number), emit


@intrinsic
def like(_: Any, table: Any, given: Any) -> Any:
    """Lanes, or one number in every lane, at the precision of a table."""

    def emit(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        if isinstance(given, Lanes):
            return _converted(builder, arguments[1], given.dtype, table.dtype)
        return _in_every_lane(context, builder, arguments[1], given, table.dtype)

    return Lanes(table.dtype)(table, given), emit


def _emitting(instructions: Callable[..., Any]) -> Callable[..., Any]:
    """An intrinsic's code, where that needs only the builder and the arguments."""
    return lambda context, builder, signature, arguments: instructions(builder, *arguments)


def _greater(builder: Any, left: Any, right: Any) -> Any:
    return builder.select(builder.fcmp_ordered(">", left, right), left, right)


@intrinsic
def positive(_: Any, lanes: Any) -> Any:
    """max(lane, 0)"""
    return lanes(lanes), _emitting(lambda builder, own: _greater(builder, own, own.type(None)))


@intrinsic
def capped(_: Any, lanes: Any, caps: Any) -> Any:
    """min(lane, cap)"""
    return lanes(lanes, caps), _emitting(
        lambda builder, *both: builder.select(builder.fcmp_ordered("<", *both), *both)
    )


def _folded(builder: Any, value: Any, combine: Any) -> Any:
    half = LANES // 2
    while half:
        low, high = range(half), range(half, 2 * half)
        value = combine(_shuffled(builder, value, low), _shuffled(builder, value, high))
        half //= 2
    return builder.extract_element(value, ir.IntType(32)(0))


@intrinsic
def total(_: Any, lanes: Any) -> Any:
    return lanes.dtype(lanes), _emitting(lambda builder, own: _folded(builder, own, builder.fadd))


@intrinsic
def greatest(_: Any, lanes: Any, mask: Any) -> Any:
    """The greatest of the lanes whose bit is set in `mask`; -inf if there is none."""

    def instructions(builder: Any, own: Any, bits: Any) -> Any:
        bits = builder.trunc(bits, ir.IntType(LANES))
        chosen = builder.bitcast(bits, ir.VectorType(ir.IntType(1), LANES))
        value = builder.select(chosen, own, own.type([-np.inf] * LANES))
        return _folded(builder, value, partial(_greater, builder))

    return lanes.dtype(lanes, types.int64), _emitting(instructions)


@intrinsic
def lesser(_: Any, left: Any, right: Any) -> Any:
    """A mask with a bit set for each lane in which left < right."""

    def instructions(builder: Any, *both: Any) -> Any:
        bits = builder.bitcast(builder.fcmp_ordered("<", *both), ir.IntType(LANES))
        return builder.zext(bits, ir.IntType(64))

    return types.int64(left, right), _emitting(instructions)


@intrinsic
def lowest_bit(_: Any, mask: Any) -> Any:
    return mask(mask), _emitting(lambda builder, bits: builder.cttz(bits, ir.IntType(1)(0)))


@intrinsic
def bit_count(_: Any, bits: Any) -> Any:
    return types.int64(types.uint64), _emitting(lambda builder, own: builder.ctpop(own))


def _define(symbol: Any, instruction: str) -> None:
    def wider(left: Any, right: Any) -> Any:
        if isinstance(left, Lanes) and isinstance(right, Lanes):
            return left if left.dtype == types.float64 else right
        return None

    type_callable(symbol)(lambda _: wider)

    @lower_builtin(symbol, Lanes, Lanes)
    def emit(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        pairs, dtype = zip(arguments, signature.args, strict=True), signature.return_type.dtype
        operands = [_converted(builder, value, kind.dtype, dtype) for value, kind in pairs]
        return getattr(builder, instruction)(*operands)


_define(operator.add, "fadd")
_define(operator.sub, "fsub")
_define(operator.mul, "fmul")


@inlined
def difference(table: Array, old: int, new: int, at: int) -> Array:
    return load(table, (new, at)) - load(table, (old, at))
