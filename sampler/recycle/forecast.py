"""What an attempt will meet, by formula. It guides choices, and never bears on exactness."""

import functools
import math
from typing import NamedTuple

import numpy as np

from sampler.kernels.arrays import Floats, Int64s
from sampler.models import Bipartite, Directed, Model
from sampler.recycle.state import Sizes
from sampler.recycle.weights import (
    DEGREE,
    FULL,
    MOST,
    SCALE,
    TOTAL,
    Classes,
    balanced_scales,
    classes_of,
    weight_table,
    worst_ratio,
)

_MAX_CLASSES = 300  # a side with more degrees than this is thinned for the sums over pairs


class Forecast(NamedTuple):
    clashes: float  # pairs of a complete pairing that are loops, forbidden or repeated
    bans: float
    rejections: float  # in phase 2; an attempt succeeds with about exp(-rejections)
    lifting_work: float  # of phase 2, in rough nanoseconds
    weight_tables: list[Int64s]  # equal or balanced weights, whichever rejects less


def forecast(model: Model) -> Forecast:
    """Forecast an attempt, taking the number of pairs between two nodes to be Poisson."""
    sides = (classes_of(degrees) for degrees in model.sequences.values())
    classes = tuple((tuple(side.degree.tolist()), tuple(side.size.tolist())) for side in sides)
    return _forecast(classes, model.edge_count, _forbidden_point_pairs(model))


@functools.lru_cache(maxsize=8)  # `auto` asks twice, and `sample` again at each call
def _forecast(
    classes: tuple[tuple[tuple[int, ...], ...], ...], edge_count: int, forbidden_points: float
) -> Forecast:
    sides = [Classes(*np.array(side, np.int64)) for side in classes]
    facing = list(zip(sides, sides[::-1], strict=True))
    scales = [balanced_scales(own, partners) for own, partners in facing]
    options = [
        [weight_table(*pair, factor * s) for pair, s in zip(facing, scales, strict=True)]
        for factor in (0, 1)
    ]
    if edge_count == 0:
        return Forecast(0, 0, 0, 0, options[0])

    points = edge_count * 2 // len(sides)
    (rows, row_sizes), (columns, column_sizes) = thinned(sides[0]), thinned(sides[-1])
    first, second = sides[0].degree[rows, None], sides[-1].degree[columns]
    # The last two factors are there because a node cannot use one point twice.
    pairs = np.outer(row_sizes, column_sizes) * len(sides) / 2 * (1 - 1 / first) * (1 - 1 / second)
    rate = first * second / points
    repeated = -pairs * rate * np.expm1(-rate)
    bans = pairs * (-np.expm1(-rate) - rate * np.exp(-rate))
    spreads = _spread(sides[0]), _spread(sides[-1])
    odds = points / scales[0][rows, None] / scales[-1][columns]
    odds *= math.exp(-math.prod(spreads) / points)

    def rejections(tables: list[Int64s]) -> float:
        i, j = tables[0][rows].T[:, :, None], tables[-1][columns].T
        room = i[TOTAL] + j[TOTAL] - FULL * (points + first + second)
        least = worst_ratio(room, *((end[SCALE], end[DEGREE], end[MOST]) for end in (i, j)))
        least = np.maximum(least, 0)
        survival = np.minimum((1 + odds) * least / (least + first * second), 1)
        return float((bans * (1 - survival)).sum())

    equal, balanced = map(rejections, options)
    loops = spreads[0] / 2 if len(sides) == 1 else 0
    clashes = repeated.sum() + loops + forbidden_points / points
    tables = options[balanced < equal - 0.001]
    # A switching reads the neighbours of both ends, and a ban their other bans.
    work = 10 * (bans * odds / (1 + odds) * (first + second)).sum()
    work += 10 * ((bans.sum(1) ** 2 / row_sizes).sum() + (bans.sum(0) ** 2 / column_sizes).sum())
    return Forecast(float(clashes), float(bans.sum()), min(equal, balanced), float(work), tables)


def sizes_for(edge_count: int, expected: Forecast) -> Sizes:
    """Hold back enough pairs for the pool to outlast the reserved points."""
    held_back = with_margin(expected.clashes, 1.5)
    if 3 * held_back > edge_count:
        held_back = edge_count
    return Sizes(held_back, with_margin(expected.bans, 2))


def with_margin(mean: float, factor: float) -> int:
    # Rounding first keeps the last bits of exp(), which differ by machine, out of the samples.
    mean = round(mean, 2)
    return int(factor * mean + 6 * math.sqrt(mean)) + 12


def thinned(side: Classes) -> tuple[Int64s, Floats]:
    """Classes that stand for their neighbours within 5%, and how many nodes each stands for."""
    many = len(side.degree) > _MAX_CLASSES
    groups = (20 * np.log(side.degree)).astype(int) if many else side.degree
    _, chosen, group = np.unique(groups, return_index=True, return_inverse=True)
    return chosen, np.bincount(group, side.size * side.degree) / side.degree[chosen]


def _spread(side: Classes) -> float:
    """The mean number of further points at a uniform point's node."""
    return float(np.average(side.degree - 1, weights=side.size * side.degree))


def _forbidden_point_pairs(model: Model) -> float:
    sequences = list(model.sequences.values())
    tails, heads = model.forbidden.T
    if isinstance(model, Bipartite):
        heads = heads - len(model.left_degrees)
    listed = np.dot(sequences[0][tails].astype(np.int64), sequences[-1][heads])
    loops = (
        np.dot(sequences[0].astype(np.int64), sequences[-1]) if isinstance(model, Directed) else 0
    )
    return float(listed + loops)
