"""Functions that give the same bits on every processor, which those of libm and NumPy do not.

They use only +, -, * and /, whose results IEEE 754 fixes, and are good to a few last places.
"""

import numpy as np

from sampler.kernels.arrays import int64
from sampler.kernels.jit import inline

LN_2 = 0.6931471805599453
_LN_2_HEAD = 0.693145751953125  # few bits, so that its multiples are exact
_LN_2_REST = 1.4286068203094173e-06
_ROUNDER = 1.5 * 2.0**52  # adding it leaves the nearest integer in the low bits
_ROOT_HALF_BITS = 0x3FE6A09E667F3BCD


@inline
def _bits(value: float) -> int:
    return np.float64(value).view(np.int64)  # type: ignore[return-value]


@inline
def _from_bits(bits: int) -> float:
    return np.int64(bits).view(np.float64)


@inline
def power_of_two(exponent: int) -> float:
    """Return 2**exponent, for an exponent from -1022 to 1023."""
    return _from_bits((exponent + 1023) << 52)


@inline
def split(value: float) -> tuple[float, int]:
    """A positive value as mantissa * 2**exponent, with the mantissa within √2 of 1."""
    exponent = (_bits(value) - _ROOT_HALF_BITS) >> 52
    return _from_bits(_bits(value) - (exponent << 52)), int64(exponent)


@inline
def exp(value: float) -> float:
    """Return the exponential, which is level beyond ±700."""
    value = min(max(value, -700.0), 700.0)
    rounded = value * (1 / LN_2) + _ROUNDER
    twos = rounded - _ROUNDER
    x = value - twos * _LN_2_HEAD - twos * _LN_2_REST
    x2 = x * x
    x4 = x2 * x2
    low = x2 * (1 / 2 + x * (1 / 6))
    middle = 1 / 24 + x * (1 / 120) + x2 * (1 / 720 + x * (1 / 5040))
    high = 1 / 40320 + x * (1 / 362880) + x2 * (1 / 3628800 + x * (1 / 39916800))
    series = 1 + (x + (low + x4 * (middle + x4 * (high + x4 * (1 / 479001600)))))
    return series * power_of_two(_bits(rounded) - _bits(_ROUNDER))


@inline
def log(value: float) -> float:
    """Return the natural logarithm of a value from 2**-1022 up."""
    mantissa, exponent = split(value)
    x = (mantissa - 1) / (mantissa + 1)
    x2 = x * x
    x4 = x2 * x2
    x8 = x4 * x4
    low = 1 / 3 + x2 * (1 / 5) + x4 * (1 / 7 + x2 * (1 / 9))
    high = 1 / 11 + x2 * (1 / 13) + x4 * (1 / 15 + x2 * (1 / 17))
    series = 2 * x * (1 + x2 * (low + x8 * (high + x8 * (1 / 19))))
    return np.float64(np.int32(exponent)) * LN_2 + series


@inline
def versine(angle: float) -> float:
    """1 - cos(angle), for an angle from 0 to π."""
    series = 1.0
    for term in range(14, 1, -1):
        series = 1 - series * (angle * angle / (2 * term * (2 * term - 1)))
    return series * angle * angle / 2
