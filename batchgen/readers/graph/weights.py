"""Which values are the weights, and one weight for each edge of the simple graph."""

from collections.abc import Collection
from typing import Any

import numpy as np

from batchgen.errors import InputError
from batchgen.readers.graph.attributes import spellings
from batchgen.readers.reading import Reading, listed, shown
from sampler.kernels.arrays import Bools, Floats, Int32s

NO_WEIGHTS, ROWS = "none", "rows"  # as values of weight_column

WEIGHT_NAMES = ("weight", "value")


def are_close(first: Floats, second: Floats) -> bool:
    """Whether the values differ by rounding at most, in single precision too."""
    return np.allclose(first, second, rtol=1e-6, atol=1e-14, equal_nan=True)


def is_balanced(tails: np.ndarray, heads: np.ndarray, values: Floats) -> bool:
    """Tell whether a matrix is its own transpose, by multiplying each with one uneven vector."""
    uneven = 1 + np.arange(max(tails.max(initial=0), heads.max(initial=0)) + 1) * 0.618034 % 1
    values = np.where(np.isfinite(values), values, 1)
    ways = (tails, heads), (heads, tails)
    rows, columns = (np.bincount(a, values * uneven[b], len(uneven)) for a, b in ways)
    return np.allclose(rows, columns, atol=1e-9 * abs(rows).max())


def weight_attribute(names: Collection[str], reading: Reading) -> str | None:
    """Find which of the edges' attributes holds the weights."""
    wanted = reading.heed("weight_column")
    if wanted == NO_WEIGHTS or wanted == ROWS and ROWS not in names:
        return None
    reading.choose(weight_column=NO_WEIGHTS)
    for name in WEIGHT_NAMES if wanted is None else [str(wanted)]:
        if found := spellings(name, names):
            reading.choose(weight_column=found[0])
            reading.note(f"weights read from the edges' attribute {shown(found[0])}")
            return found[0]
    if wanted is not None:
        known = f"they have {listed(sorted(names))}" if names else "they have none"
        raise InputError(
            f"the edges have no attribute {shown(str(wanted))}: {known}; correct weight_column"
        )
    return None


def as_weights(values: list[Any]) -> Floats:
    """The values as numbers, with NaN for those that are none."""

    def number(value: Any) -> float:
        try:
            return float(value)
        except (TypeError, ValueError, OverflowError):
            return np.nan

    try:
        return np.fromiter(map(float, values), np.float64, len(values))
    except (TypeError, ValueError, OverflowError):
        return np.fromiter(map(number, values), np.float64, len(values))


def merged_weights(
    edges: Int32s, tails: np.ndarray, heads: np.ndarray, values: Floats, directed: bool
) -> Floats:
    """Add up the values that are listed for each edge.

    Without directions, an edge may be listed both ways. If the two ways always agree, they are
    one edge written twice and count once.
    """
    pairs, sums, both_ways = _sums_each_way(tails, heads, values, directed)
    if are_close(*sums[both_ways].T):
        sums[both_ways, 1] = 0
    return sums.sum(axis=1)[np.searchsorted(pairs, _keys(edges[:, 0], edges[:, 1], directed))]


def directions_agree(tails: np.ndarray, heads: np.ndarray, values: Floats) -> bool:
    """Tell whether the pairs that are listed both ways have the same value each way."""
    _, sums, both_ways = _sums_each_way(tails, heads, values, False)
    return are_close(*sums[both_ways].T)


def _sums_each_way(
    tails: np.ndarray, heads: np.ndarray, values: Floats, directed: bool
) -> tuple[np.ndarray, Floats, Bools]:
    """Return the distinct pairs, their sums forwards and backwards, and which have both."""
    pairs, places = np.unique(_keys(tails, heads, directed), return_inverse=True)
    slots = 2 * places + ((tails > heads) & (not directed))
    sums = np.bincount(slots, values, 2 * len(pairs)).reshape(-1, 2).astype(np.float64)
    is_listed = np.bincount(slots, minlength=2 * len(pairs)) > 0
    return pairs, sums, is_listed[0::2] & is_listed[1::2]


def _keys(first: np.ndarray, second: np.ndarray, directed: bool) -> np.ndarray:
    if not directed:
        first, second = np.minimum(first, second), np.maximum(first, second)
    return first.astype(np.int64) << 32 | second
