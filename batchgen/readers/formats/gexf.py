"""GEXF. networkx's reader is not used: it refuses version 1.0, and mixed kinds of edge."""

import re
from collections import defaultdict

import numpy as np

from batchgen.errors import InputError
from batchgen.readers.formats.markup import Document
from batchgen.readers.formats.xml_stream import Walker
from batchgen.readers.graph.listing import Listing
from batchgen.readers.graph.relations import (
    OPEN,
    Spells,
    chosen_moment,
    covers,
    is_timed,
    of_type,
    present,
)
from batchgen.readers.reading import Reading, listed, shown

_FEWEST_FOR_A_PATTERN = 20
_STRING_TYPES = ("string", "char", "anyuri", "liststring")
_INTERVAL = re.compile(r"([\[(]?)([^<\[(,;\s]++), *([^>\]),;\s]++)(\)?)")
_IS_ARC = {"directed": True, "undirected": False, "mutual": False}
_IS_ARC |= {"dir": True, "sim": False, "dou": False, "simple": False, "double": False}  # in 1.0


def read_gexf(data: bytes, reading: Reading) -> Listing:
    walker = _Gexf()
    walker.walk(data)
    document = walker.document
    if document.kind is None:
        raise InputError("it has no <graph> element; export the network again")
    of_nodes, of_edges = ([*map(tuple, walker.spells[owner])] for owner in ("node", "edge"))
    has_times = bool(walker.timed) or is_timed(of_nodes, of_edges, reading)
    kept = of_type(document.types("kind"), reading, has_times)
    _settle_values(walker, chosen_moment(reading), reading)
    if is_timed(of_nodes, of_edges, reading) or (walker.timed and reading.relation is not None):
        at_vertices, at_edges = present(of_nodes, of_edges, reading)
        return document.listing(reading, kept & at_edges).with_vertices(np.flatnonzero(at_vertices))
    listing = document.listing(reading, kept)
    if walker.by_gephi and listing.kind == "directed" and reading.kind is None:
        _refuse_one_triangle(listing, reading)
    return listing


def _settle_values(walker: "_Gexf", moment: str | None, reading: Reading) -> None:
    """Give each value that has times as it is at the moment, or with none, if it never changes."""
    document, changing = walker.document, set()
    nodes = list(document.nodes.values())
    for (owner, name, index), history in walker.timed.items():
        values = [value for spells, value in history if moment is None or covers(spells, moment)]
        if moment is None and len(set(values)) > 1:
            changing.add((owner, name))
        elif values and owner == "node":
            nodes[index][name] = values[-1]  # where two spells meet, the one listed later
        elif values:
            document.edge_values[name][index] = values[-1]
    for owner, name in changing:
        for holder in (
            [document.edge_values] if owner == "edge" else [*nodes, document.node_defaults]
        ):
            holder.pop(name, None)
    if changing:
        names = listed(sorted(name for _, name in changing))
        reading.note(f"values that change over time left out: {names}; set relation to a moment")


def _refuse_one_triangle(listing: Listing, reading: Reading) -> None:
    """Ask about arcs that all go one way, as Gephi saves undirected lists as directed."""
    forward = listing.tails < listing.heads
    if len(forward) > max(len(listing.labels), _FEWEST_FOR_A_PATTERN) and np.ptp(forward * 1) == 0:
        raise reading.question(
            "it is marked directed, as is Gephi's default, but all arcs go one way along the list "
            'of nodes; set kind = "undirected" if they have no direction, or kind = "directed"',
            {"kind": "undirected"},
            {"kind": "directed"},
        )


