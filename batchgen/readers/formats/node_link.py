"""JSON: nodes and links, as networkx, D3 and Cytoscape write them; records; BIOM's tables."""

import json
from dataclasses import replace
from typing import Any

import numpy as np

from batchgen.errors import InputError
from batchgen.readers.content.files import check_cells
from batchgen.readers.content.sheet import Sheet
from batchgen.readers.formats.frames import frame_table, typed_column
from batchgen.readers.formats.markup import Document
from batchgen.readers.graph.adjacency import Entries, entries_listing
from batchgen.readers.graph.attributes import texts
from batchgen.readers.graph.labels import tidy
from batchgen.readers.graph.listing import Listing
from batchgen.readers.graph.relations import pick
from batchgen.readers.reading import Reading, shown

Item = dict[str, Any]

_ENDS = (("source", "target"), ("from", "to"))
_GRAPHOLOGY_TYPES = {"directed": True, "mixed": True, "undirected": False}
_WRAPPERS = ("data", "attributes", "metadata")  # where some programs keep an item's values
_EXPECTED = 'write an object with the lists "nodes" and "links", as networkx.node_link_data does'


def parse_json(data: bytes) -> Any:
    try:
        return json.loads(data)
    except json.JSONDecodeError as error:
        raise InputError(
            f"line {error.lineno} is not valid JSON ({error.msg}); correct it, or check that the "
            "file is whole"
        ) from None
    except (RecursionError, ValueError):
        raise InputError(f"its JSON nests too deeply or has a huge number; {_EXPECTED}") from None


def read_json(data: bytes, reading: Reading) -> Listing:
    graph = parse_json(data)
    if isinstance(graph, dict) and "matrix_type" in graph:
        return _biom(graph, reading)
    listing = _document(_inner_graph(graph, reading), reading).listing(reading)
    if listing.kind is None and graph.keys() & {"graph", "graphs"} and "nodes" not in graph:
        # That format's own examples leave it out for networks that have no direction.
        doubt = "read as undirected, though JSON Graph Format is directed by default"
        reading.warn(doubt, {"kind": "directed"}, taken={"kind": "undirected"})
    return listing


def json_table(data: bytes, reading: Reading) -> Sheet:
    """Read a list of records, or of rows, as a table. A nested value is named as in `from.id`."""
    items = parse_json(data)
    if reading.format == "json":
        reading.format = None
    are_rows = all(isinstance(item, list) for item in items)
    records: list[dict] = [dict(enumerate(item)) for item in items if are_rows]
    records = records or list(map(_flat, _items(items)))
    names = list(dict.fromkeys(key for record in records for key in record))
    check_cells(len(names) * len(records), len(names) * len(records))
    columns = [typed_column([record.get(name) for record in records]) for name in names]
    return frame_table(None if are_rows else texts(names).to_pylist(), columns, reading)


def _flat(record: Item) -> Item:
    flat: Item = {}
    for key, value in record.items():
        if isinstance(value, dict):
            flat |= {f"{key}.{inner}": it for inner, it in value.items()}
        else:
            flat[key] = value
    return flat


def _inner_graph(graph: Any, reading: Reading) -> Item:
    if isinstance(graph, dict) and "nodes" not in graph:
        if graphs := _items(graph.get("graphs", [])):
            names = [str(each.get("label") or each.get("id") or "") for each in graphs]
            graph = graphs[pick(names, reading)[0]]
        elif isinstance(inner := graph.get("elements", graph.get("graph")), dict):
            graph = graph | inner
        elif graph.keys() & {"links", "edges"}:
            graph = graph | {"nodes": []}
    if not isinstance(graph, dict) or "nodes" not in graph:
        raise InputError(f"its JSON has no nodes; {_EXPECTED}")
    return graph


def _items(items: Any) -> list[Item]:
    """Return nodes or links as flat objects."""
    if isinstance(items, dict):  # by their ids
        items = [{"id": key} | (it if isinstance(it, dict) else {}) for key, it in items.items()]
    if not isinstance(items, list):
        raise InputError(f"its JSON has {shown(str(items))} where a list belongs; {_EXPECTED}")
    flat = []
    for item in items:
        item = item if isinstance(item, dict) else {"id": item}
        for wrapper in _WRAPPERS:
            if isinstance(item.get(wrapper), dict):
                item = item.pop(wrapper) | item
        flat.append(item)
    return flat


