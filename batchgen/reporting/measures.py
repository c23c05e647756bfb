"""What a methods paragraph calls each statistic and table, with its sources."""

from collections.abc import Iterable

from batchgen.statistics.catalog import split_attribute
from batchgen.support.sources import cite

# A name in words, and then keys of `SOURCES`.
MEASURES: dict[str, tuple[str, ...]] = {
    "triangles": ("the number of triangles",),
    "transitivity": ("transitivity", "brain measures"),
    "average_clustering": ("the mean clustering coefficient", "clustering and paths"),
    "assortativity": ("degree assortativity", "mixing"),
    "reciprocity": ("reciprocity",),
    "triad_census": ("the triad census", "triads", "motifs"),
    "c_score": ("the C-score", "c-score"),
    "s_bar_squared": ("the mean squared number of co-occurrences", "s-bar squared"),
    "nodf": ("nestedness by NODF", "nodf"),
    "butterflies": ("the number of four-cycles, or butterflies", "butterflies"),
    "components": ("the number of components",),
    "giant_size": ("the size of the largest component",),
    "max_core": ("the largest core number", "cores"),
    "rich_club": ("the rich-club coefficient", "rich club"),
    "path_length": ("the characteristic path length", "clustering and paths"),
    "efficiency": ("global efficiency", "efficiency"),
    "small_world": ("the small-world index", "small world"),
    "modularity": ("modularity by the Louvain method", "louvain"),
    "motifs4": ("the counts of four-vertex motifs", "motifs"),
    "weighted_clustering": ("weighted clustering", "weighted clustering"),
    "weighted_efficiency": ("weighted global efficiency", "efficiency", "brain measures"),
    "weighted_rich_club": ("the weighted rich-club coefficient", "weighted rich club"),
    "weighted_nodf": ("nestedness by weighted NODF", "weighted nodf"),
    "weighted_modularity": ("weighted modularity by the Louvain method", "louvain"),
    "h2_prime": ("specialization by H2'", "specialization"),
    "homophily": ("assortativity", "mixing"),
    "mixing": ("the mixing matrix", "mixing"),
    "edge_probability": ("the probability of each edge under the null model",),
    "shared_left": ("the co-occurrences of each pair of rows", "backbone"),
    "shared_right": ("the co-occurrences of each pair of columns", "backbone"),
    "shared_neighbours": ("the shared neighbours of each pair of vertices", "backbone"),
    "vertices": ("local measures of each vertex, including its core number", "cores"),
    "vertex_classes": ("the classes of vertices that the null model treats alike",),
    "within_sets.mean_distance": ("the mean pairwise distance within each set (MPD)", "picante"),
    "within_sets.nearest_distance": ("the mean nearest distance within each set (MNTD)", "picante"),
    "within_sets.tree_length": ("the branch length from the root to each set (PD)", "picante"),
    "within_sets.edges": ("the number of edges within each set",),
    "within_sets.largest_component": ("the size of each set's largest component",),
    "between_sets.mean_distance": ("the mean distance between two sets (beta MPD)", "picante"),
    "between_sets.nearest_distance": (
        "the mean nearest distance between two sets (beta MNTD)",
        "picante",
    ),
    "between_sets.closest": ("the closest distance from one set to another", "proximity"),
    "between_sets.separation": ("the separation of two sets", "proximity"),
}
# Those whose definition depends on the kind of graph.
_SOURCE_BY_KIND = {
    ("transitivity", "directed"): "directed clustering",
    ("average_clustering", "directed"): "directed clustering",
    ("weighted_clustering", "directed"): "directed clustering",
    ("modularity", "undirected"): "modularity",
    ("modularity", "directed"): "directed modularity",
    ("modularity", "bipartite"): "bipartite modularity",
}


def measure_sentences(names: Iterable[str], kind: str) -> list[str]:
    """`names` are those of statistics and tables, built in or the user's."""
    phrases = [_phrase(name, kind) for name in dict.fromkeys(names)]
    if not phrases:
        return []
    *others, last = phrases
    listed = f"{', '.join(others)}{',' * (len(others) > 1)} and {last}" if others else last
    return [f"We computed {listed}."]


def _phrase(name: str, kind: str) -> str:
    measure, attribute = split_attribute(name) or (name, None)
    if (plain := measure.replace("_sets.weighted_", "_sets.")) != measure:
        return _phrase(plain, kind).replace("the ", "the abundance-weighted ", 1)
    if measure not in MEASURES:
        return f'our own measure "{name}"'
    words, *topics = MEASURES[measure]
    if attribute:
        words += f' by "{attribute}"'
    if topic := _SOURCE_BY_KIND.get((measure.replace("weighted_mod", "mod"), kind)):
        topics.append(topic)
    return f"{words} {cite(*topics)}" if topics else words
