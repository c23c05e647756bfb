"""Which vertex is the hub of an undirected model, and its shift. Any choice is exact."""

import math
from typing import NamedTuple

import numpy as np

from sampler.errors import NotGraphical
from sampler.kernels.arrays import Floats, Int32s
from sampler.models import Directed, Model, Undirected
from sampler.realization.arcs import arc_degrees, as_arcs
from sampler.realization.forbidden import proves_a_graph
from sampler.rows.state import NO_HUB, Hub

_ROUNDS = 25


class Singles(NamedTuple):
    """About how many arcs of a digraph are not mutual."""

    total: float
    most: float  # out of one vertex
    vertex: int  # that one

    @property
    def with_twins(self) -> float:
        """Estimate the digraphs a sample, if each gives twins."""
        return digraphs_by_formula(self.total) / 2

    @property
    def with_hub(self) -> float:
        return 0.2 + 0.5 * math.sqrt(self.total / self.most)

    @property
    def favour_hub(self) -> bool:
        """Say whether a hub beats twins, which share the weighing but fail at a higher cost."""
        return self.with_hub + 2 < 1.2 * self.with_twins


def digraphs_by_formula(single_arcs: float) -> float:
    """Estimate how many digraphs it takes for one to have even circuits only."""
    return 1 + 0.45 * math.sqrt(single_arcs)


def expected_singles(model: Model) -> Singles:
    """Estimate the single arcs, for independent pairs whose odds are products that fit."""
    degrees = arc_degrees(model)[0]
    bins = np.floor(4 * np.sqrt(degrees)).astype(np.int64)
    used = np.unique(bins[degrees > 0])
    counts = np.bincount(bins)[used]
    means = np.bincount(bins, degrees)[used] / counts
    partners = counts[:, None] - np.eye(len(used))
    weights: Floats = means / math.sqrt(2 * model.edge_count)
    for _ in range(_ROUNDS):
        odds = weights[:, None] * weights
        chances = odds / (1 + odds)
        # Sums down the columns are made in one order on every processor.
        weights = weights * np.sqrt(means / (partners * chances).sum(axis=0))
    singles = (partners * chances * (1 - chances)).sum(axis=0)
    vertex = np.argmax(degrees * (bins == used[singles.argmax()]))
    return Singles(math.fsum(counts * singles), float(singles.max()), int(vertex))


def choose_hub(model: Model, singles: Singles) -> Hub:
    """Choose the hub and its shift, whose square is the likeliest count of odd excursions."""
    size = max(1, round(math.sqrt(singles.most / 2)))
    for shift in size, -size:
        if _has_blue_graph(model, Hub(singles.vertex, shift)):
            return Hub(singles.vertex, shift)
    return NO_HUB


def digraphs_of(model: Model, hub: Hub) -> Model:
    if not hub.shift:
        return model
    degrees = _shifted(model, hub.vertex, hub.shift)
    return Directed(degrees, degrees, as_arcs(model, model.forbidden))


def _has_blue_graph(model: Model, hub: Hub) -> bool:
    degrees = _shifted(model, hub.vertex, 2 * hub.shift)
    try:
        return degrees[hub.vertex] >= 0 and proves_a_graph(Undirected(degrees, model.forbidden))
    except NotGraphical:
        return False


def _shifted(model: Model, vertex: int, shift: int) -> Int32s:
    degrees = arc_degrees(model)[0].copy()
    degrees[vertex] += shift
    return degrees
