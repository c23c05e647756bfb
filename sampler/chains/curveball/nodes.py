"""The nodes that trade, and whom each may be paired with.

An undirected graph has one side of nodes. The other kinds have two, tails and heads, and trade
within each; a digraph is a bipartite graph in which no node may join its own twin. Each side is
sorted by falling degree, drops its isolated vertices and is padded to an even size.

A node is a run of cells in one array: a header, then a slot for each edge. It is named by the
index of its first cell, so that one cache miss fetches a small node whole.
"""

from typing import NamedTuple

import numpy as np

from sampler.errors import OutOfReach
from sampler.kernels.arrays import Int32s, UInt32s
from sampler.models import Model
from sampler.realization.arcs import arc_degrees

HEADER = 4  # nodes are padded to multiples of this, so no header straddles two cache lines
_MAX_CELLS = 2**32 - 1


class NodeLayout(NamedTuple):
    nodes: UInt32s  # in order, and then the number of cells
    vertices: Int32s  # of the nodes in order, like `twins`
    twins: UInt32s  # the node that this one may never join; itself, if there is no other
    choices: UInt32s  # [round % 3, pair]: among how many waiting nodes the partner is drawn
    triples: UInt32s  # rows of three tails that alone share their out-degree and in-degree
    first_head: int  # its position; 0 for an undirected graph


def side_degrees(model: Model) -> tuple[Int32s, ...]:
    """Return the degrees of all vertices, for each side."""
    return arc_degrees(model)[: 1 if model.kind == "undirected" else 2]


def lay_out(model: Model, edges: Int32s, ties: Int32s | None = None) -> tuple[NodeLayout, UInt32s]:
    """The layout, and the edges in terms of its nodes. `ties` ranks vertices of equal degrees."""
    sides = side_degrees(model)
    vertices, degrees, places, placed = [], [], [], 0
    for own, other in zip(sides, sides[::-1], strict=True):
        ranking = [-other, -own] if ties is None else [ties, -other, -own]
        ranked = np.lexsort(ranking)[: np.count_nonzero(own)].astype(np.int32)
        place_of = np.zeros(model.vertex_count, np.uint32)
        place_of[ranked] = placed + np.arange(len(ranked))
        places.append(place_of)
        vertices.append(np.pad(ranked, (0, len(ranked) % 2)))
        degrees.append(np.pad(own[ranked], (0, len(ranked) % 2)))
        placed += len(vertices[-1])

    sizes = HEADER + -(-np.concatenate(degrees) // HEADER) * HEADER
    nodes = np.append(0, np.cumsum(sizes, dtype=np.int64))
    if nodes[-1] + HEADER > _MAX_CELLS:
        raise OutOfReach(f"curveball would need {nodes[-1] * 4e-9:.0f} GB, past its limit of 17")
    nodes = nodes.astype(np.uint32)
    twins = nodes[:-1].copy()
    triples: np.ndarray = np.empty((0, 3), np.uint32)
    if model.kind == "directed":
        both = np.flatnonzero((sides[0] > 0) & (sides[1] > 0))
        both = both[np.argsort(places[0][both])]  # so that `firsts` are first in the layout
        tails, heads = places[0][both], places[1][both]
        twins[tails], twins[heads] = nodes[heads], nodes[tails]
        keys = sides[0][both].astype(np.int64) << 32 | sides[1][both]
        _, firsts, counts = np.unique(keys, return_index=True, return_counts=True)
        triples = nodes[tails[firsts[counts == 3], None] + np.arange(3)]
    choices = np.concatenate([_choices(side) for side in degrees], axis=1)
    first_head = len(vertices[0]) if len(sides) == 2 else 0
    layout = NodeLayout(nodes, np.concatenate(vertices), twins, choices, triples, first_head)
    ends = [nodes[places[0]][edges[:, 0]], nodes[places[-1]][edges[:, 1]]]
    return layout, np.stack(ends, axis=1)


def _choices(degrees: Int32s) -> UInt32s:
    """Return among how many nodes each partner is drawn, in each of three kinds of round.

    Rounds take turns at pairing any nodes, nodes of like rank and nodes of like degree.

    The first alone reaches every graph, but slowly: a hub gives a leaf one edge a trade, and in
    a nearly forced graph only nodes of almost equal degree have anything to trade.
    """
    position = np.arange(0, len(degrees), 2)
    waiting = len(degrees) - position - 1
    equals = np.searchsorted(-degrees, -degrees[position], side="right") - position - 1
    return np.minimum([waiting, 2 * position + 5, equals + 3], waiting).astype(np.uint32)
