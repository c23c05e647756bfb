"""Whether any simple graph has the given degrees, in linear time.

Each `*_slack` function returns, at index k - 1, by how much the k largest degrees fall short of
what the rest can take. A negative entry rules every graph out; a zero forces edges.
"""

import numpy as np

from sampler.errors import NotGraphical
from sampler.kernels.arrays import Int32s, Int64s


def check_undirected(degrees: Int32s) -> None:
    total = int(degrees.sum(dtype=np.int64))
    if total % 2:
        raise NotGraphical(
            f"the degrees sum to {total}, which is odd, but each edge adds 2; "
            "look for a missing or mistyped degree"
        )
    _check_largest(degrees, "degree", len(degrees) - 1, "other vertices")
    _check_slack(erdos_gallai_slack(degrees), degrees, "Erdős–Gallai", "degree")


def check_bipartite(left: Int32s, right: Int32s) -> None:
    _check_sums(left, right, "left degrees", "right degrees")
    _check_largest(left, "left degree", len(right), "right vertices")
    _check_largest(right, "right degree", len(left), "left vertices")
    _check_slack(gale_ryser_slack(left, right), left, "Gale–Ryser", "left degree")


def check_directed(out_degrees: Int32s, in_degrees: Int32s) -> None:
    if len(out_degrees) != len(in_degrees):
        raise NotGraphical(
            f"there are {len(out_degrees)} out-degrees and {len(in_degrees)} in-degrees; "
            "give one of each for every vertex"
        )
    _check_sums(out_degrees, in_degrees, "out-degrees", "in-degrees")
    _check_largest(out_degrees, "out-degree", len(out_degrees) - 1, "other vertices")
    _check_largest(in_degrees, "in-degree", len(in_degrees) - 1, "other vertices")
    slack = fulkerson_slack(out_degrees, in_degrees)
    _check_slack(slack, out_degrees, "Fulkerson–Chen–Anstee", "out-degree")


def erdos_gallai_slack(degrees: Int32s) -> Int64s:
    """Return the slack while the k-th largest degree is at least k; no later k fails first."""
    at_least = _at_least(degrees)
    top = _largest(at_least, len(at_least))
    top = top[top > np.arange(len(top))]
    return np.cumsum(at_least[: len(top)] - top - 1)


def gale_ryser_slack(left: Int32s, right: Int32s) -> Int64s:
    """Return the slack for k up to the largest right degree; no later k can fail."""
    capacity = _at_least(right)
    return np.cumsum(capacity - _largest(_at_least(left), len(capacity)))


def fulkerson_slack(out_degrees: Int32s, in_degrees: Int32s) -> Int64s:
    """Return the slack for k up to the largest in-degree. In-degree breaks ties of out-degree."""
    capacity = _at_least(in_degrees)
    size = len(capacity)
    if size == 0:
        return capacity
    keys = -(out_degrees.astype(np.int64) << 32 | in_degrees)
    top = -np.sort(np.partition(keys, size - 1)[:size])
    top_in = top & 0xFFFFFFFF
    # The vertex of rank i cannot take its own arc, which matters for i < k <= its in-degree.
    ranks = np.flatnonzero(top_in > np.arange(size))
    own = np.bincount(ranks, minlength=size + 1) - np.bincount(top_in[ranks], minlength=size + 1)
    return np.cumsum(capacity - (top >> 32) - own[:size])


def _at_least(degrees: Int32s) -> Int64s:
    """Count, at index k - 1, the degrees that are k or more."""
    return np.cumsum(np.bincount(degrees)[:0:-1])[::-1]


def _largest(at_least: Int64s, count: int) -> Int64s:
    """The `count` largest degrees in falling order: the conjugate of the conjugate partition."""
    reaching = np.bincount(np.minimum(at_least, count), minlength=count + 1)
    return np.cumsum(reaching[:0:-1])[::-1]


def _check_sums(first: Int32s, second: Int32s, first_name: str, second_name: str) -> None:
    first_sum, second_sum = first.sum(dtype=np.int64), second.sum(dtype=np.int64)
    if first_sum != second_sum:
        raise NotGraphical(
            f"the {first_name} sum to {first_sum} and the {second_name} to {second_sum}, "
            "but each edge adds 1 to both; look for a missing or mistyped degree"
        )


def _check_largest(degrees: Int32s, name: str, partners: int, partner_name: str) -> None:
    if len(degrees) and degrees.max() > partners:
        raise NotGraphical(
            f"the {name} at index {degrees.argmax()} is {degrees.max()}, but there are only "
            f"{partners} {partner_name} to join; count each neighbour once and leave loops out"
        )


def _check_slack(slack: Int64s, degrees: Int32s, theorem: str, name: str) -> None:
    failing = np.flatnonzero(slack < 0)
    if len(failing):
        k = int(failing[0]) + 1
        needed = int(_largest(_at_least(degrees), k).sum())
        subject = f"the largest {name} is" if k == 1 else f"the {k} largest {name}s sum to"
        raise NotGraphical(
            f"no simple graph has these degrees: the {theorem} condition fails at k = {k}, "
            f"as {subject} {needed} and there is room for {needed + slack[k - 1]}; "
            "count each neighbour once and leave loops out"
        )