def _document(graph: Item, reading: Reading) -> Document:
    nodes = _items(graph["nodes"])
    key = next((key for key in ("links", "edges") if key in graph), None)
    if key is None:
        raise InputError(f"its JSON has no links; {_EXPECTED}")
    links = _items(graph[key])
    ends = _ends(links, reading)
    directed = graph.get("directed")
    if directed is None:
        directed = _GRAPHOLOGY_TYPES.get(_graphology_type(graph, nodes))
    if not isinstance(directed, bool | int | None):
        raise InputError(f"its value of directed is {shown(str(directed))}; make it true or false")
    kind = None if directed is None else "directed" if directed else "undirected"
    ids = _ids(nodes, [end for pair in ends for end in pair if end is not None], reading)
    document = Document("", kind, _label_keys(nodes, reading), is_text=False, unit="entry")
    for place, (node, attributes) in enumerate(zip(ids, nodes, strict=True), 1):
        document.add_node(node, attributes, place)
    for place, (pair, link) in enumerate(zip(ends, links, strict=True), 1):
        source, target = (None if end is None else str(end) for end in pair)
        # To networkx, which writes "multigraph", a link's "directed" is a value like any other.
        own = None if "multigraph" in graph else _direction(link)
        document.add_edge(source, target, bool(directed if own is None else own), place)
        document.describe_edge(link)
        if own is not None:
            document.kind = document.kind or "undirected"  # unless there is an arc
    return document


def _graphology_type(graph: Item, nodes: list[Item]) -> str:
    """Return the type that graphology gives a graph. Its older files are all mixed."""
    if isinstance(options := graph.get("options"), dict) and "type" in options:
        return str(options["type"]).strip().lower()
    has_its_keys = {"attributes", "edges"} <= graph.keys() and all("key" in it for it in nodes)
    return "mixed" if has_its_keys else ""


def _direction(link: Item) -> bool | None:
    if link.get("undirected") is True:
        return False
    return bool(link["directed"]) if link.get("directed") in (True, False) else None


def _ends(links: list[Item], reading: Reading) -> list[list[Any]]:
    """Take out each link's ends: under two keys, or as the only pair of values that it has."""
    first = links[0] if links else {}
    names = next((pair for pair in _ENDS if pair[0] in first), None)
    paired = [
        key
        for key in (() if names else first)
        if all(isinstance(link.get(key), list) and len(link[key]) == 2 for link in links)
    ]
    if len(paired) == 1:
        reading.note("the ends read from each link's pair of values")
        return [link.pop(paired[0]) for link in links]
    return [[link.pop(name, None) for name in names or _ENDS[0]] for link in links]


def _ids(nodes: list[Item], ends: list[Any], reading: Reading) -> list[str]:
    """Return what the links call the nodes: a key of theirs or, as in D3, their places."""
    keys = [key for key in ("id", "key", "name", "label") if all(key in node for node in nodes)]
    named, choices = set(map(str, ends)), [[str(node[key]) for node in nodes] for key in keys]
    for ids in choices:
        if named <= set(ids):
            return ids
    # Where the ids are numbers too, a link to an unknown one is a mistake and not a place.
    is_numbered = any(named & set(ids) for ids in choices[:1])
    if not nodes or choices and (is_numbered or not all(isinstance(end, int) for end in ends)):
        return choices[0]
    reading.note("the ends of links read as places in the list of nodes, from 0")
    return [str(place) for place in range(len(nodes))]


def _label_keys(nodes: list[Item], reading: Reading) -> tuple[str, ...]:
    """Return the first key that tells the nodes apart in words."""
    first = nodes[0] if nodes else {}
    for key in ("id", "key", "name", "label", *(() if "id" in first else first)):
        values = [node.get(key) for node in nodes]
        if all(isinstance(value, str) for value in values) and len(set(values)) == len(nodes):
            if not all(str(value).isdecimal() for value in values):
                reading.note(f"labels read from the nodes' key {shown(key)}")
                return (key,)
    return ("id",)


def _biom(table: Item, reading: Reading) -> Listing:
    try:
        names = [tidy(texts(it["id"] for it in table[side])) for side in ("rows", "columns")]
        shape, cells = (len(names[0]), len(names[1])), np.array(table["data"], np.float64)
        if table["matrix_type"] == "dense":
            entries = Entries.of_dense(cells.reshape(shape))
        else:
            tails, heads, values = cells.T
            entries = Entries.of_places(shape, tails.astype(int), heads.astype(int), values)
    except (KeyError, TypeError, ValueError, OverflowError):
        raise InputError("its BIOM table is damaged; export it again") from None
    return entries_listing(
        replace(entries, row_names=names[0], column_names=names[1]), reading, "bipartite"
    )
