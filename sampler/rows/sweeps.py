"""The two passes over the rows that make the odds.

Going forward, each column's residual is followed as a Markov chain of its own. Going backward,
those laws say where each row's bound should be tight. The passes share one array: the first
replaces each row's codes by the law, and the second that law by new codes.
"""

from typing import NamedTuple

import numpy as np

from sampler.kernels.arrays import Floats, Int64s, UInt32s
from sampler.kernels.jit import inline, kernel
from sampler.rows.arithmetic import exp, log
from sampler.rows.arrangement import MOVERS, SOURCE, TARGET, Arrangement, Classes
from sampler.rows.bounds import (
    PAIRS,
    VARIANCE,
    Bound,
    Curves,
    Likely,
    Slots,
    fit_bound,
    own_term,
    statistic_term,
)
from sampler.rows.curves import piece_at, value_at
from sampler.rows.floors import variance_floor
from sampler.rows.tilts import best_bound, centre_tilt

# A code is a coin's chance of heads, in units of 1 / CERTAIN.
CERTAIN = 1 << 32
FORCED = CERTAIN - 1  # the column cannot be completed without this row
NEVER = -1e300  # the logarithm of 0

# These outweigh the rounding of each logarithm, so that the bound holds for the stored numbers.
_CELL_MARGIN = 2.0**-44
ROW_MARGIN = 1e-7

_LIKELY = 1e-7  # columns; cells that expect fewer do not shape the bound
_UNSEEN = 1e-3  # the chance of a residual above a row's `highest`


class Outlook(NamedTuple):
    """Holds what a backward pass learns about each row."""

    constants: Floats  # the row's own term of ln C
    highest: Int64s  # a residual that is seldom exceeded
    steepest: Floats  # the largest odds for each unit of a residual up to that one
    odds_sums: Floats  # expected, as are the next two
    odds_squares: Floats
    variances: Floats


class Sweep(NamedTuple):
    table: Arrangement
    classes: Classes
    codes: UInt32s
    laws: np.ndarray  # the same memory, as float32
    members: Int64s  # of each class, before the row at hand
    values: Floats  # for each entry: its expected columns going forward, and ln φ going backward
    fresh: Floats  # for each cell, its new ln φ
    odds: Floats  # for each cell
    cells: Int64s  # the entry of each likely cell, going forward
    tilt: Floats  # one number: the last row's
    slots: Slots
    likely: Likely
    curves: Curves
    outlook: Outlook
    floors: Floats  # scratch for `variance_floor`: two rows, each one longer than there are floors


@inline
def odds_of(code: int) -> float:
    return np.float64(code) / np.float64(CERTAIN - np.int64(code))


@kernel
def go_forward(sweep: Sweep, first: int, stop: int, guessing: bool) -> None:
    table, classes, values = sweep.table, sweep.classes, sweep.values
    masses, odds, cells = sweep.likely.masses, sweep.likely.odds, sweep.cells
    for row in range(first, stop):
        own = slice(table.code_starts[row], table.code_starts[row + 1])
        codes, law = sweep.codes[own], sweep.laws[own]
        r = table.row_starts[row + 1] - table.row_starts[row]
        rate, rows_left = r / _edges_from(table, row), len(table.row_starts) - 1 - row
        move, count = classes.move_starts[row], 0
        for group in range(classes.living[row]):
            staying = 1.0
            if move < classes.move_starts[row + 1] and classes.moves[move, SOURCE] == group:
                staying -= classes.moves[move, MOVERS] / sweep.members[group]
                move += 1
            start, end = classes.starts[group], classes.starts[group + 1]
            for entry in range(start, end if sweep.members[group] else start):
                if staying * values[entry] > _LIKELY / 100 and entry > start:
                    cells[count], masses[count] = entry, staying * values[entry]
                    guess = (entry - start) * rate / max(1 - (entry - start) / rows_left, 1e-9)
                    odds[count] = guess if guessing else odds_of(codes[entry])
                    count += 1
                law[entry] = values[entry] if values[entry] > _LIKELY else 0.0
        tilt = centre_tilt(r, 1.0, masses[:count], odds[:count])[0]
        _move_banned(sweep, row)
        for cell in range(count):
            heads = masses[cell] * tilt * odds[cell] / (1 + tilt * odds[cell])
            values[cells[cell]] -= heads
            values[cells[cell] - 1] += heads


@inline
def _edges_from(table: Arrangement, row: int) -> int:
    return table.row_starts[len(table.row_starts) - 1] - table.row_starts[row]


@inline
def _move_banned(sweep: Sweep, row: int) -> None:
    classes, values = sweep.classes, sweep.values
    for move in range(classes.move_starts[row], classes.move_starts[row + 1]):
        source, target = classes.moves[move, SOURCE], classes.moves[move, TARGET]
        share = classes.moves[move, MOVERS] / sweep.members[source]
        for residual in range(classes.starts[source + 1] - classes.starts[source]):
            moved = share * values[classes.starts[source] + residual]
            values[classes.starts[source] + residual] -= moved
            values[classes.starts[target] + residual] += moved
        sweep.members[source] -= classes.moves[move, MOVERS]
        sweep.members[target] += classes.moves[move, MOVERS]


