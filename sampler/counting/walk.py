"""Drawing a graph by one walk down the table."""

from typing import NamedTuple

import numpy as np

from sampler.counting.records import CHILDREN, read_header, term
from sampler.counting.schedule import (
    DEMAND,
    DESTINATION,
    MERGES_START,
    MERGES_STOP,
    SOURCE_BOTTOM,
    SOURCE_TOP,
    Seating,
)
from sampler.counting.table import CountTable
from sampler.counting.weights import binomial, keep_binomial, keep_last_unit, shift_up, unpack
from sampler.kernels.arrays import Int32s, UInt64s
from sampler.kernels.draws import below
from sampler.kernels.jit import inline, kernel

REJECTED = -1


class Guide(NamedTuple):
    """Holds all that a walk reads."""

    records: Int32s
    binomials: Int32s
    root: int
    undirected: bool
    rows: Int32s
    merges: Int32s
    seating: Seating


class Cells(NamedTuple):
    """Holds the vertices of cell c in `members`, from `Seating.offsets[c]` to `ends[c]`."""

    members: Int32s
    ends: Int32s


def guide_for(table: CountTable) -> Guide:
    schedule, seating = table.plan
    return Guide(
        table.records,
        table.binomials,
        table.root,
        schedule.undirected,
        schedule.rows,
        schedule.merges,
        seating,
    )


def empty_cells(guide: Guide) -> Cells:
    offsets = guide.seating.offsets
    return Cells(np.empty(offsets[-1], np.int32), np.empty(len(offsets), np.int32))


@kernel
def walk(streams: UInt64s, guide: Guide, cells: Cells, edges: Int32s) -> int:
    """Attempt the samples in turn, and return how many came before the first rejection.

    An attempt gives each graph with probability one over the root's weight.
    """
    seating, rows, records = guide.seating, guide.rows, guide.records
    offsets, ends = seating.offsets, cells.ends
    for sample in range(len(edges)):
        stream, graph = streams[sample], edges[sample]
        for cell in range(len(offsets)):
            ends[cell] = offsets[cell]
        for index in range(len(seating.vertices)):
            _push(cells, np.uint32(seating.cells[index]), seating.vertices[index])
        node, row, placed = guide.root, 0, 0
        while placed < len(graph):
            source = rows[row, SOURCE_TOP]
            while ends[np.uint32(source)] == offsets[np.uint32(source)]:
                source -= 1
            pivot = _pop(cells, np.uint32(source), np.uint32(offsets[np.uint32(source)]))
            level = source - rows[row, SOURCE_BOTTOM]
            goal = placed + (level if guide.undirected else rows[row, DEMAND])
            while placed < goal:
                cell, least, _ = read_header(records, node)
                first = offsets[np.uint32(cell)]
                size = ends[np.uint32(cell)] - first
                option = choose(stream, records, guide.binomials, node, size)
                if option == REJECTED:
                    return sample
                node = records[np.uint32(node + CHILDREN + option)]
                for taken in range(least + option):
                    position = np.uint32(first + below(stream, size - taken))
                    neighbour = _pop(cells, np.uint32(cell), position)
                    _push(cells, np.uint32(cell - 1), neighbour)
                    swap = seating.transposed if seating.directed else neighbour < pivot
                    graph[np.uint32(placed), np.uint32(swap)] = pivot
                    graph[np.uint32(placed), np.uint32(not swap)] = neighbour
                    placed += 1
            if not guide.undirected:
                _push(cells, np.uint32(rows[row, DESTINATION] + level), pivot)
            for merge in range(rows[row, MERGES_START], rows[row, MERGES_STOP]):
                old, new = np.uint32(guide.merges[merge, 0]), np.uint32(guide.merges[merge, 1])
                while ends[old] > offsets[old]:
                    _push(cells, new, _pop(cells, old, np.uint32(offsets[old])))
            row = min(row + 1, len(rows) - 1)
    return len(edges)


@inline
def choose(stream: UInt64s, records: Int32s, binomials: Int32s, node: int, size: int) -> int:
    """An option, with probability C(size, number) × its child's weight / the node's weight."""
    total, unit = unpack(records[np.uint32(node)])
    _, least, options = read_header(records, node)
    rest = below(stream, total)
    for option in range(options):
        child = records[np.uint32(node + CHILDREN + option)]
        mantissa, exponent = term(records, binomials, child, size, least + option)
        rest -= shift_up(mantissa, unit - exponent)
        if rest < 0:
            if rest == -1 and unit and not keep_last_unit(stream, mantissa, unit - exponent):
                return REJECTED
            rounded = unpack(binomial(binomials, size, least + option))[1]
            if rounded and not keep_binomial(stream, binomials, size, least + option):
                return REJECTED
            return option
    raise AssertionError("a state's weight is not the sum of its terms")


@inline
def _push(cells: Cells, cell: np.uint32, vertex: int) -> None:
    end = cells.ends[cell]
    cells.members[np.uint32(end)] = vertex
    cells.ends[cell] = end + 1


@inline
def _pop(cells: Cells, cell: np.uint32, position: np.uint32) -> int:
    last = cells.ends[cell] - 1
    vertex = cells.members[position]
    cells.members[position] = cells.members[np.uint32(last)]
    cells.ends[cell] = last
    return vertex
