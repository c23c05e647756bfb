"""Whole numbers rounded up to a few bits, and the exact coins that take the excess back.

A weight is `mantissa * 2**exponent`, stored as `exponent << 16 | mantissa`. Below
`2**precision` it is exact.
"""

import numpy as np

from sampler.kernels.arrays import Int32s, UInt64s
from sampler.kernels.draws import coin
from sampler.kernels.jit import inline, kernel

PRECISION = 16


@inline
def unpack(weight: int) -> tuple[int, int]:
    return np.int64(weight) & 0xFFFF, np.int64(weight) >> 16  # type: ignore[return-value]


@inline
def product(first: int, second: int) -> tuple[int, int]:
    """The exact product of two weights, with a mantissa below 2**32."""
    (a, a_exponent), (b, b_exponent) = unpack(first), unpack(second)
    return a * b, a_exponent + b_exponent if b else 0


@inline
def shift_up(mantissa: int, shift: int) -> int:
    """mantissa / 2**shift, rounded up."""
    return ((mantissa - 1) >> min(shift, 32)) + 1


@kernel
def keep_last_unit(stream: UInt64s, mantissa: int, shift: int) -> bool:
    """True with the share of its last unit that `shift_up(mantissa, shift)` really fills."""
    while shift:  # a mantissa has at most 32 bits, so later rounds only ask for zeros
        bits = min(shift, 32)
        if not coin(stream, ((mantissa - 1) & ((1 << bits) - 1)) + 1, 1 << bits):
            return False
        mantissa, shift = 1, shift - bits
    return True


@inline
def binomial(binomials: Int32s, size: int, number: int) -> int:
    return binomials[np.uint64(size), np.uint64(min(number, size - number))]


@kernel
def fill_binomials(binomials: Int32s, precision: int) -> None:
    """Fill in binomials, each rounded up from the one before, so that every rounding is small."""
    for size in range(len(binomials)):
        mantissa, exponent = 1, 0
        binomials[size, 0] = 1
        for number in range(1, min(size // 2 + 1, binomials.shape[1])):
            mantissa = (mantissa * (size - number + 1) + number - 1) // number
            while mantissa >> precision:
                mantissa, exponent = (mantissa + 1) >> 1, exponent + 1
            binomials[size, number] = exponent << 16 | mantissa


@kernel
def keep_binomial(stream: UInt64s, binomials: Int32s, size: int, number: int) -> bool:
    """True with probability C(size, number) over its rounded value."""
    for step in range(min(number, size - number), 0, -1):
        before, before_exponent = unpack(binomials[size, step - 1])
        after, exponent = unpack(binomials[size, step])
        if exponent == 0:
            break
        if not coin(stream, before * (size - step + 1), step * after << exponent - before_exponent):
            return False
    return True
