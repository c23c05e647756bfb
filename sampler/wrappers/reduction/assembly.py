"""Putting samples of the parts and the forced edges together."""

from collections.abc import Iterator, Sequence

import numpy as np

from sampler.base import Sampler
from sampler.kernels.arrays import Int32s, Int64s, UInt64s
from sampler.kernels.intrinsics import trailing_zeros
from sampler.kernels.jit import inline, kernel
from sampler.kernels.stopping import checkpoint
from sampler.models import Model
from sampler.wrappers.reduction.reducing import Grid, Reduction

_CHUNK_EDGES = 1 << 18  # the parts' edges are still in the cache when they are placed
_LONGEST_CHUNK = 1 << 24  # edges of the whole
_SECONDS_AN_EDGE = 2.5e-9
_SECONDS_A_CALL = 30e-6


class Reduced(Sampler):
    """Samples a model through `samplers`, one for each of `reduction.parts`, in that order.

    It goes by the name of its approximate part if it has one, else of its largest part, and by
    `method` if it has none.
    """

    def __init__(
        self,
        model: Model,
        reduction: Reduction,
        samplers: Sequence[Sampler],
        method: str = "count",
    ) -> None:
        super().__init__(model)
        if [s.model.edge_count for s in samplers] != [p.edge_count for p in reduction.parts]:
            raise ValueError("give one sampler for each part of the reduction, in their order")
        self.reduction, self.samplers = reduction, list(samplers)
        main = max(samplers, key=lambda s: (not s.exact, s.model.edge_count), default=None)
        self.method = main.method if main else method
        self.exact = all(s.exact for s in samplers)
        self.has_twins = len(samplers) == 1 and samplers[0].has_twins
        versions = {(leaf.method, leaf.stream_version) for leaf in _leaves(self)}
        self.stream_version += sum(version - 1 for _, version in versions)
        self.event_names = tuple(dict.fromkeys(n for s in samplers for n in s.event_names))
        self.notes = list(dict.fromkeys(note for s in samplers for note in s.notes))
        largest = max((s.model.edge_count for s in samplers), default=1)
        self._chunk = max(1, min(_CHUNK_EDGES // largest, _LONGEST_CHUNK // (model.edge_count + 1)))
        self._chunk += self._chunk % 2 * self.has_twins
        self.cost = sum(s.cost + _SECONDS_A_CALL / self._chunk for s in samplers)
        self.cost += sum(s.cost for s in samplers if s.has_twins and not self.has_twins)
        self.cost += _SECONDS_AN_EDGE * (model.edge_count + 5)
        marks = sum(2 * block.grid.allowed.nbytes for block in reduction.blocks if block.grid)
        self.memory = sum(s.memory for s in samplers) + 8 * largest * self._chunk + marks
        free = [block for block in reduction.blocks if block.part.edge_count]
        self.details = {
            **(main.details if main else {}),
            "forced_edges": model.edge_count - sum(block.edge_count for block in free),
            "parts": [
                {
                    **s.details,
                    "method": s.method,
                    "kind": s.model.kind,
                    "vertices": s.model.vertex_count,
                    "edges": s.model.edge_count,
                    "complemented": block.grid is not None,
                }
                for s, block in zip(samplers, free, strict=True)
            ],
        }
        if rounding := sum(s.details.get("rounding_bound", 0) for s in samplers):
            self.details["rounding_bound"] = rounding

    def fill(self, streams: UInt64s, edges: Int32s, attempts: Int64s, events: Int64s) -> None:
        blocks, oriented = self.reduction.blocks, self.model.kind == "directed"
        runs, heads = self.reduction.runs, self.reduction.heads
        graphs = edges.reshape(len(edges), 2 * self.model.edge_count).view(np.uint64)
        attempts += 1
        for first in range(0, len(streams), self._chunk):
            chunk = slice(first, first + self._chunk)
            samplers, offset = iter(self.samplers), 0
            for part, names, edge_count, grid in blocks:
                drawn = np.empty((len(graphs[chunk]), part.edge_count, 2), np.int32)
                if part.edge_count:
                    self._draw(next(samplers), streams[chunk], drawn, attempts[chunk], events)
                if grid is None:
                    place_renamed(drawn, names, oriented, graphs[chunk], offset)
                else:
                    marks = np.zeros_like(grid.allowed)
                    place_complement(drawn, grid, marks, oriented, graphs[chunk], offset)
                offset += edge_count
            if offset < self.model.edge_count:
                place_runs(runs, heads, oriented, graphs[chunk], offset)
            checkpoint()

    def _draw(
        self, part: Sampler, streams: UInt64s, edges: Int32s, attempts: Int64s, events: Int64s
    ) -> None:
        own_events = np.zeros(len(part.event_names), np.int64)
        part.fill(streams, edges, attempts, own_events)
        attempts -= 1  # the parts' first attempts are one attempt at the whole
        for name, number in zip(part.event_names, own_events, strict=True):
            events[self.event_names.index(name)] += number


def _leaves(sampler: Sampler) -> Iterator[Sampler]:
    """Yield the samplers that draw. A layer that is itself reduced has several."""
    if isinstance(sampler, Reduced):
        for part in sampler.samplers:
            yield from _leaves(part)
    else:
        yield sampler


@inline
def _pair(tail: int, head: int, oriented: bool) -> np.uint64:
    """An edge's two int32 as one little-endian word, which takes one store."""
    first, second = np.uint64(tail), np.uint64(head)
    forward, backward = first | second << np.uint64(32), second | first << np.uint64(32)
    return forward if oriented else max(forward, backward)


@kernel
def place_renamed(
    drawn: Int32s, names: Int32s, oriented: bool, graphs: UInt64s, offset: int
) -> None:
    for sample in range(len(graphs)):
        part, graph = drawn[sample], graphs[sample][offset:]
        for row in range(len(part)):
            tail, head = names[np.uint32(part[row, 0])], names[np.uint32(part[row, 1])]
            graph[row] = _pair(tail, head, oriented)


@kernel
def place_runs(runs: Int64s, heads: Int32s, oriented: bool, graphs: UInt64s, offset: int) -> None:
    for sample in range(len(graphs)):
        graph, row = graphs[sample], offset
        for run in range(len(runs)):
            tail = runs[run, 0]
            for head in heads[runs[run, 1] : runs[run, 2]]:
                if head != tail:
                    graph[np.uint64(row)] = _pair(tail, head, oriented)
                    row += 1


@kernel
def place_complement(
    drawn: Int32s, grid: Grid, marks: UInt64s, oriented: bool, graphs: UInt64s, offset: int
) -> None:
    """Write the allowed pairs that were not drawn. `marks` is like `grid.allowed`, and stays 0."""
    for sample in range(len(graphs)):
        part, graph, row = drawn[sample], graphs[sample], offset
        for edge in range(len(part)):
            line, column = grid.rows[part[edge, 0]], grid.columns[part[edge, 1]]
            marks[line, column >> 6] |= np.uint64(1) << np.uint64(column & 63)
        for line in range(len(marks)):
            tail = grid.tails[line]
            for word in range(marks.shape[1]):
                bits = grid.allowed[line, word] & ~marks[line, word]
                marks[line, word] = 0
                while bits:
                    head = grid.heads[np.uint64(64 * word + trailing_zeros(bits))]
                    graph[np.uint64(row)] = _pair(tail, head, oriented)
                    bits &= bits - np.uint64(1)
                    row += 1