class _Gexf(Walker):
    root = "gexf"
    opaque = ("meta",)

    def __init__(self) -> None:
        super().__init__()
        self.document = Document(label_keys=("label",), edge_defaults={"weight": 1})
        self.by_gephi = False
        self.titles: dict[tuple[str, str], str] = {}  # of attributes, by their class and id
        self.spells: dict[str, list[list[tuple[str, str]]]] = {"node": [], "edge": []}
        # The open nodes and edges: which of the two, a node's attributes, and its index.
        self.owners: list[tuple[str, dict[str, str], int]] = []
        # Values that have times, by their owner's class, their name and their owner's index.
        self.timed: dict[tuple[str, str, int], list[tuple[Spells, str]]] = defaultdict(list)

    def start(self, name: str, attributes: dict[str, str], parent: str) -> None:
        document = self.document
        if name in ("node", "edge"):
            values = {"label": attributes["label"]} if "label" in attributes else {}
            self.owners.append((name, values, len(self.spells[name])))
            self.spells[name].append(list(_spells(attributes)))
        if name == "node":
            document.add_node(attributes.get("id"), values, self.line)
        elif name == "edge":
            is_arc = self.is_arc(attributes.get("type", document.kind or "undirected"))
            document.add_edge(attributes.get("source"), attributes.get("target"), is_arc, self.line)
            document.describe_edge(
                {k: attributes[k] for k in ("weight", "kind") if k in attributes}
            )
        elif name == "attvalue" and self.owners:
            owner, values, index = self.owners[-1]
            key = attributes.get("for", attributes.get("id", ""))
            title, value = self.titles.get((owner, key), key), attributes.get("value", "")
            if len(attributes) > 2 and (spells := _spells(attributes)):
                is_weight = owner == "edge" and "weight" in (key, title.lower())
                self.timed[owner, "weight" if is_weight else title, index].append((spells, value))
            elif owner == "edge":
                document.describe_edge({title: value})
            else:
                values.setdefault(title, value)  # the label stays
        elif name in ("spell", "slice") and self.owners:
            owner, _, index = self.owners[-1]
            self.spells[owner][index].extend(_spells(attributes))
        elif name == "attribute":
            owner, key = self.open[-2][1].get("class", "node"), attributes.get("id", "")
            title = self.titles[owner, key] = attributes.get("title", key)
            if owner == "node" and attributes.get("type", "").lower() in _STRING_TYPES:
                document.strings.add(title)
            elif owner == "edge" and title.lower() == "weight":
                document.edge_defaults[title] = 1
        elif name == "graph":
            if document.kind:
                raise InputError(f"line {self.line} starts a second graph; keep one per file")
            is_arc = self.is_arc(attributes.get("defaultedgetype", "undirected"))
            document.kind = "directed" if is_arc else "undirected"

    def is_arc(self, edge_type: str) -> bool:
        if edge_type.lower() not in _IS_ARC:
            raise InputError(
                f"line {self.line} has the edge type {shown(edge_type)}; "
                "make it directed, undirected or mutual"
            )
        return _IS_ARC[edge_type.lower()]

    def end(self, name: str, attributes: dict[str, str], text: str) -> None:
        if name in ("node", "edge"):
            self.owners.pop()
        elif name.endswith(":creator"):
            self.by_gephi = text.startswith("Gephi")
        elif name == "default" and self.open[-1][0] == "attribute":
            owner, key = self.open[-2][1].get("class", "node"), self.open[-1][1].get("id", "")
            defaults = (
                self.document.edge_defaults if owner == "edge" else self.document.node_defaults
            )
            defaults[self.titles[owner, key]] = text


def _spells(attributes: dict[str, str]) -> Spells:
    """Return the times of an element, in the ways of versions 1.1 to 1.3."""
    if "timestamp" in attributes or "timestamps" in attributes:
        stamps = attributes.get("timestamp") or attributes.get("timestamps", "")
        return tuple((stamp, stamp) for stamp in re.findall(r"[^<>\[\],;\s]+", stamps))
    if "intervals" in attributes:
        return tuple(
            (OPEN * (opening == "(") + first, OPEN * (closing == ")") + last)
            for opening, first, last, closing in _INTERVAL.findall(attributes["intervals"])
        )
    first, last = _bound(attributes, "start"), _bound(attributes, "end")
    return ((first, last),) if first or last else ()


def _bound(attributes: dict[str, str], name: str) -> str:
    outside = attributes.get(name + "open", "")
    return attributes.get(name) or (outside and OPEN + outside)
