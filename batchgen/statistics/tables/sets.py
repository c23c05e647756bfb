"""Tests of how close the items of a set are, and of how close two sets are."""

from abc import abstractmethod
from collections.abc import Iterator, Sequence
from functools import cache
from typing import ClassVar

import numpy as np

from batchgen.errors import InputError
from batchgen.networks.subject import Subject, pair_keys
from batchgen.nullmodels.items import distance_key, item_range, side_range
from batchgen.nullmodels.protocol import STRUCTURE, WEIGHTS
from batchgen.statistics.sets.members import NEAREST, SUMMED, Metric, Sets, members
from batchgen.statistics.sets.paths import PathMetric
from batchgen.statistics.sets.points import PointMetric
from batchgen.statistics.sets.trees import TreeMetric
from batchgen.statistics.tables.table import Rows, Table, digest_of, in_order, tested_pairs
from batchgen.statistics.tables.tally import find_cells, record_values, tally_in
from batchgen.statistics.tables.testing import tested_cells
from batchgen.support.columns import Columns
from sampler.kernels.arrays import Bools, Floats, Int32s, Int64s

MOST_TESTS = 5_000_000
WEIGHTED = "weighted_"

_HAVE_WEIGHTED_FORMS = ("mean_distance", "nearest_distance")
_VALUES_AT_ONCE = 1 << 17  # edges and results, which then stay in the cache
_DECIMALS = 11  # of a separation, so that rounding in a difference breaks no tie


