"""Digraphs with given mutual and single arcs, by drawing the layers again until none clash.

Each such digraph is exactly one choice of layers in which no two links share a pair of vertices.
"""

import math
from typing import Any

import numpy as np

from sampler.base import Sampler
from sampler.errors import OutOfReach
from sampler.kernels.arrays import Bools, Int32s, Int64s
from sampler.kernels.seeds import PILOT_SEED
from sampler.models import Model
from sampler.wrappers.redrawing import Redrawing, TooRare

_PILOT_SECONDS, _PATIENT_SECONDS = 2.0, 20.0  # as estimated from the model
_PILOT_HITS, _LEAST_DRAWS = 30, 4
_SECONDS_AN_ARC = 15e-9  # to look for clashes
_HOPELESS_CLASHES = 20  # on average; their number is close to Poisson
_FEW_CLASHES = 3  # so few are accepted even if a short pilot met no graph without
_GIVE_UP = 1000  # times the expected draws


class Mutual(Redrawing):
    """Keeps the draws whose layers share no pair. An earlier `evidence` spares the pilot."""

    def __init__(
        self,
        model: Model,
        inner: Sampler,
        patient: bool = False,
        evidence: dict[str, Any] | None = None,
    ) -> None:
        super().__init__(model, inner, "clashed")
        self.memory += 24 * model.edge_count
        self._links = len(model.ends) // 2
        draw_cost = inner.cost + _SECONDS_AN_ARC * model.edge_count
        seconds = _PATIENT_SECONDS if patient else _PILOT_SECONDS
        evidence = evidence or self._pilot(max(_LEAST_DRAWS, int(seconds / draw_cost)))
        self._set_cost(draw_cost, evidence["estimated_share"], _GIVE_UP)
        self.details = {**inner.details, "mutual": evidence}

    def _pilot(self, affordable: int) -> dict[str, Any]:
        draws = hits = clashes = 0
        while draws < affordable and hits < _PILOT_HITS:
            count = min(max(draws, _LEAST_DRAWS), self._block, affordable - draws)
            found = self._clashes(self.inner.draw(count, PILOT_SEED, draws).edges)
            draws += count
            hits += int(np.count_nonzero(found == 0))
            clashes += int(found.sum())
            if not hits and clashes > _HOPELESS_CLASHES * draws:
                break
        if not hits and clashes > _FEW_CLASHES * draws:
            raise TooRare(
                "mutual and single arcs fall on the same pair too often with these degrees: in "
                f"all {draws:,} trial graphs, on {clashes / draws:,.0f} pairs on average",
                "mutual",
            )
        share = hits / draws if hits else min(math.exp(-clashes / draws), 1 / (draws + 1))
        return {"estimated_share": share, "pilot_draws": draws, "pilot_accepted": hits}

    def _clashes(self, samples: Int32s) -> Int64s:
        """How many links are on a pair that another link is on."""
        tails, heads = samples[..., 0], samples[..., 1]
        pairs = np.minimum(tails, heads).astype(np.int64) << 32 | np.maximum(tails, heads)
        pairs.sort(axis=1)
        repeats = np.count_nonzero(pairs[:, 1:] == pairs[:, :-1], axis=1)
        return repeats - (self.model.edge_count - self._links)

    def _fails(self, samples: Int32s) -> Bools:
        return self._clashes(samples) > 0

    def _gave_up(self) -> OutOfReach:
        return OutOfReach(
            f"mutual and single arcs fell on the same pair in all of {self._most_draws:,} draws, "
            'more often than estimated; use method "swaps"'
        )
