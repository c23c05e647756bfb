"""Exact random draws from a xoshiro256++ stream, which is four uint64 words."""

import numpy as np

from sampler.kernels.arrays import UInt64s, int64
from sampler.kernels.intrinsics import likely, multiply_high
from sampler.kernels.jit import inline


@inline
def _rotate(word: np.uint64, bits: int) -> np.uint64:
    return (word << np.uint64(bits)) | (word >> np.uint64(64 - bits))


@inline
def next_word(stream: UInt64s) -> np.uint64:
    """64 uniform bits."""
    a, b, c, d = stream[0], stream[1], stream[2], stream[3]
    c ^= a
    mixed = d ^ b
    stream[0] = a ^ mixed
    stream[1] = b ^ c
    stream[2] = c ^ (b << np.uint64(17))
    stream[3] = _rotate(mixed, 45)
    return _rotate(a + d, 23) + a


@inline
def _unbiased_word(stream: UInt64s, bound: np.uint64) -> np.uint64:
    """A word whose product with `bound` has a uniform upper half (Lemire's method)."""
    while True:
        word = next_word(stream)
        low = word * bound
        if likely(low >= bound) or low >= (np.uint64(0) - bound) % bound:
            return word


@inline
def below(stream: UInt64s, bound: int) -> int:
    """Draw a uniform integer in [0, bound), for 0 < bound < 2**63."""
    size = np.uint64(bound)
    return int64(multiply_high(_unbiased_word(stream, size), size))


@inline
def below_both(stream: UInt64s, first: int, second: int) -> tuple[int, int]:
    """Draw two independent uniform integers from one word, for bounds below 2**31."""
    a, b = np.uint64(first), np.uint64(second)
    word = _unbiased_word(stream, a * b)
    return int64(multiply_high(word, a)), int64(multiply_high(word * a, b))


@inline
def coin(stream: UInt64s, numerator: int, denominator: int) -> bool:
    """True with probability numerator / denominator, exactly."""
    if numerator > denominator or denominator <= 0:
        raise AssertionError("a probability is not within [0, 1], so a bound has failed")
    return below(stream, denominator) < numerator


@inline
def product_odds(stream: UInt64s, first: tuple[int, int], second: tuple[int, int]) -> bool:
    """Toss with the product of two odds (for, against), which need not fit in a word."""
    while True:
        outcome = coin(stream, first[0], first[0] + first[1])
        if outcome == coin(stream, second[0], second[0] + second[1]):
            return outcome


@inline
def chance(stream: UInt64s, probability: float) -> bool:
    """True with exactly that probability: its digits are compared with random ones."""
    if not 0 <= probability <= 1:
        raise AssertionError("a probability is not within [0, 1], so a bound has failed")
    while True:
        probability *= 2.0**32
        digits, drawn = int(probability), below(stream, 1 << 32)
        if drawn != digits:
            return drawn < digits
        probability -= digits
