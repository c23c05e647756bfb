"""Independent edges of greatest entropy, with each degree right on average."""

import math
from typing import NamedTuple

import numpy as np

from sampler.kernels.arrays import Floats, Int32s, Int64s, UInt64s, int64
from sampler.kernels.draws import below
from sampler.kernels.jit import inline, kernel
from sampler.kernels.seeds import PILOT_SEED
from sampler.kernels.stopping import checkpoint
from sampler.margins.base import Ragged, RaggedSampler, checksum, refuse_constraints, spans
from sampler.margins.classes import sides_of
from sampler.margins.fitting import Fit
from sampler.models import Model

_SPARE_DEVIATIONS = 8  # of the number of edges, for which a first try has room
# No simple fractions, as rounding would decide on which side of them an equal chance falls.
_LIKELY = 0.2718281828  # from this chance, a coin for each pair is faster than a jump
_STALE = 0.7853981634  # a bound is renewed once the chance has fallen to this share of it


class Chances(NamedTuple):
    """A free pair is an edge with chance odds / (odds + against), which falls with the rank."""

    odds: Floats  # of each source
    full: Int64s  # for each source, the rank of its first free target; those before are certain
    empty: Int64s  # and the rank after its last
    against: Floats  # by rank
    targets: Int32s  # by rank
    is_undirected: bool


class MeanDegrees(RaggedSampler):
    """The soft configuration model of the model's degrees. Edges come independently.

    >>> from sampler import Undirected
    >>> MeanDegrees(Undirected([4, 2, 2, 2, 2])).probabilities([(0, 1), (1, 2)]).round(3).tolist()
    [1.0, 0.333]
    """

    method = "mean-degrees"
    exact = False

    def __init__(self, model: Model) -> None:
        refuse_constraints(model, "mean degrees")
        rows, columns = sides_of(model)
        fit, is_undirected = Fit(rows, columns), model.kind == "undirected"
        row_logs, column_logs = np.split(fit.logs, [len(rows.degrees)])
        self._chances = Chances(
            np.exp(row_logs)[rows.classes],
            columns.starts[rows.full][rows.classes],
            columns.starts[rows.empty][rows.classes],
            np.exp(-column_logs).repeat(np.diff(columns.starts)),
            columns.vertices,
            is_undirected,
        )
        degrees = rows.degrees[rows.classes]
        seconds = 2e-9 + 100e-9 * (degrees > 0) + 40e-9 * degrees
        self._spans, self.cost = spans(seconds), float(seconds.sum()) + 5e-8
        self.mean_edges, self.memory = model.edge_count, 8 * model.edge_count
        self.notes = [
            "the chances of the edges are fitted to the network's degrees, so p-values are "
            "not valid"
        ]
        self.details = {
            "degree_error": fit.error,
            "fit_steps": fit.steps,
            "forced_edges": fit.forced_arcs // (2 if is_undirected else 1),
            # The fit's last digits vary with the machine, and what matters is what they draw.
            "checksum": checksum(degrees, self.draw(1, PILOT_SEED).edges),
        }

    def probabilities(self, pairs: Int32s) -> Floats:
        """The chance that each (source, target) is an edge."""
        sources, targets = np.asarray(pairs).T
        chances = self._chances
        ranks, odds = np.argsort(chances.targets)[targets], chances.odds[sources]
        free = odds / (odds + chances.against[ranks]) * (ranks < chances.empty[sources])
        return np.where(ranks < chances.full[sources], 1.0, free) * (sources != targets)

    def _draw(self, streams: UInt64s) -> Ragged:
        mean = len(streams) * self.mean_edges
        room = int(mean + _SPARE_DEVIATIONS * math.sqrt(mean)) + 1
        while True:
            edges, starts = np.empty((room, 2), np.int32), np.zeros(len(streams) + 1, np.int64)
            advanced = streams.copy()
            for span in self._spans:
                checkpoint()
                toss(self._chances, span, advanced, edges, starts)
            if starts[-1] < room:
                return Ragged(edges[: starts[-1]], starts, None)
            room = int(starts[-1]) + 1  # the same samples again, as others would be biased


@inline
def _uniform(stream: UInt64s) -> float:
    return (below(stream, 1 << 52) + 0.5) * 2.0**-52


@inline
def _write(chances: Chances, edges: Int32s, end: int, source: int, rank: int) -> bool:
    """Whether the pair counts. An undirected one is tossed from both ends, and counts from one."""
    target, row = chances.targets[np.uint64(rank)], np.uint64(min(end, len(edges) - 1))
    edges[row, 0], edges[row, 1] = source, target
    return target > source if chances.is_undirected else target != source


@kernel
def toss(
    chances: Chances, span: tuple[int, int], streams: UInt64s, edges: Int32s, starts: Int64s
) -> None:
    """Jump to the next success at the latest chance, and thin it to its own (Miller and Hagberg).

    It counts the edges for which there is no room.
    """
    for sample in range(len(streams)):
        stream, end = streams[sample], starts[sample + int64(span[0] > 0)]
        for source in range(span[0], span[1]):
            for rank in range(chances.full[source]):
                end += int64(_write(chances, edges, end, source, rank))
            rank, stop, odds = chances.full[source], chances.empty[source], chances.odds[source]
            bound, rate = 1.0, 0.0
            while rank < stop:
                if bound < 1:
                    jump = math.log(_uniform(stream)) * rate
                    if not jump < stop - rank:
                        break
                    rank += int(jump)
                if chances.targets[np.uint64(rank)] != source:
                    against = chances.against[np.uint64(rank)]
                    own = odds / (odds + against)
                    is_edge = _uniform(stream) * bound < own
                    end += int64(_write(chances, edges, end, source, rank) & is_edge)
                    # Any bound will do, and a new one costs a logarithm.
                    if own < _LIKELY and own < _STALE * bound:
                        bound, rate = own, 1 / math.log1p(-own)
                rank += 1
        starts[sample + 1] = end
