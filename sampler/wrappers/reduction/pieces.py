"""One view of the three kinds of model, as arcs from tails to heads, and sub-models cut from it."""

from typing import NamedTuple

import numpy as np

from sampler.errors import NotGraphical
from sampler.kernels.arrays import Int32s, Int64s
from sampler.models import Bipartite, Directed, Model, Undirected


class Side(NamedTuple):
    vertices: Int64s
    degrees: Int64s

    def active(self) -> "Side":
        """Return the vertices that still need an edge, in rising order."""
        keep = np.flatnonzero(self.degrees)
        keep = keep[np.argsort(self.vertices[keep], kind="stable")]
        return Side(self.vertices[keep], self.degrees[keep])


class Piece(NamedTuple):
    model: Model
    vertices: Int64s  # what the enclosing model calls each vertex


def degree_pair(model: Model) -> tuple[Int32s, Int32s]:
    """The degrees of tails and of heads. An undirected edge is an arc each way."""
    sequences = list(model.sequences.values())
    return sequences[0], sequences[-1]


def sides(model: Model) -> tuple[Side, Side]:
    """The tails and the heads that have an edge."""
    out, into = degree_pair(model)
    tails, heads = np.flatnonzero(out), np.flatnonzero(into)
    first_head = model.vertex_count - len(into)
    return (
        Side(tails, out[tails].astype(np.int64)),
        Side(heads + first_head, into[heads].astype(np.int64)),
    )


def forbidden_arcs(model: Model) -> Int32s:
    """The forbidden pairs from a tail to a head that both have an edge."""
    arcs = model.forbidden
    if model.kind == "undirected":
        arcs = np.concatenate([arcs, arcs[:, ::-1]])
    out, into = degree_pair(model)
    first_head = model.vertex_count - len(into)
    return arcs[(out[arcs[:, 0]] > 0) & (into[arcs[:, 1] - first_head] > 0)]


def partner_counts(model: Model, tails: Side, heads: Side) -> tuple[Int64s, Int64s]:
    """How many heads each tail may join, and how many tails each head."""
    arcs = forbidden_arcs(model)

    def count(side: Side, opposite: Side, ends: Int32s) -> Int64s:
        banned = np.bincount(ends, minlength=model.vertex_count)[side.vertices]
        return len(opposite.vertices) - np.isin(side.vertices, opposite.vertices) - banned

    return count(tails, heads, arcs[:, 0]), count(heads, tails, arcs[:, 1])


def active_vertices(tails: Side, heads: Side) -> Int64s:
    """The union of two sorted sides. A stable sort merges them far faster than `union1d`."""
    both = np.sort(np.concatenate([tails.vertices, heads.vertices]), kind="stable")
    return both[np.diff(both, prepend=-1) > 0]


def make_piece(tails: Side, heads: Side, arcs: Int32s, undirected: bool) -> Piece:
    """The model on two sides, without vertices of degree 0, that avoids those of `arcs` within it.

    With `undirected` the sides are the same vertices.
    """
    tails, heads = tails.active(), heads.active()
    if len(arcs):
        arcs = arcs[np.isin(arcs[:, 0], tails.vertices) & np.isin(arcs[:, 1], heads.vertices)]
    vertices = active_vertices(tails, heads)
    try:
        if undirected:
            return Piece(Undirected(tails.degrees, np.searchsorted(vertices, arcs)), vertices)
        if len(vertices) < len(tails.vertices) + len(heads.vertices):
            out, into = np.zeros((2, len(vertices)), np.int64)
            out[np.searchsorted(vertices, tails.vertices)] = tails.degrees
            into[np.searchsorted(vertices, heads.vertices)] = heads.degrees
            return Piece(Directed(out, into, np.searchsorted(vertices, arcs)), vertices)
        left = np.searchsorted(tails.vertices, arcs[:, 0])
        right = np.searchsorted(heads.vertices, arcs[:, 1]) + len(tails.vertices)
        model = Bipartite(tails.degrees, heads.degrees, np.column_stack([left, right]))
        return Piece(model, np.concatenate([tails.vertices, heads.vertices]))
    except NotGraphical:
        raise no_graph("too few pairs are left to hold the edges") from None


def no_graph(reason: str) -> NotGraphical:
    return NotGraphical(
        f"no graph has these degrees and avoids the forbidden pairs: {reason}; forbid fewer pairs"
    )
