"""Empirical p-values, their Monte Carlo intervals, and adjustments within a family."""

import math
from collections.abc import Callable, Sequence
from typing import NamedTuple

import numpy as np

LEVEL = 0.05  # at which a result is a finding
LEAST_SAMPLES = 1000  # that are drawn or advised

_NORMAL_975 = 1.959963984540054


class Tail(NamedTuple):
    p: float
    interval: tuple[float, float]


def one_sided(extreme: int, samples: int) -> Tail:
    """(r + 1) / (N + 1), and Wilson's 95% interval for the p-value of endless sampling."""
    square = _NORMAL_975**2
    centre = extreme + square / 2
    reach = _NORMAL_975 * math.sqrt(extreme * (samples - extreme) / samples + square / 4)
    low = (centre - reach) / (samples + square) if extreme else 0.0
    high = (centre + reach) / (samples + square) if extreme < samples else 1.0
    return Tail((extreme + 1) / (samples + 1), (low, high))


def two_sided(greater: Tail, less: Tail) -> Tail:
    p, (low, high) = min(greater, less)
    return Tail(min(1.0, 2 * p), (min(1.0, 2 * low), min(1.0, 2 * high)))


def samples_to_decide(tests: float) -> int:
    """Return so many samples that one of these tests is a finding if it is beyond them all."""
    return max(to_two_digits(2 * tests / LEVEL, math.ceil), LEAST_SAMPLES)


def to_two_digits(count: float, way: Callable[[float], int]) -> int:
    unit = 10 ** max(len(str(int(count))) - 2, 0)
    return way(round(count / unit, 9)) * unit


def holm(p_values: Sequence[float]) -> list[float]:
    """Bounds the chance of any false finding, however the tests depend on each other."""
    order = np.argsort(p_values)
    scaled = np.take(p_values, order) * np.arange(len(order), 0, -1)
    return np.minimum(np.maximum.accumulate(scaled), 1)[np.argsort(order)].tolist()


def benjamini_hochberg(p_values: Sequence[float]) -> list[float]:
    """Bounds the expected share of false findings."""
    return false_discovery_rates(np.array(p_values), np.ones(len(p_values), np.int64)).tolist()


def false_discovery_rates(p_values: np.ndarray, tests: np.ndarray) -> np.ndarray:
    """Benjamini and Hochberg's adjustment, where each p-value is that of so many tests."""
    order, adjusted = np.argsort(p_values), np.empty(len(p_values))
    scaled = p_values[order] * tests.sum() / tests[order].cumsum()
    adjusted[order[::-1]] = np.minimum(np.minimum.accumulate(scaled[::-1]), 1)
    return adjusted
