"""INC-POWERLAW's boosters, which make the anchorings whose two stars are joined by edges.

With them the backward count runs over all disjoint pairs of stars, and has a good lower bound
even where a hub is adjacent to nearly every vertex that matters.
"""

from collections.abc import Hashable, Iterator
from fractions import Fraction
from itertools import combinations_with_replacement, permutations
from math import factorial, perm, prod

import numpy as np

from sampler.inc.bounds import Bound
from sampler.inc.counts import Marks, free_pairs
from sampler.inc.multigraph import HEAVY, LIGHT, Multigraph, add_edge, multiplicity, remove_edge
from sampler.inc.outcomes import B_REJECTION, D_BOOSTER, F_REJECTION, FINISHED, T_BOOSTER
from sampler.inc.phases import loosen, relax
from sampler.inc.plan import SHARE_UNIT, SwitchingPlan
from sampler.inc.profile import Profile, Ranking
from sampler.inc.rare import RareTypes, heads, onward, share_of
from sampler.kernels.arrays import UInt64s
from sampler.kernels.draws import below

# How many edges join the two centres, and then each pair of corresponding leaves.
Pattern = tuple[int, ...]

TOLERATED = {2: 2, 3: 1}  # by k, the highest multiplicity in a pattern


def patterns(k: int) -> Iterator[Pattern]:
    """List the patterns: 17 for double edges and 7 for triple ones, as leaves have no order."""
    multiplicities = range(TOLERATED[k] + 1)
    for leaves in combinations_with_replacement(multiplicities, k):
        yield from ((centres, *leaves) for centres in multiplicities if centres or any(leaves))


class Boosters(RareTypes):
    """Makes the boosters of every pattern. `star_bounds` has the two bounds of each group."""

    def __init__(
        self, profile: Profile, k: int, star_bounds: list[tuple[Bound, Bound]], pair_bound: int
    ) -> None:
        self.profile, self.k = profile, k
        self.star_bounds, self.pair_bound = star_bounds, pair_bound
        self.weights = {pattern: self._weight(pattern) for pattern in patterns(k)}

    def _weight(self, pattern: Pattern) -> Fraction:
        """The candidates of a pattern, over the ways in which each of its anchorings is kept."""
        joined = [edges for edges in pattern[1:] if edges]
        candidates = sum(self.profile.centre_choices(self.k + pattern[0]))
        candidates *= prod(self.profile.everyone.stars(1 + edges) ** 2 for edges in joined)
        insertions = sum(pattern) + 2 * len(joined)
        ways = prod(map(factorial, pattern)) * self.pair_bound**insertions
        return Fraction(len(set(permutations(pattern[1:]))) * candidates, ways)

    def kept_anchorings(self, doubles: int, triples: int) -> int:
        """The sum, over a multigraph's anchorings, of the chance that Relax keeps it."""
        return sum(
            (1 + group)
            * max(first.at(0, doubles, triples), 0)
            * max(second.at(0, doubles, triples), 0)
            for group, (first, second) in enumerate(self.star_bounds)
        )

    def switch(
        self, kind: Pattern, graph: Multigraph, marks: Marks, plan: SwitchingPlan, stream: UInt64s
    ) -> int:
        """Choose two stars' vertices, insert the pattern's edges one by one, and relax."""
        stars = self.choose_stars(kind, graph, stream)
        if stars is None:
            return F_REJECTION
        marks.anchor[:, : self.k + 1] = stars
        present, missing = pattern_edges(kind, stars)
        for x, y in missing:
            outcome = insert_edge(graph, marks, self.k, present, x, y, self.pair_bound, stream)
            if outcome != FINISHED:
                return outcome
            present.append((x, y))
        if not relax(graph, marks, plan, self.k, stream):
            return B_REJECTION
        return D_BOOSTER if self.k == 2 else T_BOOSTER

    def choose_stars(
        self, pattern: Pattern, graph: Multigraph, stream: UInt64s
    ) -> list[list[int]] | None:
        """Draw two lists of a centre and its leaves, or None for an f-rejection.

        Leaves that the pattern leaves unjoined are neighbours of their centres already.
        """
        profile, points = self.profile, self.k + pattern[0]
        both_light, one_heavy = profile.centre_choices(points)
        group = HEAVY if heads(stream, Fraction(one_heavy, both_light + one_heavy)) else LIGHT
        stars = []
        for centres in (profile.group(group), profile.light):
            centre = weighted_vertex(graph, centres, points, stream)
            leaves: list[int] = []
            for edges in pattern[1:]:  # those with none come first
                if edges:
                    leaves.append(weighted_vertex(graph, profile.everyone, 1 + edges, stream))
                else:
                    leaves.append(onward(graph, centre, leaves, stream))
            stars.append([centre, *leaves])
        present, missing = pattern_edges(pattern, stars)
        across = list(zip(*stars, strict=True))
        valid = (
            len({*stars[0], *stars[1]}) == 2 * self.k + 2
            and all(multiplicity(graph, x, y) == 1 for x, y in present)
            and not any(multiplicity(graph, x, y) for x, y in missing + across)
            and not any(
                edges > 1 and graph.group[x] == graph.group[y] == HEAVY
                for edges, (x, y) in zip(pattern, across, strict=True)
            )
        )
        return stars if valid else None


