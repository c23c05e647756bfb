"""Drawing again until a graph passes a test, which keeps a uniform law uniform."""

import math
from abc import abstractmethod

import numpy as np

from sampler.base import Sampler
from sampler.errors import OutOfReach
from sampler.kernels.arrays import Bools, Int32s, Int64s, UInt64s
from sampler.kernels.stopping import checkpoint
from sampler.models import Model

_BYTES_PER_ITEM = 32  # of a block: its graphs drawn again, and copies of their streams
_BLOCK_ITEMS = 1 << 21  # vertices and edges of the graphs that are drawn at once
_SECONDS_A_ROUND = 1e-4  # of drawing again, however few samples are left
_SECONDS_A_DRAW = 1.0  # that a call for many samples is taken to last


class TooRare(OutOfReach):
    """Too few draws would keep the constraint. The message lacks a remedy."""

    def __init__(self, finding: str, constraint: str = "connected") -> None:
        super().__init__(finding)
        self.constraint = constraint


class Redrawing(Sampler):
    """The samples of `inner` that pass. It is exact whenever `inner` is."""

    _most_draws: int  # giving up after these does not bias the samples that are returned

    def __init__(self, model: Model, inner: Sampler, event: str) -> None:
        super().__init__(model)
        self.inner = inner
        self.method, self.exact = inner.method, inner.exact
        self.stream_version, self.has_twins = inner.stream_version, inner.has_twins
        self.event_names = (*inner.event_names, event)
        self.notes = list(inner.notes)
        self._block = max(1, _BLOCK_ITEMS // (model.vertex_count + model.edge_count + 1))
        self.memory = inner.memory + _BYTES_PER_ITEM * _BLOCK_ITEMS

    def _set_cost(self, draw_cost: float, share: float, give_up: float) -> None:
        """Price a sample from the share of draws that pass, and allow `give_up` times as many."""
        samples = max(2, _SECONDS_A_DRAW * share / draw_cost)
        rounds = math.log(samples) * (1 / share - 1)  # until the last of them has passed
        self.cost = draw_cost / share + _SECONDS_A_ROUND * rounds / samples
        self._most_draws = math.ceil(give_up / share)

    @abstractmethod
    def _fails(self, samples: Int32s) -> Bools: ...

    @abstractmethod
    def _gave_up(self) -> OutOfReach: ...

    def fill(self, streams: UInt64s, edges: Int32s, attempts: Int64s, events: Int64s) -> None:
        for first in range(0, len(edges), self._block):
            block = slice(first, first + self._block)
            self._fill_block(streams[block], edges[block], attempts[block], events)

    def _fill_block(
        self, streams: UInt64s, edges: Int32s, attempts: Int64s, events: Int64s
    ) -> None:
        pending = np.arange(len(edges))
        for _ in range(self._most_draws):
            checkpoint()
            if len(pending) == len(edges):  # in place, so that a huge graph is never copied
                self.inner.fill(streams, edges, attempts, events[:-1])
                drawn = edges
            else:
                own_streams, own_attempts = streams[pending], attempts[pending]
                drawn = np.empty((len(pending), *edges.shape[1:]), np.int32)
                self.inner.fill(own_streams, drawn, own_attempts, events[:-1])
                streams[pending], attempts[pending] = own_streams, own_attempts
                edges[pending] = drawn
            pending = pending[self._fails(drawn)]
            events[-1] += len(pending)
            if len(pending) == 0:
                return
        raise self._gave_up()
