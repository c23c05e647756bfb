"""Distances that a matrix gives, or that are Euclidean between rows of coordinates."""

import math

import numpy as np

from batchgen.statistics.sets.members import NEAREST, Metric, Sets
from sampler.kernels.arrays import Floats
from sampler.kernels.jit import inline, kernel


class PointMetric(Metric):
    lanes = 8

    def __init__(self, values: Floats, is_matrix: bool) -> None:
        self._values, self._is_matrix, self.node_count = values.copy(), is_matrix, len(values)
        self.nodes = np.arange(len(values), dtype=np.uint32)
        self.unit = float(np.ptp(values, axis=0).max()) or 1.0

    def seconds(self, how: int, sets: int, members: int, within: bool) -> float:
        each = 1e-9 if self._is_matrix else 2e-9 + 5e-10 * self._values.shape[1]
        return each * members * (members / sets if within else self.node_count)

    def spread(self, how: int, sets: Sets, fields: Floats) -> None:
        _spread(self._values, self._is_matrix, how, sets, fields[0], fields[1].ravel())

    def within(self, how: int, sets: Sets) -> Floats:
        sums = np.empty(sets.size)
        for span, some in self.turns(sets):
            _within(self._values, self._is_matrix, how, some, sums[span])
        return sums


@inline
def _distance(values: Floats, is_matrix: bool, one: int, other: int) -> float:
    if is_matrix:
        return values[one, other]
    square = 0.0
    for axis in range(values.shape[1]):
        square += (values[one, axis] - values[other, axis]) ** 2
    return math.sqrt(square)


@inline
def _joined(how: int, so_far: float, distance: float, weight: float) -> float:
    if how == NEAREST:
        return distance if distance < so_far else so_far
    return so_far + weight * distance


@kernel
def _spread(
    values: Floats, is_matrix: bool, how: int, sets: Sets, field: Floats, column: Floats
) -> None:
    for lane in range(len(sets.starts) - 1):
        for node in range(len(field)):
            column[node] = np.inf if how == NEAREST else 0.0
        for member in range(sets.starts[lane], sets.starts[lane + 1]):
            own, weight = sets.nodes[member], sets.weights[member]
            for node in range(len(field)):
                distance = _distance(values, is_matrix, own, node)
                column[node] = _joined(how, column[node], distance, weight)
        for node in range(len(field)):
            field[node, lane] = column[node]


@kernel
def _within(values: Floats, is_matrix: bool, how: int, sets: Sets, sums: Floats) -> None:
    for own in range(len(sets.starts) - 1):
        first, end, sums[own] = np.uint64(sets.starts[own]), np.uint64(sets.starts[own + 1]), 0.0
        for member in range(first, end):
            found = np.inf if how == NEAREST else 0.0
            for other in range(first, end):
                if other != member:
                    distance = _distance(values, is_matrix, sets.nodes[member], sets.nodes[other])
                    found = _joined(how, found, distance, sets.weights[other])
            sums[own] += sets.weights[member] * found
