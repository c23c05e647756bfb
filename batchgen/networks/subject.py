"""What an ensemble is about: its model, and the labels and network behind it."""

import hashlib
import json
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any, ClassVar

import numpy as np
import pyarrow as pa

import sampler
from batchgen.networks.network import Network
from batchgen.support.columns import number_labels
from batchgen.support.functions import Portable
from sampler.kernels.arrays import Bools, Floats, Int32s, Int64s

MODEL_CLASSES = {
    "undirected": sampler.Undirected,
    "directed": sampler.Directed,
    "bipartite": sampler.Bipartite,
}

Nodes = Sequence[tuple[Any, Mapping[str, Any]]]  # for each vertex, a networkx node and attributes

_LABELS_AT_ONCE = 1 << 16


@dataclass(frozen=True, eq=False)
class Cut:
    """How a network was cut down to some of its vertices. Other inputs still describe the whole."""

    NOTE: ClassVar[str] = "only the largest component is studied"  # starts a stored note

    whole: Network
    kept: Int64s  # the vertices, in order

    def renumbered(self, pairs: Int32s) -> tuple[Int32s, Bools]:
        """Return the pairs of kept vertices by their new numbers, and which of all those were."""
        numbers = np.full(len(self.whole.labels), -1, np.int32)
        numbers[self.kept] = np.arange(len(self.kept))
        is_inside = numbers[pairs].min(axis=1) >= 0
        return numbers[pairs[is_inside]], is_inside


@dataclass(frozen=True, eq=False)
class Subject:
    model: sampler.Model
    labels: pa.Array | None = None  # without them, a vertex's label is its number
    observed: Int32s | None = None
    notes: tuple[str, ...] = ()  # what was done to the input
    nodes: Nodes | None = None  # as users' functions see them; they are not stored
    attributes: Mapping[str, pa.Array] = field(default_factory=dict)  # a value or null a vertex
    weights: Floats | None = None  # of the observed edges, if the null model uses them
    settings: Mapping[str, Any] = field(default_factory=dict)  # of the null model, as stored
    warnings: tuple[str, ...] = ()  # what puts the results in doubt
    quiet_warnings: tuple[str, ...] = ()  # those of them that Python need not raise
    arrays: Mapping[str, np.ndarray] = field(default_factory=dict)  # what else the null model needs
    function: Portable | None = None  # a user's, if the null model calls one
    trial: str | None = None  # a fingerprint of what that function gave
    read: Network | None = None  # the observed network, while the subject is being built
    cut: Cut | None = None  # if that is part of a larger one, and again only while it is built
    reading: dict[str, Any] | None = None  # the keywords that read its file with no guess
    input_columns: list[str] | None = None  # of that file, if it is an edge list

    def __setstate__(self, state: dict[str, Any]) -> None:
        weighting = state.pop("weighting", None)  # earlier releases had this, or no settings
        blocks = state.pop("block_attribute", None)
        settings = {
            key: value for key, value in [("blocks", blocks), ("weights", weighting)] if value
        }
        vars(self).update({"attributes": {}, "arrays": {}, "settings": settings} | state)

    @property
    def edges(self) -> Int32s:
        """Those of the observed network, for code that has made sure of one."""
        assert self.observed is not None
        return self.observed

    @property
    def as_read(self) -> Network:
        assert self.read is not None
        return self.read

    def has_weights(self) -> bool:
        """Whether the input had any that differ, used or not."""
        weights = self.weights if self.read is None else self.read.weights
        return weights is not None and len(np.unique(weights)) > 1

    def with_setting(self, key: str, value: Any) -> "Subject":
        """A false value takes it out."""
        settings = {**self.settings, key: value}
        return replace(self, settings={k: v for k, v in settings.items() if k != key or v})

    @property
    def left_count(self) -> int:
        return len(self.model.sequences.get("left_degrees", ()))

    def network(self, edges: Int32s | None, weights: Floats | None = None) -> Network:
        """A sample with the user's labels, or with no edges, the vertices alone."""
        edges = np.empty((0, 2), np.int32) if edges is None else edges
        labels = number_labels(0, self.model.vertex_count) if self.labels is None else self.labels
        weigh = None if weights is None else weights.copy
        return Network(self.model.kind, edges, labels, self.left_count, (), self.attributes, weigh)

    @cached_property
    def attribute_digests(self) -> dict[str, str]:
        return {
            name: digest([json.dumps(values.to_pylist()).encode()])
            for name, values in self.attributes.items()
        }

    @cached_property
    def digests(self) -> dict[str, str | None]:
        """Fingerprints of each part, so that a change can be named. They are part of the format."""
        model, labels, observed = self.model, self.labels, self.observed
        digests = {
            "degrees": digest(
                np.ascontiguousarray(d, "<i4").data for d in model.sequences.values()
            ),
            "labels": None if labels is None else digest(_label_bytes(labels)),
            "observed": None if observed is None else digest_pairs(observed),
        }
        if observed is not None and self.weights is not None:
            ordered = self.weights[np.argsort(pair_keys(observed))]
            digests["weights"] = digest([ordered.astype("<f8").data])
        return digests


def is_numbered(network: Network) -> bool:
    """Whether its labels only count the rows, and in a table the columns, as a bare matrix's do."""
    labels, left = network.labels.to_pylist(), network.left_count
    return all(
        any(side == list(map(str, range(first, first + len(side)))) for first in (0, 1))
        for side in (labels[:left], labels[left:])
    )


def pair_keys(pairs: Int32s) -> np.ndarray:
    """One integer for each row of an edge array, ordered as the rows are."""
    return pairs[..., 0].astype(np.int64) << 32 | pairs[..., 1]


def digest_pairs(pairs: Int32s) -> str:
    return digest([np.sort(pair_keys(pairs)).astype("<i8").data])


def _label_bytes(labels: pa.Array) -> Iterable[bytes]:
    for start in range(0, len(labels), _LABELS_AT_ONCE):
        yield "\0".join(labels[start : start + _LABELS_AT_ONCE].to_pylist()).encode()


def digest(pieces: Iterable[bytes | memoryview]) -> str:
    running = hashlib.sha256()
    for piece in pieces:
        running.update(len(piece).to_bytes(8, "little"))
        running.update(piece)
    return running.hexdigest()[:32]
