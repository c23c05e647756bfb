"""From an ensemble's source keys to its model."""

import sys
from collections.abc import Callable
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

import numpy as np
import pyarrow as pa

import sampler
from batchgen.config.components import largest_component
from batchgen.config.thresholds import correlation_warnings, thresholded
from batchgen.errors import InputError
from batchgen.networks.network import Network, attribute_rows
from batchgen.networks.subject import MODEL_CLASSES, Nodes, Subject
from batchgen.nullmodels.composition import Composition
from batchgen.nullmodels.options import NullOptions
from batchgen.nullmodels.seeding import degrees_seed, ties_seed
from batchgen.options.declaring import among
from batchgen.options.ensemble import ModelOptions
from batchgen.options.reading import SHIPPED, ReadOptions
from batchgen.options.rules import is_path
from batchgen.storage.filesystem.folder import is_url, without_secrets
from batchgen.support.columns import number_labels
from sampler.degrees.validation import check_limit

# The keys of each source, and the kind that it implies.
SOURCES = {
    ("network",): None,
    ("degrees",): "undirected",
    ("out_degrees", "in_degrees"): "directed",
    ("left_degrees", "right_degrees"): "bipartite",
    ("regular",): None,
    ("powerlaw",): "undirected",
}

SizeCheck = Callable[[int, int], None]


def default_name(network: Any, fallback: str = "network") -> str:
    """A file's stem, which names its ensemble unless the user does."""
    if not is_path(network):
        return fallback
    path = Path(network)
    compressed = path.suffix.lower() in (".gz", ".bz2", ".xz", ".zip")
    return Path(path.stem).stem if compressed else path.stem


