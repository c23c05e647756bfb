"""From a model to forced edges and independent smaller models."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from sampler.kernels.arrays import Int32s, Int64s, UInt64s
from sampler.kernels.stopping import checkpoint
from sampler.models import Model
from sampler.wrappers.reduction.pieces import (
    Piece,
    Side,
    degree_pair,
    forbidden_arcs,
    make_piece,
    partner_counts,
    sides,
)
from sampler.wrappers.reduction.splits import Split, split_at, split_saturated, tight_cuts

# Each search for saturated vertices reads every forbidden pair, so only this many are read.
_SEARCH_BUDGET = 10**6


class Grid(NamedTuple):
    """The tails and heads within which a part was complemented."""

    tails: Int32s
    heads: Int32s
    rows: Int32s  # for each vertex of the part, its place among the tails
    columns: Int32s  # and among the heads
    allowed: UInt64s  # a row of bits for each tail; an undirected pair is in its lower end's


class Block(NamedTuple):
    """Says where the edges of one part go."""

    part: Model
    vertices: Int32s  # what the whole model calls each vertex of the part
    edge_count: int  # in the whole graph
    grid: Grid | None


@dataclass(frozen=True)
class Reduction:
    """Holds forced edges and parts. Each graph is the former and one graph of each part."""

    runs: Int64s  # forced edges, as in `Split`
    heads: Int32s
    blocks: list[Block]

    @property
    def parts(self) -> list[Model]:
        return [block.part for block in self.blocks if block.part.edge_count]


def reduce(model: Model) -> Reduction | None:
    """The model's forced edges and parts, or None if it would be its own only part.

    It ignores `model.connected`, and raises `NotGraphical` if it sees that the forbidden pairs
    leave no graph. A model with any other constraint stays whole, as its parts would lose that.

    >>> from sampler import Undirected
    >>> reduce(Undirected([990] * 1000)).parts
    [<Undirected: 1000 vertices, 4500 edges>]
    """
    if model.constraints - {"forbidden", "connected"}:
        return None
    if model.edge_count and _plainly_irreducible(model):
        return None
    runs, heads, head_count = [np.empty((0, 3), np.int64)], [np.empty(0, np.int64)], 0
    blocks, budget = [], _SEARCH_BUDGET
    waiting = [Piece(model, np.arange(model.vertex_count))] if model.edge_count else []
    while waiting:
        checkpoint()
        piece = waiting.pop()
        split = _split(piece, search=budget > 0)
        budget -= len(piece.model.forbidden)
        if split is None:
            blocks.append(_complemented(piece) or _kept(piece))
            continue
        names = piece.vertices
        runs.append(np.column_stack([names[split.runs[:, 0]], split.runs[:, 1:] + head_count]))
        heads.append(names[split.heads])
        head_count += len(split.heads)
        waiting += [Piece(inner.model, names[inner.vertices]) for inner in reversed(split.pieces)]
    if blocks and blocks[0].part is model:
        return None
    return Reduction(np.concatenate(runs), np.concatenate(heads).astype(np.int32), blocks)


def _plainly_irreducible(model: Model) -> bool:
    """Say whether nothing is forced, by a test for large models that copies no sequence."""
    out, into = degree_pair(model)
    banned = np.unique(model.forbidden, return_counts=True)[1].max(initial=0)
    tails, heads = np.count_nonzero(out), np.count_nonzero(into)
    arcs = model.edge_count * (2 if model.kind == "undirected" else 1)
    loops = 0 if model.kind == "bipartite" else 1
    return bool(
        2 * arcs <= tails * (heads - loops - banned)
        and out.max() < heads - loops - banned
        and into.max() < tails - loops - banned
        and len(tight_cuts(model)) == 0
    )


def _split(piece: Piece, search: bool) -> Split | None:
    cuts = tight_cuts(piece.model)
    if len(cuts):
        return split_at(piece.model, cuts, piece.vertices)
    if search and len(piece.model.forbidden):
        return split_saturated(piece.model, piece.vertices)
    return None


def _kept(piece: Piece) -> Block:
    return Block(piece.model, piece.vertices.astype(np.int32), piece.model.edge_count, None)


def _complemented(piece: Piece) -> Block | None:
    """The allowed pairs that are not edges, if those are fewer."""
    model, names = piece.model, piece.vertices.astype(np.int32)
    tails, heads = sides(model)
    tail_partners, head_partners = partner_counts(model, tails, heads)
    if 2 * tails.degrees.sum() <= tail_partners.sum():
        return None
    undirected, arcs = model.kind == "undirected", forbidden_arcs(model)
    part = make_piece(
        Side(tails.vertices, tail_partners - tails.degrees),
        Side(heads.vertices, head_partners - heads.degrees),
        arcs,
        undirected,
    )
    loops = np.intersect1d(tails.vertices, heads.vertices, assume_unique=True)
    holes = np.concatenate([arcs, np.column_stack([loops, loops])])

    def places(side: Side, vertices: Int64s) -> Int32s:
        return np.searchsorted(side.vertices, vertices).astype(np.int32)

    first_columns = np.arange(len(tails.vertices)) * undirected
    allowed = _bits_from(first_columns, len(heads.vertices))
    rows, columns = places(tails, holes[:, 0]), places(heads, holes[:, 1])
    np.bitwise_and.at(allowed, (rows, columns >> 6), ~(1 << (columns & 63).astype(np.uint64)))
    grid = Grid(
        names[tails.vertices],
        names[heads.vertices],
        places(tails, part.vertices),
        places(heads, part.vertices),
        allowed,
    )
    return Block(part.model, names[part.vertices], model.edge_count, grid)


def _bits_from(starts: Int64s, stop: int) -> UInt64s:
    """Return for each start a row of words in which the bits from it to `stop` are set."""
    word_starts = np.arange(0, stop, 64)
    lowest = np.array([(1 << bits) - 1 for bits in range(65)], np.uint64)
    before_start = lowest[np.clip(starts[:, None] - word_starts, 0, 64)]
    return lowest[np.minimum(stop - word_starts, 64)] & ~before_start
