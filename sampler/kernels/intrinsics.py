"""Machine instructions that Numba does not expose. Each also works, slowly, in plain Python."""

from functools import partial
from typing import Any

import numpy as np
from llvmlite import ir
from numba import types
from numba.core import cgutils
from numba.extending import lower_builtin, type_callable

_STREAM, _STREAM_WORDS = types.uint64[::1], 4


def multiply_high(a: np.uint64, b: np.uint64) -> np.uint64:
    """The upper half of the 128-bit product."""
    return np.uint64(int(a) * int(b) >> 64)


def popcount(word: np.uint64) -> int:
    return int(word).bit_count()


def trailing_zeros(word: np.uint64) -> int:
    """The position of the lowest set bit of a word that is not 0."""
    return (int(word) & -int(word)).bit_length() - 1


def prefetch(array: np.ndarray, index: Any) -> None:
    """Start loading an element of a contiguous array. An index out of range is harmless."""


def lesser(a: Any, b: Any) -> Any:
    """Return the `min` of two signed integers; Numba compiles `min` anew for each two types."""
    return np.minimum(a, b)


def greater(a: Any, b: Any) -> Any:
    return np.maximum(a, b)


def assume(fact: bool) -> None:
    """Let the compiler rely on something that is always true."""


def likely(condition: Any) -> bool:
    """Tell the compiler which way a branch nearly always goes, so that it gets the registers."""
    return bool(condition)


def borrow(stream: np.ndarray) -> np.ndarray:
    """A copy of a stream that can stay in registers, as no store to an array can touch it.

    It lasts until the calling function returns. Hand it to `give_back` before then.
    """
    return stream


def give_back(borrowed: np.ndarray, stream: np.ndarray) -> None:
    """Advance a stream to where its borrowed copy stands."""


@type_callable(multiply_high)
def _type_multiply_high(context: Any) -> Any:
    return lambda a, b: types.uint64 if a == b == types.uint64 else None


@lower_builtin(multiply_high, types.uint64, types.uint64)
def _lower_multiply_high(context: Any, builder: Any, signature: Any, args: Any) -> Any:
    wide = ir.IntType(128)
    product = builder.mul(builder.zext(args[0], wide), builder.zext(args[1], wide))
    return builder.trunc(builder.lshr(product, wide(64)), ir.IntType(64))


@type_callable(popcount)
@type_callable(trailing_zeros)
def _type_bit_count(context: Any) -> Any:
    return lambda word: types.int64 if word == types.uint64 else None


@lower_builtin(popcount, types.uint64)
def _lower_popcount(context: Any, builder: Any, signature: Any, args: Any) -> Any:
    return builder.ctpop(args[0])


@lower_builtin(trailing_zeros, types.uint64)
def _lower_trailing_zeros(context: Any, builder: Any, signature: Any, args: Any) -> Any:
    return builder.cttz(args[0], cgutils.true_bit)


@type_callable(prefetch)
def _type_prefetch(context: Any) -> Any:
    return lambda array, index: types.none


@lower_builtin(prefetch, types.Array, types.Integer)
def _lower_prefetch(context: Any, builder: Any, signature: Any, args: Any) -> Any:
    data = context.make_array(signature.args[0])(context, builder, args[0]).data
    index = context.cast(builder, args[1], signature.args[1], types.int64)
    address = builder.bitcast(builder.gep(data, [index]), cgutils.voidptr_t)
    flag = ir.IntType(32)
    function_type = ir.FunctionType(ir.VoidType(), [cgutils.voidptr_t, flag, flag, flag])
    function = cgutils.get_or_insert_function(builder.module, function_type, "llvm.prefetch.p0")
    builder.call(function, [address, flag(0), flag(3), flag(1)])
    return context.get_dummy_value()


@type_callable(lesser)
@type_callable(greater)
def _type_extreme(context: Any) -> Any:
    signed = types.signed_domain
    return lambda a, b: types.int64 if {types.unliteral(a), types.unliteral(b)} <= signed else None


def _lower_extreme(order: str, context: Any, builder: Any, signature: Any, args: Any) -> Any:
    a, b = (
        context.cast(builder, *arg, types.int64) for arg in zip(args, signature.args, strict=True)
    )
    return builder.select(builder.icmp_signed(order, a, b), a, b)


lower_builtin(lesser, types.Integer, types.Integer)(partial(_lower_extreme, "<"))
lower_builtin(greater, types.Integer, types.Integer)(partial(_lower_extreme, ">"))


@type_callable(assume)
def _type_assume(context: Any) -> Any:
    return lambda fact: types.none


@lower_builtin(assume, types.boolean)
def _lower_assume(context: Any, builder: Any, signature: Any, args: Any) -> Any:
    builder.assume(args[0])
    return context.get_dummy_value()


@type_callable(likely)
def _type_likely(context: Any) -> Any:
    return lambda condition: types.boolean


@lower_builtin(likely, types.boolean)
def _lower_likely(context: Any, builder: Any, signature: Any, args: Any) -> Any:
    flag = cgutils.true_bit.type
    function_type = ir.FunctionType(flag, [flag, flag])
    expect = cgutils.get_or_insert_function(builder.module, function_type, "llvm.expect.i1")
    return builder.call(expect, [args[0], cgutils.true_bit])


@type_callable(borrow)
def _type_borrow(context: Any) -> Any:
    return lambda stream: stream if stream == _STREAM else None


@lower_builtin(borrow, _STREAM)
def _lower_borrow(context: Any, builder: Any, signature: Any, args: Any) -> Any:
    stream = context.make_array(_STREAM)(context, builder, args[0])
    words = cgutils.alloca_once(builder, ir.IntType(64), _STREAM_WORDS)
    _copy_stream(builder, stream.data, words)
    stream.data, stream.meminfo = words, stream.meminfo.type(None)
    return stream._getvalue()


@type_callable(give_back)
def _type_give_back(context: Any) -> Any:
    return lambda borrowed, stream: types.none if borrowed == stream == _STREAM else None


@lower_builtin(give_back, _STREAM, _STREAM)
def _lower_give_back(context: Any, builder: Any, signature: Any, args: Any) -> Any:
    _copy_stream(builder, *(context.make_array(_STREAM)(context, builder, a).data for a in args))
    return context.get_dummy_value()


def _copy_stream(builder: Any, source: Any, target: Any) -> None:
    for word in map(ir.IntType(64), range(_STREAM_WORDS)):
        builder.store(builder.load(builder.gep(source, [word])), builder.gep(target, [word]))
