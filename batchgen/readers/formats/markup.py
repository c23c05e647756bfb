"""What graph files and graph objects share: vertices with attributes, and edges between ids."""

import functools
import html.entities
import re
import sys
from collections import defaultdict
from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from batchgen.errors import InputError
from batchgen.readers import audit
from batchgen.readers.content.rows import TEXT, Rows, as_mask
from batchgen.readers.graph.attributes import attribute_columns, spellings, texts
from batchgen.readers.graph.labels import tidy
from batchgen.readers.graph.listing import Listing, mixed
from batchgen.readers.graph.questions import read_or_ask
from batchgen.readers.graph.weights import as_weights, examined_rows, weight_attribute
from batchgen.readers.layouts.profiles import Column
from batchgen.readers.reading import Doubt, Reading, shown
from sampler.kernels.arrays import Bools

_LEFT, _RIGHT = ("0", "false", "0.0"), ("1", "true", "1.0")
_REFERENCE = re.compile(r"&(?:#([0-9]{1,7})|#[xX]([0-9a-fA-F]{1,6})|(\w+));")


def unescape(text: str) -> str:
    """Replace character references. Unlike `html.unescape`, leave "R&D&copy" as it is."""

    def character(found: re.Match[str]) -> str:
        if found[3]:
            return html.entities.html5.get(found[3] + ";", found[0])
        code = int(found[1]) if found[1] else int(found[2], 16)
        return chr(code) if code <= sys.maxunicode and not 0xD800 <= code < 0xE000 else found[0]

    return _REFERENCE.sub(character, text) if "&" in text else text


def with_attributes(
    listing: Listing,
    vertices: Sequence[Mapping[Any, Any]],
    reading: Reading,
    are_text: bool = False,
    defaults: Mapping[str, Any] | None = None,
    strings: Collection[str] = (),
) -> Listing:
    """Add the attributes, and the sides that networkx marks by `bipartite` and igraph by `type`."""
    attributes = attribute_columns(vertices, reading, are_text, defaults, strings)
    listing = replace(listing, attributes=attributes)
    for name in spellings("bipartite", attributes) + spellings("type", attributes):
        on_right = _sides(attributes[name])
        if on_right is None:
            continue
        across = (on_right[listing.tails] != on_right[listing.heads]).all()
        if across and listing.kind != "directed" and reading.kind is None:
            reading.note(f"read as bipartite, by the vertices' attribute {shown(name)}")
            return replace(listing, kind="bipartite", on_right=on_right)
        if reading.kind == "bipartite" and (across or name.lower() == "bipartite"):
            return replace(listing, kind="bipartite", on_right=on_right)
    return listing


def _sides(values: pa.Array) -> Bools | None:
    marks = pc.utf8_lower(pc.utf8_trim_whitespace(values.cast(TEXT)))
    left, right = (as_mask(pc.is_in(marks, pa.array(side, TEXT))) for side in (_LEFT, _RIGHT))
    return right if len(values) and (left | right).all() else None


