"""Tests of how many neighbours two vertices share."""

import itertools
import math
from collections.abc import Iterator

import numpy as np

from batchgen.errors import InputError
from batchgen.networks.subject import Subject
from batchgen.nullmodels.items import item_range
from batchgen.nullmodels.protocol import STRUCTURE
from batchgen.statistics.measures.adjacency import bit_rows, neighbour_lists, words_for
from batchgen.statistics.measures.graphs import OWN_LAYOUT_SECONDS, STEPS_A_CALL, Graphs
from batchgen.statistics.tables import sharing
from batchgen.statistics.tables.table import Rows, Table, digest_of, in_order, no_pairs
from batchgen.statistics.tables.tally import Cells, Tally, record_histograms, recorded, tally_in
from batchgen.statistics.tables.testing import tested_cells
from batchgen.support.columns import Columns
from sampler.kernels.arrays import Bools, Floats, Int32s, Int64s
from sampler.kernels.stopping import checkpoint

MOST_ROWS = 5_000_000
MOST_CLASSES = 3000
MOST_PATHS = 10**9  # of two steps between the side's vertices, in one graph
LISTED_LEVEL = 0.05

_SOURCE, _EITHER, _TARGET = 1, 2, 3
_SMALL_COUNTS = 1 << 18  # in the histograms that spare small values a search among the cells
_PAIRS_AT_ONCE = 1 << 20


