"""Cutting a network down to its largest component."""

from dataclasses import replace

import numpy as np

from batchgen.networks.network import Network
from batchgen.networks.subject import Cut, Subject
from batchgen.nullmodels.connected import STRONG
from batchgen.nullmodels.options import NullOptions
from batchgen.support.phrases import counted
from sampler.kernels.arrays import Int32s
from sampler.kernels.components import label_components


def largest_component(subject: Subject, options: NullOptions) -> Subject:
    """Return the subject with only the component of most vertices, and of those most edges.

    Direction is ignored, unless the samples are to be strongly connected.
    """
    whole = subject.as_read
    n, is_strong = len(whole.labels), options.connected == STRONG and whole.kind == "directed"
    components = _components(whole, is_strong)
    tails, heads = components[whole.edges.T]
    sizes = np.bincount(components, minlength=1)
    edge_counts = np.bincount(tails[tails == heads], minlength=len(sizes))
    largest = np.lexsort((-edge_counts, -sizes))[0]
    if sizes[largest] == n:
        return subject
    cut = Cut(whole, np.flatnonzero(components == largest))
    edges, is_inside = cut.renumbered(whole.edges)
    network = replace(
        whole,
        edges=edges,
        labels=whole.labels.take(cut.kept),
        left_count=int(np.searchsorted(cut.kept, whole.left_count)),
        attributes={name: values.take(cut.kept) for name, values in subject.attributes.items()},
        weigh=None if whole.weights is None else whole.weights[is_inside].copy,
    )
    part = "strong component" if is_strong else "component"
    note = (
        f"{Cut.NOTE}: {len(cut.kept):,} of {counted(n, 'vertex', 'vertices')} and {len(edges):,} "
        f"of {counted(len(whole.edges), 'edge')}"
    )
    if (ties := int(np.sum(sizes == sizes[largest]))) > 1:
        note += f", one of {counted(ties, part)} of that size"
    return replace(
        subject,
        model=network.model(),
        labels=network.labels,
        observed=edges,
        notes=(*subject.notes, note),
        nodes=subject.nodes and [subject.nodes[vertex] for vertex in cut.kept],
        attributes=network.attributes,
        read=network,
        cut=cut,
    )


def _components(network: Network, strong: bool) -> Int32s:
    """Return, for each vertex, the lowest vertex of its component."""
    lowest = np.arange(len(network.labels), dtype=np.int32)
    if not strong:
        label_components(network.edges, lowest)
        return lowest
    import networkx

    for members in networkx.strongly_connected_components(networkx.DiGraph(network.edges.tolist())):
        lowest[list(members)] = min(members)
    return lowest
