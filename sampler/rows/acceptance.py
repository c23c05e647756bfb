"""The chance that a proposal had, and from it the chance to keep it."""

import numpy as np

from sampler.kernels.intrinsics import prefetch
from sampler.kernels.jit import inline, kernel
from sampler.rows.arithmetic import LN_2, exp, log, power_of_two, split
from sampler.rows.polynomial import symmetric_sums
from sampler.rows.state import Scheme, State
from sampler.rows.sweeps import CERTAIN

_LEAST_EXPONENT = -900  # of 2; a chance below it counts as 0
_FAR = 2.0**400


@kernel
def weigh_stretch(scheme: Scheme, state: State) -> float:
    """Weigh the next stretch, and return the chance to pass the tests of all so far.

    That is the product of their rows' factors: the bound after a row, over its chance and the bound
    before it. They go from `first_weighed` to the end, and then on from the start.
    """
    count, stops, stretches = state.count, scheme.stops, len(scheme.constants)
    stretch = (scheme.first_weighed + count.weighed) % stretches
    if count.weighed == 0:
        count.mantissa, count.exponent = 1.0, 0
        _go_to(scheme, state, stops[stretch])
        count.base = _ln_bound(scheme, state, stretch, 0.0) if stretch else scheme.ln_bound
    weigh_rows(scheme, state, stops[stretch], stops[stretch + 1])
    count.weighed, stretch = count.weighed + 1, (stretch + 1) % stretches
    if stretch == 0:
        for residual in state.groups.columns.residuals:  # the bound at the tail
            for factor in range(2, residual + 1):
                _scale(state, 1 / factor)
    if count.weighed == stretches:
        return _last_survival(scheme, state)
    if stretch == 0:
        _go_to(scheme, state, 0)
        count.base += scheme.ln_bound
    if count.mantissa == 0:
        return 0.0
    total = _ln_bound(scheme, state, stretch, count.base)
    total += log(count.mantissa) + count.exponent * LN_2
    return exp(total) if total > _LEAST_EXPONENT * LN_2 else 0.0


@kernel
def _go_to(scheme: Scheme, state: State, row: int) -> None:
    """Group the columns as they were before this row."""
    table, (entries, residuals) = scheme.table, state.groups.columns
    for column in range(len(entries)):
        entries[column] = table.first_entries[column] - table.degrees[column]
        residuals[column] = table.degrees[column]
    for column in state.picks[: table.row_starts[row]]:
        residuals[column] -= 1
    for ban in range(table.ban_starts[row]):
        entries[table.banned[ban]] = table.next_homes[ban]
    state.count.groups = 0
    for column in range(len(entries)):
        entries[column] += residuals[column]
        _join(state, entries[column])
    state.count.work += 3 * len(entries) + table.row_starts[row] // 2


@kernel
def weigh_rows(scheme: Scheme, state: State, first: int, stop: int) -> None:
    table, count, groups = scheme.table, state.count, state.groups
    entries, residuals = groups.columns
    for row in range(first, stop):
        picks = state.picks[table.row_starts[row] : table.row_starts[row + 1]]
        codes, r = scheme.codes[table.code_starts[row] :], len(picks)
        bans = range(table.ban_starts[row], table.ban_starts[row + 1])
        for ban in bans:
            _leave(state, entries[table.banned[ban]])
        size, width = count.groups, table.code_starts[row + 1] - table.code_starts[row]
        for group in range(size):
            entry = groups.entries[group]
            groups.odds[group] = codes[entry]
            prefetch(codes, width + entry)
        for group in range(size):  # apart, so that it is vectorised
            groups.odds[group] /= CERTAIN - groups.odds[group]
        count.exponent += symmetric_sums(
            groups.odds, groups.counts[:size], r, groups.sums, groups.factor
        )
        count.work += 30 + 6 * size + 15 * r
        count.work += (r > 4) * min(len(entries), r * size) * (30 + min(r, 600)) // 12
        _scale(state, groups.sums[0])
        product = 1.0
        for column in picks:
            code = np.int64(codes[entries[column]])
            product *= (CERTAIN - code) / code
            if not 1 / _FAR < product < _FAR:
                _scale(state, product)
                product = 1.0
            _leave(state, entries[column])
            entries[column] -= 1
            residuals[column] -= 1
            _join(state, entries[column])
        _scale(state, product)
        for ban in bans:
            column = table.banned[ban]
            entries[column] = table.next_homes[ban] + residuals[column]
            _join(state, entries[column])


@inline
def _ln_bound(scheme: Scheme, state: State, stretch: int, base: float) -> float:
    total, groups, level = 0.0, state.groups, scheme.levels[stretch]
    for group in range(state.count.groups):
        total += groups.counts[group] * level[groups.entries[group]]
    return total + (scheme.constants[stretch] - base)


@inline
def _last_survival(scheme: Scheme, state: State) -> float:
    """Return the chance to pass all tests, with no logarithm.

    The earlier chances cancel, so only this one must keep its digits.
    """
    twos = int(scheme.ln_bound / LN_2)
    _scale(state, exp(twos * LN_2 - scheme.ln_bound))
    exponent = state.count.exponent - twos
    return (
        state.count.mantissa * power_of_two(min(exponent, 9)) if exponent > _LEAST_EXPONENT else 0.0
    )


@inline
def _scale(state: State, factor: float) -> None:
    product = state.count.mantissa * factor
    mantissa, exponent = split(product)
    state.count.mantissa = mantissa if product > 2.0**_LEAST_EXPONENT else 0.0
    state.count.exponent += exponent


@inline
def _join(state: State, entry: np.uint32) -> None:
    """Count a column in the group of its entry, which is made if it is new.

    `places` is never cleared, so a place counts only if its group names the entry.
    """
    groups, size = state.groups, np.uint32(state.count.groups)
    groups.entries[size], groups.counts[size] = entry, 0
    place = groups.places[entry]  # stale ones too are within the arrays
    place = place if (place < size) & (groups.entries[place] == entry) else size
    groups.places[entry] = place
    groups.counts[place] += 1
    state.count.groups += place == size


@inline
def _leave(state: State, entry: np.uint32) -> None:
    groups, place = state.groups, state.groups.places[entry]
    left = groups.counts[place] - 1
    groups.counts[place] = left
    # An empty group is replaced by the last one, and any other by itself.
    state.count.groups -= left == 0
    mover = np.uint32(state.count.groups) if left == 0 else place
    groups.entries[place], groups.counts[place] = groups.entries[mover], groups.counts[mover]
    groups.places[groups.entries[place]] = place
