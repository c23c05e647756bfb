"""Graphs with given degrees on one side. Each vertex there picks its neighbours on its own."""

from typing import NamedTuple

import numpy as np

from sampler.errors import NotGraphical, UnsuitableMethod
from sampler.kernels.arrays import Int32s, Int64s, UInt8s, UInt64s, int64
from sampler.kernels.draws import below
from sampler.kernels.jit import inline, kernel
from sampler.kernels.stopping import checkpoint
from sampler.margins.base import Ragged, RaggedSampler, checksum, refuse_constraints, spans
from sampler.models import Model

_KINDS = {"left": "bipartite", "right": "bipartite", "out": "directed", "in": "directed"}


class Choices(NamedTuple):
    """A chooser is a vertex, or with blocks, a vertex as it chooses within one block."""

    starts: Int64s  # of each chooser's edges
    barred_starts: Int64s
    allowed_before: Int64s  # for each barred option, how many allowed ones come before it
    vertices: Int64s  # of each chooser
    first_options: Int64s  # its place among `options`
    option_counts: Int64s
    options: Int64s  # the vertices that can be chosen, by block


class OneSide(RaggedSampler):
    """Uniform graphs with the model's "left", "right", "out" or "in" degrees.

    It avoids loops and the model's forbidden pairs. The other degrees are free. With `blocks`, a
    number for each vertex, a vertex takes as many from each block as in the `observed` edges.

    >>> from sampler import Bipartite
    >>> OneSide(Bipartite([2, 1], [1, 1, 1]), "left").draw(1, seed=1).edges[:, 0].tolist()
    [0, 0, 1]
    """

    method = "one-side"

    def __init__(
        self, model: Model, side: str, blocks: Int32s | None = None, observed: Int32s | None = None
    ) -> None:
        if side not in _KINDS:
            raise ValueError(f"there is no side {side!r}; choose from {', '.join(_KINDS)}")
        if model.kind != _KINDS[side]:
            raise UnsuitableMethod(
                f"{side} degrees are those of a {_KINDS[side]} graph, and this one is "
                f"{model.kind}; set the kind if that is wrong, or keep something else"
            )
        refuse_constraints(model, f"only the {side} degrees", "forbidden")
        n, degrees = model.vertex_count, model.sequences[f"{side}_degrees"]
        self._vertex_count, self._picks_sources = n, side in ("right", "in")
        first_chooser = n - len(degrees) if side == "right" else 0
        first_option = len(degrees) if side == "left" else 0
        options = first_option + np.arange(n if model.kind == "directed" else n - len(degrees))
        way = -1 if self._picks_sources else 1
        if blocks is None or observed is None:
            blocks, choosers = np.zeros(n, np.int32), first_chooser + np.arange(len(degrees)) << 32
        else:
            choosers, counts = np.unique(_choosers(observed[:, ::way], blocks), return_counts=True)
            degrees = counts.astype(np.int32)
        vertices, own_blocks = np.divmod(choosers, 1 << 32)
        options = options[np.argsort(blocks[options], kind="stable")]
        firsts, ends = (blocks[options].searchsorted(own_blocks, at) for at in ("left", "right"))
        barred = model.forbidden[:, ::way]
        if model.kind == "directed":
            barred = np.concatenate([barred, np.arange(n).repeat(2).reshape(n, 2)])
        barred = barred[np.isin(_choosers(barred, blocks), choosers)]
        whose, places = choosers.searchsorted(_choosers(barred, blocks)), np.empty(n, np.int64)
        places[options] = np.arange(len(options))
        keys = np.sort(whose << 32 | places[barred[:, 1]] - firsts[whose])
        barred_starts = np.searchsorted(keys >> 32, np.arange(len(degrees) + 1))
        if (short := degrees > ends - firsts - np.diff(barred_starts)).any():
            raise NotGraphical(
                f"the forbidden pairs leave vertex {vertices[short.argmax()]} fewer "
                f"neighbours than its degree of {degrees[short.argmax()]}; allow more pairs"
            )
        before = (keys & 0xFFFFFFFF) - (np.arange(len(keys)) - barred_starts[keys >> 32])
        starts = np.append(0, np.cumsum(degrees, dtype=np.int64))
        self._choices = Choices(
            starts, barred_starts, before, vertices, firsts, ends - firsts, options
        )
        seconds = 5e-9 + degrees * (12e-9 if self._picks_sources else 6e-9)
        self._spans, self.cost = spans(seconds), float(seconds.sum()) + 3e-9 * n + 5e-8
        self.mean_edges, self.memory = model.edge_count, 9 * n + 8 * model.edge_count
        self.details, self.notes = {"side": side, "checksum": checksum(degrees, keys)}, []

    def _draw(self, streams: UInt64s) -> Ragged:
        m = int(self.mean_edges)
        edges = np.empty((len(streams), m, 2), np.int32)
        taken = np.zeros(len(self._choices.options), np.uint8)
        for span in self._spans:
            checkpoint()
            choose(self._choices, taken, span, streams, edges)
        if self._picks_sources:
            _turn_round(edges, np.empty((m, 2), np.int32), np.empty(self._vertex_count, np.int64))
        return Ragged(edges.reshape(-1, 2), m * np.arange(len(streams) + 1, dtype=np.int64), None)


