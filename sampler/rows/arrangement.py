"""A model as a 0/1 table: the order of its rows, and which columns share their odds."""

from typing import NamedTuple

import numpy as np

from sampler.kernels.arrays import Int32s, Int64s, UInt32s
from sampler.models import Model
from sampler.realization.arcs import arc_degrees, as_arcs

SOURCE, TARGET, MOVERS = range(3)  # columns of `Classes.moves`


class Arrangement(NamedTuple):
    """Lays out a model's rows and columns for the tables.

    An *entry* is a class of columns with a residual: its class's start plus that residual.
    """

    row_starts: Int64s  # of each row's edges, with the end of the last
    bounded: int  # rows before the tail, whose rows have one edge each
    degrees: UInt32s  # of the columns
    first_entries: UInt32s
    ban_starts: Int64s  # of each row's forbidden columns
    banned: UInt32s
    next_homes: UInt32s  # for each ban, the start of the column's class after that row
    code_starts: Int64s  # of each bounded row's entries among those of all rows
    row_vertices: Int32s
    column_vertices: Int32s
    rows_are_heads: bool


class Classes(NamedTuple):
    """Groups the columns. Those with bans ahead have their own classes, last and first to die."""

    starts: Int64s  # of each class's entries, with the end of the last
    members: Int64s  # before the first row
    living: Int64s  # for each bounded row, how many classes it has odds for
    move_starts: Int64s  # of each bounded row's moves
    moves: Int64s  # the members of a class that a row bans, and their class after it


def arrange(
    model: Model, rows_are_heads: bool, coarseness: float, span: int | None = None
) -> tuple[Arrangement, Classes]:
    """Lay out a model. Columns of degree d share odds with those within coarseness * √d.

    While they wait for their one ban, that must also be in the same `span` rows, if it is given.
    """
    turn = slice(None, None, -1 if rows_are_heads else 1)
    row_degrees, column_degrees = arc_degrees(model)[turn]
    listed = as_arcs(model, model.forbidden)[:, turn]
    listed = listed[(row_degrees[listed[:, 0]] > 0) & (column_degrees[listed[:, 1]] > 0)]
    rows, columns = _falling(row_degrees, listed[:, 0]), _falling(column_degrees, listed[:, 1])
    row_of, column_of = _places(rows, model.vertex_count), _places(columns, model.vertex_count)
    sizes, degrees = row_degrees[rows].astype(np.int64), column_degrees[columns].astype(np.int64)
    # The tail is a plain pairing, which forbidden pairs would spoil too often.
    bounded = int(np.count_nonzero((sizes > 1) | np.isin(rows, listed[:, 0])))

    loops = rows[column_degrees[rows] > 0]
    bans = np.concatenate([listed, np.column_stack([loops, loops])])
    bans = np.column_stack([row_of[bans[:, 0]], column_of[bans[:, 1]]])
    bans = bans[np.lexsort(bans.T[::-1])]
    ahead = bans[bans[:, 0] < bounded]
    bins = np.floor(2 * np.sqrt(degrees) / coarseness) if coarseness else degrees
    batches = sizes * len(rows) + np.arange(len(rows)) // (span or len(rows))
    free, waiting, last_ban = _classes_of(bins.astype(np.int64), ahead, batches)

    count = int(max(free.max(), waiting.max())) + 1
    widths, deaths = np.zeros((2, count), np.int64)
    for classes in free, waiting:
        np.maximum.at(widths, classes, degrees + 1)
    np.maximum.at(deaths, waiting, last_ban + 1)
    deaths[free] = bounded
    starts = _starts(widths)
    living = np.searchsorted(-deaths, -np.arange(bounded), "left")
    after = np.where(bans[:, 0] < last_ban[bans[:, 1]], waiting[bans[:, 1]], free[bans[:, 1]])
    steps = np.column_stack([ahead[:, 0], waiting[ahead[:, 1]], after[: len(ahead)]])
    steps, movers = np.unique(steps, axis=0, return_counts=True)
    table = Arrangement(
        row_starts=_starts(sizes),
        bounded=bounded,
        degrees=degrees.astype(np.uint32),
        first_entries=(starts[waiting] + degrees).astype(np.uint32),
        ban_starts=np.searchsorted(bans[:, 0], np.arange(len(rows) + 1)),
        banned=bans[:, 1].astype(np.uint32),
        next_homes=starts[after].astype(np.uint32),
        code_starts=_starts(starts[living]),
        row_vertices=rows.astype(np.int32),
        column_vertices=columns.astype(np.int32),
        rows_are_heads=rows_are_heads,
    )
    return table, Classes(
        starts=starts,
        members=np.bincount(waiting, minlength=count),
        living=living,
        move_starts=np.searchsorted(steps[:, 0], np.arange(bounded + 1)),
        moves=np.ascontiguousarray(np.column_stack([steps[:, 1:], movers])),
    )


def _classes_of(bins: Int64s, bans: Int64s, batches: Int64s) -> tuple[Int64s, Int64s, Int64s]:
    """Return each column's class after its last ban, its class until then, and that ban's row.

    Columns wait together if they have the same bans, or one ban each in rows of one batch.
    """
    free = np.unique(bins, return_inverse=True)[1]
    last_ban = np.full(len(bins), -1)
    np.maximum.at(last_ban, bans[:, 1], bans[:, 0])
    counts = np.bincount(bans[:, 1], minlength=len(bins))
    kinds = np.where(counts == 1, -batches[last_ban], 0)
    rows_by_column, firsts = bans[np.argsort(bans[:, 1], kind="stable"), 0], _starts(counts)
    seen: dict[bytes, int] = {}
    for column in np.flatnonzero(counts > 1):
        own = rows_by_column[firsts[column] : firsts[column + 1]].tobytes()
        kinds[column] = seen.setdefault(own, len(seen) + 1)

    waits = counts > 0
    keys, group = np.unique(np.column_stack([free, kinds])[waits], axis=0, return_inverse=True)
    group, deaths = group.ravel(), np.zeros(len(keys), np.int64)
    np.maximum.at(deaths, group, last_ban[waits])
    waiting = free.copy()
    waiting[waits] = free.max() + 1 + _places(np.argsort(-deaths, kind="stable"), len(keys))[group]
    return free, waiting, last_ban


def _falling(degrees: Int32s, restricted: Int32s) -> Int64s:
    """The vertices that have an edge, by falling degree, and those with forbidden pairs first."""
    keys = 2 * degrees.astype(np.int64)
    keys[restricted] |= 1
    return np.argsort(-keys, kind="stable")[: np.count_nonzero(degrees)]


def _places(order: Int64s, count: int) -> Int64s:
    places = np.full(count, -1)
    places[order] = np.arange(len(order))
    return places


def _starts(sizes: Int64s) -> Int64s:
    return np.concatenate([[0], np.cumsum(sizes)])
