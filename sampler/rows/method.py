"""The `rows` method: the loop around the kernel."""

import math
from collections.abc import Mapping
from typing import Any

import numpy as np

from sampler.base import Sampler
from sampler.errors import OutOfReach, UnsuitableMethod
from sampler.kernels.arrays import Int32s, Int64s, UInt64s
from sampler.kernels.seeds import TWIN_BIT
from sampler.kernels.stopping import checkpoint
from sampler.models import Model
from sampler.rows import designs
from sampler.rows.attempts import TWIN, run
from sampler.rows.state import EVENTS, HUB_EVENTS, new_state

_CALL_WORK = 5 * 10**7
_GIVE_UP = 1000  # times the expected work, which only a wrong estimate can reach


class Rows(Sampler):
    """Draws dense graphs a row at a time; see docs/appendix/rows.md.

    `patient` changes nothing, so that a seed gives the same graphs as when `auto` takes it.

    With the `details` of an earlier one as `stored`, it draws that one's stream.
    """

    method = "rows"
    constraints = frozenset({"forbidden"})
    event_names: tuple[str, ...] = EVENTS  # where a pickle has none of its own

    def __init__(
        self, model: Model, patient: bool = False, stored: Mapping[str, Any] | None = None
    ) -> None:
        super().__init__(model)
        design, self._scheme, forecast = (
            designs.best_design(model) if stored is None else designs.stored_design(model, stored)
        )
        table, codes = self._scheme.table, self._scheme.codes
        self.stream_version = design.stream_version
        self.event_names = HUB_EVENTS if design.hub.shift else EVENTS
        self.has_twins = model.kind == "undirected" and not design.hub.shift
        self.cost = forecast.work * designs.SECONDS_A_UNIT
        arcs, columns = int(table.row_starts[-1]), len(table.degrees)
        self.memory = codes.nbytes + self._scheme.levels.nbytes + 24 * arcs + 100 * columns
        self.details = {
            "expected_attempts": float(f"{forecast.attempts:.2g}"),
            "rounding_bound": designs.rounding_bound(table),
            "table_bytes": codes.nbytes,
            "table_checksum": designs.checksum(self._scheme),
            **design.as_details(),
        }

    @classmethod
    def estimate(cls, model: Model) -> float:
        try:
            cls.check(model)
            return designs.likely_seconds(model)
        except (OutOfReach, UnsuitableMethod):
            return math.inf

    def fill(self, streams: UInt64s, edges: Int32s, attempts: Int64s, events: Int64s) -> None:
        colours = (streams[:, 0] & TWIN_BIT).astype(np.int64) * self.has_twins
        streams[:, 0] ^= colours.view(np.uint64)
        follows = (streams[1:] == streams[:-1]).all(axis=1) & (colours[1:] > colours[:-1])
        twins = np.flatnonzero(follows) + 1
        colours[twins], earlier = TWIN, attempts[twins - 1]
        self._run(streams, colours, edges, attempts, events)
        streams[twins] = streams[twins - 1]
        attempts[twins] += attempts[twins - 1] - earlier
        if self.has_twins:
            streams[:, 0] = streams[:, 0] & ~TWIN_BIT | (colours > 0).astype(np.uint64)

    def _run(
        self, streams: UInt64s, colours: Int64s, edges: Int32s, attempts: Int64s, events: Int64s
    ) -> None:
        state, done, fruitless = new_state(self._scheme), 0, 0
        while done < len(edges):
            checkpoint()
            rest = streams[done:], colours[done:], edges[done:], attempts[done:]
            drawn = run(self._scheme, state, *rest, _CALL_WORK)
            done, fruitless = done + drawn, 0 if drawn else fruitless + state.count.work
            if fruitless > _GIVE_UP * (self.cost * 1e9 + _CALL_WORK):  # this favours no graph
                raise OutOfReach(
                    f"rows found no graph in {_GIVE_UP} times the work that it expected; "
                    'use method "curveball", which is approximate and would finish'
                )
        events += state.events[: len(events)]
