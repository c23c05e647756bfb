"""Connected graphs, by drawing again until one is. Digraphs need only be weakly connected."""

import math
from typing import Any

import numpy as np

from sampler.base import Sampler
from sampler.errors import NotGraphical, OutOfReach
from sampler.kernels.arrays import Bools, Int32s, Int64s
from sampler.kernels.components import label_components
from sampler.kernels.jit import kernel
from sampler.kernels.seeds import PILOT_SEED
from sampler.models import Model
from sampler.realization.arcs import allowed_tails, arc_degrees, as_arcs
from sampler.wrappers.redrawing import Redrawing, TooRare

_PILOT_SECONDS = 3.0  # as estimated from the model, never read from a clock
_PILOT_DRAWS = 200_000
_LEAST_DRAWS = 2  # however dear: the formula sees no piece larger than an edge
_PILOT_HITS = 30  # they give the share within 20%
_TRUSTED_HITS = 3  # fewer may be luck, so the formula then counts as this many more
_HOPELESS_PIECES = 50  # so far past any usable chance that the formula may be rough
_HUB_DIVISOR = 9  # two vertices of degree d meet about d² / arcs times: seldom, under a ninth

# Where the pilot met no connected graph, the chance of one comes from a formula.
_MOST_MISSED = 3  # had it promised this many, the pilot would have met one 19 times in 20
_LONGEST_UNSEEN_WAIT = 60.0  # seconds a sample
_LONGEST_DOUBTFUL_WAIT = 10.0  # in its place where a chain could take over, and after few hits too
_LEAST_UNSEEN_CHANCE = 1e-4  # a smaller one is refused, however cheap a draw is
_AMPLE_CHANCE = 0.05  # a larger one is accepted, however dear

# A sample is given up after this many times the expected draws: sooner, if that was never measured.
_GIVE_UP, _GIVE_UP_UNSEEN = 1000, 50

_SECONDS_PER_ITEM = 8e-9  # to test one vertex or edge
_REACH_STEPS = 2 * 10**8  # after which the search for a cut gives no verdict


def check_connectable(model: Model) -> None:
    """Raise `NotGraphical` where no connected graph can exist.

    Without forbidden pairs every model that passes has one: switching an edge of a cycle with
    an edge of another component joins the two.
    """
    n, m = model.vertex_count, model.edge_count
    if n <= 1:
        return
    out_degrees, in_degrees = arc_degrees(model)
    sends, receives = out_degrees > 0, in_degrees > 0
    if (isolated := ~(sends | receives)).any():
        raise NotGraphical(
            f"no graph with these degrees is connected, as vertex {isolated.argmax()} has no "
            f"edges ({np.count_nonzero(isolated)} of the {n} vertices have none); "
            "remove those vertices, or leave out `connected`"
        )
    if m < n - 1:
        raise NotGraphical(
            f"no graph with these degrees is connected, as {n} vertices need at least {n - 1} "
            f"edges and there are {m}; leave out `connected`"
        )
    if len(model.forbidden):
        _check_allowed_pairs_connect(sends, receives, as_arcs(model, model.forbidden))


