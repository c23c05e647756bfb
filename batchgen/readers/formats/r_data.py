"""R's .rds and .rda: matrices, data frames, and graphs of igraph and network. Nothing is run."""

import re
from collections.abc import Iterator
from dataclasses import replace
from typing import NamedTuple

import numpy as np
import pyarrow as pa

from batchgen.errors import InputError
from batchgen.readers.content.files import check_cells, check_declared
from batchgen.readers.content.libraries import with_library
from batchgen.readers.formats.array_files import matrix_listing
from batchgen.readers.formats.frames import frame_table
from batchgen.readers.formats.markup import Document
from batchgen.readers.formats.matlab import Matrix
from batchgen.readers.formats.r_objects import RValue, parse
from batchgen.readers.graph.adjacency import ASK_MISSING, Entries
from batchgen.readers.graph.attributes import texts
from batchgen.readers.graph.labels import tidy
from batchgen.readers.graph.listing import Listing
from batchgen.readers.graph.relations import of_type, pick
from batchgen.readers.layouts.tabular import table_listing
from batchgen.readers.reading import Reading, shown

R_START = re.compile(rb"RD[XAB][23]\r?\n[XAB]\r?\n|X\n\0\0\0[\2\3]|A\r?\n[23]\r?\n\d{6}\r?\n\d{6}")

_DEEPEST = 8  # lists within one another
_SPARSE = re.compile(r"([dln]([gst][CRT]|ge|sy|sp|tr|tp)|dpo|dpp|cor)Matrix")
_WIDEST_LIST = 3  # of numbers: two ends and a weight


class _Frame(NamedTuple):
    names: list[str] | None
    columns: list[pa.Array]


def read_r_data(data: bytes, reading: Reading) -> Listing:
    found = with_library("rdata", "R data file", _chosen, data, reading)
    if isinstance(found, Listing):
        return found
    if isinstance(found, _Frame):
        table = frame_table(found.names, found.columns, reading)
        table.first_label = 1
        return table_listing(table, reading)
    return matrix_listing(found, reading, first_label=1)


def _chosen(data: bytes, reading: Reading) -> Listing | _Frame | Matrix:
    if not R_START.match(data):
        raise InputError("it is not R's .rds or .rda; leave format out")
    found = list(_candidates(parse(data), "", 0))
    if not found:
        raise InputError("it holds no matrix, data frame or graph; save one of those")
    names = [name for name, _ in found]
    name, value = found[0]
    if len(found) > 1 or str(reading.relation).partition("@")[0] == name:
        graphs = [at for at, (_, it) in enumerate(found) if {"igraph", "network"} & {*it.classes}]
        _, value = found[pick(names, reading, "object", likely=(graphs or [0])[0])[0]]
    elif name:
        reading.note(f"read the object {shown(name)}")
    if "igraph" in value.classes:
        return _igraph(value, reading)
    if "network" in value.classes:
        return _network(value, reading)
    if "data.frame" in value.classes:
        return _frame(value, reading)
    return _sparse(value) if value.type == "S4" else _matrix(value, reading)


def _candidates(value: RValue, name: str, depth: int) -> Iterator[tuple[str, RValue]]:
    """Yield what could be a network, named as in R: `web`, `survey$visits` or `webs[[2]]`."""
    is_array = value.is_vector and len(value.attribute("dim").column()) in (2, 3)
    is_known = value.type == "VEC" and {"igraph", "network", "data.frame"} & {*value.classes}
    if is_array or is_known or any(map(_SPARSE.fullmatch, value.classes)):
        yield name, value
    elif depth < _DEEPEST:
        members = value.attributes.items() if value.type == "S4" else value.items()
        for number, (key, member) in enumerate(members, 1):
            inner = f"{name}${key}".removeprefix("$") if key else f"{name}[[{number}]]"
            yield from _candidates(member, inner, depth + 1)


def _dimension_names(names: RValue, count: int) -> list[pa.Array | None]:
    given = [it.strings() for it in names.members()] or [[]] * count
    return [
        tidy(texts("NA" if it is None else it for it in side)) if side else None for side in given
    ]


def _are_words(names: pa.Array | None) -> bool:
    """Tell whether rows have real names. Those taken from a list of edges keep their numbers."""
    return names is not None and not all(str(name).isdecimal() for name in names.to_pylist())


def _matrix(value: RValue, reading: Reading) -> _Frame | Matrix:
    shape = value.attribute("dim").numbers().tolist()
    rows, columns, *layers = _dimension_names(value.attribute("dimnames"), len(shape))
    cells = value.numbers() if value.is_numeric else np.array(value.strings(), object)
    cells = cells.reshape(shape, order="F")
    if not cells.size:
        return cells
    if layers:
        names = [""] * shape[2] if layers[0] is None else layers[0].to_pylist()
        cells = cells[:, :, pick(names, reading, "layer")[0]]
    if rows is None and columns is None:
        return cells
    is_list = reading.format == "edgelist" or reading.columns or reading.weight_column is not None
    is_wide = shape[1] > _WIDEST_LIST and (rows is not None or shape[0] == shape[1])
    has_names = not is_list and (_are_words(rows) or is_wide or reading.format == "matrix")
    check_cells(cells.size, int(np.count_nonzero(cells)) if has_names else cells.size)
    if value.is_numeric and has_names:
        return replace(Entries.of_dense(cells), row_names=rows, column_names=columns)
    titles = None if columns is None else columns.to_pylist()
    lines = [pa.array(line, from_pandas=True) for line in cells.T]
    return _with_row_names(_Frame(titles, lines), rows if has_names and titles else None)


def _with_row_names(frame: _Frame, rows: pa.Array | None) -> _Frame:
    if rows is None:
        return frame
    return _Frame(["", *(frame.names or ())], [rows, *frame.columns])


