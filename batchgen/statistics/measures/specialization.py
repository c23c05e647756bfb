"""Blüthgen's H2′ and d′ of tables of counts, between the bounds that whole numbers allow."""

import functools
import heapq
import math
from typing import NamedTuple

import numpy as np

from batchgen.statistics.measures.graphs import DegreeLayout, Graphs
from sampler.kernels.arrays import Floats, Int64s
from sampler.kernels.jit import inline, kernel

MOST_CELLS = 10**7  # of a table whose greatest entropy is sought

_DECIMALS = 11  # so that rounding in sums, which follows the order of the edges, breaks no tie


def are_counts(weights: Floats) -> bool:
    return bool(((weights % 1 == 0) & (weights >= 0)).all())


def h2_prime(graphs: Graphs) -> Floats:
    found = []
    for edges, counts in zip(graphs.edges, np.asarray(graphs.weights), strict=True):
        least, most = _entropy_bounds(*(side.tobytes() for side in _totals(graphs, edges, counts)))
        found.append((most - _entropy(counts)) / (most - least) if most > least + 1e-9 else np.nan)
    return np.clip(np.array(found, float), 0, 1).round(_DECIMALS)


def d_prime(graphs: Graphs) -> Floats:
    """For each vertex, how far its partners differ from what the other side offers."""
    found = graphs.zeros(graphs.layout.vertex_count, dtype=np.float64)
    for own, edges, counts in zip(found, graphs.edges, np.asarray(graphs.weights), strict=True):
        if not are_counts(counts):  # as a generator's need not be
            own[:] = np.nan
            continue
        rows, columns = _totals(graphs, edges, counts)
        totals = np.append(rows, columns)
        keys = rows.tobytes(), columns.tobytes()
        least = np.append(_least_distances(*keys), _least_distances(*keys[::-1]))
        with np.errstate(divide="ignore", invalid="ignore"):
            terms = np.nan_to_num(counts * np.log(counts * rows.sum() / totals[edges].prod(axis=1)))
            distances = np.bincount(edges.ravel(), terms.repeat(2), len(totals)) / totals
            span = np.log(rows.sum() / totals) - least
            own[:] = np.where(span > 1e-9, (distances - least) / span, np.nan)
    return found.round(_DECIMALS)


def specialization_cost(layout: DegreeLayout) -> float:
    return 5e-5 + 4e-8 * layout.edge_count


def bounds_cost(layout: DegreeLayout, weights: Floats) -> float:
    """Return the further seconds that H2′ takes for each sample if the totals vary."""
    cells, whole = math.prod(map(len, layout.sides)), float(weights.sum())
    if cells > MOST_CELLS:
        return 0.0
    return 2e-4 + 1e-6 * layout.vertex_count + 1e-7 * min(cells, 2 * whole)


def _totals(graphs: Graphs, edges: np.ndarray, counts: Floats) -> list[Floats]:
    totals = np.bincount(edges.ravel(), counts.repeat(2), graphs.layout.vertex_count).astype(float)
    return np.split(totals, [len(graphs.layout.sides[0])])


def _entropy(counts: Floats) -> float:
    shares = counts[counts > 0] / counts.sum()
    return float(-shares @ np.log(shares))


@functools.lru_cache(4)  # samples that keep the totals share them
def _entropy_bounds(row_bytes: bytes, column_bytes: bytes) -> tuple[float, float]:
    rows, columns = (side[side > 0] for side in map(np.frombuffer, (row_bytes, column_bytes)))
    if not 0 < len(rows) * len(columns) <= MOST_CELLS:
        return math.nan, math.nan
    return _entropy(_lumpiest(rows, columns)), _greatest_entropy(rows, columns)


def _lumpiest(rows: Floats, columns: Floats) -> Floats:
    """The cells, if the fullest row and the fullest column always share all that they can."""
    heaps, cells = [sorted((-side).tolist()) for side in (rows, columns)], []
    while heaps[0][0] and heaps[1][0]:  # rounding may empty one side first
        cells.append(-max(heaps[0][0], heaps[1][0]))
        for heap in heaps:
            heapq.heapreplace(heap, heap[0] + cells[-1])
    return np.array(cells)


def _greatest_entropy(rows: Floats, columns: Floats) -> float:
    """Return that of the expected table, rounded down and then topped up.

    Lines of one total form a class, and two classes a block of cells that expect the same. There
    are fewer blocks than twice the individuals, so the table itself is seldom needed.
    """
    whole = rows.sum()
    (row_totals, heights), (column_totals, widths) = (
        np.unique(side, return_counts=True) for side in (rows, columns)
    )
    expected = np.outer(row_totals, column_totals / whole)
    floors = np.floor(expected)
    sides = (
        _side(rows, row_totals, floors @ widths),
        _side(columns, column_totals, heights @ floors),
    )
    # With weights that are not whole, a row that lacks a fraction still gains 1.
    added = np.empty((int(np.ceil(sides[0].lacking).clip(0).sum()), 3), np.int64)
    added = added[: _top_up(np.argsort(expected, axis=None), floors, *sides, added)]
    before = added[:, 2].astype(float)
    total = whole - sides[0].lacking.sum()
    terms = heights @ _x_log_x(floors) @ widths + np.sum(_x_log_x(before + 1) - _x_log_x(before))
    found = float(math.log(total) - terms / total)
    if expected.max() > whole / math.e:
        found = max(found, _evened_entropy(np.outer(rows, columns / whole), added))
    return found


