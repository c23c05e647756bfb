"""Attempts from start to finish, in stages, so that a call can end once its work is spent."""

from sampler.kernels.arrays import Int32s, Int64s, UInt64s, int64
from sampler.kernels.intrinsics import assume, greater, lesser, prefetch
from sampler.kernels.jit import inline, kernel
from sampler.recycle.graph import home_slot
from sampler.recycle.pairing import pair_lowest_points, shuffle_second_side
from sampler.witness.bulk import fill_pool, link, write_edges
from sampler.witness.graph import degree, drop_last_ban, is_stuck
from sampler.witness.lifting import lift
from sampler.witness.state import HELD, NODE, NONE, SHORT_POOL, Rules, State
from sampler.witness.step import can_step, step

START, FILL, PAIR, LINK, MEND, WRITE, DONE = range(7)
_AHEAD = 4


@kernel
def run(
    rules: Rules,
    state: State,
    streams: UInt64s,
    samples: Int32s,
    attempts: Int64s,
    work_limit: int,
) -> tuple[int, int]:
    """Draw samples until the work reaches the limit. Return how many are finished, and the work.

    A call on the unfinished samples goes on where this one stopped.
    """
    count, done = state.count, 0
    count.work = 0
    while done < len(samples) and count.work < work_limit:
        attempts[done] += count.stage == START
        stage = run_stage(rules, state, samples[done], streams[done], work_limit)
        if stage != count.stage:
            count.done = count.slots = 0
        if stage == START:
            state.events[SHORT_POOL] += not count.is_mended
            count.work += 1  # so that a call with the least limit ends between attempts
        done += stage == DONE
        count.stage = START if stage == DONE else stage
    return done, count.work


@inline
def run_stage(rules: Rules, state: State, edges: Int32s, stream: UInt64s, work_limit: int) -> int:
    """Do a bounded part of the present stage, and return the stage to do next."""
    stage = state.count.stage
    assume(edges.shape[1] == 2)
    if stage == START:
        start(rules, state)
        return FILL
    if stage == FILL:
        has_bulk = state.held_back < len(edges)
        if not fill_pool(rules, state, has_bulk, stream):
            return FILL
        return PAIR if has_bulk else MEND
    if stage == PAIR:
        if rules.two_sided:
            shuffle_second_side(state, edges, stream)
        else:
            pair_lowest_points(state, edges, stream)
        return PAIR if state.count.slots < len(edges) else LINK
    if stage == LINK:
        return MEND if link(rules, state, edges, stream) else LINK
    if stage == WRITE:
        return DONE if write_edges(rules, state, edges) else WRITE
    while stage == MEND and state.count.work < work_limit:
        stage = mend(rules, state, stream)
    return stage


@inline
def start(rules: Rules, state: State) -> None:
    count = state.count
    while count.bans > 0:
        drop_last_ban(rules, state)
    for node in range(len(state.cap)):
        state.unreserved[node] = degree(rules, node)
        state.last_mate[node] = NONE
    count.lowest = count.pairs = count.reserved = count.is_mended = 0
    count.first_pool = count.second_pool = 0
    count.work += 100 + len(state.cap)


@inline
def mend(rules: Rules, state: State, stream: UInt64s) -> int:
    """Place a reserved point, or else lift a ban, or else add a pair. Return the next stage."""
    count = state.count
    if is_stuck(state, 0):
        return START
    _prefetch_stacks(rules, state)
    if count.reserved == 0 and count.bans > 0:
        return MEND if lift(rules, state, stream) else START
    placed = int64(state.reserved[count.reserved - 1]) if count.reserved > 0 else NONE
    count.is_mended |= placed == NONE
    if not can_step(rules, state, placed):
        return WRITE if placed == NONE else START
    if step(rules, state, placed, stream) and placed != NONE:
        count.reserved -= 1
    return MEND


@inline
def _prefetch_stacks(rules: Rules, state: State) -> None:
    """Ask for the memory of a reserved point, and of a ban, whose turn comes soon."""
    count = state.count
    if count.reserved > _AHEAD:
        point = state.reserved[count.reserved - _AHEAD]
        prefetch(rules.owner, point)
        prefetch(state.mate, point)
    elif count.bans > _AHEAD:
        ban = state.bans[count.bans - _AHEAD]
        first, second = ban[NODE], ban[NODE + 1]
        slot = home_slot(state.ban_keys, lesser(first, second), greater(first, second))
        prefetch(state.ban_keys, slot)
        for end in range(2):
            prefetch(rules.owner, ban[HELD + end])
            prefetch(state.mate, ban[HELD + end])
