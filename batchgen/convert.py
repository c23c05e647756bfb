"""Networks from and to networkx, igraph, SciPy, NumPy and data frames, with the user's labels."""

import importlib
import os
from collections.abc import Iterable, Mapping, Sequence
from types import ModuleType
from typing import Any

import numpy as np
import pyarrow as pa

from batchgen.errors import InputError
from batchgen.networks.network import Network, attribute_rows
from batchgen.readers import read_network, warned
from batchgen.readers.formats import objects
from batchgen.readers.formats.arrays import array_listing
from batchgen.readers.formats.frames import frame_table
from batchgen.readers.graph.labels import across_sides
from batchgen.readers.graph.listing import Listing, simplify
from batchgen.readers.layouts.tabular import table_listing
from batchgen.readers.reading import Reading

__all__ = ["as_network", "to_igraph", "to_networkx", "to_scipy"]


def as_network(obj: Any, kind: str | None = None, **read_options: Any) -> Network:
    """Return the simple graph in a path, a graph, a matrix, a data frame or a list of pairs.

    Graphs and matrices keep their order of vertices. The options are those of `read_network`.

    >>> as_network([("b", "a"), ("b", "c")], "directed").edges.tolist()
    [[1, 0], [1, 2]]
    """
    if isinstance(obj, str | os.PathLike):
        return read_network(obj, kind=kind, **read_options)
    reading = Reading.of(kind, **read_options)
    if isinstance(obj, Network):
        if reading.kind in (None, obj.kind):
            return obj
        reading.notes += obj.notes
    return warned(simplify(_listing(obj, reading), reading))


def _listing(obj: Any, reading: Reading) -> Listing:
    libraries = {cls.__module__.partition(".")[0] for cls in type(obj).__mro__}
    if isinstance(obj, Network):
        on_right = _on_right(obj) if obj.kind == "bipartite" else None
        labels = obj.labels.cast(pa.large_string())
        tails, heads = obj.edges.T
        return Listing(
            labels,
            tails,
            heads,
            obj.kind,
            on_right,
            weights=obj.weights,
            attributes={**obj.attributes},
        )
    if "networkx" in libraries and hasattr(obj, "is_directed"):
        return objects.networkx_listing(obj, reading)
    if "igraph" in libraries and hasattr(obj, "get_edgelist"):
        return objects.igraph_listing(obj, reading)
    if "scipy" in libraries and hasattr(obj, "tocoo"):
        return objects.sparse_listing(obj, reading)
    if "pandas" in libraries and hasattr(obj, "columns"):
        return table_listing(objects.pandas_table(obj, reading), reading)
    if hasattr(obj, "__arrow_c_stream__") and hasattr(obj, "columns"):
        frame = pa.table(obj)
        return table_listing(frame_table(frame.column_names, frame.columns, reading), reading)
    return _array_listing(obj, reading)


def _array_listing(obj: Any, reading: Reading) -> Listing:
    is_rows = isinstance(obj, Iterable) and not isinstance(obj, dict | bytes)
    if isinstance(obj, np.ndarray):
        array, are_pairs = np.asarray(obj), False
    else:
        rows = list(obj) if is_rows else []
        array, are_pairs = np.array(rows, object), bool(rows) and isinstance(rows[0], tuple)
    if array.ndim != 2:
        raise InputError(
            f"cannot read a network from this {type(obj).__name__}; give a path, a networkx or "
            "igraph graph, a sparse or two-dimensional array, a data frame or a list of pairs"
        )
    if array.dtype == object and all(isinstance(cell, int | float) for cell in array.flat):
        array = np.array(array.tolist())
    return array_listing(array, reading, are_pairs=are_pairs)


def distinct_labels(network: Network) -> list[str]:
    """Return the labels, with "left:" and "right:" before them if a label is on both sides."""
    if network.kind != "bipartite":
        return network.labels.to_pylist()
    return across_sides(network.labels, network.left_count).to_pylist()


def attributes_without(network: Network, *taken: str) -> dict[str, pa.Array]:
    """Return the vertices' attributes, but for those whose names a format uses for itself."""
    return {name: values for name, values in network.attributes.items() if name not in taken}


def to_networkx(
    network: Network, nodes: Sequence[tuple[Any, Mapping]] | None = None, *, weighted: bool = False
) -> Any:
    """Make a Graph or DiGraph of the labels. Sides are in the attribute `bipartite`.

    `nodes` has a (node, attributes) pair for each vertex, to use in place of the labels and the
    network's attributes. If `weighted`, edges have any weights of the network.
    """
    import networkx

    graph = networkx.DiGraph() if network.kind == "directed" else networkx.Graph()
    names = distinct_labels(network) if nodes is None else [node for node, _ in nodes]
    if network.kind == "bipartite":
        graph.add_nodes_from(names[: network.left_count], bipartite=0)
        graph.add_nodes_from(names[network.left_count :], bipartite=1)
    if nodes is None and network.attributes:
        own = attributes_without(network, "bipartite" if network.kind == "bipartite" else "")
        nodes = list(zip(names, attribute_rows(own, len(names)), strict=True))
    graph.add_nodes_from(names if nodes is None else nodes)
    edges = ((names[tail], names[head]) for tail, head in network.edges.tolist())
    if weighted and network.weights is not None:
        weights = network.weights.tolist()
        graph.add_weighted_edges_from((*e, w) for e, w in zip(edges, weights, strict=True))
    else:
        graph.add_edges_from(edges)
    return graph


def to_igraph(network: Network, *, weighted: bool = False) -> Any:
    """Return an igraph Graph with the labels in the attribute `name`, and sides in `type`.

    If `weighted`, edges have any weights of the network.
    """
    igraph = _optional("igraph")
    graph = igraph.Graph(len(network.labels), network.edges.tolist(), network.kind == "directed")
    for name, values in network.attributes.items():
        graph.vs[name] = values.to_pylist()
    graph.vs["name"] = network.labels.to_pylist()
    if network.kind == "bipartite":
        graph.vs["type"] = _on_right(network).tolist()
    if weighted and network.weights is not None:
        graph.es["weight"] = network.weights.tolist()
    return graph


def to_scipy(network: Network, *, weighted: bool = False) -> Any:
    """Return the adjacency matrix as a `csr_array`; for a bipartite network, left by right.

    Rows and columns are in the order of `network.labels`. If `weighted`, cells hold any weights.
    """
    sparse = _optional("scipy.sparse")
    tails, heads = network.edges.T
    weights = network.weights if weighted else None
    values: np.ndarray = np.ones(len(tails), np.int64) if weights is None else weights
    shape = (len(network.labels),) * 2
    if network.kind == "bipartite":
        heads = heads - network.left_count
        shape = (network.left_count, len(network.labels) - network.left_count)
    elif network.kind == "undirected":
        tails, heads = np.concatenate([tails, heads]), np.concatenate([heads, tails])
        values = np.tile(values, 2)
    return sparse.csr_array((values, (tails, heads)), shape=shape)


def _on_right(network: Network) -> np.ndarray:
    return np.arange(len(network.labels)) >= network.left_count


def _optional(module: str) -> ModuleType:
    try:
        return importlib.import_module(module)
    except ModuleNotFoundError:
        package = module.partition(".")[0]
        raise InputError(
            f"this conversion needs {package}; install it with `pip install {package}`"
        ) from None
