"""Short vectors of floats for Numba kernels, which LLVM maps to whatever SIMD the processor has.

A loop over a few rooms or nurses is too short for the compiler to vectorise, and its exit is
mispredicted. `Lanes` add, subtract, multiply and compare with each other and with numbers, `WIDTH`
at a time. They exist only in compiled code. Nothing checks bounds, so pad rows with `padded`.
"""

import math
import operator
from collections.abc import Callable
from typing import Any, TypeAlias

import numpy as np
from llvmlite import ir
from numba import types
from numba.core import cgutils
from numba.extending import intrinsic, lower_builtin, models, register_model, type_callable
from numpy.typing import ArrayLike, NDArray

WIDTH = 32

Lanes: TypeAlias = Any
Singles = NDArray[np.float32]

_FLOATS = ir.VectorType(ir.FloatType(), WIDTH)
_LANE = ir.IntType(32)
_CACHE_LINE = 64


def padded(values: ArrayLike, fill: float = 0, dtype: Any = np.float32) -> NDArray[Any]:
    """A copy whose last axis is filled up to a multiple of `WIDTH`, aligned to a cache line."""
    array = np.asarray(values)
    shape = (*array.shape[:-1], -(-array.shape[-1] // WIDTH) * WIDTH)
    size, item = math.prod(shape), np.dtype(dtype).itemsize
    memory = np.full(size + _CACHE_LINE // item, fill, dtype)
    result = memory[-memory.ctypes.data % _CACHE_LINE // item :][:size].reshape(shape)
    result[..., : array.shape[-1]] = array
    return result


class _Vector(types.Type):  # type: ignore[misc]
    pass


_NUMBERS, _TRUTHS = _Vector("lanes of numbers"), _Vector("lanes of truths")


@register_model(_Vector)
class _Model(models.PrimitiveModel):  # type: ignore[misc]
    def __init__(self, manager: Any, kind: _Vector) -> None:
        truths = ir.VectorType(ir.IntType(1), WIDTH)
        super().__init__(manager, kind, _FLOATS if kind == _NUMBERS else truths)


def _shuffled(builder: Any, vector: Any, order: list[int]) -> Any:
    return builder.shuffle_vector(vector, vector, ir.VectorType(_LANE, len(order))(order))


def _vectors(context: Any, builder: Any, signature: Any, values: Any) -> list[Any]:
    """The arguments, with each plain number copied to all lanes."""
    vectors = []
    for kind, value in zip(signature.args, values, strict=True):
        if isinstance(kind, _Vector):
            vectors.append(value)
        else:
            single = context.cast(builder, value, kind, types.float32)
            first = builder.insert_element(_FLOATS(ir.Undefined), single, _LANE(0))
            vectors.append(_shuffled(builder, first, [0] * WIDTH))
    return vectors


def _lowering(build: Callable[..., Any]) -> Callable[..., Any]:
    return lambda context, builder, *call: build(builder, *_vectors(context, builder, *call))


def _define(operation: Any, result: _Vector, build: Callable[..., Any]) -> None:
    def typer(left: Any, right: Any) -> _Vector | None:
        return result if _NUMBERS in (left, right) else None

    type_callable(operation)(lambda _: typer)
    for kinds in ((_Vector, _Vector), (_Vector, types.Number), (types.Number, _Vector)):
        lower_builtin(operation, *kinds)(_lowering(build))


def _lesser(builder: Any, left: Any, right: Any) -> Any:
    return builder.select(builder.fcmp_ordered("<", left, right), left, right)


def _greater(builder: Any, left: Any, right: Any) -> Any:
    return builder.select(builder.fcmp_ordered(">", left, right), left, right)


_define(operator.add, _NUMBERS, ir.IRBuilder.fadd)
_define(operator.iadd, _NUMBERS, ir.IRBuilder.fadd)
_define(operator.sub, _NUMBERS, ir.IRBuilder.fsub)
_define(operator.mul, _NUMBERS, ir.IRBuilder.fmul)
_define(operator.lt, _TRUTHS, lambda builder, *pair: builder.fcmp_ordered("<", *pair))
_define(operator.eq, _TRUTHS, lambda builder, *pair: builder.fcmp_ordered("==", *pair))


def _compiled_only(typer: Callable[..., Any]) -> Callable[..., Any]:
    function: Callable[..., Any] = intrinsic(typer)
    return function


@_compiled_only
def minimum(_: Any, left: Any, right: Any) -> Any:
    return _NUMBERS(left, right), _lowering(_lesser)


@_compiled_only
def maximum(_: Any, left: Any, right: Any) -> Any:
    return _NUMBERS(left, right), _lowering(_greater)


@_compiled_only
def where(_: Any, truths: Any, chosen: Any, otherwise: Any) -> Any:
    return _NUMBERS(truths, chosen, otherwise), _lowering(ir.IRBuilder.select)


@_compiled_only
def zeros(_: Any) -> Any:
    return _NUMBERS(), _lowering(lambda _: _FLOATS([0.0] * WIDTH))


@_compiled_only
def counting(_: Any) -> Any:
    """0, 1, 2 and so on."""
    return _NUMBERS(), _lowering(lambda _: _FLOATS([float(lane) for lane in range(WIDTH)]))


def _reduction(combine: Callable[..., Any]) -> Callable[..., Any]:
    def build(builder: Any, vector: Any) -> Any:
        while half := vector.type.count // 2:
            low, high = list(range(half)), list(range(half, 2 * half))
            vector = combine(
                builder, _shuffled(builder, vector, low), _shuffled(builder, vector, high)
            )
        return builder.extract_element(vector, _LANE(0))

    return _lowering(build)


@_compiled_only
def total(_: Any, lanes: Any) -> Any:
    return types.float32(lanes), _reduction(ir.IRBuilder.fadd)


@_compiled_only
def least(_: Any, lanes: Any) -> Any:
    return types.float32(lanes), _reduction(_lesser)


@_compiled_only
def bits(_: Any, truths: Any) -> Any:
    """An integer with a bit set for each true lane."""

    def build(builder: Any, vector: Any) -> Any:
        return builder.zext(builder.bitcast(vector, ir.IntType(WIDTH)), ir.IntType(64))

    return types.int64(truths), _lowering(build)


@_compiled_only
def lowest_bit(_: Any, number: Any) -> Any:
    return types.int64(types.int64), lambda _, builder, __, values: builder.cttz(
        values[0], cgutils.false_bit
    )


def _address(context: Any, builder: Any, signature: Any, values: Any) -> Any:
    kind, index_kinds = signature.args[:2]
    index = [
        context.cast(builder, value, index_kind, types.intp)
        for value, index_kind in zip(
            cgutils.unpack_tuple(builder, values[1]), index_kinds, strict=True
        )
    ]
    array = context.make_array(kind)(context, builder, values[0])
    pointer = cgutils.get_item_pointer(context, builder, kind, array, index)
    vector = ir.VectorType(context.get_data_type(kind.dtype), WIDTH)
    return builder.bitcast(pointer, vector.as_pointer())


@_compiled_only
def load(_: Any, array: Any, index: Any) -> Any:
    """The float32 or int32 values of a C-ordered array, from a tuple of indices on."""

    def lower(context: Any, builder: Any, *call: Any) -> Any:
        vector = builder.load(_address(context, builder, *call), align=4)
        return vector if array.dtype == types.float32 else builder.sitofp(vector, _FLOATS)

    fits = array.layout == "C" and array.dtype in (types.float32, types.int32)
    return (_NUMBERS(array, index), lower) if fits else None


@_compiled_only
def store(_: Any, array: Any, index: Any, lanes: Any) -> Any:
    def lower(context: Any, builder: Any, signature: Any, values: Any) -> None:
        builder.store(values[2], _address(context, builder, signature, values), align=4)

    fits = array.layout == "C" and array.dtype == types.float32
    return (types.void(array, index, lanes), lower) if fits else None
