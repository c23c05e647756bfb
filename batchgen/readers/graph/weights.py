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

_MOST_ROWS = 4000  # that are examined


def are_close(first: Floats, second: Floats) -> bool:
    """Tell whether the values differ by rounding at most, in single precision too."""
    return np.allclose(first, second, rtol=1e-6, atol=1e-14, equal_nan=True)


def examined_rows(tails: np.ndarray, heads: np.ndarray) -> np.ndarray:
    """Choose a few thousand rows that are no loops, so that the rows of one pair stay together."""
    if len(tails) > _MOST_ROWS:
        step = 1 << (len(tails) // _MOST_ROWS).bit_length()
        rows = np.flatnonzero((tails ^ heads) & (step - 1) == step // 2)[: 2 * _MOST_ROWS]
        if len(rows) > _MOST_ROWS // 10:
            return rows
    return np.flatnonzero(tails[:_MOST_ROWS] != heads[:_MOST_ROWS])


def directions_agree(tails: np.ndarray, heads: np.ndarray, values: Floats) -> bool:
    """Tell whether the examined pairs that are listed both ways have one value each way."""
    rows = examined_rows(tails, heads)
    _, sums, both_ways = _sums_each_way(tails[rows], heads[rows], values[rows], False)
    return are_close(*sums[both_ways].T)


def is_balanced(tails: np.ndarray, heads: np.ndarray, values: Floats) -> bool:
    """Tell whether arcs that are all returned have one value each way, without sorting them.

    If they do, as much leaves each vertex as enters it.
    """
    leaving, entering = np.bincount(tails, values), np.bincount(heads, values)
    is_even = np.allclose(leaving, entering, equal_nan=True)
    return is_even and directions_agree(tails, heads, values)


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
    """Return the values as numbers, with NaN for those that are none."""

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
