"""The built-in statistics. To add one, write a function of `Graphs` and give it an entry here."""

import re
from collections.abc import Callable, Mapping
from typing import Any, NamedTuple

import numpy as np

from batchgen.nullmodels.protocol import COUNTS, DEGREES, WEIGHTS
from batchgen.options.ensemble import KINDS
from batchgen.statistics.measures import (
    assortativity,
    attributes,
    clustering,
    cohesion,
    distances,
    modularity,
    motifs,
    overlap,
    smallworld,
    specialization,
    triads,
    weighted,
)
from batchgen.statistics.measures.graphs import DegreeLayout
from sampler.models import Model


class Statistic(NamedTuple):
    # A value for each sample, NaN where undefined; or, for a family, such values by key.
    measure: Callable[..., np.ndarray | Mapping[str, np.ndarray]]
    kinds: tuple[str, ...]
    cost: Callable[[DegreeLayout], float]  # seconds a sample; counted once if statistics share it
    meaning: str
    undefined_when: str = ""
    prefix: str = ""  # of a family's columns
    needs: tuple[str, ...] = ()  # the statistics that it is derived from
    # From an attribute's values, its name and the model, to `measure`'s second argument.
    encode: Callable[..., Any] | None = None
    # With DEGREES it reads them from the layout, so where they vary each sample gets its own.
    # With WEIGHTS, the samples must have some, and with COUNTS whole ones.
    assumes: frozenset[str] = frozenset({DEGREES})
    empty_when: str = ""  # for a family that may have no column at all


_UNDIRECTED, _DIRECTED, _BIPARTITE = ("undirected",), ("directed",), ("bipartite",)
_ONE_MODE = _UNDIRECTED + _DIRECTED
_DEFAULTS = {
    "undirected": "triangles transitivity average_clustering assortativity components giant_size "
    "max_core rich_club",
    "directed": "reciprocity triad_census components giant_size",
    "bipartite": "c_score s_bar_squared nodf butterflies",
}

WEIGHTED = {
    "weighted_clustering": Statistic(
        weighted.weighted_clustering,
        _ONE_MODE,
        weighted.wedge_cost,
        "The mean local clustering, by the geometric mean of each triangle's weights",
        "there are no vertices",
    ),
    "weighted_efficiency": Statistic(
        weighted.weighted_efficiency,
        KINDS,
        weighted.search_cost,
        "The mean of 1 / distance over all pairs, where an edge's length is 1 / weight",
        "there are fewer than two vertices",
    ),
    "weighted_rich_club": Statistic(
        weighted.weighted_rich_club,
        _ONE_MODE,
        weighted.club_cost,
        "The weight among vertices of degree above k, over that of as many of the heaviest edges; "
        "the Brain Connectivity Toolbox's value at k + 1",
        "no edge joins those vertices",
        prefix="weighted_rich_club",
        empty_when="fewer than two vertices have more than the least degree, so there is no club; "
        "if all pairs are joined, set density",
    ),
    "weighted_modularity": Statistic(
        modularity.weighted_modularity,
        KINDS,
        modularity.weighted_cost,
        "The modularity, with weights, of the modules that the Louvain method finds",
        "there is no weight",
        assumes=frozenset(),
    ),
    "h2_prime": Statistic(
        specialization.h2_prime,
        _BIPARTITE,
        specialization.specialization_cost,
        "Specialization, from 0 for partners met at random to 1 for the most that the totals allow",
        f"the totals leave no choice, or there are over {specialization.MOST_CELLS:,} cells",
        assumes=frozenset({COUNTS}),
    ),
    "weighted_nodf": Statistic(
        weighted.weighted_nodf,
        _BIPARTITE,
        weighted.wedge_cost,
        "Nestedness by decreasing fill and decreasing weights, from 0 to 100",
        "there is no pair of rows or of columns",
    ),
}

