"""INC-POWERLAW's first stage: multiple edges between heavy vertices, and loops on them.

A class fixes the multiplicity of each heavy multiple edge and loop, and nothing else. These
phases come before the books are opened, and may make light defects of any multiplicity.
"""

from sampler.inc.counts import Marks
from sampler.inc.multigraph import HEAVY, Multigraph, degree, ends, multiplicity, redirect
from sampler.inc.outcomes import (
    B_REJECTION,
    F_REJECTION,
    FINISHED,
    HEAVY_EDGE_MADE_SINGLE,
    HEAVY_EDGE_REMOVED,
    HEAVY_LOOP_SWITCHING,
)
from sampler.inc.phases import loosen
from sampler.inc.plan import SwitchingPlan
from sampler.kernels.arrays import UInt64s
from sampler.kernels.draws import below, coin
from sampler.kernels.jit import inline, kernel


@kernel
def no_heavy_edges(
    graph: Multigraph, marks: Marks, plan: SwitchingPlan, i: int, stream: UInt64s
) -> int:
    """Take away the first heavy multiple edge ij at i, and perhaps put a single one back."""
    j = survey(graph, marks, i, i)[2]
    if j < 0:
        return FINISHED
    outcome = m_way_switching(graph, marks, plan, i, j, stream)
    if outcome != FINISHED:
        return outcome
    if plan.heavy_pairs <= 0:
        return B_REJECTION
    if coin(stream, plan.heavy_pairs, plan.heavy_pairs + degree(graph, i) * degree(graph, j)):
        return HEAVY_EDGE_REMOVED
    a = ends(graph, graph.start[i] + below(stream, degree(graph, i)))[1]
    b = ends(graph, graph.start[j] + below(stream, degree(graph, j)))[1]
    if _blocks(graph, i, a, b) > 1 or _blocks(graph, j, b, a) > 1:
        return F_REJECTION
    _exchange(graph, i, a, j, b)
    kept = loosen(stream, plan.heavy_pairs, one_way_switchings(graph, plan, i, j))
    return HEAVY_EDGE_MADE_SINGLE if kept else B_REJECTION


@kernel
def no_heavy_loops(
    graph: Multigraph, marks: Marks, plan: SwitchingPlan, i: int, stream: UInt64s
) -> int:
    """Take away all loops at i."""
    if multiplicity(graph, i, i) == 0:
        return FINISHED
    outcome = m_way_switching(graph, marks, plan, i, i, stream)
    return HEAVY_LOOP_SWITCHING if outcome == FINISHED else outcome


@kernel
def m_way_switching(
    graph: Multigraph, marks: Marks, plan: SwitchingPlan, i: int, j: int, stream: UInt64s
) -> int:
    """Turn each copy of ij and a uniform pair ab into ia and jb, loosening after each."""
    while multiplicity(graph, i, j):
        a, b = ends(graph, below(stream, len(graph.owner)))
        if _blocks(graph, i, a, b) or _blocks(graph, j, b, a):
            return F_REJECTION
        _exchange(graph, i, j, a, b)
        bound, count = ways_back(graph, marks, len(plan.heavy), i, j)
        if not loosen(stream, bound, count):
            return B_REJECTION
    return FINISHED


@kernel
def ways_back(graph: Multigraph, marks: Marks, heavy: int, i: int, j: int) -> tuple[int, int]:
    """A lower bound for the class, and the count, of the ways to make one more copy of ij.

    Each takes a free point at i and another at j, which do not both lead to heavy vertices.
    """
    free_i, heavy_i, _ = survey(graph, marks, i, j)
    free_j, heavy_j, _ = survey(graph, marks, j, i)
    same = 1 if i == j else 0
    others = heavy - 2 + same
    ways = free_i * (free_j - same)
    worst = min(others, free_i) * (min(others, free_j) - same)
    return ways - worst, ways - heavy_i * (heavy_j - same)


@kernel
def survey(graph: Multigraph, marks: Marks, i: int, j: int) -> tuple[int, int, int]:
    """The free points of i, those of them that lead to heavy vertices, and the first partner.

    A point is free unless it leads to j or lies in a heavy defect. The first partner is the
    lowest heavy vertex, other than j, that has a multiple edge to i, or else -1.
    """
    light = singles = 0
    partner = -1
    for point in range(graph.start[i], graph.start[i + 1]):
        v = ends(graph, point)[1]
        if graph.group[v] != HEAVY:
            light += 1
        elif v != i and v != j:
            marks.slot[v] += 1
            singles += (marks.slot[v] == 1) - (marks.slot[v] == 2)
            if marks.slot[v] == 2 and (partner < 0 or v < partner):
                partner = v
    for point in range(graph.start[i], graph.start[i + 1]):
        if graph.group[graph.neighbours[point]] == HEAVY:
            marks.slot[graph.neighbours[point]] = 0
    return light + singles, singles, partner


@kernel
def one_way_switchings(graph: Multigraph, plan: SwitchingPlan, i: int, j: int) -> int:
    """How many ordered pairs ab could switch the single edge ij away."""
    total = len(graph.owner)
    for v in plan.heavy:
        light = 0
        near_i, near_j = v == i, v == j
        for point in range(graph.start[v], graph.start[v + 1]):
            w = graph.neighbours[point]
            light += graph.group[w] != HEAVY
            near_i |= w == i
            near_j |= w == j
        total -= graph.start[v + 1] - graph.start[v] - light + light * (near_i + near_j)
    return total


@kernel
def _blocks(graph: Multigraph, i: int, a: int, b: int) -> int:
    """Count what bars a: 0 if it is light; else the edges ia, or 2 if a is i or meets a heavy b."""
    if graph.group[a] != HEAVY:
        return 0
    return 2 if a == i or graph.group[b] == HEAVY else multiplicity(graph, i, a)


@inline
def _exchange(graph: Multigraph, u: int, v: int, a: int, b: int) -> None:
    """Turn uv and ab into ua and vb."""
    for end, old, new in ((u, v, a), (v, u, b), (a, b, u), (b, a, v)):
        redirect(graph, end, old, new)