def _frame(value: RValue, reading: Reading) -> _Frame:
    items = value.items()
    plain = [(name, it) for name, it in items if it.is_vector and "dim" not in it.attributes]
    reading.tally(len(items) - len(plain), "column", "of lists or matrices left out")
    if not plain:
        raise InputError("its data frame has no plain column; save one that has")
    frame = _Frame([name for name, _ in plain], [it.column() for _, it in plain])
    (height,) = set(map(len, frame.columns))  # else it is damaged
    check_cells(height * len(plain), height * len(plain))
    rows = value.attribute("row.names").column()
    if rows.null_count or len(rows) != height or reading.columns:  # R stores 1 to n as NA and n
        return frame
    is_wide = len(plain) > _WIDEST_LIST and all(it.is_numeric and not it.classes for _, it in plain)
    is_told = reading.format == "matrix" and reading.label_column in (None, 1, "1")
    has_names = is_wide or _are_words(rows) or is_told
    return _with_row_names(frame, rows if has_names else None)


def _sparse(value: RValue) -> Entries:
    """Read a class of the package Matrix. Those with the slot `uplo` store one triangle."""
    slots = {name: it.numbers() for name, it in value.attributes.items() if it.is_numeric}
    shape, side = slots["Dim"].tolist(), value.attribute("uplo").strings()
    values = slots["x"] if "x" in slots else np.ones(len(slots.get("i", slots.get("j", ()))))
    if "p" in slots and "i" in slots:
        entries = Entries.of_compressed(shape[::-1], slots["p"], slots["i"], values).transposed()
    elif "p" in slots:
        entries = Entries.of_compressed(shape, slots["p"], slots["j"], values)
    elif "i" in slots:
        entries = Entries.of_places(shape, slots["i"], slots["j"], values)
    elif side and len(values) < shape[0] * shape[1]:  # packed, column by column
        check_cells(shape[0] * shape[1])
        heads, tails = (np.tril_indices if side == ["U"] else np.triu_indices)(shape[0])
        entries = Entries.of_places(shape, tails, heads, values)
    else:
        entries = Entries.of_dense(values.reshape(shape, order="F"))
        if side:  # the other triangle may hold anything
            lower, higher = (entries.tails, entries.heads)[:: 1 if side == ["U"] else -1]
            entries = entries.only(lower <= higher)
    rows, columns = _dimension_names(value.attribute("Dimnames"), 2)
    if value.classes[0][1] in "spo":  # symmetric
        half = entries.only(entries.tails != entries.heads)
        tails, heads = np.append(entries.tails, half.heads), np.append(entries.heads, half.tails)
        entries = Entries.of_places(shape, tails, heads, np.append(entries.values, half.values))
    return replace(entries, row_names=rows, column_names=columns)


def _vectors(value: RValue) -> dict[str, list]:
    return {name: it.column().to_pylist() for name, it in value.items() if it.is_vector}


def _scalars(value: RValue) -> dict:
    return {name: values[0] for name, values in _vectors(value).items() if len(values) == 1}


def _igraph(value: RValue, reading: Reading) -> Listing:
    """Read igraph's list: the vertex count, whether directed, the ends, and ninth the values."""
    parts = value.members()
    count, is_directed = int(parts[0].numbers()[0]), bool(parts[1].numbers()[0])
    check_declared(count)
    of_vertices, of_edges = map(_vectors, parts[8].members()[2:4])
    document = Document(
        kind="directed" if is_directed else "undirected", is_text=False, unit="entry"
    )
    for vertex in range(count):
        values = {name: column[vertex] for name, column in of_vertices.items()}
        document.add_node(str(vertex + 1), values, vertex + 1)
    ends = zip(*((part.numbers().astype(int) + 1).tolist() for part in parts[2:4]), strict=True)
    for place, (tail, head) in enumerate(ends, 1):
        document.add_edge(str(tail), str(head), is_directed, place)
    document.edge_values |= {name: dict(enumerate(column)) for name, column in of_edges.items()}
    return document.listing(reading, of_type(document.types("type"), reading))


def _network(value: RValue, reading: Reading) -> Listing:
    """Read statnet's network: `gal` describes the graph, `val` each vertex, `mel` each edge."""
    parts = dict(value.items())
    graph = _scalars(parts["gal"])
    if graph.get("hyper"):
        raise InputError("it is a hypergraph; save it as edges between pairs")
    is_directed, left_count = bool(graph["directed"]), int(graph.get("bipartite") or 0)
    kind = "directed" if is_directed else "undirected"
    document = Document("", kind, ("vertex.names",), is_text=False, unit="entry")
    for vertex, values in enumerate(map(_scalars, parts["val"].members()), 1):
        values.pop("na", None)
        document.add_node(str(vertex), values, vertex)
    unknown = 0
    for place, edge in enumerate(parts["mel"].members(), 1):
        if ends := _scalars(edge):  # a deleted edge is NULL
            values = _scalars(dict(edge.items())["atl"])
            if values.pop("na", False):
                unknown += 1
                continue
            document.add_edge(str(int(ends["outl"])), str(int(ends["inl"])), is_directed, place)
            document.describe_edge(values)
    if not reading.drops_missing and unknown:
        doubt = f"it marks {unknown:,} of its edges as not observed; {ASK_MISSING}"
        raise reading.question(doubt, {"missing": "absent"})
    reading.tally(unknown, "unobserved edge", "read as no edge")
    listing = document.listing(reading)
    if not left_count or reading.kind not in (None, "bipartite"):
        return listing
    return replace(listing, kind="bipartite", on_right=np.arange(len(document.nodes)) >= left_count)
