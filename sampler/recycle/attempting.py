"""The loop around a kernel that makes attempts, which `recycle` and `witness` share."""

from abc import abstractmethod
from collections.abc import Callable
from dataclasses import dataclass
from functools import partial
from typing import Any

import numpy as np

from sampler.base import Sampler
from sampler.errors import OutOfReach
from sampler.kernels.arrays import Int32s, Int64s, UInt64s
from sampler.kernels.calling import bound
from sampler.kernels.seeds import Seed, streams_for
from sampler.kernels.stopping import checkpoint
from sampler.models import Model

# Work is counted in rough nanoseconds.
CALL_WORK = 5 * 10**7
_GIVE_UP = 1000  # times the expected work, which only a wrong estimate can reach
_LEAST_PATIENCE = 10**9

_KEPT_STATE_BYTES = 1 << 29  # a larger state is freed after each draw

_UNREAD_ATTEMPTS = np.zeros(1, np.int64)

Run = Callable[..., tuple[int, int]]


@dataclass
class _Workspace:
    state: Any
    run: Run | None = None  # the kernel, bound to the rules and this state


class Attempting(Sampler):
    """Draws with a kernel like `recycle.attempts.run`, and keeps its work arrays between draws."""

    constraints = frozenset({"forbidden"})
    rules: Any
    _kernel: Run

    def __init__(self, model: Model) -> None:
        super().__init__(model)
        self._idle_states: list[_Workspace] = []  # pickles of 0.1.0 have this name

    @abstractmethod
    def _new_state(self) -> Any: ...

    def fill(self, streams: UInt64s, edges: Int32s, attempts: Int64s, events: Int64s) -> None:
        space = self._take_space()
        space.state.events.fill(0)
        self._draw_all(partial(self._kernel, self.rules, space.state), streams, edges, attempts)
        events += space.state.events
        self._keep(space)

    def sample(self, seed: Seed = None) -> Int32s:
        # As `draw(1, seed)`, without what would take longer than a small graph does.
        streams, edges = streams_for(seed, 1), np.empty((1, self.model.edge_count, 2), np.int32)
        space = self._take_space()
        if space.run is None:
            rest = streams, edges, _UNREAD_ATTEMPTS, CALL_WORK
            space.run = bound(self._kernel, (self.rules, space.state), rest)
        self._draw_all(space.run, streams, edges, _UNREAD_ATTEMPTS)
        self._keep(space)
        return edges[0]

    def _draw_all(self, kernel: Run, streams: UInt64s, edges: Int32s, attempts: Int64s) -> None:
        fruitless = 0
        while True:
            checkpoint()
            drawn, work = kernel(streams, edges, attempts, CALL_WORK)
            if drawn == len(edges):
                return
            streams, edges, attempts = streams[drawn:], edges[drawn:], attempts[drawn:]
            fruitless = 0 if drawn else fruitless + work
            # No sample is returned, so the others are biased by at most the chance of this.
            if fruitless > _GIVE_UP * self.cost * 1e9 + _LEAST_PATIENCE:
                raise OutOfReach(
                    f"{self.method} found no graph in {_GIVE_UP} times the work that it expected; "
                    'use method "curveball", which is approximate and would finish'
                )

    def __getstate__(self) -> dict[str, Any]:
        return {**self.__dict__, "_idle_states": []}

    def _take_space(self) -> _Workspace:
        try:
            return self._idle_states.pop()
        except IndexError:
            return _Workspace(self._new_state())

    def _keep(self, space: _Workspace) -> None:
        if self.memory <= _KEPT_STATE_BYTES:
            self._idle_states.append(space)
