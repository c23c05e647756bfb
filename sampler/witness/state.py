"""The model as the kernels see it, and the arrays that an attempt works in.

Nodes are those of `recycle`. Each has as many points as its degree, numbered in order of nodes.
"""

from typing import Any, NamedTuple

import numpy as np

from sampler.kernels.arrays import Int32s, Int64s
from sampler.kernels.pages import on_huge_pages, padding_bytes
from sampler.models import Model
from sampler.recycle.rules import forbidden_keys, twin_offset_of
from sampler.recycle.state import AHEAD

EVENTS = ("clash", "lift", "vacating", "recycled_vacating", "short_pool")
CLASH, LIFT, VACATING, RECYCLED_VACATING, SHORT_POOL = range(len(EVENTS))

_COUNTERS = (
    "stage",
    "work",  # rough nanoseconds, counted and not timed
    "slots",  # rows of the output that the bulk pairing has filled
    "lowest",  # in the bulk pairing, no unpaired point lies before this one
    "done",  # rows or points that the present stage has dealt with
    "pairs",
    "first_pool",
    "second_pool",
    "reserved",
    "bans",
    "is_mended",  # whether all that the bulk pairing left has been placed and lifted
)
_RECORD = np.dtype((np.record, [(name, np.int64) for name in _COUNTERS]))

NONE = -1  # no point, or no node
RESERVED = -1  # a point's mate. Place p in the pool is written as IN_POOL - p.
IN_POOL = -2

NODE, HELD = 0, 2  # the columns of `State.bans`: two nodes, the smaller first, and their points


class Rules(NamedTuple):
    first_point: Int32s  # of each node, and then the number of points
    owner: Int32s  # the node of each point
    threshold: Int32s  # the d-th largest degree that a node of degree d may meet
    cap: Int32s  # of each node, before any ban; see `vacating.least_ways_back`
    forbidden: Int64s  # as in `recycle`, like the next two
    two_sided: bool
    twin_offset: int
    second_side: int  # the first point of the second side; past the last point if there is none


class State(NamedTuple):
    count: Any  # a record with the fields of _COUNTERS
    events: Int64s
    held_back: int  # pairs that the bulk pairing leaves to single steps
    step_work: int
    mate: Int32s  # of each point: its partner, or RESERVED, or its place in the pool
    pool: Int32s  # in a uniformly random order; the second side's starts halfway
    picks: Int32s  # random positions, drawn ahead so that they can be prefetched
    reserved: Int32s  # a stack of the points that wait to be placed
    bans: Int32s  # a stack
    ban_keys: Int64s  # a hash table of the banned pairs; 0 is free
    unreserved: Int32s  # each node's points that are paired or in the pool
    cap: Int32s  # as in the rules, with the bans counted
    last_mate: Int32s  # for each node, the point that the bulk pairing last joined to it


def rules_of(model: Model) -> Rules:
    sides = list(model.sequences.values())
    degrees = np.concatenate(sides)
    first_point = np.zeros(len(degrees) + 1, np.int32)
    np.cumsum(degrees, out=first_point[1:])
    owner = on_huge_pages(2 * model.edge_count)
    owner[:] = np.repeat(np.arange(len(degrees), dtype=np.int32), degrees)
    facing = zip(sides, sides[::-1], strict=True)
    threshold, cap = np.concatenate([_threshold_and_excess(*pair) for pair in facing], axis=1)
    forbidden, twin_offset = forbidden_keys(model), twin_offset_of(model)
    if model.kind == "undirected":
        cap -= np.maximum(degrees - threshold, 0)
    if model.kind == "directed":
        cap += np.minimum(np.roll(degrees, twin_offset), threshold)
    if len(forbidden):
        nodes, others = forbidden >> 32, forbidden & 0xFFFFFFFF
        np.add.at(cap, nodes, np.minimum(degrees[others], threshold[nodes]))
    second_side = int(first_point[len(sides[0])])
    return Rules(
        first_point, owner, threshold, cap, forbidden, len(sides) == 2, twin_offset, second_side
    )


def _threshold_and_excess(degrees: Int32s, partners: Int32s) -> Int32s:
    """Return each node's threshold, and the sum by which the partners' degrees exceed it."""
    largest = np.sort(partners)[::-1][: degrees.max(initial=0)]
    by_degree = np.zeros((2, len(largest) + 1), np.int32)
    by_degree[0, 1:] = largest
    by_degree[1, 1:] = np.cumsum(largest) - largest * np.arange(1, len(largest) + 1)
    return by_degree.take(degrees, axis=1)


def new_state(rules: Rules, held_back: int) -> State:
    nodes, points, bans = len(rules.cap), len(rules.owner), _most_bans(held_back)
    return State(
        count=np.zeros(1, _RECORD)[0],
        events=np.zeros(len(EVENTS), np.int64),
        held_back=held_back,
        step_work=step_work(points // 2),
        mate=on_huge_pages(points),
        pool=on_huge_pages(points),
        picks=np.zeros(1024 + AHEAD, np.int32),
        reserved=np.empty(2 * held_back + 4, np.int32),
        bans=np.empty((bans, 4), np.int32),
        ban_keys=np.zeros(1 << (2 * bans).bit_length(), np.int64),
        unreserved=np.empty(nodes, np.int32),
        cap=rules.cap.copy(),
        last_mate=np.empty(nodes, np.int32),
    )


def state_bytes(rules: Rules, held_back: int) -> int:
    """Return a bound on the size of the rules and one state."""
    points = len(rules.owner)
    changing = 8 * held_back + 48 * _most_bans(held_back) + rules.forbidden.nbytes
    return 24 * len(rules.cap) + 12 * points + 3 * padding_bytes(points) + changing + 10_000


def step_work(edges: int) -> int:
    """Estimate the nanoseconds of a step, which waits longer for memory in a larger graph."""
    return 35 + 180 * edges // (edges + 600_000)


def _most_bans(held_back: int) -> int:
    return held_back // 2 + 8
