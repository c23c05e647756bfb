"""What an attempt will meet, by formula. It guides choices, and never bears on exactness."""

import math
from typing import NamedTuple

import numpy as np

from sampler.models import Model
from sampler.recycle import forecast as recycling
from sampler.recycle.weights import classes_of
from sampler.witness.state import step_work

# Each clash leaves about three points to place, so the mending dies out below about a third.
MOST_RECLASHING = 0.3

_SWEEPS = 20
_POOL_GROWTH = 2.8  # measured, like the next: how fast the pool that is needed grows with clashes
_STEPS_A_PAIR = 2.2
_BULK_WORK = 16  # an edge


class Forecast(NamedTuple):
    reclashing: float  # the chance that a point that has clashed does so again, in the last steps
    held_back: int
    share: float  # of attempts that succeed
    attempt_work: float  # in rough nanoseconds


def forecast(model: Model) -> Forecast:
    edges, reclashing = model.edge_count, _reclashing(model)
    needed = recycling.forecast(model).clashes / max(1 - _POOL_GROWTH * reclashing, 0.1)
    held_back = recycling.with_margin(needed, 1.1)
    if 2 * held_back > edges:
        held_back = edges
    steps = max(held_back, _STEPS_A_PAIR * needed)
    work = _BULK_WORK * edges + steps * step_work(edges)
    return Forecast(reclashing, held_back, max(1 - 2.5 * reclashing, 0.1), work)


def _reclashing(model: Model) -> float:
    """Fit edges with odds x y to the degrees. A node's share of the last pool is then its x."""
    if model.edge_count == 0:
        return 0.0
    sides = [classes_of(degrees) for degrees in model.sequences.values()]
    (rows, row_sizes), (columns, column_sizes) = map(recycling.thinned, (sides[0], sides[-1]))
    row_degrees, column_degrees = sides[0].degree[rows], sides[-1].degree[columns]
    y = column_degrees / math.sqrt(column_degrees @ column_sizes)
    x = row_degrees / math.sqrt(row_degrees @ row_sizes)
    for _ in range(_SWEEPS):
        x = row_degrees / (1 / (1 + np.outer(x, y)) @ (column_sizes * y))
        y = column_degrees / ((row_sizes * x) @ (1 / (1 + np.outer(x, y))))
    joined = 1 - 1 / (1 + np.outer(x, y))
    row_pool, column_pool = row_sizes * x / (row_sizes @ x), column_sizes * y / (column_sizes @ y)
    row_clashes, column_clashes = joined @ column_pool, row_pool @ joined
    twice = row_pool @ row_clashes**2 + column_pool @ column_clashes**2
    # Rounding keeps the last bits, which differ by machine, out of the samples.
    return round(float(twice / (2 * row_pool @ row_clashes)), 3)