CATALOG = {
    "triangles": Statistic(
        clustering.triangles,
        _UNDIRECTED,
        clustering.triangle_cost,
        "Sets of three vertices that are all joined",
    ),
    "transitivity": Statistic(
        clustering.transitivity,
        _ONE_MODE,
        clustering.triangle_cost,
        "The share of two-edge paths that are closed",
        "no vertex has two neighbours",
    ),
    "average_clustering": Statistic(
        clustering.average_clustering,
        _ONE_MODE,
        clustering.triangle_cost,
        "The mean local clustering coefficient",
        "there are no vertices",
    ),
    "assortativity": Statistic(
        assortativity.assortativity,
        _ONE_MODE,
        assortativity.edge_scan_cost,
        "The correlation of the degrees at the ends of an edge",
        "the ends of all edges have one degree",
    ),
    "reciprocity": Statistic(
        triads.reciprocity,
        _DIRECTED,
        triads.pair_cost,
        "The share of arcs whose reverse is there too",
        "there are no arcs",
    ),
    "triad_census": Statistic(
        triads.triad_census,
        _DIRECTED,
        triads.census_cost,
        "Sets of three vertices, by their pattern of arcs",
        "the count does not fit in 64 bits",
        prefix="triad",
    ),
    "c_score": Statistic(
        overlap.c_score,
        _BIPARTITE,
        overlap.butterfly_cost,
        "The mean number of checkerboard units for a pair of rows",
        "there are fewer than two rows",
    ),
    "s_bar_squared": Statistic(
        overlap.s_bar_squared,
        _BIPARTITE,
        overlap.butterfly_cost,
        "The mean square of the number of columns that two rows share",
        "there are fewer than two rows",
    ),
    "nodf": Statistic(
        overlap.nodf,
        _BIPARTITE,
        overlap.nodf_cost,
        "Nestedness by overlap and decreasing fill, from 0 to 100",
        "there is no pair of rows or of columns",
    ),
    "butterflies": Statistic(
        overlap.butterflies,
        _BIPARTITE,
        overlap.butterfly_cost,
        "Two rows that both have the same two columns",
    ),
    "components": Statistic(
        cohesion.components,
        KINDS,
        cohesion.component_cost,
        "Connected components, ignoring direction",
        assumes=frozenset(),
    ),
    "giant_size": Statistic(
        cohesion.giant_size,
        KINDS,
        cohesion.component_cost,
        "Vertices in the largest component",
        assumes=frozenset(),
    ),
    "max_core": Statistic(
        cohesion.max_core,
        _UNDIRECTED + _BIPARTITE,
        cohesion.core_cost,
        "The largest k with a subgraph of least degree k",
    ),
    "rich_club": Statistic(
        assortativity.rich_club,
        _ONE_MODE,
        assortativity.edge_scan_cost,
        "The density of edges among vertices of degree above k",
        "there are no edges",
        prefix="rich_club",
    ),
    "path_length": Statistic(
        distances.path_length,
        KINDS,
        distances.distance_cost,
        "The mean distance over the pairs that a path joins",
        "there are no edges",
    ),
    "efficiency": Statistic(
        distances.efficiency,
        KINDS,
        distances.distance_cost,
        "The mean of 1 / distance over all pairs",
        "there are fewer than two vertices",
    ),
    smallworld.SMALL_WORLD: Statistic(
        lambda graphs: {},
        _ONE_MODE,
        distances.distance_cost,
        "Clustering over path length, each relative to its null mean",
        "no sample has a triangle",
        needs=smallworld.PARTS,
    ),
    "modularity": Statistic(
        modularity.modularity,
        KINDS,
        modularity.modularity_cost,
        "The modularity of the modules that the Louvain method finds",
        "there are no edges",
    ),
    "motifs4": Statistic(
        motifs.motifs4,
        _ONE_MODE,
        motifs.motif_cost,
        "Connected sets of four vertices, by their pattern of edges",
        "the counts may not fit in 64 bits",
        prefix="motifs4",
    ),
    **{name: e._replace(assumes=e.assumes | {WEIGHTS}) for name, e in WEIGHTED.items()},
}

SEARCHED = ("modularity", "weighted_modularity")  # whose values depend on how hard one looks
# These change much when a graph falls apart.
OF_PATHS = "components giant_size path_length efficiency weighted_efficiency small_world".split()

# These are written with an attribute's name, as in homophily(guild).
OF_ATTRIBUTES = {
    "homophily": Statistic(
        attributes.homophily,
        KINDS,
        assortativity.edge_scan_cost,
        "How alike the ends of an edge are in this attribute, from -1 to 1",
        "the attribute does not vary among the ends of edges",
        encode=attributes.for_homophily,
        assumes=frozenset(),
    ),
    "mixing": Statistic(
        attributes.mixing,
        KINDS,
        assortativity.edge_scan_cost,
        "Edges between each two values of this attribute",
        encode=attributes.for_mixing,
        assumes=frozenset(),
    ),
}


def split_attribute(name: str) -> tuple[str, str] | None:
    """The statistic and the attribute, if it is written with one."""
    match = re.fullmatch(r"\s*(\w+)\s*\((.*)\)\s*", name, re.DOTALL)
    if match and match[1].lower() in OF_ATTRIBUTES:
        return match[1].lower(), match[2].strip()
    return None


def built_in(name: str) -> Statistic | None:
    if name in CATALOG:
        return CATALOG[name]
    parts = split_attribute(name)
    return OF_ATTRIBUTES[parts[0]] if parts else None


def may_read_weights(name: str) -> bool:
    """A user's function may."""
    entry = built_in(name)
    return entry is None or WEIGHTS in entry.assumes


def available(kind: str, with_weights: bool = False) -> list[str]:
    names = [name for name, statistic in CATALOG.items() if kind in statistic.kinds]
    return [name for name in names if with_weights or name not in WEIGHTED]


def default_statistics(model: Model, weights: np.ndarray | None = None) -> list[str]:
    """What is computed for an observed network when the user names nothing."""
    constant = ("components", "giant_size") if "connected" in model.constraints else ()
    names = [name for name in _DEFAULTS[model.kind].split() if name not in constant]
    if weights is not None and not (weights < 0).any():
        names.append("weighted_nodf" if model.kind == "bipartite" else "weighted_clustering")
    return names
