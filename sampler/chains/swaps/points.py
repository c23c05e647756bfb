"""A graph as a pairing of points, one for each end of a link.

A point's colour is its role with the blocks at both ends of its link. Permuting points of one
colour keeps every vertex's ends, and every graph of a model has equally many pairings.
"""

from typing import NamedTuple

import numpy as np

from sampler.ends import EITHER, HEAD, TAIL, unpack
from sampler.kernels.arrays import Bools, Int32s, Int64s
from sampler.models import Model


class Points(NamedTuple):
    owners: Int32s  # the vertex of each point; a vertex's points are in order of their roles
    starts: Int32s  # of each vertex's points, and then their number
    tail_stops: Int32s  # a new arc from a vertex must differ from the links of its points to here
    head_starts: Int32s  # and one to it, from those of its points from here
    two_way: Bools  # whether the point's link is an edge or a mutual pair
    colours: Int32s  # of each point; -1 for a head, which only moves with its tail
    movers: Int32s  # the other points, by colour
    colour_starts: Int32s  # among the movers, and then their number
    barred: Int64s  # forbidden pairs as sorted keys
    is_directed: bool
    rotates: bool  # whether three links move at once as well as two


def lay_points(model: Model, ends: Int64s) -> Points:
    """Lay out the points of a model, from the `ends` of any of its graphs."""
    ends = np.sort(ends, axis=None)
    owners, roles, others = unpack(ends)
    n = model.vertex_count
    starts = np.searchsorted(owners, np.arange(n + 1))
    tail_stops, head_starts = starts[1:], starts[:-1]
    if model.kind != "undirected" and not model.mutual:
        tail_stops = head_starts = starts[:-1] + np.bincount(owners[roles == TAIL], minlength=n)
    own = 0 if model.blocks is None else model.blocks[owners].astype(np.int64)
    movers = np.flatnonzero(roles != HEAD)
    colours = np.full(len(ends), -1)
    keys = (own << 32 | others << 1 | roles)[movers]
    _, colours[movers], sizes = np.unique(keys, return_inverse=True, return_counts=True)
    movers = movers[np.argsort(colours[movers], kind="stable")]
    return Points(
        owners.astype(np.int32),
        starts.astype(np.int32),
        tail_stops.astype(np.int32),
        head_starts.astype(np.int32),
        roles == EITHER,
        colours.astype(np.int32),
        movers.astype(np.int32),
        np.append(0, np.cumsum(sizes)).astype(np.int32),
        model.forbidden[:, 0].astype(np.int64) << 32 | model.forbidden[:, 1],
        model.kind == "directed",
        may_block_swaps(model),
    )


def may_block_swaps(model: Model) -> bool:
    """Whether swaps may leave graphs out of reach, as any swap cuts a directed cycle in two."""
    is_plain = model.kind == "undirected" and model.blocks is None
    return model.mutual or len(model.forbidden) > 0 or (model.connected and not is_plain)


def pairings(ends: Int64s) -> Int32s:
    """Return the mate of each point, from graphs' ends of shape (k, links, 2)."""
    order = np.argsort(ends.reshape(len(ends), -1), axis=1, kind="stable")
    places = np.empty(order.shape, np.int32)
    np.put_along_axis(places, order, np.arange(order.shape[1], dtype=np.int32)[None], axis=1)
    return np.take_along_axis(places, order ^ 1, axis=1)
