"""A model as the recycling kernels see it.

Kernels speak of nodes. A node is a vertex, except that a digraph's vertex v is two nodes: v for
its out-points and v + n for its in-points. So in every kind an edge is (lower node, higher node).
"""

from typing import NamedTuple, Protocol

import numpy as np

from sampler.kernels.arrays import Int32s, Int64s, int64
from sampler.kernels.jit import inline, kernel
from sampler.models import Model
from sampler.recycle.weights import DEGREE

_LONGEST_SCAN = 2048


class PairRules(Protocol):
    """Says which pairs may be joined. The rules of `recycle` and of `witness` both do."""

    @property
    def forbidden(self) -> Int64s: ...

    @property
    def two_sided(self) -> bool: ...

    @property
    def twin_offset(self) -> int: ...


class Rules(NamedTuple):
    degree: Int32s
    weights: Int64s  # the weight tables of the first side and the second
    weight_keys: Int64s  # (side, degree) for each of their rows
    forbidden: Int64s  # sorted keys, each pair in both directions
    hubs: Int64s  # nodes whose bulk pairs are too many to scan, and go into the hash table
    two_sided: bool
    second_side: int  # the first node of the second side; past the last node if there is none
    twin_offset: int  # how far apart the two ends of a loop are


def rules_of(model: Model, tables: list[Int64s]) -> Rules:
    sides = list(model.sequences.values())
    return Rules(
        degree=np.concatenate(sides),
        hubs=np.flatnonzero(sides[0] > _LONGEST_SCAN),
        weights=np.concatenate(tables),
        weight_keys=np.concatenate([s << 32 | table[:, DEGREE] for s, table in enumerate(tables)]),
        forbidden=forbidden_keys(model),
        two_sided=len(sides) == 2,
        second_side=len(sides[0]),
        twin_offset=twin_offset_of(model),
    )


def twin_offset_of(model: Model) -> int:
    return model.vertex_count if model.kind == "directed" else 0


def forbidden_keys(model: Model) -> Int64s:
    if len(model.forbidden) == 0:
        return np.empty(0, np.int64)
    lower, higher = (model.forbidden.astype(np.int64) + [0, twin_offset_of(model)]).T
    return np.sort(np.concatenate([lower << 32 | higher, higher << 32 | lower]))


@inline
def pair_key(first: int, second: int) -> int:
    return int64(first) << 32 | int64(second)


@kernel
def first_not_below(keys: Int64s, key: int) -> int:
    low, high = 0, len(keys)
    while low < high:
        middle = (low + high) // 2
        if keys[middle] < key:
            low = middle + 1
        else:
            high = middle
    return low


@inline
def is_forbidden(rules: PairRules, lower: int, higher: int) -> bool:
    """Whether the pair is a loop or one that the model rules out."""
    if higher - lower == rules.twin_offset:
        return True
    if len(rules.forbidden) == 0:
        return False
    key = pair_key(lower, higher)
    index = first_not_below(rules.forbidden, key)
    return index < len(rules.forbidden) and rules.forbidden[index] == key


@inline
def weight_row(rules: Rules, node: int) -> int:
    key = pair_key(node >= rules.second_side, rules.degree[node])
    return first_not_below(rules.weight_keys, key)
