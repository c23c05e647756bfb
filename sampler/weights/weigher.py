"""The observed weights in a uniform order, which may then be annealed to keep strengths."""

import itertools
import math
from collections.abc import Sequence

import numpy as np

from sampler.kernels.arrays import Floats, Int32s, UInt64s
from sampler.kernels.seeds import Seed, streams_for
from sampler.kernels.shuffling import shuffle_rows
from sampler.kernels.stopping import checkpoint
from sampler.models import Model
from sampler.weights.annealing import HEATS, Assignment, anneal

# Changing any of these changes the weights that a seed gives.
STREAM_VERSION = 1
SWEEPS = 1000
_COOLING = 0.982  # from one sweep to the next, which makes 1e-8 in all
_SWEEPS_APART, _LAST_SHARE = 900, 1 / 256  # the rest mend the sums across signs
_SWEEPS_A_TURN = 4  # of one stratum, before the next has its own
_STEPS_A_CALL = 1 << 22


class Weigher:
    """Gives each sample the observed weights, each once. It pickles, and threads may share it.

    With `strata`, a number for each edge, a weight goes only to an edge of its own stratum.
    """

    is_stratified = False
    _spans: Sequence[slice] = (slice(None),)  # of the strata among the weights

    def __init__(
        self,
        model: Model,
        observed: Int32s,
        weights: Floats,
        anneals: bool,
        strata: np.ndarray | None = None,
    ) -> None:
        self.anneals, m = anneals, model.edge_count
        self._weights = np.sort(weights)
        if strata is not None and m:
            self._weights, self.is_stratified = weights[np.lexsort((weights, strata))], True
            ends = np.unique(strata, return_counts=True)[1].cumsum()
            self._spans = list(map(slice, [0, *ends], ends))
        # A slot is a vertex, or in a digraph a vertex's tails or its heads.
        self._shift = np.array([0, model.vertex_count * (model.kind == "directed")], np.int32)
        self._slots = model.vertex_count + int(self._shift[1])
        # A power of two scales without rounding, and keeps squares from overflowing.
        self._exponent = -math.frexp(float(np.abs(weights).max(initial=0)))[1]
        order = np.lexsort(observed.T)  # sums must not depend on how the input was listed
        self._target = self._strengths(observed[order], weights[order])
        self.cost = m * (5e-9 + anneals * SWEEPS * 2e-8 * (1 + min(3, m / 1e6))) + anneals * 1e-4
        self.memory = 24 * m + anneals * (48 * m + 48 * self._slots)

    def draw(
        self, edges: Int32s, seed: Seed, first: int = 0, strata: np.ndarray | None = None
    ) -> Floats:
        """A weight for each row of samples first, first + 1, ..., which have shape (k, m, 2)."""
        streams = streams_for(seed, len(edges), first)
        rows = np.tile(np.arange(len(self._weights), dtype=np.int32), (len(edges), 1))
        if strata is not None:
            rows = np.argsort(strata, axis=1, kind="stable").astype(np.int32)
        for span in self._spans:
            shuffle_rows(streams, part := np.ascontiguousarray(rows[:, span]))
            rows[:, span] = part
        if self.anneals and len(self._weights) > 1:
            for graph, stream, own in zip(edges, streams, rows, strict=True):
                own[:] = self._annealed(graph, stream, own)
        weights = np.empty(rows.shape)
        np.put_along_axis(weights, rows, self._weights[None], axis=1)
        return weights

    def errors(self, edges: Int32s, weights: Floats) -> Floats:
        """Return each sample's root-mean-square error in strengths, over their root mean square."""
        found = (self._strengths(*sample) for sample in zip(edges, weights, strict=True))
        squares = np.array([((own - self._target) ** 2).sum() for own in found])
        return np.sqrt(squares / ((self._target**2).sum() or 1))

    def _strengths(self, edges: Int32s, weights: Floats) -> Floats:
        """Return the scaled strengths, by slot and sign."""
        places = 2 * (edges + self._shift).astype(np.int64) + (weights < 0)[:, None]
        sizes = np.repeat(np.abs(np.ldexp(weights, self._exponent)), 2)
        return np.bincount(places.ravel(), sizes, 2 * self._slots).reshape(-1, 2).astype(float)

    def _annealed(self, edges: Int32s, stream: UInt64s, rows: Int32s) -> Int32s:
        """Anneal `rows`, which has the edge of each weight, and return the result in that form."""
        weights, m = np.ldexp(self._weights, self._exponent), len(rows)
        holders = np.column_stack([edges[rows] + self._shift, rows])
        positive, negative = (self._strengths(edges[rows], self._weights) - self._target).T
        states = [Assignment(weights, holders, positive - negative, positive + negative)]
        if self.is_stratified:  # each sign of each stratum mends the errors of that sign
            errors, cuts = (-negative, positive.copy()), np.flatnonzero(np.diff(weights < 0)) + 1
            cuts = np.union1d(cuts, [0, *(span.stop for span in self._spans)])
            states = [
                Assignment(weights[a:b], holders[a:b], *[errors[int(weights[a] >= 0)]] * 2)
                for a, b in itertools.pairwise(cuts)
            ]
        spread = float(np.ptp(weights))
        factors = np.full(SWEEPS, _COOLING)
        temperatures = spread * spread / 4 * np.cumprod(factors, dtype=np.float64)
        shares = np.where(np.arange(SWEEPS) < _SWEEPS_APART, 1, _LAST_SHARE)
        schedule = np.column_stack([temperatures, shares])
        stride = max(1, min(_STEPS_A_CALL // m, _SWEEPS_A_TURN if self.is_stratified else SWEEPS))
        for sweep, state in itertools.product(range(0, SWEEPS, stride), states):
            for first in range(0, len(state.weights), _STEPS_A_CALL):
                checkpoint()
                span = first, min(first + _STEPS_A_CALL, len(state.weights))
                anneal(state, stream, HEATS, schedule[sweep : sweep + stride], span)
        return holders[:, 2]
