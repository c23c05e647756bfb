"""The weights by which a switching picks neighbours, and the bound that they give.

A node of degree d has weight FULL * scale // (scale + d) as seen from an end of a ban. With the
right scale, large neighbours cost the switchings forward as much as they cost the ways back, so
the worst graph is nearly as good as a typical one. Scale 0 stands for equal weights.
"""

from collections.abc import Iterator
from typing import Any, NamedTuple

import numpy as np
from numba.extending import register_jitable

from sampler.kernels.arrays import Int32s, Int64s, int64
from sampler.kernels.intrinsics import greater, lesser
from sampler.kernels.jit import inline

FULL = 1 << 15  # FULL**2 times the number of points fits int64

# Columns of a table with one row for each degree. A partner's load is degree times weight.
# TOTAL is the load of all possible partners. Any degree - 1 of them carry at most MOST, in which
# a partner with a load above THRESHOLD counts with that excess.
DEGREE, SCALE, TOTAL, THRESHOLD, MOST = range(5)

_BLOCK_ENTRIES = 1 << 15


class Classes(NamedTuple):
    """The nodes of one side that have points, grouped by degree, in rising order."""

    degree: Int64s
    size: Int64s


def classes_of(degrees: Int32s) -> Classes:
    sizes = np.bincount(degrees, minlength=1)
    values = np.flatnonzero(sizes[1:]) + 1
    return Classes(values, sizes[values])


@inline
def weight(scale: int, degree: int) -> int:
    # The floor of this quotient is exact, as both terms are below 2**53, and it is much faster.
    return FULL if scale == 0 else int64(FULL * scale / (scale + degree))


def balanced_scales(own: Classes, partners: Classes) -> Int64s:
    """Find for each degree the scale s at which Σ d / (s + d) over the partners equals it."""
    scales = (partners.degree @ partners.size) // own.degree + 1
    for _ in range(8):
        totals = np.empty_like(scales)
        for rows, loads in _loads(scales, partners):
            totals[rows] = loads @ partners.size
        scales = np.maximum((totals + FULL * own.degree // 2) // (FULL * own.degree), 1)
    return scales


def weight_table(own: Classes, partners: Classes, scales: Int64s) -> Int64s:
    table = np.empty((len(own.degree), 5), np.int64)
    table[:, DEGREE], table[:, SCALE] = own.degree, scales
    # Any threshold gives a true bound. The load of the degree-th largest gives a tight one.
    larger = np.searchsorted(np.cumsum(partners.size[::-1]), own.degree)
    columns = np.maximum(len(partners.size) - 1 - larger, 0)
    for rows, loads in _loads(scales, partners):
        threshold = loads[np.arange(len(loads)), columns[rows]]
        excess = np.maximum(loads - threshold[:, None], 0) @ partners.size
        table[rows, TOTAL], table[rows, THRESHOLD] = loads @ partners.size, threshold
        table[rows, MOST] = (own.degree[rows] - 1) * threshold + excess
    return table


def _loads(scales: Int64s, partners: Classes) -> Iterator[tuple[slice, Int64s]]:
    """The partners' loads at each scale, in blocks of rows that fit the cache."""
    step = _BLOCK_ENTRIES // (len(partners.degree) + 1) + 1
    for start in range(0, len(scales), step):
        scale = scales[start : start + step, None]
        weights = np.where(scale > 0, FULL * scale // (scale + partners.degree), FULL)
        yield slice(start, start + step), partners.degree * weights


@register_jitable
def mean_weight_bound(scale: Any, degree: Any, load: Any) -> Any:
    """Bound the mean weight, rounded up, of neighbours of which all but one carry `load`."""
    return FULL + (scale > 0) * (1 - load // (greater(scale, 1) * degree))


@register_jitable
def worst_ratio(room: Any, first: Any, second: Any) -> Any:
    """The least that FULL * (room - both loads) over the product of the mean weights can be.

    Each end is (scale, degree, most load). The ratio is monotone in either load, so it is least
    at a corner. This serves scalars in kernels and arrays in the forecast.
    """
    least = room
    for first_load in (0 * first[2], first[2]):
        for second_load in (0 * second[2], second[2]):
            first_mean = mean_weight_bound(first[0], first[1], first_load)
            second_mean = mean_weight_bound(second[0], second[1], second_load)
            ways = FULL * (room - first_load - second_load)
            least = lesser(least, ways // greater(first_mean * second_mean, 1))
    return least
