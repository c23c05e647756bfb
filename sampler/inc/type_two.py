"""INC-REG's type II switching, and the type probabilities of its double-edge phase."""

from collections.abc import Hashable
from fractions import Fraction
from typing import Any

import numpy as np

from sampler.inc.bounds import Bound
from sampler.inc.counts import Marks
from sampler.inc.multigraph import DOUBLE, Multigraph, add_edge, multiplicity, remove_edge
from sampler.inc.outcomes import B_REJECTION, F_REJECTION, TYPE_II_SWITCHING
from sampler.inc.phases import loosen_second_star
from sampler.inc.plan import SHARE_UNIT, SwitchingPlan
from sampler.inc.rare import RareTypes, onward, share_of
from sampler.kernels.arrays import UInt64s
from sampler.kernels.draws import below


class TypeTwo(RareTypes):
    """Makes switchings of type II. It lowers `limit` to where their probabilities exist."""

    def __init__(self, degree: int, points: int, first: Bound, second: Bound, limit: int) -> None:
        self.degree, self.points, self.first, self.second = degree, points, first, second
        shares = []
        for doubles in range(limit):
            if min(first.at(0, doubles), second.at(0, doubles)) <= 0:
                break
            share = share_of(4 * self.candidates(doubles), self.class_a_bound(doubles))
            singles = points - 4 * doubles
            if share >= SHARE_UNIT or (doubles and self.class_b_bound(doubles) >= singles**2):
                break
            shares.append(share)
        self.limit = len(shares)
        self.shares = np.array([[*shares, 0]], np.int64)

    def candidates(self, doubles: int) -> int:
        d = self.degree
        return 4 * doubles * (d - 2) * max(d - 3, 0) * (d - 1) ** 2

    def class_a_bound(self, doubles: int) -> int:
        return self.first.at(0, doubles) * self.second.at(0, doubles)

    def class_b_bound(self, doubles: Any) -> Any:
        """Return the bound on switchings of class B, for each double edge."""
        return 4 * (self.degree - 2) * self.second.at(0, doubles)

    def chances(self, doubles: int, triples: int, top: int) -> dict[Hashable, Fraction]:
        type_one = 1 - Fraction(int(self.shares[0, doubles]), SHARE_UNIT)
        by_class_b = type_one * self.class_b_bound(doubles) / (self.points - 4 * doubles) ** 2
        return {"II": (1 - by_class_b) * 4 * self.candidates(doubles) / self.class_a_bound(doubles)}

    def switch(
        self, kind: Any, graph: Multigraph, marks: Marks, plan: SwitchingPlan, stream: UInt64s
    ) -> int:
        """A d-switching on a double edge uv and two paths u a b, so that both ua are doubled."""
        u, v = graph.defects[DOUBLE, below(stream, graph.counts[DOUBLE])].tolist()
        if below(stream, 2):
            u, v = v, u
        a1 = onward(graph, u, [v, v], stream)
        a2 = onward(graph, u, [v, v, a1], stream)
        b1, b2 = onward(graph, a1, [u], stream), onward(graph, a2, [u], stream)
        wanted = {(u, a1): 1, (u, a2): 1, (a1, b1): 1, (a2, b2): 1, (v, b1): 0, (v, b2): 0}
        if len({u, v, a1, a2, b1, b2}) < 6:
            return F_REJECTION
        if any(multiplicity(graph, *pair) != edges for pair, edges in wanted.items()):
            return F_REJECTION
        for pair in ((u, v), (u, v), (a1, b1), (a2, b2)):
            remove_edge(graph, *pair)
        for pair in ((u, a1), (u, a2), (v, b1), (v, b2)):
            add_edge(graph, *pair)
        marks.anchor[0, :3] = u, a1, a2
        kept = loosen_second_star(graph, marks, plan, DOUBLE, stream)
        return TYPE_II_SWITCHING if kept else B_REJECTION
