"""Samples are the network itself with its labels permuted; with distances, only the items'."""

from collections.abc import Callable, Mapping
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np

from batchgen.errors import InputError
from batchgen.networks.subject import Subject, pair_keys
from batchgen.nullmodels.blocks import PlainBlocks, block_numbers, lacks_blocks
from batchgen.nullmodels.items import DISTANCE_KEYS, item_range
from batchgen.nullmodels.options import NullOptions
from batchgen.nullmodels.protocol import (
    EDGE_COUNT,
    STRUCTURE,
    Basis,
    Choice,
    Drawer,
    Faults,
    NullModel,
    Record,
    Recorded,
    Samples,
    tool_sentence,
)
from batchgen.nullmodels.seeding import ensemble_seed
from batchgen.nullmodels.weights import Weights
from sampler import Model
from sampler.kernels.arrays import Floats, Int32s, Int64s, UInt32s, UInt64s
from sampler.kernels.jit import inline, kernel
from sampler.kernels.seeds import streams_for
from sampler.margins.permuting import group_starts, permutations

_KEPT = "kept"  # the stored setting of the weights, which no user gives


class KeptWeights(Weights):
    """Each weight goes with its edge."""

    def goes_with(self, other: NullModel) -> bool:
        return self.setting == _KEPT or not isinstance(other, Basis)

    def build(self, subject: Subject, options: NullOptions, base: Path) -> Subject:
        weights = subject.as_read.weights
        if weights is None or not subject.has_weights() or not np.isfinite(weights).all():
            return subject.with_setting(self.key, None)
        return replace(subject, weights=weights)

    def drawer(self, subject: Subject, choice: Choice, so_far: Callable[[], Drawer]) -> Drawer:
        return so_far()

    def label(self) -> str:
        return ""

    def sentences(self, record: Record, recorded: Recorded) -> list[str]:
        return ["Each weight or count stayed with its edge."]


class Structure(Basis):
    allows = frozenset({"blocks", "weights"})
    variants = {"blocks": PlainBlocks, "weights": KeptWeights}

    @classmethod
    def implied(cls, given: Mapping[str, Any]) -> dict[str, Any]:
        return {"weights": _KEPT}

    @property
    def keeps(self) -> set[str]:
        return {EDGE_COUNT, STRUCTURE}

    def default_statistics(self, subject: Subject) -> list[str] | None:
        names = [name for name in subject.attributes if name != subject.settings.get("blocks")]
        return [f"homophily({name})" for name in names]

    def faults(self, subject: Subject, samples: Samples) -> Faults:
        classes = _classes(subject)
        wanted = _fingerprint(classes, subject.edges, subject.weights, subject.model.kind)
        weights = [None] * len(samples.edges) if samples.weights is None else samples.weights
        found = [
            _fingerprint(classes, edges, own, subject.model.kind)
            for edges, own in zip(samples.edges, weights, strict=True)
        ]
        yield "has another structure", np.not_equal(found, wanted).any(axis=1)

    def traits(self, subject: Subject) -> list[np.ndarray]:
        return [_classes(subject)]

    def drawer(self, subject: Subject, choice: Choice, so_far: Callable[[], Drawer]) -> Drawer:
        if (items := item_range(subject)) and lacks_blocks(subject, items):
            name = subject.settings["blocks"]
            raise InputError(
                f'only the items\' labels move, and the items have no "{name}" for blocks; give '
                "each item a block, or run each group of sets by itself"
            )
        drawer = _Relabelled(subject)
        drawer.check(choice)
        return drawer

    def label(self) -> str:
        return "labels permuted"

    def phrase(self, so_far: str, model: Model, whose: str) -> str:
        return f"the set of relabellings of {whose} network"

    def sentences(self, record: Record, recorded: Recorded) -> list[str]:
        about = "which permutes the vertices under their labels and attributes"
        if record.settings.keys() & DISTANCE_KEYS:
            about = "which permutes the items' labels, and so keeps the overlap of any two sets"
        return [
            tool_sentence(record, about),
            "The sampling is exactly uniform: every permutation is equally likely.",
        ]


