"""A step draws a block of two rows and two columns again, given its totals.

The chain moves among all tables with the totals. It weighs each by 1 / ∏ x!, times a factor for its
number of links and one for each individual in a forbidden cell. A *visit* is a step that ends on a
wanted table. Those all have the same factors, so the visits alone are a reversible chain with the
wanted law.
"""

from typing import NamedTuple

import numpy as np

from sampler.kernels.arrays import Floats, Int32s, Int64s, UInt8s, UInt32s, UInt64s, int64
from sampler.kernels.draws import below, below_both
from sampler.kernels.intrinsics import borrow, give_back, lesser
from sampler.kernels.jit import inline, kernel

LINKS, STRAYS, VISITS, CLEAN_STEPS, LINK_SUM = range(5)  # the places in `Walk.counters`

_NEGLIGIBLE = 2.0**-64  # of a block's likeliest form
_SHORT_SPAN = 8


class Rules(NamedTuple):
    row_blocks: Int32s
    column_blocks: Int32s
    barred: UInt8s  # for each cell
    links: int  # of a wanted table, or 0 for any number
    fewer: Floats  # for each number of links, the factor of one fewer over its own
    strays: Floats  # the factor for -2, -1, 0, 1 and 2 more individuals in forbidden cells


class Walk(NamedTuple):
    counts: Int32s  # rows by columns
    filled: UInt32s  # a row and a column for each link
    places: UInt32s  # of each filled cell among those
    counters: Int64s
    weights: Floats  # room for those of one block's forms


@kernel
def advance(rules: Rules, walk: Walk, own_stream: UInt64s, steps: int, visits: int) -> None:
    """Take so many steps, or stop when the walk has made so many visits in all."""
    stream, counters, filled = borrow(own_stream), walk.counters, walk.filled
    links, strays, made = counters[LINKS], counters[STRAYS], counters[VISITS]
    for _ in range(steps):
        if made == visits:
            break
        one, other = below_both(stream, links, links)
        top, left = filled[np.uint64(one), 0], filled[np.uint64(one), 1]
        bottom, right = filled[np.uint64(other), 0], filled[np.uint64(other), 1]
        if (
            (top != bottom)
            & (left != right)
            & (rules.row_blocks[top] == rules.row_blocks[bottom])
            & (rules.column_blocks[left] == rules.column_blocks[right])
        ):
            links, strays = _redraw(rules, walk, stream, top, left, bottom, right, links, strays)
        made += int64(strays == 0) & (int64(links == rules.links) | int64(rules.links == 0))
        counters[CLEAN_STEPS] += strays == 0
        counters[LINK_SUM] += links
    counters[LINKS], counters[STRAYS], counters[VISITS] = links, strays, made
    give_back(stream, own_stream)


@inline
def _redraw(
    rules: Rules,
    walk: Walk,
    stream: UInt64s,
    top: int,
    left: int,
    bottom: int,
    right: int,
    links: int,
    strays: int,
) -> tuple[int, int]:
    """Draw the block with a and d on its diagonal again, and return the new links and strays."""
    counts, barred = walk.counts, rules.barred
    a, b = int64(counts[top, left]), int64(counts[top, right])
    c, d = int64(counts[bottom, left]), int64(counts[bottom, right])
    gain = int64(barred[top, left]) + int64(barred[bottom, right])
    gain -= int64(barred[top, right]) + int64(barred[bottom, left])
    now, if_full = lesser(a, d), links + int64(b == 0) + int64(c == 0)
    lowest = a - now, b + now, c + now, d - now
    shift = _form(rules, walk.weights, stream, lowest, if_full, gain) - now
    if shift:
        links = _put(walk, top, left, a + shift, links)
        links = _put(walk, bottom, right, d + shift, links)
        links = _put(walk, top, right, b - shift, links)
        links = _put(walk, bottom, left, c - shift, links)
    return links, strays + gain * shift


@inline
def _form(
    rules: Rules,
    weights: Floats,
    stream: UInt64s,
    lowest: tuple[int, int, int, int],
    if_full: int,
    gain: int,
) -> int:
    """Draw how many individuals to add to each diagonal cell, where one of those is empty.

    Only the first and the last form have empty cells. The others count twice, as a step can pick
    them by either diagonal.
    """
    a, b, c, d = lowest
    span, odds = lesser(b, c), rules.strays[np.uint64(gain + 2)]
    one_fewer, two_fewer = rules.fewer[np.uint64(if_full)], rules.fewer[np.uint64(if_full - 1)]
    at_first = 0.5 * one_fewer * (two_fewer if a == d else 1.0)
    at_last = 0.5 * one_fewer * (two_fewer if b == c else 1.0)
    if span == 1:
        return _either(stream, at_first, at_last * _rise(lowest, 0, odds))

    first, last = 0, span
    if span > _SHORT_SPAN or gain:  # start from the mode, so that no weight overflows
        while first < last:
            middle = (first + last) >> 1
            if _rise(lowest, middle, odds) > 1:
                first = middle + 1
            else:
                last = middle
    mode = last = first
    weights[np.uint64(mode)], weight = 1.0, 1.0
    least = _NEGLIGIBLE * min(1.0, at_first, at_last) / max(1.0, at_first, at_last)
    while last < span and weight > least:
        weight *= _rise(lowest, last, odds)
        last += 1
        weights[np.uint64(last)] = weight
    weight = 1.0
    while first > 0 and weight > least:
        first -= 1
        weight /= _rise(lowest, first, odds)
        weights[np.uint64(first)] = weight
    weights[0] *= at_first
    weights[np.uint64(span)] *= at_last
    return _pick(stream, weights, first, last)


@inline
def _rise(lowest: tuple[int, int, int, int], form: int, odds: float) -> float:
    """Return the weight of the next form over that of this one, but for their links."""
    a, b, c, d = lowest
    return odds * ((b - form) * (c - form)) / ((a + form + 1) * (d + form + 1))


@inline
def _either(stream: UInt64s, zero: float, one: float) -> int:
    return int64(_uniform(stream) * (zero + one) >= zero)


@inline
def _pick(stream: UInt64s, weights: Floats, first: int, last: int) -> int:
    total = 0.0
    for form in range(first, last + 1):
        total += weights[np.uint64(form)]
        weights[np.uint64(form)] = total
    drawn, chosen = _uniform(stream) * total, first
    for form in range(first, last):
        chosen += int64(weights[np.uint64(form)] <= drawn)
    return chosen


@inline
def _uniform(stream: UInt64s) -> float:
    return below(stream, 1 << 53) * 2.0**-53


@inline
def _put(walk: Walk, row: int, column: int, count: int, links: int) -> int:
    """Change a cell, and return the new number of links."""
    filled, before = walk.filled, walk.counts[row, column]
    walk.counts[row, column] = count
    if before == 0:
        filled[np.uint64(links), 0], filled[np.uint64(links), 1] = row, column
        walk.places[row, column] = links
        return links + 1
    if count == 0:
        place, last = walk.places[row, column], np.uint64(links - 1)
        filled[place, 0], filled[place, 1] = filled[last, 0], filled[last, 1]
        walk.places[filled[place, 0], filled[place, 1]] = place
        return links - 1
    return links
