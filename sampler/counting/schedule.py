"""The order in which vertices choose their neighbours, and which vertices are interchangeable.

A *row* gives one vertex, the *pivot*, all its remaining edges (out-arcs, if the model has sides).
Vertices of one *group* differ in nothing but their remaining degree, or *level*. A *cell* is a
level of a group, and a group's cells are numbered in a run from level 0.
"""

from collections import defaultdict
from typing import NamedTuple

import numpy as np

from sampler.counting.limits import MAX_CELLS, MAX_DEGREE, MAX_EDGES, MAX_FORBIDDEN, too_large
from sampler.kernels.arrays import Bools, Int32s, UInt64s
from sampler.models import Model
from sampler.wrappers.reduction.pieces import Side, degree_pair, forbidden_arcs, sides

# A state is these fields, and then the number of vertices in each cell.
ROW = 0
CELL = 1  # the next that the pivot chooses from
NEED = 2  # how many neighbours the pivot still lacks
HELD = 3  # the pivot's own level, while it is in no cell
LEFT = 4  # edges still to place
FIRST_CELL = 5

# The columns of `Schedule.rows`.
SOURCE_BOTTOM, SOURCE_TOP = 0, 1  # the pivot comes from the highest occupied of these cells
DEMAND = 2  # its number of arcs; in an undirected model its level says so
DESTINATION = 3  # the bottom cell of the group that it joins afterwards
MERGES_START, MERGES_STOP = 4, 5


class Schedule(NamedTuple):
    undirected: bool
    rows: Int32s  # the last row repeats until no edge is left
    allowed: Bools  # [row, cell]: the pivot may join its vertices
    merges: Int32s  # (from, to): cells emptied after a row, as no ban sets them apart any more
    later_demand: Int32s  # [row, k]: the sum of the k largest demands of later rows
    levels: Int32s  # of each entry of a state
    start: Int32s  # the state before the first row
    key_scales: UInt64s  # a word of a key is a sum of entries times these
    key_ends: Int32s  # the entry at which each word ends


class Seating(NamedTuple):
    """Says which vertices the numbers of a schedule stand for."""

    vertices: Int32s
    cells: Int32s  # where each starts
    offsets: Int32s  # cell c has room for its vertices from offsets[c] to offsets[c + 1]
    directed: bool
    transposed: bool  # pivots are heads


class CountingPlan(NamedTuple):
    schedule: Schedule
    seating: Seating


class _Group(NamedTuple):
    demand: int = 0  # 0 once its vertices have been pivots, and in an undirected model
    banned_heads: frozenset[int] = frozenset()
    banned_tails: frozenset[int] = frozenset()


_PLAIN = _Group()


class _Row(NamedTuple):
    source: _Group
    pivot: int  # any member stands for the group in the other groups' bans
    destination: _Group
    merged: list[_Group]


def plans(model: Model) -> list[CountingPlan]:
    """A plan for each side that could supply the pivots."""
    out, into = degree_pair(model)
    _check(model.edge_count, MAX_EDGES, "number of edges")
    _check(max(out.max(initial=0), into.max(initial=0)), MAX_DEGREE, "largest degree")
    _check(len(model.forbidden), MAX_FORBIDDEN, "number of forbidden pairs")
    tails, heads = sides(model)
    arcs = forbidden_arcs(model)
    found = [_plan(model, tails, heads, arcs, transposed=False)]
    if model.kind != "undirected":
        found.append(_plan(model, heads, tails, arcs[:, ::-1], transposed=True))
    if not any(found):
        raise too_large(f"its vertices fall into more than {MAX_CELLS:,} classes")
    return [plan for plan in found if plan]


def _check(value: int, limit: int, what: str) -> None:
    if value > limit:
        raise too_large(f"its {what} is {value:,}, and the limit is {limit:,}")


def _plan(
    model: Model, tails: Side, heads: Side, arcs: Int32s, transposed: bool
) -> CountingPlan | None:
    undirected, directed = model.kind == "undirected", model.kind == "directed"
    level = dict.fromkeys(tails.vertices.tolist(), 0)
    level.update(zip(heads.vertices.tolist(), heads.degrees.tolist(), strict=True))
    group_of = _groups(list(level), tails, arcs, undirected)
    if len(set(group_of.values())) > MAX_CELLS:
        return None
    rows = _rows(group_of, level, undirected)
    cells, levels, capacities = _cells(_visitors(group_of, level, rows))
    size = len(levels)
    if size > MAX_CELLS:
        return None

    first_cells = np.array([cells[group_of[v]][level[v]] for v in level], np.int32)
    start = np.bincount(first_cells, minlength=size)[:size].astype(np.int32)
    start[LEFT] = model.edge_count
    top = int(levels.max())
    largest_entries = np.where(levels > 0, capacities[:size], 0)
    largest_entries[[ROW, CELL]] = len(rows) - 1, size
    largest_entries[[NEED, HELD]] = tails.degrees.max(initial=0), top if directed else 0
    schedule = Schedule(
        undirected,
        *_row_tables(rows, cells, levels),
        _later_demand([row.source.demand for row in rows], top),
        levels,
        start,
        *_key_layout(largest_entries.tolist()),
    )
    offsets = np.cumsum([0, *capacities], dtype=np.int32)
    vertices = np.array(list(level), np.int32)
    return CountingPlan(schedule, Seating(vertices, first_cells, offsets, directed, transposed))


