"""Cytoscape's formats: CX and CX2, which are JSON, and XGMML."""

import itertools
import re
from collections import defaultdict
from dataclasses import replace
from typing import Any

from batchgen.errors import InputError
from batchgen.readers.formats.markup import Document
from batchgen.readers.formats.node_link import Item, parse_json
from batchgen.readers.formats.xml_stream import Walker
from batchgen.readers.graph.listing import Listing
from batchgen.readers.graph.relations import are_mutual, of_type, pick
from batchgen.readers.reading import Reading, shown

_ANSWERS = {"1": True, "true": True, "0": False, "false": False}
_TYPE_IN_LABEL = re.compile(r".+? \(([^()]+)\) .+")  # as in "A (pp) B"
_CX_NUMBERS = {"double": float, "float": float, "integer": int, "long": int}


def read_cx(data: bytes, reading: Reading) -> Listing:
    aspects: dict[str, list[Item]] = defaultdict(list)
    try:
        for fragment in parse_json(data):
            for name, elements in fragment.items():
                aspects[name] += elements if isinstance(elements, list) else []
        document = _cx_document(aspects, reading)
    except InputError:
        raise
    except (AttributeError, LookupError, TypeError):
        raise InputError("its JSON is not laid out as CX; export the network again") from None
    return _listing(document, reading)


def _listing(document: Document, reading: Reading) -> Listing:
    types = document.types("interaction")
    kept = of_type(types, reading)
    listing = document.listing(reading, kept)
    names = sorted(set(itertools.compress(types, kept)))
    if listing.kind == "directed" and reading.kind is None:
        reading.note("read as directed, as Cytoscape's edges are by default; set kind if it is not")
        if are_mutual(names):
            raise reading.question(
                f"it is directed, as is Cytoscape's default, but edges of the type "
                f'{shown(names[0])} go both ways; set kind = "undirected" or kind = "directed"',
                {"kind": "undirected"},
                {"kind": "directed"},
            )
    return replace(listing, are_ends_alike=are_mutual(names))


def _cx_document(aspects: dict[str, list[Item]], reading: Reading) -> Document:
    if any(status.get("success") is False for status in aspects["status"]):
        raise InputError("its status says that the export failed; export the network again")
    if not aspects["nodes"]:
        raise InputError("its CX has no nodes; export the network again")
    network = _subnetwork(aspects, reading)
    document = Document(kind="directed", is_text=False, unit="entry")
    for place, (node, values) in enumerate(_cx_items(aspects, "node", network), 1):
        document.add_node(str(_cx_id(node)), values, place)
    for place, (edge, values) in enumerate(_cx_items(aspects, "edge", network), 1):
        is_arc = _ANSWERS.get(str(values.get("directed")).lower(), True)
        document.add_edge(str(edge["s"]), str(edge["t"]), is_arc, place)
        document.describe_edge(values)
    return document


def _subnetwork(aspects: dict[str, list[Item]], reading: Reading) -> Item:
    """Pick one network of a collection, which lists the nodes and edges of each."""
    networks = aspects["cySubNetworks"] or aspects["subNetworks"] or [{}]
    relations = aspects["cyNetworkRelations"] + aspects["networkRelations"]
    names = {relation.get("c"): str(relation.get("name", "")) for relation in relations}
    titles = [names.get(network.get("@id"), "") for network in networks]
    return networks[pick(titles, reading)[0] if networks[1:] else 0]


def _cx_id(item: Item) -> Any:
    return item["@id"] if "@id" in item else item["id"]


def _cx_items(aspects: dict[str, list[Item]], owner: str, network: Item) -> list[tuple[Item, Item]]:
    """Return the nodes or edges with their values. CX2 has these in place, and CX apart."""
    declared: dict[str, Item] = {}
    for declarations in aspects["attributeDeclarations"]:
        declared |= declarations.get(f"{owner}s", {})
    names = {facts["a"]: name for name, facts in declared.items() if "a" in facts}
    defaults = {name: facts["v"] for name, facts in declared.items() if "v" in facts}
    apart: dict[Any, Item] = defaultdict(dict)
    for value in aspects[f"{owner}Attributes"]:
        if value.get("s") is None or not network or value["s"] == network.get("@id"):
            for key in value["po"] if isinstance(value["po"], list) else [value["po"]]:
                apart[key][str(value["n"])] = _cx_value(value)
    items, members = aspects[f"{owner}s"], network.get(f"{owner}s", "all")
    if members not in ("all", ["all"]):
        members = set(members)
        items = [item for item in items if _cx_id(item) in members]
    found = []
    for item in items:
        own = {names.get(key, key): value for key, value in item.get("v", {}).items()}
        own |= {
            name: item[key] for key, name in (("n", "name"), ("i", "interaction")) if key in item
        }
        found.append((item, defaults | apart.get(item.get("@id"), {}) | own))
    return found


def _cx_value(attribute: Item) -> Any:
    """Return an attribute's value. CX may write a number as text, with its type beside it."""
    value, number = attribute.get("v"), _CX_NUMBERS.get(attribute.get("d", "string"))
    try:
        return number(value) if number and isinstance(value, str) else value
    except ValueError:
        return None


def read_xgmml(data: bytes, reading: Reading) -> Listing:
    walker = _Xgmml(reading)
    walker.walk(data)
    return _listing(walker.document, reading)


class _Xgmml(Walker):
    root = "graph"
    opaque = ("graphics",)

    def __init__(self, reading: Reading) -> None:
        super().__init__()
        self.reading = reading
        self.document = Document(label_keys=("label", "name"))
        self.owners: list[dict[str, str]] = []  # the values of the open nodes and edges

    def start(self, name: str, attributes: dict[str, str], parent: str) -> None:
        document = self.document
        if name == "graph" and not parent:
            is_directed = self.answer(attributes.get("directed"))
            document.kind = {True: "directed", False: "undirected", None: None}[is_directed]
        elif name == "graph":
            self.reading.note("nested graphs read as one, with each group as a vertex too")
        elif name in ("node", "edge"):
            own = {key: it for key, it in attributes.items() if key in ("label", "name", "weight")}
            self.owners.append(own)
            if name == "node" and "xlink:href" not in attributes:  # else it is declared elsewhere
                document.add_node(attributes.get("id", own.get("label")), own, self.line)
        elif name == "att" and parent in ("node", "edge") and "value" in attributes:
            title = attributes.get("name", "")
            if title != "label" or title not in self.owners[-1]:
                self.owners[-1][title] = attributes["value"]
            if parent == "node" and attributes.get("type", "").lower() == "string":
                document.strings.add(title)

    def end(self, name: str, attributes: dict[str, str], text: str) -> None:
        values = self.owners.pop() if name in ("node", "edge") else {}
        if name != "edge" or "xlink:href" in attributes:
            return
        if _ANSWERS.get(values.get("__isMetaEdge", "")):
            self.reading.note("edges that Cytoscape draws for a collapsed group left out")
            return
        document, is_arc = self.document, self.answer(attributes.get("cy:directed"))
        is_arc = document.kind == "directed" if is_arc is None else is_arc
        document.add_edge(attributes.get("source"), attributes.get("target"), is_arc, self.line)
        if found := _TYPE_IN_LABEL.fullmatch(values.get("label", "")):
            values.setdefault("interaction", found[1])
        document.describe_edge(values)

    def answer(self, text: str | None) -> bool | None:
        if text is not None and text.lower() not in _ANSWERS:
            raise InputError(f"line {self.line} has {shown(text)} for directed; make it 0 or 1")
        return None if text is None else _ANSWERS[text.lower()]
