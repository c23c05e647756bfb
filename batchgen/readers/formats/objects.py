"""Graphs, matrices and data frames in memory. No library is imported for the user's object."""

import os
from typing import Any

import numpy as np

from batchgen.errors import InputError
from batchgen.options.reading import SHIPPED
from batchgen.readers.content.files import FilePath, check_declared
from batchgen.readers.content.sheet import Sheet
from batchgen.readers.formats.frames import frame_table, typed_column
from batchgen.readers.formats.markup import with_attributes
from batchgen.readers.graph.adjacency import Entries, entries_listing
from batchgen.readers.graph.attributes import texts
from batchgen.readers.graph.labels import numbered
from batchgen.readers.graph.listing import Listing
from batchgen.readers.graph.weights import as_weights, weight_attribute
from batchgen.readers.reading import Reading


def is_shipped(path: FilePath) -> bool:
    """Tell whether a path is the bare name of such a network, and no file."""
    return os.fspath(path) in SHIPPED and not os.path.isfile(path)


def shipped_listing(name: str, reading: Reading) -> Listing:
    """Load one of the real networks that come with networkx."""
    import networkx

    if name not in SHIPPED:
        raise InputError(f"networkx ships no such network; choose from {', '.join(SHIPPED)}")
    return networkx_listing(getattr(networkx, f"{name}_graph")(), reading)


def networkx_listing(graph: Any, reading: Reading) -> Listing:
    vertex_of = {node: vertex for vertex, node in enumerate(graph)}
    listed: list[int] = []
    values = []
    for tail, head, attributes in graph.edges(data=True):
        listed += vertex_of[tail], vertex_of[head]
        values.append(attributes)
    ends = np.array(listed, np.int64)
    name = weight_attribute([key for key in set().union(*values) if isinstance(key, str)], reading)
    # In networkx, an edge with no weight has weight 1.
    weights = as_weights([attributes.get(name, 1) for attributes in values]) if name else None
    kind = "directed" if graph.is_directed() else "undirected"
    listing = Listing(texts(graph), ends[0::2], ends[1::2], kind, weights=weights)
    nodes = [attributes for _, attributes in graph.nodes(data=True)]
    return with_attributes(listing, nodes, reading)


def igraph_listing(graph: Any, reading: Reading) -> Listing:
    attributes = graph.vs.attributes()
    source = next((name for name in ("name", "_nx_name", "label") if name in attributes), None)
    if source:
        given = graph.vs[source]
        labels = texts(vertex if name is None else name for vertex, name in enumerate(given))
    else:
        labels = numbered(graph.vcount(), 0)
    name = weight_attribute(graph.es.attributes(), reading)
    weights = as_weights(graph.es[name]) if name else None
    ends = np.array(graph.get_edgelist(), np.int64).reshape(-1, 2)
    kind = "directed" if graph.is_directed() else "undirected"
    listing = Listing(labels, ends[:, 0], ends[:, 1], kind, weights=weights)
    nodes = [vertex.attributes() for vertex in graph.vs] if set(attributes) - {source} else []
    return with_attributes(listing, nodes, reading)


def sparse_listing(matrix: Any, reading: Reading) -> Listing:
    if matrix.ndim != 2:
        raise InputError(f"a sparse matrix needs two dimensions, not {matrix.ndim}")
    check_declared(max(matrix.shape))
    cells = matrix.tocoo(copy=True)
    cells.sum_duplicates()
    entries = Entries(matrix.shape, cells.row, cells.col, cells.data, first_label=0)
    return entries_listing(entries, reading)


def dense_listing(matrix: np.ndarray, reading: Reading, first_label: int = 0) -> Listing:
    return entries_listing(Entries.of_dense(matrix).numbered_from(first_label), reading)


def array_table(array: np.ndarray, reading: Reading) -> Sheet:
    return frame_table(None, [typed_column(column) for column in array.T], reading)


def pandas_table(frame: Any, reading: Reading) -> Sheet:
    """Make a table of a pandas frame. Its index is a first column if it names the rows."""
    titles = list(frame.columns)
    columns = [typed_column(frame.iloc[:, index]) for index in range(len(titles))]
    if reading.columns and all(column in titles for column in reading.columns):
        reading.columns = tuple(titles.index(column) + 1 for column in reading.columns)
    if reading.weight_column in titles:
        reading.weight_column = str(reading.weight_column)
    unnamed = titles == list(range(len(titles)))
    counts_rows = frame.index.dtype.kind in "iu" and frame.index.name is None
    is_square = not unnamed and set(titles) == set(frame.index)
    names = [str(title) for title in titles]
    if (counts_rows and not is_square) or reading.columns:
        return frame_table(None if unnamed else names, columns, reading)
    levels = [frame.index.get_level_values(level) for level in range(frame.index.nlevels)]
    corner = [str(level.name or "") for level in levels]
    if len(levels) == 1 and frame.index.is_unique and len(titles) > 1:
        corner = [""]
    return frame_table(corner + names, [*map(typed_column, levels), *columns], reading)