class DoubleBoosters(Boosters):
    """Makes boosters of double edges. They lead up the classes, so those above set the chance."""

    def solve(self, limit: int) -> bool:
        """Fill in the shares below `limit` double edges. False if one is above a half."""
        self.shares = np.zeros((1, limit + 1), np.int64)
        if limit and self.kept_anchorings(limit - 1, 0) == 0:
            return False
        by_new_doubles = [
            sum(weight for pattern, weight in self.weights.items() if pattern.count(2) == new)
            for new in range(4)
        ]
        for doubles in reversed(range(limit)):
            rates = self.anchoring_rates(doubles, limit)
            total = Fraction(sum(a * b for a, b in zip(by_new_doubles, rates, strict=False)))
            if 2 * total > 1:
                return False
            self.shares[0, doubles] = share_of(total.numerator, total.denominator)
        return True

    def anchoring_rates(self, doubles: int, top: int) -> list[Fraction]:
        """How often an anchoring with 0 to 3 more double edges is made, for each visit here."""
        rates = [Fraction(1, self.kept_anchorings(doubles, 0))]
        for above in range(doubles + 1, min(doubles + 4, top)):
            candidates = 4 * above * (self.profile.points - 4 * above) ** 2
            main_type = SHARE_UNIT - int(self.shares[0, above])
            step = Fraction(candidates * SHARE_UNIT, main_type * self.kept_anchorings(above, 0))
            rates.append(rates[-1] * step)
        return rates

    def chances(self, doubles: int, triples: int, top: int) -> dict[Hashable, Fraction]:
        rates = self.anchoring_rates(doubles, top)
        return {
            pattern: weight * rates[pattern.count(2)]
            for pattern, weight in self.weights.items()
            if pattern.count(2) < len(rates)
        }


class TripleBoosters(Boosters):
    """Makes boosters that stay in their class. A class where they exceed 1 always rejects."""

    def solve(self, double_limit: int, triple_limit: int) -> None:
        self.total = total = Fraction(sum(self.weights.values()))
        self.shares = np.full((triple_limit + 1, double_limit + 1), SHARE_UNIT, np.int64)
        for triples in range(triple_limit):
            for doubles in range(double_limit + 1):
                kept = self.kept_anchorings(doubles, triples) * total.denominator
                if kept <= total.numerator:
                    break
                self.shares[triples, doubles] = share_of(total.numerator, kept)

    def chances(self, doubles: int, triples: int, top: int) -> dict[Hashable, Fraction]:
        kept = self.kept_anchorings(doubles, triples)
        if kept <= self.total or self.shares[triples, doubles] == SHARE_UNIT:
            return {}
        return {pattern: weight / kept for pattern, weight in self.weights.items()}


def pattern_edges(
    pattern: Pattern, stars: list[list[int]]
) -> tuple[list[tuple[int, int]], list[tuple[int, int]]]:
    """The edges of an anchoring that a booster finds in place, and those that it inserts."""
    present: list[tuple[int, int]] = []
    missing = []
    for place, edges in enumerate(pattern):
        missing += [(stars[0][place], stars[1][place])] * edges
        if place:
            (missing if edges else present).extend((star[0], star[place]) for star in stars)
    return present, missing


def insert_edge(
    graph: Multigraph,
    marks: Marks,
    k: int,
    present: list[tuple[int, int]],
    x: int,
    y: int,
    bound: int,
    stream: UInt64s,
) -> int:
    """Turn xa and yb into xy and ab, for a and b outside the anchor, and loosen ab."""
    a, b = (
        onward(graph, end, [u + v - end for u, v in present if end in (u, v)], stream)
        for end in (x, y)
    )
    anchored = marks.anchor[:, : k + 1].ravel().tolist()
    if a == b or a in anchored or b in anchored or multiplicity(graph, a, b):
        return F_REJECTION
    if multiplicity(graph, x, a) > 1 or multiplicity(graph, y, b) > 1:
        return F_REJECTION
    remove_edge(graph, x, a)
    remove_edge(graph, y, b)
    add_edge(graph, x, y)
    add_edge(graph, a, b)
    kept = loosen(stream, bound, free_pairs(graph, marks, 2, k + 1, x, y))
    return FINISHED if kept else B_REJECTION


def weighted_vertex(graph: Multigraph, among: Ranking, points: int, stream: UInt64s) -> int:
    """A vertex, in proportion to its ways of choosing that many points in order."""
    left = among.stars(points)
    for degree, count in zip(among.values, among.counts, strict=True):
        weight = perm(degree, points) * count
        if heads(stream, Fraction(weight, left)):
            break
        left -= weight
    return int(np.flatnonzero(np.diff(graph.start) == degree)[below(stream, count)])