class SharedNeighbours(Table):
    """Keys are `group << 32 | shared`, so that they are in the order of the cells."""

    is_of_pairs = True

    def __init__(
        self, name: str, subject: Subject, tested: Bools | None = None, against: Bools | None = None
    ) -> None:
        super().__init__(name, subject, tested)
        n, left = subject.model.vertex_count, subject.left_count
        own, others = range(left, n), range(left)
        if name != "shared_right":
            own, others = (others, own) if name == "shared_left" else (own, own)
        if STRUCTURE in self.null_model.keeps and item_range(subject) == others:
            raise InputError(
                f"permuting the items' labels keeps what two sets share, so it cannot test {name}; "
                'set keep = "degrees", or leave the table out'
            )
        roles = _roles(n, tested, against)
        chosen = self.chosen(own, None if roles.all() else roles > 0, 2)
        observed, self._side = self.observed(subject), self._arranged(subject, chosen, roles)
        self._roles = roles[self._side.vertices]
        self._class_sizes = np.bincount(self._side.classes)
        self.vertex_count, self.class_count = len(self._side.vertices), len(self._class_sizes)
        self._partners = len(others)
        degrees = self.layout.degrees.astype(np.int64)
        around = degrees[others.start : others.stop]
        paths = int(around @ (around - 1)) // 2
        if not roles.all():
            share = degrees[self._side.vertices].sum() / max(around.sum(), 1)
            paths = math.ceil(paths * share**2)
        self._words = slice(others.start // 64, words_for(others.stop))
        self._check_limits(paths)

        words = self._words.stop - self._words.start
        by_bits = self.vertex_count**2 * (1 + words / 4) + n * words_for(n)
        by_lists = 3 * paths + 12 * subject.model.edge_count
        self._uses_bits, self.cost = by_bits < by_lists, 1e-9 * min(by_bits, by_lists)
        steps = np.minimum(degrees[self._side.vertices] * around.max(initial=0), around.sum())
        self._list_spans = _spans(steps)
        self._spans = (
            _spans(np.arange(self.vertex_count) * words) if self._uses_bits else self._list_spans
        )

        self._keys, sizes = self._observed_keys(observed)
        groups = self.class_count * (self.class_count + 1) // 2
        starts = np.searchsorted(self._keys >> 32, np.arange(groups + 1))
        self._cells = Cells(starts, (self._keys & 0xFFFFFFFF).astype(np.float64), sizes)
        pools = self._group_sizes() * self._tested_groups()
        if against is not None and not pools.any():
            raise no_pairs(name)
        self.tests, self.smallest_pool = int(pools.sum()), int(min(pools[pools > 0], default=1))
        largest = int(self._most_neighbours().max(initial=0))
        self.cost += OWN_LAYOUT_SECONDS * (not self.keeps_degrees)
        self._small = groups, max(2, min(largest + 1, _SMALL_COUNTS // max(groups, 1)))
        self.size = self._cells.tally_size + groups * self._small[1]
        self.digest = digest_of(self._side.vertices, self._side.classes, *self._cells, self._small)
        if against is not None:
            self.digest = digest_of(list(self.digest.encode()), self._roles)

    def add(self, edges: Int32s, first: int, totals: Floats, weights: Floats | None = None) -> None:
        side, counts = self._side, self._views(totals)
        for graphs in self.graphs(edges) if self.vertex_count else ():
            if self._uses_bits:
                rows = np.ascontiguousarray(bit_rows(graphs)[:, side.vertices, self._words])
                for span in self._spans:
                    checkpoint()
                    sharing.tally_by_bits(*span, side, rows, *counts)
                continue
            lists, side = (
                neighbour_lists(graphs),
                side._replace(ranks=graphs.layout.ranks[side.vertices]),
            )
            meeting = sharing.new_meeting(graphs, lists, self.vertex_count)
            for span in self._spans:
                checkpoint()
                sharing.tally_by_lists(*span, side, lists, meeting, *counts)

    def rows(self, totals: Floats, samples: int, subject: Subject) -> Rows:
        small, tally = self._views(totals)
        small[:, 0] = float(samples) * self._group_sizes() - recorded(tally) - small[:, 1:].sum(1)
        record_histograms(tally, small)
        is_tested = self._tested_groups()[self._cells.groups]
        tests = self._cells._replace(values=np.where(is_tested, self._cells.values, np.nan))
        figures, order, *power = tested_cells(tests, tally, self._bounds(), small)
        figures["observed"] = self._cells.values.astype(np.int64)
        is_listed, listed = self._choice(figures, order, self._cells.sizes * is_tested)
        one, other, cells = self._pairs(self.observed(subject), is_listed & is_tested)
        ranks = self._roles.astype(np.int64) << 32 | self._side.vertices
        ends = ranks[one], ranks[other]
        pairs = {"source": np.minimum(*ends) & 0xFFFFFFFF, "target": np.maximum(*ends) & 0xFFFFFFFF}
        return in_order(Rows(pairs, cells, figures, self._cells.sizes, listed, *power), order)

    def _tested_groups(self) -> Bools:
        roles = np.zeros(self.class_count, np.int8)
        roles[self._side.classes] = self._roles
        one, other = (roles[end] for end in np.tril_indices(self.class_count))
        return (one != other) | (one == _EITHER)

    def _most_neighbours(self) -> np.ndarray:
        degrees = self.layout.degrees[self._side.vertices]
        return degrees if self.keeps_degrees else np.full(len(degrees), self._partners)

    def _bounds(self) -> Floats:
        """The fewest and the most neighbours that a pair of each group can share."""
        degrees = np.zeros(self.class_count)
        degrees[self._side.classes] = self._most_neighbours()
        one, other = (degrees[end] for end in np.tril_indices(self.class_count))
        return np.array(
            [
                np.maximum(one + other - self._partners, 0) * self.keeps_degrees,
                np.minimum(one, other),
            ]
        )

    def _arranged(self, subject: Subject, own: Int64s, roles: np.ndarray) -> sharing.Side:
        """The vertices by class, with the largest class of degree 1 first."""
        classes = (4 * self.null_model.vertex_classes(subject) + roles)[own]
        leaves = np.bincount(
            classes[(self.layout.degrees[own] == 1) & self.keeps_degrees], minlength=1
        )
        if leaves.any():
            classes[classes == leaves.argmax()] = -1
        classes = np.unique(classes, return_inverse=True)[1]
        order = np.argsort(classes, kind="stable")
        vertices = own[order].astype(np.uint32)
        ranks = self.layout.ranks[vertices]
        return sharing.Side(vertices, ranks, classes[order].astype(np.uint32), int(leaves.max()))

    def _check_limits(self, paths: int) -> None:
        if self.class_count > MOST_CLASSES:
            raise InputError(
                f"the table {self.name} takes up to {MOST_CLASSES:,} classes of vertices that the "
                f"model can tell apart, and this one has {self.class_count:,}; test fewer with "
                "test_min_degree or test_only, use fewer constraints, or leave the table out"
            )
        if min(paths, self.vertex_count**2 // 2) > MOST_PATHS:
            raise InputError(
                f"the table {self.name} takes up to {MOST_PATHS:,} pairs with a shared neighbour, "
                f"and there may be {paths:,}; take out the largest hubs, or leave the table out"
            )

    def _views(self, totals: Floats) -> tuple[Floats, Tally]:
        return totals[self._cells.tally_size :].reshape(self._small), tally_in(totals, self._cells)

    def _group_sizes(self) -> Int64s:
        sizes, (one, other) = self._class_sizes, np.tril_indices(self.class_count)
        return np.where(one == other, sizes[one] * (sizes[one] - 1) // 2, sizes[one] * sizes[other])

    def _groups(self, one: Int64s, earlier: Int64s) -> Int64s:
        own = self._side.classes[one].astype(np.int64)
        return (own * (own + 1) >> 1) + self._side.classes[earlier]

    def _sharing(self, observed: Int32s) -> Iterator[tuple[Int64s, Int64s, Int64s]]:
        """The network's pairs that share a neighbour, in batches of two places and a key."""
        graphs = Graphs(self.layout, observed[None][:, np.lexsort(observed.T)])
        lists = neighbour_lists(graphs)
        meeting = sharing.new_meeting(graphs, lists, self.vertex_count)
        found = np.empty((_PAIRS_AT_ONCE + self.vertex_count, 3), np.int64)
        for first, last in self._list_spans:
            while first < last:
                checkpoint()
                count, first = sharing.list_sharing(first, last, self._side, lists, meeting, found)
                one, other, shared = found[:count].T
                yield one, other, self._groups(one, other) << 32 | shared

    def _observed_keys(self, observed: Int32s) -> tuple[Int64s, Int64s]:
        """Those of the cells, and the cells' sizes."""
        apart = self._group_sizes()
        keys, sizes = [np.arange(len(apart)) << 32], [apart]
        for _, _, found in self._sharing(observed):
            distinct, counts = np.unique(found, return_counts=True)
            np.subtract.at(apart, distinct >> 32, counts)
            keys.append(distinct)
            sizes.append(counts)
        distinct, places = np.unique(np.concatenate(keys), return_inverse=True)
        counts = np.bincount(places, np.concatenate(sizes)).astype(np.int64)
        return distinct[counts > 0], counts[counts > 0]

    def _choice(self, figures: Columns, order: Int64s, sizes: Int64s) -> tuple[Bools, str]:
        """Which cells are listed, and that in words."""
        if sizes.sum() <= MOST_ROWS:
            return np.ones(len(sizes), bool), ""
        is_listed = (figures["observed"] > 0) | (figures["p_less"] <= LISTED_LEVEL)
        listed = f"the pairs that share a neighbour, and the others with p_less <= {LISTED_LEVEL}"
        if sizes[is_listed].sum() > MOST_ROWS:
            is_listed[order[(sizes * is_listed)[order].cumsum() > MOST_ROWS]] = False
            listed = f"those with the smallest p-values among {listed}"
        return is_listed, listed

    def _pairs(self, observed: Int32s, is_listed: Bools) -> tuple[Int64s, Int64s, Int64s]:
        """The two places and the cell of each pair in the listed cells."""
        is_whole = np.zeros(self._small[0], bool)  # the groups whose pairs that share nothing count
        is_whole[self._cells.groups[is_listed & (self._cells.values == 0)]] = True
        pieces, taken = [np.empty((3, 0), np.int64)], [np.array([-1])]
        for one, other, keys in self._sharing(observed):
            cells = np.searchsorted(self._keys, keys)
            pieces.append(np.stack([one, other, cells])[:, is_listed[cells]])
            taken.append((one << 32 | other)[is_whole[keys >> 32]])
        sharing_pairs, classes = np.sort(np.concatenate(taken)), self._side.classes
        for own, (start, stop) in enumerate(itertools.pairwise([0, *self._class_sizes.cumsum()])):
            groups = own * (own + 1) // 2 + classes[:stop].astype(np.int64)
            if len(partners := np.flatnonzero(is_whole[groups])):
                ones, columns = np.nonzero(np.arange(start, stop)[:, None] > partners)
                one, other = ones + start, partners[columns]
                keys = one << 32 | other
                apart = sharing_pairs[np.searchsorted(sharing_pairs, keys, "right") - 1] != keys
                pieces.append(np.stack([one, other, self._cells.starts[groups][other]])[:, apart])
        one, other, cells = np.concatenate(pieces, axis=1)
        return one, other, cells


def _roles(count: int, tested: Bools | None, against: Bools | None) -> np.ndarray:
    """Return which end of a tested pair each vertex can be, or 0 for neither."""
    is_source = np.ones(count, bool) if tested is None else tested
    is_target = is_source if against is None else against
    return np.select([is_source & is_target, is_source, is_target], [_EITHER, _SOURCE, _TARGET])


def _spans(steps: Int64s) -> list[tuple[int, int]]:
    """Ranges of places, each a bounded amount of work."""
    cuts = np.flatnonzero(np.diff(steps.cumsum() // STEPS_A_CALL)) + 1
    return list(itertools.pairwise([0, *cuts.tolist(), len(steps)]))
