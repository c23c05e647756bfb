"""Distances between the items of a table, from a tree, a matrix or the paths of a network.

They change no law of their own accord, but they choose the default one, and are stored with it.
"""

from abc import abstractmethod
from collections.abc import Mapping
from dataclasses import replace
from pathlib import Path
from typing import Any, ClassVar

import numpy as np
import pyarrow as pa

from batchgen.errors import InputError
from batchgen.networks.network import Network
from batchgen.networks.subject import Subject, digest
from batchgen.nullmodels.items import SIDES, find_items, side_range, with_items
from batchgen.nullmodels.options import NullOptions
from batchgen.nullmodels.protocol import NullModel, Record, Recorded
from batchgen.options.rules import is_path
from batchgen.support.columns import Columns
from batchgen.support.phrases import counted
from sampler.kernels.arrays import Floats, Int64s
from sampler.kernels.components import label_components

DEGREE_BIN, NO_BLOCKS = "degree_bin", "none"

_BIN_SIZE = 100
_ASYMMETRY = 1e-6  # of the greatest distance, which rounding in a file may explain


class Distances(NullModel):
    """Its stored setting has the side of the `items`. Its `fields` are in the subject's arrays."""

    goes_with_any_basis = True
    fields: ClassVar[tuple[str, ...]]

    @classmethod
    def implied(cls, given: Mapping[str, Any]) -> dict[str, Any]:
        return {} if "generator" in given else {"keep": "structure"}

    def goes_with(self, other: NullModel) -> bool:
        return not isinstance(other, Distances)

    def prepare(self, subject: Subject, options: NullOptions, base: Path) -> Subject:
        if subject.model.kind != "bipartite":
            raise InputError(
                f"{self.key} is for a table of sets and their items, and this network is "
                f'{subject.model.kind}; set kind = "bipartite", or leave {self.key} out'
            )
        subject, setting, arrays = self.read(subject, options, base)
        items = side_range(subject, setting["items"])
        sets = counted(subject.model.vertex_count - len(items), "set")
        note = f"the {setting['items']} side is {counted(len(items), 'item')}, in {sets}"
        subject = replace(subject, notes=(*subject.notes, note)).with_setting(self.key, setting)
        return self.restore(subject, {self.key: dict(zip(self.fields, arrays, strict=True))})

    @abstractmethod
    def read(
        self, subject: Subject, options: NullOptions, base: Path
    ) -> tuple[Subject, dict[str, Any], list[np.ndarray]]:
        """Return the subject with just the items that have distances, the setting and fields."""

    def build(self, subject: Subject, options: NullOptions, base: Path) -> Subject:
        return subject

    def tables(self, subject: Subject) -> dict[str, Columns]:
        return {self.key: {field: subject.arrays[field] for field in self.fields}}

    def restore(self, subject: Subject, tables: Mapping[str, Columns]) -> Subject:
        return replace(subject, arrays={**subject.arrays, **tables[self.key]})

    def digests(self, subject: Subject) -> dict[str, str]:
        return {"distances": digest(subject.arrays[f].astype("<f8").data for f in self.fields)}

    def traits(self, subject: Subject) -> list[np.ndarray]:
        return []  # the tables that read distances pool nothing

    def default_statistics(self, subject: Subject) -> list[str] | None:
        return []


class Tree(Distances):
    key = "tree"
    files = ("tree",)
    fields = ("parent", "length", "item")

    def read(
        self, subject: Subject, options: NullOptions, base: Path
    ) -> tuple[Subject, dict[str, Any], list[np.ndarray]]:
        from batchgen.readers.trees import is_tree_text, read_tree

        tree = read_tree(self.setting if is_tree_text(self.setting) else _at(base, self.setting))
        side, tips = find_items(subject, tree.names, "the tree")
        subject = with_items(subject, side, tips >= 0, "are not in the tree")
        items = np.full(len(tree.parents), -1)
        items[tips[tips >= 0]] = np.arange(np.sum(tips >= 0))
        forks = _forks(tree.parents, items >= 0)
        lengths, is_used = tree.lengths.copy(), (forks > 0) | (items >= 0)
        lengths[0], is_used[0] = 0, False
        if len(bad := np.flatnonzero(is_used & ((lengths < 0) | np.isinf(lengths)))):
            where = f" to {name!r}" if (name := tree.names[bad[0]]) else ""
            raise InputError(
                f"the tree's branch{where} has the length {lengths[bad[0]]:g}, and a distance must "
                "be finite and not negative; correct it, as by setting negative lengths to 0"
            )
        if (lacking := is_used & np.isnan(lengths)).any():
            lengths[lacking] = stand_in = int(lacking.sum() == is_used.sum())
            warning = (
                f"{lacking.sum():,} of the tree's {is_used.sum():,} branches have no length, and "
                f"each counts as {stand_in}"
            )
            subject = replace(subject, warnings=(*subject.warnings, warning))
        return subject, {"items": side}, _pruned(tree.parents, lengths, items, forks)

    def sentences(self, record: Record, recorded: Recorded) -> list[str]:
        return ["The distance between two items was the length of the branches between their tips."]


