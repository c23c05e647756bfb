"""Whether every vertex reaches every other, along the arcs or with their directions ignored."""

import copy

import numpy as np

from sampler.errors import NotGraphical, UnsuitableMethod
from sampler.kernels.arrays import Bools, Int32s
from sampler.kernels.components import label_components
from sampler.kernels.jit import inline, kernel
from sampler.models import Model


def check_strong(model: Model) -> None:
    """Raise where it is plain that no graph of the model is strongly connected."""
    if model.kind != "directed":
        raise UnsuitableMethod(
            f"only a directed graph can be strongly connected, and this one is {model.kind}; "
            "ask for connected graphs instead"
        )
    for degrees, way in zip(model.sequences.values(), ("outgoing", "incoming"), strict=True):
        if len(degrees) > 1 and not degrees.all():
            raise NotGraphical(
                f"no graph with these degrees is strongly connected, as vertex {degrees.argmin()} "
                f"has no {way} arc; use the largest strong component, or leave out `connected`"
            )


def unconnected(model: Model) -> Model:
    """Copy a model without `connected`, which strong connectivity implies."""
    loose = copy.copy(model)
    loose.connected = False
    return loose


def are_cut(samples: Int32s, vertex_count: int, strong: bool) -> Bools:
    """Say which graphs, of shape (count, m, 2), are not connected, or not strongly."""
    cut, work = np.empty(len(samples), np.bool_), np.empty((2, vertex_count), np.int32)
    _test(samples, strong, work[0], work[1], np.empty(samples.shape[1], np.int32), cut)
    return cut


@kernel
def _test(
    samples: Int32s, strong: bool, latest: Int32s, queue: Int32s, earlier: Int32s, cut: Bools
) -> None:
    for sample in range(len(samples)):
        cut[sample] = not strong and label_components(samples[sample], latest) > 1
        for end in range(2 if strong and len(latest) else 0):
            cut[sample] = cut[sample] or not _all_met(samples[sample], end, latest, queue, earlier)


@inline
def _all_met(edges: Int32s, end: int, latest: Int32s, queue: Int32s, earlier: Int32s) -> bool:
    """Search from vertex 0, leaving by that end of each arc. A vertex's arcs are a linked list."""
    for vertex in range(len(latest)):
        latest[vertex] = -1
    for arc in range(len(edges)):
        earlier[arc], latest[edges[arc, end]] = latest[edges[arc, end]], arc
    queue[0], latest[0], done, met = latest[0], -2, 0, 1  # -2 marks a vertex that was met
    while done < met:
        arc = queue[done]
        while arc >= 0:
            other = edges[arc, 1 - end]
            if latest[other] != -2:
                queue[met], latest[other] = latest[other], -2
                met += 1
            arc = earlier[arc]
        done += 1
    return met == len(latest)