class _SetTests(Table):
    """Each row is a test by itself: sets that overlap are not alike, even if their sizes are."""

    # By the source of distance. The weighted forms join them where there are counts.
    defaults: ClassVar[dict[str, tuple[str, ...]]]
    choices: ClassVar[dict[str, tuple[str, ...]]]  # each statistic's sources, if not all

    def __init__(
        self,
        name: str,
        subject: Subject,
        tested: Bools | None = None,
        against: Bools | None = None,
        statistics: Sequence[str] = (),
    ) -> None:
        super().__init__(name, subject, tested)
        key, items = distance_key(subject), item_range(subject)
        if key is None or items is None:
            raise InputError(
                f"the table {name} needs distances between items; give tree, distances or paths"
            )
        self._end = int(subject.settings[key]["items"] == "left")  # of an edge, at which its set is
        self._metric = _metric(subject, key, len(items))
        self._nodes = np.zeros(subject.model.vertex_count, np.uint32)
        self._nodes[items] = self._metric.nodes
        self.statistics = self._checked(subject, key, statistics)
        sets = side_range(subject, "right" if self._end else "left")
        self._names, counts = self._arrange(sets, tested, against)
        self._statistic_of = np.arange(len(counts)).repeat(counts)
        self.tests = self.vertex_count = self.class_count = sum(counts)

        order = np.argsort(pair_keys(subject.edges))  # so that sums ignore the input's order
        weights = None if subject.weights is None else subject.weights[None, order]
        observed = self._values(subject.edges[None, order], weights)[0]
        self._cells, _ = find_cells(np.arange(self.tests), observed, self.tests)
        self.size, self.digest = self._cells.tally_size, digest_of(observed, *self._names.values())
        self.cost = 2e-8 * self.tests + self._seconds(subject.model.edge_count / len(sets))

    @abstractmethod
    def _arrange(
        self, sets: range, tested: Bools | None, against: Bools | None
    ) -> tuple[Columns, list[int]]:
        """Return the sets of each row, and how many rows each statistic has."""

    @abstractmethod
    def _values(self, edges: Int32s, weights: Floats | None) -> Floats:
        """Return a row for each graph, with a column for each row of the table."""

    @abstractmethod
    def _seconds(self, set_size: float) -> float: ...

    @property
    def memory(self) -> int:
        return super().memory + 16 * self._metric.lanes * self._metric.node_count

    def add(self, edges: Int32s, first: int, totals: Floats, weights: Floats | None = None) -> None:
        step = max(1, _VALUES_AT_ONCE // (edges.shape[1] + self.tests))
        for rows in (slice(start, start + step) for start in range(0, len(edges), step)):
            values = self._values(edges[rows], None if weights is None else weights[rows])
            record_values(tally_in(totals, self._cells), np.arange(self.tests), values)

    def rows(self, totals: Floats, samples: int, subject: Subject) -> Rows:
        bounds = np.full((2, self.tests), np.nan)
        figures, order, *power = tested_cells(self._cells, tally_in(totals, self._cells), bounds)
        figures = {"statistic": np.array(self.statistics)[self._statistic_of], **figures}
        cells = np.arange(self.tests)
        return in_order(Rows(self._names, cells, figures, self._cells.sizes, "", *power), order)

    def _members(self, edges: Int32s, weights: Floats | None, sets: Int64s) -> dict[bool, Sets]:
        """Return the members of these sets, by whether they are weighted."""
        places = np.full(len(self._nodes), -1)
        places[sets] = np.arange(len(sets))
        if not any(name.startswith(WEIGHTED) for name in self.statistics):
            return {False: members(edges, None, self._end, places, self._nodes)}
        found = members(edges, weights, self._end, places, self._nodes)
        return {True: found, False: found._replace(weights=np.ones(len(found.weights)))}

    def _forms(self) -> Iterator[tuple[str, bool]]:
        """Yield each statistic's plain name, and whether it is weighted."""
        return ((it.removeprefix(WEIGHTED), it.startswith(WEIGHTED)) for it in self.statistics)

    def _checked(self, subject: Subject, key: str, asked: Sequence[str]) -> list[str]:
        plain = [name for name, keys in self.choices.items() if key in keys or not keys]
        weighted = [WEIGHTED + name for name in _HAVE_WEIGHTED_FORMS]
        has_counts = WEIGHTS in self.null_model.keeps and np.all(np.asarray(subject.weights) > 0)
        for name in asked:
            if name not in plain + weighted:
                raise InputError(
                    f'with {key}, the table {self.name} has no statistic "{name}"; choose from '
                    f"{', '.join(plain + weighted)}"
                )
            if name in weighted and not has_counts:
                raise InputError(
                    f"{name} needs samples with counts above 0; give a table of them, with keep = "
                    f'"{STRUCTURE}" or "totals", or weights = "shuffle_left" or "shuffle_right"'
                )
        own = list(self.defaults[key])
        if has_counts:
            own += [WEIGHTED + name for name in own if name in _HAVE_WEIGHTED_FORMS]
        return list(asked or own)


class WithinSets(_SetTests):
    choices = dict.fromkeys(_HAVE_WEIGHTED_FORMS, ()) | {
        "tree_length": ("tree",),
        "edges": ("paths",),
        "largest_component": ("paths",),
    }
    defaults = {
        "tree": ("mean_distance", "nearest_distance", "tree_length"),
        "distances": ("mean_distance", "nearest_distance"),
        "paths": ("nearest_distance", "edges", "largest_component"),
    }

    def _arrange(
        self, sets: range, tested: Bools | None, against: Bools | None
    ) -> tuple[Columns, list[int]]:
        self._sets, count = self.chosen(sets, tested), len(self.statistics)
        return {"set": np.tile(self._sets, count)}, [len(self._sets)] * count

    def _seconds(self, set_size: float) -> float:
        sizes = len(self._sets), round(set_size * len(self._sets))
        return sum(self._metric.seconds(_how(name), *sizes, True) for name, _ in self._forms())

    def _values(self, edges: Int32s, weights: Floats | None) -> Floats:
        by_weight, metric, blocks = self._members(edges, weights, self._sets), self._metric, []
        subgraphs = cache(lambda: metric.subgraphs(by_weight[False]))  # type: ignore[attr-defined]
        for name, is_weighted in self._forms():
            sets = by_weight[is_weighted]
            if name in _HAVE_WEIGHTED_FORMS:
                blocks.append(_own_mean(metric, _how(name), sets, is_weighted))
                continue
            if isinstance(metric, TreeMetric):
                values = metric.tree_length(sets)
            else:
                values = subgraphs()[int(name == "largest_component")]
            blocks.append(np.where(np.diff(sets.starts) > 0, values, np.nan))
        return np.hstack([block.reshape(len(edges), -1) for block in blocks])


class BetweenSets(_SetTests):
    is_of_pairs = True
    choices = dict.fromkeys([*_HAVE_WEIGHTED_FORMS, "closest", "separation"], ())
    defaults = {
        "tree": ("nearest_distance",),
        "distances": ("nearest_distance",),
        "paths": ("closest",),
    }

    def _arrange(
        self, sets: range, tested: Bools | None, against: Bools | None
    ) -> tuple[Columns, list[int]]:
        self._sources = self.chosen(sets, tested, 1 if against is not None else 2)
        self._targets = self._sources if against is None else np.array(sets)[against[sets]]
        self._is_square = np.array_equal(self._sources, self._targets)
        tests = len(self._sources) * len(self._targets) * len(self.statistics)
        if tests > MOST_TESTS * (2 if self._is_square and "closest" not in self.statistics else 1):
            raise InputError(
                f"the table {self.name} takes up to {MOST_TESTS:,} tests, and there are too many "
                "pairs of sets; choose some with test_only and test_against"
            )
        self._pairs = [
            tested_pairs(self.name, self._sources, self._targets, ordered=name == "closest")
            for name in self.statistics
        ]
        rows, columns = np.divmod(np.concatenate(self._pairs), len(self._targets))
        names = {"source": self._sources[rows], "target": self._targets[columns]}
        return names, list(map(len, self._pairs))

    def _seconds(self, set_size: float) -> float:
        count = len(self._targets) + (0 if self._is_square else len(self._sources))
        sizes = count, round(set_size * count)
        sums = 2e-10 * set_size * len(self._sources) * max(count, self._metric.lanes)
        return sum(
            self._metric.seconds(_how(name), *sizes, False) + sums for name in self.statistics
        )

    def _values(self, edges: Int32s, weights: Floats | None) -> Floats:
        metric, graphs, blocks = self._metric, len(edges), []
        sources = self._members(edges, weights, self._sources)
        targets = sources if self._is_square else self._members(edges, weights, self._targets)

        @cache
        def sums(how: int, is_weighted: bool, backwards: bool) -> Floats:
            """Add up the distances of the sources' members, or of the targets'."""
            own, others = (targets, sources) if backwards else (sources, targets)
            return metric.across(how, own[is_weighted], others[is_weighted], graphs)

        def back(is_weighted: bool) -> Floats:
            return sums(NEAREST, is_weighted, not self._is_square).transpose(0, 2, 1)

        for (name, is_weighted), pairs in zip(self._forms(), self._pairs, strict=True):
            ones = sources[is_weighted].totals().reshape(graphs, -1, 1)
            others = targets[is_weighted].totals().reshape(graphs, 1, -1)
            there = sums(_how(name), is_weighted, False)
            if name == "mean_distance":
                values = there / (ones * others)
            elif name == "closest":
                values = np.where(others > 0, there / ones, np.nan)
            elif is_weighted:  # as picante has it, each set's weights add up to the same
                values = (there / ones + back(True) / others) / 2
            else:
                values = (there + back(False)) / (ones + others)
            if name == "separation":
                one = _own_mean(metric, NEAREST, sources[False], False)
                other = (
                    one if self._is_square else _own_mean(metric, NEAREST, targets[False], False)
                )
                own = (one.reshape(ones.shape) + other.reshape(others.shape)) / 2
                values = ((values - own) / metric.unit).round(_DECIMALS) * metric.unit
            blocks.append(values.reshape(graphs, -1).take(pairs, axis=1))
        return np.hstack(blocks)


def _how(statistic: str) -> int:
    return SUMMED if statistic.endswith("mean_distance") else NEAREST


def _own_mean(metric: Metric, how: int, sets: Sets, is_weighted: bool) -> Floats:
    """Return the mean distance within each set, which needs two members.

    As in picante, the weighted mean over pairs also counts each item with itself.
    """
    totals = np.where(np.diff(sets.starts) > 1, sets.totals(), np.nan)
    partners = 1 if how == NEAREST else totals if is_weighted else totals - 1
    return metric.within(how, sets) / (totals * partners)


def _metric(subject: Subject, key: str, items: int) -> Metric:
    arrays = subject.arrays
    if key == "tree":
        return TreeMetric(arrays["parent"], arrays["length"], arrays["item"])
    if key == "paths":
        return PathMetric(arrays["source"], arrays["target"])
    return PointMetric(arrays["value"].reshape(items, -1), not subject.settings[key]["coordinates"])
