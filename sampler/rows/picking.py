"""Drawing a sparse row one column at a time, in proportion to the odds.

Given what is known of its history, the set so far has a chance in proportion to its product of
odds. A column that is drawn twice would spoil that, so it is *set aside* and then offered back.
"""

import numpy as np

from sampler.kernels.arrays import UInt32s, UInt64s, int64
from sampler.kernels.draws import below, below_both, coin
from sampler.kernels.intrinsics import prefetch
from sampler.kernels.jit import inline, kernel
from sampler.rows.state import SPARE_POINTS, Scheme, State
from sampler.rows.sweeps import CERTAIN

BOOST_UNIT = 16
MOST_POINTS = 1 << 26  # with r × the highest residual; it keeps each coin within 63 bits
_FRESH = 0.7  # the share of the listed points that must be left, or they are listed again


@inline
def can_pick(scheme: Scheme, state: State, row: int) -> bool:
    if scheme.boosts[row] == 0:
        return False
    if state.count.highest > scheme.highest[row]:
        highest = np.uint32(0)
        for column in range(len(state.marks)):
            highest = max(highest, state.columns.residuals[column])
        state.count.highest = highest
    return state.count.highest <= scheme.highest[row]


@inline
def pick_columns(
    state: State,
    codes: UInt32s,
    boost: int,
    edges_left: int,
    size: int,
    picks: UInt32s,
    stream: UInt64s,
) -> int:
    """Add to the first `size` picks until there are all, or that takes too long. Return the size.

    `marks` has `base` plus its place for each column in `picks`.
    """
    count, marks, drawn, r = state.count, state.marks, state.drawn, len(picks)
    if count.points == 0 or edges_left < _FRESH * count.points:
        list_points(state)
    base = count.mark + 1
    count.mark += r + 1
    for place in range(size):
        marks[picks[place]] = base + place
    deadline = count.work + 40 * (len(marks) + 8 * r)
    while size < r and count.work < deadline:
        # Drawing ahead overlaps the waits for memory, and leaves few branches to mispredict.
        pairs, kept = (r - size) * 5 // 8 + 1, np.uint64(0)
        count.work += 15 + 20 * pairs
        for pair in range(pairs):
            drawn[2 * pair], drawn[2 * pair + 1] = below_both(stream, count.points, count.points)
        batch = drawn[: 2 * pairs]
        for index in range(len(batch)):
            batch[index] = column = state.points[batch[index]]
            prefetch(codes, state.columns.entries[column])
        for index in range(len(batch)):
            batch[kept] = column = batch[index]
            kept += np.uint64(_is_kept(state, codes, boost, column, stream))
        for index in range(int64(kept)):
            column = batch[index]
            if marks[column] < base:
                marks[column], picks[np.uint64(size)] = base + size, column
                size += 1
                if size == r:
                    break
            elif not _mend(state, codes, boost, picks, size, column, deadline, stream):
                return -1
    return size


@inline
def _is_kept(state: State, codes: UInt32s, boost: int, column: np.uint32, stream: UInt64s) -> bool:
    """Toss to keep a drawn column, for a chance of odds × boost / BOOST_UNIT / points in all."""
    code = int64(codes[state.columns.entries[column]])
    return coin(stream, code * boost, (CERTAIN - code) * state.listed[column] * BOOST_UNIT)


@inline
def _mend(
    state: State,
    codes: UInt32s,
    boost: int,
    picks: UInt32s,
    size: int,
    column: np.uint32,
    deadline: int,
    stream: UInt64s,
) -> bool:
    """Bring the set back to its size after `column` was drawn again.

    Those that are set aside lie behind the set in `picks`. The first of them has only one way into
    a set of k columns, where any other has k, and so is drawn with k times its odds.
    """
    marks, wanted, base = state.marks, size, state.count.mark - len(picks)
    while True:
        place = marks[column] - base
        if not 0 <= place <= size:  # it is new, and the one that was offered back is let go
            marks[picks[size]] = 0
            marks[column], picks[size] = base + size, column
            place = size
        if place == size:
            size += 1
            if size == wanted:
                return True
        else:
            size -= 1
            picks[place], picks[size] = picks[size], column
            marks[picks[place]], marks[column] = base + place, base + size
        code = int64(codes[state.columns.entries[picks[size]]])
        own, others = (size + 1) * code * boost, (CERTAIN - code) * state.count.points * BOOST_UNIT
        while True:
            state.count.work += 25
            if state.count.work > deadline:
                return False
            if coin(stream, own, own + others):
                column = picks[size]
                break
            column = state.points[np.uint64(below(stream, state.count.points))]
            if _is_kept(state, codes, boost, column, stream) and marks[column] < base + size:
                break


@kernel
def list_points(state: State) -> None:
    """List each column as often as its residual."""
    residuals, start = state.columns.residuals, 0
    for column in range(len(residuals)):
        state.listed[column], end = residuals[column], start + residuals[column]
        while True:
            for index in range(SPARE_POINTS):  # too many do no harm, and save branches
                state.points[np.uint64(start + index)] = column
            start += SPARE_POINTS
            if start >= end:
                break
        start = end
    state.count.points = start
    state.count.work += start // 4 + 2 * len(residuals)
