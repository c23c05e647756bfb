"""Judging the length of a chain of swaps on a graph that was built from the model."""

from collections.abc import Callable

import numpy as np

from sampler.chains.curveball.nodes import lay_out
from sampler.chains.curveball.pilot import Evidence, run_pilot
from sampler.chains.swaps.moves import write_edges
from sampler.chains.swaps.points import lay_points, pairings
from sampler.ends import link_ends
from sampler.kernels.arrays import Int32s, UInt32s, UInt64s
from sampler.models import Model

_WORDS = {"forbidden": "forbidden pairs", "blocks": "blocks", "mutual": "mutual arcs"}
_MOST_SLOWDOWN = 20
SECONDS_TO_CONVERT = 100e-9  # an edge, to a pairing and back


def pilot_from(
    model: Model,
    edges: Int32s,
    move: Callable[[UInt64s, Int32s, int], object],
    expected: int,
    round_cost: float,
) -> Evidence | None:
    """Curveball's pilot, with `move(streams, pairings, rounds)` in place of its trades."""
    layout, start = lay_out(model, edges)
    points = lay_points(model, model.ends_of(edges))
    vertices = np.zeros(layout.nodes[-1], np.int32)
    vertices[layout.nodes[:-1]] = layout.vertices
    nodes = np.zeros((2, model.vertex_count), np.uint32)  # as a tail, and as a head
    for side in (0, 1):
        nodes[side, edges[:, side]] = start[:, side]
    if model.kind == "undirected":
        nodes[:] = nodes.max(axis=0)

    def advance(streams: UInt64s, graphs: UInt32s, first: int, last: int) -> None:
        pairs = vertices[graphs]
        ends = link_ends(pairs.reshape(-1, 2), model.kind, None, False)
        mates = pairings(ends.reshape(pairs.shape))
        move(streams, mates, last - first)
        write_edges(points, mates, pairs)
        graphs[:] = nodes[[0, 1], pairs]

    return run_pilot(layout, start, expected, round_cost, advance)


def named_extras(model: Model) -> str:
    """The constraints that a pilot does not see, in words."""
    return " and ".join(_WORDS[name] for name in _WORDS if name in model.constraints)


def slowdown(model: Model, links: int) -> float:
    """Estimate how much longer swaps take, as forbidden and mutual pairs leave fewer free."""
    sides = [int(np.count_nonzero(degrees)) for degrees in model.sequences.values()]
    pairs = sides[0] * sides[-1] / (2 if model.kind == "undirected" else 1)
    taken = (2 * links if model.mutual else links) + len(model.forbidden)
    plainly_free = max(pairs - model.edge_count, 1)
    return min((plainly_free / max(pairs - taken, 1)) ** 2, _MOST_SLOWDOWN)
