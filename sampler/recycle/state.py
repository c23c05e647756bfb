"""The arrays that an attempt works in, and the counters that describe them."""

from typing import Any, NamedTuple, Protocol

import numpy as np

from sampler.kernels.arrays import Int32s, Int64s
from sampler.kernels.pages import on_huge_pages, padding_bytes
from sampler.recycle.rules import Rules

EVENTS = (
    "forbidden_proposal",
    "repeated_proposal",
    "switching",
    "pool_rejection",
    "bound_rejection",
    "f_rejection",
    "b_rejection",
)
(
    FORBIDDEN_PROPOSAL,
    REPEATED_PROPOSAL,
    SWITCHING,
    POOL_REJECTION,
    BOUND_REJECTION,
    F_REJECTION,
    B_REJECTION,
) = range(len(EVENTS))

_COUNTERS = (
    "stage",
    "work",  # rough nanoseconds, counted and not timed
    "slots",  # rows of the output that the bulk pairing has filled
    "lowest",  # in the bulk pairing, no unpaired point lies before this one
    "pairs",
    "first_pool",
    "second_pool",
    "reserved",
    "added",
    "holes",
    "bans",
)

AHEAD = 64  # picks between a prefetch and its use

# Columns of `State.bans`. A link is 1 + the previous ban at that end, or 0.
LOWER, HIGHER, LOWER_LINK, HIGHER_LINK, SWITCH_BOUND = range(5)


class Sizes(NamedTuple):
    held_back: int  # pairs left for single steps; all of them if there is no bulk pairing
    max_bans: int


class Graph(NamedTuple):
    """The simple graph so far: the bulk pairs, which lie in the output, and later changes."""

    row_end: Int32s  # one past the last bulk pair whose lower end is this node, or stale
    added: Int32s  # pairs from single steps and switchings
    keys: Int64s  # a hash table of the pairs ever added or banned, and those of hubs; 0 is free
    values: Int32s
    holes: Int32s  # rows of the output that hold no edge


class Pairing(Protocol):
    """Holds what the bulk pairing and the coin of a step need. The state of `witness` does too."""

    @property
    def count(self) -> Any: ...

    @property
    def pool(self) -> Int32s: ...

    @property
    def picks(self) -> Int32s: ...


class State(NamedTuple):
    count: Any  # a record with the fields in _COUNTERS
    events: Int64s
    held_back: int
    points: Int32s  # the node of each point, in order
    pool: Int32s  # the second side's pool starts halfway
    picks: Int32s  # random positions, drawn ahead so that they can be prefetched
    reserved: Int32s
    graph: Graph
    bans: Int32s
    last_ban: Int32s  # for each node, a link to its latest ban
    recent: Int32s  # by hash of a higher end, the lower end last seen with it
    scratch: Int32s  # for each node; 0 between uses


def new_state(rules: Rules, sizes: Sizes) -> State:
    nodes, points = len(rules.degree), int(rules.degree.sum(dtype=np.int64))
    # Each ban deletes one edge, and its switching two more.
    changes = min(2 * sizes.held_back, points // 2) + 3 * sizes.max_bans + 2
    table = 1 << (2 * (changes + sizes.max_bans + _hub_points(rules))).bit_length()
    return State(
        count=np.zeros(1, [(name, np.int64) for name in _COUNTERS]).view(np.recarray)[0],
        events=np.zeros(len(EVENTS), np.int64),
        held_back=sizes.held_back,
        points=np.repeat(np.arange(nodes, dtype=np.int32), rules.degree),
        pool=on_huge_pages(points),
        picks=np.zeros(1024 + AHEAD, np.int32),
        reserved=np.empty(2 * sizes.held_back + 4, np.int32),
        graph=Graph(
            row_end=np.zeros(nodes, np.int32),
            added=np.empty((changes, 2), np.int32),
            keys=np.zeros(table, np.int64),
            values=np.empty(table, np.int32),
            holes=np.arange(changes, dtype=np.int32),
        ),
        bans=np.empty((sizes.max_bans, 5), np.int32),
        last_ban=np.zeros(nodes, np.int32),
        recent=np.full(min(1 << 13, 1 << nodes.bit_length()), -1, np.int32),
        scratch=np.zeros(nodes, np.int32),
    )


def state_bytes(rules: Rules, edges: int, sizes: Sizes) -> int:
    """A bound on the size of the rules and one state."""
    changing = 128 * sizes.held_back + 250 * sizes.max_bans + 48 * _hub_points(rules)
    return 20 * len(rules.degree) + 16 * edges + padding_bytes(2 * edges) + changing + 40_000


def _hub_points(rules: Rules) -> int:
    return int(rules.degree[rules.hubs].sum(dtype=np.int64))