@dataclass
class Document:
    """The nodes and edges of one graph, as its parser meets them."""

    name: str = ""
    kind: str | None = None  # what it declares for edges that do not say
    label_keys: tuple[str, ...] = ("name", "label")
    is_text: bool = True  # whether the attributes have no types
    strings: set[str] = field(default_factory=set)  # those of them that are declared to be text
    unit: str = "line"  # what the places of nodes and edges count
    nodes: dict[str, dict[str, Any]] = field(default_factory=dict)
    edges: list[tuple[str, str, bool, int]] = field(default_factory=list)
    # By the attribute's name, and then by the edge's index.
    edge_values: dict[str, dict[int, Any]] = field(default_factory=lambda: defaultdict(dict))
    node_defaults: dict[str, Any] = field(default_factory=dict)
    edge_defaults: dict[str, Any] = field(default_factory=dict)

    def add_node(self, node: str | None, attributes: dict[str, Any], place: int) -> None:
        if node is None:
            raise InputError(f"the node at {self.unit} {place} has no id; give it one")
        if node in self.nodes:
            raise InputError(
                f"{self.unit} {place} declares the node {shown(node)} again; remove it"
            )
        self.nodes[node] = attributes

    def add_edge(self, source: str | None, target: str | None, is_arc: bool, place: int) -> None:
        if source is None or target is None:
            raise InputError(
                f"the edge at {self.unit} {place} lacks its source or target; complete it"
            )
        self.edges.append((source, target, is_arc, place))

    def describe_edge(self, attributes: Mapping[str, Any]) -> None:
        """Give attributes to the edge that was added last."""
        for name, value in attributes.items():
            self.edge_values[name][len(self.edges) - 1] = value

    def listing(self, reading: Reading, kept: Bools | slice = slice(None)) -> Listing:
        """Return the graph, with those of its edges that are `kept`."""
        return read_or_ask(functools.partial(self._listing, kept), reading)

    def _listing(self, kept: np.ndarray | slice, reading: Reading) -> Listing:
        vertex_of = {node: vertex for vertex, node in enumerate(self.nodes)}
        named = (vertex_of.get(end, -1) for edge in self.edges for end in edge[:2])
        ends = np.fromiter(named, np.int64, 2 * len(self.edges)).reshape(-1, 2)
        kept = np.arange(len(ends))[kept]
        if (is_loose := ends.min(axis=1) < 0).any():
            if reading.heed("missing") == "kept":
                return self._with_all_nodes(reading)._listing(kept, reading)
            self._ask_about_node(int(is_loose.argmax()), reading)
            reading.tally(int(is_loose.sum()), "edge", "to a node that is not declared left out")
            kept = kept[~is_loose[kept]]
        weights = None
        if name := weight_attribute(self.edge_values, reading):
            given, default = self.edge_values[name], self.edge_defaults.get(name)
            weights = as_weights([given.get(index, default) for index in range(len(ends))])[kept]
        if reading.weight_column is None:
            self._check_values(ends, kept[examined_rows(*ends[kept].T)], name, reading)
        is_arc = np.array([edge[2] for edge in self.edges], bool)[kept]
        listing = mixed(self._labels(), ends[kept], is_arc, reading, weights)
        if not is_arc.any() and (self.kind is None or not self.edges):
            listing = replace(listing, kind=self.kind)
        vertices = list(self.nodes.values())
        declared = self.is_text, self.node_defaults, self.strings
        return with_attributes(listing, vertices, reading, *declared)

    def _with_all_nodes(self, reading: Reading) -> "Document":
        added: dict = {end: {} for edge in self.edges for end in edge[:2] if end not in self.nodes}
        reading.tally(len(added), "node", "that only edges name added")
        return replace(self, nodes=self.nodes | added)

    def _ask_about_node(self, edge: int, reading: Reading) -> None:
        source, target, _, place = self.edges[edge]
        if not reading.drops_missing:
            node = shown(target if source in self.nodes else source)
            doubt = f"the edge at {self.unit} {place} names the node {node}, which is not declared"
            raise Doubt(doubt, {"missing": "kept"}, {"missing": "absent"})

    def _check_values(
        self, ends: np.ndarray, examined: np.ndarray, weight: str | None, reading: Reading
    ) -> None:
        """Audit the edges' attributes as the columns of a list."""
        names = [name for name in list(self.edge_values)[:100] if name not in (weight, "directed")]
        names = ([weight] if weight else []) + names
        cells = [texts(side.tolist()) for side in ends[examined].T]
        for name in names:
            cells.append(texts(map(self.edge_values[name].get, examined.tolist())).fill_null(""))
        rows = Rows.of_columns(cells, examined, self.unit)
        source, target, *rest = (Column(rows, rows, *it) for it in enumerate(["", "", *names]))
        audit.check_columns([source, target], rest.pop(0) if weight else None, rest, False, reading)

    def types(self, name: str) -> list[str]:
        """Return each edge's value of the attribute that holds its type."""
        given, default = self.edge_values.get(name, {}), self.edge_defaults.get(name, "")
        return [str(given.get(index, default)) for index in range(len(self.edges))]

    def _labels(self) -> pa.Array:
        names, known = list(self.nodes), set().union(*self.nodes.values())
        for key in reversed([key for name in self.label_keys for key in spellings(name, known)]):
            given = (attributes.get(key) for attributes in self.nodes.values())
            names = [
                old if new in (None, "") else new for old, new in zip(names, given, strict=True)
            ]
        return tidy(texts(names))
