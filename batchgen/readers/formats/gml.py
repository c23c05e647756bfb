"""GML. networkx's reader is not used: it refuses repeated edges and text that is not ASCII."""

import re
from collections.abc import Iterator
from dataclasses import replace
from decimal import Decimal

from batchgen.errors import InputError
from batchgen.readers.formats.markup import Document, unescape
from batchgen.readers.graph.listing import Listing
from batchgen.readers.graph.relations import pick
from batchgen.readers.reading import Reading, shown

_ANSWERS = {"0": False, "false": False, "1": True, "true": True}
_NUMBER = re.compile(r"[-+]?[0-9]+(\.[0-9]*)?([eE][-+]?[0-9]{1,3})?")
_GAP = r"(?:\s++|\#.*+)*+"
_ITEM = re.compile(
    rf"""{_GAP}(?: (?P<close>\])
      | (?P<key>[^\W\d][\w.-]*+){_GAP}(?:(?P<open>\[)|"(?P<text>[^"]*+)"|(?P<bare>[^\s\[\]"]++))
      | (?P<other>\S++) | \Z )""",
    re.VERBOSE,
)


class _Quoted(str):
    """A value that is a string, whatever it looks like."""


def read_gml(data: bytes, reading: Reading) -> Listing:
    graphs, document, edges = [], Document(), []
    for path, attributes, line in _blocks(data.decode()):
        if path == ("graph", "node"):
            document.add_node(_take(attributes, "id"), attributes, line)
        elif path == ("graph", "edge"):
            edges.append((attributes, line))
        elif path == ("graph",):
            graphs.append(_completed(document, attributes, edges))
            document, edges = Document(), []
    if not graphs:
        raise InputError('it has no "graph [" block; set format if it is not a GML file')
    listing = graphs[pick([graph.name for graph in graphs], reading)[0]].listing(reading)
    return replace(listing, are_ends_alike=True)  # as GML has it, unless a graph says "directed"


def _completed(
    document: Document, graph: dict[str, str], edges: list[tuple[dict[str, str], int]]
) -> Document:
    document.name = _take(graph, "name") or _take(graph, "label") or ""
    forms = {(key, type(value)) for node in document.nodes.values() for key, value in node.items()}
    document.strings = {key for key, _ in forms if (key, str) not in forms}
    directed = _take(graph, "directed")
    if directed is not None:
        if directed.lower() not in _ANSWERS:
            raise InputError(f"its value of directed is {shown(directed)}; make it 0 or 1")
        document.kind = "directed" if _ANSWERS[directed.lower()] else "undirected"
    ids = {_value_of(node): node for node in document.nodes}
    for attributes, line in edges:
        source, target = (
            end if end in document.nodes else ids.get(_value_of(end), end)
            for end in (_take(attributes, "source"), _take(attributes, "target"))
        )
        is_arc = document.kind == "directed"
        if directed is None:  # only then does an edge speak for itself, as in Gephi's files
            is_arc = _ANSWERS.get((_take(attributes, "directed") or "").lower(), False)
        document.add_edge(source, target, is_arc, line)
        document.describe_edge(attributes)
    return document


def _value_of(node: str | None) -> object:
    """Return an id as GML compares it: 7, 07 and +7 are one number."""
    is_number = node and not isinstance(node, _Quoted) and _NUMBER.fullmatch(node)
    return Decimal(str(node)) if is_number else node


def _take(attributes: dict[str, str], key: str) -> str | None:
    """Remove a key's value. Keys differ by case, but some programs write only capitals."""
    if key not in attributes:
        key = next((other for other in attributes if other.lower() == key), key)
    return attributes.pop(key, None)


def _blocks(text: str) -> Iterator[tuple[tuple[str, ...], dict[str, str], int]]:
    """Yield the outer two levels of blocks as they close: their path, values and first line."""
    stack: list[tuple[str, dict[str, str], int]] = [("", {}, 1)]
    line, counted_to = 1, 0
    for item in _ITEM.finditer(text):
        part = item.lastgroup
        if part in ("text", "bare"):
            key, attributes = item["key"], stack[-1][1]
            if key in attributes and key in ("id", "source", "target"):
                raise InputError(f"the block at line {stack[-1][2]} has two of {key}; correct it")
            value = unescape(item[part])
            attributes[key] = _Quoted(value) if part == "text" else value
        elif part == "close" and len(stack) > 1:
            key, attributes, start = stack.pop()
            if len(stack) <= 2:
                yield (*(outer[0] for outer in stack[1:]), key), attributes, start
        elif part:
            position = item.start("key" if part == "open" else part)
            line, counted_to = line + text.count("\n", counted_to, position), position
            if part != "open":
                raise InputError(
                    f"line {line} has {shown(item[part])} where a key and its value belong; "
                    "correct it or the quotes and brackets above it"
                )
            stack.append((item["key"].lower(), {}, line))
    if len(stack) > 1:
        raise InputError(
            f"the block at line {stack[-1][2]} never closes; check that the file is whole"
        )
