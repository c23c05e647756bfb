"""From a graph as its source lists it to the simple graph of the kind that the user wants."""

import functools
from dataclasses import dataclass, field, replace

import numpy as np
import pyarrow as pa

from batchgen.errors import InputError
from batchgen.networks.network import Network
from batchgen.readers import audit
from batchgen.readers.content.files import check_declared
from batchgen.readers.graph.attributes import Attributes, splitting_attribute
from batchgen.readers.graph.labels import across_sides, made_distinct
from batchgen.readers.graph.weights import ROWS, is_balanced, merged_weights
from batchgen.readers.reading import Reading, shown
from batchgen.support.phrases import counted
from sampler.kernels.arrays import Bools, Floats, Int32s, Int64s

_VERTEX_BITS = 30  # enough for sampler.MAX_VERTICES
_EDGES_SHOWN = 3
_LARGEST_SMALL_STRING = 2**31 - 1


@dataclass(frozen=True)
class Listing:
    """Vertices and edges as listed, with loops and repeats."""

    labels: pa.Array
    tails: np.ndarray
    heads: np.ndarray
    kind: str | None  # what the source declares
    on_right: Bools | None = None  # each vertex's side, where the source marks sides
    distinct: bool = False  # whether the labels on each side are known to differ
    weights: Floats | None = None
    attributes: Attributes = field(default_factory=dict)
    mirrored: bool = False  # whether the format lists each edge both ways, as a matrix does
    counts_rows: bool = False  # whether each row is one record, so that repeats are weights
    are_ends_alike: bool = False  # whether the source implies that their order means nothing

    @property
    def is_returned(self) -> bool:
        """Whether every arc has an opposite one of the same value."""
        if self.tails.sum() != self.heads.sum() or not is_symmetric(self.tails, self.heads):
            return False
        values = np.ones(len(self.tails)) if self.weights is None else self.weights
        return is_balanced(self.tails, self.heads, values)

    def with_edges(self, kept: Bools) -> "Listing":
        weights = None if self.weights is None else self.weights[kept]
        return replace(self, tails=self.tails[kept], heads=self.heads[kept], weights=weights)

    def with_vertices(self, order: np.ndarray) -> "Listing":
        """Keep these vertices in this order, and the edges among them."""
        renumber = np.full(len(self.labels), -1)
        renumber[order] = np.arange(len(order))
        moved = replace(
            self,
            labels=self.labels.take(order),
            tails=renumber[self.tails],
            heads=renumber[self.heads],
            on_right=None if self.on_right is None else self.on_right[order],
            attributes={name: values.take(order) for name, values in self.attributes.items()},
        )
        return moved.with_edges((moved.tails >= 0) & (moved.heads >= 0))


def two_sided(left: pa.Array, right: pa.Array, tails: np.ndarray, heads: np.ndarray) -> Listing:
    """Make a bipartite listing of tails and heads that are each numbered within their side."""
    on_right = np.arange(len(left) + len(right)) >= len(left)
    labels = pa.concat_arrays([left, right])
    return Listing(labels, tails, heads + len(left), "bipartite", on_right)


def mixed(
    labels: pa.Array,
    ends: np.ndarray,
    is_arc: Bools,
    reading: Reading,
    weights: Floats | None = None,
) -> Listing:
    """Make a listing of rows (tail, head), some of which have a direction."""
    if is_arc.any() and reading.kind in (None, "directed"):
        twice = ~is_arc & (ends[:, 0] != ends[:, 1])
        reading.tally(int(twice.sum()), "undirected edge", "among the arcs read as opposite arcs")
        ends = np.concatenate([ends, ends[twice, ::-1]])
        weights = None if weights is None else np.concatenate([weights, weights[twice]])
    kind = "directed" if is_arc.any() else "undirected"
    return Listing(labels, ends[:, 0], ends[:, 1], kind, weights=weights)


def without_zeros(listing: Listing, title: str, reading: Reading) -> Listing:
    """Leave out the pairs of weight 0. `title` says where the weights are."""
    if listing.weights is None or listing.weights.all():
        return listing
    kept = listing.weights != 0
    if not kept.any():
        raise InputError(
            f"every row has 0 in {title}, which leaves no edge; set weight_column to another"
        )
    reading.tally(len(kept) - int(kept.sum()), "row", f"with 0 in {title} read as no edge")
    return listing.with_edges(kept)


def unmatched(tails: np.ndarray, heads: np.ndarray) -> Bools:
    """Tell which arcs have no opposite arc."""
    forward, backward = np.sort(_keys(tails, heads)), _keys(heads, tails)
    if np.array_equal(forward, np.sort(backward)):
        return np.zeros(len(tails), bool)
    return forward[np.searchsorted(forward, backward) % len(forward)] != backward


