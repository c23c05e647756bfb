"""Upper bounds on ln W, where W is the chance that independent coins show exactly r heads.

Each is a table that is read by linear interpolation over one statistic of the coins.
"""

import functools
import math
from typing import NamedTuple

import numpy as np

from sampler.kernels.arrays import Floats
from sampler.kernels.jit import inline, kernel
from sampler.rows.arithmetic import exp, log, versine

MOST_BY_SQUARES = 512  # heads; past it the bound by the variance loses under 1 / 2000


def _geometric(first: float, ratio: float, count: int) -> Floats:
    return np.cumprod([first] + [ratio] * (count - 1), dtype=np.float64)


# Σ p² as a share of r.
SQUARE_SHARES = np.concatenate(
    [[0], _geometric(1e-3, 1.3, 17), np.arange(3, 16) / 40, np.arange(8, 21) / 20]
)
# The cells of the mean, as distances below r. They are narrow where W is largest.
_GAPS = np.array([1, 0.65, 0.4, 0.22, 0.1, 0.04, 0])


class Curve(NamedTuple):
    knots: Floats  # rising
    values: Floats


def by_variance(coins: int) -> Curve:
    """Return the bound as a curve over -Σ p (1 - p), so that it rises."""
    variances = _geometric(0.02, 1.06, 420)
    variances = variances[: np.searchsorted(variances, coins / 4) + 1]
    knots = -np.concatenate([variances[::-1], [0]])
    values = np.full_like(knots, -np.inf)
    _fill_by_variance(coins, knots, values)
    return Curve(knots, values)


@kernel
def _fill_by_variance(coins: int, knots: Floats, values: Floats) -> None:
    """Fill in the bound by the mean over roots of unity.

    That needs no margin, as it only adds the chances of other counts.
    """
    for piece in range(len(knots) - 1):
        steps, lesser = 8 + int(4 * math.sqrt(-knots[piece])), -knots[piece + 1]
        for end in piece, piece + 1:
            total = 0.5
            for step in range(1, steps + 1):
                drop = versine(math.pi * step / steps)
                total += exp(knots[end] * drop * (1 + lesser * drop / coins)) / (
                    1 + (step == steps)
                )
            values[end] = max(values[end], log(total / steps))


@functools.cache
def by_pairs() -> Curve:
    """The most that ln(u² - y) - u can be, over y. It is convex, and falls."""
    knots = np.concatenate([[0], _geometric(1e-3, 1.2, 160)])
    values = np.empty_like(knots)
    _fill_by_pairs(knots, values)
    return Curve(knots, values)


@kernel
def _fill_by_pairs(knots: Floats, values: Floats) -> None:
    for index in range(len(knots)):
        best = 1 + math.sqrt(1 + knots[index])
        values[index] = log(2 * best) - best


@functools.cache
def by_squares(heads: int) -> Floats:
    """The values at Σ p² = heads * SQUARE_SHARES."""
    values = np.full(len(SQUARE_SHARES), -np.inf)
    nodes, few_nodes = np.empty((2, heads + 32)), np.empty((2, 12 + 3 * math.isqrt(heads)))
    _fill_by_squares(heads, heads - _GAPS, heads * SQUARE_SHARES, nodes, few_nodes, values)
    values = np.maximum.accumulate(values)
    return np.minimum(values, values[np.argmax(values >= 0)])  # W never exceeds 1


@kernel
def _fill_by_squares(
    heads: int, means: Floats, knots: Floats, nodes: Floats, few_nodes: Floats, values: Floats
) -> None:
    """Fill in Cauchy's bound. It is convex in the mean and Σ p², so corners bound a cell."""
    for versines in nodes[0], few_nodes[0]:
        for node in range(len(versines)):
            versines[node] = versine(math.pi * (node + 0.5) / len(versines))
    for cell in range(len(means) - 1):
        low, high = means[cell], means[cell + 1]
        right, stretch = min(4.0, (heads + 1 / 3) / ((low + high) / 2)), 1.5
        for knot in range(len(knots) - 1):
            if knots[knot] > high:  # Σ p² never exceeds the mean
                break
            low = max(low, knots[knot])
            middle = (low + high) / 2, (knots[knot] + knots[knot + 1]) / 2
            right, stretch = _good_circle(heads, right, stretch, middle[0], middle[1], few_nodes)
            error = quadrature_error(heads, right, stretch, 2 * len(nodes[0]))
            for corner in range(4):
                end, mean = knot + corner // 2, high if corner % 2 else low
                bound = _cauchy(heads, right, stretch, mean, knots[end], nodes) + error
                values[end] = max(values[end], log(bound))


@kernel
def _good_circle(
    heads: int, right: float, stretch: float, mean: float, squares: float, nodes: Floats
) -> tuple[float, float]:
    """Improve the last cell's circle by walking downhill. Any circle gives a true bound."""
    least = _cauchy(heads, right, stretch, mean, squares, nodes)
    failures = direction = 0
    while failures < 4:
        sign = 1 - 2 * (direction % 2)
        next_right = min(max(right + sign * (direction < 2) * 0.01 / heads, 0.5), 4.0)
        next_stretch = min(max(stretch + sign * (direction >= 2) * 0.04, 0.8), 1.5)
        bound = _cauchy(heads, next_right, next_stretch, mean, squares, nodes)
        if bound < least:
            least, right, stretch, failures = bound, next_right, next_stretch, 0
        else:
            direction, failures = (direction + 1) % 4, failures + 1
    return right, stretch


@kernel
def _cauchy(
    heads: int, right: float, stretch: float, mean: float, squares: float, nodes: Floats
) -> float:
    """The midpoint rule on the circle of radius stretch * right that ends at t = right.

    `nodes` has 1 - cos of the angles on its upper half, and a row of scratch.
    """
    versines, terms = nodes[0], nodes[1]
    for node in range(len(versines)):
        drop = versines[node]
        real = right - 1 - stretch * right * drop  # of t - 1
        size_squared = right * right * (1 + 2 * stretch * (stretch - 1) * drop)
        curvature = curvature_bound(real, size_squared)
        terms[node] = exp(mean * real + squares * curvature - (heads + 1) / 2 * log(size_squared))
    total = 0.0
    for term in terms:  # apart, as a sum in order would keep the loop above from being vectorised
        total += term
    return stretch * right * total / len(versines)


@inline
def curvature_bound(real: float, size_squared: float) -> float:
    """A b with ln|1 + p (t - 1)| <= p Re(t - 1) + p² b for all p in [0, 1]."""
    excess = math.sqrt(size_squared) - 1
    plain = (size_squared - 1) / 2 - real
    if real > 0:
        return plain - real * real * (0.5 + 3 / (6 + 4 * excess))
    return plain - min(excess, 0.0) * min(excess, 0.0)


@kernel
def quadrature_error(heads: int, right: float, stretch: float, nodes: int) -> float:
    """The most by which the rule can miss Cauchy's integral, for coins with a mean near r.

    The integrand is analytic between two circles about the same centre, so its Fourier
    coefficients fall geometrically, and the rule misses only every `nodes`-th of them.
    """
    radius, offset = stretch * right, abs(stretch - 1) * right
    error = 0.0
    for other in (radius + offset) / 2, 2 * radius:
        fall = -nodes * abs(log(other / radius))
        for size in other - offset, other + offset:
            growth = max(heads * (size - 1), (heads - 1) * (size - 1)) - (heads + 1) * log(size)
            error += other * exp(growth + fall) / (1 - exp(fall))
    return error
