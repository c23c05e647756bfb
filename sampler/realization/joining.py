"""One connected graph with a model's degrees."""

import numpy as np

from sampler.kernels.arrays import Bools, Int32s
from sampler.kernels.components import join, label_components
from sampler.kernels.jit import kernel
from sampler.models import Model
from sampler.realization.havel_hakimi import realize


def realize_connected(model: Model) -> Int32s:
    """Build a connected graph with the model's degrees, ignoring other constraints.

    It needs no isolated vertex, and at least n - 1 edges.

    Each component in turn swaps an edge of its spanning tree with an edge that lies outside the
    trees of those before it. The components with most of those go first, so they never run out.
    """
    edges, labels = realize(model).copy(), np.arange(model.vertex_count, dtype=np.int32)
    in_tree = np.zeros(len(edges), bool)
    _mark_forest(edges, labels, in_tree)
    label_components(edges, labels)
    components = labels[edges[:, 0]]
    spares = np.bincount(components[~in_tree], minlength=len(labels))
    rows = np.lexsort((components, -spares[components]))
    tree_rows = rows[in_tree[rows]]
    later = tree_rows[1:][np.diff(components[tree_rows]) != 0]
    spare = rows[~in_tree[rows]][: len(later)]
    edges[later, 1], edges[spare, 1] = edges[spare, 1], edges[later, 1]
    return np.sort(edges, axis=1) if model.kind == "undirected" else edges


@kernel
def _mark_forest(edges: Int32s, parents: Int32s, in_tree: Bools) -> None:
    for row in range(len(edges)):
        in_tree[row] = join(parents, edges[row, 0], edges[row, 1])