def is_symmetric(tails: np.ndarray, heads: np.ndarray) -> bool:
    if not np.array_equal(np.bincount(tails) > 0, np.bincount(heads) > 0):
        return False
    arcs, opposites = np.sort(_keys(tails, heads)), np.sort(_keys(heads, tails))
    return np.array_equal(_without_repeats(arcs), _without_repeats(opposites))


def simplify(listing: Listing, reading: Reading) -> Network:
    """Make the simple graph, and warn of the choices that nothing declared."""
    check_declared(len(listing.labels), len(listing.tails))
    listing = _with_zeros_settled(listing, reading)
    reading.refuse_unheeded()
    kind = reading.kind or listing.kind or "undirected"
    if listing.kind and kind != listing.kind:
        reading.note(f"read as {kind}, as asked, though the source is {listing.kind}")
    elif not (listing.kind or reading.kind):
        reading.note("read as undirected, since no kind is declared; set kind if it is not")
    reading.chosen.setdefault("kind", kind)
    left_count = 0
    if "bipartite" in (kind, listing.kind):
        listing, left_count = _left_side_first(listing)
    labels, tails, heads = listing.labels, listing.tails, listing.heads
    if not listing.distinct:
        sides = labels[:left_count], labels[left_count:]
        labels = pa.concat_arrays([made_distinct(side, reading) for side in sides])
    if kind != "bipartite":
        labels, left_count = across_sides(labels, left_count) if left_count else labels, 0
    if listing.mirrored:
        upper = tails <= heads
        tails, heads = tails[upper], heads[upper]
    proper = tails != heads
    if not proper.all():
        reading.tally(len(proper) - int(proper.sum()), "loop", "dropped")
        tails, heads = tails[proper], heads[proper]
    if kind == "directed" and listing.kind == "undirected":
        reading.note("each edge read as two opposite arcs")
        tails, heads = _merged(tails, heads, False, reading)[0].T
        tails, heads = np.concatenate([tails, heads]), np.concatenate([heads, tails])
    edges, arcs = _merged(tails, heads, kind == "directed", reading)
    if labels.nbytes <= _LARGEST_SMALL_STRING:
        labels = labels.cast(pa.string())
    if kind == "bipartite":
        _note_empty_lines(edges, labels, left_count, reading)
    weigh, weights = None, listing.weights
    is_counted = reading.weight_column == ROWS or listing.counts_rows and arcs < len(tails)
    if weights is None and is_counted:
        reading.note("the weight of an edge is the number of its rows")
        reading.choose(weight_column=ROWS)
        weights = np.broadcast_to(1.0, len(listing.tails))
    if weights is not None:
        reading.note("degrees count edges, whatever their weights")
        one_way = kind == "directed" and listing.kind != "undirected"
        as_listed = listing.tails, listing.heads, weights
        weigh = functools.partial(merged_weights, edges, *as_listed, one_way)
    if reading.kind is None and not any("kind" in it.taken for it in reading.warnings.values()):
        audit.check_kind(replace(listing, weights=weights), left_count, len(edges), arcs, reading)
    network = Network(kind, edges, labels, left_count, (*reading.notes,), listing.attributes, weigh)
    return _with_reading(network, reading)


def _with_zeros_settled(listing: Listing, reading: Reading) -> Listing:
    """Drop the pairs with 0 in a column that the user named, unless `absent` is empty."""
    if reading.weight_column is None:
        if listing.weights is not None and not listing.weights.all():
            if "weight_column" in reading.chosen:
                reading.choose(absent=[])
    elif reading.absent == ():
        reading.heed("absent")
    else:
        return without_zeros(listing, shown(str(reading.weight_column)), reading)
    return listing


def _with_reading(network: Network, reading: Reading) -> Network:
    """Add the reading and its warnings, or with `strict`, raise them."""
    network = replace(network, reading=reading.keywords(), input_columns=reading.input_columns)
    if not reading.warnings or reading.is_trial:
        return network
    warnings, offered = reading.worded_warnings()
    if reading.strict:
        message = "\n  ".join(["strict allows no doubt about the reading:", *warnings])
        raise InputError(message, readings=offered)
    return replace(network, warnings=tuple(warnings), offered=tuple(offered))


