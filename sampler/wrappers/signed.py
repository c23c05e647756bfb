"""Signed graphs from two layers, drawn again until they share no pair.

Each allowed pair is positive, negative or absent. Any two of those three layers decide the third,
so the two with the fewest edges are drawn.
"""

from collections.abc import Sequence

import numpy as np

from sampler.base import Sampler
from sampler.kernels.arrays import Bools, Int32s, Int64s, UInt64s
from sampler.kernels.stopping import checkpoint
from sampler.models import Bipartite, Model
from sampler.wrappers.screened import Screened

POSITIVE, NEGATIVE, ABSENT = range(3)
_CELLS_AT_ONCE = 1 << 22


def model_of(model: Model, edges: Int32s) -> Model:
    """The model with these edges' degrees, and the kind and forbidden pairs of another."""
    tails, heads = (np.bincount(ends, minlength=model.vertex_count) for ends in edges.T)
    degrees = [tails, heads] if model.kind == "directed" else [tails + heads]
    if isinstance(model, Bipartite):
        degrees = np.split(degrees[0], [len(model.left_degrees)])
    return type(model)(*degrees, forbidden=model.forbidden)  # type: ignore[arg-type, misc]


def sparsest_layers(model: Model, edges: Int32s, is_negative: Bools) -> dict[int, Int32s]:
    layers = {POSITIVE: edges[~is_negative], NEGATIVE: edges[is_negative]}
    densest = max(layers, key=lambda sign: len(layers[sign]))
    (rows, columns), _ = _grid(model)
    pairs = rows * (columns - (model.kind != "bipartite")) // (1 + (model.kind == "undirected"))
    if pairs - len(model.forbidden) - len(edges) < len(layers[densest]):
        del layers[densest]
        layers[ABSENT] = _other_pairs(model, _allowed(model), edges[None])[0]
    return layers


def _grid(model: Model) -> tuple[tuple[int, int], int]:
    """The shape of the adjacency matrix, and the vertex of its first column."""
    if isinstance(model, Bipartite):
        return (len(model.left_degrees), len(model.right_degrees)), len(model.left_degrees)
    return (model.vertex_count, model.vertex_count), 0


def _allowed(model: Model) -> Bools:
    shape, first = _grid(model)
    allowed = np.ones(shape, np.bool_)
    if model.kind != "bipartite":
        np.fill_diagonal(allowed, False)
    allowed[model.forbidden[:, 0], model.forbidden[:, 1] - first] = False
    return np.triu(allowed) if model.kind == "undirected" else allowed


def _other_pairs(model: Model, allowed: Bools, samples: Int32s) -> Int32s:
    count, (shape, first) = len(samples), _grid(model)
    free = np.tile(allowed, (count, 1, 1))
    free[np.arange(count)[:, None], samples[..., 0], samples[..., 1] - first] = False
    cells = np.indices(shape, np.int32).reshape(2, -1).T + np.array([0, first], np.int32)
    return cells[np.flatnonzero(free) % allowed.size].reshape(count, -1, 2)


class Stacked(Sampler):
    """Draws a graph of one layer, and then one of the other. They may clash."""

    def __init__(self, model: Model, samplers: Sequence[Sampler]) -> None:
        super().__init__(model)
        self.samplers = samplers
        self.method = max(samplers, key=lambda part: part.model.edge_count).method
        self.cost = sum(part.cost for part in samplers)
        self.memory = max(part.memory for part in samplers) + 8 * model.edge_count
        self.details["sign_layers"] = [
            {"method": part.method, "stream_version": part.stream_version, "details": part.details}
            for part in samplers
        ]
        if rounding := sum(part.details.get("rounding_bound", 0) for part in samplers):
            self.details["rounding_bound"] = rounding

    def fill(self, streams: UInt64s, edges: Int32s, attempts: Int64s, events: Int64s) -> None:
        first = 0
        for part in self.samplers:
            drawn = np.empty((len(edges), part.model.edge_count, 2), np.int32)
            part.fill(streams, drawn, attempts, np.zeros(len(part.event_names), np.int64))
            edges[:, first : first + drawn.shape[1]] = drawn
            first += drawn.shape[1]
        attempts -= 1  # the layers' first attempts are one attempt at the whole


class Disjoint(Screened):
    option, fault = "signs", "given two signs on one pair"

    def _faults(self, samples: Int32s) -> Int64s:
        pairs = np.sort(samples.view(np.int64)[..., 0], axis=1)
        return np.count_nonzero(pairs[:, 1:] == pairs[:, :-1], axis=1)


class Completed(Sampler):
    """Completes the edges of one sign and the absent pairs, from `inner`, with the other sign."""

    def __init__(self, model: Model, inner: Sampler, sign: int, size: int) -> None:
        super().__init__(model)
        self.inner, self._sign, self._size, self._allowed = inner, sign, size, _allowed(model)
        self.method, self.details, self.event_names = inner.method, inner.details, inner.event_names
        self.cost = inner.cost + 15e-9 * self._allowed.size
        self.memory = inner.memory + 40 * max(_CELLS_AT_ONCE, self._allowed.size)

    def fill(self, streams: UInt64s, edges: Int32s, attempts: Int64s, events: Int64s) -> None:
        block = _CELLS_AT_ONCE // (self._allowed.size + 1) + 1
        for first in range(0, len(edges), block):
            checkpoint()
            chosen = slice(first, first + block)
            drawn = np.empty((len(edges[chosen]), self.inner.model.edge_count, 2), np.int32)
            self.inner.fill(streams[chosen], drawn, attempts[chosen], events)
            own, rest = drawn[:, : self._size], _other_pairs(self.model, self._allowed, drawn)
            layers = (own, rest) if self._sign == POSITIVE else (rest, own)
            np.concatenate(layers, axis=1, out=edges[chosen])
