"""From a table to the odds of its coins and the bound that they keep."""

import itertools
import math
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from sampler.kernels.arrays import Floats, Int64s, UInt32s
from sampler.kernels.stopping import checkpoint
from sampler.rows import peaks
from sampler.rows.arrangement import Arrangement, Classes
from sampler.rows.bounds import MOST_BY_PAIRS, Curves, Likely, Slots
from sampler.rows.curves import Shape
from sampler.rows.polynomial import PADDING
from sampler.rows.sweeps import Outlook, Sweep, go_backward, go_forward, start_at_tail

_CALL_ENTRIES = 5 * 10**6
_SWEEP_ENTRIES = 10**8  # over all sweeps, if that allows more than two
_MOST_SWEEPS = 8
_SETTLED = 0.05  # in the logarithm of the attempts
_USUAL_STRETCHES = 16
_STRETCH_CELLS = 2 * 10**9  # columns × edges, which bounds the work of one stretch


class Fit(NamedTuple):
    """Holds a bound, which is tested between *stretches* of rows to end poor attempts early."""

    codes: UInt32s
    stops: Int64s  # the first row of each stretch, and the end of the last
    levels: Floats  # for each stretch, ln φ of each entry before it
    constants: Floats  # and ln C
    ln_bound: float  # on the number of tables, over the orders of the tail's rows
    outlook: Outlook
    sweeps: int  # that made it
    has_floors: bool


def best_fit(table: Arrangement, classes: Classes, searched: int = 0, floored: int = 0) -> Fit:
    """Sweep until the bound settles, as often as the table's size allows."""
    most = min(max(_SWEEP_ENTRIES // (int(table.code_starts[-1]) + 1), 2), _MOST_SWEEPS)
    bounds: list[float] = []
    for fit in itertools.islice(fits(table, classes, searched, floored), most):
        bounds.append(fit.ln_bound)
        if len(bounds) > 1 and abs(bounds[-1] - bounds[-2]) < _SETTLED:
            break
    best = bounds.index(min(bounds))
    if bounds[-1] < bounds[best] + _SETTLED:
        return fit
    del fit  # sweeping again takes no more memory, and keeping a copy would
    return next(itertools.islice(fits(table, classes, searched, floored), best, None))


def fits(
    table: Arrangement, classes: Classes, searched: int = 0, floored: int = 0
) -> Iterator[Fit]:
    """Yield a true bound from each sweep, most often a lower one. Each overwrites the last.

    In the last `searched` rows, tilts are tried out, as the formula for them is poor there.
    The last `floored` rows get a bound that holds only in states that can be finished.
    """
    sweep, stops = _new_sweep(table, classes, searched, floored), _stretches(table)
    step = max(1, _CALL_ENTRIES // int(classes.starts[-1]))
    levels = np.empty((len(stops) - 1, len(sweep.values)))
    for sweeps in itertools.count(1):
        sweep.members[:] = classes.members
        sweep.values[:] = np.bincount(table.first_entries, minlength=len(sweep.values))
        for first in range(0, table.bounded, step):
            checkpoint()
            go_forward(sweep, first, min(first + step, table.bounded), sweeps == 1)
        tail = len(table.row_vertices) - table.bounded
        start_at_tail(classes.starts, tail, sweep.values)
        sweep.tilt[0] = 1 / (tail + 1)
        for stretch in reversed(range(len(levels))):
            for stop in range(stops[stretch + 1], stops[stretch], -step):
                checkpoint()
                go_backward(sweep, max(stop - step, int(stops[stretch])), stop)
            levels[stretch] = sweep.values
        terms = sweep.outlook.constants.tolist()
        sums = [math.fsum(terms[first:stop]) for first, stop in itertools.pairwise(stops)]
        constants = np.array([math.fsum(sums[stretch:]) for stretch in range(len(sums))])
        ln_bound = math.fsum([*sums, *sweep.values[table.first_entries].tolist()])
        yield Fit(
            sweep.codes, stops, levels, constants, ln_bound, sweep.outlook, sweeps, floored > 0
        )


def takes_floors(table: Arrangement) -> bool:
    return len(table.banned) == 0 and table.bounded == len(table.row_vertices)


def _stretches(table: Arrangement) -> Int64s:
    rows, edges = table.bounded, int(table.row_starts[table.bounded])
    wanted = max(_USUAL_STRETCHES, len(table.degrees) * edges // _STRETCH_CELLS)
    count = max(min(rows // 4, wanted), 1)
    # Half by rows and half by edges, as either may be where the work and the rejections are.
    progress = table.row_starts[: rows + 1] * rows + np.arange(rows + 1) * edges
    targets = [2 * rows * edges * stretch // count for stretch in range(count + 1)]
    return np.unique(np.searchsorted(progress, targets))


def _new_sweep(table: Arrangement, classes: Classes, searched: int, floored: int) -> Sweep:
    assert not floored or takes_floors(table)
    entries, slots = int(classes.starts[-1]), 2 * len(classes.members)
    codes = np.zeros(table.code_starts[-1], np.uint32)
    constants, steepest, sums, squares, variances = np.zeros((5, table.bounded))
    highest = np.zeros(table.bounded, np.int64)
    return Sweep(
        table,
        classes,
        codes,
        laws=codes.view(np.float32),
        members=classes.members.copy(),
        values=np.empty(entries),
        fresh=np.empty(2 * entries),
        odds=np.empty(entries),
        cells=np.empty(entries, np.int64),
        tilt=np.empty(1),
        slots=Slots(np.empty(slots, np.int64), np.zeros(slots + 1, np.int64), *np.ones((9, slots))),
        likely=Likely(*np.empty((3, 2 * entries))),
        curves=_curves(table, searched),
        outlook=Outlook(constants, highest, steepest, sums, squares, variances),
        floors=np.empty((2, floored + 1)),
    )


def _curves(table: Arrangement, searched: int) -> Curves:
    heads = np.diff(table.row_starts[: table.bounded + 1])
    tails = len(table.degrees) - np.diff(table.ban_starts[: table.bounded + 1]) - heads
    # The bound by squares is for the rarer side of the coins.
    sizes = np.column_stack([heads * (heads <= tails), tails * (tails < heads)])
    distinct = np.unique(sizes[(sizes > 0) & (sizes <= peaks.MOST_BY_SQUARES)])
    squares = np.empty((len(distinct), len(peaks.SQUARE_SHARES)))
    for index, size in enumerate(distinct.tolist()):
        checkpoint()
        squares[index] = peaks.by_squares(size)
    variance, pairs = peaks.by_variance(len(table.degrees)), peaks.by_pairs()
    return Curves(
        variance,
        pairs,
        peaks.SQUARE_SHARES,
        squares,
        distinct,
        np.where(np.isin(sizes, distinct), np.searchsorted(distinct, sizes), -1),
        Shape(*np.empty((5, max(len(variance.knots), len(pairs.knots))))),
        sums=np.empty(MOST_BY_PAIRS + 1 + PADDING),
        factor=np.empty(MOST_BY_PAIRS + 1 + PADDING),
        first_searched=table.bounded - searched,
    )
