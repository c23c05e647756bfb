"""Relax, NoLoops, NoDoubles, and the triple-edge phase between them.

A phase function makes one turn of its procedure's loop and returns the outcome. It chooses among
a number of candidates that is the same throughout the class, so that refusing an invalid one is
the f-rejection.
"""

from sampler.inc.counts import Marks, free_pairs, loopless_paths, second_stars
from sampler.inc.multigraph import (
    DOUBLE,
    LOOP,
    TRIPLE,
    Multigraph,
    add_edge,
    multiplicity,
    random_single_edge,
    remove_edge,
    single_points,
)
from sampler.inc.outcomes import (
    B_REJECTION,
    CLASS_B_SWITCHING,
    D_SWITCHING,
    F_REJECTION,
    FINISHED,
    L_SWITCHING,
    RARE_TYPE,
    T_SWITCHING,
)
from sampler.inc.plan import (
    FIRST_STARS,
    LOOP_PAIRS,
    LOOP_PATHS,
    SECOND_STARS,
    SHARE_UNIT,
    SwitchingPlan,
    lower_bound,
)
from sampler.kernels.arrays import UInt64s, int64
from sampler.kernels.draws import below, coin
from sampler.kernels.jit import inline, kernel


@kernel
def loosen(stream: UInt64s, bound: int, count: int) -> bool:
    """Loosen: forget the last part of an anchoring, which was one of `count`, or reject."""
    return bound > 0 and coin(stream, bound, count)


@kernel
def relax(graph: Multigraph, marks: Marks, plan: SwitchingPlan, k: int, stream: UInt64s) -> bool:
    """Relax, for an anchoring of two k-stars: loosen the second star, then the first."""
    group = graph.group[marks.anchor[0, 0]]
    bound = lower_bound(plan, FIRST_STARS[k, group], graph.counts)
    return loosen_second_star(graph, marks, plan, k, stream) and loosen(
        stream, bound, graph.stars[group, k]
    )


@kernel
def loosen_second_star(
    graph: Multigraph, marks: Marks, plan: SwitchingPlan, k: int, stream: UInt64s
) -> bool:
    bound = lower_bound(plan, SECOND_STARS[k, graph.group[marks.anchor[0, 0]]], graph.counts)
    return loosen(stream, bound, second_stars(graph, marks, k, plan.tolerated[k]))


@kernel
def no_loops(graph: Multigraph, marks: Marks, plan: SwitchingPlan, stream: UInt64s) -> int:
    """Take a step of NoLoops, which turns a loop at v2, v1v4 and v3v5 into v1v2, v2v3, v4v5."""
    if graph.counts[LOOP] == 0:
        return FINISHED
    if single_points(graph) == 0:
        return F_REJECTION
    v2 = _random_defect(graph, LOOP, stream)[0]
    v1, v4 = random_single_edge(graph, stream)
    v3, v5 = random_single_edge(graph, stream)
    if v1 in (v2, v3, v5) or v4 in (v2, v3, v5) or v2 in (v3, v5):
        return F_REJECTION
    if multiplicity(graph, v1, v2) or multiplicity(graph, v2, v3) or multiplicity(graph, v4, v5):
        return F_REJECTION
    for u, v in ((v2, v2), (v1, v4), (v3, v5)):
        remove_edge(graph, u, v)
    for u, v in ((v1, v2), (v2, v3), (v4, v5)):
        add_edge(graph, u, v)
    marks.anchor[0, 0], marks.anchor[0, 1], marks.anchor[0, 2] = v2, v1, v3
    pairs = free_pairs(graph, marks, 1, 3, v1, v3)
    if not loosen(stream, lower_bound(plan, LOOP_PAIRS, graph.counts), pairs):
        return B_REJECTION
    if not loosen(stream, lower_bound(plan, LOOP_PATHS, graph.counts), loopless_paths(graph)):
        return B_REJECTION
    return L_SWITCHING


@inline
def no_triples(
    graph: Multigraph, marks: Marks, plan: SwitchingPlan, top: int, stream: UInt64s
) -> int:
    """The triple-edge phase, which began with `top` of them."""
    triples = graph.counts[TRIPLE]
    if triples < top and plan.tolerated[TRIPLE]:
        if coin(stream, plan.shares[1 + triples, graph.counts[DOUBLE]], SHARE_UNIT):
            return RARE_TYPE
    return switch_to_stars(graph, marks, plan, TRIPLE, stream) if triples else FINISHED


@inline
def no_doubles(
    graph: Multigraph, marks: Marks, plan: SwitchingPlan, top: int, stream: UInt64s
) -> int:
    """Take a step of NoDoubles, which began with `top` double edges."""
    doubles = graph.counts[DOUBLE]
    if doubles < top and coin(stream, plan.shares[0, doubles], SHARE_UNIT):
        return RARE_TYPE
    return switch_to_stars(graph, marks, plan, DOUBLE, stream) if doubles else FINISHED


@kernel
def switch_to_stars(
    graph: Multigraph, marks: Marks, plan: SwitchingPlan, k: int, stream: UInt64s
) -> int:
    """A d- or t-switching: a k-fold edge uv and k edges ab become the edges ua and vb."""
    if not _choose_stars(graph, marks, plan, k, stream):
        return F_REJECTION
    anchor = marks.anchor
    doubled = doubling_star = 0
    for leaf in range(1, k + 1):
        for star in range(2):
            existing = multiplicity(graph, anchor[star, 0], anchor[star, leaf])
            doubled += existing
            doubling_star += star * existing
    if doubled > (plan.class_b and k == DOUBLE):
        return F_REJECTION
    for leaf in range(1, k + 1):
        remove_edge(graph, anchor[0, 0], anchor[1, 0])
        remove_edge(graph, anchor[0, leaf], anchor[1, leaf])
        for star in range(2):
            add_edge(graph, anchor[star, 0], anchor[star, leaf])
    if doubled:
        # The star with the double edge comes first. All pairings have as many of those.
        for place in range(k + 1):
            anchor[0, place] = anchor[doubling_star, place]
        kept = loosen_second_star(graph, marks, plan, k, stream)
        return CLASS_B_SWITCHING if kept else B_REJECTION
    if not relax(graph, marks, plan, k, stream):
        return B_REJECTION
    return D_SWITCHING if k == DOUBLE else T_SWITCHING


@inline
def _choose_stars(
    graph: Multigraph, marks: Marks, plan: SwitchingPlan, k: int, stream: UInt64s
) -> bool:
    """Fill the anchor with a k-fold edge, its heavy end first, and k single edges.

    False if any vertex comes up twice.
    """
    if single_points(graph) == 0:
        return False
    anchor, group = marks.anchor, graph.group
    u, v = _random_defect(graph, k, stream)
    if group[u] < group[v] or (group[u] == group[v] and below(stream, 2)):
        u, v = v, u
    anchor[0, 0], anchor[1, 0] = u, v
    for leaf in range(1, k + 1):
        a, b = random_single_edge(graph, stream)
        if plan.bipartite and group[a] == group[u]:
            a, b = b, a
        for place in range(leaf):
            if anchor[0, place] in (a, b) or anchor[1, place] in (a, b):
                return False
        anchor[0, leaf], anchor[1, leaf] = a, b
    return True


@inline
def _random_defect(graph: Multigraph, kind: int, stream: UInt64s) -> tuple[int, int]:
    index = below(stream, graph.counts[kind])
    return int64(graph.defects[kind, index, 0]), int64(graph.defects[kind, index, 1])