@dataclass(frozen=True)
class Source:
    keys: dict[str, Any]
    base: Path
    keeps_nodes: bool = False  # a networkx graph's own, in place of their labels
    ties_in_order: bool = False

    @property
    def options(self) -> ModelOptions:
        return ModelOptions(**among(self.keys, ModelOptions))

    @property
    def null_options(self) -> NullOptions:
        return NullOptions(**among(self.keys, NullOptions))

    def check(self, where: str) -> str:
        """The first key of the source, if there is exactly one and the other keys suit it."""
        given = [keys for keys in SOURCES if self.keys.keys() & keys]
        if not given:
            offer = "; ".join(" and ".join(keys) for keys in SOURCES)
            raise InputError(f"{where} has no source; give one of: {offer}")
        if len(given) > 1:
            first, second = (min(self.keys.keys() & keys) for keys in given[:2])
            raise InputError(f"{where} has both {first} and {second}; keep one source")
        keys, implied = given[0], SOURCES[given[0]]
        if missing := set(keys) - self.keys.keys():
            raise InputError(f"{where} needs {min(missing)} too; add it")
        if implied and self.options.kind not in (None, implied):
            raise InputError(
                f"{where} has kind {self.options.kind}, but {keys[0]} is for {implied} graphs; "
                "leave kind out, or use out_degrees and in_degrees, or left_degrees and "
                "right_degrees"
            )
        needy = [key for key in ("density", "largest_component") if self.keys.get(key)]
        needy += Composition.asked(self.null_options).needing_network
        if keys[0] != "network" and needy:
            raise InputError(
                f"{where} sets {needy[0]}, which needs an observed network; give one in place of "
                f"{keys[0]}, or leave {needy[0]} out"
            )
        options = self._reader_options().keys() - {"strict"}
        is_read = keys == ("network",) and not isinstance(self.keys["network"], Network)
        if options and not is_read and not any(is_path(self.keys[key]) for key in keys):
            raise InputError(f"{where} sets {min(options)} but reads no file; leave it out")
        return keys[0]

    def describe(self) -> str:
        keys = next(keys for keys in SOURCES if keys[0] in self.keys)
        files = [str(self._located(self.keys[key])) for key in keys if is_path(self.keys[key])]
        return " and ".join(files) or " and ".join(keys)

    def load(self, seed: int, name: str, check_size: SizeCheck) -> Subject:
        """`check_size(vertices, edges)` may refuse a synthetic sequence before it is made."""
        try:
            if "network" in self.keys:
                subject = self._network(None if self.ties_in_order else ties_seed(seed, name))
            elif "regular" in self.keys:
                subject = self._regular(check_size, **self.keys["regular"])
            elif "powerlaw" in self.keys:
                shape = self.keys["powerlaw"]
                check_size(shape["n"], shape["n"] * shape.get("min_degree", 1) // 2)
                degrees = sampler.powerlaw_degrees(**shape, seed=degrees_seed(seed, name))
                subject = Subject(sampler.Undirected(degrees))
            else:
                subject = self._degrees()
            asked, keys = Composition.asked(self.null_options), (self.null_options, self.base)
            if "paths" in self.keys:  # which adds vertices, and they may have attributes too
                subject = self._with_attributes(asked.prepare(subject, *keys))
            else:
                subject = asked.prepare(self._with_attributes(subject), *keys)
            if self.options.largest_component:
                subject = largest_component(subject, self.null_options)
            subject = Composition(subject.settings).build(subject, *keys)
            own = tuple(Composition.of(subject).warnings(subject))
            warnings, quiet = subject.warnings + own, subject.quiet_warnings + own
            return replace(subject, warnings=warnings, quiet_warnings=quiet, read=None)
        except InputError:
            raise
        except (ValueError, TypeError) as error:
            raise InputError(f"{name}: {error}") from None

    def _located(self, value: Any) -> Any:
        if not is_path(value) or self.keys.get("format") == "networkx":
            return value
        if str(value) in SHIPPED and not (self.base / value).is_file():
            return value
        if is_url(value):
            raise InputError(f"{without_secrets(value)} is a URL; download it and give its path")
        return self.base / Path(value).expanduser()

    def _reader_options(self) -> dict[str, Any]:
        return among(self.keys, ReadOptions)

    def _network(self, ties: np.random.SeedSequence | None) -> Subject:
        from batchgen.convert import as_network
        from batchgen.readers.graph.listing import first_edges

        given, kind = self._located(self.keys["network"]), self.options.kind
        network = as_network(given, kind, **self._reader_options())
        nodes = self._nodes(given, network)
        doubts, reading_warnings = correlation_warnings(network), network.warnings
        if self.options.density is not None:
            network = thresholded(network, self.options.density, ties)
        return Subject(
            network.model(),
            network.labels,
            network.edges,
            (*network.notes, first_edges(network)),
            nodes,
            network.attributes,
            warnings=(*network.warnings, *doubts),
            quiet_warnings=reading_warnings,
            read=network,
            reading=network.reading if is_path(given) else None,
            input_columns=list(network.input_columns) or None,
        )

    def _with_attributes(self, subject: Subject) -> Subject:
        if (table := self.options.attributes) is None:
            return subject
        from batchgen.readers.in_order import labelled_in_order
        from batchgen.readers.vertex_table import read_attributes

        located = self.base / Path(table).expanduser() if is_path(table) else table
        try:
            columns, notes = read_attributes(located, subject.network(None))
        except InputError:
            if not (found := labelled_in_order(located, subject.network(None))):
                raise
            columns, notes = read_attributes(found[0], subject.network(None))
            notes.append(found[1])
        notes += [
            f"the attribute \"{name}\" is the table's, in place of the network's own"
            for name in columns
            if name in subject.attributes
        ]
        nodes = subject.nodes
        if nodes is not None:
            added = attribute_rows(columns, len(nodes))
            nodes = [
                (node, {key: own[key] for key in own if key not in columns} | new)
                for (node, own), new in zip(nodes, added, strict=True)
            ]
        attributes = {**subject.attributes, **columns}
        return replace(subject, notes=(*subject.notes, *notes), nodes=nodes, attributes=attributes)

    def _nodes(self, graph: Any, network: Network) -> Nodes | None:
        """Those of a networkx graph, if they say more than the labels."""
        from batchgen.convert import as_network, distinct_labels

        networkx = sys.modules.get("networkx")
        if networkx is None or not isinstance(graph, networkx.Graph):
            return None
        listed = list(graph.nodes(data=True))
        if not self.keeps_nodes and not any(attributes for _, attributes in listed):
            return None
        numbered = as_network(networkx.convert_node_labels_to_integers(graph), network.kind)
        nodes = [listed[int(place)] for place in numbered.labels.to_pylist()]
        if self.keeps_nodes:
            return nodes
        attributes = [dict(own) for _, own in nodes]
        if network.kind == "bipartite":
            for own in attributes:
                own.pop("bipartite", None)  # samples say 0 or 1, however the graph marks its sides
        return list(zip(distinct_labels(network), attributes, strict=True))

    def _regular(self, check_size: SizeCheck, n: int, degree: int) -> Subject:
        """A bipartite one has n vertices on each side."""
        kind = self.options.kind or "undirected"
        vertices = 2 * n if kind == "bipartite" else n
        edges = n * degree // 2 if kind == "undirected" else n * degree
        check_limit(vertices, sampler.MAX_VERTICES, "vertices")
        check_limit(edges, sampler.MAX_EDGES, "edges")
        check_size(vertices, edges)
        degrees = np.full(n, degree, np.int32)
        sequences: list[Any] = [degrees] * (1 if kind == "undirected" else 2)
        return Subject(MODEL_CLASSES[kind](*sequences))

    def _degrees(self) -> Subject:
        keys, kind = next(item for item in SOURCES.items() if item[0][0] in self.keys)
        notes: list[str] = []
        sequences, labels = map(list, zip(*(self._sequence(k, notes) for k in keys), strict=True))
        if kind == "directed" and all(side is not None for side in labels):
            sequences[1] = _aligned(sequences[1], *labels)
        model = MODEL_CLASSES[str(kind)](*sequences)
        named = next((side for side in labels if side is not None), None)
        subject = Subject(model, named, notes=tuple(dict.fromkeys(notes)))
        if named is None or kind != "bipartite":
            return subject
        split = len(model.sequences["left_degrees"])
        sides = [
            number_labels(*span) if side is None else side.cast(pa.large_string())
            for side, span in zip(labels, [(0, split), (split, model.vertex_count)], strict=True)
        ]
        return replace(subject, labels=pa.concat_arrays(sides))

    def _sequence(self, key: str, notes: list[str]) -> tuple[Any, pa.Array | None]:
        if not is_path(self.keys[key]):
            if iter(self.keys[key]) is self.keys[key]:  # it may be needed twice
                self.keys[key] = list(self.keys[key])
            return self.keys[key], None
        from batchgen.readers import read_degrees

        path = self._located(self.keys[key])
        return read_degrees(path, key=key, notes=notes, **self._reader_options())


def _aligned(in_degrees: np.ndarray, out_labels: pa.Array, in_labels: pa.Array) -> np.ndarray:
    """The in-degrees in the order of the out-degrees' labels."""
    wanted, found = out_labels.to_pylist(), in_labels.to_pylist()
    if wanted == found:
        return in_degrees
    position = {label: row for row, label in enumerate(found)}
    if sorted(wanted) != sorted(found) or len(position) != len(found):
        raise ValueError(
            "the files of out-degrees and in-degrees name different vertices; "
            "list every vertex once in each, with 0 where it has no arc"
        )
    return in_degrees[[position[label] for label in wanted]]