def _x_log_x(counts: Floats) -> Floats:
    return counts * np.log(np.maximum(counts, 1))


def _evened_entropy(expected: Floats, added: Int64s) -> float:
    """Where one cell dominates, bipartite also tries to even out the most overfull cell."""
    table = np.floor(expected)
    np.add.at(table, (added[:, 0], added[:, 1]), 1)
    excess = table - expected
    row, column = np.unravel_index(excess.argmax(), excess.shape)
    if excess[:, column].min() < excess[row].min():
        table, excess, row, column = table.T, excess.T, column, row
    across = excess[row].argmin()
    down = excess[:, across].argmax()
    np.add.at(table, ([row, row, down, down], [column, across, across, column]), [-1, 1, -1, 1])
    return _entropy(table) if table.min() >= 0 else 0


class Side(NamedTuple):
    """The rows or the columns. Each class lists those that lack any, the last of them first."""

    lacking: Floats  # for each line
    lines: Int64s  # by class
    starts: Int64s  # of each class's list, which moves up as its lines are filled
    ends: Int64s


def _side(lines: Floats, totals: Floats, filled: Floats) -> Side:
    classes = totals.searchsorted(lines)
    lacking = lines - filled[classes]
    listed = np.flatnonzero(lacking > 0)[::-1]
    sizes = np.bincount(classes[listed], minlength=len(totals))
    by_class = listed[np.argsort(classes[listed], kind="stable")]
    return Side(lacking, by_class, sizes.cumsum() - sizes, sizes.cumsum())


@kernel
def _top_up(order: Int64s, floors: Floats, rows: Side, columns: Side, added: Int64s) -> int:
    """Add to the emptiest cells whose row and column lack any, the most expected of them first.

    `order` has the blocks by rising expectation. Those that stand at the present level come first.
    `added` gets the row, column and earlier count of each addition, and their number is returned.
    """
    width, low, high, level, count = floors.shape[1], 0, 0, 0.0, 0
    while low < len(order):
        if low == high:
            level = floors[order[high] // width, order[high] % width]
        while high < len(order) and floors[order[high] // width, order[high] % width] <= level:
            high += 1
        kept = high
        for place in range(high - 1, low - 1, -1):
            before, down, across = count, order[place] // width, order[place] % width
            count = _top_up_block(rows, down, columns, across, added, count)
            for addition in range(before, count):
                added[addition, 2] = int(level)
            if count > before:
                kept -= 1
                order[kept] = order[place]
        low, level = kept, level + 1
    return count


@inline
def _top_up_block(
    rows: Side, down: int, columns: Side, across: int, added: Int64s, count: int
) -> int:
    """Add 1 to each cell of a block whose row and column lack any."""
    row_place = rows.starts[down]
    while row_place < rows.ends[down] and columns.starts[across] < columns.ends[across]:
        row, place = rows.lines[row_place], columns.starts[across]
        while place < columns.ends[across] and rows.lacking[row] > 0:
            added[count, 0], added[count, 1] = row, columns.lines[place]
            rows.lacking[row] -= 1
            columns.lacking[columns.lines[place]] -= 1
            count, place = count + 1, place + 1
        _drop_filled(columns, across, place)
        row_place += 1
    _drop_filled(rows, down, row_place)
    return count


@inline
def _drop_filled(side: Side, own: int, stop: int) -> None:
    """Take the lines that lack nothing out of a class's list, up to the place `stop`."""
    kept = stop
    for place in range(stop - 1, side.starts[own] - 1, -1):
        if side.lacking[side.lines[place]] > 0:
            kept -= 1
            side.lines[kept] = side.lines[place]
    side.starts[own] = kept


@functools.lru_cache(4)
def _least_distances(own_bytes: bytes, other_bytes: bytes) -> Floats:
    totals, places = np.unique(np.frombuffer(own_bytes), return_inverse=True)
    others = np.frombuffer(other_bytes)
    offers, sizes = np.unique(others[others > 0], return_counts=True)
    least = np.full(len(totals), np.nan)
    _spread(totals, offers, sizes, others.sum(), np.empty((2, len(offers))), least)
    return least[places]


@inline
def _term(count: float, expected: float) -> float:
    return count * math.log(count / expected) if count else 0.0


@kernel
def _spread(
    totals: Floats, offers: Floats, sizes: Int64s, whole: float, work: Floats, least: Floats
) -> None:
    """Round each partner's share down, and put the rest where they add least to the distance."""
    counts, rises = work[0], work[1]
    for vertex in range(len(totals)):
        total = left = totals[vertex]
        distance = 0.0
        for other in range(len(offers) if total else 0):
            expected = total * offers[other] / whole
            count = counts[other] = np.floor(expected)
            rises[other] = _term(count + 1, expected) - _term(count, expected)
            distance += sizes[other] * _term(count, expected)
            left -= sizes[other] * count
        while left > 0:
            best = -1
            for other in range(len(offers)):
                if counts[other] < offers[other] and (best < 0 or rises[other] < rises[best]):
                    best = other
            taken, expected = min(left, sizes[best]), total * offers[best] / whole
            distance, left = distance + taken * rises[best], left - taken
            counts[best] += 1
            rises[best] = _term(counts[best] + 1, expected) - _term(counts[best], expected)
        if total:
            least[vertex] = distance / total
