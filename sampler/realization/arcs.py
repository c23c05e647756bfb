"""Every kind of model seen as a digraph. An undirected edge is an arc each way."""

import numpy as np

from sampler.kernels.arrays import Int32s
from sampler.models import Bipartite, Model


def arc_degrees(model: Model) -> tuple[Int32s, Int32s]:
    """The out-degree and the in-degree of every vertex."""
    if isinstance(model, Bipartite):
        left, right = model.left_degrees, model.right_degrees
        return np.pad(left, (0, len(right))), np.pad(right, (len(left), 0))
    sequences = list(model.sequences.values())
    return sequences[0], sequences[-1]


def as_arcs(model: Model, pairs: Int32s) -> Int32s:
    """Edges or forbidden pairs of the model, as (tail, head) rows."""
    return np.concatenate([pairs, pairs[:, ::-1]]) if model.kind == "undirected" else pairs


def allowed_tails(chosen: np.ndarray, forbidden: Int32s) -> np.ndarray:
    """Count for each vertex the vertices in the mask `chosen` that may send it an arc."""
    barred = np.bincount(forbidden[chosen[forbidden[:, 0]], 1], minlength=len(chosen))
    return np.count_nonzero(chosen) - barred - chosen
