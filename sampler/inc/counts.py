"""Backward counts: in how many ways an anchoring extends, in time O(Δ²).

Each starts from a total that the multigraph keeps, and corrects it near the anchored vertices.
"""

from typing import NamedTuple

import numpy as np

from sampler.inc.multigraph import (
    LIGHT,
    LOOP,
    Multigraph,
    ends,
    falling,
    is_single,
    multiplicity,
    single_degree,
    single_points,
)
from sampler.kernels.arrays import Int32s, Int64s, UInt8s, int64
from sampler.kernels.jit import inline, kernel

_ALL_ROLES = 0b1111


class Marks(NamedTuple):
    """Holds the work arrays of counting. `barred` and `slot` are all zero between calls."""

    anchor: Int64s  # two stars: [star, 0] is a centre and [star, 1:] are its leaves
    barred: UInt8s  # for each vertex, a bit for each role that it may not take
    listed: Int32s  # how many vertices are barred, and then those vertices
    slot: Int32s  # for each vertex, its row of `tallies`
    tallies: Int32s  # a centre, then how many of its neighbours have each set of barred roles


def blank_marks(vertices: int, largest_degree: int) -> Marks:
    return Marks(
        anchor=np.zeros((2, 4), np.int64),
        barred=np.zeros(vertices, np.uint8),
        listed=np.zeros(min(vertices, 4 * largest_degree + 8) + 1, np.int32),
        slot=np.zeros(vertices, np.int32),
        tallies=np.empty((min(vertices, (3 * largest_degree + 4) * largest_degree) + 1, 8), "i4"),
    )


@kernel
def loopless_paths(graph: Multigraph) -> int:
    """b_ℓ(G, ∅): simple ordered 2-paths whose centre is light and has no loop."""
    total = graph.stars[LIGHT, 2]
    for index in range(graph.counts[LOOP]):
        singles = single_degree(graph, int64(graph.defects[LOOP, index, 0]))
        total -= singles * (singles - 1)
    return total


@kernel
def free_pairs(graph: Multigraph, marks: Marks, stars: int, size: int, x: int, y: int) -> int:
    """b_ℓ(G, uvw): ordered single edges (a, b) with xa and yb non-edges.

    They must also avoid the first `size` vertices of the first `stars` rows of the anchor.
    """
    for star in range(stars):
        for place in range(size):
            _bar(marks, marks.anchor[star, place], _ALL_ROLES)
    for role in range(2):
        v = y if role else x
        for point in range(graph.start[v], graph.start[v + 1]):
            _bar(marks, ends(graph, point)[1], 1 << role)
    total = single_points(graph)
    for index in range(1, marks.listed[0] + 1):
        a = int64(marks.listed[index])
        if marks.barred[a] & 2:
            total -= single_degree(graph, a)
        if marks.barred[a] & 1:
            for point in range(graph.start[a], graph.start[a + 1]):
                b = ends(graph, point)[1]
                total -= not marks.barred[b] & 2 and is_single(graph, a, b)
    _unbar(marks)
    return total


@kernel
def second_stars(graph: Multigraph, marks: Marks, k: int, tolerated: int) -> int:
    """b_d(G, uvw) and b_t: simple ordered k-stars with a light centre that avoid the first star.

    Each vertex may have at most `tolerated` edges to its counterpart in the first star.
    """
    for role in range(k + 1):
        x = marks.anchor[0, role]
        _bar(marks, x, _ALL_ROLES)
        if tolerated == 0 or graph.tied[x] > tolerated:
            for point in range(graph.start[x], graph.start[x + 1]):
                y = ends(graph, point)[1]
                if tolerated == 0 or multiplicity(graph, x, y) > tolerated:
                    _bar(marks, y, 1 << role)
    total, rows, tallies = graph.stars[LIGHT, k], 0, marks.tallies
    for index in range(1, marks.listed[0] + 1):
        y = int64(marks.listed[index])
        if marks.barred[y] & 1 and graph.group[y] == LIGHT:
            total -= falling(single_degree(graph, y), k)
        leaf_roles = marks.barred[y] >> 1
        if leaf_roles == 0:
            continue
        all_single = graph.tied[y] == 0
        for point in range(np.uint32(graph.start[y]), np.uint32(graph.start[y + 1])):
            c = np.uint32(graph.neighbours[point])  # unsigned, so indexing checks no sign
            if graph.group[c] != LIGHT or marks.barred[c] & 1:
                continue
            if all_single or is_single(graph, y, int64(c)):
                row = np.uint32(marks.slot[c])
                if row == 0:
                    rows += 1
                    row = marks.slot[c] = np.uint32(rows)
                    for column in range(8):
                        tallies[row, column] = 0 if column else c
                tallies[row, leaf_roles] += 1
    for index in range(1, rows + 1):
        centre = int64(np.uint32(tallies[index, 0]))
        singles = single_degree(graph, centre)
        total += _ways_to_fill(tallies[index], singles, k) - falling(singles, k)
        marks.slot[centre] = 0
    _unbar(marks)
    return total


@inline
def _ways_to_fill(tally: Int32s, singles: int, k: int) -> int:
    """Distinct neighbours for the k leaves, by inclusion and exclusion over which coincide."""
    first = singles - tally[1] - tally[3] - tally[5] - tally[7]
    second = singles - tally[2] - tally[3] - tally[6] - tally[7]
    first_two = first - tally[2] - tally[6]
    if k == 2:
        return first * second - first_two
    third = singles - tally[4] - tally[5] - tally[6] - tally[7]
    outer_two = first - tally[4] - tally[6]
    last_two = second - tally[4] - tally[5]
    all_three = first_two - tally[4]
    return (
        (first * second - first_two) * third - outer_two * second - last_two * first + 2 * all_three
    )


@inline
def _bar(marks: Marks, v: int, roles: int) -> None:
    if marks.barred[v] == 0:
        marks.listed[0] += 1
        marks.listed[marks.listed[0]] = v
    marks.barred[v] |= roles


@inline
def _unbar(marks: Marks) -> None:
    for index in range(1, marks.listed[0] + 1):
        marks.barred[marks.listed[index]] = 0
    marks.listed[0] = 0
