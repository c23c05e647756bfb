"""Tests of each vertex: built-in ones, and a user's function with one value for each."""

import numbers
import reprlib
from abc import abstractmethod
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import numpy as np

from batchgen.errors import RunError
from batchgen.networks.subject import Subject
from batchgen.nullmodels.protocol import COUNTS, NEAR_STRENGTHS, WEIGHTS
from batchgen.statistics.collection import Spec, StatisticSet
from batchgen.statistics.functions import as_number
from batchgen.statistics.measures import assortativity, clustering, cohesion, specialization
from batchgen.statistics.measures.graphs import OWN_LAYOUT_SECONDS, Graphs
from batchgen.statistics.tables.table import Rows, Table, digest_of, in_order
from batchgen.statistics.tables.tally import find_cells, record_values, tally_in
from batchgen.statistics.tables.testing import tested_cells
from sampler.kernels.arrays import Bools, Floats, Int32s, Int64s


class _VertexTests(Table):
    """Values come in blocks with a row for each graph, and a column for each row of the table."""

    def _set_up(
        self, subject: Subject, statistics: list[str], classes: Int64s, tested: Bools | None
    ) -> None:
        self._statistics, self._vertices = statistics, self.chosen(range(len(classes)), tested)
        classes = np.unique(classes[self._vertices], return_inverse=True)[1]
        self.vertex_count, self.class_count = len(classes), classes.max(initial=-1) + 1
        self._groups = (classes + self.class_count * np.arange(len(statistics))[:, None]).ravel()
        self.tests, self.smallest_pool = (
            len(self._groups),
            int(min(np.bincount(classes), default=1)),
        )
        self._observed = self._observe(subject)
        count = self.class_count * len(statistics)
        self._cells, self._places = find_cells(self._groups, self._observed, count)
        self.size, self.digest = (
            self._cells.tally_size,
            digest_of(self._groups, *self._cells, *[self._vertices] * self.is_filtered),
        )

    def repeats_on(self, subject: Subject) -> bool:
        return np.array_equal(self._observe(subject), self._observed, equal_nan=True)

    def _observe(self, subject: Subject) -> Floats:
        has_weights = subject.weights is not None and WEIGHTS in self.null_model.keeps
        weights = np.asarray(subject.weights)[None] if has_weights else None
        [values] = self._values(self.observed(subject)[None], None, weights)
        return values[0]

    @abstractmethod
    def _values(self, edges: Int32s, first: int | None, weights: Floats | None) -> Iterator[Floats]:
        """`first` is None for the observed network."""

    def _bounds(self) -> Floats:
        """For each statistic and vertex, the least and the greatest value that it can have."""
        return np.full((2, len(self._groups)), np.nan)

    def add(self, edges: Int32s, first: int, totals: Floats, weights: Floats | None = None) -> None:
        for values in self._values(edges, first, weights):
            record_values(tally_in(totals, self._cells), self._groups, values)

    def rows(self, totals: Floats, samples: int, subject: Subject) -> Rows:
        bounds = np.empty((2, len(self._cells.starts) - 1))
        bounds[:, self._groups] = self._bounds()
        figures, order, *power = tested_cells(self._cells, tally_in(totals, self._cells), bounds)
        statistics = np.array(self._statistics)[self._cells.groups // self.class_count]
        vertices = np.tile(self._vertices, len(self._statistics))
        figures = {"statistic": statistics, **figures}
        rows = Rows({"vertex": vertices}, self._places, figures, self._cells.sizes, "", *power)
        return in_order(rows, order)


class Vertices(_VertexTests):
    def __init__(self, name: str, subject: Subject, tested: Bools | None = None) -> None:
        super().__init__(name, subject, tested)
        keeps, weights = self.null_model.keeps, np.asarray(subject.weights)
        statistics = ["neighbour_degree", "core"]
        if COUNTS in keeps:  # samples fill more cells, which is all that those two would show
            statistics = []
        self.cost = cohesion.core_cost(self.layout) + 5e-8 * subject.model.vertex_count
        if subject.model.kind != "bipartite":
            statistics.insert(0, "triangles")
            self.cost += clustering.triangle_cost(self.layout)
        elif (
            WEIGHTS in keeps and NEAR_STRENGTHS not in keeps and specialization.are_counts(weights)
        ):
            statistics.append("d_prime")
            self.cost += 3 * specialization.specialization_cost(self.layout)
        if not self.keeps_degrees:
            self.cost += OWN_LAYOUT_SECONDS
        self._set_up(subject, statistics, self.null_model.vertex_classes(subject), tested)

    def _values(self, edges: Int32s, first: int | None, weights: Floats | None) -> Iterator[Floats]:
        for graphs in self.graphs(edges, weights):
            blocks = [self._measure(name, graphs)[:, self._vertices] for name in self._statistics]
            yield np.ascontiguousarray(np.hstack(blocks), float)

    def _measure(self, name: str, graphs: Graphs) -> np.ndarray:
        """With fixed degrees, the neighbours' are tallied as sums, which add up exactly."""
        if name == "d_prime":
            return specialization.d_prime(graphs)
        if name == "neighbour_degree":
            degrees = graphs.layout.degrees
            divisors = np.where(degrees == 0, np.nan, 1 if self.keeps_degrees else degrees)
            return assortativity.neighbour_degree_sums(graphs) / divisors
        by_rank = cohesion.cores_by_rank if name == "core" else clustering.corners_by_rank
        return by_rank(graphs)[:, graphs.layout.ranks]

    def _bounds(self) -> Floats:
        if not self.keeps_degrees:
            return super()._bounds()
        degrees = self.layout.degrees[self._vertices].astype(float)
        corners = degrees * (degrees - 1) / (1 if self.layout.model.kind == "directed" else 2)
        bounds = {"triangles": [0 * degrees, corners], "core": [np.minimum(degrees, 1), degrees]}
        return np.hstack([bounds.get(name, [degrees * np.nan] * 2) for name in self._statistics])

    def rows(self, totals: Floats, samples: int, subject: Subject) -> Rows:
        rows = super().rows(totals, samples, subject)
        if not self.keeps_degrees:
            return rows
        divisors = np.ones(len(rows.sizes))
        divisors[rows.cells] = np.maximum(self.layout.degrees[rows.vertices["vertex"]], 1)
        divisors[rows.figures["statistic"] != "neighbour_degree"] = 1
        means = {column: rows.figures[column] / divisors for column in ("observed", "mean", "sd")}
        return rows._replace(figures=rows.figures | means)


class VertexFunction(_VertexTests):
    """A function may read labels and attributes, so its vertices are not pooled."""

    has_function = True

    def __init__(
        self,
        name: str,
        subject: Subject,
        spec: Spec,
        search_path: Path,
        tested: Bools | None = None,
    ) -> None:
        super().__init__(name, subject, tested)
        self._function = StatisticSet.of(subject, [spec], search_path)
        self._set_up(subject, [name], np.arange(subject.model.vertex_count), tested)
        self.cost, self.could_take_weights = self._function.cost, self._function.could_take_weights

    def _values(self, edges: Int32s, first: int | None, weights: Floats | None) -> Iterator[Floats]:
        for row, sample in enumerate(edges):
            where = "the observed network" if first is None else f"sample {first + row}"
            nodes, result = self._function.call(
                sample, where, None if weights is None else weights[row]
            )
            listed = self._by_vertex(nodes, result, where)
            values = np.array([[as_number(value, self.name, where) for value in listed]], float)
            yield np.where(np.isfinite(values), values, np.nan).take(self._vertices, axis=1)

    def _by_vertex(self, nodes: list[Any], result: Any, where: str) -> list[Any]:
        if hasattr(result, "items"):
            by_node = dict(result.items())
            listed = [by_node.pop(node, None) for node in nodes]
            if not by_node:
                return listed
            fault = f"the key {reprlib.repr(next(iter(by_node)))}, which is no vertex,"
        elif not isinstance(result, list | tuple | np.ndarray):
            hint = "; a single number belongs under statistics" * isinstance(result, numbers.Real)
            raise self._misshapen(reprlib.repr(result), where, hint)
        elif len(listed := _flat(result)) == len(nodes):
            return listed
        else:
            fault = f"{len(listed):,} values for {len(nodes):,} vertices"
        raise self._misshapen(fault, where)

    def _misshapen(self, fault: str, where: str, hint: str = "") -> RunError:
        return RunError(
            f"the function of the table {self.name} returned {fault} on {where}; return a dict "
            f"from vertices to numbers, or a list with one for each vertex{hint}"
        )


def _flat(values: Any) -> list[Any]:
    return np.ravel(values).tolist() if isinstance(values, np.ndarray) else list(values)
