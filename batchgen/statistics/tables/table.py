"""What every table offers: a tally that workers add samples to, and rows from the merged tally."""

import hashlib
from abc import ABC, abstractmethod
from collections.abc import Iterator, Sequence
from typing import Any, NamedTuple

import numpy as np

from batchgen.errors import InputError
from batchgen.networks.subject import Subject
from batchgen.nullmodels.composition import Composition
from batchgen.nullmodels.protocol import DEGREES
from batchgen.statistics.measures.graphs import DegreeLayout, Graphs, batches
from batchgen.support.columns import Columns
from sampler.kernels.arrays import Bools, Floats, Int32s, Int64s


class Rows(NamedTuple):
    """Many rows have the same figures, which are held once, for their cell."""

    vertices: Columns  # for each row: `source` and `target`, `vertex`, or `set`
    cells: Int64s  # for each row
    figures: Columns  # for each cell, NaN where undefined
    sizes: Int64s  # for each cell, its pairs or vertices, whether they are listed or not
    listed: str = ""  # which rows there are, if not all
    powerless: int = 0  # tests that no number of samples could make significant
    samples_needed: int = 0  # to leave no test undecided


class Table(ABC):
    """It pickles, and threads may share it. Making one may raise `InputError`."""

    size: int  # of a tally
    cost: float  # estimated seconds a sample
    vertex_count: int  # of the vertices that it is about
    class_count: int  # among those
    digest: str  # of what gives a tally its meaning, so that unlike ones are never added
    has_function = False
    could_take_weights = False  # as `StatisticSet` has it
    is_of_pairs = False  # and so takes `against`, the vertices to pair the tested ones with
    is_by_class = False  # its rows name classes, which the table vertex_classes explains
    statistics: Sequence[str] = ()  # if the user can choose them
    tests = 0
    smallest_pool = 1  # the fewest tests that share their null values

    def __init__(self, name: str, subject: Subject, tested: Bools | None = None) -> None:
        """`tested` says which vertices to test, if not all."""
        self.name, self.is_filtered = name, tested is not None
        self.layout, self.null_model = DegreeLayout(subject.model), Composition.of(subject)
        self.keeps_degrees = DEGREES in self.null_model.keeps

    @property
    def memory(self) -> int:
        """Estimated bytes that a task needs for it."""
        return 40 * self.size + (400 if self.has_function else 48) * self.layout.edge_count

    @abstractmethod
    def add(self, edges: Int32s, first: int, totals: Floats, weights: Floats | None = None) -> None:
        """Tally samples of shape (k, m, 2), the first of which has the index `first`."""

    @abstractmethod
    def rows(self, totals: Floats, samples: int, subject: Subject) -> Rows:
        """From the sum of all tallies, which it may change."""

    def repeats_on(self, subject: Subject) -> bool:
        """Measure the network again, and return whether its values are the same."""
        return True

    def graphs(self, edges: Int32s, weights: Floats | None = None) -> Iterator[Graphs]:
        return (graphs for _, graphs in batches(self.layout, edges, weights, self.keeps_degrees))

    def chosen(self, vertices: range, tested: Bools | None, least: int = 1) -> Int64s:
        """Those of the vertices that are to be tested."""
        chosen = np.arange(vertices.start, vertices.stop)
        if tested is not None and len(chosen := chosen[tested[chosen]]) < least:
            raise InputError(
                f"test_min_degree and test_only leave the table {self.name} nothing to test; "
                "choose more of the vertices that it is about"
            )
        return chosen

    def observed(self, subject: Subject) -> Int32s:
        if subject.observed is None:
            raise InputError(
                f"the table {self.name} tests an observed network, and there is none; "
                "give a network in place of degrees, or leave the table out"
            )
        return subject.observed


def tested_pairs(table: str, sources: Int64s, targets: Int64s, ordered: bool) -> Int64s:
    """Return the places of the pairs to test, in a matrix of sources by targets."""
    is_tested = sources[:, None] != targets
    if not ordered:
        comes_twice = np.isin(sources, targets)[:, None] & np.isin(targets, sources)
        is_tested &= ~comes_twice | (sources[:, None] < targets)
    if not is_tested.any():
        raise no_pairs(table)
    return np.flatnonzero(is_tested)


def no_pairs(table: str) -> InputError:
    return InputError(
        f"test_only and test_against leave the table {table} no pair; choose, for each of them, "
        "some of the vertices that it is about"
    )


def digest_of(*parts: Any) -> str:
    digest = hashlib.sha256()
    for part in parts:
        digest.update(np.asarray(part, "<f8").tobytes() + b"|")
    return digest.hexdigest()[:32]


def in_order(rows: Rows, cell_order: Int64s) -> Rows:
    places = np.empty(len(cell_order), np.min_scalar_type(len(cell_order)))  # narrow sorts fast
    places[cell_order] = np.arange(len(cell_order))
    order = np.argsort(places[rows.cells], kind="stable")
    vertices = {column: values[order] for column, values in rows.vertices.items()}
    return rows._replace(vertices=vertices, cells=rows.cells[order])