def _check_allowed_pairs_connect(
    sends: np.ndarray, receives: np.ndarray, forbidden: Int32s
) -> None:
    reached = np.arange(len(sends)) == 0
    for _ in range(_REACH_STEPS // (len(sends) + 2 * len(forbidden))):
        grown = reached | receives & (allowed_tails(reached & sends, forbidden) > 0)
        grown |= sends & (allowed_tails(reached & receives, forbidden[:, ::-1]) > 0)
        if grown.all():
            return
        if np.array_equal(grown, reached):
            raise NotGraphical(
                "no graph of this model is connected, as the forbidden pairs cut every path from "
                f"vertex 0 to vertex {reached.argmin()}; allow more pairs, or leave out `connected`"
            )
        reached = grown


def check_not_too_rare(model: Model) -> None:
    """Raise `OutOfReach` where the degrees alone show that connected graphs are far too rare."""
    if (lone := expected_lone_edges(model)) >= _HOPELESS_PIECES:
        raise _too_rare(_lone_edge_finding(lone))


def expected_lone_edges(model: Model) -> float:
    """About how many components of a random graph are single edges, erring low."""
    if model.constraints - {"connected"} or model.edge_count == 0:
        return 0.0  # other constraints can force every leaf to join a larger vertex
    out_degrees, in_degrees = arc_degrees(model)
    ways = 2 if model.kind == "undirected" else 1
    arcs = ways * model.edge_count
    leaves = out_degrees + in_degrees == ways
    pairs, least_hub = 1.0, _least_hub_degree(np.concatenate([out_degrees, in_degrees]))
    for own, facing in (out_degrees, in_degrees), (in_degrees, out_degrees):
        # Hubs cannot all join each other, so they take more than their share of the leaves.
        # Still, none is likelier to join a leaf than any other vertex.
        taken = int(facing[facing >= least_hub].sum()) / max(1, int(np.count_nonzero(own)) - 1)
        pairs *= int(own[leaves].sum()) * max(0.0, 1 - taken)
    return float(pairs / arcs / ways)


def _least_hub_degree(degrees: Int32s) -> int:
    """Find the degree below which vertices are seldom adjacent, even in what the hubs leave."""
    ends = np.bincount(degrees)
    values = np.arange(len(ends))
    ends *= values
    arcs_left = np.cumsum(ends) - ends.sum() // 2
    return int(values[_HUB_DIVISOR * values**2 <= arcs_left].max(initial=0)) + 1


def _lone_edge_finding(lone: float) -> str:
    return f"a random one has about {lone:,.0f} or more components of a single edge"


def _too_rare(finding: str) -> TooRare:
    return TooRare(f"connected graphs are too rare with these degrees: {finding}")


class Connected(Redrawing):
    """Keeps the samples of `inner` that are connected. An earlier `evidence` spares the pilot."""

    def __init__(
        self,
        model: Model,
        inner: Sampler,
        evidence: dict[str, Any] | None = None,
        patient: bool = True,
    ) -> None:
        super().__init__(model, inner, "disconnected")
        check_connectable(model)
        self.memory += 4 * model.vertex_count
        draw_cost = inner.cost + _SECONDS_PER_ITEM * (model.vertex_count + model.edge_count + 1)
        if evidence is None:
            chance, draws, hits = self._estimate_chance(draw_cost, patient)
            evidence = {"estimated_share": chance, "pilot_draws": draws, "pilot_connected": hits}
        patience = _GIVE_UP if evidence["pilot_connected"] else _GIVE_UP_UNSEEN
        self._set_cost(draw_cost, evidence["estimated_share"], patience)
        self.details = {**inner.details, "connected": evidence}

    def _estimate_chance(self, draw_cost: float, patient: bool) -> tuple[float, int, int]:
        """The share of connected graphs, with the pilot's draws and how many were connected."""
        pieces = expected_lone_edges(self.model)
        affordable = min(_PILOT_DRAWS, max(_LEAST_DRAWS, int(_PILOT_SECONDS / draw_cost)))
        draws = hits = extra = 0
        while pieces < _HOPELESS_PIECES and draws < affordable and hits < _PILOT_HITS:
            count = min(max(draws, 2), self._block, affordable - draws)
            components = self._components(self.inner.draw(count, PILOT_SEED, draws).edges)
            draws += count
            hits += int(np.count_nonzero(components <= 1))
            extra += int(components.sum()) - count
            pieces = 0 if hits else extra / draws
        if hits >= _TRUSTED_HITS:
            return hits / draws, draws, hits
        # The number of small components is close to Poisson.
        if hits:
            wait = math.exp(min(extra / draws, _HOPELESS_PIECES))
            chance = (hits + _TRUSTED_HITS) / (draws + _TRUSTED_HITS * wait)
            if patient or chance >= min(_AMPLE_CHANCE, draw_cost / _LONGEST_DOUBTFUL_WAIT):
                return chance, draws, hits
            raise _too_rare(f"only {hits} of {draws:,} trial graphs came out connected")
        chance = min(math.exp(-pieces), 1 / (draws + 1))
        plausible = draws * math.exp(-pieces) < _MOST_MISSED and draws < _PILOT_DRAWS
        longest = _LONGEST_UNSEEN_WAIT if patient else _LONGEST_DOUBTFUL_WAIT
        least = max(_LEAST_UNSEEN_CHANCE, draw_cost / longest)
        if plausible and chance >= min(_AMPLE_CHANCE, least):
            return chance, draws, hits
        if draws == 0:
            raise _too_rare(_lone_edge_finding(pieces))
        raise _too_rare(
            f"none of {draws:,} trial graphs was connected, with {pieces + 1:,.0f} components "
            "on average"
        )

    def _fails(self, samples: Int32s) -> Bools:
        return self._components(samples) > 1

    def _gave_up(self) -> OutOfReach:
        return OutOfReach(
            f"connected graphs are rarer than estimated: none came up in {self._most_draws:,} "
            'draws; use method "swaps", or leave out `connected`'
        )

    def _components(self, samples: Int32s) -> Int64s:
        counts = np.empty(len(samples), np.int64)
        _count_components(samples, np.empty(self.model.vertex_count, np.int32), counts)
        return counts


@kernel
def _count_components(samples: Int32s, labels: Int32s, counts: Int64s) -> None:
    for sample in range(len(samples)):
        counts[sample] = label_components(samples[sample], labels)