def _choosers(pairs: Int32s, blocks: Int32s) -> Int64s:
    """Return a key for the chooser of each pair: its first vertex, and the block of its second."""
    return pairs[:, 0].astype(np.int64) << 32 | blocks[pairs[:, 1]]


@kernel
def choose(
    choices: Choices, taken: UInt8s, span: tuple[int, int], streams: UInt64s, edges: Int32s
) -> None:
    """Floyd's uniform subset, of the ranks of each chooser's allowed options."""
    for sample in range(len(streams)):
        stream, rows = streams[sample], edges[sample]
        for chooser in range(span[0], span[1]):
            begin, end = choices.starts[chooser], choices.starts[chooser + 1]
            first, last = choices.barred_starts[chooser], choices.barred_starts[chooser + 1]
            allowed, vertex = (
                choices.option_counts[chooser] - (last - first),
                choices.vertices[chooser],
            )
            options = choices.options[choices.first_options[chooser] :]
            for edge in range(begin, end):
                newest = allowed - (end - edge)
                rank = below(stream, newest + 1)
                rank += (newest - rank) * int64(taken[np.uint64(rank)])
                taken[np.uint64(rank)], rows[np.uint64(edge), 1] = 1, rank
            for row in range(np.uint64(begin), np.uint64(end)):
                rank = int64(rows[row, 1])
                taken[np.uint64(rank)] = 0
                option = rank + _count_up_to(choices.allowed_before, first, last, rank)
                rows[row, 0], rows[row, 1] = vertex, options[np.uint64(option)]


@inline
def _count_up_to(rising: Int64s, first: int, last: int, value: int) -> int:
    place, size = first, last - first
    while size > 0:
        half = (size + 1) >> 1
        place += half * int64(rising[np.uint64(place + half - 1)] <= value)
        size -= half
    return place - first


@kernel
def _turn_round(edges: Int32s, spare: Int32s, places: Int64s) -> None:
    """Exchange the ends of each edge, and sort by the new source."""
    for rows in edges:
        for vertex in range(len(places)):
            places[vertex] = 0
        for row in range(len(rows)):
            spare[row, 0], spare[row, 1] = rows[row, 1], rows[row, 0]
            places[np.uint32(rows[row, 1])] += 1
        total = 0
        for vertex in range(len(places)):
            places[vertex], total = total, total + places[vertex]
        for row in range(len(rows)):
            source = np.uint32(spare[row, 0])
            place = np.uint64(places[source])
            rows[place, 0], rows[place, 1] = source, spare[row, 1]
            places[source] += 1