def _forks(parents: Int64s, is_item: np.ndarray) -> Int64s:
    """Count each node's children that have an item at or below them."""
    forks, above, items = [0] * len(parents), parents.tolist(), is_item.tolist()
    for node in range(len(parents) - 1, 0, -1):
        if forks[node] or items[node]:
            forks[above[node]] += 1
    return np.array(forks)


def _pruned(parents: Int64s, lengths: Floats, items: Int64s, forks: Int64s) -> list[np.ndarray]:
    """Keep the root, the items and the forks between them, and join the branches in between."""
    is_kept, above, joined = (forks > 1) | (items >= 0), parents.tolist(), lengths.tolist()
    is_kept[0] = True
    for node in np.flatnonzero(~is_kept[parents]).tolist():
        joined[node] += joined[above[node]]
        above[node] = above[above[node]]
    numbers = is_kept.cumsum() - 1
    return [numbers[above][is_kept], np.array(joined)[is_kept], items[is_kept]]


class Matrix(Distances):
    """Its setting also names the `coordinates`, or none for a matrix."""

    key = "distances"
    files = ("distances",)
    fields = ("value",)

    def read(
        self, subject: Subject, options: NullOptions, base: Path
    ) -> tuple[Subject, dict[str, Any], list[np.ndarray]]:
        given, names = self.setting, []
        if isinstance(given, list | tuple) and given and all(isinstance(it, str) for it in given):
            names, (side, values) = list(given), _coordinates(subject, list(given))
            is_known = np.isfinite(values.sum(axis=1))
            subject, values = with_items(subject, side, is_known, "lack a value"), values[is_known]
        else:
            given = given if is_path(given) or hasattr(given, "shape") else np.array(given)
            subject, matrix = _read(
                subject, self.key, _at(base, given), "directed", format="matrix"
            )
            side, rows = find_items(subject, matrix.labels.to_pylist(), "the matrix of distances")
            subject = with_items(subject, side, rows >= 0, "have no distances")
            values = _square(matrix)[np.ix_(rows[rows >= 0], rows[rows >= 0])]
        return subject, {"items": side, "coordinates": names}, [values.ravel()]

    def sentences(self, record: Record, recorded: Recorded) -> list[str]:
        if names := ", ".join(f'"{name}"' for name in self.setting["coordinates"]):
            return [f"The distance between two items was Euclidean in {names}, unscaled."]
        return ["The distances between items were given as a matrix."]


def _coordinates(subject: Subject, names: list[str]) -> tuple[str, Floats]:
    """Return the side that has these attributes, and their values there."""
    for name in names:
        if name not in subject.attributes:
            raise InputError(
                f"distances needs the attribute or file {name!r}, and the vertices have "
                f"{', '.join(subject.attributes) or 'none'}; give the items' traits as attributes"
            )
        kind = subject.attributes[name].type
        if not (pa.types.is_integer(kind) or pa.types.is_floating(kind)):
            raise InputError(f"the attribute {name!r} holds text; give distances numbers")
    values = np.array([subject.attributes[name].to_pylist() for name in names], float).T
    sides = [side for side in SIDES if np.isfinite(values[side_range(subject, side)]).any()]
    if len(sides) != 1:
        raise InputError(
            f"which side holds the items? Give {', '.join(names)} for the items, and not the sets"
        )
    return sides[0], values[side_range(subject, sides[0])]


def _square(matrix: Network) -> Floats:
    """Return the distances of a whole matrix or of one triangle, if that is what they can be."""
    cells = np.zeros((len(matrix.labels),) * 2)
    cells[tuple(matrix.edges.T)] = 1 if matrix.weights is None else matrix.weights
    notes = " ".join(matrix.notes)
    if "loop" in notes:
        raise InputError("the diagonal of distances is not 0; give distances, not similarities")
    is_triangle = not (np.triu(cells).any() and np.tril(cells).any())
    if is_triangle:
        cells += cells.T
    is_gap = ~np.isfinite(cells)
    if "empty cell" in notes and not is_triangle:
        is_gap |= (cells == 0) & ~np.eye(len(cells), dtype=bool)
    faults = {
        "is missing": is_gap,
        "is negative": cells < 0,
        "differs from the way back": abs(cells - cells.T) > _ASYMMETRY * cells.max(initial=0),
    }
    for fault, is_faulty in faults.items():
        if is_faulty.any():
            one, other = matrix.labels.take(np.argwhere(is_faulty)[0]).to_pylist()
            raise InputError(f"the distance from {one!r} to {other!r} {fault}; correct it")
    return (cells + cells.T) / 2