def _classes(subject: Subject) -> Int64s:
    """Number the groups of vertices that may take each other's places."""
    vertices = np.arange(subject.model.vertex_count)
    classes = 2 * block_numbers(subject).astype(np.int64) + (vertices >= subject.left_count)
    if items := item_range(subject):
        classes = np.where(np.isin(vertices, items), classes, -1 - vertices)
    return np.unique(classes, return_inverse=True)[1]


def _fingerprint(classes: Int64s, edges: Int32s, weights: Floats | None, kind: str) -> UInt64s:
    """Hash each vertex's class with its neighbours' classes and weights, and sort the hashes."""

    def mixed(words: np.ndarray) -> UInt64s:
        words = (words.astype(np.uint64) + np.uint64(1)) * np.uint64(0x9E3779B97F4A7C15)
        return (words ^ words >> np.uint64(29)) * np.uint64(0xBF58476D1CE4E5B9)

    own = mixed(classes)
    sums, values = own.copy(), np.uint64(0) if weights is None else weights.view(np.uint64)
    for end in (0, 1):
        way = np.uint64(end if kind == "directed" else 0)
        np.add.at(sums, edges[:, end], mixed((own[edges[:, 1 - end]] + way) ^ values))
    return np.sort(sums)


class _Relabelled(Drawer):
    method = "relabel"

    def __init__(self, subject: Subject) -> None:
        super().__init__(subject.model)
        classes, order = _classes(subject), np.argsort(pair_keys(subject.edges))
        self._vertices = np.argsort(classes, kind="stable").astype(np.uint32)
        self._starts = group_starts(classes[self._vertices])
        self._places = np.argsort(self._vertices).astype(np.uint32)[subject.edges[order]]
        self._weights = np.empty(0) if subject.weights is None else subject.weights[order]
        n, m = len(classes), len(order)
        self.cost, self.memory = 1e-7 + 5e-9 * (n + m), 16 * n + 32 * m

    def draw(self, record: Record, first: int, count: int) -> list[Samples]:
        streams = streams_for(ensemble_seed(record.seed, record.name), count, first)
        edges = np.empty((count, len(self._places), 2), np.int32)
        weights, ends = np.empty((count, len(self._weights))), np.empty_like(self._vertices)
        step = max(
            1, (1 << 20) // max(len(ends), 1)
        )  # as there may be far more vertices than edges
        for rows in (slice(done, done + step) for done in range(0, count, step)):
            labels = self._vertices[permutations(streams[rows], self._starts)]
            given = self._places, self._weights, self.model.kind == "undirected"
            _relabel(*given, labels, ends, edges[rows], weights[rows])
        once = {"attempts": np.ones(count, np.int64)}
        return [Samples(first, edges, weights if len(self._weights) else None, once)]


@kernel
def _relabel(
    places: UInt32s,
    given: Floats,
    is_undirected: bool,
    labels: UInt32s,
    ends: UInt32s,
    edges: Int32s,
    weights: Floats,
) -> None:
    """Write each sample's edges in the order of their sources, by a counting sort."""
    for sample in range(len(edges)):
        own, total = labels[sample], 0
        for vertex in range(len(ends)):
            ends[vertex] = 0
        for row in range(len(places)):
            ends[_ends(places, own, row, is_undirected)[0]] += 1
        for vertex in range(len(ends)):
            ends[vertex], total = total, total + ends[vertex]
        for row in range(len(places)):
            source, target = _ends(places, own, row, is_undirected)
            slot = ends[source]
            ends[source], edges[sample, slot, 0], edges[sample, slot, 1] = slot + 1, source, target
            if len(given):
                weights[sample, slot] = given[row]


@inline
def _ends(places: UInt32s, labels: UInt32s, row: int, is_undirected: bool) -> tuple[int, int]:
    source, target = labels[places[row, 0]], labels[places[row, 1]]
    return (min(source, target), max(source, target)) if is_undirected else (source, target)
