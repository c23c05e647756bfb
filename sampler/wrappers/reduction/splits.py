"""Finding the edges that every graph of a model has, and the pieces that they leave."""

from typing import NamedTuple

import numpy as np

from sampler.degrees import graphicality
from sampler.kernels.arrays import Int64s
from sampler.models import Model
from sampler.wrappers.reduction.pieces import (
    Piece,
    Side,
    degree_pair,
    forbidden_arcs,
    make_piece,
    no_graph,
    partner_counts,
    sides,
)


class Split(NamedTuple):
    """Holds forced runs and the pieces left.

    A run (tail, start, stop) joins the tail to each of `heads[start:stop]` but itself.
    """

    runs: Int64s
    heads: Int64s
    pieces: list[Piece]


def tight_cuts(model: Model) -> Int64s:
    """Find each k at which the k largest tails take all that heads can give, forcing edges."""
    out, into = degree_pair(model)
    largest_out, largest_in = int(out.max()), int(into.max())
    if np.count_nonzero(into) > (largest_out + 1) * (largest_in + 1):
        return np.empty(0, np.int64)
    if model.kind == "undirected":
        slack = graphicality.erdos_gallai_slack(out)
    elif model.kind == "bipartite":
        slack = graphicality.gale_ryser_slack(out, into)
    else:
        slack = graphicality.fulkerson_slack(out, into)
        # A tail that hears from every other tail is full one step past the largest in-degree.
        if np.count_nonzero(out) == largest_in + 1 and out[into == largest_in].any():
            slack = np.append(slack, 0)
    return np.flatnonzero(slack == 0) + 1


def split_at(model: Model, cuts: Int64s, names: Int64s) -> Split:
    """Apply all tight cuts at once. Messages call vertex v `names[v]`.

    The cuts part the tails into bands. A head is joined to all tails of the bands before its
    own, and takes the rest of its edges from its own band.
    """
    undirected = model.kind == "undirected"
    tails, heads = sides(model)
    tails = _reordered(tails, np.lexsort((-_spread(model, heads)[tails.vertices], -tails.degrees)))
    tail_rank = _ranks(model, tails)
    # A head skips itself, so it is full at one more tail if it is among them.
    depth = heads.degrees + (tail_rank[heads.vertices] <= heads.degrees)
    order = np.argsort(-depth, kind="stable")
    heads, depth = _reordered(heads, order), depth[order]
    head_rank = _ranks(model, heads)

    tail_ends = np.concatenate([[0], cuts, [len(tails.vertices)]])
    head_ends = np.concatenate([[len(depth)], np.searchsorted(-depth, -cuts, "right"), [0]])
    reach = np.repeat(head_ends[1:], np.diff(tail_ends))
    covered = np.repeat(tail_ends[-2::-1], np.diff(head_ends[::-1]))
    out = tails.degrees - reach + (head_rank[tails.vertices] < reach)
    into = heads.degrees - covered + (tail_rank[heads.vertices] < covered)

    arcs = forbidden_arcs(model)
    arcs = arcs[np.argsort(tail_rank[arcs[:, 0]], kind="stable")]
    arc_ranks = tail_rank[arcs[:, 0]]
    clashes = arcs[head_rank[arcs[:, 1]] < reach[arc_ranks]]
    if len(clashes):
        raise no_graph(f"the degrees force the edge {tuple(names[clashes[0]].tolist())}")
    arc_ends = np.searchsorted(arc_ranks, tail_ends)

    pieces = []
    for band in range(len(cuts) + 1):
        rows = slice(tail_ends[band], tail_ends[band + 1])
        columns = slice(head_ends[band + 1], head_ends[band])
        middle = undirected and band == len(cuts)
        if middle:  # the other arcs from this band mirror those of the earlier bands
            columns = slice(cuts[-1], head_ends[band])
        band_heads = Side(heads.vertices[columns], into[columns])
        band_tails = band_heads if middle else Side(tails.vertices[rows], out[rows])
        if band_heads.degrees.any():
            band_arcs = arcs[arc_ends[band] : arc_ends[band + 1]]
            pieces.append(make_piece(band_tails, band_heads, band_arcs, middle))

    starts = np.arange(1, len(reach) + 1) if undirected else np.zeros_like(reach)
    runs = np.column_stack([tails.vertices, starts, reach])
    return Split(runs[starts < reach], heads.vertices, pieces)


def split_saturated(model: Model, names: Int64s) -> Split | None:
    """Take out the vertices that forbidden pairs leave just enough partners."""
    tails, heads = sides(model)
    arcs = forbidden_arcs(model)
    keys = []
    for side, opposite, partners, shifts in zip(
        (tails, heads),
        (heads, tails),
        partner_counts(model, tails, heads),
        ((32, 0), (0, 32)),
        strict=True,
    ):
        if (side.degrees > partners).any():
            worst = (side.degrees - partners).argmax()
            raise no_graph(
                f"vertex {names[side.vertices[worst]]} has degree {side.degrees[worst]} "
                f"and may join only {partners[worst]}"
            )
        full = side.vertices[side.degrees == partners]
        keys.append(np.add.outer(full << shifts[0], opposite.vertices << shifts[1]).ravel())
    sources, targets = np.divmod(
        np.setdiff1d(np.concatenate(keys), arcs @ np.array([1 << 32, 1])), 1 << 32
    )
    sources, targets = sources[sources != targets], targets[sources != targets]
    if len(sources) == 0:
        return None

    def without(side: Side, ends: Int64s) -> Side:
        used = np.bincount(ends, minlength=model.vertex_count)[side.vertices]
        return Side(side.vertices, side.degrees - used)

    undirected = model.kind == "undirected"
    rest = make_piece(without(tails, sources), without(heads, targets), arcs, undirected)
    if undirected:
        sources, targets = sources[sources < targets], targets[sources < targets]
    distinct, starts = np.unique(sources, return_index=True)
    runs = np.column_stack([distinct, starts, np.append(starts[1:], len(sources))])
    return Split(runs, targets, [rest] if rest.model.edge_count else [])


def _reordered(side: Side, order: Int64s) -> Side:
    return Side(side.vertices[order], side.degrees[order])


def _spread(model: Model, side: Side) -> Int64s:
    degrees = np.zeros(model.vertex_count, np.int64)
    degrees[side.vertices] = side.degrees
    return degrees


def _ranks(model: Model, side: Side) -> Int64s:
    """Return each vertex's place on a side. Those that are not on it come after all others."""
    ranks = np.full(model.vertex_count, model.vertex_count + 1, np.int64)
    ranks[side.vertices] = np.arange(len(side.vertices))
    return ranks