def _groups(vertices: list[int], tails: Side, arcs: Int32s, undirected: bool) -> dict[int, _Group]:
    demand = dict(zip(tails.vertices.tolist(), tails.degrees.tolist(), strict=True))
    banned_heads, banned_tails = defaultdict(list), defaultdict(list)
    for tail, head in arcs.tolist():
        banned_heads[tail].append(head)
        banned_tails[head].append(tail)
    return {
        v: _Group(
            0 if undirected else demand.get(v, 0),
            frozenset(banned_heads[v]),
            frozenset(banned_tails[v]),
        )
        for v in vertices
    }


def _rows(group_of: dict[int, _Group], level: dict[int, int], undirected: bool) -> list[_Row]:
    """Order the pivots: those with bans first, so that groups merge early; then the largest."""
    members = defaultdict(list)
    for vertex, group in group_of.items():
        members[group].append(vertex)

    def priority(group: _Group) -> tuple[int, ...]:
        if undirected:
            return len(group.banned_heads), max(level[v] for v in members[group])
        return bool(group.banned_heads), group.demand

    sources = [g for g in members if (g.banned_heads if undirected else g.demand)]
    apart = [g for g in members if g.banned_tails and not g.demand]
    rows, done = [], set[int]()
    for source in sorted(sources, key=priority, reverse=True):
        destination = _PLAIN
        if undirected:
            if source not in apart:
                continue
            apart.remove(source)
        elif not source.banned_tails <= done:
            destination = _Group(banned_tails=source.banned_tails)
            apart += [] if destination in apart else [destination]
        rows += [_Row(source, pivot, destination, []) for pivot in members[source]]
        done.update(members[source])
        rows[-1].merged.extend(group for group in apart if group.banned_tails <= done)
        apart = [group for group in apart if not group.banned_tails <= done]
    return [*rows, _Row(_PLAIN, -1, _PLAIN, [])]


def _visitors(
    group_of: dict[int, _Group], level: dict[int, int], rows: list[_Row]
) -> dict[_Group, list[int]]:
    """Return for each group the first levels of all vertices that are ever in it."""
    destination = {row.source: row.destination for row in rows}
    visitors: dict[_Group, list[int]] = {_PLAIN: [] if level else [0]}
    for vertex, group in group_of.items():
        for visited in dict.fromkeys([group, destination.get(group, _PLAIN), _PLAIN]):
            visitors.setdefault(visited, []).append(level[vertex])
    return visitors


def _cells(visitors: dict[_Group, list[int]]) -> tuple[dict[_Group, range], Int32s, list[int]]:
    """Return each group's cells, the level of each entry of a state, and each cell's room."""
    cells, levels, capacities = {}, [0] * FIRST_CELL, [0] * FIRST_CELL
    # Groups with no level above 0 come last, where states need not cover them.
    for group in sorted(visitors, key=lambda group: (group != _PLAIN, max(visitors[group]) == 0)):
        top = max(visitors[group])
        cells[group] = range(len(capacities), len(capacities) + top + 1)
        capacities += np.cumsum(np.bincount(visitors[group])[::-1])[::-1].tolist()
        if top or group == _PLAIN:
            levels += range(top + 1)
    return cells, np.array(levels, np.int32), capacities


def _row_tables(
    rows: list[_Row], cells: dict[_Group, range], levels: Int32s
) -> tuple[Int32s, Bools, Int32s]:
    """Build the `rows`, `allowed` and `merges` of a schedule."""
    table, merges = [], list[tuple[int, int]]()
    for row in rows:
        source, destination, before = cells[row.source], cells[row.destination], len(merges)
        for group in row.merged:
            merges += zip(cells[group], cells[_PLAIN], strict=False)
        table.append(
            (source[0], source[-1], row.source.demand, destination[0], before, len(merges))
        )
    allowed = np.tile(levels > 0, (len(rows), 1))
    pivots = np.array([row.pivot for row in rows])
    for group, own in cells.items():
        if group.banned_tails:
            allowed[np.isin(pivots, list(group.banned_tails)), own.start : own.stop] = False
    return np.array(table, np.int32), allowed, np.array(merges, np.int32).reshape(-1, 2)


def _later_demand(demands: list[int], top: int) -> Int32s:
    sums, largest = np.zeros((len(demands), top + 1), np.int32), [0] * top
    for row in reversed(range(len(demands))):
        sums[row, 1:] = np.cumsum(largest)
        largest = sorted([*largest, demands[row]], reverse=True)[:top]
    return sums


def _key_layout(ranges: list[int]) -> tuple[UInt64s, Int32s]:
    """Lay out a key in mixed radix, for entries up to `ranges[i]`. Word 0 keeps 32 bits free."""
    scales, ends, scale = [], [], 1 << 32
    for entry, largest in enumerate(ranges):
        if scale * (largest + 1) > 1 << 64:
            ends.append(entry)
            scale = 1
        scales.append(scale if largest else 0)
        scale *= largest + 1
    return np.array(scales, np.uint64), np.array([*ends, len(ranges)], np.int32)
