"""What the rare switchings share. They run in Python, whose integers and fractions are exact."""

from abc import ABC, abstractmethod
from collections.abc import Hashable
from fractions import Fraction
from typing import Any

from sampler.inc.counts import Marks
from sampler.inc.multigraph import Multigraph
from sampler.inc.outcomes import TYPE_REJECTION
from sampler.inc.plan import SHARE_UNIT, SwitchingPlan
from sampler.kernels.arrays import Int64s, UInt64s
from sampler.kernels.draws import below

_DIGIT = 2**62


class RareTypes(ABC):
    """The types of switching in one phase beside the main one, and their probabilities.

    The kernel takes the main type with probability 1 - share / `SHARE_UNIT`. The rest of the
    probability goes to these types, and what they leave of it is a rejection.
    """

    shares: Int64s  # by the numbers of triple and double edges

    @abstractmethod
    def chances(self, doubles: int, triples: int, top: int) -> dict[Hashable, Fraction]:
        """The probability of each type, in a phase that began with `top` defects."""

    @abstractmethod
    def switch(
        self, kind: Any, graph: Multigraph, marks: Marks, plan: SwitchingPlan, stream: UInt64s
    ) -> int:
        """Try a uniform candidate of one type, and return the outcome."""

    def step(
        self, graph: Multigraph, marks: Marks, plan: SwitchingPlan, top: int, stream: UInt64s
    ) -> int:
        doubles, triples = graph.counts[2:].tolist()
        left = Fraction(int(self.shares[triples, doubles]), SHARE_UNIT)
        for kind, chance in self.chances(doubles, triples, top).items():
            if chance > left:
                raise AssertionError("the type probabilities sum to more than their share")
            if chance and heads(stream, chance / left):
                return self.switch(kind, graph, marks, plan, stream)
            left -= chance
        return TYPE_REJECTION


def share_of(numerator: int, denominator: int) -> int:
    """A probability in `SHARE_UNIT`s, rounded up."""
    return -(-numerator * SHARE_UNIT // denominator)


def heads(stream: UInt64s, chance: Fraction) -> bool:
    """True with the given probability: a uniform real, digit by digit, is compared with it."""
    rest = chance.numerator
    while rest:
        digit, rest = divmod(rest * _DIGIT, chance.denominator)
        drawn = below(stream, _DIGIT)
        if drawn != digit:
            return drawn < digit
    return False


def neighbours_of(graph: Multigraph, v: int) -> list[int]:
    return graph.neighbours[graph.start[v] : graph.start[v + 1]].tolist()


def onward(graph: Multigraph, v: int, used: list[int], stream: UInt64s) -> int:
    """Draw where a uniform point of v leads, leaving out one point for each vertex in `used`."""
    options = neighbours_of(graph, v)
    for w in used:
        options.remove(w)
    return options[below(stream, len(options))]
