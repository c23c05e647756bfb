"""How likely each pair is to be an edge, under the null model."""

import math

import numpy as np

from batchgen.errors import InputError
from batchgen.networks.subject import Subject, pair_keys
from batchgen.statistics.tables.table import (
    Rows,
    Table,
    digest_of,
    in_order,
    no_pairs,
    tested_pairs,
)
from sampler.kernels.arrays import Bools, Floats, Int32s, Int64s

MOST_PAIRS = 10**6  # that each get a row
MOST_CLASS_PAIRS = 10**7

_BY_CLASS = "the observed edges, and one other pair for each two classes of vertex_classes"
_LOOKED_UP = 1 << 22  # pairs of classes; past this, a group is found by binary search


class EdgeProbability(Table):
    """The tally is the number of edges between two classes, for the classes of each row."""

    is_of_pairs = True

    def __init__(
        self, name: str, subject: Subject, tested: Bools | None = None, against: Bools | None = None
    ) -> None:
        """It tests nothing, and so lists every vertex, unless there are some to pair `against`."""
        super().__init__(name, subject, None if against is None else tested)
        self._chosen = None if against is None else self._chosen_pairs(subject, tested, against)
        self._classes = self.null_model.vertex_classes(subject)
        self.vertex_count, self.class_count = len(self._classes), self._classes.max(initial=-1) + 1
        pairs = _pairs_among(subject.model.kind, self.vertex_count, subject.left_count)
        self._is_large = against is None and pairs > MOST_PAIRS
        keys = self._all_keys(subject) if self._is_large else None
        self.is_by_class = keys is not None
        self._keys = np.unique(self._class_keys(self._listed(subject))) if keys is None else keys
        self.size, self.cost = len(self._keys), 1.5e-8 * subject.model.edge_count
        self.digest = digest_of(self._classes, self._keys)
        if self._chosen is not None:
            self.digest = digest_of(self._classes, self._chosen)

    def add(self, edges: Int32s, first: int, totals: Floats, weights: Floats | None = None) -> None:
        keys = self._class_keys(edges.reshape(-1, 2))
        if self.class_count**2 <= _LOOKED_UP:
            totals += np.bincount(keys, minlength=self.class_count**2)[self._keys]
        elif self.size:
            places = np.searchsorted(self._keys[:-1], keys)
            totals += np.bincount(places[self._keys[places] == keys], minlength=self.size)

    def rows(self, totals: Floats, samples: int, subject: Subject) -> Rows:
        """Observed edges come first, from the least likely, then the rest from the likeliest."""
        sizes, (one, other) = np.bincount(self._classes), divmod(self._keys, self.class_count)
        pairs_in = sizes[one] * (sizes[other] - (one == other))
        if subject.model.kind != "directed":
            pairs_in = np.where(one == other, pairs_in // 2, pairs_in)
        probabilities = (totals / (float(samples) * pairs_in)).repeat(2)
        present = np.tile([0, 1], self.size)
        pairs = self._listed(subject)
        cells = 2 * np.searchsorted(self._keys, self._class_keys(pairs))
        if subject.observed is not None:
            cells += np.isin(pair_keys(pairs), pair_keys(subject.observed))
        observed = np.full(len(present), np.nan) if subject.observed is None else present
        figures = {"observed": observed, "probability": probabilities}
        listed, in_cells = (
            "the observed edges" if self._is_large else "",
            np.bincount(cells, minlength=len(present)),
        )
        if self.is_by_class:
            in_cells[::2] = pairs_in - in_cells[1::2]
            groups = np.flatnonzero(in_cells[::2])
            pairs = np.concatenate([pairs, self._examples(one[groups], other[groups], pairs)])
            cells, listed = np.append(cells, 2 * groups), _BY_CLASS
            figures |= {"first_class": one.repeat(2), "second_class": other.repeat(2)}
            figures["pairs"] = np.where(present, 1, in_cells)
        rows = Rows(
            {"source": pairs[:, 0], "target": pairs[:, 1]}, cells, figures, in_cells, listed
        )
        return in_order(rows, np.lexsort((np.where(present, 1, -1) * probabilities, -present)))

    def _class_keys(self, pairs: Int32s) -> Int64s:
        one, other = self._classes[pairs[:, 0]], self._classes[pairs[:, 1]]
        if self.layout.model.kind == "undirected":
            one, other = np.minimum(one, other), np.maximum(one, other)
        return one * self.class_count + other

    def _all_keys(self, subject: Subject) -> Int64s | None:
        """Return the key of each two classes that hold a pair, unless there are too many."""
        sizes, count = np.bincount(self._classes), int(self.class_count)
        left = len(np.unique(self._classes[: subject.left_count]))
        if _pairs_among(subject.model.kind, count, left) > MOST_CLASS_PAIRS:
            return None
        one, other = _all_pairs(subject.model.kind, count, left).T.astype(np.int64)
        alone = np.flatnonzero((sizes > 1) & (subject.model.kind != "bipartite"))
        return np.sort(np.append(one * count + other, alone * (count + 1)))

    def _examples(self, one: Int64s, other: Int64s, edges: Int32s) -> Int32s:
        """Find a pair that is no edge between each two classes, which must have one."""
        sizes, members = np.bincount(self._classes), np.argsort(self._classes, kind="stable")
        starts, taken = sizes.cumsum() - sizes, np.append(-1, pair_keys(edges))
        found, lacking, turn = np.empty((len(one), 2), np.int32), np.arange(len(one)), 0
        while len(lacking):
            ranks = divmod(turn, sizes[other[lacking]])
            ends = starts[one[lacking]] + ranks[0], starts[other[lacking]] + ranks[1]
            pairs = members[np.column_stack(ends)].astype(np.int32)
            found[lacking] = pairs if self.layout.model.kind == "directed" else np.sort(pairs)
            keys = pair_keys(found[lacking])
            is_edge = taken[np.searchsorted(taken, keys, "right") - 1] == keys
            lacking, turn = lacking[is_edge | (ends[0] == ends[1])], turn + 1
        return found

    def _chosen_pairs(self, subject: Subject, tested: Bools | None, against: Bools) -> Int32s:
        sources, targets = self.chosen(range(len(against)), tested), np.flatnonzero(against)
        if len(sources) * len(targets) > MOST_CLASS_PAIRS:
            raise InputError(
                f"with test_against, the table {self.name} takes up to {MOST_CLASS_PAIRS:,} pairs; "
                "choose fewer, or leave test_against out to get all pairs by classes"
            )
        kind, left = subject.model.kind, subject.left_count
        places = tested_pairs(self.name, sources, targets, ordered=kind == "directed")
        pairs = np.column_stack([sources[places // len(targets)], targets[places % len(targets)]])
        if kind != "directed":
            pairs.sort()
        if kind == "bipartite" and not len(
            pairs := pairs[(pairs[:, 0] < left) & (pairs[:, 1] >= left)]
        ):
            raise no_pairs(self.name)
        return pairs.astype(np.int32)

    def _listed(self, subject: Subject) -> Int32s:
        if self._chosen is not None:
            return self._chosen
        if self._is_large:
            if subject.observed is None and self.is_by_class:
                return np.empty((0, 2), np.int32)
            if subject.observed is None:
                raise InputError(
                    f"with so many classes the table {self.name} lists the observed edges, "
                    "and there are none; give a network in place of degrees, or leave it out"
                )
            return subject.observed[np.argsort(pair_keys(subject.observed))]
        return _all_pairs(subject.model.kind, subject.model.vertex_count, subject.left_count)


class VertexClasses(Table):
    """It tallies nothing. Its classes are those that `EdgeProbability` names."""

    def __init__(self, name: str, subject: Subject, tested: Bools | None = None) -> None:
        super().__init__(name, subject)
        self._classes = self.null_model.vertex_classes(subject)
        self.vertex_count = self.class_count = len(self._classes)  # as it pools nothing
        self.size, self.cost, self.digest = 0, 0.0, digest_of(self._classes)

    def add(self, edges: Int32s, first: int, totals: Floats, weights: Floats | None = None) -> None:
        pass

    def rows(self, totals: Floats, samples: int, subject: Subject) -> Rows:
        sizes, vertices = np.bincount(self._classes), np.arange(len(self._classes))
        return Rows({"vertex": vertices}, self._classes, {"class": np.arange(len(sizes))}, sizes)


def _all_pairs(kind: str, n: int, left: int) -> Int32s:
    if kind == "bipartite":
        return (np.argwhere(np.ones((left, n - left), bool)) + (0, left)).astype(np.int32)
    barred = np.eye(n, dtype=bool) if kind == "directed" else np.tri(n, dtype=bool)
    return np.argwhere(~barred).astype(np.int32)


def _pairs_among(kind: str, n: int, left: int) -> int:
    if kind == "bipartite":
        return left * (n - left)
    return math.perm(n, 2) if kind == "directed" else math.comb(n, 2)
