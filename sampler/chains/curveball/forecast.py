"""The chain's length and speed by formula, from the degrees alone. Nothing here is compiled."""

import numpy as np

from sampler.chains.curveball.nodes import side_degrees
from sampler.kernels.arrays import Floats, Int32s
from sampler.models import Model


def seconds_per_round(model: Model) -> float:
    nodes = sum(int(np.count_nonzero(side)) for side in side_degrees(model))
    cache_misses = 1 + min(1.6, (model.edge_count + 3 * nodes) / 6e5)
    return (23e-9 * model.edge_count + 18e-9 * nodes + 2e-8) * cache_misses


def forgetting_rounds(model: Model) -> int:
    """About how many rounds the slowest group of edges takes to forget the starting graph.

    Nodes are grouped by rank, in blocks that double in size. The edges between two blocks are
    renewed when either end is traded away, or when a trade brings the two nodes together.
    """
    sides = [side[side > 0] for side in side_degrees(model)]
    tails, heads = sides[0], sides[-1]
    if 2 * int(tails.sum()) > len(tails) * len(heads):  # trades move the gaps as they do edges
        loops = model.kind == "undirected"
        tails, heads = len(heads) - loops - tails, len(tails) - loops - heads
        tails, heads = tails[tails > 0], heads[heads > 0]
    if len(tails) == 0 or len(heads) == 0:
        return 0
    tail_sizes, tail_means, tail_rates = _blocks(tails, len(heads))
    head_sizes, head_means, head_rates = _blocks(heads, len(tails))
    ends = np.minimum.outer(tail_sizes * tail_means, head_sizes * head_means)
    edges = np.minimum(ends, np.outer(tail_sizes, head_sizes))
    return int(np.ceil(((3 + np.log(edges) / 3) / np.add.outer(tail_rates, head_rates)).max()))


def _blocks(degrees: Int32s, partners: int) -> tuple[Floats, Floats, Floats]:
    """Return each block's size, its mean degree, and how fast its nodes renew an edge."""
    ranked = np.sort(degrees)[::-1]
    firsts = 2 ** np.arange(len(degrees).bit_length()) - 1
    sizes = np.diff(firsts, append=len(degrees)).astype(float)
    means = np.add.reduceat(ranked, firsts, dtype=np.int64) / sizes
    tops = ranked[firsts].astype(float)
    # A trade hands an edge over in proportion to the two degrees. One round in three pairs any
    # nodes, and one pairs neighbouring blocks.
    to_any = means / np.add.outer(tops, means) @ sizes / len(degrees) / 3
    to_next = tops[1:] / (tops[:-1] + tops[1:]) / 3
    # The mean wait until an edge's end has come down to a typical node.
    waits = np.zeros(len(sizes))
    for block in range(len(sizes) - 2, -1, -1):
        waits[block] = (1 + to_next[block] * waits[block + 1]) / (to_next[block] + to_any[block])
    return sizes, means, 1 / np.maximum(waits, 2) + means / partners / 3
