"""How many graphs a model has."""

import itertools
import math
from collections import defaultdict

import numpy as np

from sampler.counting.exact import exact_total, exact_work
from sampler.counting.limits import PATIENT, too_large
from sampler.counting.table import build_table
from sampler.errors import NotGraphical, UnsuitableMethod
from sampler.kernels.stopping import checkpoint
from sampler.models import Degrees, Model, as_model
from sampler.wrappers.reduction.pieces import (
    Side,
    active_vertices,
    forbidden_arcs,
    make_piece,
    sides,
)
from sampler.wrappers.reduction.reducing import reduce

MAX_SUBSETS = 50_000
MAX_SUBSET_PAIRS = 10_000_000

_WORK_A_MODEL = 2_000_000

Subset = tuple[int, ...]  # how many vertices it has of each class


def count(model: Model | Degrees) -> int:
    """The exact number of graphs, which is 0 if forbidden pairs or `connected` leave none.

    Raises `OutOfReach` if the model is too large.

    >>> count([3] * 8)
    19355
    """
    model = as_model(model)
    if unknown := model.constraints - {"forbidden", "connected"}:
        raise UnsuitableMethod(f"count cannot keep the model's `{min(unknown)}`; leave that out")
    counter = _Counter()
    if model.connected and model.vertex_count > 1:
        return _count_connected(model, counter)
    return counter.all_graphs(model)


class _Counter:
    """Counts the graphs of many models, connected or not, within one limit on work."""

    def __init__(self) -> None:
        self._work_left = PATIENT.work

    def all_graphs(self, model: Model) -> int:
        self._spend(_WORK_A_MODEL)
        try:
            reduction = reduce(model)
        except NotGraphical:
            return 0
        total = 1
        for part in [model] if reduction is None else reduction.parts:
            table = build_table(part, PATIENT._replace(work=self._work_left))
            self._spend(table.work + exact_work(table))
            total *= exact_total(table)
        return total

    def _spend(self, work: int) -> None:
        self._work_left -= work
        if self._work_left <= 0:
            raise too_large("the exact sums would take minutes or more")


def _count_connected(model: Model, counter: _Counter) -> int:
    """Count all graphs, less those in which one fixed vertex's component is a smaller set."""
    tails, heads = sides(model)
    n = model.vertex_count
    if model.edge_count < n - 1 or len(active_vertices(tails, heads)) < n:
        return 0
    if _always_connected(model, tails, heads):
        return counter.all_graphs(model)
    subsets = _Subsets(model, tails, heads, counter)
    return subsets.connected_graphs(tuple(map(len, subsets.classes)))


def _always_connected(model: Model, tails: Side, heads: Side) -> bool:
    """Whether the largest degree's component leaves too few vertices for another."""
    if model.kind == "bipartite":
        return bool(
            tails.degrees.max() + tails.degrees.min() > len(heads.vertices)
            or heads.degrees.max() + heads.degrees.min() > len(tails.vertices)
        )
    neighbours = np.maximum.reduce(list(model.sequences.values()))
    return bool(neighbours.max() + neighbours.min() + 2 > model.vertex_count)


class _Subsets:
    """The graphs on sets of a model's vertices, which keep their degrees."""

    def __init__(self, model: Model, tails: Side, heads: Side, counter: _Counter) -> None:
        self._undirected, self._counter = model.kind == "undirected", counter
        self._arcs = forbidden_arcs(model)
        self._degrees = np.zeros((2, model.vertex_count), np.int64)
        self._degrees[0, tails.vertices], self._degrees[1, heads.vertices] = (
            tails.degrees,
            heads.degrees,
        )
        self.classes = self._interchangeable()
        self._class_degrees = self._degrees[:, [members[0] for members in self.classes]].T
        self._all: dict[Subset, int] = {}
        self._connected: dict[Subset, int] = {}

    def _interchangeable(self) -> list[list[int]]:
        """Classes of vertices with the same degrees and bans, the largest degrees first."""
        refusal = too_large("its vertices form too many sets that could be components")
        n = self._degrees.shape[1]
        if n * n // 2 > MAX_SUBSET_PAIRS:
            raise refusal
        bans = defaultdict(set)
        for tail, head in self._arcs.tolist():
            bans[tail].add(head)
            bans[head].add(~tail)
        classes = defaultdict(list)
        for vertex in np.argsort(-self._degrees.sum(axis=0), kind="stable").tolist():
            classes[*self._degrees[:, vertex].tolist(), frozenset(bans[vertex])].append(vertex)
        sizes = list(map(len, classes.values()))
        pairs = math.prod(math.comb(size + 2, 2) for size in sizes)
        if math.prod(size + 1 for size in sizes) > MAX_SUBSETS or pairs > MAX_SUBSET_PAIRS:
            raise refusal
        return list(classes.values())

    def all_graphs(self, subset: Subset) -> int:
        if subset not in self._all:
            self._all[subset] = self._count(subset)
        return self._all[subset]

    def _count(self, subset: Subset) -> int:
        out, into = subset @ self._class_degrees
        if out != into or (self._undirected and out % 2):
            return 0
        chosen = np.array([v for c, k in zip(self.classes, subset, strict=True) for v in c[:k]])
        tails, heads = (Side(chosen, degrees[chosen]) for degrees in self._degrees)
        try:
            piece = make_piece(tails, heads, self._arcs, self._undirected)
        except NotGraphical:
            return 0
        return self._counter.all_graphs(piece.model)

    def connected_graphs(self, subset: Subset) -> int:
        if subset in self._connected:
            return self._connected[subset]
        checkpoint()
        total = self.all_graphs(subset)
        # The fixed vertex is of the first class, so every set that comes here has one.
        others = (subset[0] - 1, *subset[1:])
        # Small sets come first, which keeps the recursion shallow.
        for chosen in itertools.product(*(range(size + 1) for size in others)) if total else ():
            rest = tuple(size - k for size, k in zip(others, chosen, strict=True))
            if any(rest) and (outside := self.all_graphs(rest)):
                inside = self.connected_graphs((chosen[0] + 1, *chosen[1:]))
                total -= math.prod(map(math.comb, others, chosen)) * inside * outside
        self._connected[subset] = total
        return total