def outline(network: Network) -> str:
    """Describe the kind, the size and the first edges."""
    left, count = network.left_count, len(network.labels)
    vertices = f"{left:,} + {count - left:,}" if left else f"{count:,}"
    edges = counted(len(network.edges), "edge")
    return f"{network.kind}, {vertices} vertices, {edges}; {first_edges(network)}"


def first_edges(network: Network) -> str:
    """Show a few edges by their labels, so that the user can see that they are those meant."""
    link = " -> " if network.kind == "directed" else " -- "
    ends = (network.labels.take(edge).to_pylist() for edge in network.edges[:_EDGES_SHOWN])
    shown_edges = ", ".join(link.join(map(shown, pair)) for pair in ends)
    return f"first edges: {shown_edges}" if shown_edges else "it has no edges"


def _note_empty_lines(edges: Int32s, labels: pa.Array, left_count: int, reading: Reading) -> None:
    is_empty = np.ones(len(labels), bool)
    is_empty[edges.ravel()] = False
    for noun, side, effect in (
        ("empty row", slice(left_count), "; the C-score is a mean over all rows, empty ones too"),
        ("empty column", slice(left_count, None), ""),
    ):
        if count := int(is_empty[side].sum()):
            example = shown(labels[side][int(is_empty[side].argmax())].as_py())
            reading.tally(count, noun, f"kept with no edge, such as {example}{effect}")


def _keys(tails: np.ndarray, heads: np.ndarray) -> Int64s:
    keys = tails.astype(np.int64)
    keys <<= _VERTEX_BITS
    keys |= heads
    return keys


def _without_repeats(ordered: Int64s) -> Int64s:
    is_new = np.ones(len(ordered), bool)
    np.not_equal(ordered[1:], ordered[:-1], out=is_new[1:])
    return ordered if is_new.all() else ordered[is_new]


def _merged(
    tails: np.ndarray, heads: np.ndarray, directed: bool, reading: Reading
) -> tuple[Int32s, int]:
    """Return sorted, distinct edges, and how many there are if the two directions count apart."""
    if directed:
        keys = _keys(tails, heads)
    else:  # the lowest bit keeps the direction, so that one sort counts both kinds of repeat
        keys = _keys(np.minimum(tails, heads), np.maximum(tails, heads))
        keys <<= 1
        keys |= tails > heads
    keys.sort()
    keys = _without_repeats(keys)
    reading.tally(len(tails) - len(keys), "repeated arc" if directed else "repeated edge", "merged")
    arcs = len(keys)
    if not directed:
        keys >>= 1
        keys = _without_repeats(keys)
        reading.tally(arcs - len(keys), "edge", "listed in both directions merged")
    edges = np.empty((len(keys), 2), np.int32)
    np.right_shift(keys, _VERTEX_BITS, out=edges[:, 0], casting="unsafe")
    np.bitwise_and(keys, (1 << _VERTEX_BITS) - 1, out=edges[:, 1], casting="unsafe")
    return edges, arcs


def _left_side_first(listing: Listing) -> tuple[Listing, int]:
    on_right = _find_sides(listing) if listing.on_right is None else listing.on_right
    within = on_right[listing.tails] == on_right[listing.heads]
    if within.any():
        ends = [listing.tails[within.argmax()], listing.heads[within.argmax()]]
        first, second = map(shown, listing.labels.take(ends).to_pylist())
        raise InputError(
            f"it is not bipartite: {first} and {second} are joined but lie on one side; "
            'correct that, or set kind = "undirected"'
        )
    left_count = len(on_right) - int(on_right.sum())
    if not on_right[:left_count].any():
        return listing, left_count
    return listing.with_vertices(np.argsort(on_right, kind="stable")), left_count


def _find_sides(listing: Listing) -> Bools:
    """Return the sides of a graph that marks none, where its edges leave no choice."""
    import networkx

    count = len(listing.labels)
    is_tail, is_head = (np.bincount(e, minlength=count) > 0 for e in (listing.tails, listing.heads))
    if np.all(is_tail != is_head):
        return is_head
    graph = networkx.empty_graph(count)
    graph.add_edges_from(zip(listing.tails.tolist(), listing.heads.tolist(), strict=True))
    parts = networkx.number_connected_components(graph)
    if parts > 1:
        if found := splitting_attribute(listing.attributes, listing.tails, listing.heads):
            return found[1]
        raise InputError(
            f"its two sides cannot be told, since it has {counted(parts, 'component')}; give "
            "each vertex the attribute bipartite, 0 or 1, or use an edge list with one column "
            "per side"
        )
    distances = networkx.single_source_shortest_path_length(graph, 0)
    return np.array([distances[vertex] % 2 == 1 for vertex in range(count)])
