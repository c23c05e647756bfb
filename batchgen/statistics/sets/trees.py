"""Distances in a tree, by one pass towards the root and one back, for many sets side by side.

The root is node 0, and each node comes after its parent. Sums are so arranged that a distance
of 0 comes out as exactly that.
"""

from typing import NamedTuple

import numpy as np

from batchgen.statistics.sets.members import (
    NEAREST,
    SUMMED,
    Metric,
    Sets,
    gather_own,
    place_members,
)
from sampler.kernels.arrays import Floats, Int64s, UInt32s
from sampler.kernels.jit import inline, kernel

_LANES = 32


class Branches(NamedTuple):
    parents: UInt32s
    lengths: Floats


class TreeMetric(Metric):
    lanes = _LANES

    def __init__(self, parent: Int64s, length: Floats, item: Int64s) -> None:
        """Each has a value for each node. `item` is -1 unless the node is a tip."""
        self._branches = Branches(parent.astype(np.uint32), length.copy())
        self.node_count, self.unit = len(parent), float(length.max()) or 1.0
        self.nodes = np.argsort(item)[np.sum(item < 0) :].astype(np.uint32)

    def seconds(self, how: int, sets: int, members: int, within: bool) -> float:
        return 1.5e-9 * self.node_count * max(sets, _LANES)

    def spread(self, how: int, sets: Sets, fields: Floats) -> None:
        if how == NEAREST:
            place_members(sets, fields[0], np.inf, False)
            _nearest(self._branches, fields[0])
        else:
            place_members(sets, fields[1], 0.0, True)
            _summed(self._branches, *fields)

    def within(self, how: int, sets: Sets) -> Floats:
        if how != NEAREST:
            return self._over_branches(sets, True)
        sums, (first, second) = np.empty(sets.size), self.fields(how)
        for span, some in self.turns(sets):
            place_members(some, first, np.inf, False)
            _nearest_other(self._branches, first, second)
            gather_own(some, second, sums[span])
        return sums

    def tree_length(self, sets: Sets) -> Floats:
        return self._over_branches(sets, False)

    def _over_branches(self, sets: Sets, by_pairs: bool) -> Floats:
        sums, below = np.zeros(sets.size + _LANES), self.fields(SUMMED)[0]
        for span, some in self.turns(sets):
            place_members(some, below, 0.0, True)
            _add_branches(self._branches, below, by_pairs, sums[span])
        return sums[: sets.size]


@inline
def _less(one: float, other: float) -> float:
    return one if one < other else other  # which, unlike `min`, compiles to vector code


@kernel
def _nearest(tree: Branches, field: Floats) -> None:
    for node in range(len(field) - 1, 0, -1):
        own, above, length = field[node], field[tree.parents[node]], tree.lengths[node]
        for lane in range(_LANES):
            above[lane] = _less(own[lane] + length, above[lane])
    for node in range(1, len(field)):
        own, above, length = field[node], field[tree.parents[node]], tree.lengths[node]
        for lane in range(_LANES):
            own[lane] = _less(above[lane] + length, own[lane])


@kernel
def _nearest_other(tree: Branches, first: Floats, second: Floats) -> None:
    """Leave in `second` each member's distance from the nearest other.

    On the way up, a node gets its distances from the nearest members below two different children.
    On the way down, the way through its parent joins those.
    """
    for node in range(len(second)):
        for lane in range(_LANES):
            second[node, lane] = np.inf
    for node in range(len(first) - 1, 0, -1):
        own, length = first[node], tree.lengths[node]
        best, next_best = first[tree.parents[node]], second[tree.parents[node]]
        for lane in range(_LANES):
            offer, old = own[lane] + length, best[lane]
            next_best[lane] = _less(offer if offer > old else old, next_best[lane])
            best[lane] = _less(offer, old)
    for node in range(1, len(first)):
        own, own_next, length = first[node], second[node], tree.lengths[node]
        best, next_best = first[tree.parents[node]], second[tree.parents[node]]
        for lane in range(_LANES):
            old, top, top_next = own[lane], best[lane], next_best[lane]
            offer = length + (top_next if old + length == top else top)
            own_next[lane] = _less(offer if offer > old else old, own_next[lane])
            own[lane] = _less(offer, old)


@kernel
def _summed(tree: Branches, field: Floats, below: Floats) -> None:
    """`below` comes with the members' weights. The way up sums the distances below each node."""
    for node in range(len(field)):
        for lane in range(_LANES):
            field[node, lane] = 0.0
    for node in range(len(field) - 1, 0, -1):
        parent, length = tree.parents[node], tree.lengths[node]
        for lane in range(_LANES):
            field[parent, lane] += field[node, lane] + length * below[node, lane]
            below[parent, lane] += below[node, lane]
    for node in range(1, len(field)):
        parent, length = tree.parents[node], tree.lengths[node]
        for lane in range(_LANES):
            outside = field[parent, lane] - (field[node, lane] + length * below[node, lane])
            field[node, lane] += outside + length * (below[0, lane] - below[node, lane])


@kernel
def _add_branches(tree: Branches, below: Floats, by_pairs: bool, sums: Floats) -> None:
    """Count each branch for the ordered pairs that it parts, or once if a member is below it."""
    for node in range(len(below) - 1, 0, -1):
        own, above = below[node], below[tree.parents[node]]
        for lane in range(_LANES):
            above[lane] += own[lane]
    for node in range(1, len(below)):
        own, whole, length = below[node], below[0], tree.lengths[node]
        for lane in range(_LANES):
            if by_pairs:
                sums[lane] += length * 2 * own[lane] * (whole[lane] - own[lane])
            else:
                sums[lane] += length if own[lane] > 0 else 0.0
