"""Drawing a table row by row, with no regard to its weight."""

import numpy as np

from sampler.kernels.arrays import UInt32s, UInt64s
from sampler.kernels.draws import below
from sampler.kernels.jit import inline, kernel
from sampler.rows.coins import toss_coins, toss_tilted
from sampler.rows.picking import can_pick, list_points, pick_columns
from sampler.rows.state import Scheme, State


@kernel
def propose_rows(scheme: Scheme, state: State, first: int, stop: int, stream: UInt64s) -> bool:
    """Draw a range of rows, and return False at a dead end."""
    table, (entries, residuals) = scheme.table, state.columns
    for row in range(first, stop):
        picks = state.picks[table.row_starts[row] : table.row_starts[row + 1]]
        codes = scheme.codes[table.code_starts[row] :]
        bans = range(table.ban_starts[row], table.ban_starts[row + 1])
        for ban in bans:
            entries[table.banned[np.uint64(ban)]] = 0
        if not _draw_row(scheme, state, row, codes, picks, stream):
            return False
        for column in picks:
            entries[column] -= 1
            residuals[column] -= 1
        for ban in bans:
            column = table.banned[np.uint64(ban)]
            entries[column] = table.next_homes[np.uint64(ban)] + residuals[column]
    return True


@inline
def _draw_row(
    scheme: Scheme, state: State, row: int, codes: UInt32s, picks: UInt32s, stream: UInt64s
) -> bool:
    """Toss for as many columns as the scheme says, and pick the rest."""
    table, r = scheme.table, len(picks)
    least = scheme.tossed[row] if can_pick(scheme, state, row) else r
    width = table.code_starts[row + 1] - table.code_starts[row]
    size = toss_coins(state, codes, width, least, picks, stream) if least else 0
    if 0 <= size < r:
        edges_left = len(state.picks) - table.row_starts[row]
        size = pick_columns(state, codes, scheme.boosts[row], edges_left, size, picks, stream)
    return size == r or toss_tilted(state, codes, picks, stream)


@kernel
def pair_tail(scheme: Scheme, state: State, stream: UInt64s) -> bool:
    """Give each row of the tail one of the points that are left. False if one is banned."""
    table = scheme.table
    list_points(state)
    points = state.points[: state.count.points]
    picks = state.picks[table.row_starts[table.bounded] :]
    state.count.work += 4 * len(points)
    for index in range(len(points)):
        place = np.uint64(index + below(stream, len(points) - index))
        picks[index], points[place] = points[place], points[index]
        row = table.bounded + index
        for ban in range(table.ban_starts[row], table.ban_starts[row + 1]):
            if table.banned[np.uint64(ban)] == picks[index]:
                return False
    return True