class Paths(Distances):
    key = "paths"
    files = ("paths",)
    fields = ("source", "target")

    @classmethod
    def implied(cls, given: Mapping[str, Any]) -> dict[str, Any]:
        """The sets keep their sizes. Which side they are is a guess, until `read` knows."""
        side = "right" if given.get("weights") == "shuffle_right" else "left"
        keep = given.get("keep", f"{side}_degrees")
        if "generator" in given or keep in ("edge_count", "mean_degrees", "totals"):
            return {}
        return {"keep": keep, "blocks": DEGREE_BIN}

    def read(
        self, subject: Subject, options: NullOptions, base: Path
    ) -> tuple[Subject, dict[str, Any], list[np.ndarray]]:
        subject, graph = _read(subject, self.key, _at(base, self.setting), "undirected")
        labels, components = graph.labels.to_pylist(), np.empty(len(graph.labels), np.int32)
        if not len(graph.edges):
            raise InputError("the network of paths has no edges; give one that joins the items")
        label_components(graph.edges, components)
        is_inside = components == np.bincount(components).argmax()
        side, vertices = find_items(subject, labels, "the network of paths")
        is_kept = (vertices >= 0) & is_inside[vertices]
        others = np.setdiff1d(np.flatnonzero(is_inside), vertices)
        lack = "are not in the largest component of the network of paths"
        subject = with_items(subject, side, is_kept, lack, [labels[vertex] for vertex in others])
        numbers = np.full(len(labels), -1, np.int32)
        numbers[np.append(vertices[is_kept], others)] = np.arange(is_inside.sum())
        edges = np.unique(np.sort(numbers[graph.edges[is_inside[graph.edges[:, 0]]]]), axis=0)

        bins = np.full(subject.model.vertex_count, -1)
        bins[side_range(subject, side)] = degree_bins(np.bincount(edges.ravel()))
        attributes = {**subject.attributes, DEGREE_BIN: pa.array(bins, mask=bins < 0)}
        note = f"paths run along {counted(len(edges), 'edge')}, whatever their direction or weight"
        subject = replace(subject, attributes=attributes, notes=(*subject.notes, note))
        if options.keep is None and "keep" in subject.settings:
            subject = subject.with_setting(
                "keep", "right_degrees" if side == "left" else "left_degrees"
            )
        if options.blocks == NO_BLOCKS:
            subject = subject.with_setting("blocks", None)
        return subject, {"items": side}, list(edges.T.copy())

    def sentences(self, record: Record, recorded: Recorded) -> list[str]:
        sentences = [
            "The distance between two items was the number of edges on a shortest path, in the "
            "largest component of a given network."
        ]
        if record.settings.get("blocks") == DEGREE_BIN:
            sentences.append(f"The blocks were bins of at least {_BIN_SIZE} items by degree there.")
        return sentences


def degree_bins(degrees: Int64s) -> Int64s:
    """Return the least degree of each vertex's bin. A short last bin joins the one before."""
    distinct, sizes = np.unique(degrees, return_counts=True)
    firsts, size, left = [distinct[0]], 0, len(degrees)
    for degree, count in zip(distinct.tolist(), sizes.tolist(), strict=True):
        if size >= _BIN_SIZE and left >= _BIN_SIZE:
            firsts.append(degree)
            size = 0
        size, left = size + count, left - count
    return np.array(firsts)[np.searchsorted(firsts, degrees, "right") - 1]


def _at(base: Path, given: Any) -> Any:
    return base / Path(given).expanduser() if is_path(given) else given


def _read(
    subject: Subject, key: str, given: Any, kind: str, **more: Any
) -> tuple[Subject, Network]:
    """Read a second network, and pass on the doubts of its reading."""
    from batchgen.convert import as_network

    try:
        network = as_network(given, kind, **({} if isinstance(given, Network) else more))
    except InputError as error:
        raise InputError(
            f"{key}: {error}. Options for reading apply to the table alone, so mend this file, or "
            "give what batchgen.readers.read_network returns"
        ) from None
    doubts = tuple(f"{key}: {warning}" for warning in network.warnings)
    warnings, quiet = subject.warnings + doubts, subject.quiet_warnings + doubts
    return replace(subject, warnings=warnings, quiet_warnings=quiet), network