@kernel
def start_at_tail(starts: Int64s, rows: int, values: Floats) -> None:
    """Start at the tail, whose pairing has 1 / ∏ residual! tables for each order of rows."""
    for group in range(len(starts) - 1):
        value = 0.0
        for residual in range(starts[group + 1] - starts[group]):
            value = _rounded_up(value - log(max(residual, 1)))
            values[starts[group] + residual] = value if residual <= rows else NEVER


@kernel
def go_backward(sweep: Sweep, first: int, stop: int) -> None:
    table, classes = sweep.table, sweep.classes
    for row in range(stop - 1, first - 1, -1):
        r = table.row_starts[row + 1] - table.row_starts[row]
        moves = classes.moves[classes.move_starts[row] : classes.move_starts[row + 1]]
        for move in range(len(moves)):
            sweep.members[moves[move, TARGET]] -= moves[move, MOVERS]
        # Now `members` counts the columns that this row may take.
        used, likely = _gather_likely(sweep, row, moves)
        total = _edges_from(table, row)
        bound = best_bound(row, r, total, sweep.tilt[0], used, likely, sweep.curves)
        if bound.kind == VARIANCE and table.bounded - row < sweep.floors.shape[1]:
            floor = _floor(sweep, row, bound.tilt)
            bound = fit_bound(
                VARIANCE, row, r, total, bound.tilt, used, likely, sweep.curves, floor
            )
        sweep.tilt[0] = bound.tilt
        sweep.outlook.constants[row] = bound.constant - r * log(bound.tilt) + ROW_MARGIN
        _write_row(sweep, row, r, moves, bound)
        _look_out(sweep, row, bound.tilt, likely)
        for move in range(len(moves)):
            sweep.members[moves[move, SOURCE]] += moves[move, MOVERS]


@inline
def _gather_likely(sweep: Sweep, row: int, moves: Int64s) -> tuple[Slots, Likely]:
    """Fill a slot for each class that has a member to take, and then one for each move."""
    classes, slots, likely, values = sweep.classes, sweep.slots, sweep.likely, sweep.values
    law, living = sweep.laws[sweep.table.code_starts[row] :], classes.living[row]
    slot = count = 0
    for index in range(living + len(moves)):
        banned = index >= living
        group = moves[index - living, SOURCE] if banned else index
        members = moves[index - living, MOVERS] if banned else sweep.members[group]
        if members == 0:
            continue
        start, first, mass = classes.starts[group], count, 0.0
        for entry in range(start, classes.starts[group + 1]):
            if law[entry] > 0:
                takes = entry > start and not banned
                likely.odds[count] = (
                    min(values[entry - 1] - values[entry], 100.0) if takes else NEVER
                )
                likely.masses[count], likely.residuals[count] = law[entry], entry - start
                mass += law[entry]
                count += 1
        for cell in range(first, count):
            likely.masses[cell] *= members / mass
        slots.counts[slot], slots.likely_starts[slot + 1] = members, count
        slots.allowed[slot] = not banned
        slot += 1
    odds = likely.odds[:count]
    for cell in range(count):
        odds[cell] = exp(max(odds[cell], -100.0))
    used = Slots(
        slots.counts[:slot],
        slots.likely_starts,
        slots.allowed,
        slots.weights,
        slots.means,
        slots.residuals,
        slots.variances,
        slots.covariances,
        slots.residual_variances,
        slots.spreads,
        slots.offsets,
    )
    return used, Likely(likely.masses[:count], odds, likely.residuals)


@inline
def _floor(sweep: Sweep, row: int, tilt: float) -> float:
    """Return the floor of variance that this tilt gives, in a table with no ban and no tail."""
    table, starts, odds = sweep.table, sweep.classes.starts, sweep.odds
    codes, least = sweep.codes[table.code_starts[row] :], sweep.floors[0, : table.bounded - row + 1]
    for residual in range(len(least)):
        least[residual] = 1 / 4
    for group in range(sweep.classes.living[row]):
        own = slice(starts[group], starts[group + 1])
        _set_coins(sweep.values[own], log(tilt), codes[own], odds, sweep.fresh[own])
        for residual in range(min(len(least), starts[group + 1] - starts[group])):
            least[residual] = min(
                least[residual], -statistic_term(VARIANCE, 0, 1.0, odds[residual])
            )
    return variance_floor(least, sweep.floors[1], table.row_starts[row:])


