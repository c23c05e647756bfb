"""Drawing again until a graph has no fault, where a pilot shows that it will not take long."""

import math
from abc import abstractmethod
from collections.abc import Mapping
from typing import Any

import numpy as np

from sampler.base import Sampler
from sampler.errors import OutOfReach
from sampler.kernels.arrays import Bools, Int32s, Int64s
from sampler.kernels.seeds import PILOT_SEED
from sampler.models import Model
from sampler.wrappers.reaching import are_cut
from sampler.wrappers.redrawing import Redrawing, TooRare

_PILOT_SECONDS, _PATIENT_SECONDS = 1.0, 20.0  # as estimated from the model
_PILOT_HITS, _LEAST_DRAWS = 30, 12
_SECONDS_AN_EDGE = 20e-9  # to look for faults
_HOPELESS = 1e-3  # hits that the whole pilot would meet, were the number of faults Poisson
_GIVE_UP = 1000  # times the expected draws


class Screened(Redrawing):
    """Keeps the draws with no fault. Details hold the pilot under `option`; `stored` spares it."""

    option: str
    fault: str  # what a draw that fails is

    def __init__(
        self,
        model: Model,
        inner: Sampler,
        patient: bool = False,
        stored: Mapping[str, Any] | None = None,
    ) -> None:
        super().__init__(model, inner, self.fault)
        self.memory += 24 * model.edge_count + 8 * model.vertex_count
        draw_cost = inner.cost + _SECONDS_AN_EDGE * (model.edge_count + 1)
        affordable = int((_PATIENT_SECONDS if patient else _PILOT_SECONDS) / draw_cost)
        evidence = stored[self.option] if stored else self._pilot(affordable)
        self._set_cost(draw_cost, evidence["estimated_share"], _GIVE_UP)
        self.details = {**inner.details, self.option: evidence}

    @abstractmethod
    def _faults(self, samples: Int32s) -> Int64s: ...

    def _pilot(self, affordable: int) -> dict[str, Any]:
        draws = hits = faults = 0
        while hits < _PILOT_HITS and draws < max(affordable, 1 if hits else _LEAST_DRAWS):
            count = min(max(draws, 2), self._block, max(affordable - draws, 2))
            found = self._faults(self.inner.draw(count, PILOT_SEED, draws).edges)
            draws, faults = draws + count, faults + int(found.sum())
            hits += int(np.count_nonzero(found == 0))
            if not hits and max(affordable, 1) * math.exp(-faults / draws) < _HOPELESS:
                break
        if not hits:
            raise TooRare(f"all {draws:,} trial graphs were {self.fault}", self.option)
        return {"estimated_share": hits / draws, "pilot_draws": draws, "pilot_accepted": hits}

    def _fails(self, samples: Int32s) -> Bools:
        return self._faults(samples) > 0

    def _gave_up(self) -> OutOfReach:
        return OutOfReach(
            f"{self._most_draws:,} graphs in a row were {self.fault}, more than estimated; use "
            'method "swaps"'
        )


class StronglyConnected(Screened):
    option, fault = "strong", "not strongly connected"

    def _faults(self, samples: Int32s) -> Int64s:
        return are_cut(samples, self.model.vertex_count, strong=True).astype(np.int64)