@inline
def _write_row(sweep: Sweep, row: int, r: int, moves: Int64s, bound: Bound) -> None:
    """Write a row's coins. A class's φ must serve the members that it may take and that it bans."""
    starts, values, fresh = sweep.classes.starts, sweep.values, sweep.fresh
    codes, living = sweep.codes[sweep.table.code_starts[row] :], sweep.classes.living[row]
    slot, ln_tilt = 0, log(bound.tilt)
    for group in range(living):
        own = slice(starts[group], starts[group + 1])
        if sweep.members[group]:
            _set_coins(values[own], ln_tilt, codes[own], sweep.odds, fresh[own])
            _add_terms(bound, r, sweep.slots, slot, sweep.curves, sweep.odds, fresh[own])
            slot += 1
        else:
            for entry in range(starts[group], starts[group + 1]):
                fresh[entry], codes[entry] = NEVER, 0
    spare = fresh[starts[living] :]
    for move in range(len(moves)):
        source, target = starts[moves[move, SOURCE]], starts[moves[move, TARGET]]
        width = starts[moves[move, SOURCE] + 1] - source
        for residual in range(width):
            spare[residual], sweep.odds[residual] = values[target + residual], 0
        _add_terms(bound, r, sweep.slots, slot + move, sweep.curves, sweep.odds, spare[:width])
        for residual in range(width):
            fresh[source + residual] = max(fresh[source + residual], spare[residual])
    for entry in range(starts[living]):
        values[entry] = _rounded_up(fresh[entry])


@kernel
def _set_coins(after: Floats, ln_tilt: float, codes: UInt32s, odds: Floats, fresh: Floats) -> None:
    """Set a class's coins. Each is rounded towards 1/2, and the likelier side pays for it."""
    codes[0], odds[0], fresh[0] = 0, 0, after[0]
    for below in range(len(after) - 1):
        heads, tails = after[below] + ln_tilt, after[below + 1]
        ratio = exp(-abs(heads - tails))
        rarer = max(np.floor(ratio / (1 + ratio) * CERTAIN * (1 + 1e-11)) + 1, 2.0)
        if min(heads, tails) < NEVER / 2:
            rarer = 1.0 if heads > NEVER / 2 else 0.0
        code = CERTAIN - rarer if heads > tails and heads > NEVER / 2 else rarer
        codes[below + 1] = np.uint32(np.int32(code - 2.0**31)) ^ np.uint32(1 << 31)
        odds[below + 1] = code / (CERTAIN - code)
        fresh[below + 1] = max(heads, tails) - log(1 - rarer / CERTAIN)


@kernel
def _add_terms(
    bound: Bound, r: int, slots: Slots, slot: int, curves: Curves, odds: Floats, fresh: Floats
) -> None:
    """Add a slot's part of the bound on ln W to each of its cells. It spoils `odds`."""
    weight, share = slots.weights[slot], slots.spreads[slot] / bound.spread
    usual, stretch = slots.means[slot] - bound.drift * slots.residuals[slot], 1 / share
    if bound.kind == PAIRS:
        for cell in range(len(fresh)):
            fresh[cell] += own_term(r, weight, odds[cell])
    for cell in range(len(fresh)):
        deviation = statistic_term(bound.kind, r, weight, odds[cell]) - usual
        odds[cell] = bound.centre + (deviation - bound.drift * np.int32(cell)) * stretch
    piece, offset = bound.piece, slots.offsets[slot]
    for cell in range(len(fresh)):
        piece = piece_at(curves.shape, bound.pieces, odds[cell], piece)
        fresh[cell] += share * value_at(curves.shape, piece, odds[cell]) - offset


@inline
def _rounded_up(value: float) -> float:
    return value + _CELL_MARGIN * (abs(value) + 16) if value > NEVER / 2 else NEVER


@inline
def _look_out(sweep: Sweep, row: int, tilt: float, likely: Likely) -> None:
    """Record what is needed to choose how the row's coins are drawn."""
    outlook, starts = sweep.outlook, sweep.classes.starts
    highest, odds_sum, odds_squares, variance = 1, 0.0, 0.0, 0.0
    for cell in range(len(likely.masses)):
        mass, odds = likely.masses[cell], min(tilt * likely.odds[cell], 1e3)
        odds_sum += mass * odds
        odds_squares += mass * odds * odds
        variance += mass * odds / ((1 + odds) * (1 + odds))
        if mass > _UNSEEN:
            highest = max(highest, int(likely.residuals[cell]))
    codes, steepest = sweep.codes[sweep.table.code_starts[row] :], 0.0
    for group in range(sweep.classes.living[row]):
        for residual in range(1, min(highest + 1, starts[group + 1] - starts[group])):
            code = codes[starts[group] + residual]
            if code > steepest * residual * (CERTAIN - np.int64(code)):
                steepest = odds_of(code) / residual
    outlook.highest[row], outlook.steepest[row] = highest, steepest
    outlook.odds_sums[row], outlook.odds_squares[row] = odds_sum, odds_squares
    outlook.variances[row] = variance
